"""What holds for the results of every case. Each function yields its complaints."""

import numpy as np

_ROUNDING = 1e-9


def complaints(analysis, results, arrays):
    for key in ("crack_size", "residual_strength"):
        if np.isnan(arrays.get(key, 0.0)).any():
            yield f"the report's {key} has a NaN"
    yield from _CHECKS[analysis](results)


def _probabilities(name, value, se, upper):
    """A probability has an error and a bound above it, or else it is null and has the bound."""
    value, se, upper = (np.array(column, float) for column in (value, se, upper))
    known = ~np.isnan(value)
    if not np.all((upper >= 0) & (upper <= 1)):
        yield f"{name} has a bound that is no probability: {upper}"
    if not np.all((value >= 0) & (value <= upper * (1 + _ROUNDING)), where=known):
        yield f"{name} is negative or above its bound: {value}, {upper}"
    if not np.all(se >= 0, where=known):
        yield f"{name} lacks a standard error: {se}"
    if np.any(~known & (upper == 0)):
        yield f"{name} is null, with a bound of zero"


def _listed(results, name):
    return _probabilities(name, *(results[name + end] for end in ("", "_se", "_upper")))


def _rising(name, values, errors=0.0):
    values = np.array(values, float)
    highest = np.fmax.accumulate(values - np.array(errors, float))
    if np.any(values + np.array(errors, float) < highest * (1 - _ROUNDING)):
        yield f"{name} falls with age: {values}"


def _sensitivities(results):
    """Each has an error, and none is given of a risk that is not known."""
    for measure, inputs in (results.get("sensitivity") or {}).items():
        for name, found in inputs.items():
            rows = [results[measure], *found.values()]
            risk, *unknown = np.isnan(np.array(rows, float))
            if np.any(unknown != unknown[0]) or np.any(risk & ~unknown[0]):
                yield f"the sensitivity of {measure} to {name} is {found}"


def _damage_tolerance(results):
    for risks in (results, results.get("without_inspection", results)):
        for name in ("sfpof", "hazard", "ctpof"):
            yield from _listed(risks, name)
        yield from _rising("ctpof", risks["ctpof"])
        if "threshold_flights" in risks:
            met, missed = risks["threshold_flights_bounds"]
            yield from _rising("the target's bounds", [met, risks["threshold_flights"], missed])
    yield from _sensitivities(results)
    for inspection in results.get("inspections", ()):
        yield from _listed(inspection, "find_probability")
    if service := results.get("service"):
        yield from _listed(service, "any_failure")
        for airplane in service["aircraft"]:
            yield from _listed(airplane, "pof")


def _life(name, life):
    if life["unlimited"] < life["samples"] and not life["min"] <= life["mean"] * (1 + _ROUNDING):
        yield f"{name} has a mean of {life['mean']} and a least value of {life['min']}"
    yield from _rising(f"the quantiles of {name}", list(life["quantiles"].values()))


def _lap_joint(results):
    yield from _listed(results, "pof")
    yield from _rising("pof", results["pof"])
    yield from _life("cycles_to_failure", results["cycles_to_failure"])


def _safe_life(results):
    for name in ("risk", "schedule"):
        rows = [(r["pof"], r["pof_se"], r["pof_bounds"]["0.9"][1]) for r in results.get(name, ())]
        if rows:
            yield from _probabilities(name, *zip(*rows, strict=True))
            yield from _rising(name, [row[0] for row in rows])
    if not all(
        damage is not None and damage >= 0 for damage in results["damage_per_hour"].values()
    ):
        yield f"damage_per_hour is {results['damage_per_hour']}"
    yield from _life("hours_to_failure", results["hours_to_failure"])
    if service := results.get("service"):
        yield from _listed(service, "any_failure")
        yield from _rising("expected_failures", service["expected_failures"])
        for airplane in service["aircraft"]:
            yield from _listed(airplane, "pof")
            if peak := airplane["highest"]["hazard"]:
                yield from _probabilities("hazard", peak["value"], peak["se"], peak["upper"])


def _fleet(results):
    for name, count in results["per_fleet"].items():
        if None in (count["mean"], count["se"]) or min(count["mean"], count["se"]) < 0:
            yield f"per_fleet.{name} is {count['mean']} ± {count['se']}"


_CHECKS = {
    "damage-tolerance": _damage_tolerance,
    "lap-joint": _lap_joint,
    "safe-life": _safe_life,
    "fleet": _fleet,
}
