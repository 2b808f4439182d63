"""What a crack is like at an inspection or an output flight, worked out once for each age.

One crack stands for the repairs at all the inspections. Where those are evenly spaced, it has the
same few ages again and again, so a table of them keeps the cost near linear in their count.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.inspection import Schedule, outcomes_at
from pisa_hpc.kernels.jit import Floats, Ints, inline
from pisa_hpc.kernels.risk.path import (
    Crack,
    cumulative_hazard,
    failing,
    single_flight_risk,
    size_at,
)
from pisa_hpc.kernels.risk.peak import Peak

# The columns of the table: the crack that a row was filled for; H; the chance of a miss at an
# inspection, or q at an output flight; and the chance of failing in that flight, for each width.
_OWNER, HAZARD, CHANCE, AVERAGES = range(4)


class AgeRows(NamedTuple):
    """The table's row for a crack of each origin, at each inspection and each output flight."""

    inspections: Ints
    outputs: Ints
    size: int


class Rapid(NamedTuple):
    """The failures of a crack that come too fast for the samples to land on their flight."""

    #: The age from which failures count as rapid, and H at that age.
    onset: float
    hazard: float
    #: Whether they are averaged over flights (Eq. R13), or left to Eq. R12.
    is_averaged: bool


class Followed(NamedTuple):
    """A traced crack, with the table."""

    path: Floats
    ages: Crack
    rapid: Rapid
    #: Positive, and another for each crack of a block.
    number: float
    rows: AgeRows
    table: Floats


def age_rows(schedule: Schedule, flights: Ints, repairs_crack: bool) -> AgeRows:
    starts = np.append(0, schedule.times)[: None if repairs_crack else 1, None]
    kinds = schedule.methods + len(schedule.pods) * _ranks(schedule.probabilities)
    looks = _ranks(np.maximum(schedule.times - starts, 0) * (kinds.max(initial=0) + 1) + kinds)
    outputs = looks.max(initial=-1) + 1 + _ranks(np.maximum(flights - starts, 0))
    return AgeRows(looks, outputs, int(outputs.max()) + 1)


def _ranks(values: Floats | Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)


@inline
def at_inspection(
    crack: Followed, peak: Peak, schedule: Schedule, origin: int, inspection: int
) -> tuple[float, float]:
    """H at an inspection, and the chance that it misses the crack."""
    row = crack.table[np.uint64(crack.rows.inspections[origin, inspection])]
    if row[_OWNER] != crack.number:
        age = float(schedule.times[inspection] - (schedule.times[origin - 1] if origin else 0))
        row[_OWNER], row[HAZARD] = (
            crack.number,
            cumulative_hazard(crack.path, crack.ages, peak, age),
        )
        row[CHANCE] = outcomes_at(schedule, inspection, size_at(crack.path, crack.ages, age))[1]
    return row[HAZARD], row[CHANCE]


@inline
def at_output(
    crack: Followed, peak: Peak, widths: Floats, which: tuple[int, int], age: float
) -> np.uint64:
    """The filled row of the table for `which`, an origin and an output flight."""
    place = np.uint64(crack.rows.outputs[which])
    row = crack.table[place]
    if row[_OWNER] != crack.number:
        row[_OWNER] = crack.number
        _fill(row, crack.path, crack.ages, peak, widths, age, crack.rapid)
    return place


@inline
def _fill(
    row: Floats, path: Floats, crack: Crack, peak: Peak, widths: Floats, age: float, rapid: Rapid
) -> None:
    now = row[HAZARD] = cumulative_hazard(path, crack, peak, age)
    risk = row[CHANCE] = single_flight_risk(path, crack, peak, age)
    gradual = 0.0
    if age < rapid.onset:  # S(t − 1) q, where S(t − 1) is S(t) / (1 − q).
        gradual = risk * min((math.exp(-now) if now > 1e-8 else 1.0) / (1.0 - risk), 1.0)
    elif age - 1.0 < rapid.onset:
        gradual = failing(cumulative_hazard(path, crack, peak, age - 1.0), rapid.hazard)
    averaging, chance = rapid.is_averaged and age * (1.0 + widths[-1]) >= rapid.onset, 0.0
    for width in range(widths.size - 1, -1, -1):
        if averaging:
            side = math.floor(age * widths[width])
            chance = _mean_failing(path, crack, peak, rapid, (age - 1.0 - side, age + side))
            averaging = chance != 0.0  # A narrower one then holds nothing either.
        row[AVERAGES + width] = gradual + chance


@inline
def _mean_failing(
    path: Floats, crack: Crack, peak: Peak, rapid: Rapid, ages: tuple[float, float]
) -> float:
    """Eq. R13: the mean chance of a rapid failure in one of the flights between two ages."""
    start, end = ages
    if end < rapid.onset:
        return 0.0
    earlier = rapid.hazard if start < rapid.onset else cumulative_hazard(path, crack, peak, start)
    return failing(earlier, cumulative_hazard(path, crack, peak, end)) / (end - start)
