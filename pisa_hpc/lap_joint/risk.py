"""Risk against age: adding up the intervals, bounding the unresolved, finding the threshold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pisa_hpc.engine.task import Tally
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.early_failures import Focus
from pisa_hpc.sampling.failure_ages import AgeGrid, Risk
from pisa_hpc.sampling.site_mixture import STANDARD_SHARE
from pisa_hpc.statistics.bounds import binomial_bounds, unseen_bound, upper_bound

#: The least probability that the tail is sampled down to, unless the target asks for less.
FLOOR = 1e-10
#: An importance-sampled estimate needs this many effective failures; with fewer, it is a bound.
FEWEST_FAILURES = 10
#: A sum has a value while the bounds of its unresolved terms are under this share of the rest.
_NEGLIGIBLE = 0.1
#: Plain Monte Carlo takes over from this probability.
_HANDOVER = 0.02


class Estimate(NamedTuple):
    """Probabilities of failure: what is resolved of each, and an upper bound on what is not."""

    value: Floats
    se: Floats
    unresolved: Floats
    #: What the samples gave for the unresolved part.
    rough: Floats

    def plus(self, other: "Estimate") -> "Estimate":
        """The sum with an estimate from independent samples."""
        return Estimate(
            self.value + other.value,
            np.hypot(self.se, other.se),
            self.unresolved + other.unresolved,
            self.rough + other.rough,
        )

    @property
    def known(self) -> Floats:
        """NaN where too much is unresolved."""
        enough = (self.value > 0) & (self.unresolved <= _NEGLIGIBLE * self.value)
        return np.where(enough, np.minimum(self.value + self.rough, 1.0), np.nan)

    @property
    def upper(self) -> Floats:
        return np.minimum(upper_bound(self.value, self.se) + self.unresolved, 1.0)


@dataclass(frozen=True)
class Interval:
    """Failure after the age `start` and by each of `ages`, if no later inspection is made."""

    start: float
    ages: Floats
    failed: Estimate
    #: NaN where it is not resolved.
    density: Floats
    density_se: Floats

    @classmethod
    def of(cls, start: float, grid: AgeGrid, tally: Tally, floor: float) -> Self:
        """From importance sampling that was fitted down to `floor`. An age is judged by the
        failures since `start` alone. Where they are too few, a later age bounds it."""
        risk = grid.tail_risk(tally, start)
        sound = (risk.effective >= FEWEST_FAILURES) & (risk.failed >= floor / 10)
        upper = upper_bound(risk.failed, risk.failed_se)
        upper += np.where(sound, 0.0, unseen_bound(tally.count, 1 / STANDARD_SHARE))
        bound = np.minimum(np.minimum.accumulate(upper[::-1])[::-1], 1.0)
        failed = Estimate(
            risk.failed * sound, risk.failed_se * sound, bound * ~sound, risk.failed * ~sound
        )
        seen = np.where(sound & (risk.density > 0), 1.0, np.nan)
        return cls(start, grid.ages, failed, risk.density * seen, risk.density_se * seen)

    @classmethod
    def unsampled(cls, start: float) -> Self:
        nil, unknown = np.zeros(1), np.full(1, np.nan)
        return cls(start, np.full(1, np.inf), Estimate(nil, nil, nil + 1, nil), unknown, unknown)

    def places(self, ages: Floats) -> Ints:
        """Of `ages` among its own, or else of the next later one."""
        return np.minimum(np.searchsorted(self.ages, ages), self.ages.size - 1)

    def at(self, ages: Floats) -> Estimate:
        """Nil up to its start, unless it is the first interval."""
        places, begun = self.places(ages), (ages > self.start) | (self.ages[0] <= self.start)
        return Estimate(*(values[places] * begun for values in self.failed))

    def error(self, focus: Focus, before: float) -> float:
        """The worst relative error of what `focus` asks for: of the density at its ages and
        probabilities, and of the probability at its end, with `before` added."""
        value, se, unresolved, rough = self.failed
        total, errors = value + rough, [0.0]
        last = int(self.places(np.array(focus.end)))
        if focus.end < math.inf and total[last] <= focus.ceiling:
            scale = max(before + total[last], 100 * focus.floor)
            errors.append((se[last] + unresolved[last]) / scale)
        places = np.r_[
            self.places(np.array(focus.ages)), np.searchsorted(total, focus.probabilities)
        ]
        for at in places[places <= last]:
            if total[at] + unresolved[at] >= 10 * focus.floor:
                ratio = self.density_se[at] / self.density[at]
                errors.append(math.inf if math.isnan(ratio) else ratio)
        return float(max(errors))


def cumulative(intervals: Sequence[Interval], ages: Floats) -> Estimate:
    """Failure by each age. Each interval ends where the next one starts."""
    total = Estimate(*np.zeros((4, ages.size)))
    for interval, end in zip(intervals, ends_of(intervals), strict=True):
        total = total.plus(interval.at(np.minimum(ages, end)))
    return total


def ends_of(intervals: Sequence[Interval]) -> list[float]:
    return [*(interval.start for interval in intervals[1:]), math.inf]


def numbers_of(intervals: Sequence[Interval], ages: Floats) -> Ints:
    """Which interval each age lies in."""
    return np.searchsorted(ends_of(intervals), ages)


@dataclass(frozen=True)
class Curve:
    """`pof` and `hazard` are NaN where they are not resolved; `pof_upper` always holds."""

    ages: Floats
    pof: Floats
    pof_se: Floats
    #: One-sided, at 95%.
    pof_upper: Floats
    hazard: Floats
    hazard_se: Floats

    @classmethod
    def counted(cls, ages: Floats, risk: Risk, count: int) -> Self:
        """From plain Monte Carlo, with the exact binomial bound."""
        _, upper = binomial_bounds(np.round(risk.failed * count), count, level=0.9)
        seen = np.where(risk.failed > 0, 1.0, np.nan)
        hazard = _hazard(risk.density, risk.density_se, risk.failed)
        return cls(ages, np.minimum(risk.failed, 1.0) * seen, risk.failed_se * seen, upper, *hazard)

    @classmethod
    def weighted(cls, ages: Floats, intervals: Sequence[Interval]) -> Self:
        failed, numbers = cumulative(intervals, ages), numbers_of(intervals, ages)
        density, density_se = np.empty((2, ages.size))
        for number, interval in enumerate(intervals):
            within = numbers == number
            places = interval.places(ages[within])
            density[within], density_se[within] = (
                interval.density[places],
                interval.density_se[places],
            )
        se = np.where(np.isnan(failed.known), np.nan, failed.se)
        hazard = _hazard(density, density_se, failed.value + failed.rough)
        return cls(ages, failed.known, se, failed.upper, *hazard)

    def joined_to(self, plain: "Curve") -> "Curve":
        """This curve while the risk is small; from there, `plain` tells the survivors' fate. It
        also stands in where it has enough failures and this has not."""
        late = plain.pof >= _HANDOVER
        at, pof, se, upper = int(np.argmax(late)), plain.pof, plain.pof_se, plain.pof_upper
        if late[at] and self.pof[at] > 0 and plain.pof[at] < 0.5:  # Else `plain` stands alone.
            late[at] = False
            share = np.maximum(plain.pof - plain.pof[at], 0.0) / (1 - plain.pof[at])
            survivors = plain.pof[at] * (1 - plain.pof[at]) ** 2 / plain.pof_se[at] ** 2
            spliced = self.pof[at] + (1 - self.pof[at]) * share
            variance = (1 - self.pof[at]) ** 2 * share * (1 - share) / survivors
            error = np.sqrt(np.maximum(variance + ((1 - share) * self.pof_se[at]) ** 2, 0.0))
            pof, se = np.where(late, spliced, pof), np.where(late, error, se)
            upper = np.where(late, np.minimum(upper_bound(pof, se), 1.0), upper)
        unknown = np.isnan(self.pof)
        counted = late | (unknown & (plain.pof**2 >= FEWEST_FAILURES * plain.pof_se**2))
        bound = np.where(unknown, np.minimum(self.pof_upper, plain.pof_upper), self.pof_upper)
        # Just after an inspection, few plain panels fail however many have failed before it.
        better = (plain.pof < 0.5) & (self.hazard > 0)
        better &= ~(plain.hazard_se * self.hazard < self.hazard_se * plain.hazard)
        return Curve(
            self.ages,
            np.where(counted, pof, self.pof),
            np.where(counted, se, self.pof_se),
            np.where(counted, upper, bound),
            np.where(counted & ~better, plain.hazard, self.hazard),
            np.where(counted & ~better, plain.hazard_se, self.hazard_se),
        )

    def threshold(self, target: float) -> tuple[float, float]:
        """The age at which `pof` reaches `target`, and its standard error; NaN if out of reach."""
        pof, se = np.nan_to_num(self.pof), np.nan_to_num(self.pof_se)
        age = self._crossing(pof, target)
        if not age > 0:
            return age, age
        relative = np.interp(age, self.ages, se) / target
        late, early = (self._crossing(pof, target * math.exp(k * relative)) for k in (1, -1))
        spans = [span for span in (late - age, age - early) if not math.isnan(span)]
        return age, sum(spans) / len(spans) if spans else math.nan

    def _crossing(self, pof: Floats, level: float) -> float:
        """Linear in log probability between ages. It must be bracketed, never extrapolated."""
        after = int(np.argmax(pof >= level))
        if pof[after] < level:
            return math.nan
        if after == 0:
            return float(self.ages[0])
        if pof[after - 1] == 0:
            return float(self.ages[after - 1]) if self.pof_upper[after - 1] < level else math.nan
        span = slice(after - 1, after + 1)
        return float(np.interp(math.log(level), np.log(pof[span]), self.ages[span]))


def _hazard(density: Floats, se: Floats, failed: Floats) -> tuple[Floats, Floats]:
    surviving = np.where((failed < 1) & (density > 0), 1 - failed, np.nan)
    return np.minimum(density / surviving, 1.0), np.minimum(se / surviving, 1.0)
