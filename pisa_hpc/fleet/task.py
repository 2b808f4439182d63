"""The work for the engine. An item is one replication of one group of elements of one type.

The elements' histories are independent, so the variance of a whole fleet's total is the sum of its
groups' variances. The sums and squares of the groups' totals are all that its standard error needs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.fleet.counters import LEVELS, MEASURES, SIZE_BINS
from pisa_hpc.kernels.fleet.long_list import LOG_COLUMNS
from pisa_hpc.kernels.fleet.records import RecordArray
from pisa_hpc.kernels.fleet.simulate import ROW, TYPE, run_histories
from pisa_hpc.kernels.jit import Floats, Ints

#: The measures that are kept for each row of the elements table, and for each item.
HEADLINES = ("cracks_initiated", "cracks_found", "failures", "expected_failures", "cost")
HEADLINE_COLUMNS = [MEASURES.index(name) for name in HEADLINES]

#: The task's label in checkpoints of release 0.1.0, whose costs and alarms had other rules.
FIRST_RELEASE_LABEL = "FleetTask"

#: The columns of `FleetTask.members`.
MEMBER_ROW, MEMBER_KEY, MEMBER_TYPE = range(3)

#: A block is about this many parts. Setting up a history costs as much as a few.
_PARTS_PER_BLOCK, _SETUP = 15_000, 5


class Histories(NamedTuple):
    """What `run_histories` fills, and how many events the last history had."""

    counts: Floats
    sizes: Ints
    largest: Floats
    log: Floats
    events: int


@dataclass(frozen=True)
class FleetTask:
    fleet: RecordArray
    deliveries: Floats
    elements: RecordArray
    programmes: RecordArray
    pods: tuple[Floats, ...]
    #: The row, key and type of every element, group by group.
    members: Ints
    group_starts: Ints

    @property
    def label(self) -> str:
        return FIRST_RELEASE_LABEL if self.fleet["divide_by_flying"][0] else "FleetTask2"

    @property
    def groups(self) -> int:
        return self.group_starts.size - 1

    @property
    def group_types(self) -> Ints:
        return self.members[self.group_starts[:-1], MEMBER_TYPE]

    @property
    def types(self) -> int:
        return int(self.members[-1, MEMBER_TYPE]) + 1

    @property
    def block_size(self) -> int:
        """A divisor or a multiple of a replication, so that a run can stop after any one."""
        parts = len(self.members) * (self.deliveries.size + _SETUP) * self.programmes.size
        if parts <= _PARTS_PER_BLOCK:
            return self.groups * (_PARTS_PER_BLOCK // parts)
        most = max(self.groups * _PARTS_PER_BLOCK // parts, 1)
        return max(size for size in range(1, most + 1) if self.groups % size == 0)

    def histories(self, programme: int, identities: Ints, log_rows: int = 0) -> Histories:
        """Run histories, each identified by a replication and then a line of `members`."""
        counts = np.empty((len(identities), len(MEASURES)))
        sizes = np.zeros((self.types, len(LEVELS) * SIZE_BINS), np.int64)
        largest = np.zeros((self.types, len(LEVELS)))
        log = np.empty((log_rows, LOG_COLUMNS))
        inputs = self.fleet, self.deliveries, self.elements, self.programmes[programme:]
        events = run_histories(
            *inputs, self.pods[programme], identities, counts, sizes, largest, log
        )
        return Histories(counts, sizes, largest, log[:events], events)

    def run(self, start: int, stop: int) -> Block:
        replications, groups = np.divmod(np.arange(start, stop), self.groups)
        lengths = np.diff(self.group_starts)[groups]
        firsts = np.cumsum(lengths) - lengths
        members = np.repeat(self.group_starts[groups] - firsts, lengths) + np.arange(lengths.sum())
        identities = np.column_stack([np.repeat(replications, lengths), self.members[members]])
        made = [self.histories(programme, identities) for programme in range(self.programmes.size)]

        totals = np.add.reduceat(np.stack([one.counts for one in made], axis=1), firsts)
        headlines = totals[:, :, HEADLINE_COLUMNS]
        elements = made[0].counts[:, HEADLINE_COLUMNS]
        types, rows = self.group_types[groups], identities[:, ROW]
        return Block(
            sums={
                "groups": _sum_by(groups, self.groups, totals),
                "squares": _sum_by(types, self.types, totals**2),
                "change_squares": _sum_by(types, self.types, (headlines - headlines[:, :1]) ** 2),
                "rows": _sum_by(rows, self.elements.size, elements),
                "row_squares": _sum_by(rows, self.elements.size, elements**2),
                "sizes": made[0].sizes,
            },
            peaks={
                "largest": made[0].largest,
                "headlines": headlines.max(axis=0, initial=0.0),
            },
            rows={"replication": replications + 1, "type": identities[firsts, TYPE]}
            | dict(zip(HEADLINES, headlines[:, 0].T, strict=True)),
        )


def _sum_by(places: Ints, size: int, values: Floats) -> Floats:
    sums = np.zeros((size, *values.shape[1:]))
    np.add.at(sums, places, values)
    return sums
