#!/usr/bin/env bash
# Runs a job on Slurm as an array of shards, and merges their reports when all have ended. Prints the merge's job ID.
#
#   scripts/slurm/submit.sh JOB.yaml OUTPUT SHARDS [SBATCH OPTION]...
#
# The job, its inputs and OUTPUT must be on a file system that the nodes share. DEPTHMEND names the binary.
# Submitting again finishes what a time limit or a failed node left undone.
set -euo pipefail

if (($# < 3)) || [[ ! $3 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 JOB.yaml OUTPUT SHARDS [SBATCH OPTION]..." >&2
  exit 2
fi
if ! binary=$(command -v "${DEPTHMEND:-depthmend}"); then
  echo "depthmend is not on the PATH; install it, or set DEPTHMEND to its path" >&2
  exit 2
fi
# The nodes get these through the environment, so no name needs quoting twice.
DEPTHMEND=$(realpath "$binary") JOB=$(realpath "$1") OUTPUT=$(realpath -m "$2") SHARDS=$3
export DEPTHMEND JOB OUTPUT SHARDS
shift 3

"$DEPTHMEND" run "$JOB" -o "$OUTPUT" --dry-run >/dev/null
logs=$OUTPUT/.depthmend/logs
mkdir -p "$logs"
common=(--parsable --export=ALL --chdir="$logs" "$@")

# Slurm sets the CPUs of a task only if they were asked for. Otherwise, as under --exclusive, a shard has its node's.
# shellcheck disable=SC2016  # These expand on the nodes.
shard='exec "$DEPTHMEND" run "$JOB" -o "$OUTPUT" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" \
  --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"'
array=$(sbatch "${common[@]}" --job-name=depthmend --array="0-$((SHARDS - 1))" --output=shard-%a.log --wrap="$shard")
# After any outcome: the report then shows which tasks failed or never ran.
# shellcheck disable=SC2016
merge='exec "$DEPTHMEND" report "$OUTPUT"'
sbatch "${common[@]}" --job-name=depthmend-report --dependency="afterany:${array%%;*}" --output=report.log --wrap="$merge"
