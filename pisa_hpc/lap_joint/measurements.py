"""Crack sizes measured on test specimens, read from a table and placed on a case's row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import LENGTH
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.geometry import Geometry

_SIZE = ("size", "crack_size", "crack_length", "length", "a", "c")
_CYCLES = ("cycles", "n", "age")
_SIDES = {"left": 0, "l": 0, "right": 1, "r": 1}


@dataclass(frozen=True)
class Measurements:
    """One entry a row of the table. A censored row's size is the detection limit."""

    cycles: Floats
    size: Floats
    censored: NDArray[np.bool_]
    #: Site 2 h + s is side s of hole h.
    site: Ints
    #: The rows that were measured together, on one specimen.
    specimens: list[Ints]
    #: Whether the table said where each crack was.
    located: bool
    where: Callable[[int], str]


def _refuse(table: TableFile, bad: NDArray[np.bool_], cause: str) -> None:
    if bad.any():
        raise InputError(f"{table.where(int(np.argmax(bad)))}: {cause}")


def read_measurements(table: TableFile, case: Case, limit: float | None) -> Measurements:
    """`limit` is the least size that could be seen, in the case's unit."""
    cycles = table.numbers(*_CYCLES)
    size = table.numbers(*_SIZE, dimension=LENGTH, units=case.case.units, blanks=True)
    _refuse(table, (cycles < 1) | (cycles > 1e12), "cycles should be from 1 to 1e12")
    _refuse(table, size < 0, "a size should not be negative")
    censored = ~(size > 0)
    if limit is None:
        _refuse(table, censored, "no crack was found here, so give the detection limit: --limit")
    else:
        censored |= size < limit
        size = np.where(censored, limit, size)

    if located := table.has("hole") or table.has("side"):
        site, specimens = _places(table, case.geometry, cycles)
    else:
        site = np.full(size.size, case.geometry.holes // 2 * 2)
        specimens = list(np.arange(size.size)[:, None])
    _refuse_links(table, case.geometry, size, site, specimens)
    return Measurements(cycles, size, censored, site, specimens, located, table.where)


def _places(table: TableFile, geometry: Geometry, cycles: Floats) -> tuple[Ints, list[Ints]]:
    hole = table.numbers("hole")
    side = np.array([_SIDES.get(text.strip().lower(), -1) for text in table.text("side")])
    outside = ~np.isin(hole, np.arange(1, geometry.holes + 1))
    _refuse(table, outside, f"hole should be a whole number from 1 to {geometry.holes}")
    _refuse(table, side < 0, "side should be left or right")
    site = 2 * (hole.astype(np.int64) - 1) + side

    specimens: dict[str, list[int]] = {}
    for row, name in enumerate(table.text("specimen")):
        rows = specimens.setdefault(name, [])
        if rows and (cycles[row] != cycles[rows[0]] or site[row] in site[rows]):
            raise InputError(
                f"{table.where(row)}: specimen {name!r} should have each site once, at one age; "
                "a second look at a crack tells nothing new of its initial flaw"
            )
        rows.append(row)
    return site, [np.array(rows) for rows in specimens.values()]


def _refuse_links(
    table: TableFile, geometry: Geometry, size: Floats, site: Ints, specimens: list[Ints]
) -> None:
    ligaments = np.full(geometry.holes + 1, geometry.pitch - geometry.hole_diameter)
    ligaments[[0, -1]] = geometry.margin - geometry.hole_diameter / 2
    ligament, linked = (site + 1) // 2, np.zeros(size.size, bool)
    for rows in specimens:
        cracked = np.bincount(ligament[rows], size[rows], ligaments.size)
        linked[rows] = (cracked > 0.99 * ligaments)[ligament[rows]]
    _refuse(
        table,
        linked,
        "this crack spans its ligament, and cannot be back-extrapolated through a link-up; "
        "check the unit of the sizes, or leave the specimen out",
    )
