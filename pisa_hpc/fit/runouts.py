"""Which tests were stopped before they failed, from whatever marks them in a table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader.numerals import is_number, numeral
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.errors import InputError
from pisa_hpc.fit import outcome_words as words
from pisa_hpc.kernels.jit import Floats

Rows = NDArray[np.bool_]

#: Lives this close, as a fraction, ended at one limit: machines stop at 2,000,140 and 2,000,310.
TIED = 0.01
_MOST_CODES = 12
_MOST_COLUMNS = 100


def tied_with(lives: Floats, life: float) -> Rows:
    return np.abs(lives - life) <= TIED * life


def _at_a_limit(lives: Floats, group: Rows) -> bool:
    """Whether half of the group or more end at one life, which most other tests fall short of."""
    own, others = np.sort(lives[group]), lives[~group]
    tied = np.searchsorted(own, own * (1 + TIED), side="right") - np.arange(own.size)
    is_crowded = tied.max() >= max(2, own.size / 2)
    return bool(is_crowded and np.mean(others < (1 - TIED) * own[tied.argmax()]) >= 0.75)


def _outlast(lives: Floats, group: Rows) -> bool:
    """Whether the group is the smaller one, and has the longest lives."""
    return bool(group.mean() <= 0.5 and lives[group].min() >= lives[~group].max())


class Flag(NamedTuple):
    """A column, or the marks beside the lives, that may tell run-outs from failures."""

    #: None for the marks beside the lives.
    position: int | None
    shown: str
    cells: NDArray[np.str_]
    title: words.Heading
    codes: dict[str, bool]

    @property
    def values(self) -> list[str]:
        return list(dict.fromkeys(self.cells.tolist()))


def find_runouts(
    table: TableFile, lives: Floats, beside: Sequence[str], marks: Sequence[str]
) -> Rows:
    """`beside` is what stood beside each life, and `marks` are the user's marks of a run-out."""
    flags = list(_flags(table, beside))
    if marks:
        flag = _holding(table, flags, [words.plain(mark) for mark in marks])
        return _take(table, flag, np.isin(flag.cells, [words.plain(mark) for mark in marks]))
    stated = [(flag, rows) for flag in flags if (rows := _stated(table, flag, lives)) is not None]
    for flag, rows in stated:
        _take(table, flag, rows)
    if stated:
        return _agreed(table, stated)
    return _from_lives(table, flags, lives)


def _flags(table: TableFile, beside: Sequence[str]) -> Iterator[Flag]:
    notes = words.legend(note.text for note in table.grid.notes)
    if any(beside):
        cells = np.array([words.plain(mark) for mark in beside])
        codes = {"": False, ">": True} | {k: v for k, v in notes.items() if not k.isalnum()}
        yield Flag(None, "the marks beside the lives", cells, words.Heading(True, None), codes)
    chosen = {table.lookup.chosen.get(name): name == "runout" for name in ("runout", "failed")}
    named = [position for position in chosen if position is not None]
    for position in named or table.unused()[:_MOST_COLUMNS]:
        name, texts = table.names[position], table.grid.cells(position)
        title = words.Heading(True, chosen[position]) if named else words.heading(name)
        bare = {text for text in set(texts) if words.is_bare_outcome(text)}
        if not title.is_flag and 2 * sum(text in bare for text in texts) >= len(texts):
            title = words.Heading(True, None)
        codes = {} if named else (notes if title.is_flag else {}) | words.legend([name])
        plain = {text: words.plain(text[:200]) for text in set(texts)}
        cells = np.array([plain[text] for text in texts])
        yield Flag(position, table.lookup.shown(position), cells, title, codes)


def _holding(table: TableFile, flags: Sequence[Flag], marks: Sequence[str]) -> Flag:
    holding = [flag for flag in flags if set(marks) <= set(flag.values)]
    holding = [flag for flag in holding if flag.title.is_flag] or holding
    if len(holding) != 1:
        where = " and ".join(flag.shown for flag in holding) or "no column"
        raise InputError(
            f"{table.path}: --runout-mark {', '.join(marks)} is found in {where}; check it, or "
            "name its column with --column runout=COLUMN"
        )
    return holding[0]


def _stated(table: TableFile, flag: Flag, lives: Floats) -> Rows | None:
    """The run-outs, where the words of the cells, the heading or a legend tell them."""
    codes = flag.codes if flag.position is not None else {}
    known = words.meanings(flag.values, flag.title, codes)
    known |= flag.codes if flag.position is None else {}
    unknown = [value for value in flag.values if value not in known]
    rows = np.isin(flag.cells, [value for value, is_runout in known.items() if is_runout])
    if (unknown and not rows.any()) or not (rows.any() or flag.title.is_flag):
        return None
    if unknown and (flag.title.sense is not None or flag.position is None):
        return None
    if doubtful := [value for value in unknown if value not in words.BLANKS and flag.title.is_flag]:
        table.warn(f"{_listed(doubtful)} under {flag.shown} is read as a failure. {_advice(flag)}.")
    if rows.any() and not rows.all():
        _check_against_lives(table, flag, lives, rows)
    return rows


