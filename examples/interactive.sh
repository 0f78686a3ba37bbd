#!/bin/bash
# Checks a run file, then runs it on two nodes and shows its progress here:
#   examples/interactive.sh suite.toml
# After Ctrl-C twice within a second, the same command continues where it stopped.
# With MPICH and its relatives, set SLURM_MPI_TYPE=pmi2.
set -e
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}

xicov check --ranks 4 --threads 2 "$1"
srun --nodes=2 --ntasks-per-node=2 --cpus-per-task=2 --time=30 --kill-on-bad-exit=1 \
  xicov suite "$1" --threads 2
