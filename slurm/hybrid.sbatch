#!/bin/bash
# One case on 12 MPI ranks of 8 threads, which takes less memory than 96 ranks. With pisa-hpc on
# the PATH:
#     sbatch slurm/hybrid.sbatch CASE.toml [-o DIR] [--samples N] ...
#SBATCH --job-name=pisa-hpc
#SBATCH --ntasks=12
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${1:?give a case file}"

# USR1 comes before the time limit: the run checkpoints, exits with 75 and is requeued.
# After scancel, which sends TERM, it checkpoints and stays out of the queue.
# If a rank is killed, as for memory, srun ends the others, which would wait for it in vain.
trap 'cancelled=1' TERM
trap : USR1
srun --mpi="$(pisa-hpc submit --which-mpi)" --kill-on-bad-exit=1 \
    --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    pisa-hpc "$@" --threads "$SLURM_CPUS_PER_TASK" --resume
status=$?
if [ "$status" -eq 75 ] && [ -z "${cancelled:-}" ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
