"""A plan in words."""

import textwrap
from collections.abc import Mapping
from typing import Any

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.case.units import LENGTH
from pisa_hpc.report.numbers import number, with_error

Data = Mapping[str, Any]

MEASURES = {
    "per-flight": "risk per flight",
    "per-interval": "risk between inspections",
    "cumulative": "cumulative risk",
}
PRACTISED = "damage_tolerance_as_practised"
VERDICTS = {True: "meets the target", False: "misses the target", None: "not resolved"}


def labels(results: Data) -> dict[str, str]:
    planned = {"met": "Plan", "unreachable": "Densest schedule", "unconfirmed": "Unconfirmed plan"}
    named = {
        "planned": planned[results["status"]],
        PRACTISED: "Damage-tolerance rule as practised",
        "damage_tolerance": "The paper's damage-tolerance rule",
        "safe_life": "Safe-life rule",
        "no_inspection": "No inspection",
    }
    return {name: label for name, label in named.items() if name in results["plans"]}


def risk_text(peak: Data) -> str:
    if peak["value"] is not None:
        return with_error(peak["value"], peak["se"])
    return f"below {number(peak['upper'], 2)}" if peak["upper"] else "no sample failed"


def peak_of(plan: Data, results: Data) -> Data:
    return plan[results["measure"].replace("-", "_")]


def answer(case: Data, results: Data) -> str:
    unit, plan, ages = results["unit"], results["plans"]["planned"], results["inspections"]
    kind = f" ({results['per_flight_measure']})" if results["measure"] == "per-flight" else ""
    goal = (
        f"the {MEASURES[results['measure']]}{kind} under {results['target_risk']:g} for "
        f"{results['service_life']:,} {unit}"
    )
    reached = risk_text(peak_of(plan, results))
    if results["status"] == "unreachable":
        return (
            f"No schedule holds {goal}: with an inspection every {results['min_interval']:,} "
            f"{unit}, the shortest interval allowed, it still reaches {reached}."
        )
    if results["status"] == "unconfirmed":
        return (
            f"No schedule could be confirmed to hold {goal}. The last one tried gives {reached}, "
            "which the samples cannot place under the target: take more samples."
        )
    if not ages:
        return f"No inspection is needed to hold {goal}: its highest is {reached}."
    more = {1: "once", 2: "once more"}.get(len(ages), f"{len(ages) - 1} more times")
    when = f"once, at {ages[0]:,} {unit}" if len(ages) == 1 else f"at {ages[0]:,} {unit} and {more}"
    return f"Inspect {when}, to hold {goal}. On fresh samples its highest is {reached}."


def schedule_text(plan: Data) -> str:
    ages = plan["inspections"]
    if "threshold" in plan:
        return f"first at {plan['threshold']:,}, then every {plan['interval']:,}"
    if "mean_life" in plan:
        return f"retire at {plan['retirement']:,}"
    return f"{len(ages)} in all, the first at {ages[0]:,}" if ages else "none"


def details(case: Data, results: Data) -> list[str]:
    ages = results["inspections"] or []
    lines = textwrap.wrap("Inspections: " + "; ".join(f"{age:,}" for age in ages), 96) * bool(ages)
    for name, label in labels(results).items():
        plan = results["plans"][name]
        if "not_applicable" in plan:
            lines.append(f"{label}: does not apply, as {plan['not_applicable']}")
        elif name != "planned":
            how = schedule_text(plan)
            if size := plan.get("detectable_size"):
                how += f", from a crack of {number(size, 3)} {LENGTH.unit(case['case']['units'])}"
            how = "" if name == "no_inspection" else f" ({how})"
            risk = risk_text(peak_of(plan, results))
            lines.append(f"{label}{how}: {risk}, {VERDICTS[plan['meets_target']]}")
    return lines


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    peak, unit = peak_of(results["plans"]["planned"], results), results["unit"]
    figures = [KeyFigure(f"Highest {MEASURES[results['measure']]}", peak["value"], peak["se"])]
    if ages := results["inspections"]:
        figures += [
            KeyFigure("First inspection", ages[0], unit=unit),
            KeyFigure("Inspections", len(ages)),
        ]
    return [*figures, KeyFigure("Service life", results["service_life"], unit=unit)]
