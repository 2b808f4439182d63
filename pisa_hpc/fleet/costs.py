"""Each element's share of a check's cost, and the currency and year that the costs are in."""

from collections.abc import Iterator
from typing import Any

from pisa_hpc.fleet import published
from pisa_hpc.fleet.inputs import Inputs
from pisa_hpc.fleet.programmes import Inspection

#: What release 0.1.0 charged by default for each element that a check covers.
FIRST_RELEASE_COSTS = (0.36, 6.98, 13.43, 19.5)

_DOLLARS = {"dollars", "dollar", "us dollars", "usd", "us$", "$"}
_REPAIRS = tuple(f"repair_cost_{level}" for level in "abcd")


def covered_elements(rows: list[dict[str, Any]]) -> list[int]:
    """How many elements an A, B, C and D check covers, inside or outside."""
    lowest = [(min(row["internal_level"], row["external_level"]), row["count"]) for row in rows]
    # The level "none" sorts after the capitals.
    return [sum(count for first, count in lowest if first <= level) for level in "ABCD"]


def element_costs(
    programme: Inspection, rows: list[dict[str, Any]], first_release: bool = False
) -> tuple[float, ...]:
    """The cost of one element at an A, B, C and D check that covers it."""
    if programme.costs or first_release:
        return programme.costs or FIRST_RELEASE_COSTS
    everything = sum(row["count"] for row in rows)
    shares = zip(programme.check_costs, covered_elements(rows), strict=True)
    return tuple(cost / (covered or everything) for cost, covered in shares)


def _has_table_7_checks(programme: Inspection) -> bool:
    return not programme.costs and programme.check_costs == published.CHECK_COSTS


def _price_sources(case: Inputs) -> tuple[list[str], bool]:
    """The keys whose prices come from Table 7, and whether the case has prices of its own."""
    on, rows, programmes = case.mechanisms.on, case.elements.given(), case.programmes()
    inspected, modified = on("inspections"), on("fatigue_test") or on("service_modifications")
    needed = [*_REPAIRS, *["installation_cost"] * modified] if inspected else []
    tabulated = [key for key in needed if any(key not in row for row in rows)]
    own = any("cost" in key and row[key] for row in rows for key in row)
    if inspected:
        tabulated += ["check_costs"] * any(map(_has_table_7_checks, programmes))
        own |= any(each.special_cost or not _has_table_7_checks(each) for each in programmes)
    return tabulated, own


def _is_in_dollars(case: Inputs) -> bool:
    return case.fleet.currency.strip().lower() in _DOLLARS


def cost_basis(case: Inputs) -> dict[str, Any]:
    """The `unit` of the costs in words, their `year` if they have one, and what Table 7 gave."""
    tabulated, own = _price_sources(case)
    year, currency = case.fleet.cost_year, case.fleet.currency
    unit = f"{currency} of {year or 'a year not stated'}"
    if tabulated and (not own or (year == published.COST_YEAR and _is_in_dollars(case))):
        year, unit = published.COST_YEAR, f"dollars of {published.COST_YEAR}"
    elif tabulated:
        year, unit = None, f"{unit}, mixed with dollars of {published.COST_YEAR}"
    return {"unit": unit, "year": year, "from_table_7": tabulated}


def cost_warnings(case: Inputs) -> Iterator[str]:
    tabulated, _ = _price_sources(case)
    other_year = case.fleet.cost_year not in (None, published.COST_YEAR)
    if tabulated and (other_year or not _is_in_dollars(case)):
        yield (
            f"Table 7 supplies {', '.join(tabulated)} in dollars of {published.COST_YEAR}, which "
            "are not converted to fleet.currency and fleet.cost_year. Give those costs too, or "
            "the totals and the modifications decided on cost are wrong."
        )
    elements = sum(row.count for row in case.elements.rows)
    if "check_costs" in tabulated and 2 * elements < published.TABLE_1_ELEMENTS:
        yield (
            f"Table 7's check costs are for a whole aircraft of {published.TABLE_1_ELEMENTS:,} "
            f"elements, and this case has only {elements:,} to bear them. For part of an aircraft, "
            "give inspection.check_costs or inspection.costs: too high a cost also brings "
            "modifications that would not be ordered."
        )
