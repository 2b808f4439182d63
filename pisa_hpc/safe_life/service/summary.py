"""A fleet's results in words."""

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.report.in_service import (
    Columns,
    Data,
    failures_text,
    fleet_lines,
    peak_text,
    years_text,
)

_HEADINGS = {
    "expected_failures": "Expected failures",
    "any_failure": "Chance of at least one",
    "expected_fatal_events": "Expected fatal events",
}


def answer(service: Data) -> str:
    if not (peak := service["highest"]["hazard"]):
        return f"{failures_text(service)}."
    return f"{failures_text(service)}. The highest hazard is {_peak(peak['per_hour'], 'an hour')}."


def _peak(peak: Data, per: str) -> str:
    return f"{peak_text(peak)} {per}" + (f", on {peak['tail']}" if peak["value"] else "")


def by_year(service: Data) -> Columns:
    return {heading: (service, key) for key, heading in _HEADINGS.items() if key in service}


def details(case: Data, service: Data) -> list[str]:
    lines = fleet_lines(service, by_year(service))
    if peak := service["highest"]["hazard"]:
        lines.append(f"Highest hazard: {_peak(peak, 'a flight')}")
    if isinstance(age := case["service"].get("retire_at"), float):
        unit = "flights" if "flights" in case["service"]["aircraft"] else "hours"
        lines.append(f"Airplanes retire at {age:,.0f} {unit}")
    return lines


def key_figures(service: Data) -> list[KeyFigure]:
    span = years_text(service["years"][-1])
    return [
        KeyFigure(f"{heading} in {span}", service[key][-1], service[f"{key}_se"][-1])
        for heading, (_, key) in by_year(service).items()
    ]
