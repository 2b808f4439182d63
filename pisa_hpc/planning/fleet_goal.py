"""What the planner needs of a fleet in service, and the limits that it is held to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.planning.goal import Measure
from pisa_hpc.planning.round_search import Excess, Timing
from pisa_hpc.planning.subject import Lives
from pisa_hpc.statistics.bounds import Z_ONE_SIDED


class Bounded(NamedTuple):
    """Risks with their errors and 95% bounds. One that no sample reached is 0."""

    value: Floats
    se: Floats
    upper: Floats

    def is_above(self, limit: float) -> Any:
        return self.value - Z_ONE_SIDED * self.se > limit

    def at(self, k: int) -> dict[str, Any]:
        known = self.value[k] > 0
        figures = {"value": self.value[k], "se": self.se[k]}
        return (figures if known else dict.fromkeys(figures)) | {"upper": self.upper[k]}


class FleetRisk(NamedTuple):
    """A fleet under one programme. Arrays are by airplane, but for `failures`."""

    #: The highest "sfpof", "hazard", "per-interval" and "cumulative" risk.
    highest: dict[str, Bounded]
    #: The "sfpof" and "hazard" of the next flight.
    next_flight: dict[str, Floats]
    #: The fleet's expected failures, by the subject's `years`.
    failures: Bounded
    #: The ages at which each airplane is inspected.
    inspections: Sequence[Ints]
    warnings: Sequence[str] = ()

    @property
    def inspection_count(self) -> int:
        return sum(map(len, self.inspections))


class FleetSubject(Lives, Protocol):
    """An analysis's `plan.py` has `fleet(case, engine) -> FleetSubject`. A method is given by its
    place among the case's `[[inspection]]` tables."""

    tails: Sequence[str]
    #: Each airplane's flights now, and at the end of the last of `years`.
    now: Ints
    ends: Ints
    years: Floats
    #: Which risk per flight the case limits: "hazard" or "sfpof".
    per_flight: str
    #: What the findings say, in the form of a run's results; known after the first `check`.
    findings: dict[str, Any]
    warnings: list[str]

    def before_first(self, first: int, within: int) -> FleetRisk:
        """On the search's samples, the risk that each airplane runs until its first inspection."""

    def search(self, method: int, timing: Timing) -> FleetRisk:
        """On the search's samples."""

    def check(self, method: int, timing: Timing | None, stream: int) -> FleetRisk:
        """On samples that are independent of the search's, and of every other stream's."""


@dataclass(frozen=True)
class Limits:
    """On the `measure` of each airplane's risk, and on the fleet's expected failures."""

    risk: float | None
    measure: Measure
    per_flight: str
    failures: float | None

    def of_airplanes(self, found: FleetRisk) -> Bounded:
        return found.highest[self.per_flight if self.measure == "per-flight" else self.measure]

    def excess(self, found: FleetRisk) -> Excess:
        own = float(self.of_airplanes(found).upper.max()) / self.risk if self.risk else 0.0
        fleet = float(found.failures.upper[-1]) / self.failures if self.failures else 0.0
        return Excess(0.0, max(own, fleet)) if self.measure == "cumulative" else Excess(own, fleet)

    def verdict(self, found: FleetRisk) -> bool | None:
        """Whether all are met, at 95% confidence; None where the samples cannot tell."""
        if self.excess(found).over() <= 1:
            return True
        misses = self.failures and found.failures.is_above(self.failures)[-1]
        return False if misses or self.above(found).size else None

    def above(self, found: FleetRisk) -> Ints:
        """The airplanes that miss their limit, the worst first."""
        own = self.of_airplanes(found)
        return _worst_first(own.value, own.is_above(self.risk or np.inf))

    def unresolved(self, found: FleetRisk) -> Ints:
        """Those that may meet it or not."""
        own, limit = self.of_airplanes(found), self.risk or np.inf
        return _worst_first(own.upper, (own.upper > limit) & ~own.is_above(limit))

    def already_above(self, uninspected: FleetRisk) -> Ints:
        """Those whose next flight is over a limit on the risk per flight."""
        risk = uninspected.next_flight[self.per_flight]
        limit = self.risk if self.measure == "per-flight" else None
        return _worst_first(risk, risk > (limit or np.inf))


def _worst_first(risk: Floats, chosen: Any) -> Ints:
    order = np.argsort(-risk, kind="stable")
    return order[chosen[order]]
