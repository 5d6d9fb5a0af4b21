#!/usr/bin/env bash
# sbatch --dependency=afterok:ARRAY_JOB [SBATCH OPTION...] merge.sbatch PREFIX N [OPTION...]
# Joins the files of shard.sbatch, PREFIX.1.h5 to PREFIX.N.h5, into PREFIX.h5.
#SBATCH --job-name=rarescan-merge
#SBATCH --ntasks=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=1:00:00
#SBATCH --kill-on-invalid-dep=yes

prefix=${1:?give a prefix}
n_shards=${2:?give the number of shards}
shards=()
for ((shard = 1; shard <= n_shards; shard++)); do
    shards+=("$prefix.$shard.h5")
done
exec rarescan merge --out "$prefix.h5" --resume "${@:3}" "${shards[@]}"
