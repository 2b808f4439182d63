"""The fleet's results in words."""

from typing import Any

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.report.numbers import number, with_error

Data = dict[str, Any]


def shown(estimate: Data) -> str:
    """An estimate with its error, or the bound that stands for one that nothing sampled."""
    if "upper_bound" in estimate:
        return f"below {number(estimate['upper_bound'], 2)}"
    return with_error(estimate["mean"], estimate["se"])


def cost_unit(case: Data, results: Data) -> str:
    """Results of release 0.1.0 do not say which year their costs are of."""
    unstated = f"{case['fleet']['currency']} of a year not stated"
    return results.get("cost_basis", {}).get("unit", unstated)


def answer(case: Data, results: Data) -> str:
    counts, rate, fleet = results["per_fleet"], results["failure_rate"], case["fleet"]
    experience = (
        f"In {number(fleet['service_life'])} hours, a fleet of {fleet['aircraft']:,} aircraft has "
        f"{shown(counts['cracks_initiated'])} cracks, of which {shown(counts['cracks_found'])} are "
        f"found, and costs {shown(counts['cost'])} {cost_unit(case, results)}"
    )
    if "upper_bound" in rate:
        risk = f"the failure rate is {shown(rate)} per flight hour, at 95% confidence"
    elif rate["mean"] is None:
        risk = "failure is not simulated"
    else:
        risk = f"the failure rate is {shown(rate)} per flight hour"
        if rate.get("upper"):
            risk += f", and below {number(rate['upper'], 2)} at 95% confidence"
    errors = "" if results["replications"] == 1 else " (± one standard error)"
    return f"{experience}{errors}; {risk}."


def details(case: Data, results: Data) -> list[str]:
    counts = results["per_fleet"]

    def listed(*names: str) -> str:
        return "; ".join(f"{name.replace('_', ' ')} {shown(counts[name])}" for name in names)

    levels = counts["cracks_found"]["by_level"]
    lines = [
        f"Per fleet, from {results['replications']:,} of them:",
        f"  {listed('corrosion_initiated', 'corrosion_found', 'repairs')}",
        f"  {listed('modifications', 'special_inspections')}",
        "  cracks found at " + ", ".join(f"{n} {number(e['mean'], 3)}" for n, e in levels.items()),
    ]
    if results["failure_rate"]["mean"] is not None:
        lines.append(
            f"  failures {shown(counts['expected_failures'])} by the integrated hazard, "
            f"{shown(counts['failures'])} by count"
        )
    if overloads := results.get("overload_rate"):
        lines.append(f"  not counted: loads above ultimate, {number(overloads, 2)} per flight hour")
    if programmes := results.get("programmes"):
        lines.append(f"Against {programmes[0]['name']}, on the same random numbers:")
        lines += [f"  {programme['name']}: {_change(programme)}" for programme in programmes[1:]]
    if log := results.get("event_log"):
        lines.append(f"The event log of {log['element']} has {len(log['events']):,} events.")
    return lines


def _change(programme: Data) -> str:
    cost, failures = (programme["change"][name] for name in ("cost", "expected_failures"))
    signed = [("+" if change["mean"] > 0 else "") + shown(change) for change in (cost, failures)]
    if programme["failure_rate"]["mean"] is None:
        return f"cost {signed[0]}"
    return f"cost {signed[0]}; expected failures {signed[1]}"


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    rate, counts = results["failure_rate"], results["per_fleet"]
    names = ("expected_failures", "cost", "cracks_initiated", "cracks_found", "modifications")
    units = dict.fromkeys(names, "per fleet") | {"cost": cost_unit(case, results)}
    figures = [
        KeyFigure(name.replace("_", " ").capitalize(), *_pair(counts[name]), units[name])
        for name in names
    ]
    if rate["mean"] is None:
        return figures[1:]
    return [KeyFigure("Failure rate", *_pair(rate), "per flight hour"), *figures]


def _pair(estimate: Data) -> tuple[float | None, float | None]:
    return estimate["mean"], estimate["se"]
