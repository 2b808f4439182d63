"""Sampling a case's risk, and reading the three measures of risk from the tallies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.damage_tolerance.integrand import WIDTHS, Risk
from pisa_hpc.damage_tolerance.survivors import hazard_of_survivors
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Tally
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.repair_chain import FAILED, FAILING, INSPECTED, SINGLE_FLIGHT, SURVIVED
from pisa_hpc.sampling.importance import (
    Estimates,
    Guides,
    ImportanceTask,
    adapt,
    adapt_to_sobol_points,
)
from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.statistics.bounds import upper_bound
from pisa_hpc.statistics.scrambles import SCRAMBLES

MEASURES = ("sfpof", "hazard", "ctpof")
#: At most this many output flights guide the proposal; those between them are served by neighbours.
_GUIDING_FLIGHTS = 48
#: Each scramble has a tally of its own. Beyond this many outputs they would take too much memory.
_MOST_SCRAMBLED = 20_000
#: With fewer effective samples than this, a standard error is itself unsure.
FEW_SAMPLES = 20
#: Below this share of survivors, rounding spoils the hazard's ratio of tallies.
FEW_SURVIVORS = 1e-9
#: The relative error of a risk from interpolated histories. That of Sobol points can be smaller.
_NUMERICAL_ERROR = 0.001
#: The hazard's averages that guide it: the two widest, but for the one that only measures bias.
_GUIDING_WIDTHS = slice(FAILING + len(WIDTHS) - 3, FAILING + len(WIDTHS) - 1)


class Measure(NamedTuple):
    """Probabilities with their errors. One that no sample reached is 0."""

    value: Floats
    se: Floats
    effective: Floats
    #: The one-sided 95% bound.
    upper: Floats


@dataclass(frozen=True)
class RiskEstimate:
    flights: Ints
    #: Each of MEASURES, with the inspections and without.
    inspected: dict[str, Measure]
    uninspected: dict[str, Measure]
    finds: Measure
    samples: int
    #: What it was read from.
    tally: Tally | None = None

    def worst_error(self) -> float:
        """The largest relative standard error among the figures with inspections."""
        value, se = np.concatenate([(m.value, m.se) for m in self.inspected.values()], axis=1)
        return float((se[value > 0] / value[value > 0]).max()) if value.any() else np.inf


def propose(
    engine: Engine,
    risk: Risk,
    method: str,
    samples: int,
    like: Mixture | None = None,
    guides: Guides | None = None,
) -> tuple[ImportanceTask, int]:
    """The task that estimates `risk`, and the samples that were spent on adapting it.

    `like` is the proposal of a similar risk, and `guides` are the outputs to serve, if not all.
    """
    pairs = _pairs(risk).reshape(-1, 2)
    if method != "importance-sampling" or not risk.purposes:
        return ImportanceTask(risk, Mixture.standard(len(risk.purposes)), risk.seed, pairs), 0
    if risk.as_released:
        proposal, spent = adapt(engine, risk, _guides(risk), risk.seed, samples)
        return ImportanceTask(risk, proposal, risk.seed, pairs), spent
    guides = guides or Guides(_guides(risk))
    proposal, spent = adapt_to_sobol_points(engine, risk, guides, risk.seed, samples, like)
    scrambles = SCRAMBLES if risk.columns.size <= _MOST_SCRAMBLED else 0
    return ImportanceTask(risk, proposal, risk.seed, pairs, scrambles=scrambles), spent


def estimate(
    engine: Engine,
    risk: Risk,
    task: ImportanceTask,
    count: int,
    store: Mapping[str, str] | None = None,
    model_variance: Floats | None = None,
) -> RiskEstimate:
    """Run the task. Only the one that stores its rows may stop early, at the case's precision.

    `model_variance` is what a surrogate adds to that of each output.
    """

    def estimates(tally: Tally) -> Estimates:
        found = task.estimates(tally)
        if model_variance is None:
            return found
        return replace(found, variance=found.variance + model_variance)

    def error(tally: Tally) -> float:
        return _read(risk, task, estimates(tally), tally.count).worst_error()

    count = count if risk.purposes else 1
    tally = engine.sample(task, count, store, error if store else None)
    found = estimates(tally)
    if task.scrambles:
        found = replace(found, variance=found.variance + (_NUMERICAL_ERROR * found.mean) ** 2)
    read = replace(_read(risk, task, found, tally.count), tally=tally)
    return _among_few_survivors(
        risk, found, read, is_direct=model_variance is None and risk.is_one_crack
    )


def not_known(risk: Risk) -> RiskEstimate:
    """No figure, and the bound that holds for any probability."""

    def measure(count: int) -> Measure:
        return Measure(np.zeros(count), np.zeros(count), np.zeros(count), np.ones(count))

    measures = dict.fromkeys(MEASURES, measure(risk.flights.size))
    return RiskEstimate(risk.flights, measures, measures, measure(risk.finds.size), 0)


def remaining(samples: int, spent: int) -> int:
    """The samples left for the estimate. A budget too small to adapt within is exceeded."""
    return max(samples - spent, (samples + 1) // 2)


def _guides(risk: Risk) -> dict[int, float]:
    """The outputs that the proposal serves. Those without inspections come second."""
    guides = dict.fromkeys(thinned(risk.finds).tolist(), 0.05)
    for columns, priority in zip(risk.columns, (1.0, 0.2), strict=False):
        for row in thinned(columns).tolist():
            for measure in ("sfpof", "ctpof", "hazard"):
                guides |= dict.fromkeys(guiding_columns(row, measure), priority)
        guides[columns[-1, SURVIVED]] = 0.1 * priority
    return guides


def guiding_columns(row: list[int], measure: str) -> list[int]:
    """Of the outputs at one flight, those that stand for one of MEASURES."""
    if measure != "hazard":
        return [row[SINGLE_FLIGHT if measure == "sfpof" else FAILED]]
    return row[_GUIDING_WIDTHS] if len(row) > FAILING + 1 else [row[FAILING]]


def thinned(rows: Ints) -> Ints:
    picks = np.linspace(0, len(rows) - 1, min(len(rows), _GUIDING_FLIGHTS))
    return rows[picks.round().astype(int)]


def _pairs(risk: Risk) -> Ints:
    """Each FAILING with FAILED and with SURVIVED, as (scenarios, flights, those two, widths, 2)."""
    failing, others = risk.columns[:, :, None, FAILING:], risk.columns[:, :, FAILED:FAILING, None]
    return np.stack(np.broadcast_arrays(failing, others), axis=-1)


def _read(risk: Risk, task: ImportanceTask, found: Estimates, samples: int) -> RiskEstimate:
    unseen = min(found.unseen * risk.largest_value, 1.0) if risk.purposes else 0.0
    covariances = found.covariance.reshape(_pairs(risk).shape[:-1])
    scenarios = [
        _measures(found, columns, covariance, unseen)
        for columns, covariance in zip(risk.columns, covariances, strict=True)
    ]
    finds = _mean_of(found, risk.finds, unseen)
    if task.proposal.is_standard:
        scenarios = [{key: _plain(m, unseen) for key, m in each.items()} for each in scenarios]
        finds = _plain(finds, unseen)
    return RiskEstimate(risk.flights, scenarios[0], scenarios[-1], finds, samples)


def _plain(measure: Measure, unseen: float | Floats) -> Measure:
    """Plain samples cannot rule out parts, `unseen` of all, that fail for certain."""
    return measure._replace(upper=np.clip(measure.value + unseen, measure.upper, 1.0))


def _among_few_survivors(
    risk: Risk, found: Estimates, read: RiskEstimate, is_direct: bool
) -> RiskEstimate:
    """Take the hazard from logarithms where survival underflows. Where that cannot be done either,
    it is unknown, with a bound of 1; a part without scatter that has failed keeps a hazard of 1.
    A surrogate is not trained on so few survivors, and its error among them is not known."""
    scenarios = [dict(read.inspected), dict(read.uninspected)][: len(risk.columns)]
    for scenario, (measures, columns) in enumerate(zip(scenarios, risk.columns, strict=True)):
        single_flight, failed, survived = found.mean[columns[:, :FAILING]].T
        if not (lost := survived < FEW_SURVIVORS * failed).any():
            continue
        value, variance, effective = np.zeros((3, lost.size))
        # Where every sample fails for certain in the flight, none is left to tell the hazard.
        if (sought := is_direct & lost & (single_flight < (1 - FEW_SURVIVORS) * failed)).any():
            figures = hazard_of_survivors(risk, risk.flights[sought], scenario == INSPECTED)
            value[sought], variance[sought], effective[sought] = figures
        if risk.purposes:
            mended = _measure(value * (effective >= FEW_SAMPLES), variance, effective, 1.0)
            mended = _plain(mended, np.minimum(3 / np.maximum(effective, 1), 1))
        else:
            mended = _measure(
                np.where(effective > 0, value, 1.0), variance, np.ones(lost.size), 0.0
            )
        measures["hazard"] = Measure(*np.where(lost, mended, measures["hazard"]))
    return replace(read, inspected=scenarios[0], uninspected=scenarios[-1])


def _measures(
    found: Estimates, columns: Ints, covariances: Floats, unseen: float
) -> dict[str, Measure]:
    """Of the shares that have failed and that survive, the smaller is the better known."""
    flights = np.arange(len(columns))
    late = found.mean[columns[:, FAILED]] > 0.5
    known = np.where(late, columns[:, SURVIVED], columns[:, FAILED])
    share, share_variance = np.clip(found.mean[known], 0.0, 1.0), found.variance[known]
    survivors = np.where(late, share, 1.0 - share)

    width, bias = choose_width(found, columns[:, FAILING:])
    column = columns[flights, FAILING + width]
    failing = found.mean[column]
    covariance = covariances[flights, late.astype(int), width] * np.where(late, 1.0, -1.0)
    # The hazard is failing / (failing + survivors); its variance is that of the delta method.
    starters = np.maximum(failing + survivors, 1e-60)
    variance = survivors**2 * (found.variance[column] + bias**2) + failing**2 * share_variance
    variance = np.maximum(variance - 2 * failing * survivors * covariance, 0.0) / starters**4
    hazard = np.where(failing + survivors > 0, failing / starters, 1.0)

    # The two shares have different sampling errors, so the risk could fall where they take turns.
    failed = np.maximum.accumulate(np.where(late, 1.0 - share, share))
    return {
        "sfpof": _mean_of(found, columns[:, SINGLE_FLIGHT], unseen),
        "hazard": _measure(hazard, variance, found.effective[column], unseen / starters),
        "ctpof": _measure(failed, share_variance, found.effective[columns[:, FAILED]], unseen),
    }


def choose_width(found: Estimates, columns: Ints) -> tuple[Ints, Floats]:
    """For each flight, the widest average whose bias is small beside its error, and that bias.

    Each width is 4 times the last. The bias is a fifteenth of the change to the next wider one
    where the hazard is smooth, and a third at a kink: an eighth is taken. Two wide averages can
    agree by chance, so neither counts if a narrower one that is well sampled contradicts it.
    """
    means, errors = found.mean[columns], np.sqrt(found.variance[columns])
    biases = np.zeros_like(means)
    biases[:, 1:-1] = np.abs(np.diff(means[:, 1:])) / 8
    sound = (biases <= 0.5 * errors) & ~_contradicted(means, errors)
    sound[:, -1], sound[:, 0] = False, True
    width = columns.shape[1] - 1 - np.argmax(sound[:, ::-1], axis=1)
    return width, biases[np.arange(len(columns)), width]


def _contradicted(means: Floats, errors: Floats) -> NDArray[np.bool_]:
    """Of averages (flights, widths), those over four standard errors from a narrower one.

    A narrow average that no sudden failure fell into is far too low, and so is its error. Were it
    as high as a wider one, its error would double with each step down, so that error is taken.
    """
    steps = np.subtract.outer(*2 * [np.arange(means.shape[1])])
    doubled = np.maximum.accumulate(errors[:, :, None] * np.tril(2.0**steps), axis=1)
    gaps = means[:, :, None] - means[:, None, :]
    narrow = np.where(gaps > 0, doubled, errors[:, None, :])
    apart = np.abs(gaps) > 4 * np.hypot(errors[:, :, None], narrow)
    well_sampled = means > np.sqrt(FEW_SAMPLES) * errors
    return np.tril(apart & well_sampled[:, None, :], -1).any(axis=2)


def _mean_of(found: Estimates, columns: Ints, unseen: float) -> Measure:
    return _measure(found.mean[columns], found.variance[columns], found.effective[columns], unseen)


def _measure(value: Floats, variance: Floats, effective: Floats, unseen: float | Floats) -> Measure:
    value, se = np.minimum(value, 1.0), np.sqrt(variance)
    upper = np.where(value > 0, upper_bound(value, se), unseen)
    return Measure(value, se, effective, np.minimum(upper, 1.0))
