"""The table of service reports, and that of the aircraft which they cover."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import HOURS, LENGTH
from pisa_hpc.errors import InputError
from pisa_hpc.fit.cells import refuse_rows, whole_numbers
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.elements import type_called
from pisa_hpc.fleet.quantities import MAX_HOURS
from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.initiation import CAUSES, CORROSION, DAMAGE, PRODUCTION
from pisa_hpc.kernels.jit import Floats

MAX_REPORTS = 100_000

_HOURS = ("hours", "flight_hours", "airframe_hours", "total_hours", "total_time")
_TYPE = ("type", "element", "element_type", "part")
_FATIGUE = "fatigue"
_CAUSES = {
    **dict.fromkeys((PRODUCTION, "production", "manufacturing defect"), PRODUCTION),
    **dict.fromkeys((DAMAGE, "damage", "accidental damage"), DAMAGE),
    CORROSION: CORROSION,
    _FATIGUE: _FATIGUE,
}
#: In inches, the median size above which the unit is in doubt.
_USUAL = {"length": 20.0, "depth": 0.4}


class Finds(NamedTuple):
    """The reports of one cause."""

    types: NDArray[np.str_]
    hours: Floats
    #: The length of a crack or the depth of corrosion; NaN where it was not reported.
    inches: Floats


class Reports(NamedTuple):
    by_cause: dict[str, Finds]
    #: The case's types that the table names, be it only with a count of 0.
    types: list[str]


def read_fleet(table: TableFile) -> FleetAges:
    hours = table.numbers(*_HOURS, dimension=HOURS, units="us")
    refuse_rows(
        table, (hours < 0) | (hours > MAX_HOURS), f"hours should be from 0 to {MAX_HOURS:g}"
    )
    aircraft = whole_numbers(table, "count")
    if not np.any((hours >= 1) & (aircraft > 0)):
        raise InputError(f"{table.path}: has no aircraft that has flown")
    return FleetAges(hours[aircraft > 0], aircraft[aircraft > 0])


def read_reports(table: TableFile, case: Case, fleet: FleetAges, cause: str | None) -> Reports:
    """`cause` is that of every report, where the table has no column for it."""
    named = _types(table, case)
    table.keep(_is_of_the_case(table, case, named), "of types that the case lacks")
    named = _types(table, case)
    table.keep(_causes(table, cause) != _FATIGUE, "of plain fatigue, which sets no rate")
    if not len(table):
        raise InputError(f"{table.path}: no report is left, of the case's types and a known cause")
    types, causes = _types(table, case), _causes(table, cause)
    counts = whole_numbers(table, "count").astype(int)
    if counts.sum() > MAX_REPORTS:
        raise InputError(f"{table.path}: counts more than the limit of {MAX_REPORTS:,} reports")
    hours = _hours(table, counts > 0, fleet)
    corroded, units = causes == CORROSION, case.case.units
    lengths = _inches(table, ("length", "crack_length", "size"), ~corroded, units)
    depths = _inches(table, ("depth", "corrosion_depth", "size"), corroded, units)
    inches = np.where(corroded, depths, lengths)
    rows = {name: np.repeat(np.arange(len(table)), counts * (causes == name)) for name in CAUSES}
    by_cause = {
        name: Finds(types[at], hours[at], inches[at]) for name, at in rows.items() if name in causes
    }
    return Reports(by_cause, list(dict.fromkeys(named.tolist())))


def _types(table: TableFile, case: Case) -> NDArray[np.str_]:
    """A report names a type or a row of the case, in any letter case."""
    rows, cells = case.elements.rows, table.text(*_TYPE)
    refuse_rows(table, np.array([not cell for cell in cells], bool), "the type is missing")
    names = [(row.name, row.type_name) for row in rows] + [(row.type_name,) * 2 for row in rows]
    known = {name.casefold(): kind for name, kind in names} | dict(names)
    meant = {
        cell: known.get(cell) or known.get(cell.casefold()) or type_called(cell)
        for cell in set(cells)
    }
    return np.array([meant[cell] for cell in cells], str)


def _is_of_the_case(table: TableFile, case: Case, types: NDArray[np.str_]) -> NDArray[np.bool_]:
    known = list(dict.fromkeys(row.type_name for row in case.elements.rows))
    if others := Counter(types[~np.isin(types, known)].tolist()):
        listed = ", ".join(f"{name!r} ({count:,})" for name, count in others.most_common(12))
        cause = f"the case has no element of the type {listed}; its types are {', '.join(known)}"
        if others.total() == len(table):
            raise InputError(f"{table.path}: {cause}")
        table.warn(f"Rows are left out, since {cause}. If one is misspelt, its rates are too low.")
    return np.isin(types, known)


def _causes(table: TableFile, of_all: str | None) -> NDArray[np.str_]:
    if of_all and table.has("cause"):
        raise InputError(f"{table.path}: has a column cause, so leave out --cause")
    if of_all:
        return np.full(len(table), _CAUSES[of_all])
    cells = table.text("cause")
    words = [cell.casefold().replace("_", " ") for cell in cells]
    for row, word in enumerate(words):
        if word not in _CAUSES:
            known = ", ".join((*CAUSES, _FATIGUE))
            raise InputError(f"{table.where(row)}: the cause {cells[row]!r} is none of: {known}")
    return np.array([_CAUSES[word] for word in words], str)


def _hours(table: TableFile, reported: NDArray[np.bool_], fleet: FleetAges) -> Floats:
    hours = table.numbers(*_HOURS, dimension=HOURS, units="us", blanks=True)
    refuse_rows(
        table,
        reported & ~(hours >= 1),
        "hours should be the aircraft's at the find, and at least 1; where they were not "
        "reported, estimate them from its age",
    )
    refuse_rows(
        table,
        reported & (hours > fleet.oldest),
        f"no aircraft of --fleet has flown so long: the oldest has {fleet.oldest:,.0f} hours",
    )
    return hours


def _inches(
    table: TableFile, names: tuple[str, ...], rows: NDArray[np.bool_], units: str
) -> Floats:
    if not rows.any() or not table.has(*names):
        return np.full(len(table), np.nan)
    sizes = table.numbers(*names, dimension=LENGTH, units=units, blanks=True)
    bad = rows & ((sizes <= 0) | (sizes > 1e6))
    refuse_rows(table, bad, f"{names[0]} should be a size above 0, or empty if not reported")
    inches = sizes * LENGTH.convert(1.0, units, "us")
    known = rows & ~np.isnan(sizes)
    if known.any() and np.median(inches[known]) > _USUAL[names[0]]:
        table.warn(
            f"Half of the {names[0]}s are {np.median(sizes[known]):g} {LENGTH.unit(units)} or "
            f"more. If they are in a smaller unit, give it: --column-unit {names[0]}=UNIT."
        )
    return inches
