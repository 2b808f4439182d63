"""Teardown or inspection findings, read from a table: one entry for each look at a site."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import HOURS, LENGTH
from pisa_hpc.damage_tolerance.case import MAX_FLIGHT, Case
from pisa_hpc.damage_tolerance.eifs.sites import TAILS, looks_by_site
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns
from pisa_hpc.fit.cells import NOTHING, refuse_rows, whole_numbers, with_limits
from pisa_hpc.inspection.pod import Curve, Step
from pisa_hpc.kernels import pod
from pisa_hpc.kernels.jit import Floats, Ints

_FLIGHTS = ("flights", "flight_cycles", "landings")
_HOURS = ("hours", "flight_hours", "airframe_hours")
_SIZES = ("size", "crack_size", "crack_length", "length", "a", "c")
_LIMITS = ("limit", "detection_limit")
_FOUND = ("found", "detected", "cracked", "hit")
_BROKEN = ("failed", "broken", "fractured")
_MOST_CRACKS, _MOST_LIMITS = 10_000, 200


@dataclass(frozen=True)
class Findings:
    flights: Floats
    #: Of the cracks that were found; infinite for a broken part.
    size: Floats
    found: NDArray[np.bool_]
    #: Where the size is only a lower bound.
    at_least: NDArray[np.bool_]
    #: Multiplies the case's stresses.
    severity: Floats
    count: Floats
    #: The place in `methods` of the POD with which each site was looked at.
    method: Ints
    methods: list[Curve]
    #: Whether several sites may be on one airplane.
    shares_airplanes: bool
    where: Callable[[int], str]
    #: By the last look at a site: the looks before it, which found nothing. Their count is 0.
    earlier: dict[int, list[int]] = field(default_factory=dict)


def read_findings(
    table: TableFile, case: Case, limit: float | None = None, method: str | None = None
) -> Findings:
    """A `limit` in the case's unit, or the name of one of its inspections, serves the rows that
    give neither."""
    if limit is not None and method is not None:
        raise InputError("give --limit or --method, not both")
    table.keep(_counts(table) > 0, "whose count is 0")
    if not len(table):
        raise InputError(f"{table.path}: has no sites")
    earlier = _earlier_looks(table, case)
    size, side = _sizes(table, case)
    found = (size > 0) & (side >= 0)
    if found.sum() > _MOST_CRACKS:
        raise InputError(f"{table.path}: has more than the limit of {_MOST_CRACKS:,} cracks")
    curves = _curves(table, case, np.where(side < 0, size, np.nan), limit, method)
    cause = "no crack was found here, so say what would have been: --limit SIZE or --method NAME"
    refuse_rows(table, ~found & np.array([curve is None for curve in curves]), cause)
    # The POD of a look that found a crack does not enter the likelihood, only the picture.
    least = _step(0.99 * min(size[size > 0].min(initial=math.inf), case.largest_size()))
    methods = list(dict.fromkeys(curve or least for curve in curves))
    if len(methods) > _MOST_LIMITS:
        raise InputError(f"{table.path}: has more than {_MOST_LIMITS} limits; round them")
    places = np.array([methods.index(curve or least) for curve in curves])
    found &= ~_too_small(table, size, found, places, methods)
    counts = _counts(table).copy()
    counts[[row for rows in earlier.values() for row in rows]] = 0
    is_own = table.has(*TAILS) and len(set(table.text(*TAILS))) == counts.sum()
    return Findings(
        _flights(table, case),
        size,
        found,
        found & (side > 0),
        _severity(table),
        counts,
        places,
        methods,
        not is_own,
        table.where,
        earlier,
    )


def _counts(table: TableFile) -> Floats:
    return whole_numbers(table, "count", "counts", "quantity", "number_of_sites")


def _flights(table: TableFile, case: Case) -> Floats:
    if table.has(*_FLIGHTS) or not table.has(*_HOURS):
        flights = table.numbers(*_FLIGHTS)
    elif hours := case.hours_per_flight:
        flights = table.numbers(*_HOURS, dimension=HOURS, units=case.case.units) / hours
        table.note(f"A flight lasts {hours:.4g} hours.")
    else:
        raise InputError(f"{table.path}: has ages in hours, which need loading.hours_per_flight")
    bad = (flights < 1) | (flights > MAX_FLIGHT)
    refuse_rows(table, bad, f"flights should be from 1 to {MAX_FLIGHT:,}")
    return flights


def _severity(table: TableFile) -> Floats:
    severity = table.numbers("severity") if table.has("severity") else np.ones(len(table))
    cause = "severity multiplies the case's stresses, and should be from 0.2 to 5"
    refuse_rows(table, (severity < 0.2) | (severity > 5), cause)
    return severity


def _sizes(table: TableFile, case: Case) -> tuple[Floats, Floats]:
    """NaN or 0 where nothing was found; and -1 for "smaller than", +1 for "at least"."""
    position = table.position(*_SIZES)
    table.label(position, *_SIZES)
    size, side = with_limits(table, position, LENGTH, case.case.units, (*NOTHING, *_BROKEN))
    refuse_rows(table, (size < 0) | ((side != 0) & ~(size > 0)), "a size should be above 0")
    room = min(case.geometry.ligament() if case.geometry else math.inf, case.largest_size())
    cause = f"the case's part has room for a crack of only {room:g} {LENGTH.unit(case.case.units)}"
    refuse_rows(table, size > 1.05 * room, f"{cause}; check the unit")
    broken = np.array([cell.casefold() in _BROKEN for cell in table.text(position)])
    size, side = np.where(broken, np.inf, size), np.where(broken, 1.0, side)
    if table.has(*_FOUND):
        table.label(flag := table.position(*_FOUND), *_FOUND)
        said = columns.flags(table, flag, ("found", "hit", "cracked"), (*NOTHING[3:], ""))
        cause = 'a crack that was found needs a size, or a least size such as ">0.05"'
        refuse_rows(table, said & ~((size > 0) & (side >= 0)), cause)
        cause = 'nothing was found here, yet there is a size; write a limit as "<0.05"'
        refuse_rows(table, ~said & (size > 0) & (side >= 0), cause)
    return size, side


def _earlier_looks(table: TableFile, case: Case) -> dict[int, list[int]]:
    """Drop the looks at a site after its first crack. By its last look, the rows of the others."""
    flights, (size, side) = _flights(table, case), _sizes(table, case)
    kept = np.zeros(len(table), bool)
    for rows in looks_by_site(table, flights):
        found = (size[rows] > 0) & (side[rows] >= 0)
        kept[rows[: int(np.argmax(found)) + 1] if found.any() else rows] = True
    table.keep(kept, "that follow the first crack at their site")
    sites = [rows for rows in looks_by_site(table, flights[kept]) if len(rows) > 1]
    counts, differs = _counts(table), np.zeros(len(table), bool)
    for rows in sites:
        differs[rows] = counts[rows] != counts[rows[0]]
    refuse_rows(table, differs, "every look at one site should have the same count")
    return {rows[-1]: rows[:-1] for rows in sites}


def _step(size: float) -> Curve:
    return Step(model="step", size=float(size))


def _curves(
    table: TableFile, case: Case, marked: Floats, limit: float | None, method: str | None
) -> list[Curve | None]:
    """Each row's POD: from its own limit, or else its own method, or else the options."""
    limits = marked
    if table.has(*_LIMITS):
        own = table.numbers(*_LIMITS, dimension=LENGTH, units=case.case.units, blanks=True)
        refuse_rows(table, own <= 0, "a limit should be above 0")
        limits = np.where(marked > 0, marked, own)
    names = [""] * len(table)
    if table.has("method", "inspection"):
        names = table.text("method", "inspection")
    default = _named(case, method, "--method") if method else _step(limit) if limit else None
    steps = {size: _step(size) for size in np.unique(limits[limits > 0])}
    if default is None and len(steps) == 1 and not table.has(*_LIMITS):
        default = next(iter(steps.values())) if not any(names) else None
    return [
        steps[size] if size > 0 else _named(case, name, table.where(row)) if name else default
        for row, (size, name) in enumerate(zip(limits, names, strict=True))
    ]


def _named(case: Case, name: str, where: str) -> Curve:
    """An inspection without a name goes by its number from 1."""
    names = [method.name or str(k) for k, method in enumerate(case.inspection, 1)]
    matches = [k for k, known in enumerate(names) if known.casefold() == name.casefold()]
    if len(matches) != 1:
        known = ", ".join(map(repr, names)) or "none"
        raise InputError(f"{where}: {name!r} should name one [[inspection]]; the case has {known}")
    return case.inspection[matches[0]].pod


def _too_small(
    table: TableFile, size: Floats, found: NDArray[np.bool_], places: Ints, methods: list[Curve]
) -> NDArray[np.bool_]:
    """Cracks that their POD rules out. Their like were missed, so they count as missed too."""
    small = np.zeros(size.size, bool)
    for place, curve in enumerate(methods):
        rows = found & (places == place) & np.isfinite(size)
        small[rows] = pod.curve(curve.packed(), size[rows] * (1 + 1e-6))[0] == 0
    if small.any():
        table.warn(
            f"{small.sum():,} cracks are smaller than their detection limit, and count only as "
            "smaller than it. Check the limit and the units."
        )
    return small
