"""The words for a fleet in service that safe life and damage tolerance have in common."""

from collections.abc import Mapping
from typing import Any

from pisa_hpc.report.numbers import aligned, number, stated, with_bound

Data = Mapping[str, Any]
#: A fleet's figures by their headings: where each is held, and its key.
Columns = dict[str, tuple[Data, str]]

_LISTED_AIRPLANES = 5


def peak_text(peak: Data | None) -> str:
    return with_bound(peak["value"], peak["se"], peak["upper"]) if peak else "–"


def years_text(years: float) -> str:
    return "the next year" if years == 1 else f"the next {years:g} years"


def ranked(service: Data) -> list[Data]:
    return sorted(service["aircraft"], key=lambda airplane: airplane["rank"])


def failures_text(service: Data) -> str:
    count = len(service["aircraft"])
    return (
        f"In {years_text(service['years'][-1])}, the expected failures among {count:,} "
        f"airplane{'s' * (count > 1)} are {stated(service, 'expected_failures', -1)}"
    )


def finds_text(finds: Data) -> str:
    text = (
        f"Cracks found in {finds['inspections']:,} past inspections: {finds['made']:,}; the model "
        f"expected {number(finds['expected'], 3)} (sd {number(finds['sd'], 2)})"
    )
    if (before := finds.get("expected_before_updating")) is not None:
        text += f", and {number(before, 3)} at the priors' medians"
    return text


def fleet_lines(service: Data, columns: Columns) -> list[str]:
    """A table by year, and the airplanes that are most likely to fail."""
    rows = [
        [f"{years:g}", *(stated(*column, k) for column in columns.values())]
        for k, years in enumerate(service["years"])
    ]
    worst = (f"{a['tail']} {stated(a, 'pof', -1)}" for a in ranked(service)[:_LISTED_AIRPLANES])
    return [*aligned([["Years", *columns], *rows]), f"Most likely to fail: {'; '.join(worst)}"]
