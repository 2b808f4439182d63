"""A fleet's results in words."""

from collections.abc import Mapping
from typing import Any

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.report.in_service import failures_text, finds_text, fleet_lines, peak_text, years_text
from pisa_hpc.report.numbers import Z95, number, stated

Data = Mapping[str, Any]

MEASURES = {"sfpof": "SFPOF", "hazard": "hazard"}
#: Beyond this ratio, the two measures of risk per flight are explained.
_FAR_APART = 3


def answer(case: Data, service: Data) -> str:
    text, is_inspected = failures_text(service), service["inspections"][-1] > 0
    if is_inspected:
        without = stated(service["without_inspection"], "expected_failures", -1)
        text += f" with the inspections, and {without} without"
    measure = case["risk"]["per_flight"]
    if not (peak := service["highest"][measure]):
        return text + "."
    return (
        f"{text}. The highest {MEASURES[measure]} is {peak_text(peak)}, on {peak['tail']} at "
        f"flight {peak['flight']:,}{_against(peak, case['output'].get('target_risk'))}."
    )


def _against(peak: Data, target: float | None) -> str:
    if target is None:
        return ""
    if (peak["value"] or 0.0) - Z95 * (peak["se"] or 0.0) > target:
        return f", above the target of {target:g}"
    if peak["upper"] <= target:
        return f", within the target of {target:g}"
    return f"; the samples do not show that every airplane meets the target of {target:g}"


def by_year(service: Data) -> dict[str, tuple[Data, str]]:
    """The fleet's figures by their headings: where each is held, and its key."""
    columns = {"Expected failures": (service, "expected_failures")}
    if service["inspections"][-1]:
        columns["Without inspections"] = service["without_inspection"], "expected_failures"
    columns["Chance of at least one"] = service, "any_failure"
    if "expected_fatal_events" in service:
        columns["Expected fatal events"] = service, "expected_fatal_events"
    return columns


def details(service: Data) -> list[str]:
    lines = fleet_lines(service, by_year(service))
    for measure, label in MEASURES.items():
        if peak := service["highest"][measure]:
            per_hour = f", or {peak_text(peak['per_hour'])} an hour" if "per_hour" in peak else ""
            lines.append(
                f"Highest {label}: {peak_text(peak)} a flight{per_hour}, on {peak['tail']}"
            )
    if why := measures_apart(service["highest"]):
        lines.append(why)
    if finds := service.get("past_finds"):
        lines.append(finds_text(finds))
    for posterior in service.get("posterior", []):
        before, after = (
            f"{number(p['mean'], 3)} (sd {number(p['sd'], 2)})"
            for p in (posterior["prior"], posterior)
        )
        lines.append(f"{posterior['key']}: from a prior mean of {before} to {after}")
    return lines


def measures_apart(highest: Data) -> str:
    sfpof, hazard = ((highest[measure] or {}).get("value") for measure in MEASURES)
    if not (sfpof and hazard and sfpof > _FAR_APART * hazard):
        return ""
    return (
        f"The SFPOF is {number(sfpof / hazard, 2)} times the hazard, because it counts again in "
        "every flight a crack that would already have failed."
    )


def key_figures(service: Data) -> list[KeyFigure]:
    span = years_text(service["years"][-1])
    chosen = {
        f"Expected failures in {span}": "expected_failures",
        "Chance of at least one": "any_failure",
    }
    return [
        KeyFigure(label, service[key][-1], service[f"{key}_se"][-1])
        for label, key in chosen.items()
    ]
