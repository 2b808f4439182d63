"""`pisa-hpc fit eifs`: an initial flaw distribution, back-extrapolated from measured cracks."""

import argparse
from pathlib import Path

from pisa_hpc.cli import fitting
from pisa_hpc.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        type=Path,
        help="a table with columns cycles and size (empty or 0 where no crack was found), and if "
        "known specimen, hole (from 1) and side (left or right)",
    )
    add(
        "--case",
        type=Path,
        required=True,
        help="a lap-joint case with the specimens' geometry, material and loading; its "
        "initial_size is not used",
    )
    add("--limit", metavar="SIZE", help="the least size that could be seen, as 0.1 or '0.1 mm'")
    add("--dist", choices=["lognormal", "weibull"], default="lognormal", help="default: lognormal")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace a key of the case")
    fitting.add_options(parser)


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.case.load import read_source
    from pisa_hpc.lap_joint.case import Case
    from pisa_hpc.lap_joint.eifs import fit_eifs
    from pisa_hpc.lap_joint.measurements import read_measurements

    source = read_source(args.case, ["crack.initial_size=1e-6", *args.set])
    header = source.data.get("case")
    if not isinstance(header, dict) or header.get("analysis") != "lap-joint":
        raise InputError(f'{args.case}: case.analysis: should be "lap-joint"')
    case = source.validate(Case)
    limit = None if args.limit is None else _size(args.limit, case.case.units)
    measured = read_measurements(fitting.read_data(args.data, args), case, limit)
    return fitting.deliver(fit_eifs(case, measured, args.dist), args, args.data)


def _size(text: str, units: str) -> float:
    from pisa_hpc.case.units import LENGTH

    try:
        size = LENGTH.parse(text, "si" if units == "si" else "us")
    except ValueError as error:
        raise InputError(f"--limit: {error}") from None
    if not 0 < size < 1e6:
        raise InputError(f"--limit: should be a size above 0, not {text}")
    return size
