"""A lap-joint result in words."""

from collections.abc import Mapping
from typing import Any

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.report.numbers import number, with_error

Data = Mapping[str, Any]

LIVES = {
    "cycles_to_detectable": "first detectable crack",
    "cycles_to_link_up": "first link-up",
    "cycles_to_failure": "failure",
}
MODES = {"fracture": "fracture", "net_section_yield": "net-section yield"}
_MOST_LINES = 8


def risk_at(results: Data, k: int) -> str:
    if results["pof"][k] is None:
        return f"below {number(results['pof_upper'][k], 2)}"
    return with_error(results["pof"][k], results["pof_se"][k])


def _uninspected(results: Data) -> Data:
    return results["without_inspection"]["cycles_to_failure"]


def answer(case: Data, results: Data) -> str:
    life, threshold = results["cycles_to_failure"], results["threshold_cycles"]
    mean = f"mean life is {with_error(life['mean'], life['mean_se'])} cycles"
    if "without_inspection" in results:
        mean += f" ({number(_uninspected(results)['mean'])} with none)"
    count = len(results["inspections"])
    opening = f"With {count:,} inspection{'s' * (count > 1)}, the" if count else "The"
    if threshold is None:
        k = -1 if case["output"]["cycles"] else 0
        return (
            f"{opening} {mean}, and the probability of failure by {results['cycles'][k]:,} cycles "
            f"is {risk_at(results, k)}."
        )
    return (
        f"{opening} probability of failure reaches {case['output']['target_risk']:g} at "
        f"{with_error(threshold, results['threshold_cycles_se'])} cycles. The {mean}."
    )


def details(case: Data, results: Data) -> list[str]:
    lines = [
        f"Cycles to {event}: mean {with_error(results[key]['mean'], results[key]['mean_se'])}, "
        f"standard deviation {number(results[key]['sd'])}"
        for key, event in LIVES.items()
    ]
    shares = ((label, results["failure_modes"][mode]["value"]) for mode, label in MODES.items())
    lines.append("Failure by " + ", ".join(f"{label} {p:.1%}" for label, p in shares if p))
    cycles = results["cycles"]
    shown = range(len(cycles) - 1, -1, -1 - (len(cycles) - 1) // _MOST_LINES)
    return lines + [
        f"Probability of failure by {cycles[k]:,} cycles: {risk_at(results, k)}"
        for k in reversed(shown)
    ]


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    figures = []
    if "target_risk" in case["output"]:
        threshold = results["threshold_cycles"], results["threshold_cycles_se"]
        figures.append(KeyFigure("Life at the target risk", *threshold, "cycles"))
    for key, event in reversed(LIVES.items()):
        life = results[key]
        figures.append(KeyFigure(f"Mean life to {event}", life["mean"], life["mean_se"], "cycles"))
        if key == "cycles_to_failure" and "without_inspection" in results:
            life = _uninspected(results)
            label = "Mean life without inspection"
            figures.append(KeyFigure(label, life["mean"], life["mean_se"], "cycles"))
    return figures
