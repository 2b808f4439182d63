"""What a plan must achieve, and how a schedule's risk is measured against it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np

from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.planning.subject import RiskCurve, Subject, search_for
from pisa_hpc.statistics.bounds import Z_ONE_SIDED, upper_bound

Measure = Literal["per-flight", "per-interval", "cumulative"]
ROUGH = 0.4
#: The ages at which a schedule is checked, and for a subject that is better served by few.
_AGES, _FEW_AGES = 160, 80
MOST_INSPECTIONS = 500
#: By default the shortest interval is the span of a plan over this.
_DEFAULT_INTERVALS = 50
#: Beyond this ratio of the SFPOF to the hazard, a plan gives both.
FAR_APART = 3
OTHER_MEASURE = {"sfpof": "hazard", "hazard": "sfpof"}


@dataclass(frozen=True)
class Goal:
    """Hold the `measure` of risk at or under `risk` until `service_life`."""

    risk: float
    measure: Measure
    service_life: int
    min_interval: int


def shortest_interval(span: float, given: int | None, name: str) -> int:
    """The least interval allowed in a plan for `span` flights, which a message calls `name`."""
    interval = given or math.ceil(span / _DEFAULT_INTERVALS)
    if not span / MOST_INSPECTIONS <= interval < span:
        raise InputError(
            f"--min-interval {interval:,} should be under {name} of {span:,.0f}, "
            f"and allow at most {MOST_INSPECTIONS} inspections in it"
        )
    return interval


class Level(NamedTuple):
    """A risk, or risks. Where `value` is 0, `se` holds an upper bound, or 0 if none is known."""

    value: Floats
    se: Floats

    def upper(self, errors: float = Z_ONE_SIDED) -> Floats:
        bound = upper_bound(self.value, self.se, errors)
        return np.where(self.value > 0, np.minimum(bound, 1.0), self.se)


def levels(curve: RiskCurve, measure: Measure, ages: Ints, schedule: Sequence[int]) -> Level:
    """A measure at each age. An inspection that begins an interval must be among `ages`."""
    if measure == "per-flight":
        return Level(curve.per_flight, curve.per_flight_se)
    if measure == "cumulative":
        return Level(curve.cumulative, curve.cumulative_se)
    if curve.per_interval is not None:
        return Level(*curve.per_interval)
    began = np.r_[0, np.array(schedule, np.int64)][np.searchsorted(schedule, ages)]
    at = np.searchsorted(ages, began)
    before = np.where(began > 0, curve.cumulative[at], 0.0)
    before_se = np.where(before > 0, curve.cumulative_se[at], 0.0)
    # The two estimates share their samples, so this overstates the error of their difference.
    se = np.sqrt(np.maximum(curve.cumulative_se**2 - before_se**2, 0.0))
    surviving = np.maximum(1 - before, 1e-12)
    return Level(np.clip((curve.cumulative - before) / surviving, 0.0, 1.0), se / surviving)


@dataclass(frozen=True)
class Assessment:
    """The risk that a schedule carries up to the last of `ages`."""

    schedule: tuple[int, ...]
    ages: Ints
    curve: RiskCurve

    @classmethod
    def of(cls, subject: Subject, schedule: Sequence[int], end: int, stream: int) -> Self:
        count = _FEW_AGES if search_for(subject) == "few ages" else _AGES
        pieces = (
            np.linspace(low, high, max(count * (high - low) // end, 2) + 1)[1:]
            for low, high in pairwise([0, *schedule, end])
        )
        ages = np.unique(np.ceil(np.concatenate([[1], *pieces])).astype(np.int64))
        return cls(tuple(schedule), ages, subject.risk(schedule, ages, stream))

    def level(self, measure: Measure) -> Level:
        return levels(self.curve, measure, self.ages, self.schedule)

    def excess(self, goal: Goal) -> Floats:
        """The upper bound of the risk over the target, at each age."""
        return self.level(goal.measure).upper() / goal.risk

    def is_rough(self, goal: Goal) -> bool:
        """Whether a peak of risk that may matter rests on too few samples to trust its error."""
        value, se = self.level(goal.measure)
        peaks = np.isin(self.ages, [*self.schedule, self.ages[-1]]) & (value > 0.1 * goal.risk)
        return bool(np.any(se[peaks] > ROUGH * value[peaks]))

    def verdict(self, goal: Goal) -> bool | None:
        """Whether the goal is met, at 95% confidence; None where the samples cannot tell."""
        if 0 < self.excess(goal).max() <= 1:
            return True
        level = self.level(goal.measure)
        return False if np.any(level.value - Z_ONE_SIDED * level.se > goal.risk) else None
