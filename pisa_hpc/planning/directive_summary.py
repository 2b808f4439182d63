"""The plan of a fleet in service, in words."""

from collections.abc import Sequence

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.planning import words
from pisa_hpc.planning.words import MEASURES, Data, counted, peak_of, risk_text, timing_text
from pisa_hpc.report.in_service import finds_text
from pisa_hpc.report.numbers import aligned, in_hours, number

_NAMED = 8
_VERDICTS = {True: "meets the limits", False: "misses the limits", None: "not resolved"}


def named(tails: Sequence[str]) -> str:
    more = f" and {len(tails) - _NAMED:,} more" * (len(tails) > _NAMED)
    return ", ".join(tails[:_NAMED]) + more


def measure_text(results: Data) -> str:
    if results["measure"] == "per-flight":
        return words.PER_FLIGHT[results["per_flight_measure"]]
    return MEASURES[results["measure"]]


def _goal(results: Data) -> str:
    limits = []
    if results["target_risk"]:
        limits.append(f"each airplane's {measure_text(results)} under {results['target_risk']:g}")
    if results["fleet_failures"]:
        limits.append(f"the fleet's expected failures under {results['fleet_failures']:g}")
    span = "year" if results["years"] == 1 else f"{results['years']:g} years"
    return f"{' and '.join(limits)} for the next {span}"


def carried(plan: Data, results: Data) -> str:
    peak = peak_of(plan, results)
    return (
        f"the highest {measure_text(results)} is {risk_text(peak)}, on {peak['tail']}, and the "
        f"expected failures are {risk_text(plan['expected_failures'])}"
    )


def answer(case: Data, results: Data) -> str:
    if not (tails := results["already_above"]):
        return _plan(results)
    return (
        f"No compliance time can meet the limit: {named(tails)} "
        f"{'is' if len(tails) == 1 else 'are'} already above it. {_plan(results)}"
    )


def _plan(results: Data) -> str:
    plan, goal = results["plans"]["planned"], _goal(results)
    if results["status"] == "unreachable":
        above = f" Above the limit: {named(plan['above'])}." * bool(plan["above"])
        return (
            f"No programme holds {goal}. The densest allowed inspects "
            f"{timing_text(plan, results)}. Even so, {carried(plan, results)}.{above}"
        )
    if results["status"] == "unconfirmed":
        unsure = f" The risk is unresolved on {named(plan['unresolved'])}."
        return (
            f"No programme could be confirmed to hold {goal}. Under the last one tried, "
            f"{carried(plan, results)}.{unsure * bool(plan['unresolved'])} Take more samples."
        )
    if not (directive := results["directive"]):
        return f"No inspection is needed to hold {goal}: {carried(plan, results)}."
    return (
        f"Inspect by {directive['method']} {timing_text(directive, results)}. That holds {goal}, "
        f"with {counted(directive['inspections'], 'inspection')} in a fleet of "
        f"{len(results['aircraft']):,}. On fresh samples {carried(plan, results)}."
    )


def compliance_header(results: Data) -> list[str]:
    return ["Within (flights)", f"Highest {measure_text(results)}", "Expected failures", "Limits"]


def compliance_row(row: Data, results: Data) -> list[str]:
    within = row["within"]
    time = f"{within:,}{in_hours(within, results.get('hours_per_flight'))}" if within else "0"
    risks = map(risk_text, (peak_of(row, results), row["expected_failures"]))
    return [time, *risks, words.MET[row["meets_target"]]]


def details(case: Data, results: Data) -> list[str]:
    rows = [compliance_row(row, results) for row in results["compliance_times"]]
    lines = aligned([compliance_header(results), *rows]) if rows else []
    lines += words.method_lines(results)
    for name, label in words.labels(results).items():
        if name != "planned":
            lines += words.wrapped(f"{label}: {_compared(results['plans'][name], results)}")
    for text in (words.measures_apart(results), findings_text(results)):
        lines += words.wrapped(text)
    return lines


def _compared(plan: Data, results: Data) -> str:
    if "not_applicable" in plan:
        return f"does not apply, as {plan['not_applicable']}"
    times = "" if plan["first"] is None else f"{timing_text(plan, results)}. With it, "
    return f"{times}{carried(plan, results)}: {_VERDICTS[plan['meets_target']]}"


def findings_text(results: Data) -> str:
    service = results.get("service", {})
    sentences = [f"{finds_text(service['past_finds'])}."] if "past_finds" in service else []
    sentences += (
        f"The findings move the mean of {each['key']} from {number(each['prior']['mean'], 3)} to "
        f"{number(each['mean'], 3)}."
        for each in service.get("posterior", [])
    )
    return " ".join(sentences)


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    plan, directive = results["plans"]["planned"], results["directive"] or {}
    times = {"First inspection": "first", "Compliance time": "within", "Interval": "every"}
    risks = {
        f"Highest {measure_text(results)}": peak_of(plan, results),
        "Expected failures": plan["expected_failures"],
    }
    return [
        *(
            KeyFigure(label, directive[key], unit=results["unit"])
            for label, key in times.items()
            if directive.get(key) is not None
        ),
        *(KeyFigure(label, risk["value"], risk["se"]) for label, risk in risks.items()),
    ]
