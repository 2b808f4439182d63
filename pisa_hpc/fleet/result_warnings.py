"""What a fleet's results cannot be trusted for."""

from collections.abc import Iterator
from typing import Any

from pisa_hpc.engine.task import Tally
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.elements import named
from pisa_hpc.fleet.rare_cracks import RareCracks
from pisa_hpc.fleet.task import HEADLINES

Data = dict[str, Any]

#: Fewer replications than this give only rough errors, and no upper bound.
FEW_REPLICATIONS = 10

FIRST_RELEASE = (
    "The checkpoint is from release 0.1.0, so the whole run keeps that release's rules: aircraft "
    "built modified pay for a retrofit, A and B checks cost too little by default, and retiring "
    "aircraft can raise false alarms, which lower the risk. Run again with --overwrite, and "
    "without --resume, for the corrected figures."
)


def result_warnings(
    case: Case, results: Data, tally: Tally, rare: RareCracks | None
) -> Iterator[str]:
    fleets = results["replications"]
    if fleets == 1:
        yield "One replication gives no standard errors: run at least 10."
    elif fleets < FEW_REPLICATIONS:
        yield f"The standard errors rest on only {fleets} replications, and are themselves rough."
    peaks = tally.peaks["headlines"][:, HEADLINES.index("expected_failures")]
    for number, outcome in enumerate(results.get("programmes", [results])):
        under = f" under {outcome['name']!r}" if "name" in outcome else ""
        hazard = outcome["per_fleet"]["expected_failures"]
        if rare and hazard["mean"] < hazard["unsampled"]:
            yield (
                f"Cracks too rare for {fleets:,} replications, above all in "
                f"{case.elements.rows[rare.worst_row(number)].name!r}, could add "
                f"{hazard['unsampled']:.1e} failures a fleet to the {hazard['mean']:.1e} "
                f"found{under}. Go by the upper bound, or run more replications."
            )
        if fleets > 1 and peaks[number] > 0.25 * hazard["mean"] * fleets:
            yield (
                f"One replication gave {peaks[number] / hazard['mean'] / fleets:.0%} of the hazard"
                f"{under}: the failure rate and its error rest on rare events. Run more "
                "replications."
            )
        if results["elements"] > 1 and hazard["mean"] > 0.05 * case.fleet.aircraft:
            yield (
                f"Failures{under} amount to {hazard['mean'] / case.fleet.aircraft:.0%} of the "
                "aircraft. Each element is simulated on its own, so an aircraft can be lost more "
                "than once and the totals are too high."
            )
    yield from _of_overloads(results)
    yield from _of_event_log(results.get("event_log", {}), fleets)


def unpriced_production(case: Case, results: Data) -> Iterator[str]:
    def built_modified(outcome: Data) -> bool:
        return outcome["per_fleet"]["modifications_installed"]["by_place"]["production"]["mean"] > 0

    lacking = [
        row
        for row in case.elements.resolved()
        if "production_installation_cost" not in row
        and built_modified(results["by_type"][row["type"]])
    ]
    if lacking:
        yield (
            f"In {named(lacking)}, aircraft that are built modified cost nothing more: the report "
            "has no price for that. Give production_installation_cost."
        )


def _of_overloads(results: Data) -> Iterator[str]:
    rate, overloads = results["failure_rate"], results["overload_rate"]
    stated = rate["upper"] or rate["mean"]
    if overloads and stated and overloads > 2 * stated:
        yield (
            f"Loads exceed the ultimate strength {overloads:.1e} times a flight hour, which is "
            "over twice the failure rate. That rate counts cracked elements only: add the two for "
            "the whole risk, or check loads.a, loads.b and ultimate_strength."
        )


def _of_event_log(log: Data, fleets: int) -> Iterator[str]:
    if log.get("events_left_out"):
        yield f"The event log leaves out its last {log['events_left_out']:,} events."
    if log.get("replication", 0) > fleets:
        yield f"The event log is of replication {log['replication']}, beyond those run."
