#!/bin/sh
# The three uses of Holdfast. `make run` runs this in the build folder.
set -eu

# Usage: show STATUS ARGUMENT... Fails unless the tool exits with that status.
show() {
  expected=$1
  shift
  echo "\$ holdfast $*"
  status=0
  holdfast "$@" || status=$?
  [ "$status" -eq "$expected" ]
}

sed -n '/^```c motor.c$/,/^```$/{/^```/!p}' "$(dirname "$0")/../README.md" >motor.c

echo "1. One core may drive the motor. Find the race in motor.c, and play it on the cores' RTL."
cat -n motor.c
show 1 explore motor.c --cores 2 --save race.replay --wave race.fst
echo
echo "With a compare-and-swap on line 9, no order fails, even if a core is reset."
sed -i '9s/if .*/atomic_compare_exchange_strong(\&owner, \&(unsigned){0}, me);/' motor.c
show 0 explore motor.c --cores 2 --restart 1
echo
echo "2. Flip bits anywhere in the system. It fails, until the cores are paired."
show 1 inject motor.c --cores 2
show 0 inject motor.c --cores 2 --protect lockstep
echo
echo "3. The same source, on CPU atomics."
show 0 run motor.c --backend native --runs 100
echo
echo "Next: gtkwave $(basename "$PWD")/race.gtkw, $(basename "$PWD")/holdfast list, or docs/tutorial.md"
