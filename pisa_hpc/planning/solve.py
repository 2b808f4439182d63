"""Plan a case's inspections, and set the deterministic rules beside the plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from pisa_hpc import registry
from pisa_hpc.analysis import Outcome
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.planning import rules
from pisa_hpc.planning.goal import ROUGH, Assessment, Goal, Level, Measure
from pisa_hpc.planning.search import Planner
from pisa_hpc.planning.subject import Subject
from pisa_hpc.planning.summary import PRACTISED

#: By default the shortest interval is the service life over this.
_DEFAULT_INTERVALS = 50


@dataclass(frozen=True)
class Request:
    """What the user asked for. None leaves the choice to the case."""

    risk: float
    measure: Measure
    service_life: int | None = None
    min_interval: int | None = None
    #: The fields of `rules.Criteria`, for the rule as practised.
    rogue_flaw: float | None = None
    threshold_factor: float | None = None
    detectable_size: float | None = None
    interval_factor: float | None = None

    def solve(self, case: Any, engine: Engine) -> Outcome:
        subject = registry.part(case.case.analysis, "plan").subject(case, engine)
        method = case.inspection[0]
        outcome = self.plan(subject, case.case.units, rules.detected_size(method.pod.packed()))
        if length := getattr(case, "hours_per_flight", None):
            outcome.results.update(_in_hours(outcome.results, length))
        if len(case.inspection) > 1 or method.at or method.every:
            outcome.warnings.append(
                "The plan uses the method of the first [[inspection]] alone, and none of the "
                "case's own inspection times."
            )
        return outcome

    def plan(self, subject: Subject, units: str, detected_size: float = math.inf) -> Outcome:
        """`detected_size` is the a90 of the method of inspection."""
        if subject.service_life or self.service_life:
            self._goal(subject, math.nan)  # Refuse bad options before any sampling.
        mean_life = subject.mean_life()
        goal = self._goal(subject, mean_life)
        planner = Planner(subject, goal)
        uninspected = planner.assess(())
        status, planned = planner.plan(uninspected)

        assessed = {"planned": planned, "no_inspection": uninspected}
        plans = {name: _describe(assessment, goal) for name, assessment in assessed.items()}
        for name, rule in self._rules(subject, units, detected_size, goal, mean_life):
            if rule.obstacle:
                plans[name] = rule.facts | {"not_applicable": rule.obstacle}
            else:
                assessed[name] = planner.assess(rule.schedule, rule.end)
                plans[name] = rule.facts | _describe(assessed[name], goal)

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
        }
        warnings = list(subject.warnings)
        if planned.is_rough(goal):
            warnings.append(
                f"Before some inspections the plan's risk has a standard error above {ROUGH:.0%}, "
                "and such an estimate is often too low. Plan again with more samples."
            )
        return Outcome(results, warnings, _curves(assessed))

    def _rules(
        self, subject: Subject, units: str, detected_size: float, goal: Goal, mean_life: float
    ) -> Iterator[tuple[str, rules.Rule]]:
        """One at a time, so that their tasks keep the order that checkpoints hold them in."""
        paper = rules.of_the_paper(units)
        of_paper = rules.damage_tolerance(subject, paper, units, goal.service_life)
        yield "safe_life", rules.safe_life(mean_life)
        yield "damage_tolerance", of_paper
        practised = rules.Criteria(
            self.rogue_flaw or paper.rogue_flaw,
            self.threshold_factor or paper.threshold_factor,
            self.detectable_size or detected_size,
            self.interval_factor or rules.PRACTISED_INTERVAL_FACTOR,
        )
        yield PRACTISED, rules.damage_tolerance(subject, practised, units, goal.service_life)

    def _goal(self, subject: Subject, mean_life: float) -> Goal:
        life = self.service_life or subject.service_life or mean_life
        if not 2 <= life <= 1e12:
            raise InputError("the case implies no age to plan up to: give --service-life")
        interval = self.min_interval or math.ceil(life / _DEFAULT_INTERVALS)
        if not life / rules.MOST_INSPECTIONS <= interval < life:
            raise InputError(
                f"--min-interval {interval:,} should be under the service life of {life:,.0f}, "
                f"and allow at most {rules.MOST_INSPECTIONS} inspections in it"
            )
        return Goal(self.risk, self.measure, int(life), interval)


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
