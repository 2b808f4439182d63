"""The failures of airplanes in service, which all take the same samples.

A sample has a rate for each way of flying: the share of its life that an hour, or a flight, uses
up. An airplane's share used is a sum of such rates times its own hours or flights, and it fails
when that reaches 1.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine

#: The columns of `Exposure.amounts`: the hours or flights behind an airplane, and those in a year,
#: an hour and a flight ahead of it.
PAST, YEAR, HOUR, FLIGHT = range(4)
#: Samples pass this many at a time, so that their rates stay in the processor's caches.
_CHUNK = 1024


class Exposure(NamedTuple):
    """What the airplanes have flown and will fly, as a sparse matrix over the rows of rates."""

    starts: Ints  # of each airplane's terms, and the end of the last
    rows: Ints  # by term
    amounts: Floats  # by term
    #: By airplane: the years that it has flown at each date. They stop rising when it retires.
    years: Floats
    #: By airplane: the years, from 0 to its last, at which its hazard is taken.
    checks: Floats


@routine
def _share_used(
    exposure: Exposure, k: int, years: float, rates: Floats, first: int, used: Floats
) -> None:
    """After `years`, of the samples from `first` on."""
    for i in range(used.size):
        used[i] = 0.0
    for term in range(exposure.starts[k], exposure.starts[k + 1]):
        amount = exposure.amounts[term, PAST] + years * exposure.amounts[term, YEAR]
        if amount > 0.0:
            rate = rates[exposure.rows[term], first : first + used.size]
            for i in range(used.size):
                used[i] += amount * rate[i]


@inline
def _sum(exposure: Exposure, k: int, column: int, rates: Floats, sample: int) -> float:
    total = 0.0
    for term in range(exposure.starts[k], exposure.starts[k + 1]):
        total += exposure.amounts[term, column] * rates[exposure.rows[term], sample]
    return total


@kernel
def count_failures(
    exposure: Exposure, rates: Floats, window: float
) -> tuple[Ints, Ints, Ints, Floats]:
    """By airplane: the samples that failed in its past; those that survived it and fail by each
    date; those that have failed by each check; and the sums behind its hazard there.

    A sample counts in the hazard while ln(share used) is within `window` of 0, by the rate at which
    that logarithm grows. The sums are by hour and by flight, each of that rate and of its square.
    """
    (airplanes, dates), checks = exposure.years.shape, exposure.checks.shape[1]
    past_failures, failures = np.zeros(airplanes, np.int64), np.zeros((airplanes, dates), np.int64)
    gone, growth = np.zeros((airplanes, checks), np.int64), np.zeros((airplanes, checks, 2, 2))
    low, high, space = math.exp(-window), math.exp(window), np.empty(_CHUNK)
    for first in range(0, rates.shape[1], _CHUNK):
        at_the_end = space[: min(_CHUNK, rates.shape[1] - first)]
        for k in range(airplanes):
            _share_used(exposure, k, exposure.years[k, -1], rates, first, at_the_end)
            for i in range(at_the_end.size):
                if at_the_end[i] < low:
                    continue
                past = _sum(exposure, k, PAST, rates, first + i)
                yearly = _sum(exposure, k, YEAR, rates, first + i)
                past_failures[k] += past >= 1.0
                for date in range(dates):
                    failures[k, date] += past < 1.0 <= past + exposure.years[k, date] * yearly
                for check in range(checks):
                    used = past + exposure.checks[k, check] * yearly
                    gone[k, check] += used >= 1.0
                    if low <= used < high:
                        for per in range(2):
                            rate = _sum(exposure, k, HOUR + per, rates, first + i) / used
                            growth[k, check, per, 0] += rate
                            growth[k, check, per, 1] += rate * rate
    return past_failures, failures, gone, growth


@kernel
def sum_influences(exposure: Exposure, rates: Floats, pof: Floats, weights: Floats) -> Floats:
    """By set of weights and date, the sums of y and y² over the samples.

    A sample's y is a weighted sum over the airplanes: of 1 where it fails by the date, and of the
    airplane's `pof` where it failed in the past. `weights` is by airplane, set and date.
    """
    airplanes, sets, dates = weights.shape
    sums, space = np.zeros((sets, dates, 2)), np.empty(_CHUNK)
    for first in range(0, rates.shape[1], _CHUNK):
        at_the_end = space[: min(_CHUNK, rates.shape[1] - first)]
        y = np.zeros((at_the_end.size, sets, dates))
        for k in range(airplanes):
            _share_used(exposure, k, exposure.years[k, -1], rates, first, at_the_end)
            for i in range(at_the_end.size):
                if at_the_end[i] < 1.0:
                    continue
                past = _sum(exposure, k, PAST, rates, first + i)
                yearly = _sum(exposure, k, YEAR, rates, first + i)
                for date in range(dates):
                    fails = past + exposure.years[k, date] * yearly >= 1.0
                    value = pof[k, date] if past >= 1.0 else 1.0 if fails else 0.0
                    for j in range(sets):
                        y[i, j, date] += weights[k, j, date] * value
        for i in range(at_the_end.size):
            for j in range(sets):
                for date in range(dates):
                    sums[j, date, 0] += y[i, j, date]
                    sums[j, date, 1] += y[i, j, date] * y[i, j, date]
    return sums
