"""Fitting the surrogate to direct runs, and its errors at runs that a fit has not seen.

Worker ranks import this.
"""

from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.direct_runs import FAILED, GROWTH, Mask, Runs
from pisa_hpc.damage_tolerance.emulator import Coordinates, Emulator, bounded
from pisa_hpc.damage_tolerance.reference_history import read_curve, reference_curve
from pisa_hpc.damage_tolerance.reference_pace import (
    find_intrinsic_size,
    find_threshold,
    fit_pace,
)
from pisa_hpc.engine.task import Each
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    K_PER_STRESS,
    NET_PER_STRESS,
    ROW_COUNT,
    SIZE,
)
from pisa_hpc.kernels.crack_growth.surrogate import (
    FINAL,
    K_OUTPUTS,
    LEAST_FLIGHTS,
    NODES,
    PACES,
    SPAN_EDGES,
    STEP,
    Reference,
    emulated_histories,
)
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling import kriging_fit
from pisa_hpc.sampling.kriging import trend
from pisa_hpc.statistics.finite import require_finite

_FOLDS = 6
#: In the last share of a life K runs away. It is not learnt in the first of these shares, and its
#: error is not taken in the second.
_UNLEARNT, _UNMEASURED = 0.01, 0.002
#: The weights of the final size and of a span's pace in the fit, beside K at one node.
_FINAL_WEIGHT, _PACE_WEIGHT = 0.3, 3.0
#: ln(size) at failure, for as long as no run has failed.
_NO_END = 100.0


class Errors(NamedTuple):
    """Of the surrogate, at direct runs that it had not seen."""

    runs: Runs
    #: (runs, rows, nodes): the logarithms of the direct values over the surrogate's.
    logs: Floats
    #: The steps to failure that it predicted, and its Kriging standard error there.
    steps: Floats
    spreads: Floats

    def only(self, which: Mask) -> "Errors":
        return Errors(self.runs.only(which), *(column[which] for column in self[1:]))

    def joined(self, other: "Errors") -> "Errors":
        arrays = (np.concatenate(pair) for pair in zip(self[1:], other[1:], strict=True))
        return Errors(self.runs.joined(other.runs), *arrays)


@dataclass(frozen=True)
class Fitted:
    emulator: Emulator
    kriging: kriging_fit.Fit

    def steps(self, inputs: Floats, outputs: Floats) -> Floats:
        growth = self.emulator.reference.final_size + outputs[:, FINAL] - np.log(inputs[:, 0])
        return np.clip(growth / STEP, 1.0, NODES - 1.0)

    def errors_at(self, runs: Runs) -> Errors:
        """Arrest is left out here: its error is that of the threshold."""
        inputs = bounded(runs.inputs)
        outputs = self.emulator.outputs(inputs)
        nodes = self.emulator.nodes(inputs, outputs, -np.inf)
        logs, flights = np.zeros_like(runs.nodes), runs.nodes[:, FLIGHTS]
        ratios = (flights + LEAST_FLIGHTS) / (nodes[FLIGHTS] + LEAST_FLIGHTS)
        logs[:, FLIGHTS] = _held(np.log(ratios), ~np.isnan(flights))
        steps = self.steps(inputs, outputs)
        known = runs.before_last(_UNMEASURED) & (np.arange(NODES) < steps[:, None])
        for row in _stress_rows(self.emulator.reference):
            logs[:, row] = _held(runs.nodes[:, row] - np.log(nodes[row]), known)
        require_finite("the surrogate's error", logs)
        return Errors(runs, logs, steps, self.kriging.spread(self.emulator.coordinates.of(inputs)))


def fit_emulator(
    runs: Runs, coordinates: Coordinates, yields: bool, last: Fitted | None, each: Each
) -> tuple[Fitted, Errors]:
    """The fit to all the runs, and the errors at each of a fit that left it out."""
    intrinsic_size, none = find_intrinsic_size(runs, each), np.zeros((2, 0))
    reference = Reference(
        reference_curve(runs, K_PER_STRESS),
        reference_curve(runs, NET_PER_STRESS) if yields else none,
        *(none, none, none),
        intrinsic_size,
        find_threshold(runs, intrinsic_size).middle,
        _NO_END,
    )
    runs = runs if runs.dormant.all() else runs.only(~runs.dormant)
    fitted = _fit(runs, coordinates, reference, last.kriging if last else None, tune=True)
    left_out = partial(_errors_of_fold, runs, coordinates, reference, fitted.kriging)
    return fitted, reduce(Errors.joined, each(left_out, min(len(runs.fate), _FOLDS)))


