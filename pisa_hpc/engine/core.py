"""The engine, as an analysis sees it from rank 0: hand in a task, get back its tally."""

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from pisa_hpc.engine import signals
from pisa_hpc.engine.calls import RESULT, Calls
from pisa_hpc.engine.journal import Journal
from pisa_hpc.engine.partial import Partial
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.engine.stages import Stages
from pisa_hpc.engine.task import Block, T, Tally, Task
from pisa_hpc.engine.thread_pool import Segment
from pisa_hpc.errors import Interrupted
from pisa_hpc.kernels import jit
from pisa_hpc.store.mounts import is_coherent
from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.rows import RowFile

#: Fewer samples than this give no standard error to stop on.
_FEWEST_FOR_PRECISION = 30


@dataclass
class Timings:
    """Where the engine's time went, in seconds, and how much work there was."""

    warm_up: float = 0.0
    segments: float = 0.0
    reduction: float = 0.0
    output: float = 0.0
    rank_cpu: float = 0.0
    block_cpu: float = 0.0
    #: The longest block of each segment, summed: no count of ranks makes the segments shorter.
    longest_blocks: float = 0.0
    segment_count: int = 0
    block_count: int = 0


@dataclass
class Engine:
    """`Engine()` is serial and keeps nothing on disk."""

    ranks: Ranks = field(default_factory=Ranks)
    #: The relative standard error at which `sample` may stop.
    precision: float | None = None
    stages: Stages = field(default_factory=Stages)
    #: Makes room for the stored rows, given an empty block, their units and the sample count.
    allocate_rows: Callable[[Block, Mapping[str, str], int], RowFile | None] | None = None
    save: Callable[[Journal], None] | None = None
    save_every: float = math.inf
    journal: Journal = field(default_factory=Journal)
    timings: Timings = field(default_factory=Timings)
    warnings: list[str] = field(default_factory=list)
    #: How many rows of the journal's row file hold samples.
    rows_stored: int = 0
    _saved_at: float = field(default_factory=time.perf_counter)

    def sample(
        self,
        task: Task,
        count: int,
        store: Mapping[str, str] | None = None,
        error: Callable[[Tally], float] | None = None,
        items_per_sample: int = 1,
    ) -> Tally:
        """Tally `count` samples, in memory that does not grow with `count`.

        `store` names the row columns to write to the results, with their units. `error` gives a
        tally's relative standard error; with a `precision`, sampling ends at the first of some
        fixed milestones where it is met. Where a sample is split into `items_per_sample` items,
        `count` is in items, and sampling ends on a whole sample.
        """
        if error is None or self.precision is None:
            return self._run_task(task, count, store, iter([count]))
        precision = self.precision
        milestones = _milestones(count, task.block_size, items_per_sample)
        tally = self._run_task(
            task, count, store, milestones, lambda made: error(made) <= precision
        )
        if not error(tally) <= precision:
            self.warnings.append(
                f"the requested precision of {precision:.2g} was not reached in "
                f"{count // items_per_sample:,} samples: the relative standard error is "
                f"{error(tally):.2g}"
            )
        return tally

    def gather(self, task: Task, count: int) -> Tally:
        """Like `sample`, and the rows come back too: for tasks of a bounded size."""
        return self._run_task(task, count, None, iter([count]), keep_rows=True)

    def each(self, function: Callable[[int], T], count: int) -> list[T]:
        """`function(0)` to `function(count - 1)`, shared among the ranks.

        Like a task, the function is picklable, and depends on nothing but its data. What it
        returns is left out of checkpoints, so a resumed run makes the calls again.
        """
        task, partial = Calls(function), Partial()
        with self.stages.task(0, is_main=False) as show:
            while partial.count < count:
                segment = Segment(task, count, range(partial.count, count), keep_rows=True)
                self._run_segment(segment, partial, lambda _: show(0))
        return list(partial.joined_rows().get(RESULT, []))

    def stage(
        self, name: str, share: float = 1.0, samples: float | None = None
    ) -> AbstractContextManager[None]:
        """Name a part of the work for the progress display. It changes no result.

        The stage takes `share` of what is left of the one around it. `samples` is about how many
        its tasks draw in all, and stages within it then only add their names. Without it, the
        first call of `sample` fills the stage.
        """
        return self.stages.stage(name, share, samples)

    def checkpoint(self) -> None:
        if self.save:
            began = time.perf_counter()
            self.save(self.journal)
            self._saved_at = time.perf_counter()
            self.timings.output += self._saved_at - began

    def _run_task(
        self,
        task: Task,
        count: int,
        store: Mapping[str, str] | None,
        milestones: Iterator[int],
        enough: Callable[[Tally], bool] = lambda _: False,
        keep_rows: bool = False,
    ) -> Tally:
        entry = self.journal.next(f"{task.label} {count} by {task.block_size}")
        if store:
            self._adopt_unchecked_rows(entry.state.count)
        with self.stages.task(count, is_main=not keep_rows) as show:
            if isinstance(partial := entry.state, Partial):
                empty = self._warm_up(task)
                if count == 0:
                    partial.add(empty, 0, 0, keep_rows)
                row_file = self._row_file(empty, store, count)
                show(partial.count)
                for milestone in (m for m in milestones if m >= partial.count):
                    while partial.count < milestone:
                        blocks = _blocks(partial.count, milestone, task.block_size)
                        self._run_segment(
                            Segment(task, count, blocks, keep_rows, row_file), partial, show
                        )
                    if milestone < count and enough(partial.tally()):
                        break
                entry.state = partial.tally()
        tally = entry.state
        assert isinstance(tally, Tally)
        if store and self.journal.row_file:
            self.rows_stored = min(tally.count, self.journal.row_file.count)
        if self.save is None:
            entry.state = Tally(tally.count, {}, {}, {})  # Nothing will replay it.
            return tally
        return copy.deepcopy(tally)  # The analysis may change its arrays; a replay needs these.

    def _adopt_unchecked_rows(self, count: int) -> None:
        """A checkpoint of the first release has no checksums: its rows are taken as they are."""
        if (file := self.journal.row_file) is None or self.journal.row_checksums:
            return
        self.journal.row_checksums = file.read_back(min(count, file.count))
        if not is_coherent(file.path):
            self.warnings.append(
                "the rows stored before the checkpoint have no checksums, and on NFS the release "
                "that wrote them could leave zeros among them; the other results do not use them"
            )

    def _warm_up(self, task: Task) -> Block:
        began = time.perf_counter() - jit.compile_seconds()
        empty = self.ranks.warm_up(task)
        self.timings.warm_up += time.perf_counter() - jit.compile_seconds() - began
        return empty

    def _row_file(
        self, empty: Block, store: Mapping[str, str] | None, count: int
    ) -> RowFile | None:
        if not store or not self.allocate_rows:
            return None
        began = time.perf_counter()
        if self.journal.row_file is None:
            self.journal.row_file = self.allocate_rows(empty, store, count)
            self.journal.row_checksums = RowChecksums()
        if self.journal.row_file:
            self.ranks.require_shared(self.journal.row_file)
        self.timings.output += time.perf_counter() - began
        return self.journal.row_file

    def _run_segment(self, segment: Segment, partial: Partial, show: Callable[[int], None]) -> None:
        began, first, size = time.perf_counter(), partial.count, segment.task.block_size
        done = self.ranks.run(
            segment,
            self._saved_at + self.save_every,
            lambda blocks: show(min(first + blocks * size, segment.count)),
        )
        partial.merge(done.output.partial)
        if written := self.journal.row_checksums:
            self.journal.row_checksums = written.merged(done.output.row_checksums)
        timings = self.timings
        timings.segments += time.perf_counter() - began - done.output.writing
        timings.output += done.output.writing
        timings.rank_cpu += done.output.rank_cpu
        timings.reduction += done.reduction_seconds
        timings.block_cpu += done.output.block_cpu
        timings.longest_blocks += done.output.longest_block
        timings.segment_count += 1
        timings.block_count += len(_blocks(first, partial.count, size))
        signal = done.signal or signals.received()
        if signal or time.perf_counter() >= self._saved_at + self.save_every:
            self.checkpoint()
        if signal:
            raise Interrupted(f"stopped by {signal}")


def _blocks(start: int, stop: int, size: int) -> range:
    return range(start // size, -(-stop // size))


def _milestones(count: int, block_size: int, items_per_sample: int) -> Iterator[int]:
    """Counts of whole blocks and whole samples, each a quarter more than the last."""
    unit = math.lcm(block_size, items_per_sample)
    units = -(-_FEWEST_FOR_PRECISION * items_per_sample // unit)
    while units * unit < count:
        yield units * unit
        units += -(-units // 4)
    yield count
