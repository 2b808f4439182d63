"""What a lap-joint run has to warn of, once it has its results."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pisa_hpc.inspection.schedule import schedule_warnings
from pisa_hpc.kernels import pod
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.intervals import MOST_INTERVALS
from pisa_hpc.lap_joint.risk import FLOOR, Curve
from pisa_hpc.report.numbers import number

_MORE = "raise `case.samples` or `solver.rare_event_samples`."
#: A standard error above this share of its value is itself unsure.
_ROUGH = 0.25
_FALSE_CALLS = 0.005


def run_warnings(case: Case, results: dict[str, Any], curve: Curve) -> list[str]:
    return [
        *schedule_warnings(case.inspection, case.last_inspection),
        *false_calls(case),
        *_of_the_evidence(case, results),
        *_of_the_lives(case, results, curve),
    ]


def false_calls(case: Case) -> Iterator[str]:
    """A curve in the size itself, unlike one in its logarithm, does not fall to zero with it."""
    flaw = np.array([case.crack.initial_size.nominal])
    for k, method in enumerate(case.inspection):
        (found,), _ = pod.curve(method.pod.packed(), flaw)
        if found > _FALSE_CALLS and flaw[0] < 0.1 * method.pod.typical_size:
            yield (
                f"inspection[{k}].pod finds {found:.1%} of the median flaws of a new joint. Each "
                "such find renews holes, which lowers the risk: give the POD a `min_size`."
            )


def _ages(cycles: Ints) -> str:
    last = f"{cycles[-1]:,} cycles"
    return last if cycles.size == 1 else f"{cycles.size} of the ages, the last {last}"


def _of_the_evidence(case: Case, results: dict[str, Any]) -> Iterator[str]:
    target, cycles, pof = case.output.target_risk, results["cycles"], results["pof"]
    if target and math.isnan(results["threshold_cycles"]):
        yield (
            f"The samples do not resolve a probability of {target:g}, so there is no threshold: "
            + _MORE
        )
    if case.rare_event_samples and results["inspections"].size > MOST_INTERVALS:
        yield (
            f"With more than {MOST_INTERVALS} inspections there is no importance sampling after "
            "the first. Later risks rest on the plain panels alone: raise `case.samples`."
        )
    if (unresolved := np.isnan(pof) & (results["pof_upper"] > 100 * FLOOR)).any():
        yield (
            f"The samples do not resolve the probability of failure at {_ages(cycles[unresolved])}."
            f" It may be as high as {number(results['pof_upper'][unresolved].max(), 2)}: {_MORE}"
        )
    for key, name in (("pof", "probability of failure"), ("hazard", "risk per cycle")):
        rough = (results[f"{key}_se"] > _ROUGH * results[key]) & (pof > FLOOR)
        if key == "hazard":
            rough &= pof < 0.5
        if rough.any():
            yield (
                f"The {name} has a standard error above {_ROUGH:.0%} at {_ages(cycles[rough])}. "
                f"Such an estimate is often too low: {_MORE}"
            )


def _of_the_lives(case: Case, results: dict[str, Any], curve: Curve) -> Iterator[str]:
    if results["cycles_to_failure"]["max"] >= lives.OLDEST:
        yield f"Panels still whole at {lives.OLDEST:g} cycles are counted as failing there."
    if curve.pof[0] > FLOOR:
        yield (
            f"A share of {number(curve.pof[0], 2)} of the panels fails under the first load. Check "
            "the tails of the stress, the strengths and the initial flaws."
        )
    open_ended = [k for k, m in enumerate(case.inspection) if m.every and m.last is None]
    if open_ended and "without_inspection" in results:
        life = results["without_inspection"]["cycles_to_failure"]["mean"]
        yield (
            f"inspection[{open_ended[0]}] has no `last`, so it ends with the case's last age, "
            f"{case.last_inspection:,} cycles, and the panels then run on to failure uninspected. "
            "The lives depend on that age; the risks up to it do not. With no inspection the mean "
            f"life is {number(life)} cycles."
        )
