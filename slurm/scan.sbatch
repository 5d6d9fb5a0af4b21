#!/usr/bin/env bash
# sbatch [SBATCH OPTION...] scan.sbatch CONFIG [OPTION...]
#SBATCH --job-name=rarescan-scan
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

exec rarescan-slurm scan --config "${1:?give a config file}" "${@:2}"
