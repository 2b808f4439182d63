"""The surrogate's error in the risk itself.

Each direct run gives the error of a fit that had not seen it, and stands for the sampled cracks
that are nearest to it. The risk of the same samples is computed with and without those errors. With
D the change that the cracks of one run make, the variance is (Σ D)² + Σ D²: the first term is what
the errors have in common, and the second what they would add if their signs were random.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.direct_runs import FAILED, Mask, Runs
from pisa_hpc.damage_tolerance.emulator import bounded
from pisa_hpc.damage_tolerance.emulator_fit import Errors, Fitted
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.population import crack_inputs
from pisa_hpc.damage_tolerance.reference_pace import Threshold
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.surrogate import NODES, STEP, with_errors
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk import repair_chain
from pisa_hpc.sampling.importance import ImportanceTask
from pisa_hpc.statistics.finite import require_finite

#: The variance is the mean of those from each crack's nearest run, its next nearest, and so on.
_NEIGHBOURS = 3
#: Runs are pooled into this many groups, which bounds the memory.
_GROUPS = 32
_CRACKS_AT_ONCE, _JUDGED_FLIGHTS = 500, 24
#: An error grows with the Kriging standard error, up to this many times that of its run.
_MOST_POWER = 4.0
#: Errors of flights and of K that are always allowed for, as none is measured between the nodes.
LEAST_ERROR, _LEAST_K_ERROR = 1e-3, 2.5e-4
#: A small error moves few samples across a failure, so its effect would be noisy. It is magnified
#: to about this size, and its effect is divided again.
_VISIBLE_ERROR = 0.02
#: The least doubt of the threshold's drive, and the least by which it is moved to see the effect.
_LEAST_DOUBT, _LEAST_MOVE = 3e-4, 0.01
#: The error of a risk below this is judged against this, unless every risk is below it.
_NEGLIGIBLE = 1e-12
#: The samples resolve a figure that is this many times its noise. In training, an error that they
#: do not resolve is divided by up to the second number; the variance holds it in full.
_RESOLVED, _MOST_DISCOUNT = 5, 4
#: The range of the flights that are added to those that an error is relative to, as shares of the
#: last output flight. Within it they are half of the first.
_EARLY = 0.024, 0.24


class RiskError(NamedTuple):
    #: Of each output of the integrand.
    variance: Floats
    #: The largest standard error among the figures, relative to the figure.
    relative: float
    #: The same with less weight on an error that rests on one sample, which is mostly noise; and
    #: that without LEAST_ERROR, which more training cannot lower.
    steady: float
    reducible: float
    #: The relative error of flights and K that the cracks behind 95% of the risk stay within.
    of_histories: float
    #: The inputs of sampled cracks, how much each bears on the risk, and how much on its error.
    cracks: Floats
    bearing: Floats
    need: Floats


class _Trial(NamedTuple):
    """Histories with one source of error."""

    source: str
    #: It changes the part's own crack (0), or the cracks of its repairs (1).
    kind: int
    nodes: Floats
    #: For each part, the group of the run that lent it an error.
    groups: Ints | int = 0
    #: Its effect on each part is multiplied by this.
    scale: Floats | float = 1.0


@dataclass(frozen=True)
class ErrorModel:
    fitted: Fitted
    errors: Errors
    threshold: Threshold

    def measure(self, task: ImportanceTask, risk: Risk, count: int) -> RiskError:
        """On the first `count` samples of `task`. `risk` has the surrogate for its engine."""
        judged, sizes = _judged(risk), history_errors(self.errors, risk).max(axis=1)
        sums: dict[tuple[str, int], Floats] = {}
        changes: dict[tuple[str, int], list[Floats]] = {}
        values, cracks, missed = [], [], []
        step = max(_CRACKS_AT_ONCE // (1 + risk.schedule.times.size), 1)
        for start in range(0, count, step):
            z = task.points(start, min(start + step, count))
            weights, inputs = 1 / task.proposal.ratio(z)[:, None] / count, risk.population.inputs(z)
            flaws = risk.sizes(z, inputs, task.first + start)
            parts = risk.population.parts(inputs, flaws, risk.horizon)
            rows, base = bounded(crack_inputs(inputs, flaws)), risk.of_parts(parts)
            nearest, powers = self._nearest(rows)
            for trial in self._trials(rows, len(flaws), nearest, powers, sizes):
                changed = parts._replace(nodes=trial.nodes.reshape(slots.ROW_COUNT, -1))
                change = (risk.of_parts(changed) - base) * weights * trial.scale
                members = np.arange(_GROUPS)[:, None] == np.broadcast_to(trial.groups, len(base))
                key = trial.source, trial.kind
                sums[key] = sums.get(key, 0.0) + members @ change
                changes.setdefault(key, []).append(np.abs(change[:, judged]))
            values.append((base * weights)[:, judged])
            chosen = _failing_cracks(risk, start, len(inputs), len(flaws))
            cracks.append(rows[chosen])
            missed.append((sizes[nearest] * powers)[chosen])
        measured, least = _variances(sums)
        variance = measured + least
        require_finite("the surrogate's error in the risk", variance)
        joined = {key: np.concatenate(arrays) for key, arrays in changes.items()}
        figures = _figures(np.concatenate(values))
        largest = np.max([change.max(axis=0) for change in joined.values()], axis=0)
        scales = np.clip(_RESOLVED * largest, figures, _MOST_DISCOUNT * figures)
        relative = np.sqrt(variance[judged]) / scales
        bearing, need = _shares(joined, scales, relative, min(len(risk.failing_flaws), 2))
        return RiskError(
            variance,
            float((np.sqrt(variance[judged]) / figures).max()),
            float(relative.max()),
            float((np.sqrt(measured[judged]) / scales).max()),
            _quantile(np.concatenate(missed), bearing, 0.95),
            np.concatenate(cracks),
            bearing,
            need,
        )

    def _nearest(self, cracks: Floats) -> tuple[Ints, Floats]:
        """Each crack's nearest runs, and the multiples of their errors that it takes."""
        emulator = self.fitted.emulator
        lengths = emulator.model.lengths
        lengths = np.minimum(lengths, 3 * lengths.min(initial=np.inf))
        x, runs = emulator.coordinates.of(cracks), emulator.coordinates.of(self.errors.runs.inputs)
        distances = ((runs / lengths) ** 2).sum(axis=1) - 2 * (x / lengths**2) @ runs.T
        nearest = np.empty((len(x), _NEIGHBOURS), np.int64)
        for rank in range(_NEIGHBOURS):
            nearest[:, rank] = np.argmin(distances, axis=1)
            distances[np.arange(len(x)), nearest[:, rank]] = np.inf
        ratios = self.fitted.kriging.spread(x)[:, None] / self.errors.spreads[nearest]
        return nearest, np.clip(ratios, 1.0, _MOST_POWER)

    def _trials(
        self, cracks: Floats, each: int, nearest: Ints, powers: Floats, sizes: Floats
    ) -> Iterator[_Trial]:
        emulator, errors = self.fitted.emulator, self.errors
        outputs = emulator.outputs(cracks)
        nodes, steps = emulator.nodes(cracks, outputs), self.fitted.steps(cracks, outputs)
        least = np.zeros((1, slots.ROW_COUNT, NODES))
        least[0, slots.FLIGHTS], least[0, slots.K_PER_STRESS :] = -LEAST_ERROR, _LEAST_K_ERROR
        for kind in range(min(each, 2)):
            chosen = 1.0 * ((np.arange(len(cracks)) % each > 0) == kind)
            most = _VISIBLE_ERROR / LEAST_ERROR
            changed = with_errors(nodes, least, 0 * nearest[:, 0], steps, most * chosen)
            yield _Trial("least", kind, changed, scale=1 / most)
            for rank, runs in enumerate(nearest.T.copy()):
                strides = errors.steps[runs] / steps
                taken = powers[:, rank] * chosen
                largest = (sizes[runs] * taken).reshape(-1, each).max(axis=1, keepdims=True)
                scale = np.clip(largest / _VISIBLE_ERROR, 1 / most, 1.0)
                taken /= scale.repeat(each)
                changed = with_errors(nodes, errors.logs, runs, strides, taken)
                yield _Trial(f"run {rank}", kind, changed, runs[kind::each] % _GROUPS, scale)
            if np.isfinite(self.threshold.low):
                middle, doubt = emulator.reference.threshold, self._doubt()
                move = max(doubt, _LEAST_MOVE)
                for side, shift in (("lower", -move), ("higher", move)):
                    moved = emulator.nodes(cracks, outputs, middle + shift)
                    changed = np.where(chosen[:, None] > 0, moved, nodes)
                    yield _Trial(side, kind, changed, scale=doubt / move)

    def _doubt(self) -> float:
        """How far a crack's drive may be from the threshold, and yet on its other side."""
        middle = self.fitted.emulator.reference.threshold
        of_k = np.median(np.abs(self.errors.logs[:, slots.K_PER_STRESS, 0]))
        doubt = max(abs(middle - self.threshold.low), abs(self.threshold.high - middle))
        return float(doubt + of_k + _LEAST_DOUBT)


