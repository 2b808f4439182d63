"""The methods of inspection that a plan chooses from, and the choice."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.planning import rules
from pisa_hpc.planning.round_search import Timing
from pisa_hpc.planning.search import Status

_RANKS = {"met": 0, "unconfirmed": 1, "unreachable": 2}


class Method(NamedTuple):
    #: Its place among the case's `[[inspection]]` tables.
    number: int
    name: str
    cost: float | None
    #: The size that it finds 90% of the time.
    detected_size: float

    @classmethod
    def of(cls, number: int, inspection: Inspection) -> "Method":
        name = inspection.name or f"inspection[{number}]"
        return cls(number, name, inspection.cost, rules.detected_size(inspection.pod.packed()))


class Offer(NamedTuple):
    """A method's plan. It has no timing if it needs no inspection."""

    method: Method
    status: Status
    timing: Timing | None
    inspections: int

    @property
    def cost(self) -> float | None:
        return None if self.method.cost is None else self.method.cost * self.inspections

    def described(self) -> dict[str, Any]:
        """Only a plan that meets the limits has times and a cost."""
        own = {"method": self.method.name, "number": self.method.number, "status": self.status}
        times = self.timing._asdict() if self.timing else dict.fromkeys(Timing._fields)
        plan = times | {"inspections": self.inspections, "cost": self.cost}
        return own | (plan if self.status == "met" else dict.fromkeys(plan))


def candidates(inspections: Sequence[Inspection]) -> tuple[list[Method], list[str]]:
    """All the methods, or those with a cost if any has one; and the warnings that go with them."""
    methods = [Method.of(number, each) for number, each in enumerate(inspections)]
    priced = [method for method in methods if method.cost is not None] or methods
    warnings = [
        f"inspection[{method.number}] has no `cost` while another method has, so the plan does "
        "not consider it."
        for method in methods
        if method not in priced
    ]
    if any(each.at or each.every for each in inspections):
        warnings.append("The plan takes the place of the case's own inspection times.")
    return priced, warnings


def cheapest(offers: Sequence[Offer]) -> int:
    """The place of the cheapest that meets the limits; without costs, of the one with the fewest
    inspections. If none does, that of the first which may."""

    def order(k: int) -> tuple[float, ...]:
        offer = offers[k]
        price = (offer.cost or 0.0, offer.inspections) if offer.status == "met" else ()
        return _RANKS[offer.status], *price

    return min(range(len(offers)), key=order)


def directive(offer: Offer, hours_per_flight: float | None) -> dict[str, Any] | None:
    """The chosen plan, if it is confirmed and has inspections."""
    if offer.status != "met" or offer.timing is None:
        return None
    described = offer.described()
    del described["status"]
    if hours_per_flight:
        times = offer.timing._asdict().items()
        described |= {f"{key}_hours": time and time * hours_per_flight for key, time in times}
    return described
