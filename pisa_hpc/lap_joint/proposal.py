"""Importance sampling of a joint's early failures, under any inspections."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pisa_hpc.engine.core import Engine
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.site_mixture import Shifts
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.tasks import Joint
from pisa_hpc.sampling.early_failures import ROUND_SIZE, adapt
from pisa_hpc.sampling.site_mixture import with_ordinary_sites

_SMALLEST_ROUND = 100


@dataclass(frozen=True)
class Proposal:
    """A proposal fitted to the joint that is never inspected."""

    case: Case
    shifts: Shifts
    round_size: int

    @classmethod
    def fit(cls, case: Case, engine: Engine, floor: float) -> Self:
        size = int(np.clip(case.rare_event_samples // 4, _SMALLEST_ROUND, ROUND_SIZE))
        return cls(case, adapt(engine, joint_of(case), case.case.seed, floor, size), size)

    @classmethod
    def plain(cls, case: Case) -> Self:
        return cls(case, joint_of(case).space.standard(), _SMALLEST_ROUND)

    def under(self, inspections: Sequence[Inspection], until: int) -> tuple[Joint, Shifts]:
        """After an inspection, failure comes less of large flaws than of ordinary ones missed."""
        joint = joint_of(self.case, inspections, until, importance_sampled=True)
        inspected = joint.maintenance.schedule.times.size
        return joint, with_ordinary_sites(self.shifts) if inspected else self.shifts
