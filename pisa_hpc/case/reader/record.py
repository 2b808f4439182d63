"""The record of how a file was read, and its way to whoever reports it."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_MOST_LISTED = 12


class Taken(NamedTuple):
    """A column that was read."""

    name: str
    heading: str
    #: That of the numbers in the file; None for text, pure numbers, and where nothing gives one.
    unit: str | None = None
    #: What gave the unit: "heading", "comment", "cells", "user" or "case".
    unit_from: str | None = None

    def __str__(self) -> str:
        source = {
            "comment": ", as the text above the table says",
            "case": ", assumed",
            "user": ", as given",
        }.get(self.unit_from or "", "")
        return f"{self.name} from {self.heading}" + (
            f" in {self.unit}{source}" if self.unit else ""
        )


@dataclass(frozen=True)
class TableRecord:
    file: str
    sheet: str | None
    rows: int
    columns: list[Taken]
    left_out: list[str] = field(default_factory=list)
    #: What else was decided, such as rows passed over and the sense of a flag.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def text(self) -> str:
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        rows = f"{self.rows:,} row{'' if self.rows == 1 else 's'}"
        parts = [f"Read {self.file}{sheet}, {rows}: {_listed(self.columns, '; ')}."]
        parts += [f"Left out: {_listed(self.left_out, ', ')}."] if self.left_out else []
        return " ".join([*parts, *self.notes])

    def wrapped(self, width: int = 98) -> str:
        return textwrap.fill(
            self.text(),
            width,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )

    def plain(self) -> dict[str, Any]:
        """As the results keep it."""
        return {
            "file": self.file,
            "sheet": self.sheet,
            "rows": self.rows,
            "columns": [column._asdict() for column in self.columns],
            "left_out": self.left_out,
            "notes": self.notes,
        }

    @classmethod
    def from_plain(cls, stored: dict[str, Any]) -> "TableRecord":
        columns = [Taken(**column) for column in stored["columns"]]
        rest = stored["left_out"], stored["notes"]
        return cls(stored["file"], stored["sheet"], stored["rows"], columns, *rest)


def _listed(entries: list[Any], separator: str) -> str:
    more = [f"and {len(entries) - _MOST_LISTED:,} more"] if len(entries) > _MOST_LISTED else []
    return separator.join([*map(str, entries[:_MOST_LISTED]), *more])


#: Makes a file's record, once all its columns have been asked for; None if none was.
Recorder = Callable[[], TableRecord | None]


class ReadingLog:
    """The files that were opened while it was kept."""

    def __init__(self) -> None:
        self.recorders: list[Recorder] = []

    def records(self) -> list[TableRecord]:
        found = (record for recorder in self.recorders if (record := recorder()))
        return list({record.text(): record for record in found}.values())


_log: ContextVar[ReadingLog | None] = ContextVar("reading_log", default=None)


@contextmanager
def reading_log() -> Iterator[ReadingLog]:
    """Note every file that is read inside."""
    token = _log.set(log := ReadingLog())
    try:
        yield log
    finally:
        _log.reset(token)


def current_log() -> ReadingLog:
    return _log.get() or ReadingLog()


def log_records(records: list[TableRecord]) -> None:
    current_log().recorders.extend(map(_finished, records))


def _finished(record: TableRecord) -> Recorder:
    return lambda: record
