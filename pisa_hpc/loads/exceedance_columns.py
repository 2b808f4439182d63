"""Which columns of a file hold the loads of an exceedance curve, and which their counts."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader import headings
from pisa_hpc.case.spellings import has_power
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.loads.exposure import plain_words, rates_in, totals_in

COUNT_NAMES = ("exceedance", "cumulative_frequency", "frequency", "cumulative_occurrences")
#: The name of each column, by whether it holds counts, and by the side that it is for.
NAMES = {
    (False, "up"): "positive",
    (False, "down"): "negative",
    (False, None): "fractions",
    (True, "up"): "up_exceedances",
    (True, "down"): "down_exceedances",
    (True, None): "exceedances",
}

_COUNT = re.compile(r"exceed|\bexc\b|\bcum|freq|occur|\bcounts?\b|\bnumber\b|\bpeaks\b|\bcycles\b")
_LOAD = re.compile(
    r"\b(δ|delta|d)? ?(n ?z|n|g)\b|load|accel|fraction|incr|\blevel|\bpeak\b|valley"
    r"|limit|%|norm ?ac"
)
_SIDES = {
    "up": re.compile(r"\bup(wards?|per)?\b|\bpos(itive)?\b|\+|\bmax(imum)?\b"),
    "down": re.compile(
        r"\bdown(wards?)?\b|\blower\b|\bneg(ative)?\b|(^|[ (])-(?!\d)|-$|\bmin(imum)?\b|valley"
    ),
}


class Column(NamedTuple):
    name: str
    heading: str
    values: Floats
    #: The heading, or in its place the unit that the user gives the column.
    label: str
    #: The table's row of each value.
    rows: Ints

    def of_rows(self, kept: NDArray[np.bool_]) -> "Column":
        return self._replace(values=self.values[kept], rows=self.rows[kept])


class CurveColumns:
    """The user's choice comes first, then a heading that is the name, then one that means it."""

    def __init__(self, table: TableFile) -> None:
        self.table = table
        self.positions: dict[str, int] = {}
        for name in NAMES.values():
            aliases = COUNT_NAMES if name == "exceedances" else ()
            found = table.lookup.find((name, *aliases))
            if found and (self._is_chosen(name) or _may_be(table.names[found.position], name)):
                self.positions[name] = found.position
        meant: dict[str, list[int]] = {}
        for position in table.unused():
            guess = _name_of(table.names[position])
            if guess and guess not in self.positions and position not in self.positions.values():
                meant.setdefault(guess, []).append(position)
        self._meant = meant

    def _is_chosen(self, name: str) -> bool:
        return headings.key(name) in self.table.lookup.chosen

    def has(self, *names: str) -> bool:
        return all(name in self.positions or name in self._meant for name in names)

    def read(self, name: str) -> Column:
        position, table = self._position(name), self.table
        heading = table.names[position]
        table.label(position, name)
        label = table.given_unit(position) or heading
        if "exceedances" in name:
            _refuse_scaled_counts(table, label)
        is_percent = "exceedances" not in name and re.search(r"(?i)%|percent", label)
        values = table.bare_numbers(position) / (100 if is_percent else 1)
        return Column(name, table.lookup.shown(position), values, label, np.arange(values.size))

    def _position(self, name: str) -> int:
        if name in self.positions:
            return self.positions[name]
        table, candidates = self.table, self._meant.get(name, [])
        if len(candidates) == 1:
            return candidates[0]
        choice = table.choices.how("columns", name, "HEADING")
        if candidates:
            twins = " and ".join(map(table.lookup.shown, candidates[:4]))
            raise InputError(f"{table.path}: {twins} could each be {name}; choose one: {choice}")
        raise InputError(
            f"{table.path}: has no column {name}; {table.lookup.listing()}. Name it: {choice}"
        )

    def total(self, counts: list[Column]) -> str | None:
        """What a column of one value, such as `hours`, says that whole counts were made over."""
        table = self.table
        if any((column.values != column.values.round()).any() for column in counts):
            return None
        found = {}
        for position in table.unused():
            name = re.sub(r"^(total|distance|time) |[()]", "", plain_words(table.names[position]))
            phrase = next(rates_in(f"per {name}"), None)
            is_total = (
                name not in ("flight", "landing") and len(set(table.grid.cells(position))) == 1
            )
            if phrase and phrase.words == f"per {name}" and is_total:
                found[phrase.exposure.basis] = position, name
        if not found:
            return None
        position, unit = next(found[basis] for basis in ("nmi", "h", "flight") if basis in found)
        table.label(position, "per")
        return f"per {table.bare_numbers(position)[0]:.15g} {unit}"


def holds_counts(table: TableFile) -> bool:
    """Whether a table counts loads, as against listing them in time."""
    named = {*map(_name_of, table.names), *table.choices.columns}
    return any("exceedances" in name for name in named if name)


def _may_be(heading: str, name: str) -> bool:
    """A heading such as "exceedances (up)" is one name with the brackets, another without."""
    return _name_of(heading) in (name, None)


def _name_of(heading: str) -> str | None:
    words = plain_words(heading)
    is_count = bool(_COUNT.search(words) or any(rates_in(heading)) or any(totals_in(heading)))
    sides = [side for side, pattern in _SIDES.items() if pattern.search(words)]
    side = sides[0] if len(sides) == 1 else None
    is_load = _LOAD.search(words) or (side and re.fullmatch(r"\w+ ?([(\[].*)?", words))
    return NAMES[is_count, side] if is_count or is_load else None


def _refuse_scaled_counts(table: TableFile, label: str) -> None:
    rest = plain_words(label)
    for phrase in (*rates_in(label), *totals_in(label)):
        rest = rest.replace(phrase.words, "")
    if has_power(rest) or re.search(r"\b(log(10)?|ln|lg)\b|%|percent", rest):
        raise InputError(
            f"{table.path}: {label!r} may hold logarithms, percentages or scaled counts; give the "
            "counts themselves, and what they are for as `per`"
        )
