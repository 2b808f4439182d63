"""The load factor that gusts and maneuvers together reach once in a flight.

It depends on two numbers: the flight's miles times the airplane's gust factor, and times its
maneuver factor. The top bits of the two name a cell, which holds a plane. Where a plane would miss
by over 2e-4 g, as where a curve ends, the cell is NaN and the peak is searched for.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.bits import float_to_bits
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.quantiles import Cells

#: The columns of `PeakTable.rows`.
LOAD_FACTOR, GUSTS, MANEUVERS = range(3)
_SHIFT, _MOST_CELLS = 52 - 5, 256  # 32 cells an octave
_TOLERANCE = 2e-4


class PeakTable(NamedTuple):
    #: Rows of rising load factor, and of the gusts and the maneuvers that reach it in a mile.
    rows: Floats
    #: The edges of the cells along each side. The outer cells are NaN, and take in all beyond.
    gust_edges: Floats
    maneuver_edges: Floats
    #: For each cell, an intercept and two slopes.
    planes: Floats


@inline
def _reached(rows: Floats, row: int, gust_miles: float, maneuver_miles: float) -> float:
    return gust_miles * rows[row, GUSTS] + maneuver_miles * rows[row, MANEUVERS]


@routine
def _search(rows: Floats, gust_miles: float, maneuver_miles: float) -> float:
    """Between rows the count n is log-linear, with ln n taken as 2 (n - 1) / (n + 1) near 1."""
    low, high = 0, len(rows) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        reached = _reached(rows, middle, gust_miles, maneuver_miles) >= 1.0
        low, high = (middle, high) if reached else (low, middle)
    more = _reached(rows, low, gust_miles, maneuver_miles)
    fewer = _reached(rows, high, gust_miles, maneuver_miles)
    part = (more - 1.0) * (fewer + 1.0) / max(2.0 * (more - fewer), 1e-300)
    lower, higher = rows[low, LOAD_FACTOR], rows[high, LOAD_FACTOR]
    return lower + (higher - lower) * min(max(part, 0.0), 1.0)


@kernel
def peak_grid(rows: Floats, gust_miles: Floats, maneuver_miles: Floats) -> Floats:
    """The peak at each pair of the two."""
    peaks = np.empty((gust_miles.size, maneuver_miles.size))
    for i in range(gust_miles.size):
        for j in range(maneuver_miles.size):
            peaks[i, j] = _search(rows, gust_miles[i], maneuver_miles[j])
    return peaks


def tabulate_peaks(rows: Floats, gust_miles: Floats, maneuver_miles: Floats) -> PeakTable:
    """Planes over the ranges of the two, or over the middle of a very wide range."""
    x, y = _edges(gust_miles), _edges(maneuver_miles)
    mid_x, mid_y = (x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2
    at_edges, centre = peak_grid(rows, x, y), peak_grid(rows, mid_x, mid_y)
    a, b, c, d = at_edges[:-1, :-1], at_edges[1:, :-1], at_edges[:-1, 1:], at_edges[1:, 1:]
    along_x, along_y = (
        (b - a + d - c) / (2 * np.diff(x)[:, None]),
        (c - a + d - b) / (2 * np.diff(y)),
    )
    level = (a + b + c + d) / 4
    miss = np.abs(centre - level) + np.abs(a + d - b - c) / 4
    intercept = (level + 2 * centre) / 3 - along_x * mid_x[:, None] - along_y * mid_y
    intercept[miss > _TOLERANCE] = intercept[[0, -1]] = intercept[:, [0, -1]] = math.nan
    return PeakTable(rows, x, y, np.dstack([intercept, along_x, along_y]).ravel())


def _edges(miles: Floats) -> Floats:
    low, high = np.clip([miles.min(), miles.max()], 1e-30, 1e30).view(np.int64) >> _SHIFT
    excess = max(high - low - _MOST_CELLS, 0) // 2
    return (np.arange(low + excess - 1, high - excess + 3) << _SHIFT).view(np.float64)


@inline
def _cell(miles: float, first: float, last: float) -> int:
    past_first = float_to_bits(min(max(miles, first), last)) - float_to_bits(first)
    return np.int32(np.uint64(past_first) >> np.uint64(_SHIFT))  # type: ignore[return-value]


@routine
def find_peaks(peaks: PeakTable, gust: Floats, maneuver: Floats, out: Floats, cells: Cells) -> None:
    """The peak of each flight, from its two miles. `cells` is working space."""
    rows, x, y, planes = peaks
    x_first, x_last, y_first, y_last, width = x[0], x[-2], y[0], y[-2], y.size - 1
    for i in range(out.size):
        cells[i] = 3 * (
            _cell(gust[i], x_first, x_last) * width + _cell(maneuver[i], y_first, y_last)
        )
    intercepts, along_x, along_y = planes[:-2], planes[1:], planes[2:]
    for i in range(out.size):
        cell = cells[i]
        peak = intercepts[cell] + along_x[cell] * gust[i] + along_y[cell] * maneuver[i]
        out[i] = _search(rows, gust[i], maneuver[i]) if math.isnan(peak) else peak
