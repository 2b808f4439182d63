"""What commands put out: guards on the files of the user's choosing, and warnings."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from pisa_hpc.case.reader.record import TableRecord, current_log
from pisa_hpc.errors import InputError


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def require_suffix(path: Path, suffix: str) -> Path:
    if path.suffix.lower() != suffix:
        raise InputError(f"{path}: the name should end in {suffix}")
    return path


def refuse_existing(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists: choose another name with -o, or add --overwrite")


def tell_tables() -> list[TableRecord]:
    """Say how each file was read since this was last called."""
    log = current_log()
    records = log.records()
    log.recorders.clear()
    for record in records:
        print(record.wrapped(), file=sys.stderr, flush=True)
    return records


def warn(warnings: Iterable[str]) -> None:
    """Print warnings, after the record of the files that were read, and with those on them."""
    on_tables = [warning for record in tell_tables() for warning in record.warnings]
    for warning in dict.fromkeys([*on_tables, *warnings]):
        print(f"warning: {warning}", file=sys.stderr)
