"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import math
import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.cli.outputs import tell_tables
from pisa_hpc.errors import InputError

if TYPE_CHECKING:
    from pisa_hpc.case.model import BaseCase
    from pisa_hpc.case.units import Dimension, System

MOST_THREADS = 4096


def whole(text: str) -> int:
    """A whole number, also as 1e6 or 1_000_000."""
    try:
        number = Decimal(text)
        if abs(number) < 2**64 and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a whole number below 2^64")


def count(text: str) -> int:
    if (number := whole(text)) < 1:
        raise argparse.ArgumentTypeError(f"must be at least 1, not {text}")
    return number


def age(text: str) -> int | str:
    """A count, or a time with a unit, which `in_flights` converts once the case is read."""
    return text if re.fullmatch(r"[\d._]+(e\d+)? *[a-df-z][a-z ]*", text.lower()) else count(text)


def in_flights(flag: str, age: int | str, hours_per_flight: float | None) -> int:
    from pisa_hpc.case.flight_hours import flight_length, is_in_hours, whole_flights

    if isinstance(age, int):
        return age
    if not is_in_hours(age):
        raise InputError(f"{flag}: '{age}' should be a whole number, or hours such as 5000h")
    try:
        with flight_length(lambda: hours_per_flight):
            return count(str(whole_flights(age)))
    except (ValueError, argparse.ArgumentTypeError) as error:
        raise InputError(f"{flag}: {error}") from None


def threads(text: str) -> int:
    if (number := count(text)) > MOST_THREADS:
        raise argparse.ArgumentTypeError(f"must be at most {MOST_THREADS}, not {text}")
    return number


def seconds(text: str) -> float:
    if not 0 < (number := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a positive number of seconds, not {text}")
    return number


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="the case file (TOML)")
    parser.add_argument("--samples", type=count, metavar="N", help="replace case.samples")
    parser.add_argument("--seed", type=whole, metavar="S", help="replace case.seed")
    add_set_argument(parser, "usage[0].one_g_stress=7.0")


def add_set_argument(parser: argparse.ArgumentParser, example: str) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"replace any key, as in --set {example}; may be repeated",
    )


def add_output_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="default: results/ and the case's name"
    )


def case_settings(args: argparse.Namespace) -> list[str]:
    """The changes to the case that the arguments ask for, each as KEY=VALUE."""
    header = {"samples": args.samples, "seed": args.seed}
    return [*args.set, *(f"case.{key}={n}" for key, n in header.items() if n is not None)]


def read_case(args: argparse.Namespace) -> BaseCase:
    from pisa_hpc.case.load import load_case

    case = load_case(args.case, case_settings(args))
    tell_tables()
    return case


def output_folder(args: argparse.Namespace, suffix: str = "") -> Path:
    return args.output or Path("results", args.case.stem + suffix)


def positive_quantity(
    flag: str, text: str | None, dimension: Dimension, units: System
) -> float | None:
    """An option's value in the case's units. It may name its own, as in "50 mil"."""
    try:
        value = None if text is None else dimension.parse(text, units)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{flag}: should be above 0, not {text}")
    return value
