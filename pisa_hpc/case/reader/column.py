"""One column's cells as numbers, under one decimal mark."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader.numerals import Numeral, marks_shown, numeral
from pisa_hpc.errors import InputError

_MARK_NAMES = {".": "point", ",": "comma"}
_MOST_LISTED = 5
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def decimal_mark(numbers: Sequence[str], separator: str | None) -> str | None:
    """The decimal mark that a table's numbers show. Plain CSV has the point."""
    if separator == ";":  # A spreadsheet with decimal commas passes 1.5e-4 on as text.
        numbers = [cell for cell in numbers if not re.search(r"\.\d*[eEdD]", cell)]
    shown = marks_shown(map(numeral, numbers))
    if len(shown) == 1:
        return shown.pop()
    return "." if separator == "," and not any("," in cell for cell in numbers) else None


def grouping_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark, if a column of whole counts shows by itself that it groups thousands.

    It does with a bare 150 beside 20.000, since no format writes decimals so. A comma is enough
    before three zeros, as in 61,000.
    """
    grouped = [match for cell in cells if (match := _GROUPED.fullmatch(cell))]
    signs = {match[1] for match in grouped}
    if len(signs) != 1 or not any(match[0].endswith("0") for match in grouped):
        return None
    has_bare = any(cell.isdecimal() and int(cell[:9]) for cell in cells)
    if signs == {","} and (has_bare or any(match[0].endswith("000") for match in grouped)):
        return "."
    return "," if signs == {"."} and has_bare else None


def read_numbers(
    name: str,
    is_unit: Callable[[str], bool],
    cells: Sequence[str],
    table_mark: str | None,
    given_mark: str | None,
    blanks: bool,
    where: Callable[[int], str],
) -> tuple[NDArray[np.float64], dict[int, str]]:
    """The values as written, and by row the units that single cells carry."""
    if table_mark == "." and (plain := _plain_numbers(cells)) is not None:
        return plain, {}
    numerals = [numeral(cell) for cell in cells]
    shown = marks_shown(numerals)
    mark = given_mark or (next(iter(shown)) if len(shown) == 1 else table_mark)
    if len(shown) > 1 and not given_mark:
        mark = next(iter(next(n for n in numerals if n and len(n.values) == 1).values))
    values, units = np.full(len(cells), math.nan), {}
    faults: list[tuple[int, ValueError]] = []
    for row, (cell, found) in enumerate(zip(cells, numerals, strict=True)):
        if not cell and blanks:
            continue
        try:
            values[row] = _value(cell, found, mark, is_unit)
        except ValueError as error:
            faults.append((row, error))
        if found and found.unit:
            units[row] = found.unit
    if faults:
        # Advice on the decimal mark holds for the whole column.
        faults = faults[:1] if "decimal mark" in str(faults[0][1]) else faults
        lines = [f"{where(row)}: {name} {error}" for row, error in faults[:_MOST_LISTED]]
        if (more := len(faults) - _MOST_LISTED) > 0:
            lines[-1] += f" (and {more:,} more below it)"
        raise InputError("\n".join(lines))
    return values, units


def _plain_numbers(cells: Sequence[str]) -> NDArray[np.float64] | None:
    """The usual column, in one step."""
    if "".join(cells).encode().translate(None, b"0123456789+-.eE"):
        return None
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _value(
    cell: str, found: Numeral | None, mark: str | None, is_unit: Callable[[str], bool]
) -> float:
    if not cell:
        raise ValueError("is empty")
    if not found or (found.unit and not is_unit(found.unit)):
        raise ValueError(f"{cell[:60]!r} is not a number")
    readings = set(found.values.values())
    if mark is None and len(readings) > 1:
        raise ValueError(
            f"{cell!r} could be {min(readings, key=abs):g} or {max(readings, key=abs):g}; give the "
            'decimal mark (decimal = "." or "," in a case, --decimal on the command line)'
        )
    if mark is not None and mark not in found.values:
        raise ValueError(f"{cell!r} does not fit the table's decimal {_MARK_NAMES[mark]}")
    value = found.values[mark] if mark else readings.pop()
    if not math.isfinite(value):
        raise ValueError(f"{cell!r} is too large")
    return value
