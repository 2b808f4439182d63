"""Tell a table's header and first row from the titles and units above them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.numerals import is_number, stands_for_a_number
from pisa_hpc.case.reader.rows import Row

_UNIT = r" [(\[][^\]]*?[)\]]+(?= |$)"
#: Headings of one word; of any words before a unit; of a capital word and those that follow it.
_SPACED_HEADINGS = (rf"\S+(?:{_UNIT})?", rf"\S.*?{_UNIT}", rf"[A-Z]\S*(?: [a-z]\S*)*(?:{_UNIT})?")

_DASHES = ("-", "--", "–", "—")
_OTHER_UNIT = re.compile(
    r"[mµμu]?(s|secs?|seconds|V|ε|e)|k?Hz|°.?|deg\w*|rpm|(micro)?strain|[\w°]{1,3}[/·*][\w²^]{1,4}"
)

_SETTING = re.compile(r"R ?= ?[-−+]?[\d.,]+")
#: What the upper half of a heading may say.
_FIRST_WORDS = {"max", "min", "mean", "amplitude", "range", "stress", "cycles", "crack", "ratio"}


class Layout(NamedTuple):
    #: One for each cell of a row, from the left edge; empty where there is none.
    names: list[str]
    #: The rows before this one are titles and headings.
    first_row: int
    #: The lines above the header, which may name units.
    titles: list[str]
    #: The row of the names, if there is one.
    header: int | None = None


def find_layout(rows: Sequence[Row], spaced: bool) -> Layout:
    """From a table's first rows. In a `spaced` one, a heading may itself hold spaces."""
    numeric = _numeric_columns(rows)
    start = _first_numbers(rows, numeric)
    width = _width(rows[start].cells) if numeric else 0
    above = [_rejoined(row.cells, width) if spaced else row.cells for row in rows[:start]]
    place = _header_place(above, numeric) if numeric else _widest(rows)
    if place is None:
        return Layout([""] * width, start, _lines(above))
    names, after = (above[place] if numeric else rows[place].cells), place + 1
    if numeric and place and rows[place - 1].line == rows[place].line - 1:
        names = _with_upper_row(above[place - 1], names)
    if after < len(above) and _is_unit_row(above[after]):
        names, after = _with_units(names, above[after]), after + 1
    names = [" ".join(name.split()) for name in names]
    return Layout(names[: _width(names)], after, _lines(above[:place]), place)


