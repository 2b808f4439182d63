"""What the `fit` commands share: their output options, and printing, drawing and writing a fit."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.cli.outputs import add_overwrite, refuse_existing, require_suffix, tell_tables, warn
from pisa_hpc.errors import InputError

if TYPE_CHECKING:
    from pisa_hpc.case.table_file import TableFile
    from pisa_hpc.case.units import Dimension, System
    from pisa_hpc.fit.result import Fit

MAX_TESTS = 100_000


def number(text: str) -> float:
    """An option's type: a finite number."""
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def positive(text: str) -> float:
    """An option's type: a finite number above zero."""
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"should be above 0, not {text}")
    return value


def measure(option: str, text: str, dimension: "Dimension", units: "System") -> float:
    """An option's number above zero, which may name its unit, in `units`."""
    try:
        value: float = dimension.parse(text, units)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if not 0 < value < 1e6:
        raise InputError(f"{option}: should be above 0 and below a million, not {text}")
    return value


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.toml",
        help="the fragment; the figure goes beside it as FILE.png (default: DATA_fit.toml, here)",
    )
    add_overwrite(parser)
    add_reading_options(parser, "reading the table")


def add_reading_options(parser: argparse.ArgumentParser, title: str, prefix: str = "") -> None:
    """With a `prefix` such as "fleet-", they are for a second table of another kind."""
    add = parser.add_argument_group(
        title, "A COLUMN is a heading, or a number from 1. Its options may be repeated."
    ).add_argument
    add(f"--{prefix}sheet", metavar="NAME", help="the sheet, in a workbook that has several")
    add(
        f"--{prefix}decimal",
        choices=[".", ","],
        metavar="MARK",
        help="the decimal mark, where the numbers leave it open",
    )
    for option, form, meaning in (
        ("column", "NAME=COLUMN", "read this column as NAME"),
        ("column-unit", "NAME=UNIT", "the unit of the column NAME"),
        ("where", "COLUMN=VALUE", "read only the rows with this value"),
    ):
        add(
            f"--{prefix}{option}",
            type=_pair,
            action="append",
            default=[],
            metavar=form,
            help=meaning,
        )
    add(
        f"--{prefix}ignore",
        action="append",
        default=[],
        metavar="COLUMN",
        help="leave it out on purpose",
    )


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise argparse.ArgumentTypeError(f"should be two names with = between them, not {text!r}")
    return name.strip(), value.strip()


def deliver(fit: "Fit", args: argparse.Namespace, data: Path) -> int:
    """Print a fit of the file `data`, and write its figure and its fragment."""
    from pisa_hpc.report.files import save, save_figure

    fragment = require_suffix(args.output or Path(f"{data.stem}_fit.toml"), ".toml")
    records = tell_tables()
    on_tables = [warning for record in records for warning in record.warnings]
    fit = replace(fit, warnings=[*on_tables, *fit.warnings])
    print(fit.text(), flush=True)
    warn(fit.warnings)
    if fit.fragment is None:  # The run that follows, with more options, must find its names free.
        paths = [fragment.with_name(f"{fragment.stem}_preview.png")]
    else:
        paths = [fragment, fragment.with_suffix(".png")]
    refuse_existing(paths, args.overwrite)
    save_figure(fit.plot, paths[-1])
    if fit.fragment is not None:
        save(fragment, fit.toml([record.wrapped() for record in records]))
    print(f"\nWrote {' and '.join(map(str, paths))}.")
    return 0


def read_data(
    path: Path, args: argparse.Namespace, most_rows: int = MAX_TESTS, prefix: str = ""
) -> "TableFile":
    from pisa_hpc.case.table_file import Choices, read_table

    sheet, decimal, columns, units, where, ignore = (
        getattr(args, f"{prefix}{option}".replace("-", "_"))
        for option in ("sheet", "decimal", "column", "column-unit", "where", "ignore")
    )
    choices = Choices(
        dict(columns), dict(units), dict(where), ignore, on_command_line=True, prefix=prefix
    )
    table = read_table(path, sheet=sheet, decimal=decimal, choices=choices)
    if len(table) > most_rows:
        raise InputError(f"{path}: has more than the limit of {most_rows:,} rows")
    return table
