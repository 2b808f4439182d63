"""The report of a plan for a fleet in service."""

import numpy as np

from pisa_hpc.planning import directive_summary as summary
from pisa_hpc.planning import words
from pisa_hpc.planning.words import Data, labels, peak_of, risk_text
from pisa_hpc.report.parts import Axis, Layer, Line, Part, Plot, Points, Section, Table, Target
from pisa_hpc.store.results import Results

_LISTED_AIRPLANES = 100


def parts(results: Results) -> list[Part]:
    data = results.results
    sentences = [
        *words.rule_sentences(data, results.case["case"]["units"]),
        "The rules are given the plan's method and compliance time.",
        "Each risk comes from samples that played no part in the search.",
        summary.findings_text(data),
    ]
    return [
        Section("The programmes compared", " ".join(sentences).strip()),
        _failures(results),
        _by_age(data),
        _comparison(data),
        *words.method_parts(data),
        *_compliance_times(data),
        *words.measure_parts(data),
        Section("The airplanes"),
        _airplanes(data),
    ]


def _failures(results: Results) -> Plot:
    layers: list[Layer] = []
    for colour, (name, label) in enumerate(labels(results.results).items()):
        if (found := results.arrays.get(f"{name}/failures")) is not None and found[0].any():
            (value, se), plain = np.where(found[0] > 0, found, np.nan), name == "no_inspection"
            layers.append(
                Line(
                    results.arrays["years"],
                    value,
                    label,
                    se=se,
                    colour="grey" if plain else colour,
                    style="dashed" if plain else "solid",
                    markers=True,
                )
            )
    if limit := results.results["fleet_failures"]:
        layers.append(Target(limit, "Limit"))
    axes = Axis("Years from now", limits=(0, None)), Axis("Expected failures", scale="log")
    caption = "The failures in the whole fleet from now until then. Bands are 95% intervals."
    return Plot("expected_failures", "The fleet's risk", *axes, layers, caption, compare=True)


def _by_age(data: Data) -> Plot:
    airplanes, names = data["aircraft"], labels(data)
    ages = [airplane["flights"] for airplane in airplanes]
    layers: list[Layer] = [
        Points(ages, [a["risk"]["value"] for a in airplanes], names["planned"], colour=0),
        Points(
            ages,
            [a["without_inspection"]["value"] for a in airplanes],
            names["no_inspection"],
            colour="grey",
            hollow=True,
        ),
    ]
    if limit := data["target_risk"]:
        layers.append(Target(limit, "Limit"))
    highest = f"Highest {summary.measure_text(data)}"
    axes = Axis("Flights so far", limits=(0, None)), Axis(highest, scale="probability")
    return Plot(
        "airplanes_by_age", "Each airplane's risk", *axes, layers, "A point is an airplane."
    )


def _comparison(data: Data) -> Table:
    rows: list[list[object]] = []
    for name, label in labels(data).items():
        plan = data["plans"][name]
        if "not_applicable" in plan:
            rows.append([label, plan["not_applicable"], None, None, None, "does not apply"])
        else:
            times, carried = words.timing_text(plan, data), _carried(plan, data)
            rows.append([label, times, plan["inspections"], *carried])
    header = ["", "Programme", "Inspections", *summary.compliance_header(data)[1:]]
    caption = "The risk of the worst airplane and that of the fleet, with their standard errors."
    return Table("plans", "What each programme carries", header, rows, caption)


def _carried(plan: Data, data: Data) -> list[str]:
    risks = map(risk_text, (peak_of(plan, data), plan["expected_failures"]))
    return [*risks, words.MET[plan["meets_target"]]]


def _compliance_times(data: Data) -> list[Part]:
    rows = [
        [*summary.compliance_row(row, data), summary.named(row["above"])]
        for row in data["compliance_times"]
    ]
    header = [*summary.compliance_header(data), "Airplanes above their limit"]
    caption = "The plan's threshold and interval, with other compliance times."
    return [Table("compliance_times", "Compliance times", header, rows, caption)] if rows else []


def _airplanes(data: Data) -> Table:
    ranked = sorted(data["aircraft"], key=lambda airplane: -(airplane["risk"]["value"] or 0.0))
    rows = [
        [
            *(airplane[key] for key in ("tail", "flights", "first_inspection", "inspections")),
            *(risk_text(airplane[key]) for key in ("risk", "without_inspection")),
        ]
        for airplane in ranked[:_LISTED_AIRPLANES]
    ]
    highest = f"Highest {summary.measure_text(data)}"
    header = ["Tail", "Flights", "First inspection", "Inspections", highest, "Without inspection"]
    caption = f"{labels(data)['planned']}, with the worst airplane first."
    if len(ranked) > _LISTED_AIRPLANES:
        caption += f" These are the first {_LISTED_AIRPLANES}; summary.json has them all."
    return Table("airplanes", "When each is due", header, rows, caption)
