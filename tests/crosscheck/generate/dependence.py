"""Correlated inputs, a lap joint's persistent misses, and sensitivities, for a finished case."""

from itertools import pairwise

_KEYS = {
    "crack": ("initial_size", "aspect_ratio"),
    "material": ("c", "rate_factor", "toughness", "yield_strength"),
    "geometry": ("width", "thickness", "hole_diameter", "hole_offset"),
}


def add(draws, case):
    analysis = case["case"]["analysis"]
    names = _of_safe_life(case) if analysis == "safe-life" else _of_cracks(case, analysis)
    if len(names) > 1 and draws.chance(0.25):
        chain = draws.sample(names, min(len(names), draws.one_of(2, 3)))
        case["correlation"] = [
            {"between": list(pair), "rho": draws.between(-0.68, 0.68)} for pair in pairwise(chain)
        ]
    if analysis == "lap-joint":
        for method in case.get("inspection", ()):
            method |= draws.some(persistence=draws.one_of(0.3, 0.9, 1.0))
    if analysis == "damage-tolerance":
        case["output"] |= draws.some(0.15, sensitivity=draws.chance(0.9))


def _of_cracks(case, analysis):
    keys = _KEYS | {"loading": ("max_stress" if analysis == "lap-joint" else "stress_scale",)}
    return [k for name in keys for k in keys[name] if isinstance(case.get(name, {}).get(k), dict)]


def _of_safe_life(case):
    """Those that stay random when a comparison keeps one usage."""
    random = {"miner_index": isinstance(case.get("miner", {}).get("index"), dict)}
    for stage in ("gust", "maneuver", "taxi"):
        curves = [usage.get(stage, {}) for usage in case["usage"]]
        curves = [curve if isinstance(curve, dict) else {} for curve in curves]  # Named curves.
        random[f"{stage}_factor"] = all(isinstance(curve.get("scatter"), dict) for curve in curves)
        random[f"{stage}_deviate"] = all(curve.get("level_scatter") for curve in curves)
    return [name for name, is_random in random.items() if is_random]


def has_correlated_flaw(case):
    """A repair's flaw is not correlated, so a renewed part is then not quite a new one."""
    return any("initial_size" in pair["between"] for pair in case.get("correlation", ()))
