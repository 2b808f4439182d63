"""`pisa-hpc fit sn`: S-N curves from constant-amplitude tests."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.cli import fitting

if TYPE_CHECKING:
    from pisa_hpc.fit.coupons import Coupons


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        type=Path,
        help="a table with columns max_stress and cycles, and perhaps mean_stress and runout",
    )
    parser.add_argument(
        "--scatter",
        choices=["specimen", "band", "both", "none"],
        default="specimen",
        help="what a case draws its curves from: the specimens' scatter (default), the confidence "
        "band of the median curve, or both",
    )
    add_curve_options(parser)
    fitting.add_options(parser)


def add_curve_options(parser: argparse.ArgumentParser) -> None:
    """How to read and fit constant-amplitude tests."""
    group = parser.add_argument_group("curves")
    group.add_argument(
        "--order",
        type=int,
        choices=[1, 2, 3, 4],
        default=1,
        help="1 is the line of ASTM E739 (default); 2 to 4 are centred polynomials",
    )
    group.add_argument(
        "--runouts",
        choices=["omit", "censor"],
        default="omit",
        help="leave run-outs out (default), or censor them in a maximum-likelihood fit",
    )
    add_runout_options(group)
    condition = group.add_mutually_exclusive_group()
    for option, name in (("--mean-stress", "S"), ("--stress-ratio", "R")):
        condition.add_argument(
            option,
            type=fitting.number,
            metavar=name,
            help="that of the tests; or, where the table has several, the one to fit",
        )
    group.add_argument("--stress", metavar="COLUMN", help="the column of stresses")
    group.add_argument("--cycles", metavar="COLUMN", help="the column of lives")
    group.add_argument("--alternating", action="store_true", help="the stresses are amplitudes")
    group.add_argument("--unit", help="of the stresses, where the header names none")


def add_runout_options(group: argparse._ActionsContainer) -> None:
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--runout-mark",
        action="append",
        default=[],
        metavar="VALUE",
        help="the cell that marks a run-out, where the table leaves that open; may be repeated",
    )
    either.add_argument(
        "--runout-at",
        type=fitting.positive,
        metavar="LIFE",
        help="the life at which tests were stopped, where nothing marks the run-outs",
    )


def read_tests(path: Path, args: argparse.Namespace) -> "list[Coupons]":
    from pisa_hpc.fit.coupons import Reading, read_coupons
    from pisa_hpc.fit.specimens import RunoutMarks

    reading = Reading(
        args.stress,
        args.cycles,
        args.unit,
        args.alternating,
        args.mean_stress,
        args.stress_ratio,
        RunoutMarks(args.runout_mark, args.runout_at),
    )
    return read_coupons(fitting.read_data(path, args), reading)


def main(args: argparse.Namespace) -> int:
    tests = read_tests(args.data, args)  # Before the slow imports: it may be refused.
    from pisa_hpc.fit.sn import fit_sn

    fit = fit_sn(tests, args.order, args.runouts == "censor", args.scatter)
    return fitting.deliver(fit, args, args.data)
