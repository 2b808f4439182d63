"""How each row of a table of fatigue tests ended, at what life, and for how many specimens."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns
from pisa_hpc.fit.outcome_words import outcome
from pisa_hpc.fit.runouts import TIED, Rows, find_runouts, tied_with
from pisa_hpc.kernels.jit import Floats, Ints

MAX_TESTS = 100_000

_COUNTS = (
    *("count", "counts", "quantity", "qty", "case_weight", "case_weights"),
    *("specimens", "n_specimens", "tests", "replicates"),
)
_BEFORE = re.compile(r"(?:>=?|≥) *(\d.*)")
_AFTER = re.compile(r"(.*?\d) *(?:(\+|-?>|→)|(\*+|†)|[(\[]?([^\W\d][^\d]*?)[)\]]?)")


@dataclass(frozen=True)
class RunoutMarks:
    """What the user says of run-outs."""

    #: The cells that mark one.
    values: Sequence[str] = ()
    #: The life at which tests were stopped.
    limit: float | None = None


class Specimens(NamedTuple):
    """By row of the table."""

    lives: Floats
    runout: Rows
    counts: Ints

    @property
    def rows(self) -> Ints:
        """The row of each specimen."""
        return np.repeat(np.arange(self.counts.size), self.counts)


def read_specimens(table: TableFile, column: int, marks: RunoutMarks) -> Specimens:
    """`column` has the lives. The table's other columns should have been read by now."""
    numbers, beside = zip(*map(_life_and_mark, table.grid.cells(column)), strict=True)
    lives = table.numbers(column, units="si", cells=numbers if any(beside) else None)
    columns.positive(table, lives, "life")
    count = _counts(table)
    if marks.limit is None:
        runout = find_runouts(table, lives, beside, marks.values)
    else:
        runout = lives >= (1 - TIED) * marks.limit
        table.note(f"Tests that reached a life of {marks.limit:g} are run-outs.")
    if runout.any() and (tied := ~runout & tied_with(lives, lives[runout].max())).any():
        table.warn(
            f"{table.where(int(tied.argmax())).rpartition(', ')[2]} is read as a failure, but ends "
            "where run-outs do. If it is one, mark it, or give --runout-at LIFE."
        )
    return Specimens(lives, runout, count)


def unmarked_runouts(lives: Floats, runout: Rows) -> str | None:
    """A warning, where no run-out is marked though the lives look as if tests were stopped."""
    longest = lives.max()
    is_round = longest >= 1e6 and f"{longest:.3e}"[:5] in ("1.000", "2.000", "5.000")
    if runout.any() or not (is_round or tied_with(lives, longest).sum() > 1):
        return None
    cause = (
        "the longest life is a round number" if is_round else "several tests share the longest life"
    )
    return (
        f"{cause}, {longest:,.7g}, but no run-out is marked. Name their column with --column "
        "runout=COLUMN, or the life at which tests were stopped with --runout-at LIFE."
    )


def _life_and_mark(cell: str) -> tuple[str, str]:
    """>1e7, 1e7+, 1e7* and 1e7 (run-out), taken apart."""
    if match := _BEFORE.fullmatch(cell):
        return match[1], ">"
    if (match := _AFTER.fullmatch(cell[:200])) and (not match[4] or outcome(match[4]) is not None):
        return match[1], ">" if match[2] else match[3] or match[4]
    return cell, ""


def _counts(table: TableFile) -> Ints:
    if not table.has(*_COUNTS):
        return np.ones(len(table), np.int64)
    count, position = table.numbers(*_COUNTS), table.position(*_COUNTS)
    shown, ignore = table.lookup.shown(position), f"--ignore {position + 1}"
    if (bad := np.flatnonzero((count < 0) | (count != count.round()))).size:
        raise InputError(
            f"{table.where(bad[0])}: {shown} should be a whole number of specimens, not "
            f"{count[bad[0]]:g}; if it is something else, write {ignore}"
        )
    is_running = count.size > 3 and (np.diff(count) == 1).all()
    if is_running and position not in table.lookup.chosen.values():
        raise InputError(
            f"{table.path}: {shown} may count specimens or number the rows; write "
            f"--column count={position + 1} or {ignore}"
        )
    if count.max() > MAX_TESTS or not 0 < count.sum() <= MAX_TESTS:
        raise InputError(
            f"{table.path}: {shown} should count 1 to {MAX_TESTS:,} specimens in all; if it is "
            f"something else, write {ignore}"
        )
    table.note(f"The rows stand for {count.sum():,.0f} specimens.")
    return count.astype(np.int64)
