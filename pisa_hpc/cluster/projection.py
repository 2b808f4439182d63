"""Run times at rank counts that were not measured.

Start-up, output and rank 0's serial work stay as measured. The sampling is divided among the
ranks, with the measured extra CPU time that sharing it costs. Each segment then waits for its
longest block, and for messages that cross a binary tree. Contention for memory or for a shared file
system is not modelled.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

#: An assumed network, in bytes a second: about 10 Gbit Ethernet.
BANDWIDTH = 1e9


class Times(NamedTuple):
    """The seconds of a run. Start-up includes the launcher, imports, loading kernels and exit."""

    startup: float
    compute: float
    reduction: float
    output: float

    @property
    def wall(self) -> float:
        return sum(self)


@dataclass(frozen=True)
class Measurement:
    ranks: int
    threads: int
    samples: int
    wall: float
    #: The `run` of its summary.json.
    run: dict[str, Any]

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    @property
    def times(self) -> Times:
        compute, reduction, output = (
            self.run["seconds"][part] for part in ("compute", "reduction", "output")
        )
        return Times(self.wall - compute - output, compute - reduction, reduction, output)

    @property
    def sampling(self) -> float:
        return self.run["seconds"]["compute"] - self.run["seconds"]["serial"]

    @property
    def cpu_per_block_second(self) -> float:
        work = self.run["work"]
        return work["rank_cpu_seconds"] / work["block_cpu_seconds"] if work["blocks"] else 1.0


def project(alone: Measurement, widest: Measurement, ranks: int, sampling: float) -> Times:
    """The times on `ranks` of a job like the measured ones, with `sampling` seconds on one core."""
    serial, work = alone.run["seconds"]["serial"], widest.run["work"]
    if ranks == 1:
        return alone.times._replace(compute=serial + sampling)
    overhead = max(widest.cpu_per_block_second / alone.cpu_per_block_second, 1.0)
    shared = min(sampling * overhead / ranks + work["longest_block_seconds"], sampling * overhead)
    hop = widest.times.reduction / max(_hops(widest.ranks), 1)
    hop += (work["bytes_broadcast"] + work["bytes_reduced"]) / BANDWIDTH
    return Times(widest.times.startup, serial + shared, hop * _hops(ranks), widest.times.output)


def _hops(ranks: int) -> int:
    return math.ceil(math.log2(ranks))
