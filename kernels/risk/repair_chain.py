"""What one crack adds to a part's risk, from its birth through the inspections that miss it.

A crack is born with the part, or by a repair at an inspection. Inspections are not drawn: each
splits the crack's probability into a missed share and a found share, which the next crack inherits.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.inspection import Schedule, outcomes_at
from pisa_hpc.kernels.jit import Floats, Ints, inline, routine
from pisa_hpc.kernels.risk.path import (
    Crack,
    exposure,
    failing,
    gradual_exposure,
    single_flight_risk,
    size_at,
)
from pisa_hpc.kernels.risk.peak import Peak

INSPECTED, UNINSPECTED = range(2)
# The values at an output flight. From FAILING on there is one for each of the question's `widths`.
SINGLE_FLIGHT, FAILED, SURVIVED, FAILING = range(4)
# The rows of `births`: the chance that a crack is born, ignoring and allowing for earlier failure.
# Column 0 is the part's own crack, and column k + 1 the repair at inspection k.
BORN, BORN_ALIVE = range(2)


class Question(NamedTuple):
    flights: Ints
    #: The chance of failing in a flight is averaged over these shares of the crack's age on either
    #: side of it. The first is 0, and they rise.
    widths: Floats


@inline
def horizon(question: Question) -> float:
    """The age up to which a crack's history is needed."""
    return question.flights[-1] * (1.0 + question.widths[-1]) + 1.0


@inline
def birth_time(schedule: Schedule, birth: int) -> int:
    return schedule.times[birth - 1] if birth else 0


@inline
def pass_on(
    births: Floats, birth: int, path: Floats, crack: Crack, peak: Peak, schedule: Schedule
) -> None:
    """Add the chance that each later inspection finds this crack to the births there."""
    missed, start = 1.0, birth_time(schedule, birth)
    for inspection in range(birth, schedule.times.size):
        age = float(schedule.times[inspection] - start)
        found, unseen = outcomes_at(schedule, inspection, size_at(path, crack, age))
        exposed = exposure(path, crack, peak, age)
        survival = math.exp(-exposed) if exposed else 1.0
        births[BORN, inspection + 1] += births[BORN, birth] * missed * found
        births[BORN_ALIVE, inspection + 1] += births[BORN_ALIVE, birth] * missed * found * survival
        missed *= unseen
        if missed < 1e-16:
            return


@routine
def add_risk(
    values: Floats,
    question: Question,
    births: Floats,
    birth: int,
    path: Floats,
    crack: Crack,
    peak: Peak,
    schedule: Schedule,
    brink: float,
) -> None:
    """Add this crack's part of `values`: (with and without inspections, flights, values).

    Unless `brink` is negative, FAILING leaves out what fails after that age, and is not averaged.
    """
    start, inspection = birth_time(schedule, birth), birth
    born, alive = births[BORN, birth], births[BORN_ALIVE, birth]
    missed, failed, exposed = 1.0, 0.0, 0.0
    earliest = max((crack.quiet - 0.5) / (1.0 + question.widths[-1]), 1.0)
    for output in range(question.flights.size):
        age = float(question.flights[output] - start)
        if age < earliest:
            continue
        while inspection < schedule.times.size and schedule.times[inspection] < start + age:
            then = float(schedule.times[inspection] - start)
            before, exposed = exposed, exposure(path, crack, peak, then)
            failed += missed * failing(before, exposed)
            missed *= outcomes_at(schedule, inspection, size_at(path, crack, then))[1]
            inspection += 1
        now, risk = exposure(path, crack, peak, age), single_flight_risk(path, crack, peak, age)
        values[INSPECTED, output, SINGLE_FLIGHT] += born * missed * risk
        values[INSPECTED, output, FAILED] += alive * (failed + missed * failing(exposed, now))
        if counts_uninspected(values, birth):
            values[UNINSPECTED, output, SINGLE_FLIGHT] = risk
            values[UNINSPECTED, output, FAILED] = failing(0.0, now)
        if brink < 0.0:
            for width in range(question.widths.size - 1, -1, -1):
                side = math.floor(age * question.widths[width])
                chance = _mean_failing(path, crack, peak, age - 1.0 - side, age + side)
                if chance == 0.0:
                    break
                add_failing(values, birth, output, (width, width + 1), alive * missed, chance)
        elif age - 1.0 < brink:
            now = now if age < brink else gradual_exposure(path, crack, peak, brink)
            chance = failing(exposure(path, crack, peak, age - 1.0), now)
            add_failing(values, birth, output, (0, question.widths.size), alive * missed, chance)


@inline
def counts_uninspected(values: Floats, birth: int) -> bool:
    """The part's own crack also gives the risk without inspections, where there are some."""
    return birth == 0 and len(values) > UNINSPECTED


@inline
def add_failing(
    values: Floats, birth: int, output: int, widths: tuple[int, int], present: float, chance: float
) -> None:
    """Add the `chance` of a crack that inspections leave `present`, for a range of widths."""
    for column in range(FAILING + widths[0], FAILING + widths[1]):
        values[INSPECTED, output, column] += present * chance
        if counts_uninspected(values, birth):
            values[UNINSPECTED, output, column] += chance


@inline
def _mean_failing(path: Floats, crack: Crack, peak: Peak, start: float, end: float) -> float:
    """The mean chance of failing in one of the flights between two ages."""
    earlier, later = exposure(path, crack, peak, start), exposure(path, crack, peak, end)
    return failing(earlier, later) / (end - start)
