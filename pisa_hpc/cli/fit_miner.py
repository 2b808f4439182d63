"""`pisa-hpc fit miner`: the distribution of Miner's index from variable-amplitude tests."""

import argparse
from pathlib import Path

from pisa_hpc.cli import fitting
from pisa_hpc.cli.fit_sn import add_runout_options
from pisa_hpc.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        type=Path,
        help="a table with each test's life (flights, passes or cycles) or its Miner sum (damage), "
        "and perhaps spectrum, scale and runout",
    )
    parser.add_argument(
        "--sn",
        type=Path,
        action="append",
        metavar="FILE.toml",
        help="a case or fragment with the specimens' [sn]; repeat it for one with their [ssf]",
    )
    parser.add_argument(
        "--spectrum",
        type=Path,
        metavar="FILE",
        help="the cycles or history that the tests repeated",
    )
    parser.add_argument(
        "--spectrum-key",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a key of [loading] to read the spectrum with, as in column=2; may be repeated",
    )
    parser.add_argument(
        "--draw-curves",
        action="store_true",
        help="pool the sums over the S-N curve's scatter, as SMART|LD does (default: its median)",
    )
    parser.add_argument("--dist", choices=["normal", "weibull"], help="default: the likelier")
    add_runout_options(parser)
    fitting.add_options(parser)


def main(args: argparse.Namespace) -> int:
    table = fitting.read_data(args.data, args)  # Before the slow imports: it may be refused.
    from pisa_hpc.fit import columns, miner_tests
    from pisa_hpc.fit.miner import fit_miner
    from pisa_hpc.fit.specimens import RunoutMarks

    marks = RunoutMarks(args.runout_mark, args.runout_at)
    if args.sn:
        sums = miner_tests.computed_sums(
            table, args.sn, args.spectrum, args.draw_curves, marks, args.spectrum_key
        )
    elif args.spectrum or args.spectrum_key or args.draw_curves:
        raise InputError("--spectrum and --draw-curves need the S-N curve: give --sn")
    else:
        sums = miner_tests.given_sums(table, marks)
    with columns.about(args.data):
        fit = fit_miner(sums, args.dist)
    return fitting.deliver(fit, args, args.data)
