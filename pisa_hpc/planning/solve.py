"""Plan a case's inspections, and set the deterministic rules beside the plan."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from pisa_hpc import registry
from pisa_hpc.analysis import Outcome
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.planning import methods, rules
from pisa_hpc.planning.directive import FleetPlanner
from pisa_hpc.planning.fleet_goal import Limits
from pisa_hpc.planning.goal import (
    FAR_APART,
    OTHER_MEASURE,
    ROUGH,
    Assessment,
    Goal,
    Level,
    Measure,
    shortest_interval,
)
from pisa_hpc.planning.methods import Method, Offer
from pisa_hpc.planning.round_plan import RoundPlanner
from pisa_hpc.planning.round_search import Timing
from pisa_hpc.planning.search import Plan, Planner
from pisa_hpc.planning.subject import Subject, TwoMeasures
from pisa_hpc.planning.words import PRACTISED

#: About how many estimates of the risk a plan makes, for the progress display.
_ESTIMATES = 40


@dataclass(frozen=True)
class Request:
    """What the user asked for. None leaves the choice to the case."""

    #: A fleet in service may have `fleet_failures` as its only limit.
    risk: float | None
    measure: Measure
    service_life: int | None = None
    min_interval: int | None = None
    #: The fields of `rules.Criteria`, for the rule as practised.
    rogue_flaw: float | None = None
    threshold_factor: float | None = None
    detectable_size: float | None = None
    interval_factor: float | None = None
    form: Literal["uneven", "round"] | None = None
    fleet_failures: float | None = None

    def solve(self, case: Any, engine: Engine) -> Outcome:
        part, units = registry.part(case.case.analysis, "plan"), case.case.units
        length, service = (getattr(case, key, None) for key in ("hours_per_flight", "service"))
        offered, warnings = self._methods(case.inspection, bool(service))
        if service:
            fleet = part.fleet(case, engine)
            limits = Limits(self.risk, self.measure, fleet.per_flight, self.fleet_failures)
            planner = FleetPlanner(fleet, limits, self.min_interval, length)
            with engine.stage("planning", samples=_ESTIMATES * case.case.samples):
                outcome = planner.plan(offered, partial(self._criteria, units), units)
        else:
            cases = [_led_by(case, method) for method in offered]
            subjects = [part.subject(each, engine) for each in cases]
            with engine.stage("planning", samples=_ESTIMATES * len(cases) * case.case.samples):
                outcome = self.compare(offered, subjects, units, length, engine.stage)
        outcome.warnings.extend(warnings)
        return outcome

    def _methods(
        self, inspections: Sequence[Inspection], in_service: bool
    ) -> tuple[list[Method], list[str]]:
        if in_service or self.form == "round":
            return methods.candidates(inspections)
        first, warnings = inspections[0], []
        if len(inspections) > 1 or first.at or first.every:
            warnings.append(
                "The plan uses the method of the first [[inspection]] alone, and none of the "
                "case's own inspection times."
            )
        if any(each.cost for each in inspections):
            warnings.append("Only a plan with --form round compares methods by their `cost`.")
        return [Method.of(0, first)], warnings

    def plan(self, subject: Subject, units: str, detected_size: float = math.inf) -> Outcome:
        """`detected_size` is the a90 of the method of inspection."""
        return self.compare([Method(0, "inspection[0]", None, detected_size)], [subject], units)

    def compare(
        self,
        offered: Sequence[Method],
        subjects: Sequence[Subject],
        units: str,
        hours_per_flight: float | None = None,
        stage: Callable[[str], AbstractContextManager[object]] = nullcontext,
    ) -> Outcome:
        """The cheapest plan. There is a subject for each method. `stage` names the steps."""
        if subjects[0].service_life or self.service_life:
            self._goal(subjects[0], math.nan)  # Refuse bad options before any sampling.
        mean_life = subjects[0].mean_life()
        goal = self._goal(subjects[0], mean_life)
        planners = [self._planner(subject, goal) for subject in subjects]
        with stage("without inspection"):
            uninspected = planners[0].assess(())
        with stage("searching and checking"):
            found = [planner.plan(uninspected) for planner in planners]
        offers = list(map(_offer, offered, found))
        best = methods.cheapest(offers)
        planner, subject, (status, planned) = planners[best], subjects[best], found[best]

        assessed = {"planned": planned, "no_inspection": uninspected}
        plans = {name: _describe(assessment, goal) for name, assessment in assessed.items()}
        for name, rule in self._rules(subject, units, offered[best], goal, mean_life):
            if rule.obstacle:
                plans[name] = rule.facts | {"not_applicable": rule.obstacle}
            else:
                with stage("the rules"):
                    assessed[name] = planner.assess(rule.schedule, rule.end)
                plans[name] = rule.facts | _describe(assessed[name], goal)

        with stage("the other measure"):
            other = self._other_measure(subject, goal, offered[best], planned)
        results = {
            "status": status,
            "target_risk": goal.risk,
            "measure": goal.measure,
            "per_flight_measure": subject.per_flight,
            "unit": subject.unit,
            "service_life": goal.service_life,
            "min_interval": goal.min_interval,
            "inspections": list(planned.schedule) if status == "met" else None,
            "plans": plans,
            **other,
        }
        if self.form == "round":
            results["form"], results["methods"] = "round", [each.described() for each in offers]
            results["directive"] = methods.directive(offers[best], hours_per_flight)
        if hours_per_flight:
            results |= _in_hours(results, hours_per_flight)
        warnings = list(dict.fromkeys(text for each in subjects for text in each.warnings))
        if planned.is_rough(goal):
            warnings.append(
                f"Before some inspections the plan's risk has a standard error above {ROUGH:.0%}, "
                "and such an estimate is often too low. Plan again with more samples."
            )
        return Outcome(results, warnings, _curves(assessed))

    def _planner(self, subject: Subject, goal: Goal) -> Planner:
        return (RoundPlanner if self.form == "round" else Planner)(subject, goal)

    def _other_measure(
        self, subject: Subject, goal: Goal, method: Method, planned: Assessment
    ) -> dict[str, Any]:
        """Where SFPOF and hazard are far apart, the other one and the plan that it asks for. Its
        tasks come last, after all those that a checkpoint of the first release can hold."""
        if goal.measure != "per-flight" or (level := planned.curve.other_per_flight) is None:
            return {}
        other = OTHER_MEASURE[subject.per_flight]
        peaks = {subject.per_flight: planned.curve.per_flight.max(), other: level[0].max()}
        if not peaks["sfpof"] > FAR_APART * peaks["hazard"] > 0:
            return {}
        described = {"per_flight_measure": other, "highest": _peak(Level(*level), planned.ages)}
        if isinstance(subject, TwoMeasures) and (twin := subject.by_other_measure()):
            planner = self._planner(twin, goal)
            plan = _offer(method, planner.plan(planner.assess(()))).described()
            described["plan"] = plan if self.form == "round" else plan | {"every": None}
        return {"other_measure": described}

    def _rules(
        self, subject: Subject, units: str, method: Method, goal: Goal, mean_life: float
    ) -> Iterator[tuple[str, rules.Rule]]:
        """One at a time, so that their tasks keep the order that checkpoints hold them in."""
        paper, practised = self._criteria(units, method.detected_size).values()
        of_paper = rules.damage_tolerance(subject, paper, units, goal.service_life)
        yield "safe_life", rules.safe_life(mean_life)
        yield "damage_tolerance", of_paper
        yield PRACTISED, rules.damage_tolerance(subject, practised, units, goal.service_life)

    def _criteria(self, units: str, detected_size: float) -> dict[str, rules.Criteria]:
        paper = rules.of_the_paper(units)
        practised = rules.Criteria(
            self.rogue_flaw or paper.rogue_flaw,
            self.threshold_factor or paper.threshold_factor,
            self.detectable_size or detected_size,
            self.interval_factor or rules.PRACTISED_INTERVAL_FACTOR,
        )
        return {"damage_tolerance": paper, PRACTISED: practised}

    def _goal(self, subject: Subject, mean_life: float) -> Goal:
        life = self.service_life or subject.service_life or mean_life
        if self.risk is None:
            raise InputError("give the target, as in --risk 1e-7")
        if not 2 <= life <= 1e12:
            raise InputError("the case implies no age to plan up to: give --service-life")
        interval = shortest_interval(life, self.min_interval, "the service life")
        return Goal(self.risk, self.measure, int(life), interval)


def _led_by(case: Any, method: Method) -> Any:
    """A subject plans with its case's first method."""
    return case.model_copy(update={"inspection": case.inspection[method.number :]})


