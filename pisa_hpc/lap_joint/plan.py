"""A lap joint as the planner sees it. One cycle is one flight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.lap_joint import lives, streams
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.intervals import MOST_INTERVALS, UNINSPECTED, IntervalSampler, close_ages
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.risk import Curve, Estimate, Interval, cumulative, numbers_of
from pisa_hpc.lap_joint.tasks import Panels
from pisa_hpc.lap_joint.warnings import false_calls
from pisa_hpc.planning.subject import RiskCurve
from pisa_hpc.sampling.early_failures import CEILING, Focus
from pisa_hpc.sampling.failure_ages import AgeGrid
from pisa_hpc.statistics.bounds import Z_ONE_SIDED
from pisa_hpc.statistics.life import Life

_FLOOR = 1e-12
#: The samples of an interval in the search, over those of a run and of a schedule's check.
_SEARCH = 0.5
#: By measure, and as multiples of the target: the least probability of failure in an interval that
#: matters, and those near which its end is likely to lie.
_LEVELS = {
    "cumulative": (1 / 3000, (0.1,)),
    "per-interval": (1 / 300, (0.6,)),
    "per-flight": (1 / 30, (3.0, 30.0, 300.0, 3000.0)),
}
_TOO_MANY = (
    f"The risk of a schedule of more than {MOST_INTERVALS} inspections is not estimated after the "
    "first, so such a schedule is never confirmed."
)


@dataclass
class LapJoint:
    case: Case
    engine: Engine
    unit: str = "cycles"
    per_flight: str = "hazard"
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._sampler = IntervalSampler(self.case, self.engine, _FLOOR)
        self._focus = Focus(_FLOOR)
        #: The intervals of the search, by the inspections before them.
        self._searched: dict[tuple[int, ...], Interval] = {}

    @property
    def service_life(self) -> int | None:
        return max(self.case.output.cycles, default=None)

    def aim_at(self, risk: float, measure: str) -> None:
        least, likely = _LEVELS[measure]
        self._focus = Focus(least * risk, probabilities=tuple(risk * share for share in likely))
        self._sampler.floor = min(_FLOOR, least * risk)

    def risk(self, schedule: Sequence[int], ages: Ints, stream: int) -> RiskCurve:
        times = ages.astype(float)
        intervals = [self._interval(schedule, 0, times, stream)]
        if len(schedule) > MOST_INTERVALS:
            intervals.append(Interval.unsampled(schedule[0]))
            if _TOO_MANY not in self.warnings:
                self.warnings.append(_TOO_MANY)
        else:
            intervals += [
                self._interval(schedule, made + 1, times, stream) for made in range(len(schedule))
            ]
        return _risk_curve(intervals, times)

    def _interval(self, schedule: Sequence[int], made: int, ages: Floats, stream: int) -> Interval:
        """The one after `made` inspections. The search estimates it once, up to the last age."""
        if stream:
            end = schedule[made] if made < len(schedule) else ages[-1]
            focus = self._focus._replace(end=end, ages=(end,))
            return self._sampled(schedule, made, ages[ages <= end], focus, stream)
        if (before := tuple(schedule[:made])) not in self._searched:
            ceiling = min(5 * max(self._focus.probabilities, default=1.0), CEILING)
            focus = self._focus._replace(end=ages[-1], ceiling=ceiling)
            self._searched[before] = self._sampled(before, made, ages, focus, stream)
        return self._searched[before]

    def _sampled(
        self, schedule: Sequence[int], made: int, ages: Floats, focus: Focus, stream: int
    ) -> Interval:
        count = math.ceil(self.case.rare_event_samples * (1.0 if stream else _SEARCH))
        if made:
            method = self.case.inspection[0].placed_at(schedule)
            return self._sampler.later([method], schedule, made - 1, ages, focus, count, stream)
        _, pilot = self._sampler.uninspected
        self.engine.journal.forget(UNINSPECTED)
        return self._sampler.first(np.union1d(ages, close_ages(0, ages, pilot)), count, stream)

    def mean_life(self) -> float:
        panels = Panels(
            joint_of(self.case), self.case.case.seed, lives.LIFE_ONLY, AgeGrid.of([]), 0.0
        )
        return Life(self.engine.sample(panels, self.case.case.samples), "cycles_to_failure").mean

    def life_from(self, size: float) -> float:
        """The crack is at the middle hole. Every other site has the median initial flaw, which
        is the damage that it goes on from once it has run into a hole."""
        case, joint = self.case, replace(joint_of(self.case), copula=None)
        median = case.crack.initial_size.nominal
        # A lognormal flaw of unit log scatter lets a standard normal value stand for any size.
        joint = replace(
            joint, inputs=joint.inputs._replace(flaw=pack("lognormal", [np.log(median), 1.0]))
        )
        sites = np.zeros((1, len(joint.space.layers), joint.space.sites))
        sites[0, streams.FLAW, case.geometry.holes // 2 * 2] = np.log(size / median)
        shared = np.zeros((1, len(joint.space.shared)))
        return float(joint.lives(shared, sites, 0, np.arange(1)).item())


def subject(case: Case, engine: Engine) -> LapJoint:
    if not case.rare_event_samples:
        raise InputError("solver.rare_event_samples: a plan needs importance samples, so not 0")
    return LapJoint(case, engine, warnings=list(false_calls(case)))


def _risk_curve(intervals: Sequence[Interval], ages: Floats) -> RiskCurve:
    """Each measure has a value where its own evidence is enough, and elsewhere a bound."""
    numbers, own = numbers_of(intervals, ages), np.empty((4, ages.size))
    starts = np.array([interval.start for interval in intervals], float)
    earlier = cumulative(intervals, starts)
    surviving = np.maximum(1 - np.r_[0, (earlier.value + earlier.rough)[1:]], 1e-12)
    for number, interval in enumerate(intervals):
        within = numbers == number
        own[:, within] = np.minimum(np.array(interval.at(ages[within])) / surviving[number], 1.0)
    since, curve = Estimate(*own), Curve.weighted(ages, intervals)
    # To fail in one cycle is to fail in the interval so far.
    unknown, certain = np.isnan(curve.hazard), curve.pof >= 1
    hazard = np.where(certain, 1.0, np.nan_to_num(curve.hazard))
    hazard_se = np.where(certain, 0.0, np.where(unknown, since.upper, curve.hazard_se))
    return RiskCurve(hazard, hazard_se, *_level(cumulative(intervals, ages)), _level(since))


def _level(estimate: Estimate) -> tuple[Floats, Floats]:
    """As a `RiskCurve` has it. The error takes in the bound on any small unresolved part."""
    value, se = estimate.known, estimate.se + estimate.unresolved / Z_ONE_SIDED
    return np.nan_to_num(value), np.where(np.isnan(value), estimate.upper, se)
