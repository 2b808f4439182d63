"""A damage tolerance result in words."""

from collections.abc import Mapping
from typing import Any

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.damage_tolerance.sensitivity.report import sensitivity_lines
from pisa_hpc.damage_tolerance.service import summary as fleet
from pisa_hpc.report.numbers import Z95, aligned, in_hours, number, stated

Data = Mapping[str, Any]

LABELS = {"sfpof": "SFPOF", "hazard": "Hazard", "ctpof": "CTPOF"}
_IN_WORDS = {"sfpof": "single-flight probability of failure", "hazard": "hazard per flight"}
_LISTED_FLIGHTS = 12


def is_unconverged(results: Data) -> bool:
    """Whether a surrogate left every risk unknown. Results of format 1 do not say."""
    return not results.get("surrogate", {}).get("converged", True)


def answer(case: Data, results: Data) -> str:
    if "service" in results:
        return fleet.answer(case, results["service"])
    if is_unconverged(results):
        target = case["output"].get("target_risk")
        unmet = f", and the target of {target:g} is not shown to be met" if target else ""
        return f"The surrogate did not converge, so the risk is not known{unmet}."
    return _new_airplane(case, results)


def _new_airplane(case: Data, results: Data) -> str:
    measure = case["risk"]["per_flight"]
    count = case.get("locations", {}).get("count", 1)
    whose = f" of an airplane with {count:,} locations" * (count > 1)
    worst, flights = _worst(results, measure), results["flights"]
    length = results.get("hours_per_flight")
    where = f"at flight {flights[worst]:,}{in_hours(flights[worst], length)}"
    where += ", the highest among the output flights" if len(flights) > 1 else ""
    return (
        f"The {_IN_WORDS[measure]}{whose} is {stated(results, measure, worst)} {where}"
        f"{_against(results, measure, case['output'].get('target_risk'))}. The probability of "
        f"failure by flight {flights[-1]:,}{in_hours(flights[-1], length)} is "
        f"{stated(results, 'ctpof', -1)}."
    )


def _worst(results: Data, measure: str) -> int:
    values = [value or 0.0 for value in results[measure]]
    return max(range(len(values)), key=lambda k: (values[k], k))


def _against(results: Data, measure: str, target: float | None) -> str:
    if target is None:
        return ""
    worst = _worst(results, measure)
    if (results[measure][worst] or 0.0) - Z95 * (results[f"{measure}_se"][worst] or 0.0) > target:
        return f", above the target of {target:g}"
    if max(results[f"{measure}_upper"]) <= target:
        return f", within the target of {target:g}"
    return f"; the samples do not show that every output flight meets the target of {target:g}"


def output_times(results: Data) -> dict[str, Any]:
    """By the heading of their column: the output flights, and their hours where those are known."""
    hours = {"Hours": results["hours"]} if "hours" in results else {}
    return {"Flight": results["flights"]} | hours


def details(case: Data, results: Data) -> list[str]:
    growth = results["growth"]
    lines = [f"Growth engine: {growth['engine']}, because {growth['reason']}"]
    if criteria := growth.get("failure_criteria"):
        lines.append(f"Failure is by: {', '.join(criteria)}")
    if surrogate := results.get("surrogate"):
        lines.append(f"Surrogate: {_surrogate_text(surrogate)}")
    if is_unconverged(results):
        return lines
    if "flights" in results:
        sampling = f"Sampling: {sampling_text(results['sampling'])}"
        lines = [*_risk_lines(case, results), *sensitivity_lines(results), *lines, sampling]
    if "service" in results:
        lines = (
            fleet.details(results["service"]) + ["A new airplane:"] * ("flights" in results) + lines
        )
    return lines


def _surrogate_text(surrogate: Data) -> str:
    held_out = surrogate["validation"]
    text = (
        f"{surrogate['evaluations']} evaluations; its largest error at the "
        f"{held_out['points']} kept out of training is {held_out['max_error']:.2%}"
    )
    if surrogate.get("converged"):
        text += (
            f"; each ± includes its error in the risk, about {surrogate['risk_error']:.1%} at most"
        )
    return text


def _risk_lines(case: Data, results: Data) -> list[str]:
    flights = results["flights"]
    shown = range(len(flights) - 1, -1, -len(flights) // _LISTED_FLIGHTS)
    times = output_times(results)
    rows = [[*times, *LABELS.values()]]
    rows += [
        [*(number(time[k]) for time in times.values()), *(stated(results, m, k) for m in LABELS)]
        for k in reversed(shown)
    ]
    lines = aligned(rows)
    if per_hour := results.get("per_hour"):
        measure = case["risk"]["per_flight"]
        lines.append(
            f"Highest {LABELS[measure]} per flight hour, at {number(results['hours_per_flight'])} "
            f"h a flight: {stated(per_hour, measure, _worst(results, measure))}"
        )
    if without := results.get("without_inspection"):
        lines.append(
            f"Without inspections, at flight {flights[-1]:,}: "
            f"SFPOF {stated(without, 'sfpof', -1)}, CTPOF {stated(without, 'ctpof', -1)}"
        )
    return lines + threshold_lines(case, results)


def threshold_lines(case: Data, results: Data) -> list[str]:
    """When the target is first passed. Results of earlier releases do not say."""
    if "threshold_flights" not in results:
        return []
    label, length = LABELS[case["risk"]["per_flight"]], results.get("hours_per_flight")
    lines = [f"{label} {_crossing(results, length)}"]
    if without := results.get("without_inspection"):
        lines.append(f"Without inspections, {label} {_crossing(without, length)}")
    return lines


def _crossing(results: Data, length: float | None) -> str:
    flight, (met, missed) = results["threshold_flights"], results["threshold_flights_bounds"]
    shown = [f"within it up to flight {met:,}"] * (met > 0)
    shown += [f"above it at flight {missed:,}"] if missed else []
    if flight is not None:
        bounds = f"; it is shown to be {' and '.join(shown)}" * bool(shown)
        return f"passes the target at about flight {flight:,}{in_hours(flight, length)}{bounds}"
    if shown:
        return f"is shown to be {' and '.join(shown).replace(' it ', ' the target ', 1)}"
    return "is not shown to be either within the target or above it"


def sampling_text(sampling: Data) -> str:
    if sampling["method"] == "exact":
        return "none is needed, as only the peak stress can vary"
    if sampling["method"] == "monte-carlo":
        return f"plain Monte Carlo, {sampling['samples']:,} samples; ± is one standard error"
    return (
        f"importance sampling, {sampling['samples']:,} samples with "
        f"{sampling['adaptation_samples']:,} to adapt; ± is one standard error"
    )


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    if "service" in results:
        return fleet.key_figures(results["service"])
    worst, last = _worst(results, "sfpof"), f"flight {results['flights'][-1]:,}"
    chosen = [
        ("Highest SFPOF", "sfpof", worst),
        (f"Hazard at {last}", "hazard", -1),
        (f"CTPOF by {last}", "ctpof", -1),
    ]
    return [KeyFigure(label, results[m][k], results[f"{m}_se"][k]) for label, m, k in chosen]
