"""The one reader of table files: text with any common separator, or an .xlsx workbook.

A table gives the same numbers however it was saved, or an error that names the ambiguity. It
keeps a record of which column was taken as what, which commands print and results store.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.choices import Choices as Choices
from pisa_hpc.case.reader.column import grouping_mark, read_numbers
from pisa_hpc.case.reader.column_units import (
    Converted,
    Measure,
    Unit,
)
from pisa_hpc.case.reader.grid import Grid
from pisa_hpc.case.reader.lookup import Found, Lookup
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.reader.record import TableRecord, Taken, current_log
from pisa_hpc.case.reader.rows import SAMPLE_ROWS, is_comment, text_rows
from pisa_hpc.case.reader.unit_finder import UnitFinder
from pisa_hpc.case.reader.usage import Usage
from pisa_hpc.case.text import decode, is_code_page, read_bytes
from pisa_hpc.case.units import HOURS, NUMBER, Dimension
from pisa_hpc.errors import InputError

MAX_BYTES = 500 * 10**6
MAX_ROWS = 10**7
#: A workbook is read a hundred times slower than text.
MAX_SHEET_ROWS = 10**5

Name = str | int


class TableFile:
    """A table's cells. A column is asked for by its names, or by its position from 0.

    `text` and `numbers` enter it in the record, under the first of its names.
    """

    def __init__(self, grid: Grid, choices: Choices, sheet: str | None = None) -> None:
        self.grid, self.choices, self.sheet = grid, choices, sheet
        self.path = grid.path
        #: Where the caller lays the table out anew: the row that each of its own came from.
        self.source_rows: list[int] = []
        #: The columns that the file may lack, since the case gives one value for them.
        self.given_beside: set[str] = set()
        self._index()
        for column, value in choices.where.items():
            self._keep_rows_with(column, value)
        current_log().recorders.append(self.record)

    def _index(self) -> None:
        #: The headings as written; an empty string for a column that has none.
        self.names = self.grid.names
        self.lookup = Lookup(self.grid, self.choices)
        self._usage = Usage(self.grid, self.lookup, self.choices)
        self._units = UnitFinder(self.grid, self.lookup, self.choices, self._usage)

    def take_numbers_as_header(self, name: str, is_level: Callable[[str], bool]) -> None:
        """As `Grid` does, unless the user has chosen rows."""
        if not self.choices.where:
            self.grid.take_numbers_as_header(name, is_level)
            self._index()

    def __len__(self) -> int:
        return len(self.grid)

    def where(self, row: int) -> str:
        """The file and line of a row, to open a message with."""
        return self.grid.where(row)

    def origin(self, row: int) -> str:
        """As `where`, for a row of the caller's layout; the file alone, if it has no such row."""
        rows = self.source_rows or range(len(self))
        return self.where(rows[row]) if 0 <= row < len(rows) else str(self.path)

    def has(self, *names: str) -> bool:
        found = self.lookup.find(names)
        if found is None:
            self._usage.absent[names[0]] = None
        return found is not None

    def lacking(self, message: str) -> str | None:
        """The first column that was looked for in vain, and that a message names."""
        return next((name for name in self._usage.absent if f"`{name}`" in message), None)

    def position(self, *names: Name) -> int:
        return self._column(names).position

    def unused(self) -> list[int]:
        """The columns that are neither read so far, nor named or ignored by the user."""
        return self._usage.unused()

    def label(self, position: int, *names: str) -> None:
        """Say what a column is, where it will be asked for by its position or by another name."""
        self._usage.names[position] = names

    def pass_over(self, *names: str) -> None:
        """Columns of these names say again what others do, so they are left out with no warning."""
        self._usage.redundant |= self.lookup.rivals(names)

    def give_unit(self, position: int, unit: str) -> None:
        """A unit from a key or an option of the caller's own."""
        self._units.given[position] = unit

    def note(self, sentence: str) -> None:
        """Add to the record what was decided about the table."""
        self._usage.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        self._usage.warnings.append(sentence)

    def keep(self, rows: NDArray[np.bool_], others: str) -> None:
        """From now on the table is only these `rows`. `others` ends "Rows left out ..."."""
        if not rows.all():
            self.note(f"Rows left out {others}: {np.count_nonzero(~rows):,}.")
            self.grid.keep(rows)

    def record(self) -> TableRecord | None:
        """How the table has been read; None if it has not. Refuses a choice that had no effect."""
        return self._usage.record(self.sheet)

    def unit(self, *names: Name, dimension: Dimension | None = None) -> str | None:
        """The column's unit. With a `dimension`, also one that its cells or a comment give."""
        found = self._column(names)
        if dimension is None:
            return self._units.given_for(found.position, names) or found.unit
        return self._units.find(
            found, Measure(self._usage.called(found, names), dimension), None
        ).name

    def text(self, *names: Name) -> list[str]:
        found = self._column(names)
        name = self._usage.called(found, names)[0]
        self._usage.take(found.position, Taken(name, self.lookup.shown(found.position)))
        return [cell.replace("\xa0", " ") for cell in self.grid.cells(found.position)]

    def numbers(
        self,
        *names: Name,
        dimension: Dimension = NUMBER,
        units: str | None = None,
        blanks: bool = False,
        cells: Sequence[str] | None = None,
    ) -> NDArray[np.float64]:
        """Finite numbers: in the system `units` if one is given, else in the column's `unit`.

        A count in thousands is always multiplied out. An empty cell is an error, or NaN with
        `blanks`. `cells` stand for the column's own, where the caller has taken marks off them.
        """
        found = self._column(names)
        measure = Measure(self._usage.called(found, names), dimension)
        unit = self._units.find(found, measure, units)
        size = (measure.size(unit.name) if unit.name else None) or 1.0
        is_whole = (measure.is_count or dimension is HOURS) and size == 1
        values, own_units = self._values(found.position, measure, blanks, cells, is_whole)
        target = dimension.sizes[dimension.unit(units)] if units else size
        target = 1.0 if measure.is_count else target
        converted = values * (size / target)
        for row, own in own_units.items():
            converted[row] = values[row] * (measure.require(own) / target)
        heading = self.lookup.shown(found.position)
        said = Unit() if unit.name is None or headings.is_plain(unit.name) else unit
        self._usage.take(found.position, Taken(measure.names[0], heading, *said))
        if units:
            self._usage.converted.append(Converted(heading, measure, unit, units))
        return converted

    def given_unit(self, position: int) -> str | None:
        """What the user gives as the unit of a column, if anything."""
        return self._units.given_for(position, ())

    def bare_numbers(self, position: int) -> NDArray[np.float64]:
        """A labelled column as it is written, for a caller that makes out its unit itself."""
        names = self._usage.called(self.lookup.at(position), ())
        values, own_units = self._values(position, Measure(names, NUMBER), False, None)
        for row, unit in own_units.items():
            if unit != self.lookup.at(position).unit:
                raise InputError(f"{self.where(row)}: give {unit!r} in the heading, not in a cell")
        self._usage.take(position, Taken(names[0], self.lookup.shown(position)))
        return values

    def _values(
        self,
        position: int,
        measure: Measure,
        blanks: bool,
        cells: Sequence[str] | None,
        is_whole: bool = False,
    ) -> tuple[NDArray[np.float64], dict[int, str]]:
        grid = self.grid
        if grid.matrix is not None:
            return grid.plain_column(position), {}
        cells, mark = grid.cells(position) if cells is None else cells, grid.mark
        if mark is None and is_whole and (mark := grouping_mark(cells)):
            self.note(f"The marks inside {self.lookup.shown(position)} group thousands.")
        return read_numbers(
            self.names[position] or self.lookup.shown(position),
            lambda unit: measure.size(unit) is not None and (len(unit) > 1 or unit in "%mNhg"),
            cells,
            mark,
            grid.decimal,
            blanks,
            self.where,
        )

    def _column(self, names: Sequence[Name]) -> Found:
        if found := self.lookup.find(names):
            return self.lookup.without_symbol(found, self._usage.names.get(found.position, ()))
        if not self.grid.has_header:
            choice = self.choices.how("columns", str(names[0]), "1")
            raise InputError(
                f"{self.path}: needs a header row that names the column {names[0]}, or its number "
                f"from 1: {choice}"
            )
        choice = self.choices.how("columns", str(names[0]), "HEADING")
        raise InputError(
            f"{self.path}: has no column {names[0]}; {self.lookup.listing()}. Name it: {choice}"
        )

    def _keep_rows_with(self, column: str, value: str | float) -> None:
        position = self.lookup.pointed_at(column)
        cells, heading = self.grid.cells(position), self.lookup.shown(position)
        wanted = str(value).strip()
        same = {cell for cell in set(cells) if _is_same(cell, wanted)}
        if not same:
            present = ", ".join(map(repr, list(dict.fromkeys(cells))[:12]))
            raise InputError(f"{self.path}: no row has {wanted!r} under {heading}, only {present}")
        self._usage.selecting.add(position)
        self.keep(np.array([cell in same for cell in cells]), f"where {heading} is not {wanted}")


