#!/usr/bin/env bash
# sbatch --array=1-N [SBATCH OPTION...] shard.sbatch CONFIG PREFIX N [OPTION...]
# Task I scans shard I of N into PREFIX.I.h5. N is an argument so that some tasks can be run again.
#SBATCH --job-name=rarescan-shard
#SBATCH --ntasks=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

shard=${SLURM_ARRAY_TASK_ID:?submit this with --array=1-N}
exec rarescan-slurm scan --config "${1:?give a config file}" --out "${2:?give a prefix}.$shard.h5" \
    --shard "$shard/${3:?give the number of shards}" "${@:4}"
