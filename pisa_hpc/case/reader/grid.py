"""A table's headings and cells, told from the titles, footnotes and scratch cells around them."""

import io
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader.column import decimal_mark
from pisa_hpc.case.reader.layout import Layout, find_layout
from pisa_hpc.case.reader.margins import blanked, footer_start, scratch_places
from pisa_hpc.case.reader.notes import Note
from pisa_hpc.case.reader.numerals import is_number
from pisa_hpc.case.reader.rows import (
    ONE_COLUMN,
    SAMPLE_ROWS,
    SPACES,
    Row,
    TextRows,
    start_of_line,
)
from pisa_hpc.errors import InputError

MAX_COLUMNS = 10_000


class Grid:
    """Columns go by their position from 0, among those that hold anything."""

    def __init__(
        self, path: Path, source: TextRows | list[Row], comments: Sequence[Row], decimal: str | None
    ) -> None:
        self.path, self.source, self.comments, self.decimal = path, source, comments, decimal
        self.separator = source.separator if isinstance(source, TextRows) else None
        #: What was passed over, for the record.
        self.remarks: list[str] = []
        self._kept: NDArray[np.intp] | None = None
        sample = list(itertools.islice(source, SAMPLE_ROWS))
        if not sample:
            raise InputError(f"{path}: is empty")
        if max(len(row.cells) for row in sample) > MAX_COLUMNS and self.separator:
            raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS:,} columns")
        self._is_long = len(sample) == SAMPLE_ROWS
        end = len(sample) if self._is_long else footer_start(sample, self.separator == SPACES)
        self._top, self._footer = sample[:end], sample[end:]
        self._settle(self._layout(self._top))

    def _settle(self, layout: Layout) -> None:
        self._first_row, self._sample = layout.first_row, self._top[layout.first_row :]
        if not self._sample:
            raise InputError(f"{self.path}: has a header, but no rows")
        self.has_header, self._titles = any(layout.names), layout.titles
        self._places, self._width = self._filled_places(layout.names), len(layout.names)
        #: The headings as written; an empty string for a column that has none.
        self.names = [layout.names[k] if k < self._width else "" for k in self._places]
        self.notes = [Note(title, True) for title in layout.titles]
        self.notes += [_comment_note(row) for row in self.comments[:SAMPLE_ROWS]]
        self.notes += [Note(" ".join(row.cells), False) for row in self._footer]
        self._refuse_hidden_rows(self.comments, self._width)

    def take_numbers_as_header(self, name: str, is_level: Callable[[str], bool]) -> None:
        """If the first row has the levels across a matrix, head its columns "`name` = level".

        That row has a word or nothing above the matrix's first column. Call this before any row
        is read.
        """
        if len(self._sample) < 3:
            return
        first, below = self._sample[0].cells, self._sample[1:]
        side = min(k for row in below for k, cell in enumerate(row.cells) if cell)
        if self.separator == SPACES:
            words = list(itertools.takewhile(lambda cell: not is_number(cell), first))
            is_short = len(first) < max(len(row.cells) for row in below)
            first = [" ".join(words), *first[len(words) :]] if words or is_short else first
        corner, levels = first[side], list(filter(None, first[side + 1 :]))
        if is_number(corner) or not levels or not all(map(is_level, levels)):
            return
        if self.has_header and len(levels) == 1:
            return
        above = self.names[0] if self.has_header else ""
        names = [cell and f"{name} = {cell}" for cell in first[: side + 1 + len(levels)]]
        names[side] = corner or above or "down"
        titles = [*self._titles, *filter(None, self.names)]
        self._settle(Layout(names, self._first_row + 1, titles))

    def __len__(self) -> int:
        if self._kept is not None:
            return self._kept.size
        return len(self._rows if self.matrix is None else self.matrix)

    def where(self, row: int) -> str:
        """The file and line of a row, to open a message with."""
        row = int(row if self._kept is None else self._kept[row])
        if self.matrix is None:
            return self._at(self._rows[row])
        return self._at(next(itertools.islice(self.source, self._first_row + row, None)))

    def _at(self, row: Row) -> str:
        return f"{self.path}, {'line' if self.separator else 'row'} {row.line}"

    def letter(self, position: int) -> str:
        """How a column goes without a heading: by its letter in a workbook, else by its number."""
        if self.separator:
            return str(position + 1)
        from openpyxl.utils import get_column_letter

        return str(get_column_letter(self._places[position] + 1))

    def cells(self, position: int, most: int | None = None) -> list[str]:
        if self.matrix is not None and most:
            return [f"{value:.15g}" for value in self.plain_column(position)[:most].tolist()]
        place = self._places[position]
        rows = self._rows if self._kept is None else [self._rows[k] for k in self._kept]
        return [row.cells[place] if place < len(row.cells) else "" for row in rows[:most]]

    def plain_column(self, position: int) -> NDArray[np.float64]:
        """A column of `matrix`."""
        assert self.matrix is not None
        return self.matrix[slice(None) if self._kept is None else self._kept, position].copy()

    def keep(self, rows: NDArray[np.bool_]) -> None:
        self._kept = np.flatnonzero(rows) if self._kept is None else self._kept[rows]

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that the table as a whole shows."""
        cells = [cell for row in self._sample for cell in row.cells if is_number(cell)]
        return self.decimal or decimal_mark(cells, self.separator)

    def _layout(self, sample: list[Row]) -> Layout:
        spaced = self.separator == SPACES
        self._scratch = set() if spaced else scratch_places(sample)
        layout = find_layout(blanked(sample, self._scratch), spaced)
        return self._with_commented_header(layout, sample)

    def _filled_places(self, names: Sequence[str]) -> list[int]:
        """Past the header's end, a number in a text file may come of a stray separator."""

        def belongs(place: int, cell: str) -> bool:
            if place < len(names) or place in self._scratch or not self.separator:
                return True
            return self.separator != SPACES and not is_number(cell) and not self._is_shifted(names)

        cells = ((k, cell) for row in self._sample for k, cell in enumerate(row.cells) if cell)
        named = {place for place, name in enumerate(names) if name}
        return sorted({place for place, cell in cells if belongs(place, cell)} | named)

    def _is_shifted(self, names: Sequence[str]) -> bool:
        """Whether text past the header's end may have been pushed there from its last column."""
        last = len(names) - 1
        return not all(is_number(row.cells[last]) for row in self._sample if row.cells[last:])

    @cached_property
    def _rows(self) -> list[Row]:
        rows = list(itertools.islice(self.source, self._first_row, None))
        if self._scratch:
            own = blanked(rows, self._scratch)
            rows = [row for row, part in zip(rows, own, strict=True) if any(part.cells)]
        if (end := footer_start(blanked(rows, self._scratch), self.separator == SPACES)) < len(
            rows
        ):
            text = " ".join(filter(None, rows[end].cells))
            self.remarks.append(f"The table ends above line {rows[end].line}, {text[:40]!r}.")
            del rows[end:]
        places, width = set(self._places), self._width
        may_be_short = (self.has_header and self.separator != SPACES) or not self.separator
        for row in rows:
            if len(row.cells) == width == len(places):
                continue
            stray = any(cell and k not in places for k, cell in enumerate(row.cells))
            if stray and not self.separator:
                self.remarks.append(f"Cells beside the table in row {row.line} are left out.")
            elif stray or (len(row.cells) < width and not may_be_short):
                hint = " (a comma inside a number?)" if stray and self.separator == "," else ""
                raise InputError(
                    f"{self._at(row)}: has {sum(map(bool, row.cells))} values, where the table has "
                    f"{len(places)} columns{hint}"
                )
        del self.remarks[5:]
        return rows

    @cached_property
    def matrix(self) -> NDArray[np.float64] | None:
        """A long table of nothing but plain numbers, read at C speed. Others go cell by cell."""
        if not (self._is_long and isinstance(self.source, TextRows)):
            return None
        text = self.source.text
        body = text[start_of_line(text, self._sample[0].line) :]
        matrix = _plain_matrix(body, self.source.separator, self.mark)
        fits = matrix is not None and list(range(matrix.shape[1])) == self._places
        return matrix if fits else None

    def _with_commented_header(self, layout: Layout, sample: Sequence[Row]) -> Layout:
        """Take `# flights, size`, as numpy.savetxt writes it, for the header that is missing."""
        above = [row for row in self.comments if row.line < sample[0].line][-1:]
        if any(layout.names) or not above or not isinstance(self.source, TextRows):
            return layout
        names = self.source.split(above[0].cells[0].lstrip("# "))
        is_name = re.compile(r"#?[^\W\d][\w./]*( ?[(\[].*[)\]])?").fullmatch
        if len(names) == len(layout.names) and all(map(is_name, names)):
            return layout._replace(names=names)
        return layout

    def _refuse_hidden_rows(self, comments: Iterable[Row], width: int) -> None:
        """A row whose first cell is a name like #12 must not vanish as a comment."""
        first = self._sample[0].line - (2 if self.has_header else 1)
        for line, cells in comments:
            cells = self.source.split(cells[0]) if isinstance(self.source, TextRows) else cells
            like_a_row = len(cells) == width and any(map(is_number, cells[1:]))
            if line > first and like_a_row and re.match(r"#\w", cells[0]):
                raise InputError(
                    f"{self.path}, line {line}: {cells[0]!r} could start a comment or a row; put a "
                    "space after the # of a comment, or leave the # out of a name"
                )


def _comment_note(row: Row) -> Note:
    text = " ".join(filter(None, row.cells))
    return Note(text, re.search(r"(?i)\bunits?\b", text) is not None)


def _plain_matrix(body: str, separator: str, mark: str | None) -> NDArray[np.float64] | None:
    if not body.isascii():
        return None
    content, splitter = body.encode(), None if separator in (SPACES, ONE_COLUMN) else separator
    if content.translate(None, f"0123456789+-eEdD \t\n{mark or ''}{splitter or ''}".encode()):
        return None
    marks = b"dD," if mark == "," != separator else b"dD."
    try:
        plain = io.BytesIO(content.translate(bytes.maketrans(marks, b"ee.")))
        matrix = np.loadtxt(plain, delimiter=splitter, comments=None, ndmin=2)
    except ValueError:
        return None
    return matrix if np.isfinite(matrix).all() else None
