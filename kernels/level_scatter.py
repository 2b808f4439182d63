"""Exceedance curves with scatter at each load level, and the load that they reach once a flight.

With a `level_scatter` of v, a curve f₀ becomes f₀^k, where k = 1 + v z and z is standard normal.
The once-a-flight load factor n then solves

    G g₀(n)^kg + M m₀(n)^km = 1,

where g₀ and m₀ are the gusts and the maneuvers that reach n in a mile, and G and M are the flight's
miles times each curve's `scatter`. Between the rows of the two curves both terms are exponentials
in n. Bisection finds the interval, and Newton's method the root within it.
"""

import numpy as np

from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.quantiles import Cells
from pisa_hpc.kernels.vector import exp, log

#: k is held at this or above. At zero the curve would be flat, and below zero it would rise.
LEAST_EXPONENT = 0.01
#: The columns of a table of intervals: the load factors at which each starts and ends, and for each
#: curve ln f₀ at its start and the slope of that in n.
START, END, GUST_LOG, GUST_SLOPE, MANEUVER_LOG, MANEUVER_SLOPE = range(6)
#: The rows of an array of flights: G, M, kg and km.
GUST_MILES, MANEUVER_MILES, GUST_EXPONENT, MANEUVER_EXPONENT = range(4)
#: The ln f₀ of a curve past its last row.
NO_LOADS = -1e9
#: The rows of working space that `find_scattered_peaks` needs.
SCRATCH_ROWS = 8
_GUST, _GUST_SLOPE, _MANEUVER, _MANEUVER_SLOPE, _WIDTH, _GOING, _TOTAL, _FALL = range(SCRATCH_ROWS)
# A step of Newton's method that changes no term's logarithm by more than this is the last.
_LAST_STEP = 0.02
_MOST_STEPS, _BATCH = 60, 256


@inline
def exponent(level_scatter: float, deviate: float) -> float:
    """k = 1 + v z."""
    return max(1.0 + level_scatter * deviate, LEAST_EXPONENT)


@routine
def _read_column(intervals: Floats, column: int, cells: Cells, scale: Floats, out: Floats) -> None:
    for i in range(out.size):
        out[i] = scale[i] * intervals[cells[i], column]


@routine
def _find_intervals(intervals: Floats, flights: Floats, cells: Cells, scratch: Floats) -> None:
    """The last interval whose start each flight reaches once or more; the first if none."""
    gust_miles, maneuver_miles = flights[GUST_MILES], flights[MANEUVER_MILES]
    gust_k, maneuver_k = flights[GUST_EXPONENT], flights[MANEUVER_EXPONENT]
    gusts, maneuvers, candidates = scratch[_GUST], scratch[_MANEUVER], len(intervals)
    for i in range(cells.size):
        cells[i] = 0
    while candidates > 1:
        half = candidates >> 1
        _read_column(intervals[half:], GUST_LOG, cells, gust_k, gusts)
        _read_column(intervals[half:], MANEUVER_LOG, cells, maneuver_k, maneuvers)
        for i in range(cells.size):
            reached = gust_miles[i] * exp(gusts[i]) + maneuver_miles[i] * exp(maneuvers[i])
            cells[i] += half if reached >= 1.0 else 0
        candidates -= half


@routine
def _add_logarithm(miles: Floats, logs: Floats) -> None:
    for i in range(logs.size):
        logs[i] += log(miles[i])


@routine
def _start_at_the_larger_root(logs: Floats, slopes: Floats, x: Floats) -> None:
    """Where one term alone is 1, the sum is still above it: Newton's method rises from there."""
    for i in range(x.size):
        x[i] = max(x[i], logs[i] / max(-slopes[i], 1e-30))


@routine
def _newton_step(scratch: Floats, x: Floats) -> int:
    """A step on the logarithm of the sum, which is convex. It counts the roots not yet settled.

    A root that has settled is left alone, so that none depends on the flights beside it.
    """
    gust, gust_slope = scratch[_GUST], scratch[_GUST_SLOPE]
    maneuver, maneuver_slope = scratch[_MANEUVER], scratch[_MANEUVER_SLOPE]
    width, going, total, fall = scratch[_WIDTH], scratch[_GOING], scratch[_TOTAL], scratch[_FALL]
    for i in range(x.size):
        total[i] = exp(gust[i] + gust_slope[i] * x[i])
    for i in range(x.size):
        fall[i] = exp(maneuver[i] + maneuver_slope[i] * x[i])
    for i in range(x.size):
        gusts, maneuvers = total[i], fall[i]
        total[i], fall[i] = (
            gusts + maneuvers,
            -(gusts * gust_slope[i] + maneuvers * maneuver_slope[i]),
        )
    for i in range(x.size):
        total[i] = max(log(total[i]), 0.0) * total[i] / max(fall[i], 1e-30)
    unsettled = 0
    for i in range(x.size):
        step = going[i] * min(total[i], width[i] - x[i])
        x[i] += step
        large = -step * min(gust_slope[i], maneuver_slope[i]) > _LAST_STEP
        going[i] = 1.0 if large else 0.0
        unsettled += 1 if large else 0
    return unsettled


@routine
def find_scattered_peaks(
    intervals: Floats, flights: Floats, out: Floats, cells: Cells, scratch: Floats
) -> None:
    """The once-a-flight load factor of each flight, or 1 where it meets no load.

    `cells` and `scratch` are working space.
    """
    gust_miles, maneuver_miles = flights[GUST_MILES], flights[MANEUVER_MILES]
    gust_k, maneuver_k = flights[GUST_EXPONENT], flights[MANEUVER_EXPONENT]
    gust, gust_slope = scratch[_GUST], scratch[_GUST_SLOPE]
    maneuver, maneuver_slope = scratch[_MANEUVER], scratch[_MANEUVER_SLOPE]
    width, going = scratch[_WIDTH], scratch[_GOING]
    _find_intervals(intervals, flights, cells, scratch)
    for i in range(out.size):
        row = cells[i]
        gust[i], gust_slope[i] = (
            gust_k[i] * intervals[row, GUST_LOG],
            gust_k[i] * intervals[row, GUST_SLOPE],
        )
        maneuver[i] = maneuver_k[i] * intervals[row, MANEUVER_LOG]
        maneuver_slope[i] = maneuver_k[i] * intervals[row, MANEUVER_SLOPE]
        width[i], going[i], out[i] = intervals[row, END] - intervals[row, START], 1.0, 0.0
    _add_logarithm(gust_miles, gust)
    _add_logarithm(maneuver_miles, maneuver)
    _start_at_the_larger_root(gust, gust_slope, out)
    _start_at_the_larger_root(maneuver, maneuver_slope, out)
    for i in range(out.size):
        out[i] = min(out[i], width[i])
    for _ in range(_MOST_STEPS):
        if not _newton_step(scratch, out):
            break
    for i in range(out.size):
        out[i] += intervals[cells[i], START]


@kernel
def scattered_peaks(intervals: Floats, flights: Floats) -> Floats:
    """`find_scattered_peaks`, for Python callers."""
    count = flights.shape[1]
    out, part = np.empty(count), np.ones((len(flights), _BATCH))
    peaks, cells = np.empty(_BATCH), np.empty(_BATCH, np.uint32)
    scratch = np.empty((SCRATCH_ROWS, _BATCH))
    for first in range(0, count, _BATCH):
        size = min(_BATCH, count - first)
        for row in range(len(flights)):
            for i in range(size):
                part[row, i] = flights[row, first + i]
        find_scattered_peaks(intervals, part, peaks, cells, scratch)
        for i in range(size):
            out[first + i] = peaks[i]
    return out
