"""What a file's headings and comments say of its loads and counts, set against what a case says."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Literal, cast

from pisa_hpc.case.reader import headings
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.errors import InputError
from pisa_hpc.loads.exceedance_columns import Column
from pisa_hpc.loads.exposure import (
    Basis,
    Exposure,
    Phrase,
    parse_exposure,
    plain_words,
    rates_in,
    totals_in,
)

Measure = Literal["fraction", "increment", "load-factor"]
MEANINGS: dict[Measure, str] = {
    "fraction": "fractions of the limit increment",
    "increment": "increments in g",
    "load-factor": "total load factors",
}

#: The first that matches holds. "g" stands for increments or totals, whichever the numbers are.
_IN_HEADINGS = {
    "fraction": r"fraction|%|percent|of limit|/|\bratio|normali[sz]ed",
    "increment": r"incr|δ|∆|delta|\bd(nz?|g)\b",
    "load-factor": r"\btotal",
    "g": r"\b(g|n ?z|n)\b|load factor|accel|norm ?ac",
}
_IN_COMMENTS = {
    "fraction": r"\bfractions?\b|(%|percent) of (the )?limit|(/|by|over|to) .{0,12}(lim|llf)",
    "increment": r"increments?,? (of|in) g\b|incremental (load|accel|g\b)|([δ∆]|delta)[ -]?[ng]",
    "load-factor": r"\btotal (load factor|g\b|n ?z)",
    "g": r"\bin g\b|[(\[]g[)\]]|\bunits?:? g\b",
}
_COUNTED = (
    r"\b(count|exceed|freq|occurr|peak|number|loads|cycles|gusts|man\w*vers|units?|rates?)\w*"
)
#: The nautical miles that an hour or a flight may be, where the user has converted by hand.
_MILES_IN = {"h": (20.0, 1500.0), "flight": (5.0, 10_000.0)}


def comments(table: TableFile) -> list[str]:
    return [note.text for note in table.grid.notes]


def measure_of(table: TableFile, loads: Sequence[Column], given: Measure | None) -> Measure | None:
    """None where nothing says. The user's word outweighs a comment, but not a heading."""
    for load in loads:
        _refuse_other_units(table, load)
    in_headings = {_first(_IN_HEADINGS, column.label) for column in loads} - {None}
    in_headings -= {"g"} if in_headings & {"increment", "load-factor"} else set()
    if len(in_headings) > 1:
        listed = " and ".join(column.heading for column in loads)
        raise InputError(f"{table.path}: {listed} should be in the same unit")
    said = next(iter(in_headings), None)
    noted = _noted_measure(table)
    if given:
        if _contradicts(said, given):
            raise InputError(
                f'{table.path}: {loads[0].heading} contradicts measure = "{given}"; if the '
                f"heading is wrong, give {table.choices.how('units', loads[0].name, given)}"
            )
        if said is None and _contradicts(noted, given):
            table.warn(f"the loads are read as {MEANINGS[given]}, but its comments say otherwise.")
        return given
    said = said or noted
    return _total_or_increment(table, loads, noted) if said == "g" else cast(Measure | None, said)


def _refuse_other_units(table: TableFile, load: Column) -> None:
    unit = headings.readings(load.label)[-1].unit or load.label
    is_physical = headings.is_measure(unit) and not re.search("%|percent", unit)
    if is_physical or re.search(r"/ ?s(ec)?(\b|2)", plain_words(load.label)):
        raise InputError(
            f"{table.path}: {load.heading} should be in g, or fractions of the limit increment, "
            f"and not in {unit}"
        )


def _clauses(table: TableFile) -> list[str]:
    return [part for text in comments(table) for part in re.split(r";|\.\s+(?=[A-Z])", text)]


def _noted_measure(table: TableFile) -> str | None:
    """A clause on the limit load may give that in g, whatever the table is in."""
    found = {
        measure
        for clause in _clauses(table)
        if (measure := _first(_IN_COMMENTS, clause)) == "fraction" or "limit" not in clause.lower()
    }
    return next((measure for measure in _IN_COMMENTS if measure in found), None)


def _noted_rates(table: TableFile) -> Iterator[Phrase]:
    """Those that open a comment, or follow a word for the counts."""
    for clause in _clauses(table):
        for phrase in rates_in(clause):
            before = plain_words(clause).partition(phrase.words)[0]
            subject = _COUNTED + (r" ?$" if phrase.words.startswith("/") else "")
            if re.search(subject, before) or not re.search(r"\w", before):
                yield phrase


def _first(patterns: dict[str, str], text: str) -> str | None:
    if text in MEANINGS:
        return text
    words = plain_words(text)
    return next((name for name, pattern in patterns.items() if re.search(pattern, words)), None)


def _contradicts(said: str | None, given: Measure) -> bool:
    return given == "fraction" if said == "g" else said not in (None, given)


