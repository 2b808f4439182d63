"""How many threads each rank runs."""

import math
import os
import socket
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from pisa_hpc.engine.cgroups import cpu_quota


class Placement(NamedTuple):
    """Where a rank runs, and what limits it."""

    host: str
    cores: frozenset[int]
    #: Cores that Slurm granted the rank, and that a container's quota grants the whole host.
    granted: float = math.inf
    host_quota: float = math.inf


def own_placement() -> Placement:
    bound = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    granted = os.environ.get(
        "SLURM_CPUS_PER_TASK", "1" if "SLURM_STEP_NUM_TASKS" in os.environ else ""
    )
    return Placement(
        socket.gethostname(),
        frozenset(bound or range(os.cpu_count() or 1)),
        int(granted) if granted.isdecimal() else math.inf,
        cpu_quota(),
    )


def fair_threads(placements: Sequence[Placement]) -> list[int]:
    """Each rank's share of the cores it is bound to, so that no node is oversubscribed."""
    alike = Counter(placements)
    ranks_on_host = Counter(placement.host for placement in placements)
    ranks_on_core: Counter[tuple[str, int]] = Counter()
    for placement, ranks in alike.items():
        ranks_on_core.update({(placement.host, core): ranks for core in placement.cores})

    def threads(placement: Placement) -> int:
        share = sum(Fraction(1, ranks_on_core[placement.host, core]) for core in placement.cores)
        quota = placement.host_quota / ranks_on_host[placement.host]
        return max(1, int(min(float(share), placement.granted, quota)))

    shares = {placement: threads(placement) for placement in alike}
    return [shares[placement] for placement in placements]
