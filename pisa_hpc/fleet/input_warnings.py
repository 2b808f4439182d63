"""Inputs of a fleet case that are allowed, but have no effect or are more likely a slip."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pisa_hpc.fleet.costs import covered_elements
from pisa_hpc.fleet.elements import named, rows_by_cause
from pisa_hpc.fleet.inputs import Inputs
from pisa_hpc.fleet.programmes import Inspection
from pisa_hpc.fleet.unused_inputs import unused_inputs

Row = Mapping[str, Any]


def input_warnings(case: Inputs) -> Iterator[str]:
    yield from case.mechanisms.warnings()
    rows = case.elements.resolved()
    for cause, these in rows_by_cause(rows, lambda row: _of_row(case, row)).items():
        yield f"In {named(these)}, {cause}."
    yield from _one_growth_rate(case)
    yield from _of_loads(case)
    yield from _of_timing(case)
    if case.mechanisms.on("inspections"):
        said: set[str] = set()
        for number, programme in enumerate(case.programmes()):
            causes = [cause for cause in _of_programme(case, programme, rows) if cause not in said]
            where = f"the programme {programme.name!r}" if number else "[inspection]"
            yield from (f"In {where}, {cause}." for cause in causes)
            said.update(causes)
    yield from unused_inputs(case)


def _of_row(case: Inputs, row: Row) -> Iterator[str]:
    life, on = case.fleet.service_life, case.mechanisms.on
    yield from _of_growth(row, life)
    if on("fatigue") and min(row["predicted_life"], row.get("actual_life", math.inf)) > 1000 * life:
        yield "the fatigue life is over 1,000 service lives: check that it is in flight hours"
    if on("corrosion"):
        yield from _of_corrosion(row, life)
    if on("inspections"):
        yield from _of_coverage(case, row)


def _of_growth(row: Row, life: float) -> Iterator[str]:
    if "slow_rate" not in row or "critical_length" not in row:
        return
    if 10 * row["slow_rate"] > row["critical_length"]:
        yield "a crack turns critical within 10 flight hours: check the units of slow_rate"
    if 50 * life * row["slow_rate"] < row["critical_length"]:
        yield "a crack needs over 50 service lives to turn critical: check the units of slow_rate"
    if row["fast_rate"] > 500 * row["slow_rate"]:
        yield "fast_rate is over 500 times slow_rate: check their units"
    if row["critical_length"] > row.get("failure_length", math.inf):
        yield "critical_length is beyond failure_length, so cracks never grow fast"


def _of_corrosion(row: Row, life: float) -> Iterator[str]:
    first, second = row["corrosion_rate"], row["second_corrosion_rate"]
    if max(first, second) * life > 100:
        yield "a part corrodes over 100 times in a life: the rates are per part and flight hour"
    if first != second and row["second_corrosion_age"] >= life:
        yield "second_corrosion_age is not within the service life, so the second rate never holds"


def _of_coverage(case: Inputs, row: Row) -> Iterator[str]:
    on, inspection = case.mechanisms.on, case.inspection
    if row["internal_level"] < row["external_level"] != "none":
        yield "the inside is checked more often than the outside: are the two levels swapped?"
    if not case.mechanisms.cracks_occur:
        return
    shows_at = (inspection.breakthrough or 0.0) * row["critical_length"]
    if on("breakthrough") and shows_at >= row.get("failure_length", math.inf):
        yield "an internal crack fails before inspection.breakthrough lets it show outside"
    if on("interval_reduction") or on("special_inspections"):
        most_loss = (row["ultimate_strength"] - 1) / row["fail_safe_strength"]
        if inspection.element_strength_loss > most_loss:
            yield "no crack can lose inspection.element_strength_loss, so that criterion is idle"


def _one_growth_rate(case: Inputs) -> Iterator[str]:
    if not case.mechanisms.has_risk:
        return
    rows = case.elements.given()
    if lacking := [
        row
        for row in rows
        if "fast_rate" not in row and row["critical_length"] < row["failure_length"]
    ]:
        yield (
            f"In {named(lacking)}, fast_rate is not given, so cracks keep their slow rate beyond "
            "critical_length. If they speed up there, the risk is higher."
        )


def _of_loads(case: Inputs) -> Iterator[str]:
    a, b = case.loads.a, case.loads.b
    if a and b and case.mechanisms.on("failures") and (level := a * math.exp(b)) < 0.1:
        yield (
            f"By loads.a and loads.b, even 1 g is exceeded only {level:.1e} times an hour. "
            "They refer to the total load factor; for constants fitted to the increment "
            "over 1 g, multiply a by exp(-b)."
        )


def _of_timing(case: Inputs) -> Iterator[str]:
    fleet, test = case.fleet, case.fatigue_test
    after = fleet.second_production_after
    if after is not None and after > max(fleet.production_interval * (fleet.aircraft - 2), 0):
        yield "Production ends before fleet.second_production_after: the second rate never holds."
    if not case.mechanisms.on("fatigue_test"):
        return
    if test.retrofit_goal > test.goal:
        yield (
            "fatigue_test.retrofit_goal is above fatigue_test.goal. The test ends at its goal, so "
            "a life between the two brings no modification and no retrofit."
        )
    if test.start >= fleet.latest_delivery + fleet.service_life:
        yield "The fatigue test starts after the last aircraft has retired, and has no effect."


def _of_programme(case: Inputs, programme: Inspection, rows: list[dict[str, Any]]) -> Iterator[str]:
    on, life = case.mechanisms.on, case.fleet.service_life
    intervals = zip("ABCD", programme.intervals or (), strict=True)
    if never := [level for level, interval in intervals if interval >= life]:
        yield f"an aircraft retires before its first {' or '.join(never)} check"
    covered = dict(zip("ABCD", covered_elements(rows), strict=True))
    longest = max(row.get("failure_length", math.inf) for row in rows)
    for key in ("crack_pod", "corrosion_pod"):
        for level, curve in getattr(programme, key):
            if curve and covered.get(level) == 0:
                yield f"{key}.{level} has no effect, since the {level} check covers no element"
            elif curve and key == "crack_pod" and curve.typical_size > longest:
                yield f"{key}.{level} finds cracks only beyond every failure_length: check its unit"
    for key, mechanism in (
        ("test_interval_factor", "closer_inspection"),
        ("reduction_factor", "interval_reduction"),
    ):
        if on(mechanism) and min(row[key] for row in rows) * programme.max_reduction < 1 - 1e-9:
            yield f"max_reduction does not let the intervals shrink by the whole {key}"
