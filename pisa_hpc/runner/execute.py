"""Rank 0's part in a run: claim the folder, solve, and put the results in place."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from pisa_hpc import registry
from pisa_hpc.analysis import Outcome
from pisa_hpc.compiling.processes import on_spare_cores
from pisa_hpc.engine import launcher, progress
from pisa_hpc.engine.checkpoint import Checkpoint, write_checkpoint
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.journal import Journal
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.engine.stages import Stages
from pisa_hpc.engine.task import Block
from pisa_hpc.errors import InputError, Interrupted
from pisa_hpc.kernels import cache
from pisa_hpc.runner.job import Job, Settings
from pisa_hpc.runner.record import Record
from pisa_hpc.runner.resume import as_begun, take_up
from pisa_hpc.store import writer
from pisa_hpc.store.folder import Folder
from pisa_hpc.store.hdf import FORMAT, plain
from pisa_hpc.store.results import Results, open_results
from pisa_hpc.store.rows import RowFile

#: A run that took longer than this takes a last checkpoint, in case its results cannot be written.
_WORTH_SAVING_SECONDS = 60.0


def execute(job: Job, ranks: Ranks, settings: Settings, began: float) -> Results:
    """Run `job` to its end. `began` is the `perf_counter` time that start-up counts from."""
    _check_stored_rows(job)
    folder = Folder(settings.output)
    request = {"case": job.case.dump(), "command": job.command, "options": job.options}
    with folder.claimed():
        earlier = take_up(folder, request, settings)
        if isinstance(earlier, Results):
            _say(settings, "This run has already finished.")
            folder.write_summary(earlier.summary())
            folder.forget_unfinished()
        else:
            _say(settings, _opening(job, ranks, earlier))
            job, warnings = as_begun(job, earlier) if earlier else (job, [])
            request["case"] = job.case.dump() if warnings else request["case"]
            _Attempt(job, request, folder, settings, warnings).run(ranks, earlier, began)
        if settings.report and not folder.report.exists():
            from pisa_hpc.report.html import write_report

            write_report(folder.results, folder.report)
        return open_results(folder.results)


@dataclass(frozen=True)
class _Attempt:
    job: Job
    request: dict[str, Any]
    folder: Folder
    settings: Settings
    #: Those that taking up a checkpoint gave.
    warnings: list[str]

    def run(self, ranks: Ranks, earlier: Checkpoint | None, began: float) -> None:
        solve = self._solver()
        record = Record(began, earlier.history if earlier else None)

        def save(journal: Journal) -> None:
            state = Checkpoint(self.request, record.history(engine), journal)
            write_checkpoint(self.folder.checkpoint, state)

        engine = Engine(
            ranks,
            self.job.case.case.precision,
            Stages(),
            self._allocate_rows,
            save,
            self.settings.checkpoint_every,
            earlier.journal if earlier else Journal(),
        )
        try:
            with (
                contextlib.nullcontext() if self.settings.quiet else _progress_of(engine),
                on_spare_cores(self.job.case.case.analysis, ranks.local_cores, self._chores()),
            ):
                outcome = solve(self.job.case, engine)
        except Interrupted as stop:
            raise Interrupted(
                f"{stop}, with a checkpoint in {self.folder.path}. Add --resume to go on."
            ) from None
        if time.perf_counter() - began > _WORTH_SAVING_SECONDS:
            engine.checkpoint()
        self._publish(outcome, engine, record)
        if cache.write_failures:
            _say(
                self.settings,
                f"note: the kernel cache cannot be written ({cache.write_failures[0]}), so the "
                "next run compiles again; PISA_HPC_CACHE names another folder for it",
            )

    def _chores(self) -> list[Callable[[], object]]:
        """What rank 0 can get done while it waits for a kernel."""
        return [partial(import_module, "pisa_hpc.report.html")] * self.settings.report

    def _solver(self) -> Callable[[Any, Engine], Outcome]:
        if self.job.solve:
            return self.job.solve
        if self.job.case.scan:
            from pisa_hpc.runner.scan import solve_scan

            return solve_scan
        return registry.part(self.job.case.case.analysis, "solve").solve

    def _allocate_rows(self, empty: Block, units: Mapping[str, str], count: int) -> RowFile | None:
        wanted = self.job.case.output.store_samples
        kept = count if wanted == "all" else min(count, wanted)
        if kept == 0 or self.job.command != "run" or self.job.case.scan:
            return None
        return writer.allocate_rows(self.folder.unfinished_results, empty.rows, units, kept)

    def _publish(self, outcome: Outcome, engine: Engine, record: Record) -> None:
        warnings = self.job.case.warnings() + outcome.warnings + engine.warnings
        warnings += record.warnings(engine) + self.warnings
        began, rows = time.perf_counter(), engine.journal.row_file
        with writer.reopened(self.folder.unfinished_results, rows) as file:
            if rows and engine.rows_stored < rows.count:
                writer.shorten_rows(file, rows, engine.rows_stored)
            writer.add_arrays(file, outcome)
            results = plain(outcome.results)
            engine.timings.output += time.perf_counter() - began
            run = {"command": self.job.command, "options": self.job.options} | record.run(engine)
            run["tables"] = [table.plain() for table in self.job.case.table_records()]
            summary = {
                "format": FORMAT,
                "case": self.request["case"],
                "run": run,
                "warnings": list(dict.fromkeys(warnings)),
                "results": results,
            }
            writer.complete(file, summary)
            writer.seal(file, rows, engine.journal.row_checksums)
        writer.verify(self.folder.unfinished_results)
        self.folder.publish(summary)


@contextlib.contextmanager
def _progress_of(engine: Engine) -> Iterator[None]:
    display = progress.Bar() if launcher.on_terminal() else progress.Lines()
    engine.stages.display = display.show
    with contextlib.closing(display), progress.compile_notice(display.say):
        yield


def _check_stored_rows(job: Job) -> None:
    if job.case.case.precision and job.case.output.store_samples == "all":
        raise InputError(
            'output.store_samples = "all" needs the sample count ahead, which case.precision '
            "leaves open: give the number of rows to store"
        )


def _opening(job: Job, ranks: Ranks, earlier: Checkpoint | None) -> str:
    header, count = job.case.case, ranks.communicator.size
    line = (
        f"{'Resuming' if earlier else 'Running'} {header.name} ({header.analysis}, "
        f"{_counted(header.samples, 'sample')}) on {_counted(count, 'rank')} of "
        f"{_counted(ranks.threads, 'thread')}"
    )
    if ranks.threads > (fair := min(ranks.fair_threads)) and ranks.threads != ranks.fair_threads[0]:
        line += f"\nnote: a rank has only {_counted(fair, 'core')} to itself"
    return line


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _say(settings: Settings, line: str) -> None:
    if not settings.quiet:
        with contextlib.suppress(OSError):
            print(line, file=sys.stderr, flush=True)
