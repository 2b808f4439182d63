"""A scaling study: run one case on several counts of ranks and threads, and project the rest."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pisa_hpc.cluster.projection import Measurement, Times, project
from pisa_hpc.engine import launcher
from pisa_hpc.errors import InputError, PisaError

PROJECTED_RANKS = (8, 96, 1024)
STRONG, WEAK = "strong", "weak"
PROJECTED, PROJECTED_HOUR = "strong, projected", "one-hour job, projected"


class Row(NamedTuple):
    study: str
    ranks: int
    threads: int
    times: Times
    #: Work a second, relative to one core: of the whole run, and without start-up and output.
    speed_up: float
    compute_speed_up: float
    #: The CPU time of the blocks over the wall time. A core's changing speed hardly moves it.
    busy_cores: float


@dataclass(frozen=True)
class Study:
    case: Path
    settings: Sequence[str]
    samples: int
    scratch: Path
    tell: Callable[[str], None] = lambda _: None

    def rows(self, ranks: Sequence[int], threads: Sequence[int], weak: bool) -> list[Row]:
        layouts = [(n, 1) for n in ranks if n > 1] + [(1, n) for n in threads if n > 1]
        self.tell("warming the kernel cache")
        self.run(1, 1, max(self.samples // 100, min(self.samples, 1000)))
        alone = self._measure(1, 1, self.samples)
        strong = [alone, *(self._measure(*layout, self.samples) for layout in layouts)]
        rows = [_measured(STRONG, run, alone) for run in strong]
        for n, t in layouts if weak else ():
            rows.append(_measured(WEAK, self._measure(n, t, self.samples * n * t), alone))
        return rows + list(projected(alone, max(strong, key=lambda run: run.ranks)))

    def _measure(self, ranks: int, threads: int, samples: int) -> Measurement:
        self.tell(f"timing {samples:,} samples on {ranks} × {threads} (ranks × threads)")
        return self.run(ranks, threads, samples)

    def run(self, ranks: int, threads: int, samples: int) -> Measurement:
        with tempfile.TemporaryDirectory(dir=self.scratch) as output:
            command = [
                *launch_command(ranks, threads),
                *(sys.executable, "-m", "pisa_hpc", str(self.case.absolute()), "-o", output),
                *(f"--set={setting}" for setting in self.settings),
                *(f"--samples={samples}", f"--threads={threads}", "--no-report"),
            ]
            began = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
            wall = time.perf_counter() - began
            if done.returncode:
                raise PisaError(f"the run on {ranks} × {threads} failed:\n{done.stderr.strip()}")
            run = json.loads(Path(output, "summary.json").read_text())["run"]
        return Measurement(ranks, threads, samples, wall, run)


def launch_command(ranks: int, threads: int) -> list[str]:
    """srun inside a Slurm allocation; elsewhere the mpirun beside this Python, or on the PATH."""
    library = launcher.installed_library()
    if "SLURM_JOB_ID" in os.environ:
        plugin = launcher.srun_plugin(library)
        nodes = ["--nodes=1"] if ranks == 1 else []
        layout = [f"-n{ranks}", f"--cpus-per-task={threads}", *nodes]
        return ["srun", f"--mpi={plugin}", "--kill-on-bad-exit=1", *layout]
    if ranks == 1:
        return []
    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
    if mpirun is None or library is None:
        raise InputError("there is no mpirun: install the `mpich` extra, or give --ranks 1")
    return [mpirun, "-n", str(ranks)]


def doubling(most: int) -> list[int]:
    """1, 2, 4, ... and `most`."""
    return sorted({2**k for k in range(most.bit_length())} | {most})


def _measured(study: str, run: Measurement, alone: Measurement) -> Row:
    layout, cpu = (run.ranks, run.threads), run.run["work"]["block_cpu_seconds"]
    return _row(study, layout, run.times, alone.times, cpu, run.samples / alone.samples)


def projected(alone: Measurement, widest: Measurement) -> Iterator[Row]:
    hour = max(3600 - (alone.wall - alone.sampling), 0.0)
    for study, sampling in ((PROJECTED, alone.sampling), (PROJECTED_HOUR, hour)):
        one = project(alone, widest, 1, sampling)
        for ranks in PROJECTED_RANKS:
            if study == PROJECTED_HOUR or ranks > widest.ranks:
                yield _row(
                    study, (ranks, 1), project(alone, widest, ranks, sampling), one, sampling
                )


def _row(
    study: str, layout: tuple[int, int], times: Times, one: Times, cpu: float, work: float = 1
) -> Row:
    compute = (one.compute + one.reduction) / (times.compute + times.reduction)
    speed_up = work * one.wall / times.wall
    return Row(study, *layout, times, speed_up, work * compute, cpu / times.wall)