def _total_or_increment(table: TableFile, loads: Sequence[Column], noted: str | None) -> Measure:
    """Total load factors go up from 1 and down from 1, and increments from 0."""
    up = next((column.values for column in loads if column.name == "positive"), None)
    down = next((column.values for column in loads if column.name == "negative"), None)
    if up is not None and up.min() < 1:
        return "increment"
    if up is not None and down is not None:
        falls_as_up_rises = (up[-1] - up[0]) * (down[-1] - down[0]) < 0
        if down.max() > 0:
            return "load-factor" if falls_as_up_rises else "increment"
    elif up is not None and up.min() < 1.6:
        return "load-factor"
    if noted in ("increment", "load-factor"):
        return cast(Measure, noted)
    raise InputError(
        f"{table.path}: {loads[0].heading} may hold increments or total load factors; give "
        f"{_how(table, 'measure', 'increment')} or {_how(table, 'measure', 'load-factor')}"
    )


def per_of(
    table: TableFile,
    counts: Sequence[Column],
    total: str | None,
    given: float | str | None,
    basis: Basis,
) -> float | str | None:
    """The curve's `per`. `total` is what another column says, and a plain number counts `basis`."""
    labels = [column.label for column in counts]
    in_headings = [phrase for label in labels for phrase in _phrases(label)]
    found = in_headings or list(rates_in(total or ""))
    binding, found = bool(found), found or list(_noted_rates(table))
    if isinstance(given, str):
        exposure = parse_exposure(given)
        if found and not any(_agrees(phrase, exposure) for phrase in found):
            if in_headings:
                raise _contradiction(table, found[0], f'"{given}"')
            table.warn(f"the counts are read {exposure}, but the file says {found[0].words!r}.")
        return given
    if not found:
        _doubt_silence(table, labels, given, basis)
        return given
    if len({phrase.exposure for phrase in found}) > 1:
        listed = " and ".join(dict.fromkeys(repr(phrase.words) for phrase in found))
        advice = (
            "make them the same" if binding else f"give {_how(table, 'per', '1000 h')}, or the like"
        )
        raise InputError(f"{table.path}: speaks of counts {listed}; {advice}")
    return _with_plain_number(table, found[0], given, basis)


def _phrases(label: str) -> list[Phrase]:
    return [*rates_in(label), *totals_in(label)] or [
        phrase
        for unit in re.findall(r"(?:[(\[]|^(?=\d))(?:1 ?/)?(.*?)(?:[)\]]|$)", label)
        for phrase in rates_in(f"per {unit}")
    ]


def _agrees(phrase: Phrase, exposure: Exposure) -> bool:
    amounts = [phrase.exposure.amount, *[phrase.number] * phrase.has_bare_miles]
    is_equal = any(math.isclose(amount, exposure.amount, rel_tol=1e-3) for amount in amounts)
    return is_equal and phrase.exposure.basis == exposure.basis


def _with_plain_number(
    table: TableFile, phrase: Phrase, given: float | None, basis: Basis
) -> float | str:
    """A plain number that repeats the file's takes the file's unit."""
    exposure = phrase.exposure
    if given is None or math.isclose(given, phrase.number):
        if phrase.has_bare_miles:
            table.warn(
                f"{phrase.words!r} is read as statute miles. For nautical ones, give "
                f"{_how(table, 'per', f'{phrase.number:g} nmi')}."
            )
        return exposure.amount if exposure.basis == basis else exposure.as_key
    if _agrees(phrase, Exposure(given, basis)):
        return given
    least, most = _MILES_IN.get(exposure.basis, (1.0, 0.0))
    if basis == "nmi" and least <= given / exposure.amount <= most:
        table.note(f"per = {given:g} is taken for the nautical miles flown {phrase.words}.")
        return given
    raise _contradiction(table, phrase, f"{given:g}")


def _contradiction(table: TableFile, phrase: Phrase, given: str) -> InputError:
    return InputError(
        f"{table.path}: its counts are {phrase.words}, but `per` is {given}; leave `per` out"
    )


def _doubt_silence(
    table: TableFile, labels: Sequence[str], given: float | None, basis: Basis
) -> None:
    """Words that were not understood may still be about the counts."""
    assumed, advice = Exposure(given or 1.0, basis), _how(table, "per", "1000 h")
    for label in labels:
        if given is None and re.search(
            r"\bper\b|/|\b(hours?|hrs?|life\w*|years?)\b", plain_words(label)
        ):
            raise InputError(
                f"{table.path}: cannot tell from {label!r} what the counts are for; say it, as in "
                f"{advice}"
            )
    spoken = [phrase for text in comments(table) for phrase in (*rates_in(text), *totals_in(text))]
    spoken = [phrase for phrase in spoken if not phrase.words.startswith("/")]
    if spoken and not any(_agrees(phrase, assumed) for phrase in spoken):
        table.warn(
            f"the counts are read {assumed}, but the text above the table says "
            f"{spoken[0].words!r}. Say what they are for, as in {advice}."
        )


def _how(table: TableFile, key: str, value: str) -> str:
    return f"--{key} {value!r}" if table.choices.on_command_line else f'{key} = "{value}"'
