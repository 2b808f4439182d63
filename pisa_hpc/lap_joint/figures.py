"""The report of a lap-joint run."""

from functools import partial

import numpy as np

from pisa_hpc.case.units import LENGTH
from pisa_hpc.lap_joint.drawing import draw_panel
from pisa_hpc.lap_joint.summary import LIVES, MODES
from pisa_hpc.report.parts import (
    Axis,
    Drawing,
    Estimate,
    Layer,
    Line,
    Marks,
    Part,
    Plot,
    Section,
    Table,
    Target,
)
from pisa_hpc.store.results import Results


def parts(results: Results) -> list[Part]:
    panel = Drawing(
        "panel",
        "One panel of middling life",
        partial(draw_panel, results),
        "The row to scale, up to the last whole cycle before this panel fails. Cracks too short "
        "to see are left out.",
        height=0.4 + 0.85 * results.arrays["portrait/cycles"].size,
    )
    return [
        Section("Risk"),
        _risk(results),
        _hazard(results),
        _events(results),
        _risk_table(results),
        Section("Cracks"),
        panel,
        _sizes(results, "all", "Sizes of all the cracks"),
        _sizes(results, "largest", "Size of a panel's largest crack"),
        _size_table(results),
        Section("Lives"),
        _life_table(results),
        _failure_modes(results),
    ]


def _curve(results: Results, name: str) -> list[Layer]:
    """From the least risk that is well resolved to near certain failure."""
    ages, pof = results.arrays["risk/cycles"], results.arrays["risk/pof"]
    least = min(1e-10, results.case["output"].get("target_risk", 1) / 100)
    highest = np.maximum.accumulate(np.nan_to_num(pof))  # An unresolved stretch stays, as a gap.
    shown = (highest >= least) & (np.r_[0, highest[:-1]] < (0.995 if name == "pof" else 0.9))
    values, se = (results.arrays[f"risk/{key}"][shown] for key in (name, f"{name}_se"))
    inspections = results.results["inspections"]
    marks = [Marks(inspections, "Inspections")] if inspections else []
    return [Line(ages[shown], values, se=se), *marks]


def _risk(results: Results) -> Plot:
    target = results.case["output"].get("target_risk")
    method = "importance sampling up to 0.02, then " if "rare_event" in results.results else ""
    return Plot(
        "pof",
        "Probability of failure",
        Axis("Cycles"),
        Axis("Cumulative probability", scale="probability"),
        _curve(results, "pof") + ([Target(target)] if target else []),
        f"By {method}plain Monte Carlo, with its 95% band. No part of the curve is extrapolated.",
        wide=True,
        compare=True,
    )


def _hazard(results: Results) -> Plot:
    return Plot(
        "hazard",
        "Risk per cycle",
        Axis("Cycles"),
        Axis("Probability of failure in a cycle", scale="probability"),
        _curve(results, "hazard"),
        "For a panel that has survived so far.",
    )


def _events(results: Results) -> Plot:
    curves = {event: results[f"{key}/curves"] for key, event in LIVES.items()}
    size = f"{results.case['crack']['detectable_size']:.3g} {_length(results)}"
    return Plot(
        "events",
        "From crack to failure",
        Axis("Cycles"),
        Axis("Panels", scale="percent"),
        [Line(curve["life"], curve["cdf"], event.capitalize()) for event, curve in curves.items()],
        f"A crack counts as detectable from {size}. Failure counts as both earlier events.",
        compare=True,
    )


def _risk_table(results: Results) -> Table:
    data = results.results
    columns = (data[k] for k in ("cycles", "pof", "pof_se", "pof_upper", "hazard", "hazard_se"))
    rows = [
        [cycles, Estimate(pof, se), upper, Estimate(hazard, hazard_se)]
        for cycles, pof, se, upper, hazard, hazard_se in zip(*columns, strict=True)
    ]
    header = ["Cycles", "Probability of failure", "Upper 95% bound", "Risk per cycle"]
    caption = "A dash marks a risk that the samples do not resolve; the bound still holds."
    return Table("risk", "Risk by age", header, rows, caption)


def _length(results: Results) -> str:
    return LENGTH.unit(results.case["case"]["units"])


def _sizes(results: Results, which: str, title: str) -> Plot:
    lines = []
    for entry, counts in zip(
        results.results["crack_sizes"], results.arrays[f"sizes/{which}"], strict=True
    ):
        below = np.cumsum(counts) / max(counts.sum(), 1)
        shown = (below > 1e-3) & (below - counts / max(counts.sum(), 1) < 0.999)
        if shown.any():
            sizes = results.arrays["sizes/edges"][1:][shown]
            lines.append(Line(sizes, below[shown], f"{entry['cycles']:,} cycles"))
    return Plot(
        f"sizes_{which}",
        title,
        Axis("Size from the hole's edge", _length(results), "log"),
        Axis("Share that is smaller", scale="percent"),
        lines,
        "Among the panels that have not failed.",
    )


def _size_table(results: Results) -> Table:
    unit = _length(results)
    header = ["Cycles", "Panels left", "Detectable cracks a panel"]
    header += [f"{text} ({unit})" for text in ("Median crack", "Largest: median", "Largest: 99%")]
    rows = [
        [
            *(entry[key] for key in ("cycles", "surviving_panels", "detectable_per_panel")),
            entry["all"]["0.5"],
            *(entry["largest"][level] for level in ("0.5", "0.99")),
        ]
        for entry in results.results["crack_sizes"]
    ]
    return Table("crack_sizes", "Crack sizes by age", header, rows)


def _life_table(results: Results) -> Table:
    levels = ("0.001", "0.01", "0.1", "0.5", "0.9")
    rows = []
    for key, event in LIVES.items():
        life = results.results[key]
        quantiles = (life["quantiles"][level] for level in levels)
        rows.append(
            [event.capitalize(), Estimate(life["mean"], life["mean_se"]), life["sd"], *quantiles]
        )
    header = ["Cycles to", "Mean", "Standard deviation", *(f"{100 * float(p):g}%" for p in levels)]
    return Table("lives", "Mean, scatter and quantiles", header, rows)


def _failure_modes(results: Results) -> Table:
    data = results.results
    modes = {label: data["failure_modes"][mode] for mode, label in MODES.items()}
    rows = [[f"Share that fail by {k}", Estimate(p["value"], p["se"])] for k, p in modes.items()]
    counts = {"broken_ligaments": "Ligaments broken at failure"}
    counts |= {"holes_repaired": "Holes repaired in a life"} if data["inspections"] else {}
    rows += [[text, Estimate(data[key]["mean"], data[key]["se"])] for key, text in counts.items()]
    return Table("endings", "How panels fail", ["", "Mean"], rows)
