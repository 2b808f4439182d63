"""`fit rates`: the reduced service reports in words, and as sections of a fleet case."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pisa_hpc.case.units import LENGTH
from pisa_hpc.fit.result import Estimate, Fit
from pisa_hpc.fleet import published
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.service_reports.defect_life import LEAST_STARTS
from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.figure import draw_reports
from pisa_hpc.fleet.service_reports.initiation import CORROSION, DAMAGE, LEAST_SIZES, PRODUCTION
from pisa_hpc.fleet.service_reports.rates import Bounded
from pisa_hpc.fleet.service_reports.reading import Reports
from pisa_hpc.fleet.service_reports.reduction import Reduction, reduce_reports

#: The label and the unit that each key is printed with.
_PRINTED = {
    "production_defect_probability": ("probability", ""),
    "service_damage_rate": ("rate", "per h"),
    "corrosion_rate": ("rate", "per h"),
    "second_corrosion_rate": ("later rate", "per h"),
    "second_corrosion_age": ("from the age", "h"),
}
_SOURCES = {
    "given": "as given",
    "postulated": "the slowest by which none starts before delivery",
    "published": f"as in the SAIFE report, since fewer than {LEAST_SIZES} sizes show growth",
}
_GROWTH_OPTIONS = {PRODUCTION: "production", DAMAGE: "damage", CORROSION: "corrosion"}


def fit_rates(
    case: Case,
    fleet: FleetAges,
    reports: Reports,
    growth_hours: Mapping[str, float | None],
    damage_factor: float | None = None,
) -> Fit:
    """`growth_hours` are by cause, as `Initiation` has them. What is not given is estimated."""
    counts: Counter[str] = Counter()
    for row in case.elements.rows:
        counts[row.type_name] += row.count
    elements = {name: count for name, count in counts.items() if name in reports.types}
    factor = damage_factor or published.DAMAGE_FACTOR
    reductions = [
        reduce_reports(cause, finds, fleet, elements, growth_hours.get(cause), factor)
        for cause, finds in reports.by_cause.items()
    ]
    lines: list[str | Estimate] = [
        f"{fleet.aircraft:,} aircraft have flown {fleet.hours:,.0f} hours, the oldest "
        f"{fleet.oldest:,.0f}. Rates and probabilities are for one element."
    ]
    for reduction in reductions:
        lines += ["", _heading(reduction, case.case.units, factor), *_lines(reduction, elements)]
    fragment = _fragment(reductions)
    warnings = [warning for reduction in reductions for warning in _doubts(reduction)]
    warnings += _of_the_case(case, fleet, fragment["elements"]["types"])
    return Fit(lines, draw_reports(fleet, reductions), fragment, warnings)


def _heading(reduction: Reduction, units: str, damage_factor: float) -> str:
    started = reduction.initiation
    text = f"{reduction.cause.capitalize()}: {_reports(started.defects.starts.size)}"
    text += f", {started.sized:,} with a size."
    if started.sized and reduction.cause == CORROSION:
        rate = LENGTH.convert(1 / started.growth_hours, "us", units)
        text += f" It deepens by {rate:.3g} {LENGTH.unit(units)}/h, {_SOURCES[started.source]}."
    elif started.sized:
        text += f" A crack grows tenfold in {started.growth_hours:,.0f} h, "
        text += f"{_SOURCES[started.source]}."
    if reduction.cause == DAMAGE:
        text += f" The rates are multiplied by {damage_factor:g}, for damage that is not reported."
    return text


def _reports(count: int) -> str:
    return f"{count:,} report{'s' * (count != 1)}"


def _lines(reduction: Reduction, elements: Mapping[str, int]) -> Iterator[str | Estimate]:
    if life := reduction.life:
        yield _estimate("Weibull scale of life", life.scale, "h")
        yield _estimate("Weibull shape", life.shape, "")
    for name, of_type in reduction.by_type.items():
        yield f"{name}, {elements[name]:,} an aircraft: {_reports(of_type.defects.starts.size)}"
        for key, value in of_type.inputs.items():
            yield _estimate(_PRINTED[key][0], value, _PRINTED[key][1])


def _estimate(label: str, value: Bounded, unit: str) -> Estimate:
    return Estimate(label, value.value, (value.low, value.high), unit)


def _fragment(reductions: Sequence[Reduction]) -> dict[str, Any]:
    """No report does not mean no defect: there the upper bound is written."""
    types: dict[str, dict[str, float]] = {}
    sections: dict[str, Any] = {"elements": {"types": types}}
    for reduction in reductions:
        for name, of_type in reduction.by_type.items():
            values = {key: float(one.value or one.high) for key, one in of_type.inputs.items()}
            if reduction.cause == CORROSION:  # Or a later rate of elements.defaults would hold.
                values.setdefault("second_corrosion_rate", values["corrosion_rate"])
            types.setdefault(name, {}).update(values)
        if life := reduction.life:
            weibull = {"dist": "weibull", "scale": life.scale.value, "shape": life.shape.value}
            sections["production_defects"] = {"life": weibull}
    return sections


def _doubts(reduction: Reduction) -> Iterator[str]:
    cause, started = reduction.cause, reduction.initiation
    if unseen := [
        name + " while young" * bool(of_type.defects.starts.size)
        for name, of_type in reduction.by_type.items()
        if not next(iter(of_type.inputs.values())).value
    ]:
        yield f"No {cause} is reported for {', '.join(unseen)}: the fragment has the upper bound."
    if started.defects.starts.size and not started.sized:
        yield (
            f"No report of {cause} has a size, so each is taken to have started when it was found. "
            "Those that are yet to be found are not counted, and the results are too low."
        )
    if started.too_large:
        yield (
            f"By the growth taken, the {cause} of {_reports(started.too_large)} started before "
            "delivery, and is counted as starting then. Check the sizes' unit, or give a faster "
            f"--{_GROWTH_OPTIONS[cause]}-growth."
        )
    if reduction.is_young:
        yield (
            f"Some {cause} took nearly as long to be found as the oldest aircraft have flown. Most "
            "of its like cannot have been reported yet, and the results may be far too low."
        )
    if (rise := reduction.rise) and rise.age:
        yield (
            f"In the types with one rate taken together, {cause} is more frequent from "
            f"{rise.age.value:,.0f} hours on. Their rates are then too low for old aircraft."
        )
    if cause == PRODUCTION:
        yield from _of_life(reduction)


def _of_life(reduction: Reduction) -> Iterator[str]:
    if reduction.life is None:
        yield (
            f"No production_defects.life is fitted: that takes sizes, and {LEAST_STARTS} cracks "
            "that started at different ages. The probabilities count only the defects reported so "
            "far (Eq. 17), and are too low unless the aircraft have outlived that life."
        )
    elif math.isinf(reduction.life.scale.high):
        yield (
            "The reports set no upper bound on the life with a production defect, and so none on "
            "how many defects are yet to crack. The fit holds only for the ages flown so far."
        )


def _of_the_case(
    case: Case, fleet: FleetAges, types: Mapping[str, Mapping[str, float]]
) -> Iterator[str]:
    rows, life = case.elements.rows, case.fleet.service_life
    if unnamed := list(dict.fromkeys(r.type_name for r in rows if r.type_name not in types)):
        yield (
            f"The reports do not name {', '.join(unnamed)}, for which the case keeps its values. "
            "If a type was watched and had no defect, give it a row with a count of 0."
        )
    own = [k for r in rows for k in types.get(r.type_name, ()) if getattr(r, k) is not None]
    if own:
        yield (
            f"Rows of the case have their own {', '.join(dict.fromkeys(own))}, which come before "
            "the fragment's. Take them out of the rows."
        )
    if fleet.flown_beyond(0.75 * life) < 0.01 * fleet.hours:
        yield (
            f"Under 1% of these hours were flown in the last quarter of the service life of "
            f"{life:,.0f} hours. A rate that rises so late is not seen, and would raise the risk."
        )
