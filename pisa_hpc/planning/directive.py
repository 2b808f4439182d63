"""Plan the inspections of a fleet in service, in the form of an airworthiness directive."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.planning import methods, rules
from pisa_hpc.planning.fleet_goal import FleetRisk, FleetSubject, Limits
from pisa_hpc.planning.goal import FAR_APART, OTHER_MEASURE, shortest_interval
from pisa_hpc.planning.methods import Method, Offer
from pisa_hpc.planning.round_search import COARSE, Checked, RoundSearch, Timing, round_numbers

#: The compliance times that are compared, as multiples of the plan's; or in flights, if that is 0.
_MULTIPLES, _FROM_NOW = (0, 0.5, 2, 4), (10, 50, 250)


class Found(NamedTuple):
    offer: Offer
    risk: FleetRisk


@dataclass
class FleetPlanner:
    fleet: FleetSubject
    limits: Limits
    #: By default, a fiftieth of the most flights that an airplane has ahead.
    min_interval: int | None = None
    hours_per_flight: float | None = None
    _streams: Iterator[int] = field(default_factory=lambda: count(1))

    def __post_init__(self) -> None:
        self._ahead = int((self.fleet.ends - self.fleet.now).max())
        if self._ahead < 2:
            raise InputError("service: no airplane flies on, so there is nothing to plan")
        self._shortest = shortest_interval(self._ahead, self.min_interval, "an airplane's future")
        # Other methods and limits meet the same timings again.
        self._before_first, self._searched = (
            cache(self.fleet.before_first),
            cache(self.fleet.search),
        )

    def plan(
        self,
        offered: Sequence[Method],
        criteria: Callable[[float], dict[str, rules.Criteria]],
        units: str,
    ) -> Outcome:
        """`criteria` gives the rules by name, for a method that detects a given size."""
        uninspected = self._check(0, None)
        found = [self._best(method, self.limits, uninspected) for method in offered]
        offer, planned = found[methods.cheapest([each.offer for each in found])]
        method, within = offer.method, offer.timing.within if offer.timing else 0
        risks = {"planned": planned, "no_inspection": uninspected}
        plans = {
            "planned": self._describe(method, offer.timing, planned),
            "no_inspection": self._describe(method, None, uninspected),
        }
        for name, given in criteria(method.detected_size).items():
            plans[name], risk = self._rule(method, given, units, within)
            risks |= {name: risk} if risk else {}
        results = self._goal() | {
            "status": offer.status,
            "directive": methods.directive(offer, self.hours_per_flight),
            "method": method.name,
            "already_above": self._tails(self.limits.already_above(uninspected)),
            "methods": [each.offer.described() for each in found],
            "compliance_times": self._compliance_times(offer, planned),
            "plans": plans,
            "aircraft": self._aircraft(planned, uninspected),
            **self._other_measure(method, planned, uninspected),
            **self.fleet.findings,
        }
        arrays = {f"{name}/failures": np.array(risk.failures[:2]) for name, risk in risks.items()}
        warnings = [*self.fleet.warnings, *planned.warnings]
        if offer.status == "met" and offer.timing and offer.timing.every is None:
            warnings.append(
                "One inspection is enough only for the years planned. To find an interval, look "
                "further ahead with service.years."
            )
        return Outcome(results, warnings, arrays | {"years": self.fleet.years})

    def _check(self, method: int, timing: Timing | None) -> FleetRisk:
        return self.fleet.check(method, timing, next(self._streams))

    def _best(self, method: Method, limits: Limits, uninspected: FleetRisk) -> Found:
        if limits.verdict(uninspected):
            return Found(Offer(method, "met", None, 0), uninspected)

        def check(timing: Timing) -> Checked[FleetRisk]:
            risk = self._check(method.number, timing)
            return Checked(timing, risk, limits.verdict(risk), limits.excess(risk).over())

        searched = partial(self._searched, method.number)
        status, checked = RoundSearch(
            lambda first, within: limits.excess(self._before_first(first, within)),
            lambda timing: limits.excess(searched(timing)),
            check,
            self._firsts(),
            self._intervals,
            self._shortest,
            [0, *round_numbers(1, self._ahead, COARSE)],
        ).plan()
        return Found(
            Offer(method, status, checked.timing, checked.risk.inspection_count), checked.risk
        )

    def _firsts(self) -> list[int]:
        """Every threshold under the youngest airplane's age means the same: 0 stands for them."""
        flying = self.fleet.ends > self.fleet.now
        youngest, last = self.fleet.now[flying].min(), self.fleet.ends[flying].max()
        return [0, *round_numbers(max(youngest, self._shortest), int(last))]

    def _intervals(self, first: int, within: int) -> list[int]:
        longest = (self.fleet.ends - np.maximum(first, self.fleet.now + within)).max()
        return round_numbers(self._shortest, int(longest))

    def _rule(
        self, method: Method, criteria: rules.Criteria, units: str, within: int
    ) -> tuple[dict[str, Any], FleetRisk | None]:
        """A rule has no compliance time of its own, so it is given the plan's."""
        rule = rules.damage_tolerance(self.fleet, criteria, units, int(self.fleet.ends.max()))
        if rule.obstacle:
            return rule.facts | {"not_applicable": rule.obstacle}, None
        timing = Timing(rule.facts["threshold"], within, rule.facts["interval"])
        try:
            risk = self._check(method.number, timing)
        except InputError as error:
            return rule.facts | {"not_applicable": f"it cannot be assessed: {error}"}, None
        return rule.facts | self._describe(method, timing, risk), risk

    def _compliance_times(self, offer: Offer, planned: FleetRisk) -> list[dict[str, Any]]:
        """The plan with other compliance times. These share their samples."""
        if offer.status != "met" or (timing := offer.timing) is None:
            return []
        times = {math.floor(timing.within * k) for k in _MULTIPLES} if timing.within else _FROM_NOW
        stream, rows = next(self._streams), []
        for within in sorted({timing.within, *(time for time in times if time < self._ahead)}):
            other = timing._replace(within=within)
            risk = (
                planned if other == timing else self.fleet.check(offer.method.number, other, stream)
            )
            rows.append(self._describe(offer.method, other, risk))
        return rows

    def _other_measure(
        self, method: Method, planned: FleetRisk, uninspected: FleetRisk
    ) -> dict[str, Any]:
        """Where SFPOF and hazard are far apart, the plan that the other one asks for."""
        sfpof, hazard = (planned.highest[name].value.max() for name in ("sfpof", "hazard"))
        is_limited = self.limits.risk and self.limits.measure == "per-flight"
        if not (is_limited and sfpof > FAR_APART * hazard > 0):
            return {}
        other = OTHER_MEASURE[self.limits.per_flight]
        offer, _ = self._best(method, replace(self.limits, per_flight=other), uninspected)
        own = {"per_flight_measure": other, "highest": self._highest(planned, other)}
        return {"other_measure": own | {"plan": offer.described()}}

    def _goal(self) -> dict[str, Any]:
        hours = {"hours_per_flight": self.hours_per_flight} if self.hours_per_flight else {}
        return hours | {
            "form": "directive",
            "target_risk": self.limits.risk,
            "measure": self.limits.measure,
            "per_flight_measure": self.limits.per_flight,
            "fleet_failures": self.limits.failures,
            "unit": "flights",
            "years": self.fleet.years[-1],
            "min_interval": self._shortest,
        }

    def _describe(self, method: Method, timing: Timing | None, risk: FleetRisk) -> dict[str, Any]:
        return (timing._asdict() if timing else dict.fromkeys(Timing._fields)) | {
            "inspections": risk.inspection_count,
            "cost": Offer(method, "met", timing, risk.inspection_count).cost,
            "meets_target": self.limits.verdict(risk),
            "per_flight": self._highest(risk, self.limits.per_flight),
            "per_interval": self._highest(risk, "per-interval"),
            "cumulative": self._highest(risk, "cumulative"),
            "expected_failures": risk.failures.at(-1),
            "above": self._tails(self.limits.above(risk)),
            "unresolved": self._tails(self.limits.unresolved(risk)),
        }

    def _highest(self, risk: FleetRisk, measure: str) -> dict[str, Any]:
        """That of the worst airplane, with a bound that is over all of them."""
        own = risk.highest[measure]
        k = int(np.argmax(own.value if own.value.any() else own.upper))
        return own.at(k) | {"upper": own.upper.max(), "tail": self.fleet.tails[k]}

    def _aircraft(self, planned: FleetRisk, uninspected: FleetRisk) -> list[dict[str, Any]]:
        return [
            {
                "tail": tail,
                "flights": self.fleet.now[k],
                "first_inspection": min(planned.inspections[k], default=None),
                "inspections": len(planned.inspections[k]),
                "risk": self.limits.of_airplanes(planned).at(k),
                "without_inspection": self.limits.of_airplanes(uninspected).at(k),
            }
            for k, tail in enumerate(self.fleet.tails)
        ]

    def _tails(self, places: Ints) -> list[str]:
        return [self.fleet.tails[k] for k in places]
