"""The two sides of Eq. R5 as logarithms, for flights that next to no part survives to.

The chance of surviving a thousand flights at 0.85 each underflows, though the hazard is just 0.85.
"""

import math

import numpy as np

from pisa_hpc.kernels.inspection import Schedule, outcomes_at
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.risk.part_risk import Parts, longest_history, part_at, start_of
from pisa_hpc.kernels.risk.path import (
    PATH_ROWS,
    Crack,
    cumulative_hazard,
    single_flight_risk,
    size_at,
    trace,
)
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.kernels.risk.repair_chain import start_time

SURVIVING, SURVIVING_AND_FAILING = range(2)


@inline
def _log(x: float) -> float:
    return math.log(x) if x > 0.0 else -math.inf


@inline
def _log_sum(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high + math.log1p(math.exp(low - high)) if low > -math.inf else high


@inline
def _crack_of(origin: int, cracks: int, schedule: Schedule) -> int:
    """A crack of `part_risk` for each origin; none is used twice."""
    if origin == 0:
        return 0
    if origin == schedule.times.size:
        return 1 + schedule.methods[origin - 1]
    return cracks - schedule.times.size + origin


@routine
def _follow(
    logs: Floats,
    flights: Ints,
    repairs: Floats,
    origin: int,
    path: Floats,
    crack: Crack,
    peak: Peak,
    schedule: Schedule,
) -> None:
    """Add one crack's terms of Eq. R11 to `logs`, and its finds to `repairs`, which holds ln B*."""
    start, inspection, present = start_time(schedule, origin), origin, repairs[origin]
    for k in range(flights.size):
        while inspection < schedule.times.size and schedule.times[inspection] < flights[k]:
            then = float(schedule.times[inspection] - start)
            found, missed = outcomes_at(schedule, inspection, size_at(path, crack, then))
            repaired = present + _log(found) - cumulative_hazard(path, crack, peak, then)
            inspection += 1
            repairs[inspection] = _log_sum(repairs[inspection], repaired)
            present += _log(missed)
        age = float(flights[k] - start)
        if age >= 1.0:
            surviving = present - cumulative_hazard(path, crack, peak, age - 1.0)
            failing = surviving + _log(single_flight_risk(path, crack, peak, age))
            logs[SURVIVING, k] = _log_sum(logs[SURVIVING, k], surviving)
            logs[SURVIVING_AND_FAILING, k] = _log_sum(logs[SURVIVING_AND_FAILING, k], failing)


@kernel
def log_survival(parts: Parts, flights: Ints, peak: Peak, schedule: Schedule) -> Floats:
    """(parts, 2, flights): ln of the chance of surviving to each flight, and of failing in it."""
    cracks, count = parts.sizes.shape
    logs = np.full((count, 2, flights.size), -math.inf)
    path, repairs = np.empty((PATH_ROWS, longest_history(parts))), np.empty(schedule.times.size + 1)
    for i in range(count):
        repairs[:], repairs[0] = -math.inf, 0.0
        for origin in range(repairs.size):
            if origin and cracks == 1:  # A permanent repair leaves no crack, and so no risk.
                for k in range(flights.size):
                    if flights[k] > start_time(schedule, origin):
                        logs[i, SURVIVING, k] = _log_sum(logs[i, SURVIVING, k], repairs[origin])
                continue
            start = start_of(parts, i, _crack_of(origin, cracks, schedule))
            reach = flights[-1] + 1.0
            crack = trace(path, parts.nodes, start, part_at(parts, i), peak, peak.harmless, reach)
            _follow(logs[i], flights, repairs, origin, path, crack, peak, schedule)
    return logs
