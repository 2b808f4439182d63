"""Occurrence rates on one aircraft, constant or in two steps: Eqs. 20 and 23.

A defect is reported only if its aircraft has flown on until it was found. So each report counts
against the hours in which a defect with its delay could have started and been found.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import gammaincinv, ndtr

from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.initiation import Defects
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.statistics.bounds import upper_bound, z_for

#: The rise in deviance at a two-sided 95% bound.
AT_BOUND = z_for(0.95) ** 2
#: The same for the age of a step, whose likelihood is jagged: -2 ln(1 - √0.95).
_AT_AGE_BOUND = -2 * math.log(1 - math.sqrt(0.95))
#: The fall in deviance that calls for a second rate. A constant rate gives it about 1 time in 20.
_STEP_EVIDENCE = 7.0
#: A step is tried only at ages beyond which the rate is known as well as from 3 reports.
_MOST_VARIANCE = 0.4
_TRIED_AGES = 100
_LARGEST_LOG_RATIO = 20.0


class Count(NamedTuple):
    """A weighted count of reports, and its variance over its square."""

    value: float
    relative_variance: float
    #: What one report would have added, where there is none.
    weight: float

    @classmethod
    def of(cls, weights: Floats, others: Floats) -> "Count":
        """`others` are the weights of like reports, for when there are none of these."""
        total = float(weights.sum())
        variance = float(np.sum(weights**2)) / total**2 if total else math.inf
        return cls(total, variance, float(others.mean()))

    def bounds(self, z: float) -> tuple[float, float]:
        """Those of a Poisson count with the same relative error."""
        if not self.value:
            return 0.0, -math.log(ndtr(-z)) * self.weight
        variance = self.relative_variance
        low = self.value * variance * gammaincinv(1 / variance, ndtr(-z))
        return float(low), float(upper_bound(self.value, self.value * math.sqrt(variance), z))


class Bounded(NamedTuple):
    """An estimate and its two-sided 95% bounds."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> "Bounded":
        return Bounded(*(factor * each for each in self))

    def spanning(self, other: "Bounded") -> "Bounded":
        return Bounded(self.value, min(self.low, other.low), max(self.high, other.high))


def bounded(best: Count, others: Iterable[tuple[float, Count]] = ()) -> Bounded:
    """`others` are the counts under less likely shapes, each after its rise in deviance."""
    ranges = [
        count.bounds(math.sqrt(AT_BOUND - max(rise, 0.0)))
        for rise, count in [(0.0, best), *others]
        if rise < AT_BOUND
    ]
    return Bounded(best.value, min(low for low, _ in ranges), max(high for _, high in ranges))


@dataclass(frozen=True)
class Rates:
    """Per aircraft and flight hour. Without an `age` there is no step, and the two are the same."""

    first: Bounded
    second: Bounded
    age: Bounded | None = None

    def started_by(self, age: Floats) -> Floats:
        early = np.minimum(age, self.age.value if self.age else 0.0)
        return self.first.value * early + self.second.value * (age - early)


def constant_rate(fleet: FleetAges, delays: Floats, like_delays: Floats) -> Rates:
    """`like_delays` are those of all types, for the bound on a type with no report."""
    rate = bounded(Count.of(1 / fleet.flown_beyond(delays), 1 / fleet.flown_beyond(like_delays)))
    return Rates(rate, rate)


class _Step(NamedTuple):
    age: float
    #: The fall in deviance from a constant rate.
    evidence: float
    first: Count
    second: Count


def rising_rates(fleet: FleetAges, defects: Defects) -> Rates | None:
    """Two rates, if the reports call for a rise. A fall is ignored, as in the report."""
    if not defects.starts.size:
        return None
    at_reports = np.quantile(defects.starts, np.linspace(0, 1, _TRIED_AGES), method="nearest")
    ages = np.union1d(at_reports, np.linspace(0, defects.starts.max(), _TRIED_AGES))
    tried = (_step(fleet, defects, age) for age in ages[ages > 0].tolist())
    steps = [
        step
        for step in tried
        if step.second.value > step.first.value and step.second.relative_variance < _MOST_VARIANCE
    ]
    best = max(steps, key=lambda step: step.evidence, default=None)
    if best is None or best.evidence < _STEP_EVIDENCE:
        return None
    rises = [(best.evidence - step.evidence, step) for step in steps]
    likely = [step.age for rise, step in rises if rise < _AT_AGE_BOUND]
    outside = np.searchsorted(ages, [min(likely), max(likely)]) + np.array([-1, 1])
    return Rates(
        bounded(best.first, ((rise, step.first) for rise, step in rises)),
        bounded(best.second, ((rise, step.second) for rise, step in rises)),
        Bounded(best.age, *ages[np.clip(outside, 0, ages.size - 1)].tolist()),
    )


def _step(fleet: FleetAges, defects: Defects, age: float) -> _Step:
    """The likeliest rates before and from `age`. Their ratio comes from the starts, given each
    report's delay, so that no distribution of the delays is assumed."""
    whole, late = fleet.flown_beyond(defects.delays), fleet.flown_beyond(defects.delays + age)
    early, later = whole - late, int(np.sum(defects.starts >= age))

    def late_shares(log_ratio: float) -> Floats:
        return late / (early * math.exp(-log_ratio) + late)

    def excess(log_ratio: float) -> float:
        return float(late_shares(log_ratio).sum()) - later

    log_ratio = _LARGEST_LOG_RATIO
    if excess(-log_ratio) < 0 < excess(log_ratio):
        log_ratio = optimize.brentq(excess, -log_ratio, log_ratio, xtol=1e-9)
    ratio, shares = math.exp(log_ratio), late_shares(log_ratio)
    weights = 1 / (early + ratio * late)
    level, share = Count.of(weights, weights), float(np.average(shares, weights=weights))
    information = float(np.sum(shares * (1 - shares))) + 1e-300
    early_hours = float(np.average(early, weights=weights))
    variances = (level.relative_variance + s**2 / information for s in (share, 1 - share))
    first = Count(level.value * (later < whole.size), next(variances), 1 / early_hours)
    second = Count(level.value * ratio, next(variances), math.nan)
    return _Step(age, 2 * (later * log_ratio + np.log(weights * whole).sum()), first, second)
