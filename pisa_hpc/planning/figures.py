"""The report of a plan."""

from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pisa_hpc.planning import rules, words
from pisa_hpc.planning.summary import schedule_text
from pisa_hpc.planning.words import MEASURES, MET, labels, risk_text
from pisa_hpc.report.numbers import number
from pisa_hpc.report.parts import (
    Axis,
    Drawing,
    Estimate,
    Layer,
    Line,
    Part,
    Plot,
    Section,
    Table,
    Target,
)
from pisa_hpc.store.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def parts(results: Results) -> list[Part]:
    chosen = results.results["measure"]
    others = [_risk(results, measure) for measure in MEASURES if measure != chosen]
    timeline = Drawing(
        "schedules",
        "The schedules",
        partial(_draw_schedules, results),
        "A bar is the time in service; a mark on it is an inspection.",
        height=2.4,
    )
    compared: list[Part] = [Section("The plans compared", _rules_text(results))]
    compared += [_risk(results, chosen), timeline, _comparison(results)]
    compared += [
        *words.method_parts(results.results),
        *others,
        *words.measure_parts(results.results),
    ]
    if not results.results["inspections"]:
        return compared
    return [*compared, Section("The plan"), _inspections(results)]


def _assessed(results: Results) -> dict[str, str]:
    named = labels(results.results)
    return {name: label for name, label in named.items() if f"{name}/ages" in results.arrays}


def _rules_text(results: Results) -> str:
    plans, units = results.results["plans"], results.case["case"]["units"]
    sentences = [
        "The safe-life rule retires the part at its mean life, "
        f"{number(plans['safe_life']['mean_life'])} {results.results['unit']}, over "
        f"{rules.SAFE_LIFE_FACTOR}."
    ]
    sentences += words.rule_sentences(results.results, units)
    return " ".join([*sentences, "Each risk comes from samples that played no part in the search."])


def _risk(results: Results, measure: str) -> Plot:
    data, key = results.results, measure.replace("-", "_")
    chosen = measure == data["measure"]
    layers: list[Layer] = []
    for colour, (name, label) in enumerate(_assessed(results).items()):
        ages, value, se = (results.arrays[f"{name}/{part}"] for part in ("ages", key, f"{key}_se"))
        if value.any():
            plain = name == "no_inspection"
            layers.append(
                Line(
                    ages,
                    np.where(value > 0, value, np.nan),
                    label,
                    se=np.where(value > 0, se, np.nan),
                    colour="grey" if plain else colour,
                    style="dashed" if plain else "solid",
                )
            )
    floor = data["target_risk"] * 1e-4 if chosen else None
    return Plot(
        f"{key}_risk",
        MEASURES[measure].capitalize(),
        Axis(data["unit"].capitalize(), limits=(0, data["service_life"])),
        Axis("Probability of failure", scale="probability", limits=(floor, None)),
        [*layers, Target(data["target_risk"])] if chosen else layers,
        "Bands are 95% intervals. A curve is left out where its risk is too small to resolve.",
        wide=chosen,
        compare=chosen,
    )


def _draw_schedules(results: Results, figure: "Figure") -> None:
    from pisa_hpc.report.style import PALETTE

    axes, shown = figure.subplots(), _assessed(results)
    shown.pop("no_inspection")
    for row, name in enumerate(shown):
        plan = results.results["plans"][name]
        axes.barh(row, plan["retirement"], height=0.35, color=PALETTE[row], alpha=0.3)
        axes.vlines(plan["inspections"], row - 0.3, row + 0.3, color=PALETTE[row], linewidth=2)
    axes.set_yticks(range(len(shown)), list(shown.values()))
    axes.set(xlabel=results.results["unit"].capitalize(), ylim=(len(shown) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.grid(False, axis="y")


def _comparison(results: Results) -> Table:
    rows: list[list[object]] = []
    for name, label in labels(results.results).items():
        plan = results.results["plans"][name]
        if "not_applicable" in plan:
            rows.append([label, plan["not_applicable"], None, None, None, "does not apply"])
        else:
            risks = [risk_text(plan[measure.replace("-", "_")]) for measure in MEASURES]
            rows.append(
                [label, schedule_text(plan, results.results), *risks, MET[plan["meets_target"]]]
            )
    header = ["", "Schedule", *(text.capitalize() for text in MEASURES.values()), "Target"]
    caption = "The highest of each risk while the part is in service, with its standard error."
    return Table("plans", "What each plan carries", header, rows, caption)


def _inspections(results: Results) -> Table:
    data, arrays = results.results, results.arrays
    key, ends = data["measure"].replace("-", "_"), [*data["inspections"], data["service_life"]]
    length, rows = data.get("hours_per_flight"), []
    for k, (before, age) in enumerate(pairwise([0, *ends]), 1):
        at = np.searchsorted(arrays["planned/ages"], age)
        value, se = arrays[f"planned/{key}"][at], arrays[f"planned/{key}_se"][at]
        risk = Estimate(float(value), float(se)) if value > 0 else Estimate(None, None)
        hours = [age * length, (age - before) * length] if length else []
        rows.append([str(k) if k < len(ends) else "Retirement", age, age - before, *hours, risk])
    unit, measure = data["unit"], MEASURES[data["measure"]].capitalize()
    units = [unit, "hours"] if length else [unit]
    times = [f"{time} ({each})" for each in units for time in ("Age", "Interval")]
    header = ["Inspection", *times, f"{measure} just before"]
    return Table("inspections", "Inspections", header, rows)
