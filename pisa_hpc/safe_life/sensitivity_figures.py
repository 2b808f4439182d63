"""The safe-life report: which inputs matter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pisa_hpc.report.parts import Axis, Bars, Estimate, Part, Plot, Points, Section, Table
from pisa_hpc.safe_life.summary import LABELS, group_label, main_sobol
from pisa_hpc.store.results import Results

_LIFE = "hours_to_failure"
_SCATTER_PLOTS = 4


def sensitivity_parts(results: Results) -> Iterator[Part]:
    found, usages = results.results["sensitivity"], results.results["usages"]
    if not found["pearson"][_LIFE]:
        return
    yield Section(
        "Sensitivity",
        f"Pearson's coefficients rest on all samples, the rest on the first {found['samples']:,}.",
    )
    yield _correlations(found, len(usages) > 1)
    if found["sobol"]:
        yield _sobol(*main_sobol(results.results))
    yield from _scatter_plots(results)
    if len(usages) > 1:
        yield _by_usage(usages)
    if len(stages := found["stages"]) > 1:
        yield Table(
            "stage_correlation",
            "Correlation between stages",
            ["", *(LABELS[stage] for stage in stages)],
            [[LABELS[stage], *map(_rounded, row.values())] for stage, row in stages.items()],
            "Pearson's coefficient between the stages' shares of an airplane's damage.",
        )


def _rounded(coefficient: float | None) -> float | None:
    return None if coefficient is None else round(coefficient, 3) + 0.0


def _strongest_first(coefficients: dict[str, float]) -> list[str]:
    """Without the two stresses, which only repeat the weight and the usage."""
    names = [name for name in coefficients if name not in ("one_g_stress", "ground_stress")]
    return sorted(names, key=lambda name: -abs(coefficients[name] or 0.0))


def _correlations(found: dict[str, Any], mixed: bool) -> Plot:
    pearson, spearman = found["pearson"][_LIFE], found["spearman"][_LIFE]
    inputs = _strongest_first(pearson)
    names = [LABELS[name] for name in inputs]
    return Plot(
        "correlation",
        "Correlation with life",
        Axis("Coefficient with hours to failure"),
        Axis(""),
        [
            Bars(names, [pearson[name] for name in inputs], "Pearson"),
            Bars(names, [spearman.get(name) for name in inputs], "Spearman"),
        ],
        "Over all usages together. The table below takes them apart." if mixed else "",
        wide=not found["sobol"],
    )


def _sobol(output: str, indices: dict[str, dict[str, float]]) -> Plot:
    inputs = _strongest_first({name: index["total"] for name, index in indices.items()})
    names = [group_label(name) for name in inputs]
    return Plot(
        "sobol",
        "Sobol indices",
        Axis(f"Share of the variance of {output}", scale="percent"),
        Axis(""),
        [
            Bars(
                names,
                [indices[n][key] for n in inputs],
                label,
                se=[indices[n][f"{key}_se"] for n in inputs],
            )
            for key, label in (("first", "Alone"), ("total", "With its interactions"))
        ],
        "First-order and total indices, with 95% bars.",
    )


def _scatter_plots(results: Results) -> Iterator[Plot]:
    """Life against the inputs that matter most within any usage."""
    strength: dict[str, float] = {}
    for usage in results.results["usages"]:
        for name, value in usage["spearman"][_LIFE].items():
            strength[name] = max(strength.get(name, 0.0), abs(value))
    for name in _strongest_first(strength)[:_SCATTER_PLOTS]:
        unit = "deviate" if name.endswith("_deviate") else results.units[f"scatter/0/{name}"]
        axes = Axis(LABELS[name], unit), Axis("Hours to failure", scale="log")
        yield Plot(f"scatter_{name}", f"{LABELS[name]} and life", *axes, _points(results, name))


def _points(results: Results, name: str) -> list[Points]:
    """A colour for each usage, unless all usages share the input."""
    arrays = results.arrays
    layers = [
        Points(arrays[f"scatter/{k}/{name}"], arrays[f"scatter/{k}/{_LIFE}"], usage["name"])
        for k, usage in enumerate(results.results["usages"])
    ]
    if all(np.array_equal(np.asarray(p.x), np.asarray(layers[0].x)) for p in layers):
        return [Points(layers[0].x, layers[0].y)]
    return layers


def _by_usage(usages: list[dict[str, Any]]) -> Table:
    rows: list[list[Any]] = []
    if _LIFE in usages[0]:
        lives = (Estimate(usage[_LIFE]["mean"], usage[_LIFE]["mean_se"]) for usage in usages)
        rows.append(["Mean hours to failure", *lives])
    for name, label in LABELS.items():
        if any(name in usage["pearson"][_LIFE] for usage in usages):
            rows.append([label, *(_rounded(usage["pearson"][_LIFE].get(name)) for usage in usages)])
    return Table(
        "by_usage",
        "Correlation with life, by usage",
        ["", *(usage["name"] for usage in usages)],
        rows,
        "Pearson's coefficient of each input with hours to failure; a dash where it does not vary.",
    )
