"""Batch scripts that checkpoint before their time limit and requeue themselves."""

import math
import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pisa_hpc.errors import InputError, PisaError

_TIME = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?", re.ASCII)
# Slurm reads #SBATCH lines by rules of its own, so nothing that would need quoting may stand there.
_DIRECTIVE = re.compile(r"--[a-z][a-z-]*(=[\w.,:@%+/&|*=\[\]-]+)?", re.ASCII)

_SCRIPT = """\
#!/bin/bash
{directives}
{measures}
# Slurm sends USR1 before the time limit. The run then checkpoints and exits with 75, and the job
# goes back in the queue. After scancel, which sends TERM, it checkpoints and stays out.
# If a rank is killed, as for memory, srun ends the others, which would wait for it in vain.
trap 'cancelled=1' TERM
trap : USR1
{start}
srun --mpi={plugin} --kill-on-bad-exit=1 {placement} \\
    {command} --threads={threads} "${{start[@]}}"
status=$?
if [ "$status" -eq 75 ] && [ -z "${{cancelled:-}}" ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
"""
_RESUME = "start=(--resume)"
_OVERWRITE = """\
start=(--overwrite)
[ "${SLURM_RESTART_COUNT:-0}" -gt 0 ] && start+=(--resume)"""
_SOCKETS = '$(sinfo --noheader -N --nodes="$SLURM_JOB_NODELIST" --format=%X | sort -n | head -1)'
_RANKS_PER_NODE = {"node": "1", "socket": _SOCKETS}
_MEASURE_NODES = """
# Where the nodes differ, the smallest decides.
ranks_per_node={ranks_per_node}
cpus=$(tr , '\\n' <<<"$SLURM_JOB_CPUS_PER_NODE" | cut -d'(' -f1 | sort -n | head -1)
threads=$((cpus / ranks_per_node))
"""
_ON_WHOLE_NODES = """--cpus-per-task="$threads" \\
    --ntasks=$((SLURM_JOB_NUM_NODES * ranks_per_node)) --ntasks-per-node=$ranks_per_node"""


@dataclass(frozen=True)
class Batch:
    name: str
    command: Sequence[str]
    ranks: int
    threads: int
    time: str
    plugin: str
    overwrite: bool = False
    #: Further sbatch options, each as --name=value.
    options: Sequence[str] = ()
    #: In place of `ranks` and `threads`: whole nodes, with one rank on each "node" or "socket".
    nodes: int | None = None
    rank_per: str = "socket"

    def script(self) -> str:
        directives = [
            "--job-name=" + (re.sub(r"[^\w.-]+", "_", self.name, flags=re.ASCII)[:60] or "pisa"),
            *self._allocation(),
            f"--time={self.time}",
            f"--signal=USR1@{notice_seconds(self.time)}",
            "--requeue",
            "--open-mode=append",
            *self.options,
        ]
        for directive in directives:
            if not _DIRECTIVE.fullmatch(directive):
                raise InputError(
                    f"{directive!r} cannot stand in a batch script: write an sbatch option as "
                    "--name=value, without spaces or quotes"
                )
        return _SCRIPT.format(
            directives="\n".join(f"#SBATCH {directive}" for directive in directives),
            start=_OVERWRITE if self.overwrite else _RESUME,
            plugin=shlex.quote(self.plugin),
            command=shlex.join(self.command),
            **self._layout(),
        )

    def _allocation(self) -> list[str]:
        if self.nodes:
            return [f"--nodes={self.nodes}", "--exclusive"]
        return [f"--ntasks={self.ranks}", f"--cpus-per-task={self.threads}"]

    def _layout(self) -> dict[str, str]:
        if self.nodes:
            measures = _MEASURE_NODES.format(ranks_per_node=_RANKS_PER_NODE[self.rank_per])
            return {"measures": measures, "placement": _ON_WHOLE_NODES, "threads": '"$threads"'}
        placement = f"--cpus-per-task={self.threads}"
        return {"measures": "", "placement": placement, "threads": str(self.threads)}


def limit_seconds(time: str) -> float:
    """A time limit in one of Slurm's forms: M, M:S, H:M:S, D-H, D-H:M, D-H:M:S or UNLIMITED."""
    if time.upper() in ("UNLIMITED", "INFINITE"):
        return math.inf
    if not (match := _TIME.fullmatch(time)):
        raise InputError(
            f"--time {time!r} is not a Slurm time, such as 30, 4:00:00, 2-00 or UNLIMITED"
        )
    days, *clock = match.groups()
    if days is None and clock[2] is None:
        clock = ["0", *clock[:2]]
    hours, minutes, seconds = (int(part or 0) for part in clock)
    return ((int(days or 0) * 24 + hours) * 60 + minutes) * 60 + seconds


def notice_seconds(time: str) -> int:
    """How long before the limit to ask for a checkpoint. Slurm may ask up to a minute earlier."""
    if (limit := limit_seconds(time)) < 60:
        raise InputError(
            f"--time {time} is under a minute; note that Slurm reads 0:30 as 30 seconds"
        )
    return int(min(limit / 6, 120))


def queued_job(script: Path) -> tuple[str, str] | None:
    """The number and state of a job in the queue that runs `script`. None also without squeue."""
    try:
        reply = subprocess.run(["squeue", "--noheader", "--format=%i %T %o"], capture_output=True)
    except FileNotFoundError:
        return None
    if reply.returncode:
        raise PisaError(f"squeue failed: {os.fsdecode(reply.stderr).strip()}")
    line = rf"^(\S+) (\S+) {re.escape(str(script.resolve()))}$"
    found = re.search(line, os.fsdecode(reply.stdout), re.MULTILINE)
    return (found[1], found[2].lower()) if found else None


def submit(script: Path) -> str:
    """Hand a script to sbatch, and return the job's number."""
    try:
        reply = subprocess.run(
            ["sbatch", "--parsable", script.resolve()], capture_output=True, text=True
        )
    except FileNotFoundError:
        raise PisaError(f"sbatch was not found; the script is in {script}") from None
    if reply.returncode:
        raise PisaError(f"sbatch refused {script}: {reply.stderr.strip()}")
    return reply.stdout.strip().partition(";")[0]