def _offer(method: Method, plan: Plan) -> Offer:
    ages = plan.assessment.schedule
    timing = Timing(ages[0], 0, ages[1] - ages[0] if len(ages) > 1 else None) if ages else None
    return Offer(method, plan.status, timing, len(ages))


def _in_hours(results: dict[str, Any], length: float) -> dict[str, Any]:
    ages = results["inspections"]
    return {
        "hours_per_flight": length,
        "service_life_hours": results["service_life"] * length,
        "inspection_hours": ages and [age * length for age in ages],
    }


def _peak(level: Level, ages: Ints) -> dict[str, Any]:
    """The highest risk and its age. Where an unresolved one may be higher, there is a bound."""
    at = int(np.argmax(level.value))
    peak = {"value": level.value[at], "se": level.se[at], "age": ages[at]}
    unresolved = level.se[level.value == 0].max(initial=0.0)
    known = peak if level.value[at] > unresolved else dict.fromkeys(peak)
    return known | {"upper": level.upper().max() or None}


def _describe(assessment: Assessment, goal: Goal) -> dict[str, Any]:
    described: dict[str, Any] = {
        "inspections": list(assessment.schedule),
        "retirement": assessment.ages[-1],
        "meets_target": assessment.verdict(goal),
    }
    for measure in get_args(Measure):
        described[measure.replace("-", "_")] = _peak(assessment.level(measure), assessment.ages)
    return described


def _curves(assessed: dict[str, Assessment]) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    for name, assessment in assessed.items():
        arrays[f"{name}/ages"] = assessment.ages
        for measure in get_args(Measure):
            key = f"{name}/{measure.replace('-', '_')}"
            arrays[key], arrays[f"{key}_se"] = assessment.level(measure)
    return arrays
