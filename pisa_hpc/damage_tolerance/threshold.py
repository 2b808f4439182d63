"""The flight at which the risk per flight first passes the target."""

import math
from typing import Any

import numpy as np

from pisa_hpc.damage_tolerance.sampling import Measure, RiskEstimate
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.report.numbers import Z95


def thresholds(
    found: RiskEstimate, curve: RiskEstimate, measure: str, target: float, inspections: Ints
) -> tuple[dict[str, Any], dict[str, Any]]:
    """With the inspections and without, from the output flights and the report's curves."""
    flights, first = np.unique(np.concatenate([found.flights, curve.flights]), return_index=True)

    def of(output: Measure, dense: Measure, times: Ints) -> dict[str, Any]:
        return crossing(flights, Measure(*np.hstack([output, dense])[:, first]), target, times)

    return (
        of(found.inspected[measure], curve.inspected[measure], inspections),
        of(found.uninspected[measure], curve.uninspected[measure], inspections[:0]),
    )


def crossing(flights: Ints, risk: Measure, target: float, inspections: Ints) -> dict[str, Any]:
    """The bounds are flights whose risk was computed: the last up to which all are shown to meet
    the target, and the first that is shown to miss it. The flight itself is interpolated.

    The risk peaks at an inspection, so nothing is shown past one whose own risk was not computed.
    """
    unseen = np.setdiff1d(inspections[inspections > 0], flights)
    is_traced = flights < unseen.min(initial=np.iinfo(np.int64).max)
    meets = is_traced & (np.maximum(risk.upper, risk.value + Z95 * risk.se) <= target)
    met, misses = np.logical_and.accumulate(meets), risk.value - Z95 * risk.se > target
    bounds = [flights[met].max(initial=0), flights[misses].min() if misses.any() else math.nan]
    after, flight = int(np.argmax(risk.value > target)), math.nan
    is_known = (meets | (risk.value > 0))[:after].all()
    if risk.value[after] > target and is_traced[after] and is_known:
        if flights[after] == 1:
            flight = 1
        elif after > 0 and risk.value[after - 1] > 0:
            ends = np.log(risk.value[after - 1 : after + 1])
            between = np.interp(math.log(target), ends, np.log(flights[after - 1 : after + 1]))
            flight = min(max(round(math.exp(between)), flights[after - 1] + 1), flights[after])
    return {"threshold_flights": flight, "threshold_flights_bounds": bounds}
