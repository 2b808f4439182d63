"""The unit of a column: the user's, its heading's, its cells', or that of the text above it."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.notes import Mention, Note, mentions_in, stated_unit
from pisa_hpc.case.spellings import count_multiple, has_power, spelling
from pisa_hpc.case.units import NUMBER, Dimension

#: The names of columns that count something, and so may be in thousands.
_COUNTS = {"cycles", "flights", "life", "count", "passes", "blocks", "age", "n", "nf"}


class Unit(NamedTuple):
    name: str | None = None
    #: As `record.Taken.unit_from`.
    source: str | None = None


class Measure(NamedTuple):
    """What a column holds, by the names and the dimension that it is asked for with."""

    names: Sequence[str]
    dimension: Dimension

    @property
    def is_count(self) -> bool:
        return self.dimension is NUMBER and not _COUNTS.isdisjoint(map(headings.key, self.names))

    def size(self, unit: str) -> float | None:
        if self.dimension is not NUMBER:
            return self.dimension.size(unit)
        if headings.is_plain(unit):
            return 1.0
        return (count_multiple(unit) if self.is_count else None) or NUMBER.size(unit)

    def require(self, unit: str) -> float:
        if self.dimension is not NUMBER:
            self.dimension.factor(unit, "us")
        if (size := self.size(unit)) is None:
            raise ValueError(f"takes plain numbers, and {unit!r} may scale them")
        return size


def given_unit(measure: Measure, given: str, in_heading: str | None) -> Unit:
    """The user's, which may explain a heading but not contradict it."""
    size = measure.require(given)
    own = measure.size(in_heading) if in_heading and not headings.is_plain(in_heading) else None
    if own and not math.isclose(own, size):
        raise ValueError(f"its header says {in_heading}, but the unit given is {given}")
    return Unit(given, "user")


def heading_unit(measure: Measure, heading: str, unit: str | None) -> Unit | None:
    rest = heading.replace(unit, "") if unit else heading
    if re.match(r"(?i)\W*(log(10)?|lg|ln)(\b|_|(?-i:[A-Z]))", heading) and not any(
        re.match("log|ln", name) for name in measure.names
    ):
        raise ValueError("holds logarithms; give the numbers themselves")
    if has_power(rest) and not (unit and has_power(unit)):
        raise ValueError("its heading has a power of ten, which may multiply or divide the numbers")
    if unit and (measure.dimension is NUMBER or spelling(unit) not in ("", "–", "—")):
        return Unit(unit, "heading")
    inside = [m.unit for m in mentions_in([Note(heading.replace("_", " "), True)])]
    known = [name for name in inside if measure.dimension is not NUMBER and measure.size(name)]
    return Unit(known[0], "heading") if known else None


def noted_unit(
    measure: Measure, heading: str, mentions: Sequence[Mention]
) -> tuple[Unit | None, list[Mention]]:
    """The unit that titles and comments give the column; else those that they only speak of."""
    if measure.dimension is NUMBER and not measure.is_count:
        return None, []
    unit, others = stated_unit(mentions, [heading, *measure.names], measure.dimension)
    return (Unit(unit, "comment") if unit else None), others


class Converted(NamedTuple):
    heading: str
    measure: Measure
    unit: Unit
    system: str


def mixed_systems(columns: Sequence[Converted], how: Callable[[str], str]) -> Iterator[str]:
    """A column with no unit is read in the case's, which its neighbours may show to be wrong."""
    for column in columns:
        dimension = column.measure.dimension
        if column.unit.source == "case" and dimension.us != dimension.si:
            unlike = (other for other in columns if _is_unlike(other, column))
            if other := next(unlike, None):
                yield (
                    f"{column.heading} has no unit and is read in {column.unit.name}, but "
                    f"{other.heading} is in {other.unit.name}. Give its unit: "
                    f"{how(column.measure.names[0])}."
                )


def _is_unlike(other: Converted, column: Converted) -> bool:
    dimension, unit = other.measure.dimension, other.unit.name
    if not unit or dimension.us == dimension.si:
        return False
    if dimension is column.measure.dimension:
        return dimension.factor(unit, column.system) != 1
    is_us = re.search("in|mil|ft|si|kip|lb", spelling(unit)) is not None
    return is_us != (column.system == "us")
