"""`pisa-hpc fit exceedances`: the exceedance curve of a usage, from recorded load factors."""

import argparse
from pathlib import Path

from pisa_hpc.cli import fitting


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        type=Path,
        nargs="+",
        help="histories with a column load_factor, and perhaps time, speed and flight; "
        "or one table of counted peaks",
    )
    parser.add_argument(
        "--rate", type=fitting.positive, metavar="HZ", help="samples a second, in place of a time"
    )
    parser.add_argument(
        "--per",
        type=_exposure,
        help='the length of the whole record, such as "250 h" or "9000 nmi"',
    )
    parser.add_argument(
        "--measure",
        choices=["increment", "load-factor"],
        help="whether level flight is 0 or 1 (default: as the file shows)",
    )
    parser.add_argument(
        "--loads",
        choices=["both", "gust", "maneuver"],
        default="both",
        help="which loads the record holds (default: both, as one curve)",
    )
    for option, unit, meaning in (
        ("--dead-band", "G", "smaller increments are level flight (default: 0.05)"),
        ("--step", "G", "between the levels of the curve (default: 0.05)"),
        ("--airborne-speed", "KNOTS", "slower samples are on the ground (default: 45)"),
    ):
        parser.add_argument(option, type=fitting.positive, metavar=unit, help=meaning)
    fitting.add_options(parser)


def _exposure(text: str) -> str:
    from pisa_hpc.loads.exposure import parse_exposure

    try:
        return parse_exposure(text).as_key
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.case.table_file import MAX_ROWS
    from pisa_hpc.fit.exceedances import fit_exceedances

    fit = fit_exceedances(
        [fitting.read_data(path, args, MAX_ROWS) for path in args.data],
        rate=args.rate,
        per=args.per,
        measure=args.measure,
        loads=args.loads,
        dead_band=args.dead_band,
        step=args.step,
        airborne_speed=args.airborne_speed,
    )
    return fitting.deliver(fit, args, args.data[0])
