"""What a usage may say, but likely does not mean. Each doubt names the slip that it suspects.

The limits here are judgments, wide enough for any ordinary service, and change no result.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pisa_hpc.case.units import STRESS, System
from pisa_hpc.loads.exceedance import Branch, sweep

if TYPE_CHECKING:
    from pisa_hpc.loads.usage import Swept, Usage

_ULTIMATE = 1.5
#: In g: a load that every airplane meets, and the least that it does in an hour.
_COMMON_LOAD, _LEAST_HOURLY = 0.2, {"gust": 0.3, "maneuver": 0.1}
#: A fraction of the limit increment, and the most that it is reached in an hour.
_HIGH_FRACTION, _MOST_HOURLY, _MOST_AEROBATIC = 0.8, {"gust": 0.01, "maneuver": 0.1}, 3.0
_AEROBATIC_LIMIT = 5.0
#: A curve should go on to loads as rare as once in these hours.
_RAREST_HOURS = 1000.0
#: The damage below the first row, over that of the curve, that is worth a warning.
_OMITTED_DAMAGE = 0.5


def doubts_of(usage: "Usage", system: System | None) -> Iterator[str]:
    yield from _on_limits(usage)
    yield from _on_stresses(usage, system)
    yield from _on_flights(usage)
    for stage in usage.airborne_stages():
        loads = usage.branches(stage).up
        hourly = loads._replace(exceedances=loads.exceedances * usage.mean_speed())
        yield from _on_severity(usage, stage, hourly)
        yield from _on_ends(usage, stage, hourly)


def _on_limits(usage: "Usage") -> Iterator[str]:
    for key in ("gust_limit", "maneuver_limit"):
        up, down = getattr(usage, key) or (math.inf, 0.0)
        if up < 4 and down < -0.8 * up:
            yield (
                f"{key} = [{up:g}, {down:g}] looks like increments. It takes total load factors, "
                f"which would be [{up + 1:g}, {down + 1:g}]."
            )


def _on_stresses(usage: "Usage", system: System | None) -> Iterator[str]:
    if usage.ground_stress > 0:
        taxi = "" if usage.taxi else " Taxiing then does damage, but there is no `taxi` curve."
        yield f"ground_stress is tensile; on a lower wing skin or spar cap it is negative.{taxi}"
    if system is None:
        return
    limit = usage.one_g_stress * max(_limit(usage, stage) for stage in usage.airborne_stages())
    if not 5 <= (ksi := STRESS.convert(limit, system, "us")) <= 100:
        doubt, unit = "more than aluminum bears" if ksi > 100 else "very low", STRESS.unit(system)
        yield (
            f"the stress reaches {limit:.3g} {unit} at limit load, which is {doubt}. "
            f"Is one_g_stress in {unit}?"
        )


def _limit(usage: "Usage", stage: "Swept") -> float:
    """The upward limit load factor; without one, that of the normal category."""
    given = [usage.gust_limit, usage.maneuver_limit]
    limits = [getattr(usage, f"{stage}_limit")] if usage.maneuver else given
    return max((limit[0] for limit in limits if limit), default=3.8)


def _on_flights(usage: "Usage") -> Iterator[str]:
    if (speed := usage.mean_speed()) < 40:
        yield f"the mean speed is only {speed:.3g} knots. Is design_speed a Mach number, or in m/s?"
    weight = float(usage.flights.shares().sum(axis=(0, 1)) @ usage.flights.weight_fractions)
    if weight < 0.5:
        yield (
            f"the mean of flights.weight_fractions is only {weight:.2g}, and it multiplies every "
            "stress. Are they fractions of the payload, and not of the whole weight?"
        )
    if (hours := usage.mean_hours()) > 14:
        yield f'the mean flight lasts {hours:.3g} hours. If those are minutes, write "20 min".'


def _on_severity(usage: "Usage", stage: "Swept", hourly: Branch) -> Iterator[str]:
    limit, is_gust = _limit(usage, stage), stage == "gust" and usage.maneuver is not None
    high = _HIGH_FRACTION * (limit - 1)
    loads = np.array([_COMMON_LOAD, high, _ULTIMATE * limit - 1])
    common, severe, breaking = hourly.reaching(loads)
    most = _MOST_AEROBATIC if limit >= _AEROBATIC_LIMIT else _MOST_HOURLY["maneuver"]
    if breaking * 100 * _RAREST_HOURS > 1:
        in_fractions = getattr(usage, stage).is_in_fractions
        meant = "increments in g" if in_fractions else "total load factors"
        measure = "increment" if in_fractions else "load-factor"
        yield (
            f"{stage} passes the ultimate load, {_ULTIMATE * limit:.3g} g, {_often(breaking)}. If "
            f'its loads are {meant}, write measure = "{measure}".'
        )
    elif severe > (_MOST_HOURLY["gust"] if is_gust else most):
        yield (
            f"{stage} reaches {1 + high:.3g} g, {_HIGH_FRACTION:.0%} of the way to limit load, "
            f"{_often(severe)}. Its counts are read {_counted(usage, stage)}; if they are for "
            'something else, say so, as in per = "1000 h".'
        )
    elif common < _LEAST_HOURLY[stage]:
        yield (
            f"{stage} reaches {1 + _COMMON_LOAD:g} g {_often(common)}, which is milder than any "
            f"ordinary service. Its counts are read {_counted(usage, stage)}: is `per` too large, "
            "or are the loads too small?"
        )


def _on_ends(usage: "Usage", stage: "Swept", hourly: Branch) -> Iterator[str]:
    first, last = 1 + hourly.increments[[0, -1]]
    if hourly.exceedances[-1] * _RAREST_HOURS > 1 and last < 0.999 * _limit(usage, stage):
        yield (
            f"{stage} ends at {last:.3g} g, which it reaches {_often(hourly.exceedances[-1])}. "
            "Larger loads are applied at that one, which understates the damage and the peak "
            "stress: continue the curve towards limit load."
        )
    if _damage_below_first_row(hourly) > _OMITTED_DAMAGE:
        yield (
            f"{stage} begins at {first:.3g} g, and no smaller load is counted. By the slope of the "
            "curve, those would add much to its damage: begin it lower."
        )


def _damage_below_first_row(loads: Branch) -> float:
    """Over that of the curve, if its first slope goes on and damage is the cube of the load."""
    scale = np.diff(loads.increments[:2])[0] / -np.diff(np.log(loads.exceedances[:2]))[0]
    first, parts = loads.increments[0], (np.arange(32) + 0.5) / 32
    steepness = min(first / max(scale, 1e-9), 50.0)
    omitted = steepness * np.mean((first * parts) ** 3 * np.exp(steepness * (1 - parts)))
    up, _, count = sweep(loads, loads, 8)
    return float(omitted / max(np.sum(count / loads.exceedances[0] * (up - 1) ** 3), 1e-300))


def _often(per_hour: float) -> str:
    if per_hour < 1e-9:
        return "next to never"
    if per_hour >= 1:
        return f"{per_hour:,.0f} times an hour" if per_hour >= 1.5 else "once an hour"
    return f"once in {float(f'{1 / per_hour:.2g}'):,.10g} hours"


def _counted(usage: "Usage", stage: "Swept") -> str:
    return str(getattr(usage, stage).exposure)
