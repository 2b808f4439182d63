"""The surrogate's error in the risk itself.

Each direct run gives the error of a fit that had not seen it, and stands for the sampled cracks
that are nearest to it. The risk of the same samples is computed with and without those errors. With
D the change that the cracks of one run make, the variance is (Σ D)² + Σ D²: the first term is what
the errors have in common, and the second what they would add if their signs were random.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.direct_runs import FAILED, Mask, Runs
from pisa_hpc.damage_tolerance.emulator_fit import Errors, Fitted
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.reference_pace import Threshold
from pisa_hpc.damage_tolerance.surrogate_trials import LEAST_ERROR, NEIGHBOURS, Effects, Trials
from pisa_hpc.engine.task import Each
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.surrogate import STEP
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk import repair_chain
from pisa_hpc.sampling.importance import ImportanceTask
from pisa_hpc.statistics.finite import require_finite

#: The ranks share the samples in pieces: of at least this many cracks, and at most this many.
_LEAST_PIECE, _MOST_PIECES = 250, 24
_JUDGED_FLIGHTS = 24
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


@dataclass(frozen=True)
class ErrorModel:
    fitted: Fitted
    errors: Errors
    threshold: Threshold

    def measure(self, task: ImportanceTask, risk: Risk, count: int, each: Each) -> RiskError:
        """On the first `count` samples of `task`. `risk` has the surrogate for its engine."""
        judged, sizes = _judged(risk), history_errors(self.errors, risk).max(axis=1)
        cracks = count * (1 + risk.schedule.times.size)
        pieces = min(-(-cracks // _LEAST_PIECE), _MOST_PIECES, count)
        trials = Trials(self.fitted, self.errors, self.threshold, sizes, task, risk, judged, count)
        effects = Effects.joined(each(partial(trials.of_piece, pieces), pieces))
        measured, least = _variances(effects.sums)
        variance = measured + least
        require_finite("the surrogate's error in the risk", variance)
        joined, figures = effects.changes, _figures(effects.values)
        largest = np.max([change.max(axis=0) for change in joined.values()], axis=0)
        scales = np.clip(_RESOLVED * largest, figures, _MOST_DISCOUNT * figures)
        relative = np.sqrt(variance[judged]) / scales
        bearing, need = _shares(joined, scales, relative, min(len(risk.failing_flaws), 2))
        return RiskError(
            variance,
            float((np.sqrt(variance[judged]) / figures).max()),
            float(relative.max()),
            float((np.sqrt(measured[judged]) / scales).max()),
            _quantile(effects.missed, bearing, 0.95),
            effects.cracks,
            bearing,
            need,
        )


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


def _variances(sums: dict[tuple[str, int], Floats]) -> tuple[Floats, Floats]:
    """Of each output: from the measured errors, and from those that are always allowed for."""

    def whole(source: str) -> Floats:
        return np.sum([groups.sum(axis=0) for key, groups in sums.items() if key[0] == source], 0)

    sources = [f"run {rank}" for rank in range(NEIGHBOURS)]
    common = sum(whole(source) ** 2 for source in sources)
    apart = sum((groups**2).sum(axis=0) for key, groups in sums.items() if key[0] in sources)
    # The threshold is taken to lie evenly within its doubt.
    arrest = np.maximum(whole("lower") ** 2, whole("higher") ** 2) / 3
    return (common + apart) / NEIGHBOURS + arrest, whole("least") ** 2


def _figures(values: Floats) -> Floats:
    """What each output's error is judged against: its value, unless the samples cannot tell it."""
    totals, errors = values.sum(axis=0), values.std(axis=0) * np.sqrt(len(values))
    floor = np.clip(totals.max(), 1e-40, _NEGLIGIBLE)
    return np.maximum(np.maximum(totals, _RESOLVED * errors), floor)


def _shares(
    changes: dict[tuple[str, int], Floats], scales: Floats, relative: Floats, kinds: int
) -> tuple[Floats, Floats]:
    """For each of `Effects.cracks`, its share in the risks' sensitivity, and in their errors."""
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
