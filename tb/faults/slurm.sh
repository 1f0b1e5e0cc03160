#!/bin/sh
# Runs inject.sbatch under a real Slurm of one node, cancels a task, sends it again, and merges.
#
#   slurm.sh HOLDFAST
#
# The cluster has a network of its own, with only the loopback device, and its own process table, so
# nothing can reach it and nothing outlives it.
set -eu

if [ $$ -ne 1 ]; then
  user=
  [ "$(id -u)" -eq 0 ] || user="--user --map-current-user --keep-caps"
  # shellcheck disable=SC2086
  exec unshare $user --net --uts --pid --fork --kill-child --mount-proc sh "$0" "$@"
fi

HOLDFAST=$(realpath "$1")
source=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'status=$?; [ $status -eq 0 ] || tail -n 20 "$work"/*.log "$work"/*.out >&2; rm -rf "$work"' EXIT
cd "$work"
export HOLDFAST SLURM_CONF="$work/slurm.conf" PATH="$PATH:/usr/sbin"

# Waits for up to two minutes until the command succeeds.
await() {
  for _ in $(seq 1200); do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.1
  done
  echo "slurm.sh: gave up waiting for: $*" >&2
  exit 1
}
is_idle() { [ "$(sinfo -h -o %t)" = idle ]; }
is_empty() { queue=$(squeue -h) && [ -z "$queue" ]; }
has_begun() { [ "$(wc -l <results/shard-2.jsonl)" -gt 1 ]; }

hostname localhost
ip link set lo up
# The C library resolves no name for a family of addresses in which there is only the usual one.
ip address add 127.0.0.2/8 dev lo
chmod 755 .
mkdir state spool
cat >slurm.conf <<END
ClusterName=soak
SlurmctldHost=localhost
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2
PartitionName=all Nodes=localhost Default=YES
END
if [ -e "$(find /usr/lib -name auth_slurm.so -print -quit)" ]; then
  echo CgroupPlugin=disabled >cgroup.conf # Newer versions would ask systemd for a control group.
fi
mungekey --create --keyfile munge.key
munged --foreground --force --key-file munge.key --socket "$work/munge.socket" \
  --pid-file munge.pid --seed-file munge.seed 2>munge.log &
await test -S munge.socket
slurmctld -D 2>slurmctld.log &
slurmd -D 2>slurmd.log &
await is_idle

# Without pruning, a shard lasts long enough to be cancelled.
set -- "$source/tb/faults/designs/mixed.sv" --top mixed --cycles 700 --alarm alarm_o --exhaustive --no-prune
"$HOLDFAST" inject "$@" --json >undivided.json || [ $? -eq 1 ]
script=$source/sim/verbs/inject/inject.sbatch

job=$(sbatch --parsable --array=1-3 "$script" results 3 "$@")
await has_begun
scancel "${job}_2"
await is_empty
if "$HOLDFAST" merge results/*.jsonl 2>merge.log; then exit 1; fi
grep 'unfinished shard 2/3' merge.log

job=$(sbatch --parsable --wait --array=2 "$script" results 3 "$@")
grep resuming "slurm-${job}_2.out"
"$HOLDFAST" merge results/*.jsonl --json >merged.json || [ $? -eq 1 ]
cmp merged.json undivided.json
echo "the merged shards equal the undivided campaign"