def history_errors(errors: Errors, risk: Risk) -> Floats:
    """For each run, the relative errors of its flights, K and net-section stress.

    Each is a root mean square over the flights that bear on the risk: those up to the last output
    flight, or to certain failure. The error of a life that ends before that flight counts in full.
    """
    runs, last = errors.runs, float(risk.flights[-1])
    flights = np.nan_to_num(runs.nodes[:, slots.FLIGHTS], nan=np.inf)
    flights = np.minimum(flights, last)
    spent = np.diff(flights) * _intact(runs, risk)[:, :-1]
    spent[:, 0] += 1.0
    early = np.clip(risk.flights[0] / 2, *np.multiply(_EARLY, last))
    relative = np.expm1(np.minimum(-errors.logs, 5.0))
    relative[:, slots.FLIGHTS] *= flights / (flights + early)
    means = (relative[..., 1:] ** 2 @ spent[:, :, None])[..., 0] / spent.sum(axis=1, keepdims=True)
    ends = (runs.fate == FAILED) & (runs.last[:, slots.FLIGHTS] <= last)
    means[:, 0] = np.maximum(means[:, 0], ends * relative[:, slots.FLIGHTS, -1] ** 2)
    return np.sqrt(np.delete(means, slots.SIZE, axis=1))


def outgrow(runs: Runs, risk: Risk) -> bool:
    """Whether a crack that bears on the risk grew past the last size that a history holds."""
    in_time = runs.nodes[:, slots.FLIGHTS, -1] < risk.flights[-1]
    beyond = runs.last[:, slots.SIZE] > runs.nodes[:, slots.SIZE, -1] + STEP
    return bool((in_time & beyond & _intact(runs, risk)[:, -1]).any())


