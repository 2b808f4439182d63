"""The plan "first at X, then every Z" of a new structure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.planning.goal import Assessment, levels
from pisa_hpc.planning.round_search import Checked, Excess, RoundSearch, Timing, round_numbers
from pisa_hpc.planning.search import Plan, Planner

#: The standard errors that the search adds to its estimates.
_CAUTION = 2.5


@dataclass
class RoundPlanner(Planner):
    def plan(self, uninspected: Assessment) -> Plan:
        if uninspected.verdict(self.goal):
            return Plan("met", uninspected)
        search = RoundSearch(
            self._before_first,
            self._excess,
            self._check,
            self._firsts,
            self._intervals,
            self.goal.min_interval,
        )
        status, checked = search.plan()
        return Plan(status, checked.risk)

    @cached_property
    def _firsts(self) -> list[int]:
        least = self.goal.min_interval
        return round_numbers(least, self.goal.service_life) or [least]

    def _intervals(self, first: int, within: int) -> list[int]:
        return round_numbers(self.goal.min_interval, self.goal.service_life - first)

    def _schedule(self, timing: Timing) -> range:
        life = self.goal.service_life
        return range(timing.first, life, timing.every or life)

    @cached_property
    def _uninspected(self) -> tuple[Ints, Floats]:
        """Ages, and the bound on the risk at each."""
        ages = np.array([*self._firsts, self.goal.service_life], np.int64)
        level = levels(self.subject.risk((), ages, 0), self.goal.measure, ages, ())
        return ages, level.upper(_CAUTION)

    def _before_first(self, first: int, within: int) -> Excess:
        ages, bounds = self._uninspected
        return self._over_target(bounds[ages <= first])

    def _excess(self, timing: Timing) -> Excess:
        found = Assessment.of(self.subject, self._schedule(timing), self.goal.service_life, 0)
        return self._over_target(found.level(self.goal.measure).upper(_CAUTION))

    def _over_target(self, bounds: Floats) -> Excess:
        excess = float(bounds.max()) / self.goal.risk
        return Excess(0.0, excess) if self.goal.measure == "cumulative" else Excess(excess)

    def _check(self, timing: Timing) -> Checked[Assessment]:
        found = self.assess(self._schedule(timing))
        return Checked(timing, found, found.verdict(self.goal), found.excess(self.goal).max())
