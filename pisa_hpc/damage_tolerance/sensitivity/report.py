"""The sensitivities and the typical failing part, in words, plots and a table."""

from collections.abc import Iterator, Mapping
from typing import Any

from pisa_hpc.report.numbers import number, with_error
from pisa_hpc.report.parts import Axis, Bars, Estimate, Part, Plot, Section, Table

Data = Mapping[str, Any]

_MEANING = (
    "Each input has a standard normal variable, with a mean μ of 0 and a standard deviation σ of "
    "1. A shift of 2 means that raising the input by a tenth of its scatter raises the risk P by "
    "about 20%. A spread of 2 means that widening its scatter by 10% does the same."
)
_NAMED = 3


def _chosen(results: Data, measure: str) -> int | None:
    """The output flight with the highest risk, among those that have sensitivities."""
    shifts = next(iter(results["sensitivity"][measure].values()))["shift"]
    known = [k for k, shift in enumerate(shifts) if shift is not None]
    return max(known, key=lambda k: (results[measure][k] or 0.0, k), default=None)


def _ranked(inputs: Data, k: int) -> list[str]:
    return sorted(inputs, key=lambda name: -abs(inputs[name]["shift"][k]))


def sensitivity_lines(results: Data) -> list[str]:
    if not results.get("sensitivity") or (k := _chosen(results, "ctpof")) is None:
        return []
    inputs, typical = results["sensitivity"]["ctpof"], results["typical_failing_part"]
    names, flight = _ranked(inputs, k)[:_NAMED], results["flights"][k]
    shifts = (f"{n} {with_error(inputs[n]['shift'][k], inputs[n]['shift_se'][k])}" for n in names)
    values = [
        f"{name} {number(part['value'][k], 3)} {part['unit']}".rstrip()
        + f" (median {number(part['median'], 3)})"
        for name in names
        if (part := typical[name])["value"][k] is not None
    ]
    lines = [f"∂ ln CTPOF / ∂μ at flight {flight:,}: {', '.join(shifts)}"]
    return lines + [f"Typical part that has failed by then: {', '.join(values)}"] * bool(values)


def sensitivity_parts(results: Data, labels: Mapping[str, str]) -> Iterator[Part]:
    """`labels` name the measures to plot."""
    if not results.get("sensitivity"):
        return
    chosen = {m: k for m in labels if (k := _chosen(results, m)) is not None}
    if chosen:
        yield Section("What drives the risk", _MEANING)
    yield from (_plot(results, measure, labels[measure], k) for measure, k in chosen.items())
    if "ctpof" in chosen:
        yield _typical_table(results, chosen["ctpof"])


def _plot(results: Data, measure: str, label: str, k: int) -> Plot:
    inputs = results["sensitivity"][measure]
    names = _ranked(inputs, k)
    bars = [
        Bars(
            names,
            [inputs[name][key][k] for name in names],
            legend,
            se=[inputs[name][f"{key}_se"][k] for name in names],
        )
        for key, legend in (("shift", "Shift, ∂ ln P / ∂μ"), ("spread", "Spread, ∂ ln P / ∂ ln σ"))
    ]
    title = f"Sensitivity of {label} at flight {results['flights'][k]:,}"
    caption = "Ranked by shift, with 95% bars."
    return Plot(f"sensitivity_{measure}", title, Axis("Derivative"), Axis(""), bars, caption)


def _typical_table(results: Data, k: int) -> Table:
    typical = results["typical_failing_part"]
    rows = [
        [
            f"{name} ({unit})" if (unit := typical[name]["unit"]) else name,
            typical[name]["value"][k],
            typical[name]["median"],
            Estimate(typical[name]["deviate"][k], typical[name]["deviate_se"][k]),
        ]
        for name in _ranked(results["sensitivity"]["ctpof"], k)
    ]
    return Table(
        "typical_failing_part",
        f"The typical part that has failed by flight {results['flights'][k]:,}",
        ["Input", "Failing part", "Median part", "Standard deviations apart"],
        rows,
        "Each input stands at the mean of its standard normal variable over the parts that fail. "
        "The flaw is the part's original one, even where a repair's flaw is what fails.",
    )