def _errors_of_fold(
    runs: Runs, coordinates: Coordinates, reference: Reference, tuned: kriging_fit.Fit, fold: int
) -> Errors:
    is_left_out = np.arange(len(runs.fate)) % _FOLDS == fold
    others = runs if is_left_out.all() else runs.only(~is_left_out)
    return _fit(others, coordinates, reference, tuned, tune=False).errors_at(runs.only(is_left_out))


def _fit(
    runs: Runs,
    coordinates: Coordinates,
    reference: Reference,
    last: kriging_fit.Fit | None,
    tune: bool,
) -> Fitted:
    points = coordinates.of(runs.inputs)
    finals = _final_sizes(runs, points)
    by_drive, by_size, by_toughness = fit_pace(runs, reference.intrinsic_size).curves
    reference = reference._replace(
        by_drive=by_drive,
        by_size=by_size,
        by_toughness=by_toughness,
        final_size=float(np.median(finals)),
    )
    outputs = _encode(reference, runs, finals)
    require_finite("a direct run's departure from the surrogate's reference", outputs)
    weights = np.ones(outputs.shape[1])
    weights[FINAL], weights[PACES:K_OUTPUTS] = _FINAL_WEIGHT, _PACE_WEIGHT
    kriging = kriging_fit.fit(points, outputs * weights, last, tune)
    model = replace(kriging.model, weights=kriging.model.weights / weights)
    return Fitted(Emulator(coordinates, reference, model), kriging)


def _final_sizes(runs: Runs, points: Floats) -> Floats:
    """ln(size) at failure. Where a run does not show it, the trend of those that do."""
    reached, failed = runs.last[:, SIZE], runs.fate == FAILED
    shown = failed & (runs.last[:, FLIGHTS] > 0)
    usual = np.full(reached.size, _NO_END)
    if shown.any():
        basis = trend(points, kriging_fit.trend_terms(points[shown]))
        usual = basis @ np.linalg.lstsq(basis[shown], reached[shown])[0]
    unshown = np.where(failed, np.minimum(usual, reached), np.maximum(usual, reached + 2 * STEP))
    return np.where(shown, reached, unshown)


def _stress_rows(reference: Reference) -> range:
    return range(K_PER_STRESS, ROW_COUNT if reference.net.size else NET_PER_STRESS)


def _encode(reference: Reference, runs: Runs, finals: Floats) -> Floats:
    """The outputs (runs, outputs). Where a run is unknown, it keeps its last departure."""
    sizes, steady = runs.nodes[:, SIZE, :1] + GROWTH, runs.before_last(_UNLEARNT)
    stresses = [
        _held(runs.nodes[:, row] - read_curve(curve, sizes), steady)
        for row, curve in zip(_stress_rows(reference), (reference.k, reference.net), strict=False)
    ]
    outputs = np.hstack([np.zeros((len(sizes), K_OUTPUTS)), *stresses])
    outputs[:, FINAL] = finals - reference.final_size
    growing = reference._replace(threshold=-np.inf)
    usual = np.diff(emulated_histories(growing, bounded(runs.inputs), outputs)[FLIGHTS])
    spent = np.diff(runs.nodes[:, FLIGHTS])
    # A step counts if its start is short of the last moments, so that the whole life is learnt.
    counted = runs.before_last(_UNMEASURED)[:, :-1] & ~np.isnan(spent)
    spent, usual = (
        np.add.reduceat(np.where(counted, flights, 0.0), SPAN_EDGES[:-1], axis=1)
        for flights in (spent, usual)
    )
    least = 1e-3 * usual + 1e-30  # One overload can grow a crack through a whole span.
    outputs[:, PACES:K_OUTPUTS] = _held(np.log((spent + least) / (usual + least)), usual > 0)
    return outputs


def _held(values: Floats, known: Mask) -> Floats:
    """Rows whose leading `known` values are kept, the last being repeated; or else zeros."""
    known = np.logical_and.accumulate(known, axis=1)
    last = np.maximum(known.sum(axis=1, keepdims=True) - 1, 0)
    return np.take_along_axis(
        np.where(known, values, 0.0), np.minimum(np.arange(values.shape[1]), last), axis=1
    )
