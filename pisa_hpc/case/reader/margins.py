"""What stands around a table: scratch cells beside it, and totals and footnotes under it."""

import itertools
import re
from collections.abc import Sequence

from pisa_hpc.case.reader.layout import find_layout
from pisa_hpc.case.reader.numerals import is_number
from pisa_hpc.case.reader.rows import Row

_SUMMARY = re.compile(
    r"((grand )?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count|cov"
    r"|sd|st(an)?d(ard)?\.? ?dev(iation)?)[.:]?",
    re.I,
)
_FOOTNOTE = re.compile(r"[*†‡]|(notes?|sources?|remarks?|legend|end|eof)\b", re.I)
_MOST_FOOTER_ROWS = 30


def blanked(rows: list[Row], places: set[int]) -> list[Row]:
    if not places:
        return rows
    return [
        Row(line, ["" if k in places else cell for k, cell in enumerate(cells)])
        for line, cells in rows
    ]


def scratch_places(rows: list[Row]) -> set[int]:
    """The columns that an empty one parts from the table, and that do not share its rows."""
    blocks = _blocks(rows)
    if len(blocks) < 2:
        return set()
    main = max(blocks, key=lambda block: sum(map(is_number, _cells(rows, block))))
    alone = blanked(rows, set().union(*blocks) - main)
    layout = find_layout(alone, spaced=False)
    body = rows[layout.first_row :]
    filled = [row for row in body if any(_cells([row], main))]

    def belongs(block: set[int]) -> bool:
        if layout.header is None:
            return [row for row in body if any(_cells([row], block))] == filled
        names = _cells([rows[layout.header]], block)
        below = [row for row in body if row.line > filled[-1].line]
        is_named = len(names) == len(block) and not any(map(is_number, names))
        return is_named and not any(map(is_number, _cells(below, block)))

    others = (block for block in blocks if block != main and filled and not belongs(block))
    return set().union(*others)


def _blocks(rows: Sequence[Row]) -> list[set[int]]:
    """Runs of columns with no empty one among them, in the rows that hold a number."""
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    filled = sorted({k for cells in numeric for k, cell in enumerate(cells) if cell})
    runs = itertools.groupby(enumerate(filled), lambda entry: entry[1] - entry[0])
    return [{place for _, place in run} for _, run in runs]


def _cells(rows: Sequence[Row], places: set[int]) -> list[str]:
    return [cell for row in rows for k, cell in enumerate(row.cells) if cell and k in places]


def footer_start(rows: Sequence[Row], spaced: bool) -> int:
    """The first of the rows under the table: totals and other statistics, or lines of text."""
    end = len(rows)
    for k in range(len(rows) - 1, max(len(rows) - _MOST_FOOTER_ROWS, 0), -1):
        cells = list(filter(None, rows[k].cells))
        if not cells:
            continue
        is_text = (len(cells) == 1 or spaced) and not re.match(r"[-+−.<>]?\d", cells[0])
        is_apart = rows[k].line > rows[k - 1].line + 1 and len(" ".join(cells).split()) > 2
        is_summary = _SUMMARY.fullmatch(cells[0]) and any(map(is_number, cells))
        if is_summary or (is_text and (is_apart or _FOOTNOTE.match(cells[0]))):
            end = k
        elif not is_text:
            break
    return end if any(any(map(is_number, row.cells)) for row in rows[end - 1 :: -1]) else len(rows)
