"""`pisa-hpc fit rates`: a fleet case's rates of defects and corrosion, from service reports."""

import argparse
from pathlib import Path

from pisa_hpc.cli import fitting
from pisa_hpc.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        type=Path,
        help="a table of reports with columns type, cause and hours, and if known the length of a "
        "crack or the depth of corrosion",
    )
    add(
        "--fleet",
        type=Path,
        required=True,
        metavar="FILE",
        help="a table of the hours of every aircraft that the reports cover, with or without a "
        "report, at the end of the record; a column count gives several alike",
    )
    add("--case", type=Path, required=True, help="a fleet case, for its elements and its units")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace a key of the case")
    add(
        "--cause",
        choices=["production", "damage", "corrosion"],
        help="that of every report, where the table has no such column",
    )
    add(
        "--damage-factor",
        type=fitting.positive,
        metavar="K",
        help="how much service damage there is for each one reported (default: 2, as in SAIFE)",
    )
    growth = parser.add_argument_group(
        "growth until the find", "By default, the slowest by which nothing starts before delivery."
    ).add_argument
    for option, origin in (("production", "a production defect"), ("damage", "service damage")):
        growth(
            f"--{option}-growth",
            type=fitting.positive,
            metavar="HOURS",
            help=f"in which a crack from {origin} grows tenfold",
        )
    growth("--corrosion-growth", metavar="RATE", help="of depth, as 1e-5 or '1e-5 in/h'")
    fitting.add_options(parser)
    fitting.add_reading_options(parser, "reading the fleet's table", "fleet-")


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.case.load import read_source
    from pisa_hpc.fleet.case import Case
    from pisa_hpc.fleet.service_reports.fit import fit_rates
    from pisa_hpc.fleet.service_reports.initiation import CORROSION, DAMAGE, PRODUCTION
    from pisa_hpc.fleet.service_reports.reading import read_fleet, read_reports

    # With every mechanism off, the case need not have the rates yet.
    source = read_source(args.case, [*args.set, "mechanisms={default = false}"])
    header = source.data.get("case")
    if not isinstance(header, dict) or header.get("analysis") != "fleet":
        raise InputError(f'{args.case}: case.analysis: should be "fleet"')
    case = source.validate(Case)
    fleet = read_fleet(fitting.read_data(args.fleet, args, prefix="fleet-"))
    reports = read_reports(fitting.read_data(args.data, args), case, fleet, args.cause)
    for option, cause in (
        ("production-growth", PRODUCTION),
        ("damage-growth", DAMAGE),
        ("damage-factor", DAMAGE),
        ("corrosion-growth", CORROSION),
    ):
        if getattr(args, option.replace("-", "_")) and cause not in reports.by_cause:
            raise InputError(f"--{option} has no effect: {args.data} has no row of {cause}")
    growth = {PRODUCTION: args.production_growth, DAMAGE: args.damage_growth}
    if args.corrosion_growth is not None:
        growth[CORROSION] = _hours_an_inch(args.corrosion_growth, case.case.units)
    fit = fit_rates(case, fleet, reports, growth, args.damage_factor)
    return fitting.deliver(fit, args, args.data)


def _hours_an_inch(text: str, units: str) -> float:
    from pisa_hpc.fleet.quantities import LENGTH_RATE

    try:
        rate = LENGTH_RATE.parse(text, "si" if units == "si" else "us")
    except ValueError as error:
        raise InputError(f"--corrosion-growth: {error}") from None
    if not 1e-15 <= rate <= 1e6:
        raise InputError(f"--corrosion-growth: should be a depth an hour above 0, not {text}")
    return 1 / LENGTH_RATE.convert(rate, units, "us")
