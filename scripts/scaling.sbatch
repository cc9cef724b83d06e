#!/usr/bin/env bash
#SBATCH --job-name=octomg-scaling
#SBATCH --ntasks=4096
#SBATCH --cpus-per-task=1
#SBATCH --exclusive
#SBATCH --time=00:40:00
# Measures the curves that the study `scaling` models, up to the job's tasks, and prints a line of
# JSON for each run. From the checkout:
#
#   cmake --preset mpi -DOCTOMG_BUILD_RESEARCH=ON && cmake --build build-mpi -t octomg_ranks_bench
#   sbatch --ntasks=512 scripts/scaling.sbatch
set -euo pipefail
export OMP_NUM_THREADS=1 OMP_PROC_BIND=false
bench=${OCTOMG_BUILD:-build-mpi}/octomg_ranks_bench
level=${OCTOMG_LEVEL:-5}

# measure CURVE RANKS GRID LEVEL
measure() {
  srun --ntasks="$2" --nodes="$((($2 * SLURM_JOB_NUM_NODES + SLURM_NTASKS - 1) / SLURM_NTASKS))" \
    --cpu-bind=cores "$bench" "$3" "$4" 5 | sed "s/^{/{\"curve\": \"$1\", \"grid\": \"$3\", /"
}

for ((ranks = 8; ranks <= SLURM_NTASKS; ranks *= 2)); do
  measure strong "$ranks" uniform "$level"
  measure strong "$ranks" star "$level"
done
for ((ranks = 8, weak = level - 1; ranks <= SLURM_NTASKS; ranks *= 8, ++weak)); do
  measure weak "$ranks" uniform "$weak"
done
