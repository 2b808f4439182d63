"""A safe-life result in words."""

from collections.abc import Mapping
from typing import Any

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.report.numbers import Z95, number, with_error
from pisa_hpc.safe_life.service import summary as fleet

Data = Mapping[str, Any]

LABELS = {
    "miner_index": "Miner index",
    "sn_deviate": "S-N curve",
    "gust_factor": "Gust factor",
    "maneuver_factor": "Maneuver factor",
    "taxi_factor": "Taxi factor",
    "gust_deviate": "Gust level scatter",
    "maneuver_deviate": "Maneuver level scatter",
    "taxi_deviate": "Taxi level scatter",
    "duration": "Flight duration",
    "speed": "Speed",
    "weight": "Weight",
    "sink_rate": "Sink rate",
    "usage": "Usage",
    "one_g_stress": "One-g stress",
    "ground_stress": "Ground stress",
    "gust": "Gust",
    "maneuver": "Maneuver",
    "taxi": "Taxi",
    "landing": "Landing",
    "gag": "Ground-air-ground",
}


def answer(case: Data, results: Data) -> str:
    if service := results.get("service"):
        return fleet.answer(service)
    return _for_a_new_airplane(case, results)


def _for_a_new_airplane(case: Data, results: Data) -> str:
    life, target = results["hours_to_failure"], case["output"].get("target_risk")
    if schedule := results.get("schedule"):
        last = schedule[-1]
        return (
            f"After the schedule's {number(last['hours'])} hours the probability of failure is "
            f"{_risk(last)}{_against(last, target)}."
        )
    if results.get("threshold_hours") is not None:
        threshold = _hours(results["threshold_hours"], results["threshold_hours_bounds"])
        return f"The probability of failure reaches {target:g} at {threshold}. {_median(life)}."
    for level in ("0.001", "0.01", "0.1"):
        if None not in (bounds := life["quantile_bounds"][level]):
            early = _hours(life["quantiles"][level], bounds)
            return f"{_median(life)}, and 1 airplane in {1 / float(level):,.0f} fails by {early}."
    return f"{_median(life)}."


def _median(life: Data) -> str:
    if life["quantiles"]["0.5"] is None:
        return f"{life['unlimited']:,} of {life['samples']:,} airplanes take next to no damage"
    return f"The median life is {_hours(life['quantiles']['0.5'], life['quantile_bounds']['0.5'])}"


def _hours(value: float, bounds: list[float | None]) -> str:
    if None in bounds:
        return f"{number(value)} hours (too few samples for bounds)"
    return f"{number(value)} hours (95% bounds {number(bounds[0])} to {number(bounds[1])})"


def _risk(point: Data) -> str:
    low, high = point["pof_bounds"]["0.95"]
    if point["pof"] is None:
        return f"below {number(high, 2)} (the upper 95% bound: no sample failed)"
    return f"{number(point['pof'], 3)} (95% bounds {number(low, 3)} to {number(high, 3)})"


def _against(point: Data, target: float | None) -> str:
    if target is None:
        return ""
    low, high = point["pof_bounds"]["0.95"]
    if low <= target <= high:
        return f"; more samples are needed to tell it from the target of {target:g}"
    return f", {'above' if low > target else 'within'} the target of {target:g}"


def details(case: Data, results: Data) -> list[str]:
    lines = []
    if service := results.get("service"):
        lines += fleet.details(case, service)
        lines.append(f"For a new airplane: {_for_a_new_airplane(case, results)}")
    lines += [
        f"{unit} to failure{' (where limited)' if life['unlimited'] else ''}: "
        f"mean {with_error(life['mean'], life['mean_se'])}, "
        f"standard deviation {with_error(life['sd'], life['sd_se'])}"
        for unit in ("Hours", "Flights")
        if (life := results[f"{unit.lower()}_to_failure"])["mean"] is not None
    ]
    points = [*results.get("schedule", [])[-8:], *results.get("risk", [])[:8]]
    lines += [f"Failure by {number(point['hours'])} hours: {_risk(point)}" for point in points]
    shares = [f"{LABELS[k].lower()} {v:.1%}" for k, v in results["damage_share"].items() if v]
    lines += [f"Damage: {', '.join(shares)}"] if shares else []
    output, indices = main_sobol(results)
    if totals := sorted(
        ((i["total"], name) for name, i in indices.items() if i["total"]), reverse=True
    ):
        listed = ", ".join(f"{group_label(name)} {total:.2f}" for total, name in totals[:3])
        lines.append(f"Largest total Sobol indices of {output}: {listed}")
    return lines


def group_label(name: str) -> str:
    """Of an input, or of correlated inputs, which have one Sobol index together."""
    return " + ".join(LABELS[part] for part in name.split("+"))


def main_sobol(results: Data) -> tuple[str, dict[str, dict[str, float]]]:
    """The output whose Sobol indices bear most on the answer, and those indices."""
    sobol = results["sensitivity"]["sobol"] or {}
    if "schedule" in results:
        return "log (damage / index)", sobol.get("log_damage_ratio", {})
    return "log life", sobol.get("log_hours_to_failure", {})


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    life = results["hours_to_failure"]
    figures = fleet.key_figures(results["service"]) if "service" in results else []
    figures += [
        KeyFigure(f"Probability of failure {when}", point["pof"], point["pof_se"])
        for when, point in (
            *(("after the schedule", point) for point in results.get("schedule", [])[-1:]),
            *((f"by {number(point['hours'])} h", point) for point in results.get("risk", [])[:3]),
        )
    ]
    if "threshold_hours" in results:
        error = _se(results["threshold_hours_bounds"])
        figures.append(KeyFigure("Life at the target risk", results["threshold_hours"], error, "h"))
    mean, error = (None, None) if life["unlimited"] else (life["mean"], life["mean_se"])
    figures.append(KeyFigure("Mean life", mean, error, "h"))
    for label, level in (("Median life", "0.5"), ("Life at a risk of 0.001", "0.001")):
        error = _se(life["quantile_bounds"][level])
        figures.append(KeyFigure(label, life["quantiles"][level], error, "h"))
    return figures


def _se(bounds: list[float | None]) -> float | None:
    low, high = bounds
    return None if low is None or high is None else (high - low) / (2 * Z95)
