"""What a fleet's files may say beside the columns that are read, and that would lower a risk."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pisa_hpc.case.reader.headings import words
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.table_file import TableFile

_FIND = re.compile(r"\b(crack(s|ed|ing)?|found|detected|indications?|fail(ed)?)\b", re.IGNORECASE)
_DENIAL = re.compile(r"\b(no|not|none|nothing|nil|without|free)\b|^0\b", re.IGNORECASE)
_YES = re.compile(r"y|yes|true|x|[1-9]\d*", re.IGNORECASE)
#: An airplane's own flights may be this many times as long or as short as the case's.
_LIKE_LENGTH = 1.25


def unsized_finds(table: TableFile, sizes: Sequence[float]) -> Iterator[str]:
    """A row without a size is a clean inspection, whatever its other cells say."""
    for position in table.unused():
        is_flag = bool(_FIND.search(" ".join(words(table.names[position]))))
        rows = [
            (row, cell)
            for row, (cell, size) in enumerate(zip(table.grid.cells(position), sizes, strict=True))
            if not size and _tells_of_a_find(cell.strip(), is_flag)
        ]
        if rows:
            row, cell = rows[0]
            more = f", as are {len(rows) - 1:,} more such rows" * (len(rows) > 1)
            yield (
                f"row {row + 1} has {cell!r} under {table.lookup.shown(position)}, but no size, so "
                f"it is taken as a clean inspection{more}. That understates the risk if a crack "
                "was found: give its size, even a rough one. Otherwise write "
                f"{table.choices.how('ignore', table.lookup.handle(position))}."
            )


def _tells_of_a_find(cell: str, is_flag: bool) -> bool:
    if is_flag and _YES.fullmatch(cell):
        return True
    clauses = re.split(r"[,;.(]|\bbut\b", cell)
    return any(_FIND.search(clause) and not _DENIAL.search(clause) for clause in clauses)


def unlike_flights(
    table: TableFile, position: int, flights: Sequence[float], length: float
) -> Iterator[str]:
    """The column at `position` has the hours so far, and the case's flights last `length`."""
    numerals = (numeral(cell) for cell in table.grid.cells(position))
    hours = np.array([max(n.values.values()) if n else 0.0 for n in numerals])
    own = np.divide(hours, flights, out=np.zeros_like(hours), where=np.array(flights) > 0)
    apart = (own > 0) & ((own > _LIKE_LENGTH * length) | (own < length / _LIKE_LENGTH))
    for row in np.flatnonzero(apart)[:1]:
        yield (
            f"the flights of row {row + 1} have lasted {own[row]:.3g} h each, but its hours a year "
            f"are turned into flights at the case's {length:.3g} h. Give a column flights_per_year."
        )
