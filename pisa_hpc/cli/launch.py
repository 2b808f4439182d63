"""What the commands that run on MPI ranks share."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pisa_hpc.cli import options
from pisa_hpc.cli.main import report
from pisa_hpc.engine import launcher, signals
from pisa_hpc.errors import PisaError
from pisa_hpc.runner.job import DEFAULT_CHECKPOINT_SECONDS, Job, Settings

if TYPE_CHECKING:
    from pisa_hpc.engine.ranks import Ranks


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case_arguments(parser)
    options.add_output_argument(parser)
    add = parser.add_argument
    add("--threads", type=options.threads, metavar="T", help="a rank; default: its share of cores")
    add("--resume", action="store_true", help="go on from the checkpoint in DIR, if there is one")
    add("--overwrite", action="store_true", help="replace what DIR holds")
    add("--no-report", action="store_true", help="leave out report.html")
    add(
        "--checkpoint-every",
        type=options.seconds,
        default=DEFAULT_CHECKPOINT_SECONDS,
        metavar="SECONDS",
        help="default: %(default).0f",
    )


def launch(args: argparse.Namespace, job_for: Callable[[Any], Job] = Job) -> int:
    """Run a case on every rank. Only rank 0 reads it and calls `job_for(case)`."""
    began = time.perf_counter()
    signals.listen()
    comm = launcher.join()
    signals.listen()  # Starting MPI may have replaced a handler.
    from pisa_hpc.runner.spmd import run_spmd

    return run_spmd(comm, args.threads, lambda ranks: _lead(args, job_for, ranks, began))


def _lead(
    args: argparse.Namespace, job_for: Callable[[Any], Job], ranks: Ranks, began: float
) -> int:
    """Errors are told here, before any rank exits: a launcher may end the rest when one does."""
    from pisa_hpc.engine.thread_pool import as_pisa_error

    try:
        job = job_for(options.read_case(args))
        from pisa_hpc.report.describe import describe
        from pisa_hpc.runner.execute import execute

        folder = options.output_folder(args, "" if job.command == "run" else f"_{job.command}")
        settings = Settings(
            folder, args.resume, args.overwrite, not args.no_report, args.checkpoint_every
        )
        print(describe(execute(job, ranks, settings, began)), flush=True)
    except BrokenPipeError:
        raise
    except Exception as error:
        failure: PisaError = as_pisa_error(error, 0)
        report(failure)
        return failure.status
    return 0
