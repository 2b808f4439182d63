"""What a usage may say, but likely does not mean. Each doubt names the slip that it suspects.

The limits here are judgments, wide enough for any ordinary service, and change no result.
"""

import math
from collections.abc import Iterator

import numpy as np

from pisa_hpc.case.units import STRESS, System
from pisa_hpc.loads.exceedance import Branch, sweep
from pisa_hpc.loads.exceedance_terms import MEANINGS, Measure
from pisa_hpc.loads.usage_curves import Exceedances, GustExceedances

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


def on_limits(key: str, limits: tuple[float, float] | None) -> Iterator[str]:
    up, down = limits or (math.inf, 0.0)
    if up < 4 and down < -0.8 * up:
        yield (
            f"{key} = [{up:g}, {down:g}] looks like increments. It takes total load factors, "
            f"which would be [{up + 1:g}, {down + 1:g}]."
        )


def on_ground_stress(stress: float, has_taxi: bool) -> Iterator[str]:
    if stress > 0:
        taxi = "" if has_taxi else " Taxiing then does damage, but there is no `taxi` curve."
        yield f"ground_stress is tensile; on a lower wing skin or spar cap it is negative.{taxi}"


def on_limit_stress(stress: float, system: System | None) -> Iterator[str]:
    if system and not 5 <= (ksi := STRESS.convert(stress, system, "us")) <= 100:
        doubt, unit = "more than aluminum bears" if ksi > 100 else "very low", STRESS.unit(system)
        yield (
            f"the stress reaches {stress:.3g} {unit} at limit load, which is {doubt}. "
            f"Is one_g_stress in {unit}?"
        )


def on_mean_flight(hours: float, knots: float, weight: float) -> Iterator[str]:
    if knots < 40:
        yield f"the mean speed is only {knots:.3g} knots. Is design_speed a Mach number, or in m/s?"
    if weight < 0.5:
        yield (
            f"the mean of flights.weight_fractions is only {weight:.2g}, and it multiplies every "
            "stress. Are they fractions of the payload, and not of the whole weight?"
        )
    if hours > 14:
        yield f'the mean flight lasts {hours:.3g} hours. If those are minutes, write "20 min".'


def on_curve(stage: str, curve: Exceedances, hourly: Branch, limit: float) -> Iterator[str]:
    """`hourly` has the upward loads of an hour, and `limit` is the upward limit load factor."""
    yield from _on_severity(stage, curve, hourly, limit)
    yield from _on_ends(stage, hourly, limit)


def _on_severity(stage: str, curve: Exceedances, hourly: Branch, limit: float) -> Iterator[str]:
    high = _HIGH_FRACTION * (limit - 1)
    loads = np.array([_COMMON_LOAD, high, _ULTIMATE * limit - 1])
    common, severe, breaking = hourly.reaching(loads)
    most = _MOST_AEROBATIC if limit >= _AEROBATIC_LIMIT else _MOST_HOURLY["maneuver"]
    if isinstance(curve, GustExceedances) and not curve.with_maneuvers:
        most = _MOST_HOURLY["gust"]
    if breaking * 100 * _RAREST_HOURS > 1:
        meant: Measure = "increment" if curve.is_in_fractions else "load-factor"
        hint = f'If its loads are {MEANINGS[meant]}, write measure = "{meant}".'
        yield (
            f"{stage} passes the ultimate load, {_ULTIMATE * limit:.3g} g, {_often(breaking)}. "
            + (hint if curve.measure != "load-factor" else f"Is {stage}_limit right?")
        )
    elif severe > most:
        yield (
            f"{stage} reaches {1 + high:.3g} g, {_HIGH_FRACTION:.0%} of the way to limit load, "
            f"{_often(severe)}. Its counts are read {curve.exposure}; if they are for "
            'something else, say so, as in per = "1000 h".'
        )
    elif common < _LEAST_HOURLY[stage]:
        yield (
            f"{stage} reaches {1 + _COMMON_LOAD:g} g {_often(common)}, which is milder than any "
            f"ordinary service. Its counts are read {curve.exposure}: is `per` too large, "
            "or are the loads too small?"
        )


def _on_ends(stage: str, hourly: Branch, limit: float) -> Iterator[str]:
    first, last = 1 + hourly.increments[[0, -1]]
    if hourly.exceedances[-1] * _RAREST_HOURS > 1 and last < 0.999 * limit:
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
