"""The units that a table's titles and comments give its columns."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pisa_hpc.case.reader import headings
from pisa_hpc.case.spellings import count_multiple, normalised, spelling
from pisa_hpc.case.units import GROWTH_RATE, LENGTH, NUMBER, Dimension

MAX_NOTES = 60

_LONGEST_UNIT = 5  # in words
_WORD = re.compile(r"[^\s,;:=\[\]]+|[,;:=\[\]]")
#: Words that leave open which column a unit is for.
_GENERAL = {
    *("all", "are", "is", "in", "unit", "units", "given", "and", "data", "table", "here"),
    *("expressed", "listed", "si", "us", "metric", "imperial", "to", "converted"),
}
#: Words for all the columns of a dimension.
_KINDS = {
    "length": {"lengths", "sizes", "dimensions", "length", "size", "crack", "cracks", "flaw"},
    "stress": {"stress", "loads", "load", "spectrum"},
    "stress intensity": {"k", "dk", "deltak", "intensity", "sif"},
    "growth rate": {"rate", "rates", "dadn", "growth"},
    "a pure number": {"lives", "life"},
}


class Note(NamedTuple):
    text: str
    #: A title, or a comment on "units": what it says cannot be passed over.
    binding: bool


class Mention(NamedTuple):
    unit: str
    #: The words since the last unit or punctuation, which say what is in that unit.
    subject: str
    note: Note


class Stated(NamedTuple):
    """What the notes say of one column."""

    unit: str | None
    #: If they give it none: the units of its dimension that they speak of all the same.
    others: list[Mention]


def stated_unit(mentions: Sequence[Mention], names: Sequence[str], dimension: Dimension) -> Stated:
    """A unit given for the column by name comes before one given for the whole table."""
    size = count_multiple if dimension is NUMBER else dimension.size
    fitting = [mention for mention in mentions if size(mention.unit)]
    named = [m for m in fitting if _names(m.subject, names)]
    of_kind = [m for m in fitting if headings.words(m.subject) & _KINDS.get(dimension.name, set())]
    general = [m for m in fitting if headings.words(m.subject) <= _GENERAL]
    if dimension is GROWTH_RATE:  # "Units: mm" may be for the sizes alone.
        general = [m for m in general if not LENGTH.knows(m.unit)]
    for group in (named, of_kind, general):
        if len({size(mention.unit) for mention in group}) == 1:
            return Stated(group[0].unit, [])
        if group:
            return Stated(None, group)
    return Stated(None, fitting)


def _names(subject: str, names: Sequence[str]) -> bool:
    parts = subject.split()
    runs = {
        headings.key("".join(parts[first : first + length]))
        for first in range(len(parts))
        for length in (1, 2, 3)
    }
    # Letters such as a and s are also words, unless nothing else is said.
    alone = headings.key("".join(part for part in parts if part.lower() not in _GENERAL))
    keys = [key for name in names if (key := headings.key(name))]
    return any(key == alone or (len(key) > 1 and key in runs) for key in keys)


def mentions_in(notes: Sequence[Note]) -> list[Mention]:
    return [mention for note in notes[:MAX_NOTES] for mention in _mentions(note)]


def _mentions(note: Note) -> Iterator[Mention]:
    """The units that stand on their own: not those of a quantity, such as 25 mm."""
    text = re.sub(r"(?<!sqrt)(?<![√^])\(", " (", normalised(note.text[:1000]).lstrip('#" '))
    words, start, at = _WORD.findall(text), 0, 0
    while at < len(words):
        length = next((n for n in range(_LONGEST_UNIT, 0, -1) if _is_unit(words, at, n)), 0)
        before = words[at - 1].lower() if at else ""
        if length and not re.search(r"\d\.?$|^(from|per|not)$", before):
            yield Mention(_bare(words[at : at + length]), " ".join(words[start:at]), note)
        if length or words[at] in ",;" or (words[at].endswith(".") and len(words[at]) > 4):
            start = at + max(length, 1)
        at += max(length, 1)


def _bare(words: Sequence[str]) -> str:
    text = " ".join(words).strip('."')
    text = headings.unbracketed(text)
    if text.count("(") != text.count(")"):
        text = text.removeprefix("(") if text.count("(") > text.count(")") else text[:-1]
    return text


def _is_unit(words: Sequence[str], at: int, length: int) -> bool:
    run, after = words[at : at + length], "".join(words[at + length : at + length + 1])
    if len(run) < length or any(not re.search(r"[\w√/*·]", word) for word in run):
        return False
    if any(word.endswith(".") for word in run[:-1]) or not re.search(
        r"[^\W\d]", unit := _bare(run)
    ):
        return False
    if count_multiple(unit):
        return (len(unit) > 2 and not unit[0].isdigit()) or "^" in unit
    if spelling(unit) in ("in", "m", "mi") and len(unit) <= 2:  # Also a word, and an exponent.
        ends = after in ("", ",", ";", "]", "and") or run[-1][-1] in ".)"
        return ends and (unit.islower() or run[0].startswith("(") or after == "]")
    return headings.is_measure(unit) and not unit.isupper() * (spelling(unit) == "mil")
