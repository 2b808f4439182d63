"""A lap joint as the planner sees it. One cycle is one flight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.lap_joint import lives, streams
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.proposal import Proposal
from pisa_hpc.lap_joint.risk import Curve
from pisa_hpc.lap_joint.tasks import Panels
from pisa_hpc.planning.subject import RiskCurve
from pisa_hpc.sampling.early_failures import AgeGrid, FailureAgeTask
from pisa_hpc.statistics.life import Life

_FLOOR = 1e-12
#: The samples of a step of the search, and of the check of a schedule, over those of a run.
_SEARCH, _CHECK = 0.6, 2.0


@dataclass
class LapJoint:
    case: Case
    engine: Engine
    unit: str = "cycles"
    per_flight: str = "hazard"
    warnings: list[str] = field(default_factory=list)

    @property
    def service_life(self) -> int | None:
        return max(self.case.output.cycles, default=None)

    @cached_property
    def _proposal(self) -> Proposal:
        return Proposal.fit(self.case, self.engine, _FLOOR)

    def risk(self, schedule: Sequence[int], ages: Ints, stream: int) -> RiskCurve:
        case, seed = self.case, self.case.case.seed
        method = case.inspection[0].placed_at(schedule)
        joint, shifts = self._proposal.under([method], max(schedule, default=0))
        samples = math.ceil(case.rare_event_samples * (_CHECK if stream and schedule else _SEARCH))

        # Later ages serve to bound the risk at those that are too early to resolve.
        later = np.round(ages[-1] * np.geomspace(1, 20, 150))
        grid = AgeGrid.of(np.unique(np.r_[ages, later]), schedule)
        tally = self.engine.sample(FailureAgeTask(joint, shifts, seed, stream, grid), samples)
        curve = Curve.weighted(grid.ages, grid.risk(tally), tally.count, _FLOOR)
        at = np.searchsorted(grid.ages, ages)
        bound = np.where(np.isnan(curve.pof), curve.pof_upper, 0.0)[at]

        def known(value: Floats, se: Floats) -> tuple[Floats, Floats]:
            return np.nan_to_num(value[at]), np.where(np.isnan(value[at]), bound, se[at])

        hazard = np.where(curve.pof >= 1, 1.0, curve.hazard)
        return RiskCurve(
            *known(hazard, np.nan_to_num(curve.hazard_se)), *known(curve.pof, curve.pof_se)
        )

    def mean_life(self) -> float:
        panels = Panels(
            joint_of(self.case), self.case.case.seed, lives.LIFE_ONLY, AgeGrid.of([]), 0.0
        )
        return Life(self.engine.sample(panels, self.case.case.samples), "cycles_to_failure").mean

    def life_from(self, size: float) -> float:
        """The crack is at the middle hole. Every other site has the median initial flaw, which
        is the damage that it goes on from once it has run into a hole."""
        case, joint = self.case, joint_of(self.case)
        median = case.crack.initial_size.nominal
        # A lognormal flaw of unit log scatter lets a standard normal value stand for any size.
        joint = replace(
            joint, inputs=joint.inputs._replace(flaw=pack("lognormal", [np.log(median), 1.0]))
        )
        sites = np.zeros((1, len(joint.space.layers), joint.space.sites))
        sites[0, streams.FLAW, case.geometry.holes // 2 * 2] = np.log(size / median)
        life, _ = joint.lives(np.zeros((1, len(joint.space.shared))), sites, 0, 0)
        return float(life.item())


def subject(case: Case, engine: Engine) -> LapJoint:
    if not case.rare_event_samples:
        raise InputError("solver.rare_event_samples: a plan needs importance samples, so not 0")
    return LapJoint(case, engine)
