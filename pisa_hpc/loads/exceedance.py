"""Exceedance curves as arrays: their sweep into cycles, and the table of a flight's peaks.

A load is linear in log exceedance between rows. Nothing is counted below the first row, and what
exceeds the last row is applied at it.
"""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints

# The default sweep takes steps of at most this much in ln exceedance, and in g.
_LOG_STEP, _LOAD_STEP = 0.03, 0.01
# The rows of a peak table lie at most this far apart in ln exceedance.
_PEAK_LOG_STEP = 0.1


class Branch(NamedTuple):
    """The upward or the downward loads of a curve."""

    #: Falling counts, in a mile or in a flight.
    exceedances: Floats
    #: Increments of load factor in g, growing in size; those of downward loads are negative.
    increments: Floats

    def increment_at(self, log_exceedance: Floats) -> Floats:
        return np.interp(-log_exceedance, -np.log(self.exceedances), self.increments)

    def reaching(self, increments: Floats) -> Floats:
        """The count of upward loads at or above each increment."""
        counts = np.exp(np.interp(increments, self.increments, np.log(self.exceedances)))
        return np.where(increments <= self.increments[-1], counts, 0.0)


class Branches(NamedTuple):
    up: Branch
    down: Branch


class Cycles(NamedTuple):
    """Classes of cycles: the two ends of each, and how many there are."""

    maximum: Floats
    minimum: Floats
    count: Floats  # type: ignore[assignment]  # It hides tuple.count.

    @classmethod
    def between(cls, one_end: Floats, other_end: Floats, count: Floats) -> "Cycles":
        return cls(np.maximum(one_end, other_end), np.minimum(one_end, other_end), count)


def sweep(up: Branch, down: Branch, steps: int | None = None) -> Cycles:
    """Cycles of load factor, each an upward and a downward load at equal exceedance.

    Each interval between rows is cut into `steps` classes, applied at their middle; one is the
    hand calculation of SMART|LD Table 2. By default there are enough for damage good to 0.05%.
    """
    rows = np.unique(np.log(np.concatenate([up.exceedances, down.exceedances])))[::-1]
    if steps is None:
        loads = np.maximum(np.diff(up.increment_at(rows)), -np.diff(down.increment_at(rows)))
        cuts = np.ceil(np.maximum(-np.diff(rows) / _LOG_STEP, loads / _LOAD_STEP)).astype(np.int64)
    else:
        cuts = np.full(rows.size - 1, steps)
    edges = _subdivide(rows, cuts)
    middles = np.append(0.5 * (edges[:-1] + edges[1:]), edges[-1])
    counts = -np.diff(np.exp(edges), append=0.0)
    return Cycles(1 + up.increment_at(middles), 1 + down.increment_at(middles), counts)


def peak_table(gust: Branch, maneuver: Branch) -> Floats:
    """Rows of a load factor, and the gusts and the maneuvers that reach it in a mile.

    A load factor stands twice where a count drops at once, as it does to zero past a last row. The
    first row, at 1 g, stands for flights too short to meet any load.
    """
    increments = np.unique(np.concatenate([[0.0], _fine_rows(gust), _fine_rows(maneuver)]))
    past_ends = [np.nextafter(branch.increments[-1], np.inf) for branch in (gust, maneuver)]
    increments = np.sort(np.concatenate([[0.0], increments, past_ends]))
    table = np.column_stack(
        [1 + increments, gust.reaching(increments), maneuver.reaching(increments)]
    )
    table[0, 1:] *= 2
    return table


def _fine_rows(branch: Branch) -> Floats:
    cuts = np.ceil(-np.diff(np.log(branch.exceedances)) / _PEAK_LOG_STEP).astype(np.int64)
    return _subdivide(branch.increments, cuts)


def _subdivide(points: Floats, cuts: Ints) -> Floats:
    """Cut each interval between points into its count of equal parts."""
    places = np.concatenate([[0], np.cumsum(np.maximum(cuts, 1))])
    return np.interp(np.arange(places[-1] + 1), places, points)
