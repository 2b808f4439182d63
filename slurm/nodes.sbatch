#!/bin/bash
# One case on 8 whole nodes, with one MPI rank on each socket and a thread on each core. Use this
# layout above a few nodes. With pisa-hpc on the PATH:
#     sbatch [--nodes=N] slurm/nodes.sbatch CASE.toml [-o DIR] [--samples N] ...
#SBATCH --job-name=pisa-hpc
#SBATCH --nodes=8
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${1:?give a case file}"

# The fewest sockets and CPUs that any of the nodes has. For one rank a node, set ranks_per_node=1.
ranks_per_node=$(sinfo --noheader -N --nodes="$SLURM_JOB_NODELIST" --format=%X | sort -n | head -1)
cpus=$(tr , '\n' <<<"$SLURM_JOB_CPUS_PER_NODE" | cut -d'(' -f1 | sort -n | head -1)
threads=$((cpus / ranks_per_node))

# USR1 comes before the time limit: the run checkpoints, exits with 75 and is requeued.
# After scancel, which sends TERM, it checkpoints and stays out of the queue.
# If a rank is killed, as for memory, srun ends the others, which would wait for it in vain.
trap 'cancelled=1' TERM
trap : USR1
srun --mpi="$(pisa-hpc submit --which-mpi)" --kill-on-bad-exit=1 --cpus-per-task="$threads" \
    --ntasks=$((SLURM_JOB_NUM_NODES * ranks_per_node)) --ntasks-per-node="$ranks_per_node" \
    pisa-hpc "$@" --threads "$threads" --resume
status=$?
if [ "$status" -eq 75 ] && [ -z "${cancelled:-}" ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
