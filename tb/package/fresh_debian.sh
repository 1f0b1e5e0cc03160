#!/bin/sh
# Usage: fresh_debian.sh DEB
# Checks the lists of packages on minimal Debian systems, made in a temporary folder. First the .deb
# must work with only what it depends on, on the release that built it, and run the tutorial with
# what it recommends. Then a clone of the last commit must pass `make run` and `make test`, which
# runs the tutorial too, with only make and git, on each of SUITES. It needs root; MIRROR picks a
# Debian mirror.
set -eu
[ $# -eq 1 ] && [ -f "$1" ] || { echo "usage: $0 DEB" >&2; exit 2; }
source=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
echo "Working in $work, which is kept if a check fails."

# inside ROOT SCRIPT. The mounts live in a namespace, and so end with the script.
inside() {
  unshare --mount --pid --kill-child --mount-proc="$1/proc" chroot "$1" \
    env -i HOME=/root PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
    PIP_CERT=/etc/host-certificates.crt sh -exc "
      mount -t devpts devpts /dev/pts
      mount -t tmpfs tmpfs /dev/shm
      cd; $2"
}

# bootstrap SUITE ROOT
bootstrap() {
  debootstrap --variant=minbase --include=make,git "$1" "$2" ${MIRROR:+"$MIRROR"}
  echo '127.0.0.1 localhost' > "$2/etc/hosts"
  # pip in there must trust whom this machine trusts.
  cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$2/etc/host-certificates.crt"
}

bootstrap "$(. /etc/os-release && echo "$VERSION_CODENAME")" "$work/user"
cp "$1" "$work/user/tmp/holdfast.deb"
cp "$source/tb/docs/check_docs.py" "$work/user/tmp"
inside "$work/user" '
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends /tmp/holdfast.deb >/dev/null
  holdfast run universal-sticky --object queue --wave q.fst
  apt-get install -y -qq --no-install-recommends catch2 cmake g++ >/dev/null
  cp -r /usr/share/doc/holdfast/sw/examples .
  cmake -S examples -B build
  cmake --build build
  build/own_object
  ctest --test-dir build --output-on-failure
  apt-get install -y -qq --no-install-recommends \
    $(dpkg-deb --field /tmp/holdfast.deb Recommends | tr -d ,) >/dev/null
  HOLDFAST_SOURCE=/usr/share/doc/holdfast python3 /tmp/check_docs.py \
    /usr/share/doc/holdfast/docs/tutorial.md'

for suite in ${SUITES:-bookworm trixie}; do
  bootstrap "$suite" "$work/$suite"
  git clone --quiet "$source" "$work/$suite/root/holdfast"
  inside "$work/$suite" 'cd holdfast; make run; make test'
done
rm -rf --one-file-system "$work"
