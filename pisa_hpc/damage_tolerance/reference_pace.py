"""The pace of growth that is typical of all the direct runs, and the threshold that arrests it.

The pace is the flights that a unit of ln(size) takes. With a the size, s the stress scale, k the K
per unit stress and Kc the toughness, the model is a sum of three free curves:

    ln(pace × rate factor) = F(drive) + G(ln a) + H(ln(s k / Kc)),   drive = ln(s k √(1 + a0 / a))

The common growth laws have this form for a through crack, under any spectrum without retardation.
A crack stops where its drive is below a threshold. a0 is El Haddad's intrinsic size.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.direct_runs import ARRESTED, Runs
from pisa_hpc.engine.task import Each
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    K_PER_STRESS,
    RATE_FACTOR,
    SIZE,
    STRESS_SCALE,
    TOUGHNESS,
)
from pisa_hpc.kernels.crack_growth.surrogate import STEP
from pisa_hpc.kernels.jit import Floats, Ints

_SPACING, _MOST_KNOTS, _MOST_RUNS = 0.12, 90, 100
#: Further knots of F, above the lowest drive: the pace rises steeply towards a threshold.
_CLOSE_KNOTS = np.array([0.008, 0.018, 0.032, 0.05, 0.08, 0.17])
#: A curve's slope is expected to change by about this much from knot to knot.
_BEND = 0.15
#: The weight that holds a run's own level to zero, in steps.
_LEVEL_WEIGHT = 1.0
#: The last share of a life is left out, and so are steps in which ln(K) rises by more than this.
_LAST_MOMENTS, _STEEP = 1e-3, 0.15


class Threshold(NamedTuple):
    """The drives between which the threshold of arrest lies."""

    low: float
    high: float
    #: Whether some crack grew at a drive that arrested another.
    overlaps: bool = False

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


class Pace(NamedTuple):
    curves: tuple[Floats, ...]
    #: The mean square of what the curves and the runs' levels leave unexplained.
    misfit: float


def drives(runs: Runs, logs: Floats, intrinsic_size: float) -> Floats:
    """At points (runs, rows, points) of the runs."""
    small_crack = 0.5 * np.log1p(intrinsic_size * np.exp(-logs[:, SIZE]))
    return np.log(runs.inputs[:, [STRESS_SCALE]]) + logs[:, K_PER_STRESS] + small_crack


def find_threshold(runs: Runs, intrinsic_size: float) -> Threshold:
    """Between the highest drive that arrested a crack and the lowest that grew one."""
    stopped = drives(runs, runs.last[:, :, None], intrinsic_size)[runs.fate == ARRESTED]
    if stopped.size == 0:
        return Threshold(-np.inf, -np.inf)
    grew = np.diff(runs.nodes[:, FLIGHTS]) > 0
    growing = drives(runs, runs.nodes, intrinsic_size)[:, :-1][grew]
    low = float(stopped.max())
    high = float(np.nanmin(growing, initial=low + 1.0))
    return Threshold(min(low, high), max(low, high), high < low)


def find_intrinsic_size(runs: Runs, each: Each) -> float:
    """The a0 that best explains the pace and the arrests; 0 unless another is clearly better."""
    from scipy import optimize

    if (none := _badness(runs, 0.0)) < np.log(3e-5):
        return 0.0
    logs = np.median(runs.nodes[:, SIZE, 0]) + np.arange(-3.0, 4.0, 1.5)
    start = logs[np.argmin(each(partial(_badness_among, runs, np.exp(logs)), logs.size))]
    best = optimize.minimize_scalar(
        lambda log_size: _badness(runs, np.exp(log_size)),
        bounds=(start - 1.5, start + 1.5),
        options={"xatol": 0.02, "maxiter": 8},
    )
    return float(np.exp(best.x)) if best.fun < none - 0.05 else 0.0


def _badness(runs: Runs, intrinsic_size: float) -> float:
    low, high, overlaps = find_threshold(runs, intrinsic_size)
    misfit = fit_pace(runs, intrinsic_size).misfit
    return float(np.log(misfit + 1e-5)) + (high - low if overlaps else 0) * 30


def _badness_among(runs: Runs, intrinsic_sizes: Floats, number: int) -> float:
    return _badness(runs, intrinsic_sizes[number])


def fit_pace(runs: Runs, intrinsic_size: float) -> Pace:
    """F, G and H as broken lines, by penalised least squares over the steps of the runs."""
    runs = runs.only(~runs.dormant)
    if len(runs.fate) > _MOST_RUNS:  # Those nearest the threshold are all kept.
        order = np.argsort(drives(runs, runs.nodes[:, :, :1], intrinsic_size)[:, 0], kind="stable")
        runs = runs.only(
            order[np.unique(np.geomspace(20, len(order) + 19, _MOST_RUNS).astype(int) - 20)]
        )
    spent = np.diff(runs.nodes[:, FLIGHTS])
    used = runs.before_last(_LAST_MOMENTS)[:, 1:] & (spent > 0)
    used &= np.diff(runs.nodes[:, K_PER_STRESS]) < _STEEP
    if not used.any():
        return Pace((np.array([[0.0, 1.0], [0.0, 0.0]]),) * 3, 0.0)
    run, logs = np.nonzero(used)[0], np.log(runs.inputs[:, [RATE_FACTOR, STRESS_SCALE, TOUGHNESS]])
    variables = (
        drives(runs, runs.nodes, intrinsic_size),
        runs.nodes[:, SIZE],
        runs.nodes[:, K_PER_STRESS] + (logs[:, 1] - logs[:, 2])[:, None],
    )
    xs = [(x[:, 1:] + x[:, :-1])[used] / 2 for x in variables]
    knots = [_knots(x) for x in xs]
    close = knots[0][0] + _CLOSE_KNOTS
    knots[0] = np.unique(np.append(knots[0], close).round(3))
    return _least_squares(xs, knots, run, np.log(spent[used] / STEP) + logs[run, 0])


def _knots(x: Floats) -> Floats:
    spacing = max(_SPACING, np.ptp(x) / _MOST_KNOTS)
    return x.min() + spacing * np.arange(int(np.ptp(x) / spacing) + 2)


class _Design(NamedTuple):
    """A sparse design matrix: the `columns` (entries, rows) of its entries, and their `shares`."""

    columns: Ints
    shares: Floats

    def times(self, solution: Floats) -> Floats:
        return (self.shares * solution[self.columns]).sum(axis=0)

    def transposed_times(self, values: Floats) -> Floats:
        return _sums(self.columns, self.shares * values, self.columns.max() + 1)

    def normal_matrix(self) -> Floats:
        size = self.columns.max() + 1
        left, right = np.triu_indices(len(self.columns))
        cells = self.columns[left] * size + self.columns[right]
        upper = _sums(cells, self.shares[left] * self.shares[right], size**2).reshape(size, size)
        return upper + np.triu(upper, 1).T


def _sums(places: Ints, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(places.ravel(), values.ravel(), count), float)


def _design(xs: list[Floats], knots: list[Floats], starts: Ints, run: Ints) -> _Design:
    """The unknowns are the curves' values at their knots, and then each run's own level."""
    columns, shares = [], []
    for x, at, start in zip(xs, knots, starts, strict=False):
        below = np.searchsorted(at[1:-1], x)
        share = (x - at[below]) / np.diff(at)[below]
        columns += [start + below, start + below + 1]
        shares += [1 - share, share]
    return _Design(np.array([*columns, starts[-1] + run]), np.array([*shares, np.ones(run.size)]))


def _least_squares(xs: list[Floats], knots: list[Floats], run: Ints, paces: Floats) -> Pace:
    starts = np.cumsum([0, *map(len, knots)])
    design = _design(xs, knots, starts, run)
    ridge = np.append(np.full(starts[-1], 1e-7), np.full(run.max() + 1, _LEVEL_WEIGHT))
    normal, mean = design.normal_matrix() + np.diag(ridge), paces.mean()
    bends = np.zeros_like(normal)
    for at, start, stop in zip(knots, starts, starts[1:], strict=False):
        bends[start:stop, start:stop] = _bending(at)
    misfit, known = 1e-3, design.transposed_times(paces - mean)
    for _ in range(2):  # The noisier the runs, the smoother the curves.
        penalised = normal + (misfit + 1e-5) / _BEND**2 * bends
        solution = np.asarray(np.linalg.solve(penalised, known), float)
        misfit = float(np.mean((design.times(solution) + mean - paces) ** 2))
    values = np.split(solution, starts[1:])
    values[1] += mean
    return Pace(tuple(np.array(pair) for pair in zip(knots, values, strict=False)), misfit)


def _bending(knots: Floats) -> Floats:
    """The quadratic form of the changes of slope. Close knots may bend the more."""
    gaps = np.diff(knots)
    changes = np.diff(np.diff(np.eye(knots.size), axis=0) / gaps[:, None], axis=0)
    changes *= np.minimum((gaps[1:] + gaps[:-1]) / (2 * _SPACING), 1.0)[:, None] ** 2
    return changes.T @ changes
