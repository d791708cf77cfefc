#!/bin/bash
# Runs `meower-analyze batch` as a Slurm job array, then one more job that writes the index.
#
#   slurm/batch.sh SHARDS FOLDER -o RESULTS [flags of meower-analyze batch, but not --jobs]
#
# Run it on a login node, not through sbatch. Every node must see FOLDER, RESULTS and the
# meower-analyze on your PATH. Variables such as SBATCH_PARTITION, SBATCH_ACCOUNT and
# SBATCH_TIMELIMIT override the lines below.
#
#SBATCH --job-name=meower-batch
#SBATCH --cpus-per-task=2
#SBATCH --mem-per-cpu=200M
#SBATCH --time=01:00:00
set -euo pipefail

case "${1:-}" in
--as-shard-of)
    exec meower-analyze batch "${@:3}" --jobs "$SLURM_CPUS_PER_TASK" --shard "$SLURM_ARRAY_TASK_ID/$2"
    ;;
--as-last-job)
    # The shards have seen to --force, which here would redo all their work.
    flags=()
    for flag in "${@:2}"; do [ "$flag" = --force ] || [ "$flag" = -f ] || flags+=("$flag"); done
    exec meower-analyze batch "${flags[@]}" --jobs "$SLURM_CPUS_PER_TASK"
    ;;
'' | 0* | *[!0-9]*)
    echo "usage: $0 SHARDS FOLDER -o RESULTS [flags], run directly and not through sbatch" >&2
    exit 2
    ;;
esac

shards=$1
shift
# A mistake in the recipe shows now, and not after hours in the queue.
meower-analyze batch "$@" --dry-run | tail -n 1
array=$(sbatch --parsable --array="0-$((shards - 1))" "$0" --as-shard-of "$shards" "$@")
array=${array%%;*}
# afterany, since the last job also takes over what a killed shard left undone.
last=$(sbatch --parsable --dependency="afterany:$array" "$0" --as-last-job "$@")
echo "Submitted $shards shards as job $array, and the index as job ${last%%;*}"