def _check_against_lives(table: TableFile, flag: Flag, lives: Floats, rows: Rows) -> None:
    if _at_a_limit(lives, ~rows) and flag.position not in table.lookup.chosen.values():
        raise InputError(
            f"{table.path}: by {flag.shown}, the tests that end together at the longest lives are "
            f"failures, and shorter ones run-outs. {_advice(flag)}"
        )
    if not flag.title.is_flag and lives[rows].min() < np.median(lives[~rows]):
        table.warn(
            f"{flag.shown} is read as marking run-outs, though some have short lives. "
            f"{_advice(flag)}."
        )


def _agreed(table: TableFile, stated: Sequence[tuple[Flag, Rows]]) -> Rows:
    """Remarks may mention only some run-outs, but a flag must not deny any."""
    rows: Rows = np.any([rows for _, rows in stated], axis=0)
    for flag, own in stated:
        denied = rows & ~own & ~np.isin(flag.cells, list(words.BLANKS))
        if flag.title.is_flag and denied.any():
            row = int(denied.argmax())
            other = next(other for other, marked in stated if marked[row])
            raise InputError(
                f"{table.where(row)}: is a failure by {flag.shown}, but a run-out by "
                f"{other.shown}; mend it, or leave one of them out with --ignore COLUMN"
            )
    return rows


def _from_lives(table: TableFile, flags: Sequence[Flag], lives: Floats) -> Rows:
    """Where no words tell, run-outs still stand out: they end together, at the longest lives."""
    for flag in sorted(flags, key=lambda flag: not flag.title.is_flag):
        if flag.title.is_flag and len(flag.values) == 1 and flag.position is not None:
            return _take(table, flag, np.zeros(lives.size, bool))
        if (value := _stopped_value(flag, lives)) is not None:
            table.warn(
                f"{_listed([value])} under {flag.shown} is read as a run-out, since those tests "
                f"have the longest lives. {_advice(flag)}."
            )
            return _take(table, flag, flag.cells == value)
        if flag.title.is_flag:
            raise _unclear(table, flag)
    for flag in flags:
        _doubt_remark(table, flag, lives)
    return np.zeros(lives.size, bool)


def _doubt_remark(table: TableFile, flag: Flag, lives: Floats) -> None:
    """A remark that sets the longest test apart may say, in unknown words, that it was stopped."""
    (usual, times), remark = (
        Counter(flag.cells.tolist()).most_common(1)[0],
        flag.cells[lives.argmax()],
    )
    is_apart = remark != usual and times > 1 and np.count_nonzero(flag.cells == remark) == 1
    if is_apart and not numeral(remark) and words.outcome(remark) is None:
        table.warn(
            f"the longest test is read as a failure, but has {_listed([str(remark)])} under "
            f"{flag.shown}. {_advice(flag)}."
        )


def _stopped_value(flag: Flag, lives: Floats) -> str | None:
    values = flag.values
    is_measured = all(map(is_number, values)) and set(values) != {"0", "1"}
    if not 1 < len(values) <= _MOST_CODES or (is_measured and not flag.title.is_flag):
        return None
    if flag.title.is_flag and len(values) > 2:
        return None
    for value in values:
        group = flag.cells == value
        if words.outcome(value) is False or (flag.position is None and not value):
            continue
        if flag.title.is_flag and (_at_a_limit(lives, group) or _outlast(lives, group)):
            return value
        is_alone = not tied_with(lives[~group], float(np.median(lives[group]))).any()
        is_tied = tied_with(lives[group], float(np.median(lives[group]))).all()
        if is_alone and is_tied and _at_a_limit(lives, group):
            return value
    return None


def _unclear(table: TableFile, flag: Flag) -> InputError:
    known = words.meanings(flag.values, flag.title, flag.codes)
    if flag.title.sense is not None and known:
        row = int(np.isin(flag.cells, list(known), invert=True).argmax())
        one, zero = ("run-out", "failure") if flag.title.sense else ("failure", "run-out")
        return InputError(
            f"{table.where(row)}: {str(flag.cells[row])!r} should be 1 ({one}) or 0 ({zero}). "
            f"{_advice(flag)}"
        )
    return InputError(
        f"{table.path}: neither {flag.shown} nor the lives tell which of {_listed(flag.values)} "
        f"marks a run-out. {_advice(flag)}. To fit only some rows, write --where COLUMN=VALUE"
    )


def _take(table: TableFile, flag: Flag, rows: Rows) -> Rows:
    if flag.position is not None:
        table.label(flag.position, "runout")
        table.text(flag.position)
    marks = _listed(list(dict.fromkeys(flag.cells[rows].tolist())))
    place = flag.shown if flag.position is None else f"the column {flag.shown}"
    table.note(f"In {place}, {marks} is a run-out." if marks else f"No run-out is in {place}.")
    return rows


def _advice(flag: Flag) -> str:
    ignore = "" if flag.position is None else f", or leave it out with --ignore {flag.position + 1}"
    return f"Name the marks of run-outs with --runout-mark VALUE{ignore}"


def _listed(values: Sequence[str]) -> str:
    return ", ".join(repr(value[:40]) if value else "an empty cell" for value in values[:6])
