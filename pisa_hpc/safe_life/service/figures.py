"""A fleet's part of the report."""

import numpy as np

from pisa_hpc.report.in_service import Data, peak_text, ranked, years_text
from pisa_hpc.report.numbers import risk_cell
from pisa_hpc.report.parts import Axis, Line, Part, Plot, Points, Section, Table
from pisa_hpc.safe_life.service.summary import by_year
from pisa_hpc.store.results import Results

_LISTED_AIRPLANES = 100


def service_parts(results: Results) -> list[Part]:
    if not (service := results.results.get("service")):
        return []
    text = (
        "Each airplane is known to have survived so far. All take the same "
        f"{service['samples']['per_airplane']:,} samples. The later sections are for a new "
        "airplane, at a severity of 1."
    )
    table = results.case["service"]["aircraft"]
    return [
        Section("The fleet in service", text),
        _failures(results),
        _by_age(service, table),
        _by_year(service),
        _airplanes(service, table),
    ]


def _failures(results: Results) -> Plot:
    years, value, se, upper = (
        results.arrays[f"service/{key}"]
        for key in ("years", "failures", "failures_se", "failures_upper")
    )
    line = Line(years, value, se=se, bound=upper, markers=True)
    axes = Axis("Years from now", limits=(0, None)), Axis("Expected failures", limits=(0, None))
    caption = "The failures in the whole fleet from now until then, with 95% intervals."
    return Plot("expected_failures", "Expected failures", *axes, [line], caption, compare=True)


def _ages(table: Data) -> tuple[str, list[float]]:
    if "flights" in table:
        return "Flights so far", table["flights"]
    hours = table.get("hours") or np.sum(list(table["hours_by_usage"].values()), axis=0).tolist()
    return "Hours so far", hours


def _by_age(service: Data, table: Data) -> Plot:
    (label, ages), airplanes = _ages(table), service["aircraft"]
    risks = [each["pof"][-1] or None for each in airplanes]
    bounds = [each["pof_upper"][-1] if each["pof"][-1] is None else None for each in airplanes]
    layers = [Points(ages, risks, "Airplanes")]
    layers += [Points(ages, bounds, "Upper bound: no sample failed", hollow=True)] * any(bounds)
    axes = Axis(label, limits=(0, None)), Axis("Probability of failure", scale="probability")
    caption = (
        f"Each point is an airplane's chance of failing in {years_text(service['years'][-1])}."
    )
    return Plot("airplanes_by_age", "Each airplane's risk", *axes, layers, caption)


def _by_year(service: Data) -> Table:
    columns = by_year(service)
    rows = [
        [years, *(risk_cell(*column, k) for column in columns.values())]
        for k, years in enumerate(service["years"])
    ]
    return Table("fleet_by_year", "The fleet, from now on", ["Years", *columns], rows)


def _airplanes(service: Data, table: Data) -> Table:
    (label, ages), rows = _ages(table), []
    for airplane in ranked(service)[:_LISTED_AIRPLANES]:
        k, peak = table["tail"].index(airplane["tail"]), airplane["highest"]["hazard"]
        severity = table["severity"][k] if "severity" in table else 1.0
        own = [airplane["rank"], airplane["tail"], round(ages[k]), severity]
        hazards = peak_text(peak and peak["per_hour"]), peak_text(peak)
        rows.append([*own, risk_cell(airplane, "pof", -1), *hazards])
    header = ["Rank", "Tail", label, "Severity", "Chance of failing"]
    header += ["Highest hazard an hour", "Highest hazard a flight"]
    caption = f"In {years_text(service['years'][-1])}."
    if len(service["aircraft"]) > _LISTED_AIRPLANES:
        caption += f" These are the first {_LISTED_AIRPLANES}; summary.json has them all."
    return Table("airplanes", "The airplanes, ranked", header, rows, caption)
