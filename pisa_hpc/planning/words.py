"""The phrases that the summaries and reports of all plans share."""

import textwrap
from collections.abc import Mapping
from typing import Any

from pisa_hpc.case.units import LENGTH
from pisa_hpc.planning import rules
from pisa_hpc.report.numbers import in_hours, number, with_error
from pisa_hpc.report.parts import Part, Section, Table

Data = Mapping[str, Any]

MEASURES = {
    "per-flight": "risk per flight",
    "per-interval": "risk between inspections",
    "cumulative": "cumulative risk",
}
PRACTISED = "damage_tolerance_as_practised"
MET = {True: "met", False: "missed", None: "unresolved"}
PER_FLIGHT = {"sfpof": "SFPOF", "hazard": "hazard"}
_FAILED = {"unreachable": "cannot meet the limits", "unconfirmed": "has no confirmed plan"}


def labels(results: Data) -> dict[str, str]:
    planned = {"met": "Plan", "unreachable": "Densest schedule", "unconfirmed": "Unconfirmed plan"}
    named = {
        "planned": planned[results["status"]],
        PRACTISED: "Damage-tolerance rule as practised",
        "damage_tolerance": "The paper's damage-tolerance rule",
        "safe_life": "Safe-life rule",
        "no_inspection": "No inspection",
    }
    return {name: label for name, label in named.items() if name in results["plans"]}


def risk_text(peak: Data) -> str:
    if peak["value"] is not None:
        return with_error(peak["value"], peak["se"])
    if peak["upper"] == 1:
        return "not known"
    return f"below {number(peak['upper'], 2)}" if peak["upper"] else "no sample failed"


def peak_of(plan: Data, results: Data) -> Data:
    return plan[results["measure"].replace("-", "_")]


def age_text(age: int, results: Data) -> str:
    return f"{age:,} {results['unit']}{in_hours(age, results.get('hours_per_flight'))}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 96, subsequent_indent="  ")


def timing_text(timing: Data, results: Data) -> str:
    """Such as "first at X, or within Y if that is later; then every Z"."""
    if timing["first"] is None:
        return "no inspection"
    start = f"at {age_text(timing['first'], results)}"
    if results.get("form") == "directive":
        soon = f"within {age_text(timing['within'], results)}"
        soon = soon if timing["within"] else "before further flight"
        when = "if that is later" if timing["within"] else "if already past it"
        start = f"{start}, or {soon} {when}" if timing["first"] else soon
    if timing["every"] is None:
        return f"once, {start}"
    return f"first {start}; then every {age_text(timing['every'], results)}"


def offer_text(offer: Data, results: Data) -> str:
    if offer["status"] != "met":
        return _FAILED[offer["status"]]
    if not offer["inspections"]:
        return "no inspection"
    count = counted(offer["inspections"], "inspection")
    if "form" not in results:
        return f"{count}, the first at {age_text(offer['first'], results)}"
    cost = f" at a cost of {number(offer['cost'])}" if offer["cost"] else ""
    return f"{count}{cost}: {timing_text(offer, results)}"


def method_lines(results: Data) -> list[str]:
    if len(offers := results.get("methods", [])) < 2:
        return []
    texts = (f"Method {o['method']}: {offer_text(o, results)}" for o in offers)
    return [line for text in texts for line in wrapped(text)]


def method_parts(results: Data) -> list[Part]:
    if len(offers := results.get("methods", [])) < 2:
        return []
    chosen = (results["directive"] or {}).get("number")
    rows = [
        [
            offer["method"],
            _FAILED.get(offer["status"]) or timing_text(offer, results),
            offer["inspections"],
            offer["cost"],
            offer["number"] == chosen,
        ]
        for offer in offers
    ]
    caption = (
        "Each method has its own search and check. The cheapest plan that meets the limits is "
        "chosen; without costs, the one with the fewest inspections."
    )
    header = ["Method", "Plan", "Inspections", "Cost", "Chosen"]
    return [Table("methods", "The methods compared", header, rows, caption)]


def measures_apart(results: Data) -> str:
    """Empty unless the SFPOF and the hazard are far apart."""
    if not (other := results.get("other_measure")):
        return ""
    own, name = (PER_FLIGHT[each["per_flight_measure"]] for each in (results, other))
    text = (
        f"Under this schedule the highest {name} is {risk_text(other['highest'])}, far from the "
        f"{own}. The SFPOF counts again, in every later flight, a crack that would already have "
        "failed; the hazard counts each failure once."
    )
    if (plan := other.get("plan")) and plan["status"] == "met":
        text += f" The same limit on the {name} asks for {offer_text(plan, results)}."
    elif plan:
        text += f" With the same limit on the {name}, the method {offer_text(plan, results)}."
    return text + " risk.per_flight says which of the two your requirement means."


def measure_parts(results: Data) -> list[Part]:
    return [Section("SFPOF and hazard", text)] if (text := measures_apart(results)) else []


def rule_sentences(results: Data, units: str) -> list[str]:
    sentences = []
    for name, label in labels(results).items():
        # Results of format 1 may hold the paper's rule without its sizes and factors.
        rule = rules.of_the_paper(units)._asdict() | results["plans"][name]
        if "life_from_rogue_flaw" in rule:
            rogue, detectable = (
                f"{number(rule[size], 3)} {LENGTH.unit(units)}"
                for size in ("rogue_flaw", "detectable_size")
            )
            sentences.append(
                f"{label}: inspect first at the life from a flaw of {rogue}, "
                f"{number(rule['life_from_rogue_flaw'])}, over {rule['threshold_factor']:g}; then "
                f"at intervals of the life from {detectable}, "
                f"{number(rule['life_from_detectable_crack'])}, over {rule['interval_factor']:g}."
            )
    return sentences