def _is_same(cell: str, wanted: str) -> bool:
    def values(text: str) -> Iterator[float]:
        return iter(found.values.values() if (found := numeral(text)) and not found.unit else ())

    is_equal = math.isclose(next(values(cell), math.nan), next(values(wanted), math.nan))
    return is_equal or cell.casefold() == wanted.casefold()


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    choices: Choices | None = None,
    sheet_rows: int = MAX_SHEET_ROWS,
    head: int | None = None,
) -> TableFile:
    """Read a table file, or raise an InputError that names the line and the cause.

    A workbook's sheet may have `sheet_rows`. With `head`, only so many of them are read.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'the decimal mark should be "." or ",", not {decimal!r}')
    choices, content = choices or Choices(), read_bytes(path, MAX_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a locked workbook; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        from pisa_hpc.case.reader.workbook import workbook_rows

        sheet, rows = workbook_rows(path, content, sheet, sheet_rows, head)
        comments = [row for row in rows if is_comment(row.cells[0])]
        rows = [row for row in rows if not is_comment(row.cells[0])]
        return TableFile(Grid(path, rows, comments, decimal), choices, sheet)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheet {sheet!r}")
    text = decode(content, path)
    if text.count("\n") > MAX_ROWS + SAMPLE_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
    source = text_rows(path, text, decimal)
    table = TableFile(Grid(path, source, list(source.comments()), decimal), choices)
    if is_code_page(content):
        table.note("It is not Unicode, so its letters are read as Windows-1252.")
    return table
