"""Numbers as people write them: either decimal mark, grouped thousands, Fortran exponents."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

_NUMERAL = re.compile(
    r"([-+]?)([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)"  # The sign, and digits with their marks.
    r"(?:[eEdD]([-+]?\d{1,4}))?"
    r"(?: *((?:[^\W\d_]|[%√]).*?))??"  # A unit.
    r"(?: +#.*)?"  # A remark.
)
_STANDS_FOR_A_NUMBER = re.compile(
    r"[-+−.,#<>]? ?\d.*|[-+]?(nan|inf|infinity)|n/?a|#.*|null|-+|\?+", re.I
)


def _digits(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}([{groups} '’])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"(?:{whole})(?:[{mark}]\d*)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""


class Numeral(NamedTuple):
    """A cell's value under each decimal mark that makes sense of it, and any unit after it."""

    values: dict[str, float]
    unit: str | None


def numeral(cell: str) -> Numeral | None:
    if isinstance(cell, Stored):
        value = float(cell.removesuffix("%"))
        return Numeral({".": value, ",": value}, "%" if cell.endswith("%") else None)
    match = _NUMERAL.fullmatch(cell if cell.isascii() else _in_plain_signs(cell))
    if not match:
        return None
    sign, digits, exponent, unit = match.groups()
    values = {}
    for mark, form in _DIGITS.items():
        if found := form.fullmatch(digits):
            plain = digits.replace(found[1], "") if found[1] else digits
            values[mark] = float(f"{sign}{plain.replace(',', '.')}e{exponent or 0}")
    return Numeral(values, unit) if values else None


def _in_plain_signs(cell: str) -> str:
    """Map full-width forms, wide spaces and dashes; NFKC alone would also turn 10² into 102."""
    narrow = (
        unicodedata.normalize("NFKC", c) if c.isspace() or "\uff01" <= c <= "\uff5e" else c
        for c in cell
    )
    return re.sub("[−–]", "-", "".join(narrow))


def is_number(cell: str) -> bool:
    found = numeral(cell)
    return found is not None and found.unit in (None, "%")


def stands_for_a_number(cell: str) -> bool:
    """True also of a mistyped or missing number, which must not pass for a heading."""
    return _STANDS_FOR_A_NUMBER.fullmatch(cell) is not None


def marks_shown(numerals: Iterable[Numeral | None]) -> set[str]:
    """The decimal marks of those numerals that can be read in one way only."""
    return {mark for n in numerals if n and len(n.values) == 1 for mark in n.values}
