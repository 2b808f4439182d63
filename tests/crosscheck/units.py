"""A case in the other system of units. The factors and the keys are not taken from the program."""

import math

from tests.crosscheck.generate.draws import scaled

MM, MPA = 25.4, 6.894757293168361
ROOT_M = math.sqrt(MM / 1000)
PER_KSI = {"ksi": 1.0, "MPa": MPA, "psi": 1000.0}

_POD_SIZES = ("a50", "a90", "sd", "size", "min_size")
#: SI over US, by key. A new key with a unit goes here.
_FACTORS = {
    **dict.fromkeys(("width", "thickness", "diameter", "hole_diameter", "hole_offset"), MM),
    **dict.fromkeys(("pitch", "edge_distance", "crack_size", "intrinsic_size"), MM),
    **dict.fromkeys(("initial_size", "critical_size", "repair_size", "detectable_size"), MM),
    **dict.fromkeys(("critical_length", "fail_safe_length", "failure_length"), MM),
    **dict.fromkeys(("rate", "slow_rate", "fast_rate", "depth_rate"), MM),
    **dict.fromkeys(("max_stress", "min_stress", "peak_stress", "stress", "yield_strength"), MPA),
    **dict.fromkeys(("one_g_stress", "ground_stress"), MPA),
    **dict.fromkeys(("toughness", "threshold", "dk1", "kf", "delta_k"), MPA * ROOT_M),
    "k_over_stress": ROOT_M,
    "area_rate": MM**2,
}


def in_other_units(case):
    to_si = case["case"]["units"] == "us"
    converted = _section(case, 1 if to_si else -1)
    return converted | {"case": case["case"] | {"units": "si" if to_si else "us"}}


def _section(keys, power):
    converted = {key: _value(key, value, power) for key, value in keys.items()}
    if "c" in keys:
        per_k = (MPA * ROOT_M) ** (keys["m"] - (keys.get("law") == "forman"))
        converted["c"] = scaled(keys["c"], (MM / per_k) ** power)
    if "multiplier" in keys:  # The table is normalised.
        converted |= {
            key: keys[key] for key in keys.keys() & {"max_stress", "min_stress", "stress"}
        }
        converted["multiplier"] *= MPA**power
    return converted


def _value(key, value, power):
    if key in _FACTORS:
        return scaled(value, _FACTORS[key] ** power)
    if key == "sn":
        return value if "stress_unit" in value else sn_times(value, MPA**power)
    if key == "pod":
        return pod_times(value, MM**power)
    if key in ("crack_pod", "corrosion_pod"):
        factor = MM ** (power if key == "crack_pod" else 2 * power)
        return {level: pod_times(curve, factor) for level, curve in value.items()}
    if isinstance(value, list):
        return [_value(key, entry, power) for entry in value]
    return _section(value, power) if isinstance(value, dict) and key != "surrogate" else value


def pod_times(pod, factor):
    """The curve for sizes that are `factor` times as large."""
    sizes = {key: scaled(pod[key], factor) for key in pod.keys() & _POD_SIZES}
    return pod | sizes | ({"rate": pod["rate"] / factor} if "rate" in pod else {})


def sn_times(sn, factor):
    """The S-N model, or one of its curves, for stresses that are `factor` times as large."""
    stresses, shift = ("a4", "mean_stress", "alternating_stress", "tested"), math.log10(factor)
    moved = {key: scaled(sn[key], factor) for key in sn.keys() & stresses}
    moved |= {key: sn[key] + shift for key in sn.keys() & {"centre", "log_stress_mean"}}
    moved |= {a: sn[a] - sn[b] * shift for a, b in (("a", "b"), ("a1", "a2")) if a in sn}
    if "curve" in sn:
        moved["curve"] = [sn_times(curve, factor) for curve in sn["curve"]]
    return sn | moved