def _intact(runs: Runs, risk: Risk) -> Mask:
    """The nodes (runs, nodes) before certain failure."""
    strengths = runs.inputs[:, [slots.TOUGHNESS, slots.YIELD_STRENGTH]] * risk.peak.fatal
    fatal = np.log(strengths / runs.inputs[:, [slots.STRESS_SCALE]])[:, :, None]
    over = (runs.nodes[:, slots.K_PER_STRESS :] >= fatal).any(axis=1)
    over |= runs.nodes[:, slots.SIZE] >= np.log(risk.population.critical_size)
    return np.cumsum(over, axis=1) == 0


def _judged(risk: Risk) -> Ints:
    """The outputs that training serves: the three risks, the hazard as a broad average."""
    last = len(risk.flights) - 1
    flights = np.unique(np.linspace(0, last, _JUDGED_FLIGHTS).round().astype(int))
    hazard = max(risk.columns.shape[2] - 2, repair_chain.FAILING)
    kinds = [repair_chain.SINGLE_FLIGHT, repair_chain.FAILED, hazard]
    return risk.columns[:, flights][:, :, kinds].ravel()


def _failing_cracks(risk: Risk, first: int, count: int, each: int) -> Ints:
    """The rows of each part's own crack and of one of its failing repairs, method by method."""
    parts, methods = np.arange(count), len(risk.failing_flaws) - 1
    if methods == 0:
        return parts * each
    return np.column_stack([parts * each, parts * each + 1 + (first + parts) % methods]).ravel()


def _variances(sums: dict[tuple[str, int], Floats]) -> tuple[Floats, Floats]:
    """Of each output: from the measured errors, and from those that are always allowed for."""

    def whole(source: str) -> Floats:
        return np.sum([groups.sum(axis=0) for key, groups in sums.items() if key[0] == source], 0)

    sources = [f"run {rank}" for rank in range(_NEIGHBOURS)]
    common = sum(whole(source) ** 2 for source in sources)
    apart = sum((groups**2).sum(axis=0) for key, groups in sums.items() if key[0] in sources)
    # The threshold is taken to lie evenly within its doubt.
    arrest = np.maximum(whole("lower") ** 2, whole("higher") ** 2) / 3
    return (common + apart) / _NEIGHBOURS + arrest, whole("least") ** 2


def _figures(values: Floats) -> Floats:
    """What each output's error is judged against: its value, unless the samples cannot tell it."""
    totals, errors = values.sum(axis=0), values.std(axis=0) * np.sqrt(len(values))
    floor = np.clip(totals.max(), 1e-40, _NEGLIGIBLE)
    return np.maximum(np.maximum(totals, _RESOLVED * errors), floor)


def _shares(
    changes: dict[tuple[str, int], Floats], scales: Floats, relative: Floats, kinds: int
) -> tuple[Floats, Floats]:
    """For each of `_failing_cracks`, its share in the risks' sensitivity, and in their errors."""
    least = np.stack([changes["least", kind] for kind in range(kinds)], axis=1)
    least = least.reshape(-1, scales.size)
    bearing = (least / np.maximum(least.sum(axis=0), LEAST_ERROR * scales)).sum(axis=1) + 1e-12
    errors = [sum(c for key, c in changes.items() if key[1] == kind) for kind in range(kinds)]
    errors_by_crack = np.stack(errors, axis=1).reshape(-1, scales.size)
    need = errors_by_crack / np.maximum(errors_by_crack.sum(axis=0), 1e-300) @ relative**2 + 1e-30
    return bearing / bearing.sum(), need / need.sum()


def _quantile(values: Floats, shares: Floats, level: float) -> float:
    """Of `values` (cracks, neighbours), whose rows have the `shares`."""
    order = np.argsort(values, axis=None, kind="stable")
    reached = np.cumsum(shares.repeat(values.shape[1])[order]) / values.shape[1]
    return float(values.ravel()[order[np.searchsorted(reached[:-1], level)]])
