"""The rows of one sheet of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from pisa_hpc.case.reader.numerals import Stored
from pisa_hpc.case.reader.rows import Row
from pisa_hpc.case.reader.sheet_size import refuse_large
from pisa_hpc.errors import InputError


def workbook_rows(
    path: Path, content: bytes, sheet: str | None, most_rows: int, head: int | None
) -> tuple[str, list[Row]]:
    """The sheet's name, and its rows that hold anything, comments included."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions left unread.
            return _read(path, content, sheet, most_rows, head)
    except InputError:
        raise
    except Exception:  # The library has no error type of its own.
        raise InputError(
            f"{path}: is not a readable .xlsx workbook; save it as one, or as CSV"
        ) from None


def _read(
    path: Path, content: bytes, sheet: str | None, most_rows: int, head: int | None
) -> tuple[str, list[Row]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(path, archive, sheet, most_rows)
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    name = _sheet_name(path, formulas, sheet)
    rows = []
    for line, cells in enumerate(zip(_cells(values[name]), _cells(formulas[name]), strict=True), 1):
        texts = [_text(value, formula) for value, formula in zip(*cells, strict=True)]
        if any(texts):
            rows.append(Row(line, texts))
        if len(rows) == head:
            break
    return name, rows


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs record a wrong extent, which would cut rows off.
    return sheet.iter_rows()


def _sheet_name(path: Path, workbook: Any, wanted: str | None) -> str:
    names = [sheet.title for sheet in workbook.worksheets]
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"{path}: has no sheet {wanted!r}, only {', '.join(map(repr, names))}")
        return wanted
    visible = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    filled = _holding(visible, int | float) or _holding(visible, str)
    if len(filled) > 1:
        raise InputError(
            f"{path}: has the sheets {', '.join(map(repr, filled))}; choose one "
            f'(sheet = "{filled[0]}" in a case, --sheet on the command line)'
        )
    return (filled or names)[0]


def _holding(sheets: list[Any], kind: Any) -> list[str]:
    """The sheets with a value of that kind. A sheet of notes has no number in it."""
    return [
        sheet.title
        for sheet in sheets
        if any(isinstance(cell.value, kind) for row in _cells(sheet) for cell in row)
    ]


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        never_computed = source.data_type == "f" and cell.data_type == "n"
        return f"{source.value} (a formula with no saved value)" if never_computed else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    is_percentage = (cell.number_format or "").endswith("%") and "\\%" not in cell.number_format
    return Stored(f"{100 * value:.15g}%" if is_percentage else repr(value))
