"""The threads of one rank, working through the blocks that the rank is given."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field

from pisa_hpc.engine.partial import Partial
from pisa_hpc.engine.task import Task
from pisa_hpc.errors import PisaError
from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.row_writer import RowWriter
from pisa_hpc.store.rows import RowFile

#: Work kept in hand while a request for more is answered, in seconds.
_RESERVE = 0.03


@dataclass(frozen=True)
class Segment:
    """Consecutive blocks of a task of `count` samples, which run between two reductions."""

    task: Task
    count: int
    blocks: range
    keep_rows: bool = False
    row_file: RowFile | None = None

    def samples(self, block: int) -> tuple[int, int]:
        start = block * self.task.block_size
        return start, min(start + self.task.block_size, self.count)


@dataclass
class SegmentOutput:
    """What some threads or ranks computed in a segment."""

    partial: Partial = field(default_factory=Partial)
    row_checksums: RowChecksums = field(default_factory=RowChecksums)
    error: PisaError | None = None
    #: CPU seconds: of the ranks with all their threads, in blocks alone, and in the longest block.
    rank_cpu: float = 0.0
    block_cpu: float = 0.0
    longest_block: float = 0.0
    #: The longest that a thread spent writing rows, in seconds.
    writing: float = 0.0

    def merge(self, other: SegmentOutput) -> SegmentOutput:
        self.partial.merge(other.partial)
        self.row_checksums = self.row_checksums.merged(other.row_checksums)
        self.error = self.error or other.error
        self.rank_cpu += other.rank_cpu
        self.block_cpu += other.block_cpu
        self.writing = max(self.writing, other.writing)
        self.longest_block = max(self.longest_block, other.longest_block)
        return self


def as_pisa_error(error: BaseException, rank: int) -> PisaError:
    """An error that can travel to rank 0. An unforeseen one keeps its traceback, as text."""
    if isinstance(error, PisaError):
        return error
    if isinstance(error, MemoryError):
        return PisaError(f"rank {rank} ran out of memory")
    return PisaError(f"rank {rank} failed:\n" + "".join(traceback.format_exception(error)).rstrip())


class ThreadPool:
    def __init__(self, segment: Segment, threads: int, rank: int) -> None:
        self.failed = False
        self.blocks_done = 0
        self._segment, self._rank, self._size = segment, rank, threads
        self._rows = RowWriter(segment.row_file) if segment.row_file else None
        self._submitted = 0
        self._began, self._cpu_before = time.perf_counter(), time.process_time()
        self._blocks: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._changed = threading.Condition()
        self._threads: list[threading.Thread] = []
        self._outputs: list[SegmentOutput] = []

    def submit(self, blocks: range) -> None:
        self._submitted += len(blocks)
        for block in blocks:
            self._blocks.put(block)
        while len(self._threads) < min(self._size, self._submitted):
            self._outputs.append(SegmentOutput())
            self._threads.append(
                threading.Thread(target=self._work, args=(self._outputs[-1],), daemon=True)
            )
            self._threads[-1].start()

    def blocks_for(self, seconds: float) -> int:
        """The blocks that would keep the pool busy for `seconds`."""
        return max(self._size, math.ceil(self._rate() * seconds))

    def wait_until_short_of_work(self, timeout: float | None = None) -> bool:
        with self._changed:
            return self._changed.wait_for(self._short_of_work, timeout)

    def finish(self) -> SegmentOutput:
        """Complete the blocks in hand, and put their rows on disk."""
        for _ in self._threads:
            self._blocks.put(None)
        for thread in self._threads:
            thread.join()
        total = self._outputs.pop() if self._outputs else SegmentOutput()
        for output in self._outputs:
            total.merge(output)
        if self._rows and not total.error:
            try:
                with _writing(total):
                    total.row_checksums = self._rows.finish()
            except Exception as error:
                total.error = as_pisa_error(error, self._rank)
        total.rank_cpu = time.process_time() - self._cpu_before
        return total

    def _rate(self) -> float:
        return self.blocks_done / (time.perf_counter() - self._began)

    def _short_of_work(self) -> bool:
        # A long block is not taken ahead of time: another rank may be free for it sooner.
        rate = self._rate()
        reserve = math.ceil(rate * _RESERVE) if rate > 2 * self._size else 0
        return self.failed or self._submitted - self.blocks_done < self._size + reserve

    def _work(self, output: SegmentOutput) -> None:
        try:
            while (block := self._blocks.get()) is not None and not self.failed:
                self._run(block, output)
                with self._changed:
                    self.blocks_done += 1
                    if self._short_of_work():
                        self._changed.notify()
        except BaseException as error:
            output.error = as_pisa_error(error, self._rank)
            with self._changed:
                self.failed = True
                self._changed.notify()

    def _run(self, number: int, output: SegmentOutput) -> None:
        began, segment = time.thread_time(), self._segment
        start, stop = segment.samples(number)
        block = segment.task.run(start, stop)
        output.partial.add(block, start, stop, segment.keep_rows)
        if self._rows and start < self._rows.file.count:
            with _writing(output):
                self._rows.add(start, stop, block.rows)
        spent = time.thread_time() - began
        output.block_cpu += spent
        output.longest_block = max(output.longest_block, spent)


@contextlib.contextmanager
def _writing(output: SegmentOutput) -> Iterator[None]:
    began = time.perf_counter()
    yield
    output.writing += time.perf_counter() - began
