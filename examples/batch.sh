#!/bin/bash
# A batch script to adapt by hand: sbatch examples/batch.sh suite.toml
# `xicov sbatch suite.toml` prints one with the sizes worked out.
#SBATCH --job-name=xicov
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# module load openmpi hdf5 cfitsio
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix} # MPICH: pmi2
export XICOV_STATUS_FILE=$PWD/.xicov-status-$SLURM_JOB_ID
trap : TERM USR1 # outlive srun, which stops on these

srun --kill-on-bad-exit=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  xicov suite "$1" --threads "$SLURM_CPUS_PER_TASK"
status=$(cat "$XICOV_STATUS_FILE" 2>/dev/null || echo 1)
rm -f "$XICOV_STATUS_FILE"

# 75: stopped with the work so far saved. A job that was cancelled stays so.
if [ "$status" = 75 ] && squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T | grep -q RUNNING; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
