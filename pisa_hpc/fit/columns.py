"""Columns of test data, checked cell by cell."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import Dimension
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats

_LARGEST = 1e30
_YES, _NO = ("1", "1.0", "true", "yes", "y"), ("0", "0.0", "false", "no", "n")


def find(table: TableFile, usual: Sequence[str], chosen: str | None, option: str) -> int:
    """The column that the user has `chosen` with `option`, or else the first of a usual name."""
    found = table.lookup.find(usual) if not chosen else None
    if chosen and table.lookup.candidates(chosen):
        found = table.lookup.choose(usual[0], chosen)
    if found is None:
        headers = ", ".join(filter(None, table.names)) or "the file has no header"
        raise InputError(
            f"{table.path}: has no column named {chosen or usual[0]} ({headers}); "
            f"choose one with {option} NAME, or by its number from 1"
        )
    table.label(found.position, *usual)
    return found.position


def unit_of(
    table: TableFile, column: str | int, dimension: Dimension, given: str | None
) -> str | None:
    """The column's unit, from the file or `given` on the command line, if either has one.

    `table.numbers(column, dimension=dimension)` then gives the numbers in that unit.
    """
    if given:
        table.give_unit(table.position(column), given)
    unit = table.unit(column, dimension=dimension)
    return unit and dimension.named(unit)


def positive(table: TableFile, values: Floats, what: str) -> Floats:
    if (bad := np.flatnonzero(values <= 0)).size:
        raise InputError(
            f"{table.where(bad[0])}: the {what} should be above 0, not {values[bad[0]]:g}"
        )
    if (bad := np.flatnonzero(values > _LARGEST)).size:
        raise InputError(f"{table.where(bad[0])}: the {what} {values[bad[0]]:g} is too large")
    return values


def flags(
    table: TableFile, column: str | int, yes: Sequence[str], no: Sequence[str]
) -> NDArray[np.bool_]:
    """A column of 1 and 0, or of words that mean them."""
    cells = [cell.lower() for cell in table.text(column)]
    for row, cell in enumerate(cells):
        if cell not in (*_YES, *yes, *_NO, *no):
            raise InputError(f"{table.where(row)}: {cell!r} should be 1 ({yes[0]}) or 0 ({no[0]})")
    return np.isin(cells, (*_YES, *yes))


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Open the message of any bad input inside with the file or the data that it concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
