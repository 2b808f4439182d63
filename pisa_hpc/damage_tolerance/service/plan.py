"""A fleet in service as the planner sees it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.layout import Programme
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.service import updating
from pisa_hpc.damage_tolerance.service.airplanes import futures_of
from pisa_hpc.damage_tolerance.service.estimates import Estimate, Figure, Node
from pisa_hpc.damage_tolerance.service.fleet import Fleet, Proposals
from pisa_hpc.damage_tolerance.service.risks import Risks, upper
from pisa_hpc.damage_tolerance.service.solve import sampling_warnings
from pisa_hpc.damage_tolerance.service.task import Future
from pisa_hpc.damage_tolerance.service_case import Service
from pisa_hpc.damage_tolerance.warnings import model_warnings
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.planning.fleet_goal import Bounded, FleetRisk
from pisa_hpc.planning.round_search import Timing
from pisa_hpc.planning.subject import seed_of

#: A step of the search has the case's samples over this.
_SEARCH_SHARE = 4
_CURVE_YEARS = 5
#: A risk that no sample reached is bounded by that at these shares of the way to twice the fleet's
#: greatest age.
_LATER = np.geomspace(1 / 64, 1, 13)


class FleetInService:
    def __init__(
        self,
        problem: Problem,
        service: Service,
        engine: Engine,
        life_from: Callable[[float], float],
    ) -> None:
        self._fleet, self._case = Fleet(problem, service, engine), problem.case
        self._life_from, self.per_flight = life_from, str(problem.case.risk.per_flight)
        steps = np.linspace(0, service.years[-1], _CURVE_YEARS + 1)[1:-1]
        self.years = np.union1d(service.years, steps)
        self._uninspected = self._futures(0, None)
        self.tails: Sequence[str] = service.aircraft.tail
        self.now = np.array([record.flights for record in self._fleet.records], np.int64)
        self.ends = np.array([future.ages[-1] for future in self._uninspected], np.int64)
        self.findings: dict[str, Any] = {}
        self.warnings = list(model_warnings(problem))
        #: Adapting takes longer than a step of the search, so like programmes share a proposal.
        self._proposals: dict[object, Proposals] = {}

    def life_from(self, size: float) -> float:
        return self._life_from(size)

    def before_first(self, first: int, within: int) -> FleetRisk:
        due = np.minimum(np.maximum(first, self.now + within), self.ends)
        futures = tuple(
            Future(f.programme, np.minimum(f.ages, end), np.unique([*f.checked[:1], end]))
            if end > now
            else _grounded(f, now)
            for f, now, end in zip(self._uninspected, self.now, due, strict=True)
        )
        return self._risk(futures, 0, "no inspection")

    def search(self, method: int, timing: Timing) -> FleetRisk:
        return self._risk(self._futures(method, timing), 0, ("search", method))

    def check(self, method: int, timing: Timing | None, stream: int) -> FleetRisk:
        kind = "no inspection" if timing is None else ("check", stream)
        return self._risk(self._futures(method, timing), stream, kind)

    def _futures(self, method: int, timing: Timing | None) -> tuple[Future, ...]:
        methods = [each.placed_at(()) for each in self._case.inspection]
        if timing:
            times = (
                timing._asdict()
                if timing.every
                else {"within": timing.within, "at": (timing.first,)}
            )
            methods[method] = methods[method].model_copy(update=times)
        return futures_of(self._fleet.service, self._fleet.records, methods, self.years)

    def _assess(self, futures: tuple[Future, ...], stream: int, kind: object) -> Risks:
        samples = self._case.case.samples // (1 if stream else _SEARCH_SHARE)
        seed = seed_of(self._case.case.seed, stream)
        found = self._fleet.assess_futures(futures, samples, seed, self._proposals.get(kind))
        self._proposals[kind] = found.proposal
        return Risks(self._fleet, found)

    def _risk(self, futures: tuple[Future, ...], stream: int, kind: object) -> FleetRisk:
        """The probability of failure is wanted at each year and at the end of each interval."""
        most = max(future.programme.times.size for future in futures)
        ends = np.array([_filled(f.programme.times, most + 1, f.ages[-1]) for f in futures])
        years = np.array([future.ages for future in futures])
        ages = np.sort(np.hstack([years, ends]), axis=1)
        wanted = tuple(f._replace(ages=row) for f, row in zip(futures, ages, strict=True))
        risks = self._assess(wanted, stream, kind)
        if not self.findings:
            updated = updating.outcome(self._fleet, risks.found)
            self.findings = {"service": updated.results}
            self.warnings += updated.warnings
        reading = _Reading(risks, ages, self._unseen(risks, stream))
        failures = reading.failures(years)
        return FleetRisk(
            {
                **{measure: reading.per_flight(measure) for measure in risks.per_flight},
                "per-interval": reading.per_interval(ends),
                "cumulative": reading.cumulative(),
            },
            {name: _first(found.value) for name, (found, _) in risks.per_flight.items()},
            failures,
            [future.programme.times for future in futures],
            sampling_warnings(risks) if stream else (),
        )

    def _unseen(self, risks: Risks, stream: int) -> Floats:
        """(airplanes, ages): a bound on the probability of failure that the samples may have
        missed. The search takes none, since the check of its result will."""
        unseen = risks.unseen_pof[:, 0]
        if self._case.risk.method == "monte-carlo":
            return unseen
        if not (stream and unseen[:, -1].any()):
            return unseen * bool(stream)
        far, futures = 2 * self.ends.max(), []
        for future, now, is_open in zip(risks.found.futures, self.now, unseen[:, -1], strict=True):
            later = (future.ages[-1] + (far - future.ages[-1]) * _LATER).astype(np.int64)
            future = future._replace(ages=later)
            futures.append(future if is_open else _grounded(future, now))
        flown_on = self._assess(tuple(futures), stream, ("later", stream))
        bounds = upper(flown_on.pof, flown_on.unseen_pof)[:, 0].min(axis=1, keepdims=True)
        return np.where(unseen[:, -1:] > 0, np.minimum(unseen, bounds), unseen)


class _Reading:
    """Each airplane's highest risks, from an assessment at `ages` (airplanes, ages)."""

    def __init__(self, risks: Risks, ages: Ints, unseen: Floats) -> None:
        self.risks, self.ages, self.unseen = risks, ages, unseen
        self.pof = Estimate(risks.pof.value[:, 0], risks.pof.se[:, 0])
        self.bound = upper(self.pof, unseen, 1.0)

    def cumulative(self) -> Bounded:
        return Bounded(self.pof.value[:, -1], self.pof.se[:, -1], self.bound[:, -1])

    def failures(self, years: Ints) -> Bounded:
        places = self._places(years)
        total = self.risks.found.mean(lambda node: _failed(node, places).total())
        unseen = np.take_along_axis(self.unseen, places, 1).sum(axis=0)
        return Bounded(*total, upper(total, unseen))

    def per_flight(self, measure: str) -> Bounded:
        """Neither measure exceeds the probability of failure by then, over that of survival; nor,
        so divided, the SFPOF at the end of its interval."""
        (value, se), bounds = self.risks.per_flight[measure]
        sfpof, bounds = self.risks.per_flight["sfpof"][1], bounds.copy()
        for k, future in enumerate(self.risks.found.futures):
            flights, ends = future.checked, np.append(future.programme.times, future.ages[-1])
            failed = self.bound[k, np.searchsorted(self.ages[k], flights)]
            at_end = sfpof[k, np.searchsorted(flights, ends[np.searchsorted(ends, flights)])]
            most = np.minimum(failed, at_end) / np.maximum(1 - failed, 1e-300)
            own = bounds[k, : flights.size]
            own[:] = np.where(value[k, : flights.size] > 0, own, np.minimum(own, most))
        return _highest(Bounded(value, se, bounds))

    def per_interval(self, ends: Ints) -> Bounded:
        places = self._places(ends)
        pof, unseen, bound = (
            np.take_along_axis(each, places, 1)
            for each in (self.pof.value, self.unseen, self.bound)
        )
        added = self.risks.found.mean(partial(_added, places=places))
        is_flown = np.diff(ends, prepend=-1) > 0
        bounds = np.where(added.value > 0, upper(added, unseen), bound * is_flown)
        surviving = np.maximum(1 - np.pad(pof[:, :-1], [(0, 0), (1, 0)]), 1e-12)
        return _highest(Bounded(*(np.clip(x / surviving, 0.0, 1.0) for x in (*added, bounds))))

    def _places(self, ages: Ints) -> Ints:
        return np.array([np.searchsorted(*pair) for pair in zip(self.ages, ages, strict=True)])


def _failed(node: Node, places: Ints) -> Figure:
    """Under the programme, at each airplane's own `places` among its ages."""
    value, changes = node.given_record("failed")
    return Figure(
        np.take_along_axis(value[:, 0], places, 1),
        np.take_along_axis(changes[:, :, 0], places[None], 2),
    )


def _added(node: Node, places: Ints) -> Figure:
    return Figure(*(np.diff(each, prepend=0.0) for each in _failed(node, places)))


def _highest(risks: Bounded) -> Bounded:
    """Along each airplane's row, which may be empty."""
    value, se, bounds = (np.pad(each, [(0, 0), (0, 1)]) for each in risks)
    at = np.arange(len(value)), value.argmax(axis=1)
    return Bounded(value[at], se[at], bounds.max(axis=1))


def _first(rows: Floats) -> Floats:
    return rows[:, :1].sum(axis=1)


def _filled(times: Ints, length: int, end: int) -> Ints:
    return np.pad(times, (0, length - times.size), constant_values=end)


def _grounded(future: Future, now: int) -> Future:
    """With no more flights."""
    none = future.checked[:0]
    return Future(Programme(none, none, np.zeros(0)), np.full_like(future.ages, now), none)
