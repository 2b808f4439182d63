"""`pisa-hpc fit eifs`: an initial flaw distribution, back-extrapolated from measured cracks."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.cli import fitting
from pisa_hpc.errors import InputError

if TYPE_CHECKING:
    from pisa_hpc.case.load import Source
    from pisa_hpc.case.model import BaseCase
    from pisa_hpc.fit.result import Fit


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        type=Path,
        help="a table of each site's age and size (empty or 0 where no crack was found). For "
        "damage tolerance: flights and size, and if known count, limit, method, severity, tail "
        "and site. For a lap joint: cycles and size, and if known specimen, hole (from 1) and "
        "side (left or right)",
    )
    add(
        "--case",
        type=Path,
        required=True,
        help="a damage-tolerance or lap-joint case with the parts' geometry, material and "
        "loading; its initial_size is not used",
    )
    add("--limit", metavar="SIZE", help="the least size that could be seen, as 0.1 or '0.1 mm'")
    add(
        "--dist",
        type=str.lower,
        choices=["lognormal", "weibull"],
        default="lognormal",
        help="default: lognormal",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace a key of the case")
    add = parser.add_argument_group("damage tolerance only").add_argument
    add("--method", metavar="NAME", help="in place of --limit: the case's inspection with the POD")
    add(
        "--median-growth",
        action="store_true",
        help="back-extrapolate without the case's scatter of growth, which the flaws then take in",
    )
    add(
        "--conservative",
        action="store_true",
        help="write the distribution through the upper 95%% bound of the 99.9%% point",
    )
    fitting.add_options(parser)


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.case.load import read_source

    source = read_source(args.case, ["crack.initial_size=1e-6", *args.set])
    header = source.data.get("case")
    analysis = header.get("analysis") if isinstance(header, dict) else None
    if analysis not in ("damage-tolerance", "lap-joint"):
        raise InputError(f'{args.case}: case.analysis: should be "damage-tolerance" or "lap-joint"')
    fit = _of_joint(source, args) if analysis == "lap-joint" else _of_part(source, args)
    return fitting.deliver(fit, args, args.data)


def _of_joint(source: "Source", args: argparse.Namespace) -> "Fit":
    from pisa_hpc.lap_joint.case import Case
    from pisa_hpc.lap_joint.eifs import fit_eifs
    from pisa_hpc.lap_joint.measurements import read_measurements

    if args.method or args.median_growth or args.conservative:
        raise InputError("--method, --median-growth and --conservative are for damage tolerance")
    case = source.validate(Case)
    measured = read_measurements(fitting.read_data(args.data, args), case, _limit(args, case))
    return fit_eifs(case, measured, args.dist)


def _of_part(source: "Source", args: argparse.Namespace) -> "Fit":
    from pisa_hpc.case.load import read_source
    from pisa_hpc.damage_tolerance.case import Case
    from pisa_hpc.damage_tolerance.eifs.findings import read_findings
    from pisa_hpc.damage_tolerance.eifs.fit import fit_eifs

    as_written = read_source(args.case, args.set)  # Other sections may refer to its flaws.
    crack = as_written.data.get("crack")
    has_flaws = isinstance(crack, dict) and "initial_size" in crack
    case = (as_written if has_flaws else source).validate(Case)
    table = fitting.read_data(args.data, args)
    findings = read_findings(table, case, _limit(args, case), args.method)
    return fit_eifs(
        case, findings, args.dist, median_growth=args.median_growth, conservative=args.conservative
    )


def _limit(args: argparse.Namespace, case: "BaseCase") -> float | None:
    from pisa_hpc.case.units import LENGTH

    if args.limit is None:
        return None
    return fitting.measure("--limit", args.limit, LENGTH, case.case.units)
