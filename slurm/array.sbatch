#!/bin/bash
# Many cases, one to each task of a job array; each writes to results/ and its own name. With
# pisa-hpc on the PATH, for three cases:
#     sbatch --array=1-3 slurm/array.sbatch wing.toml spar.toml tail.toml
#SBATCH --job-name=pisa-hpc
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

number=${SLURM_ARRAY_TASK_ID:?submit with --array=1-N}
if [ "$number" -lt 1 ] || [ "$number" -gt $# ]; then
    echo "task $number has no case: submit with --array=1-$#" >&2
    exit 2
fi
case_file=${!number}

# USR1 comes before the time limit: the run checkpoints, exits with 75 and is requeued.
# After scancel, which sends TERM, it checkpoints and stays out of the queue.
# If a rank is killed, as for memory, srun ends the others, which would wait for it in vain.
trap 'cancelled=1' TERM
trap : USR1
srun --mpi="$(pisa-hpc submit --which-mpi)" --kill-on-bad-exit=1 \
    --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    pisa-hpc "$case_file" --threads "$SLURM_CPUS_PER_TASK" --resume
status=$?
if [ "$status" -eq 75 ] && [ -z "${cancelled:-}" ]; then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$number"
fi
exit "$status"
