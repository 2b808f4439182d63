"""Running a case from Python."""

from __future__ import annotations

import time
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from pisa_hpc.errors import InputError
from pisa_hpc.runner.job import Job, Settings
from pisa_hpc.runner.spmd import run_spmd
from pisa_hpc.store.results import Results

if TYPE_CHECKING:
    from mpi4py import MPI

    from pisa_hpc.case.model import BaseCase
    from pisa_hpc.engine.ranks import Ranks


def run(
    case: BaseCase | str | PathLike[str] | None,
    output: str | PathLike[str],
    *,
    comm: MPI.Intracomm | None = None,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Results:
    """Run a case, or a case file, into the folder `output`.

    Without `comm` it runs in this process alone, and MPI is not loaded. With one, every rank of it
    must call `run`; only rank 0's `case` is read, and every rank gets the results, or the error.
    `threads` defaults to the rank's share of its cores.
    """
    began = time.perf_counter()
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    settings = Settings(Path(output), resume, overwrite, report, quiet=not progress)
    # A threaded BLAS sums in an order that depends on the core count.
    with threadpool_limits(1, "blas"):
        return run_spmd(comm, threads, lambda ranks: _lead(case, ranks, settings, began))


def _lead(case: object, ranks: Ranks, settings: Settings, began: float) -> Results:
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded for the limit to reach it

    from pisa_hpc.case.load import load_case
    from pisa_hpc.case.model import BaseCase
    from pisa_hpc.runner.execute import execute

    if isinstance(case, str | PathLike):
        case = load_case(case)
    if not isinstance(case, BaseCase):
        raise InputError(f"run needs a path or a case from build_case, not {type(case).__name__}")
    with threadpool_limits(1, "blas"):
        return execute(Job(case), ranks, settings, began)
