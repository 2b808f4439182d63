"""The fleet's part of the report."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pisa_hpc.fleet.summary import Data, cost_unit
from pisa_hpc.report.numbers import cell
from pisa_hpc.report.parts import Axis, Bars, Estimate, Line, Part, Plot, Points, Section, Table
from pisa_hpc.store.results import Results

_MOST_TYPES_DRAWN = 20
_LOG_COLUMNS = ("time", "aircraft", "age", "event")


def parts(results: Results) -> list[Part]:
    data = results.results
    types = _largest_types(data["by_type"])
    cost = f"Costs are in {cost_unit(results.case, data)}."
    return [
        *_programmes(data, cost),
        Section(
            "Cost and risk", f"For one fleet's life. {cost} Bars span 95% confidence intervals."
        ),
        *_risk(types, data),
        _stack("cost", "Cost by element type", "Cost", types, "by_kind"),
        _type_table(data),
        Section("Defects"),
        _stack("cracks_initiated", "Cracks by cause", "Cracks", types, "by_cause"),
        _stack("corrosion_initiated", "Corrosion by place", "Patches", types, "by_place"),
        Section("Finds"),
        _stack("cracks_found", "Cracks found, by level", "Cracks", types, "by_level"),
        _stack("corrosion_found", "Corrosion found, by level", "Patches", types, "by_level"),
        *_sizes(results),
        Section("All counts"),
        _count_table(data["per_fleet"]),
        _element_table(data["by_element"]),
        *_event_log(data.get("event_log")),
    ]


def _words(key: str) -> str:
    return key.replace("_", " ")


def _largest_types(by_type: dict[str, Data]) -> dict[str, Data]:
    """The types that a plot has room for: the riskiest, then the costliest, in the case's order."""

    def weight(name: str) -> tuple[float, float]:
        counts = by_type[name]["per_fleet"]
        return counts["expected_failures"]["mean"], counts["cost"]["mean"]

    kept = sorted(by_type, key=weight)[-_MOST_TYPES_DRAWN:]
    return {name: outcome for name, outcome in by_type.items() if name in kept}


def _column(estimates: list[Data], key: str) -> list[float | None]:
    return [estimate[key] for estimate in estimates]


def _stack(measure: str, title: str, label: str, types: dict[str, Data], by: str) -> Plot:
    split = [outcome["per_fleet"][measure][by] for outcome in types.values()]
    layers = [
        Bars(list(types), [each[part]["mean"] for each in split], _words(part)) for part in split[0]
    ]
    return Plot(measure, title, Axis(f"{label} per fleet"), Axis(""), layers, stacked=True)


def _risk(types: dict[str, Data], data: Data) -> Iterator[Part]:
    if data["failure_rate"]["mean"] is None:
        return
    rates = [outcome["failure_rate"] for outcome in types.values()]
    yield Plot(
        "failure_rate",
        "Failure rate by element type",
        Axis("Failures per flight hour", scale="log"),
        Axis(""),
        [Bars(list(types), _column(rates, "mean"), se=_column(rates, "se"))],
        "From the integrated hazard.",
    )


def _sizes(results: Results) -> Iterator[Part]:
    edges, unit = results.arrays["crack_size_edges"], results.units["crack_size_edges"]
    by_level = results.results["crack_length_found"]["by_level"]
    counts = results.arrays["cracks_found_by_size"].sum(axis=0)
    filled = np.flatnonzero(counts.sum(axis=0))
    if not filled.size:
        return
    span = slice(filled[0], filled[-1] + 2)
    curves = [
        Line(edges[span], np.cumsum([0, *row])[span] / row.sum(), level, colour=colour)
        for colour, (level, row) in enumerate(zip(by_level, counts, strict=True))
        if row.any()
    ]
    x, y = Axis("Crack length", unit, "log"), Axis("Finds shorter than this", scale="percent")
    yield Plot("length_found", "Length when found, by level", x, y, curves, compare=True)
    rows = [
        [level, found["mean"], *map(found["quantiles"].get, ("0.5", "0.99")), found["largest"]]
        for level, found in by_level.items()
        if found["count"]
    ]
    header = ["Level", "Mean", "Median", "99%", "Largest"]
    caption = "Over all replications."
    yield Table("lengths", f"Length when found ({unit})", header, rows, caption, wide=False)


