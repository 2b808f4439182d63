"""A plan in words."""

import textwrap

from pisa_hpc.analysis import KeyFigure
from pisa_hpc.case.units import LENGTH
from pisa_hpc.planning import words
from pisa_hpc.planning.words import MEASURES, Data, age_text, labels, peak_of, risk_text
from pisa_hpc.report.numbers import in_hours, number

VERDICTS = {True: "meets the target", False: "misses the target", None: "not resolved"}


def answer(case: Data, results: Data) -> str:
    plan, ages = results["plans"]["planned"], results["inspections"]
    kind = f" ({results['per_flight_measure']})" if results["measure"] == "per-flight" else ""
    goal = (
        f"the {MEASURES[results['measure']]}{kind} under {results['target_risk']:g} for "
        f"{age_text(results['service_life'], results)}"
    )
    reached = risk_text(peak_of(plan, results))
    if results["status"] == "unreachable":
        return (
            f"No schedule holds {goal}: with an inspection every "
            f"{age_text(results['min_interval'], results)}, the shortest interval allowed, it "
            f"still reaches {reached}."
        )
    if results["status"] == "unconfirmed" and reached == "not known":
        return f"No schedule could be confirmed to hold {goal}: the risk is not known."
    if results["status"] == "unconfirmed":
        return (
            f"No schedule could be confirmed to hold {goal}. The last one tried gives {reached}, "
            "which the samples cannot place under the target: take more samples."
        )
    if not ages:
        return f"No inspection is needed to hold {goal}: its highest is {reached}."
    more = {1: "once", 2: "once more"}.get(len(ages), f"{len(ages) - 1} more times")
    first = age_text(ages[0], results)
    when = f"once, at {first}" if len(ages) == 1 else f"at {first} and {more}"
    if directive := results.get("directive"):
        method = f"by {directive['method']} " * (len(results["methods"]) > 1)
        when = method + words.timing_text(directive, results)
    return f"Inspect {when}, to hold {goal}. On fresh samples its highest is {reached}."


def schedule_text(plan: Data, results: Data) -> str:
    def timed(age: int) -> str:
        return f"{age:,}{in_hours(age, results.get('hours_per_flight'))}"

    ages = plan["inspections"]
    if "threshold" in plan:
        return f"first at {timed(plan['threshold'])}, then every {timed(plan['interval'])}"
    if "mean_life" in plan:
        return f"retire at {timed(plan['retirement'])}"
    return f"{len(ages)} in all, the first at {timed(ages[0])}" if ages else "none"


def details(case: Data, results: Data) -> list[str]:
    ages = results["inspections"] or []
    lines = textwrap.wrap("Inspections: " + "; ".join(f"{age:,}" for age in ages), 96) * bool(ages)
    if hours := results.get("inspection_hours"):
        lines += textwrap.wrap("In flight hours: " + "; ".join(map(number, hours)), 96)
    lines += words.method_lines(results)
    for name, label in labels(results).items():
        plan = results["plans"][name]
        if "not_applicable" in plan:
            lines.append(f"{label}: does not apply, as {plan['not_applicable']}")
        elif name != "planned":
            how = schedule_text(plan, results)
            if size := plan.get("detectable_size"):
                how += f", from a crack of {number(size, 3)} {LENGTH.unit(case['case']['units'])}"
            how = "" if name == "no_inspection" else f" ({how})"
            risk = risk_text(peak_of(plan, results))
            lines.append(f"{label}{how}: {risk}, {VERDICTS[plan['meets_target']]}")
    return lines + words.wrapped(words.measures_apart(results))


def key_figures(case: Data, results: Data) -> list[KeyFigure]:
    peak, unit = peak_of(results["plans"]["planned"], results), results["unit"]
    figures = [KeyFigure(f"Highest {MEASURES[results['measure']]}", peak["value"], peak["se"])]
    if ages := results["inspections"]:
        figures += [
            KeyFigure("First inspection", ages[0], unit=unit),
            KeyFigure("Inspections", len(ages)),
        ]
    return [*figures, KeyFigure("Service life", results["service_life"], unit=unit)]
