#!/bin/sh
# One shard of a fault campaign for each task of a Slurm job array:
#
#   sbatch --array=1-16 --cpus-per-task=8 inject.sbatch results 16 universal-cas --trials 100000000
#   holdfast merge results/*.jsonl
#
# The arguments are a folder that all nodes share, the number of shards, and those of
# `holdfast inject`. A task that is preempted, cancelled or out of time resumes when it runs again,
# so submit the shards that `holdfast merge` names with, say, --array=3,7 and the same arguments.
# A task exits with 0 only if its shard is finished, and with 143 if a signal stopped it.
# Set HOLDFAST to the tool if it is not on the PATH.
#
#SBATCH --job-name=holdfast
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

if [ $# -lt 3 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
  echo "usage: sbatch --array=1-SHARDS inject.sbatch FOLDER SHARDS SCENARIO [FLAG...]" >&2
  exit 2
fi
folder=$1
shards=$2
shift 2
mkdir -p -- "$folder"

holdfast=${HOLDFAST:-holdfast}
results=$folder/shard-$SLURM_ARRAY_TASK_ID.jsonl

# In the background, so that a signal which only this script gets can be passed on at once.
"$holdfast" inject "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$results" &
task=$!
trap 'kill -TERM "$task" 2>/dev/null || :; wait; exit 143' HUP INT TERM
status=0
wait "$task" || status=$?

# Failing trials are a campaign's findings, and no failure of the job. The merge has the verdict.
case $status in
  0) ;;
  1 | 3)
    lacking=$("$holdfast" merge --partial -- "$results" 2>&1 >/dev/null) || [ $? -ne 2 ] || exit 2
    case $lacking in *"unfinished shard"*) exit 143 ;; esac
    ;;
  *) exit "$status" ;;
esac
