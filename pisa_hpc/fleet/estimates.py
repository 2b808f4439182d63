"""Means per fleet and their standard errors, from the tally of a `FleetTask`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pisa_hpc.engine.task import Tally
from pisa_hpc.fleet.task import HEADLINE_COLUMNS, MEMBER_ROW, FleetTask
from pisa_hpc.kernels.jit import Floats, Ints

Estimate = dict[str, Any]

#: The squares of values below this have lost their digits.
_UNDERFLOW = 1e-140


@dataclass(frozen=True)
class Means:
    """Estimates that are independent along the first axis, and the variance of each."""

    mean: Floats
    variance: Floats

    def __getitem__(self, index: Any) -> "Means":
        return Means(self.mean[index], self.variance[index])

    def total(self) -> "Means":
        return Means(self.mean.sum(axis=0), self.variance.sum(axis=0))

    def estimate(self) -> Estimate:
        """Of a single value. One replication gives no error, nor does too small a mean."""
        se = math.nan if 0 < abs(self.mean) < _UNDERFLOW else math.sqrt(self.variance)
        return {"mean": float(self.mean), "se": None if math.isnan(se) else se}


def replications(task: FleetTask, tally: Tally) -> int:
    return tally.count // task.groups


def by_type(task: FleetTask, tally: Tally) -> Means:
    """Every measure, indexed by type, programme and measure."""
    sums, squares = tally.sums["groups"], tally.sums["squares"]
    return _pooled(sums, squares, task.group_types, replications(task, tally))


def changes_by_type(task: FleetTask, tally: Tally) -> Means:
    """The headline measures of each programme less those of the first, pair by pair."""
    sums = tally.sums["groups"][:, :, HEADLINE_COLUMNS]
    squares = tally.sums["change_squares"]
    return _pooled(sums - sums[:, :1], squares, task.group_types, replications(task, tally))


def by_row(task: FleetTask, tally: Tally) -> Means:
    """The headline measures of each row's elements together, which are alike and independent."""
    fleets = replications(task, tally)
    histories = fleets * np.bincount(task.members[:, MEMBER_ROW])[:, None]
    sums, squares = tally.sums["rows"], tally.sums["row_squares"]
    variance = _variance(squares, sums**2, histories)
    return Means(sums / fleets, variance * histories / fleets**2)


def _pooled(sums: Floats, squares: Floats, types: Ints, fleets: int) -> Means:
    firsts = np.flatnonzero(np.diff(types, prepend=-1))
    variance = _variance(squares, np.add.reduceat(sums**2, firsts), fleets)
    return Means(np.add.reduceat(sums, firsts) / fleets, variance / fleets)


def _variance(squares: Floats, squared_sums: Floats, count: Any) -> Floats:
    """The sample variance. What is within the rounding of the squares is none."""
    spread = squares - squared_sums / count
    return np.where(spread > 1e-13 * squares, spread, 0.0) / np.where(count > 1, count - 1, np.nan)
