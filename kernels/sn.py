"""Life from an S-N model, for many stress cycles at once.

Every model is one curve or more, each at its own mean stress. A curve gives the median of ln N, and
the spread of ln N that a unit deviate adds, as broken lines in x, the logarithm of the stress in
which it is written. ln N is linear in mean stress between curves; past the outer ones they hold.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.vector import exp, log

#: The stress in which curves are written.
EQUIVALENT, ALTERNATING, AT_TEST_MEAN = range(3)
#: The columns of `Curves.segments`. A segment ends at x = END; on it, y = y0 + slope x.
END, LIFE, LIFE_SLOPE, SPREAD, SPREAD_SLOPE = range(5)
#: The columns of `Curves.constants`.
MEAN, SCALE, OFFSET, BUCKET_ORIGIN, BUCKET_DENSITY = range(5)
#: The rows of scratch space that `read_life` needs; it leaves its results in the first two.
SCRATCH_ROWS = 4
MEDIAN_ROW, SPREAD_ROW, _STRESS_ROW, _WEIGHT_ROW = range(SCRATCH_ROWS)
#: Deviates are held within this far of zero.
DEVIATE_LIMIT = 10.0
#: Far below any life that means something; it keeps the damage of an absurd stress finite.
LEAST_LOG_LIFE = -30.0
# The x of a harmless cycle: every falling line gives it a life without end, and no NaN.
_HARMLESS = -1e9


class Curves(NamedTuple):
    """An S-N model as the kernels read it."""

    measure: int
    exponent: float  # of the equivalent stress
    constants: Floats  # a row a curve, in rising order of mean stress
    segments: Floats
    buckets: Ints  # by curve and equal step of x: the first segment that the step meets


@routine
def _log_equivalent_stress(
    maximum: Floats, minimum: Floats, exponent: float, offset: float, x: Floats, spare: Floats
) -> None:
    """ln(Smax (1 - R)^exponent + offset), as in MIL-HDBK-5J; harmless where Smax <= 0."""
    for i in range(x.size):
        spare[i] = exponent * log(1.0 - minimum[i] / maximum[i])
    for i in range(x.size):
        spare[i] = maximum[i] * exp(spare[i]) + offset if maximum[i] > 0.0 else 0.0
    for i in range(x.size):
        x[i] = max(log(spare[i]), _HARMLESS)


@routine
def _log_alternating_stress(maximum: Floats, minimum: Floats, x: Floats) -> None:
    for i in range(x.size):
        x[i] = max(log(0.5 * (maximum[i] - minimum[i])), _HARMLESS)


@routine
def _log_stress_at_test_mean(maximum: Floats, minimum: Floats, curve: Floats, x: Floats) -> None:
    """The test cycle with the same product Smax Sa (Smith, Watson and Topper, 1970).

    Its amplitude a solves (mean + a) a = Smax Sa, and the curve is read at scale a + offset.
    """
    mean, scale, offset = curve[MEAN], curve[SCALE], curve[OFFSET]
    for i in range(x.size):
        product = 0.5 * (maximum[i] - minimum[i]) * maximum[i]
        amplitude = math.sqrt(0.25 * mean * mean + max(product, 0.0)) - 0.5 * mean
        x[i] = scale * amplitude + offset if product > 0.0 else 0.0
    for i in range(x.size):
        x[i] = max(log(x[i]), _HARMLESS)


@routine
def _weigh_curve(
    constants: Floats, curve: int, maximum: Floats, minimum: Floats, weight: Floats
) -> int:
    """The curve's weight in each cycle's life, and the count of cycles in which it has any."""
    mean, last = constants[curve, MEAN], len(constants) - 1
    below = 1.0 / (mean - constants[curve - 1, MEAN]) if curve > 0 else 0.0
    above = 1.0 / (constants[curve + 1, MEAN] - mean) if curve < last else 0.0
    used = 0
    for i in range(weight.size):
        excess = 0.5 * (maximum[i] + minimum[i]) - mean
        weight[i] = max(1.0 - max(excess * above, -excess * below), 0.0)
        used += weight[i] > 0.0
    return used


@routine
def _add_curve(
    curves: Curves, curve: int, x: Floats, weight: Floats, life: Floats, spread: Floats
) -> None:
    segments, buckets = curves.segments, curves.buckets[curve]
    if segments[buckets[0], END] == math.inf:  # One straight line needs no search.
        line = segments[buckets[0]]
        intercept, slope, constant_spread = line[LIFE], line[LIFE_SLOPE], line[SPREAD]
        for i in range(x.size):
            life[i] += weight[i] * (intercept + slope * x[i])
            spread[i] += weight[i] * constant_spread
        return
    origin = curves.constants[curve, BUCKET_ORIGIN]
    density, last = curves.constants[curve, BUCKET_DENSITY], buckets.size - 1.0
    for i in range(x.size):
        at = x[i]
        s = np.uint64(buckets[np.uint32(min(last, max(0.0, (at - origin) * density)))])
        s += np.uint64(at > segments[s, END])  # Mostly enough, and without a branch.
        while at > segments[s, END]:
            s += np.uint64(1)
        life[i] += weight[i] * (segments[s, LIFE] + segments[s, LIFE_SLOPE] * at)
        spread[i] += weight[i] * (segments[s, SPREAD] + segments[s, SPREAD_SLOPE] * at)


@routine
def read_life(curves: Curves, maximum: Floats, minimum: Floats, scratch: Floats) -> None:
    """Leave the median of ln N and its spread in their rows of `scratch`."""
    life, spread = scratch[MEDIAN_ROW], scratch[SPREAD_ROW]
    x, weight = scratch[_STRESS_ROW], scratch[_WEIGHT_ROW]
    for i in range(life.size):
        life[i] = spread[i] = 0.0
    if curves.measure == EQUIVALENT:
        offset = curves.constants[0, OFFSET]
        _log_equivalent_stress(maximum, minimum, curves.exponent, offset, x, weight)
    elif curves.measure == ALTERNATING:
        _log_alternating_stress(maximum, minimum, x)
    elif curves.measure != AT_TEST_MEAN:
        raise ValueError("unknown measure of stress")
    for curve in range(len(curves.constants)):
        if _weigh_curve(curves.constants, curve, maximum, minimum, weight):
            if curves.measure == AT_TEST_MEAN:
                _log_stress_at_test_mean(maximum, minimum, curves.constants[curve], x)
            _add_curve(curves, curve, x, weight, life, spread)


@inline
def cycle_damage(log_life: float) -> float:
    """Miner's 1 / N."""
    return exp(-max(log_life, LEAST_LOG_LIFE))


@kernel
def log_lives(curves: Curves, maximum: Floats, minimum: Floats) -> tuple[Floats, Floats]:
    """The median and the spread of ln N, for Python callers."""
    scratch = np.empty((SCRATCH_ROWS, maximum.size))
    read_life(curves, maximum, minimum, scratch)
    return scratch[MEDIAN_ROW], scratch[SPREAD_ROW]