def _cell(estimate: Data) -> Estimate:
    return Estimate(estimate["mean"], estimate["se"])


def _with_bound(estimate: Data) -> list[Estimate]:
    """A risk that nothing sampled is not shown as zero."""
    value = _cell(estimate) if estimate["mean"] else Estimate(None, None)
    return [value, Estimate(estimate.get("upper"), None)]


def _type_table(data: Data) -> Table:
    names = ("cracks_initiated", "cracks_found", "modifications")
    rows = [
        [
            name,
            *(_cell(outcome["per_fleet"][key]) for key in names),
            *_with_bound(outcome["failure_rate"]),
        ]
        for name, outcome in [*data["by_type"].items(), ("whole fleet", data)]
    ]
    header = ["Type", "Cracks", "Found", "Modifications", "Failures per flight hour", "95% bound"]
    return Table("by_type", "By element type", header, rows)


def _count_table(per_fleet: dict[str, Data]) -> Table:
    rows: list[list[Any]] = []
    for name, total in per_fleet.items():
        split: Data = next((value for key, value in total.items() if key.startswith("by_")), {})
        for part, estimate in [("", total), *split.items()]:
            label = _words(name).capitalize() + (f": {_words(part)}" if part else "")
            if "upper_bound" in estimate:
                rows.append([f"{label}: 95% upper bound", Estimate(estimate["upper_bound"], None)])
            else:
                rows.append([label, _cell(estimate)])
    caption = "A zero means that no replication had one, not that none can occur."
    return Table("per_fleet", "The whole fleet", ["Quantity", "Per fleet"], rows, caption)


def _element_table(by_element: dict[str, Data]) -> Table:
    names = ("cracks_initiated", "cost")
    ranked = sorted(by_element.items(), key=lambda row: -row[1]["expected_failures"]["mean"])
    rows = [
        [
            name,
            row["count"],
            *(_cell(row[key]) for key in names),
            *_with_bound(row["expected_failures"]),
        ]
        for name, row in ranked
    ]
    header = ["Element", "Count", "Cracks", "Cost", "Expected failures", "95% bound"]
    return Table("by_element", "By element, the riskiest first", header, rows)


def _programmes(data: Data, cost: str) -> Iterator[Part]:
    programmes = data.get("programmes")
    if not programmes:
        return
    yield Section(
        "Programmes compared", f"Every programme meets the same defects and loads. {cost}"
    )
    if any(programme["failure_rate"]["mean"] for programme in programmes):
        yield Plot(
            "cost_against_risk",
            "Cost against risk",
            Axis("Cost per fleet"),
            Axis("Failures per flight hour", scale="probability"),
            [_point(programme) for programme in programmes],
            "A hollow programme is beaten by another on both counts. Bars span 95% intervals; "
            "the differences, in the table, are more precise.",
            wide=True,
        )
    header = ["Programme", "Cost", "Change in cost", "Expected failures", "Change in failures"]
    rows = [
        [p["name"], *_compared(p, "cost"), *_compared(p, "expected_failures")] for p in programmes
    ]
    caption = f"Per fleet. Changes are from {programmes[0]['name']}, replication by replication."
    yield Table("programmes", "Programmes", header, rows, caption)


def _point(programme: Data) -> Points:
    cost, rate = programme["per_fleet"]["cost"], programme["failure_rate"]
    return Points(
        [cost["mean"]],
        [rate["mean"]],
        programme["name"],
        se=[rate["se"]],
        x_se=[cost["se"]],
        hollow=bool(programme["dominated"]),
    )


def _compared(programme: Data, measure: str) -> list[Estimate]:
    return [_cell(programme[part][measure]) for part in ("per_fleet", "change")]


def _event_log(log: Data | None) -> Iterator[Part]:
    if not log:
        return
    subject = f"{log['element']} number {log['number']}, replication {log['replication']}"
    yield Section("Event log", f"{subject}, under the programme {log['programme']}.")
    rows = [[*map(event.get, _LOG_COLUMNS), _particulars(event)] for event in log["events"]]
    header = ["Time (h)", "Aircraft", "Age (h)", "Event", "Details"]
    yield Table("event_log", "Long list", header, rows)


def _particulars(event: dict[str, Any]) -> str:
    return ", ".join(
        f"{_words(key)} {_words(cell(value))}"
        for key, value in event.items()
        if key not in _LOG_COLUMNS
    )
