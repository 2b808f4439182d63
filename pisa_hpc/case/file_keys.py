"""How a section of a case names a table file, and where that file is."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import Problem, refusal
from pisa_hpc.case.reader.record import reading_log
from pisa_hpc.case.table_file import MAX_SHEET_ROWS, Choices, TableFile, read_table
from pisa_hpc.errors import InputError

_ROW = re.compile(r"\brow (\d+)")
#: Enough to show a fault of the header or the units.
_TRIAL_ROWS = 1000
_on_trial: ContextVar[bool] = ContextVar("on_trial", default=False)


@dataclass
class Files:
    """Where a case's files are, and those read so far, by the name that the case gives them."""

    folder: Path
    tables: dict[str, TableFile] = field(default_factory=dict)

    def located(self, problem: Problem, data: Any) -> Problem:
        """Point a problem with a table from a file at that file, and at the line of its row."""
        try:
            table = self.tables[reduce(getitem, problem.location, data)["file"]]
        except (LookupError, TypeError):
            return problem
        row = int(match[1]) if (match := _ROW.search(problem.cause)) else 0
        where = table.origin(row - 1)
        advice = ""
        if table.unused() and (lacking := table.lacking(problem.cause)):
            choice = table.choices.how("columns", lacking, "HEADING")
            advice = f"; {table.lookup.listing()}. Name it: {choice}"
        return Problem(problem.location, f"{where}: {problem.cause}{advice}")


_files: ContextVar[Files | None] = ContextVar("case_files", default=None)


@contextmanager
def relative_to(folder: Path) -> Iterator[Files]:
    """Validate models with their file names taken from `folder`."""
    files = Files(folder)
    token = _files.set(files)
    try:
        yield files
    finally:
        _files.reset(token)


def resolve(file: str) -> Path:
    """The path of a file that the case being validated names, perhaps with Windows' slashes."""
    folder = (_files.get() or Files(Path())).folder
    path = folder / os.path.expanduser(file)
    return path if os.path.exists(path) or "\\" not in file else folder / file.replace("\\", "/")


class FileKeys(Model):
    """The keys that name a table file and say how to read it. All are None once it is read."""

    file: str | None = Field(None, description="A table file with the columns, by name.")
    sheet: str | None = Field(None, description="The sheet, in a workbook that has several.")
    decimal: Literal[".", ","] | None = Field(
        None, description="The file's decimal mark, where its numbers leave that open."
    )
    file_columns: dict[str, str | int] | None = Field(
        None, alias="columns", description="By key: the file's heading, or its column from 1."
    )
    file_units: dict[str, str] | None = Field(
        None, alias="units", description="By key: the unit of that column in the file."
    )
    where: dict[str, str | float] | None = Field(
        None, description="By the file's heading: the value that a row must have to be read."
    )
    ignore: tuple[str | int, ...] | None = Field(
        None, description="The file's columns that are left out on purpose, without a warning."
    )

    @model_validator(mode="after")
    def _go_with_a_file(self) -> Self:
        given = (self.file_columns, self.file_units, self.where, self.ignore)
        keys = [key for key, value in zip(_CHOICES, given, strict=True) if value is not None]
        if keys and self.file is None:
            raise refusal(((key,), "is for a table that is read from a `file`") for key in keys)
        return self


_CHOICES = ("columns", "units", "where", "ignore")
FILE_KEYS = ("file", "sheet", "decimal", *_CHOICES)


def open_table(keys: dict[str, Any], sheet_rows: int = MAX_SHEET_ROWS) -> TableFile:
    """The table that a section names. Its `FILE_KEYS` are taken out of `keys`."""
    given = FileKeys.model_validate({key: keys.pop(key) for key in FILE_KEYS if key in keys})
    choices = Choices(
        given.file_columns or {}, given.file_units or {}, given.where or {}, given.ignore or ()
    )
    path = resolve(given.file or "")
    return read_table(
        path,
        sheet=given.sheet,
        decimal=given.decimal,
        choices=choices,
        sheet_rows=sheet_rows,
        head=_TRIAL_ROWS if _on_trial.get() else None,
    )


def file_refusal(error: InputError) -> ValidationError:
    """Each line of a reader's message as a problem with the key `file`."""
    return refusal((("file",), line) for line in str(error).splitlines())


@contextmanager
def first_rows_only() -> Iterator[None]:
    """Open only the top of each workbook, and keep no record of it."""
    token = _on_trial.set(True)
    try:
        with reading_log():
            yield
    finally:
        _on_trial.reset(token)


def remember(file: str, table: TableFile) -> None:
    """So that a problem that is found later can be pointed at its line."""
    if files := _files.get():
        files.tables[file] = table
