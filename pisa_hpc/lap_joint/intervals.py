"""Importance sampling of a joint's early failures, one interval between inspections at a time.

A failure in an interval depends on the inspections before it alone. So each interval is estimated
as if its opening inspection were the last, with a proposal and samples of its own.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Tally
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.risk import Interval
from pisa_hpc.sampling.early_failures import (
    ROUND_SIZE,
    ROUNDS,
    AnyProposal,
    FailureAgeTask,
    Focus,
    PilotRun,
    adapt,
)
from pisa_hpc.sampling.failure_ages import AgeGrid
from pisa_hpc.sampling.inspection_mixture import InspectionMixture
from pisa_hpc.sampling.site_mixture import SiteMixture

#: The label, in checkpoints, of the importance samples of a joint that is never inspected. The
#: first release gave it to inspected joints too. Those tallies are too low, and are dropped.
UNINSPECTED = "Sweep"
#: With more inspections than this, the intervals after the first are not sampled.
MOST_INTERVALS = 200
#: Up to this many intervals have a fit from the start and the full count of samples. More share
#: that effort, and those in between go on from the fit before them, for `_FURTHER_ROUNDS`.
FULL_INTERVALS, _FURTHER_ROUNDS = 12, 2
#: An interval whose error is above `_ENOUGH` takes more samples, up to `_MOST_FOLD` times in all.
#: If it needs more than twice as many, its fit goes on first. If an error that is known is then
#: still above `_TOLERABLE`, the count is doubled.
_ENOUGH, _MOST_FOLD, _TOLERABLE = 0.1, 6, 0.13
_SMALLEST_ROUND, _PIECES, _GRID_POINTS = 100, 5, 1200
#: Random streams for each interval: five for each estimate of it.
_STREAMS = 2048
_FIT, _ESTIMATE, _REFIT, _FURTHER, _LAST = range(5)


def round_size(case: Case) -> int:
    return int(np.clip(case.rare_event_samples // 4, _SMALLEST_ROUND, ROUND_SIZE))


@dataclass
class IntervalSampler:
    """`floor` is the least probability that the first interval is sampled down to."""

    case: Case
    engine: Engine
    floor: float
    #: The samples spent so far, on estimates and on fits.
    samples: int = 0
    pilot_samples: int = 0
    _latest: InspectionMixture | None = field(default=None, repr=False)

    @cached_property
    def uninspected(self) -> tuple[SiteMixture, PilotRun]:
        """The proposal for the joint that is never inspected, and a look at its lives."""
        joint = joint_of(self.case)
        return self._adapt(SiteMixture(joint, joint.space.initial()), Focus(self.floor))

    def first(
        self,
        ages: Floats,
        count: int,
        stream: int = 0,
        label: str = FailureAgeTask.label,
        error: Callable[[Interval], float] | None = None,
    ) -> Interval:
        """The interval before any inspection, at `ages`, which must be close together."""
        proposal, _ = self.uninspected
        task = FailureAgeTask(proposal, self.case.case.seed, stream, AgeGrid.of(ages), label)

        def interval(tally: Tally) -> Interval:
            return Interval.of(0.0, task.grid, tally, self.floor)

        return interval(self._sample(task, count, error and (lambda made: error(interval(made)))))

    def later(
        self,
        inspections: Sequence[Inspection],
        starts: Sequence[int],
        number: int,
        ages: Floats,
        focus: Focus,
        count: int,
        stream: int = 0,
        before: float = 0.0,
    ) -> Interval:
        """The interval that opens at `starts[number]`, at `ages` and at others around them.

        `before` is the probability of failure up to there, beside which its error is judged.
        """
        start, seed = starts[number], self.case.case.seed
        stream = (number + 1) * _STREAMS + 5 * stream
        shares = math.ceil(len(starts) / FULL_INTERVALS)
        proposal = InspectionMixture.initial(joint_of(self.case, inspections, start), start)
        rounds = ROUNDS
        if number % shares and self._latest and self._latest.start < start:
            proposal, rounds = proposal.following(self._latest), _FURTHER_ROUNDS
        proposal, pilot = self._adapt(proposal, focus, stream=stream + _FIT, rounds=rounds)
        self._latest, count = proposal, max(count // shares, min(count, ROUND_SIZE))
        grid = AgeGrid.of(np.union1d(ages[ages > start], close_ages(start, ages, pilot)))

        def interval(tally: Tally) -> Interval:
            return Interval.of(start, grid, tally, focus.lowest(pilot))

        def error(tally: Tally) -> float:
            return interval(tally).error(focus, before)

        task = FailureAgeTask(proposal, seed, stream + _ESTIMATE, grid)
        tally = self._sample(task, count, error)
        fold = min((error(tally) / _ENOUGH) ** 2, _MOST_FOLD)
        if fold <= 1 or self.case.solver.rare_event_samples is not None or self.engine.precision:
            return interval(tally)
        if fold > 2:
            proposal, _ = self._adapt(
                proposal, focus, stream=stream + _REFIT, rounds=_FURTHER_ROUNDS
            )
        task = replace(task, proposal=proposal, stream=stream + _FURTHER)
        tally = self._extended(tally, task, math.ceil(count * max(fold - 1, 0.5)))
        if focus.ages and _TOLERABLE < error(tally) < math.inf:
            tally = self._extended(tally, replace(task, stream=stream + _LAST), tally.count)
        return interval(tally)

    def _extended(self, tally: Tally, task: FailureAgeTask, count: int) -> Tally:
        more = self._sample(task, count, None)
        sums = {name: value + more.sums[name] for name, value in tally.sums.items()}
        return Tally(tally.count + more.count, sums, {}, {})

    def _adapt(
        self, proposal: AnyProposal, focus: Focus, **options: int
    ) -> tuple[AnyProposal, PilotRun]:
        size = round_size(self.case)
        self.pilot_samples += size * options.get("rounds", ROUNDS)
        # The first release's checkpoints hold the uninspected joint's rounds in whole blocks.
        options["pieces"] = _PIECES if isinstance(proposal, InspectionMixture) else 1
        return adapt(self.engine, proposal, self.case.case.seed, focus, size, **options)

    def _sample(
        self, task: FailureAgeTask, count: int, error: Callable[[Tally], float] | None
    ) -> Tally:
        tally = self.engine.sample(task, count, error=error)
        self.samples += tally.count
        return tally


def close_ages(start: float, ages: Floats, pilot: PilotRun) -> Floats:
    """Close ages from `start` to well beyond both `ages` and the pilot's lives. The later ones
    bound the risk at those that are too early to resolve."""
    lives = np.r_[pilot.lives[pilot.lives < math.inf], ages[ages > start], start + 1] - start
    first = max(0.5 * float(np.quantile(lives, 0.01)), 1.0)
    steps = np.r_[np.geomspace(1, first, 30), np.geomspace(first, 1.1 * lives.max(), _GRID_POINTS)]
    # Where lives hardly scatter, the risk rises by decades within one of those steps.
    crowded = np.quantile(lives, np.linspace(0, 1, 100))
    return start + np.unique(np.rint(np.r_[steps, crowded]))
