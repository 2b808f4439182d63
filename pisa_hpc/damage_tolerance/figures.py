"""The damage tolerance part of the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pisa_hpc.case.units import STRESS
from pisa_hpc.damage_tolerance.sensitivity.report import sensitivity_parts
from pisa_hpc.damage_tolerance.service import figures as fleet
from pisa_hpc.damage_tolerance.summary import (
    LABELS,
    is_unconverged,
    output_times,
    sampling_text,
    threshold_lines,
)
from pisa_hpc.loads.figures import load_plots
from pisa_hpc.report.numbers import in_hours, risk_cell
from pisa_hpc.report.parts import (
    Axis,
    Band,
    Layer,
    Line,
    Marks,
    Part,
    Plot,
    Points,
    Section,
    Table,
    Target,
)
from pisa_hpc.store.results import Results

_FLIGHTS = Axis("Flights", limits=(0, None))
_TITLES = {
    "sfpof": "Single-flight probability of failure",
    "hazard": "Hazard",
    "ctpof": "Cumulative probability of failure",
}
_CAPTIONS = {
    "sfpof": "The chance that a flight's peak stress exceeds the residual strength, ignoring "
    "earlier failure (Lincoln). Bands and bars are 95% intervals. The curves come from a small run "
    "of their own; the points are the results.",
    "hazard": "The chance of failure in a flight, for a part that has survived until then.",
    "ctpof": "The chance of failure in or before a flight.",
}


def parts(results: Results) -> list[Part]:
    found, unit = results.results, STRESS.unit(results.case["case"]["units"])
    growth = (
        f"The growth engine is {found['growth']['engine']}, because {found['growth']['reason']}."
    )
    if criteria := found["growth"].get("failure_criteria"):
        growth += f" The criteria of failure that were checked: {', '.join(criteria)}."
    known = "flights" in found and not is_unconverged(found)
    return [
        *(fleet.parts(results, found["service"]) if "service" in found else []),
        *(_risks(results) if known else []),
        Section("Crack growth", growth),
        *(_bands(results) if known else []),
        *_surrogate(found.get("surrogate")),
        *(
            [Section("Loads")]
            if (loads := load_plots(found["loads"], results.arrays, unit))
            else []
        ),
        *loads,
    ]


def _risks(results: Results) -> list[Part]:
    found, per_flight = results.results, results.case["risk"]["per_flight"]
    lines = [*threshold_lines(results.case, found), f"Sampling: {sampling_text(found['sampling'])}"]
    return [
        Section("Risk", " ".join(f"{line}." for line in lines)),
        *(_risk_plot(results, measure) for measure in LABELS),
        *_risk_tables(found),
        *sensitivity_parts(found, {m: LABELS[m] for m in ("ctpof", per_flight)}),
    ]


def _risk_plot(results: Results, measure: str) -> Plot:
    found, arrays = results.results, results.arrays
    inspections = [inspection["at"] for inspection in found.get("inspections", [])]

    def curve(folder: str, label: str, **look: Any) -> Line:
        value, se, upper = (arrays[f"{folder}/{measure}{end}"] for end in ("", "_se", "_upper"))
        return Line(arrays["curve/flights"], value, label, se=se, bound=upper, **look)

    layers: list[Layer] = [curve("curve", "With inspections" if inspections else "Risk", colour=0)]
    if inspections:
        layers.append(curve("curve/without_inspection", "Without", colour=1, style="dashed"))
        layers.append(Marks(inspections, "Inspections"))
    layers.append(
        Points(
            found["flights"], found[measure], "Output flights", se=found[f"{measure}_se"], colour=0
        )
    )
    targeted = measure == results.case["risk"]["per_flight"]
    if targeted and (target := results.case["output"].get("target_risk")):
        layers.append(Target(target))
    axis = Axis(LABELS[measure], scale="probability")
    wide = measure == "sfpof"
    return Plot(
        measure,
        _TITLES[measure],
        _FLIGHTS,
        axis,
        layers,
        _CAPTIONS[measure],
        wide=wide,
        compare=True,
    )


def _risk_tables(found: Mapping[str, Any]) -> list[Part]:
    def table(name: str, title: str, values: Mapping[str, Any]) -> Table:
        columns = output_times(found)
        times = enumerate(zip(*columns.values(), strict=True))
        rows = [[*time, *(risk_cell(values, m, k) for m in LABELS)] for k, time in times]
        return Table(name, title, [*columns, *LABELS.values()], rows)

    if "inspections" not in found:
        return [table("risk", "Risk at the output flights", found)]
    finds = [
        [
            f"{look['at']:,}{in_hours(look['at'], found.get('hours_per_flight'))}",
            look["method"],
            risk_cell({key: [v] for key, v in look.items()}, "find_probability", 0),
        ]
        for look in found["inspections"]
    ]
    caption = "The chance that a part survives to the inspection and a crack is found in it."
    return [
        table("risk", "Risk with inspections", found),
        table("risk_without_inspection", "Risk without inspections", found["without_inspection"]),
        Table(
            "inspections",
            "Inspections",
            ["After flight", "Method", "Chance of a find"],
            finds,
            caption,
        ),
    ]


def _bands(results: Results) -> list[Part]:
    flights = results.arrays["band_flights"]

    def layers(name: str) -> list[Layer]:
        lowest, low, median, high, highest = results.arrays[name]
        return [
            Band(flights, lowest, highest, "1% to 99%", colour=0),
            Band(flights, low, high, "10% to 90%", colour=0),
            Line(flights, median, "Median", colour=0),
        ]

    sizes, strengths = layers("crack_size"), layers("residual_strength")
    if critical := results.case["crack"].get("critical_size"):
        sizes.append(Target(critical, "Critical size"))
    if "peak_stress_curve" in results.arrays:
        stress, exceeded = results.arrays["peak_stress_curve"].T
        strengths.append(Target(stress[np.argmin(abs(exceeded - 0.5))], "Median peak stress"))
    size_axis = Axis("Crack size", results.units["crack_size"], "log")
    strength_axis = Axis("Residual strength", results.units["residual_strength"], "log")
    return [
        Plot(
            "growth",
            "Crack size",
            _FLIGHTS,
            size_axis,
            sizes,
            "The spread over parts that are never inspected.",
        ),
        Plot(
            "residual_strength",
            "Residual strength",
            _FLIGHTS,
            strength_axis,
            strengths,
            "Over the part's own stress scale, so that it compares with the peak stress. It drops "
            "away where a part has failed.",
        ),
    ]


def _surrogate(surrogate: Mapping[str, Any] | None) -> list[Part]:
    if surrogate is None:
        return []
    rounds, held_out = surrogate["convergence"], surrogate["validation"]
    layers: list[Layer] = [
        Line(
            rounds["training_points"],
            rounds["estimated_error"],
            "Estimated",
            markers=True,
        ),
        Points(
            [surrogate["training_points"]], [held_out["max_error"]], "Measured, at worst", colour=1
        ),
        Target(surrogate["threshold"], "Threshold"),
    ]
    axes = (
        Axis("Training points", scale="count"),
        Axis("Relative error of flights and K", scale="log"),
    )
    rows = [
        ["Evaluations of the growth engine", surrogate["evaluations"]],
        ["Training points", surrogate["training_points"]],
        ["Points kept out of training", held_out["points"]],
        ["Largest error of flights there (%)", 100 * held_out["max_flights_error"]],
        ["Largest error of K there (%)", 100 * held_out["max_k_error"]],
    ]
    if "risk_error" in surrogate:  # Results of format 1 lack it.
        rows.append(["Largest error in a risk (%)", 100 * surrogate["risk_error"]])
    caption = "The estimate can rise when importance sampling moves the samples to new ground."
    return [
        Section("Surrogate"),
        Plot("surrogate", "Convergence", *axes, layers, caption),
        Table("surrogate_error", "Cost and error", ["Figure", "Value"], rows, wide=False),
    ]
