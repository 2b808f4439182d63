"""A fleet's part of the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pisa_hpc.damage_tolerance.service import summary
from pisa_hpc.report.in_service import finds_text, peak_text, ranked, years_text
from pisa_hpc.report.numbers import risk_cell
from pisa_hpc.report.parts import Axis, Estimate, Layer, Line, Part, Plot, Points, Section, Table
from pisa_hpc.store.results import Results

Data = Mapping[str, Any]

_LISTED_AIRPLANES = 100


def parts(results: Results, service: Data) -> list[Part]:
    text = (
        "Each airplane is known to have survived so far, and its own findings revise its own "
        f"inputs. Each has {service['samples']['per_airplane']:,} samples. "
        + summary.measures_apart(service["highest"])
    )
    return [
        Section("The fleet in service", text.strip()),
        _failures(results, service),
        _by_age(results, service),
        _by_year(service),
        *_highest(service),
        _airplanes(results, service),
        *_updating(results, service),
    ]


def _failures(results: Results, service: Data) -> Plot:
    years, value, se = (
        results.arrays[f"service/{key}"] for key in ("years", "failures", "failures_se")
    )
    is_inspected = service["inspections"][-1] > 0
    label = "With inspections" if is_inspected else "Expected failures"
    layers = [Line(years, value[0], label, se=se[0], markers=True)]
    if is_inspected:
        layers.append(Line(years, value[1], "Without", se=se[1], style="dashed", markers=True))
    axes = Axis("Years from now", limits=(0, None)), Axis("Expected failures", scale="log")
    caption = "The failures in the whole fleet from now until then. Bands are 95% intervals."
    return Plot("expected_failures", "Expected failures", *axes, layers, caption, compare=True)


def _by_age(results: Results, service: Data) -> Plot:
    ages, airplanes = results.case["service"]["aircraft"]["flights"], service["aircraft"]
    scenarios = {"With inspections" if service["inspections"][-1] else "Airplanes": airplanes}
    if service["inspections"][-1]:
        scenarios["Without"] = [airplane["without_inspection"] for airplane in airplanes]
    layers: list[Layer] = [
        Points(ages, [each["pof"][-1] or None for each in risks], label, hollow=label == "Without")
        for label, risks in scenarios.items()
    ]
    axes = (
        Axis("Flights so far", limits=(0, None)),
        Axis("Probability of failure", scale="probability"),
    )
    span = years_text(service["years"][-1])
    caption = f"Each point is an airplane's chance of failing in {span}."
    return Plot("airplanes_by_age", "Each airplane's risk", *axes, layers, caption)


def _by_year(service: Data) -> Table:
    columns = summary.by_year(service)
    rows = [
        [
            years,
            *(risk_cell(*column, k) for column in columns.values()),
            service["inspections"][k],
            Estimate(service["expected_finds"][k], service["expected_finds_se"][k]),
        ]
        for k, years in enumerate(service["years"])
    ]
    header = ["Years", *columns, "Inspections", "Cracks found"]
    return Table("fleet_by_year", "The fleet, from now on", header, rows)


def _highest(service: Data) -> list[Table]:
    per_hour = "hours_per_flight" in service
    rows = [
        [
            label,
            peak_text(peak),
            *([peak_text(peak["per_hour"])] if per_hour else []),
            peak["tail"],
            peak["flight"],
        ]
        for measure, label in summary.MEASURES.items()
        if (peak := service["highest"][measure])
    ]
    header = ["Measure", "A flight", *["An hour"] * per_hour, "Tail", "At flight"]
    return [Table("highest_risk", "The highest risk of any airplane", header, rows)] if rows else []


def _airplanes(results: Results, service: Data) -> Table:
    table, measure = results.case["service"]["aircraft"], results.case["risk"]["per_flight"]
    ages = dict(zip(table["tail"], table["flights"], strict=True))
    rows = [
        [
            airplane["rank"],
            airplane["tail"],
            round(ages[airplane["tail"]]),
            airplane["next_inspection"],
            risk_cell(airplane, "pof", -1),
            risk_cell(airplane["without_inspection"], "pof", -1),
            peak_text(airplane["highest"][measure]),
        ]
        for airplane in ranked(service)[:_LISTED_AIRPLANES]
    ]
    header = [
        "Rank",
        "Tail",
        "Flights",
        "Next inspection",
        "Chance of failing",
        "Without inspections",
    ]
    caption = f"In {years_text(service['years'][-1])}."
    if len(service["aircraft"]) > _LISTED_AIRPLANES:
        caption += f" These are the first {_LISTED_AIRPLANES}; summary.json has them all."
    title = "The airplanes, ranked"
    return Table(
        "airplanes", title, [*header, f"Highest {summary.MEASURES[measure]}"], rows, caption
    )


def _updating(results: Results, service: Data) -> list[Part]:
    posteriors, finds = service.get("posterior", []), service.get("past_finds")
    if not (posteriors or finds):
        return []
    found: list[Part] = [Section("What the findings say", f"{finds_text(finds)}." if finds else "")]
    found += [_posterior(results, k, posterior) for k, posterior in enumerate(posteriors)]
    if posteriors:
        rows = [
            [
                posterior["key"],
                label,
                p["mean"],
                p["sd"],
                *(p["quantiles"][q] for q in ("0.05", "0.5", "0.95")),
            ]
            for posterior in posteriors
            for label, p in (("Prior", posterior["prior"]), ("Posterior", posterior))
        ]
        header = ["Number", "", "Mean", "Standard deviation", "5%", "Median", "95%"]
        found.append(Table("posterior", "The fleet's uncertain numbers", header, rows))
    return [*found, *_own_inputs(results, service)]


def _posterior(results: Results, k: int, posterior: Data) -> Plot:
    levels, before, after = results.arrays[f"service/posterior_{k}"]
    layers = [
        Line(before, levels, "Prior", colour="grey", style="dashed"),
        Line(after, levels, "Posterior", colour=0),
    ]
    is_wide = np.min([before, after]) > 0 and before[-1] > 10 * before[0]
    axes = (
        Axis(posterior["key"], scale="log" if is_wide else "linear"),
        Axis("Chance of being lower", scale="percent"),
    )
    return Plot(f"posterior_{k}", "Prior and posterior", *axes, layers)


def _own_inputs(results: Results, service: Data) -> list[Part]:
    findings = results.case["service"].get("findings")
    if not (findings and service["inputs"]):
        return []
    inspected = [a for a in ranked(service) if a["tail"] in set(findings["tail"])]
    rows = [["Any new airplane", *service["inputs"].values()]]
    rows += [[a["tail"], *a["inputs"].values()] for a in inspected[:_LISTED_AIRPLANES]]
    caption = "The mean of each input that an airplane's locations share, given its own record."
    return [
        Table(
            "own_inputs",
            "The inspected airplanes' own inputs",
            ["Tail", *service["inputs"]],
            rows,
            caption,
        )
    ]