def _width(cells: Sequence[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _lines(rows: Sequence[Sequence[str]]) -> list[str]:
    return [" ".join(filter(None, cells)) for cells in rows]


def _with_upper_row(upper: Sequence[str], names: Sequence[str]) -> list[str]:
    """Headings on two rows, as Alternating above stress. Names of groups are not joined,
    but for stress ratios, each of which holds for the columns up to the next."""
    padded = [*upper, *[""] * len(names)]
    if sum(map(bool, upper)) > 1 and all(_SETTING.fullmatch(cell) for cell in upper if cell):
        settings = [next(filter(None, padded[k::-1]), "") for k in range(len(names))]
        return [name and f"{s} {name}".strip() for s, name in zip(settings, names, strict=False)]
    is_heading = len(names) > 1 and (sum(map(bool, upper)) > 1 or not upper[0])

    def joined(first: str, name: str) -> str:
        words = headings.words(headings.readings(first)[-1].name)
        if not (is_heading and name and words and words <= _FIRST_WORDS):
            return name
        return f"{first} {name}"

    return [joined(first, name) for first, name in zip(padded, names, strict=False)]


def _numeric_columns(rows: Sequence[Row]) -> list[int]:
    """Those that hold mostly numbers, from the first row that has as many as most rows do."""
    counts = [sum(map(is_number, row.cells)) for row in rows]
    usual = sorted(filter(None, counts))
    if not usual:
        return []
    body = rows[counts.index(usual[len(usual) // 2]) :]
    columns: dict[int, list[bool]] = {}
    for row in body:
        for k, cell in enumerate(row.cells):
            if cell:
                columns.setdefault(k, []).append(is_number(cell))
    return [k for k, cells in sorted(columns.items()) if 2 * sum(cells) >= len(cells)]


def _picked(cells: Sequence[str], columns: Sequence[int]) -> list[str]:
    return [cells[k] for k in columns if k < len(cells) and cells[k]]


def _first_numbers(rows: Sequence[Row], numeric: Sequence[int]) -> int:
    """The first row of data. A row with a mistyped number is data too, to be refused as such."""

    def is_sound(row: Row, least: float) -> bool:
        cells = _picked(row.cells, numeric)
        return len(cells) > least and all(map(is_number, cells))

    def is_faulty(row: Row) -> bool:
        cells = _picked(row.cells, numeric)
        if _is_unit_row(row.cells):
            return False
        like_numbers = sum(map(stands_for_a_number, cells))
        if any(map(is_number, cells)):
            return 2 * like_numbers >= len(cells)
        return 0 < like_numbers == len(cells)

    # A line such as "Kt, 3" above the header fills few of the columns.
    fullest = (len(numeric) / 2, 0)
    start = next((k for n in fullest for k, row in enumerate(rows) if is_sound(row, n)), 0)
    while start and is_faulty(rows[start - 1]):
        start -= 1
    # In one column, `about 5` under a heading looks just like a heading under a title.
    if len(numeric) == 1 and start > 1 and rows[start - 1].line == rows[start - 2].line + 1:
        upper, lower = (" ".join(_picked(row.cells, numeric)) for row in rows[start - 2 : start])
        if upper and any(map(is_number, lower.split())):
            start -= 1
    return start


def _header_place(above: Sequence[Sequence[str]], numeric: Sequence[int]) -> int | None:
    """The last row that names as many of the numeric columns as any does."""
    named = [len(_picked(cells, numeric)) for cells in above]
    places = [k for k, count in enumerate(named) if count == max(named) > 0]
    if len(places) > 1 and places[-2] == places[-1] - 1 and _is_unit_row(above[places[-1]]):
        places.pop()
    if not places or (len(numeric) > 1 and sum(map(bool, above[places[-1]])) == 1):
        return None
    return places[-1]


def _widest(rows: Sequence[Row]) -> int:
    """The header of a table that holds only text."""
    filled = [sum(map(bool, row.cells)) for row in rows]
    return filled.index(max(filled))


def _is_unit_row(cells: Sequence[str]) -> bool:
    """Units under the names: ksi, [mm], - or nothing in each cell."""
    units = [cell for cell in cells if cell and cell != "1"]
    unknown = [c for c in units if not (headings.is_bracketed(c) or headings.is_unit(c))]
    if not unknown:
        return bool(units)
    # Channels that are not read have units of their own, such as s and °C.
    is_certain = any(cell in _DASHES or headings.is_measure(cell) for cell in units)
    return is_certain and all(map(_OTHER_UNIT.fullmatch, unknown))


def _with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    padded = [*units, *[""] * len(names)]
    return [_with_unit(name, unit) for name, unit in zip(names, padded, strict=False)]


def _with_unit(name: str, unit: str) -> str:
    bracketed = unit if headings.is_bracketed(unit) else f"({unit})"
    repeated = bracketed[1:-1] in [reading.unit for reading in headings.readings(name)]
    is_said = name and unit and not repeated and bracketed[1:-1] not in _DASHES
    return f"{name} {bracketed}" if is_said else name


def _rejoined(words: list[str], width: int) -> list[str]:
    """A spaced line as headings, with each unit in brackets joined to its name; or as one title."""
    if len(words) == width:
        return words
    line = " ".join(words)
    for pattern in _SPACED_HEADINGS:
        names = re.findall(pattern, line)
        if len(names) == width and " ".join(names) == line:
            return names
    return [line]
