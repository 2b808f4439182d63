"""What one crack adds to a part's risk, from its start through the inspections that miss it.

A crack's `origin` is 0 for the initial flaw, and k + 1 for the flaw that a repair at inspection k
leaves. Inspections are not drawn: each splits the crack's probability into a missed share and a
found share, which passes to the repair's flaw (Eqs. R8 to R11).
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.inspection import Schedule, outcomes_at
from pisa_hpc.kernels.jit import Floats, Ints, inline, routine
from pisa_hpc.kernels.risk.by_age import (
    AVERAGES,
    CHANCE,
    HAZARD,
    Followed,
    at_inspection,
    at_output,
)
from pisa_hpc.kernels.risk.path import Crack, cumulative_hazard, failing, size_at
from pisa_hpc.kernels.risk.peak import Peak

INSPECTED, UNINSPECTED = range(2)
# The values at an output flight. From FAILING on there is one for each width of `OutputFlights`.
SINGLE_FLIGHT, FAILED, SURVIVED, FAILING = range(4)
# The rows of `repairs`: B of Eq. R9, which ignores earlier failure, and B* of Eq. R11, which does
# not. There is a column for each origin.
REPAIRED, REPAIRED_INTACT = range(2)


class OutputFlights(NamedTuple):
    flights: Ints
    #: The chance of failing in a flight is averaged over these shares of the crack's age on either
    #: side of it. The first is 0, and they rise.
    widths: Floats


@inline
def horizon(outputs: OutputFlights) -> float:
    """The age up to which a crack's history is needed."""
    return outputs.flights[-1] * (1.0 + outputs.widths[-1]) + 1.0


@inline
def start_time(schedule: Schedule, origin: int) -> int:
    return schedule.times[origin - 1] if origin else 0


@inline
def add_repairs(
    repairs: Floats, origin: int, path: Floats, crack: Crack, peak: Peak, schedule: Schedule
) -> None:
    """Eq. R9: add the chance that each later inspection finds this crack to that of a repair."""
    missed, start = 1.0, start_time(schedule, origin)
    for inspection in range(origin, schedule.times.size):
        age = float(schedule.times[inspection] - start)
        found, unseen = outcomes_at(schedule, inspection, size_at(path, crack, age))
        hazard = cumulative_hazard(path, crack, peak, age)
        survival = math.exp(-hazard) if hazard else 1.0
        repairs[REPAIRED, inspection + 1] += repairs[REPAIRED, origin] * missed * found
        repairs[REPAIRED_INTACT, inspection + 1] += (
            repairs[REPAIRED_INTACT, origin] * missed * found * survival
        )
        missed *= unseen
        if missed < 1e-16:
            return


@routine
def add_risk(
    values: Floats,
    outputs: OutputFlights,
    repairs: Floats,
    origin: int,
    crack: Followed,
    peak: Peak,
    schedule: Schedule,
) -> None:
    """Add this crack's terms of Eqs. R10 and R11 to `values`: (scenarios, flights, values)."""
    start, inspection = start_time(schedule, origin), origin
    repaired, intact = repairs[REPAIRED, origin], repairs[REPAIRED_INTACT, origin]
    missed, failed, hazard = 1.0, 0.0, 0.0
    earliest = max((crack.ages.risk_onset - 0.5) / (1.0 + outputs.widths[-1]), 1.0)
    for output in range(outputs.flights.size):
        age = float(outputs.flights[output] - start)
        if age < earliest:
            continue
        while inspection < schedule.times.size and schedule.times[inspection] < start + age:
            if missed == 0.0:
                break
            later, unseen = at_inspection(crack, peak, schedule, origin, inspection)
            failed += missed * failing(hazard, later)
            hazard, missed, inspection = later, missed * unseen, inspection + 1
        if missed == 0.0 and origin:
            values[INSPECTED, output, FAILED] += intact * failed
            continue
        now = crack.table[at_output(crack, peak, outputs.widths, (origin, output), age)]
        values[INSPECTED, output, SINGLE_FLIGHT] += repaired * missed * now[CHANCE]
        values[INSPECTED, output, FAILED] += intact * (
            failed + missed * failing(hazard, now[HAZARD])
        )
        if counts_uninspected(values, origin):
            values[UNINSPECTED, output, SINGLE_FLIGHT] = now[CHANCE]
            values[UNINSPECTED, output, FAILED] = failing(0.0, now[HAZARD])
            for width in range(outputs.widths.size):
                values[UNINSPECTED, output, FAILING + width] += now[AVERAGES + width]
        failing_now, averages = values[INSPECTED, output, FAILING:], now[AVERAGES:]
        for width in range(averages.size):
            failing_now[width] += intact * missed * averages[width]


@inline
def counts_uninspected(values: Floats, origin: int) -> bool:
    """The part's own crack also gives the risk without inspections, where there are some."""
    return origin == 0 and len(values) > UNINSPECTED


@inline
def add_failing(
    values: Floats, origin: int, output: int, widths: tuple[int, int], present: float, chance: float
) -> None:
    """Add the `chance` of a crack that inspections leave `present`, for a range of widths."""
    for column in range(FAILING + widths[0], FAILING + widths[1]):
        values[INSPECTED, output, column] += present * chance
        if counts_uninspected(values, origin):
            values[UNINSPECTED, output, column] += chance
