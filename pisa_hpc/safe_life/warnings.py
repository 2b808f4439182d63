"""The warnings that only a finished run can give."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pisa_hpc.case.units import STRESS
from pisa_hpc.kernels.safe_life.layout import LONGEST_LIFE
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.safe_life.case import Case

#: A share of damage outside the tests that is worth a warning.
_NOTABLE = 0.05
#: In ksi: near the tensile strength of aluminum alloys, where none lasts 10^5 cycles.
_VERY_HIGH_STRESS, _MOST_LOG10_LIFE = 70.0, 5.0


def run_warnings(case: Case, curves: SnCurves, results: Mapping[str, Any]) -> list[str]:
    return [
        *_on_material(case, curves),
        *_on_lives(case, results),
        *on_curves(case, results["damage_regions"] or {}).values(),
    ]


def _on_material(case: Case, curves: SnCurves) -> Iterator[str]:
    if not (curves.is_random or case.miner.index.is_random):
        yield (
            "Neither the S-N curve nor the Miner index has any scatter, so every airplane has the "
            "same fatigue strength. That understates early failure: give one of them its scatter."
        )
    high = STRESS.convert(_VERY_HIGH_STRESS, "us", case.case.units)
    if curves.log10_life(np.array([high]), np.zeros(1))[0][0] > _MOST_LOG10_LIFE:
        yield (
            f"The S-N curve gives over {10**_MOST_LOG10_LIFE:,.0f} cycles from 0 to {high:.0f} "
            f"{STRESS.unit(case.case.units)}, which no aluminum alloy lasts. Are its stresses in "
            "another unit, or are its logarithms natural ones?"
        )
    if curves.tested_means:
        means, amplitude = np.array(curves.tested_means), case.flown_usages()[0].one_g_stress
        at_lowest, at_highest = curves.log10_life(means + amplitude, means - amplitude)[0]
        if at_highest > at_lowest + math.log10(2):
            yield (
                f"At the same amplitude, the S-N curve at a mean stress of {means[1]:g} gives a "
                f"longer life than that at {means[0]:g}. Are the mean stresses mixed up?"
            )


def _on_lives(case: Case, results: Mapping[str, Any]) -> Iterator[str]:
    hours, flights = results["hours_to_failure"], results["flights_to_failure"]
    if hours["unlimited"]:
        yield (
            f"{hours['unlimited']:,} of {hours['samples']:,} airplanes take no damage, or outlast "
            f"{LONGEST_LIFE:.0e} hours. They count in the quantiles and probabilities, but not in "
            "the mean and standard deviation; Pearson's coefficients and the Sobol indices then "
            "mean little."
        )
    elif hours["sd"] > 5 * hours["mean"]:
        yield (
            "A few very long lives rule the mean, the standard deviation and Pearson's "
            "coefficients. Use the quantiles and Spearman's coefficients."
        )
    if (typical := flights["quantiles"]["0.5"]) < 1000:
        averaged = " They are also too few to average." if case.sampling.redraw_each_flight else ""
        yield (
            f"The median life is only {typical:.3g} flights: check the stresses, and the unit of "
            f"the S-N curve.{averaged}"
        )
    if (risk := case.output.target_risk) and math.isnan(results["threshold_hours"]):
        yield (
            f"{hours['samples']:,} samples are too few to find the life at a risk of {risk:g}; "
            f"take {100 / min(risk, 1 - risk):,.0f} or more."
        )


def on_curves(case: Case, regions: Mapping[str, Any]) -> dict[str, str]:
    """By the kind of stress that each is about."""
    below, above = (regions.get(f"{side}_tested_stress", 0.0) for side in ("below", "above"))
    is_table, found = case.sn.model == "table", {}
    if below + above > _NOTABLE:
        found["stress"] = (
            f"{below + above:.0%} of the damage is done outside the "
            f"{'tabulated' if is_table else 'tested'} stresses ({below:.0%} below, {above:.0%} "
            "above), where the S-N curve is continued as a straight line."
        )
    below, above = (regions.get(f"{side}_tested_mean", 0.0) for side in ("below", "above"))
    if is_table and above > _NOTABLE:
        found["mean stress"] = (
            f"{above:.0%} of the damage is done above the table's highest mean stress. That curve "
            "is used unchanged there, which overstates life."
        )
    elif not is_table and below + above > _NOTABLE:
        found["mean stress"] = (
            f"{below + above:.0%} of the damage is done outside the tested mean stresses. It rests "
            "on the Smith-Watson-Topper correction."
        )
    return found
