"""The messages between rank 0, which runs the analysis, and the worker ranks."""

import contextlib
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pisa_hpc.engine import scheduler
from pisa_hpc.engine.communicator import Communicator
from pisa_hpc.engine.cores import fair_threads, own_placement
from pisa_hpc.engine.partial import Partial
from pisa_hpc.engine.processors import own_processor
from pisa_hpc.engine.task import Block, Task
from pisa_hpc.engine.thread_pool import Segment, as_pisa_error
from pisa_hpc.errors import InputError, PisaError
from pisa_hpc.kernels import jit
from pisa_hpc.store.rows import RowFile


@dataclass(frozen=True)
class _WarmUp:
    task: Task
    #: Until rank 0 has its kernels, the others load what the cache holds, and give no answer.
    compiled: bool


@dataclass(frozen=True)
class _Shutdown:
    result: Any


class Ranks:
    """Every rank makes one. Rank 0 then hands out the work, and the others `serve`."""

    def __init__(self, communicator: Communicator | None = None, threads: int | None = 1) -> None:
        self.communicator = communicator or Communicator()
        placements = self.communicator.gather(own_placement())
        self._host = placements[0].host
        processors = self.communicator.gather(own_processor())
        #: Each rank's processor type and host.
        self.processors = [(p, at.host) for p, at in zip(processors, placements, strict=True)]
        self.hosts = sorted({placement.host for placement in placements})
        #: The threads that each rank could run without sharing a core.
        self.fair_threads: list[int] = self.communicator.broadcast(fair_threads(placements))
        self.threads = threads or self.fair_threads[self.communicator.rank]
        #: On rank 0, the cores that it may use while the other ranks of its host wait.
        self.local_cores = min(
            self.threads * sum(placement.host == self._host for placement in placements),
            fair_threads(placements[:1])[0],
        )
        self._warm: set[type] = set()
        _keep_freed_memory()

    def serve(self) -> Any:
        """Work for rank 0 until it calls `shut_down`, and return the result that it gives."""
        with self._in_step():
            with jit.only_from_the_cache():  # Rank 0 is still reading the case.
                _dry_run_tally()
            while not isinstance(message := self.communicator.broadcast(), _Shutdown):
                if isinstance(message, RowFile):
                    self._hosts_without(message)
                elif isinstance(message, Segment):
                    scheduler.work(self.communicator, message, self.threads)
                elif message.compiled:
                    self._first_error(self._try(message.task))
                else:
                    with contextlib.suppress(Exception), jit.only_from_the_cache():
                        _dry_run(message.task)
        return message.result

    def warm_up(self, task: Task) -> Block:
        """Compile on rank 0 alone; then let the others load its kernels from the cache."""
        if type(task) in self._warm:
            return _dry_run(task)
        with self._in_step():
            self.communicator.broadcast(_WarmUp(task, compiled=False))
        empty = _dry_run(task)
        with self._in_step():
            self.communicator.broadcast(_WarmUp(task, compiled=True))
            error = self._first_error(None)
        if error:
            raise error
        self._warm.add(type(task))
        return empty

    def require_shared(self, file: RowFile) -> None:
        """Refuse to go on unless every rank finds this run's own file of rows."""
        with self._in_step():
            hosts = sorted(self._hosts_without(self.communicator.broadcast(file)))
        if hosts:
            named = ", ".join(hosts[:8]) + (f" and {len(hosts) - 8} more" if hosts[8:] else "")
            raise InputError(
                f"{named} cannot see the output folder {file.path.parent} as rank 0 on "
                f"{self._host} does: choose a folder that all nodes share, or store no rows, "
                "with --set output.store_samples=0"
            )

    def run(
        self, segment: Segment, deadline: float, show: Callable[[int], None]
    ) -> scheduler.Finished:
        with self._in_step():
            self.communicator.broadcast(segment)
            done = scheduler.schedule(self.communicator, segment, self.threads, deadline, show)
        if done.output.error:
            raise done.output.error
        return done

    def shut_down(self, result: Any) -> None:
        self.communicator.broadcast(_Shutdown(result))

    def _hosts_without(self, file: RowFile) -> set[str]:
        return self.communicator.reduce(set() if file.is_this_runs() else {self._host}, set.union)

    def _try(self, task: Task) -> PisaError | None:
        try:
            _dry_run(task)
        except Exception as error:
            return as_pisa_error(error, self.communicator.rank)
        return None

    def _first_error(self, error: PisaError | None) -> PisaError | None:
        return self.communicator.reduce(error, lambda left, right: left or right)

    @contextlib.contextmanager
    def _in_step(self) -> Iterator[None]:
        """A rank that drops out in the middle of an exchange would hang the rest: end them all."""
        try:
            yield
        except BaseException as error:
            if self.communicator.size == 1:
                raise
            if not isinstance(error, KeyboardInterrupt):
                traceback.print_exc()
            self.communicator.abort()


def _keep_freed_memory() -> None:
    """glibc returns freed arrays to the system, and each block would then fault its pages in anew.

    Freeing one array of nearly 32 MB, never touched, raises the size at which it does so.
    """
    np.empty(3_900_000)


def _dry_run(task: Task) -> Block:
    _dry_run_tally()
    return task.run(0, 0)


def _dry_run_tally() -> None:
    partial = Partial()
    partial.add(Block(sums={"": 0.0}), 0, 0, keep_rows=False)  # type: ignore[dict-item]
    partial.tally()
