"""Refuse a workbook that is too large, from its archive and before any cell is parsed."""

import zipfile
from pathlib import Path

from openpyxl.reader.workbook import WorkbookParser

from pisa_hpc.errors import InputError

MAX_UNPACKED_BYTES = 500 * 10**6
#: For titles, headings and footnotes.
_SPARE_ROWS = 100
_CHUNK = 2**20
_BOOK = "xl/workbook.xml"


def refuse_large(path: Path, archive: zipfile.ZipFile, wanted: str | None, most_rows: int) -> None:
    """The sheet that is `wanted`, or else every visible one, may have `most_rows`."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**6
        raise InputError(f"{path}: unpacks to more than the limit of {limit} MB; save it as CSV")
    if _BOOK not in archive.namelist():
        return
    book = WorkbookParser(archive, _BOOK, keep_links=False)
    book.parse()
    sheets = [(sheet, link.target) for sheet, link in book.find_sheets()]
    for sheet, member in sheets:
        is_read = sheet.state == "visible" if wanted is None else sheet.name == wanted
        if is_read and _has_more_rows(archive, member, most_rows + _SPARE_ROWS):
            other = "; if another is meant, name it" if wanted is None and len(sheets) > 1 else ""
            raise InputError(
                f"{path}: the sheet {sheet.name!r} has more than the limit of {most_rows:,} "
                f"rows{other}"
            )


def _has_more_rows(archive: zipfile.ZipFile, member: str, most: int) -> bool:
    """Rows that hold a value: in the XML, `<v>` or `<is>` before `</row>`."""
    rows = 0
    with archive.open(member) as file:
        while rows <= most and (chunk := file.read(_CHUNK)):
            rows += sum(b"v>" in row or b"is>" in row for row in chunk.split(b"row>")[:-1])
    return rows > most
