"""Columns of measurements whose cells may be limits, such as "<50", and of counts."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import NUMBER, Dimension
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats

#: What people write where they looked and saw nothing.
NOTHING = (
    *("-", "–", "—", "none", "nil", "nd", "n.d.", "ndi", "ncf", "nff", "clean", "miss", "missed"),
    *("no crack", "not found", "not detected", "no indication", "no signal"),
)
_SIDES = {"<": -1.0, "≤": -1.0, ">": 1.0, "≥": 1.0}
_MOST_COUNTED = 1e9


def refuse_rows(table: TableFile, bad: NDArray[np.bool_], cause: str) -> None:
    if bad.any():
        raise InputError(f"{table.where(int(np.argmax(bad)))}: {cause}")


def with_limits(
    table: TableFile,
    position: int,
    dimension: Dimension = NUMBER,
    units: str | None = None,
    words: Collection[str] = NOTHING,
) -> tuple[Floats, Floats]:
    """The numbers, NaN for an empty cell or one of `words`; and -1 after "<", +1 after ">"."""
    cells = ["" if cell.casefold() in words else cell for cell in table.text(position)]
    sides = np.array([_SIDES.get(cell[:1], 0.0) for cell in cells])
    bare = [cell.lstrip("<≤>≥= ") or cell for cell in cells]
    marks_removed = None if bare == table.text(position) else bare
    values = table.numbers(
        position, dimension=dimension, units=units, blanks=True, cells=marks_removed
    )
    return values, sides


def whole_numbers(table: TableFile, *names: str) -> Floats:
    """How many each row stands for: one, where the table has no such column."""
    if not table.has(*names):
        return np.ones(len(table))
    counts = table.numbers(*names)
    bad = (counts < 0) | (counts > _MOST_COUNTED) | (counts != counts.round())
    refuse_rows(table, bad, f"{names[0]} should be a whole number, from 0 to a billion")
    return counts
