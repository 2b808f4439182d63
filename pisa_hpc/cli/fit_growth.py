"""`pisa-hpc fit growth`: a crack growth law and its scatter between specimens."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.cli import fitting
from pisa_hpc.errors import InputError

if TYPE_CHECKING:
    from pisa_hpc.case.units import System


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        type=Path,
        help="a table with columns specimen, cycles and size; or with a column for each specimen "
        "beside one of size or of cycles; or with delta_k and rate, and if known specimen and "
        "stress_ratio",
    )
    add(
        "--case",
        type=Path,
        help="for crack lengths: a damage-tolerance case with the specimens' [geometry] and "
        "constant-amplitude [loading]; without it, only the scatter is fitted",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace a key of the case")
    add(
        "--law",
        type=str.lower,
        choices=["paris", "walker", "forman", "tabular"],
        help="default: walker with several stress ratios or with --gamma, or else paris",
    )
    add("--gamma", type=fitting.number, help="Walker's exponent, from 0 to 1, in place of a fit")
    add("--stress-ratio", type=fitting.number, metavar="R", help="of da/dN points that have none")
    add("--toughness", metavar="K", help="to complete the fragment, as '35 ksi*sqrt(in)'")
    add("--yield-strength", metavar="STRESS", help="likewise, as '47 ksi'")
    fitting.add_options(parser)


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.case.load import read_source
    from pisa_hpc.damage_tolerance.specimen import read_specimen
    from pisa_hpc.fit import growth_data
    from pisa_hpc.fit.growth import fit_growth, fit_scatter

    if args.gamma is not None and not 0 <= args.gamma <= 1:
        raise InputError(f"--gamma: should be from 0 to 1, not {args.gamma:g}")
    table = fitting.read_data(args.data, args)
    warnings: list[str] = []
    if args.case is not None:
        if growth_data.has_points(table) and not growth_data.has_lengths(table):
            raise InputError(f"{args.data}: has da/dN points, which need no --case")
        _refuse(args, "is for da/dN points; the case gives that of crack lengths", "stress_ratio")
        specimen = read_specimen(read_source(args.case, args.set))
        units, rates = specimen.units, growth_data.read_lengths(table, specimen)
        warnings = specimen.warnings
    elif growth_data.has_points(table):
        _refuse(args, "needs --case", "set")
        units = growth_data.system_of_points(table)
        rates = growth_data.read_points(table, units, args.stress_ratio)
    else:
        rates = growth_data.read_lengths(table, None)
        for_a_law = "set", "law", "gamma", "stress_ratio", "toughness", "yield_strength"
        _refuse(args, "needs the specimens' geometry and loading: --case", *for_a_law)
        return fitting.deliver(fit_scatter(table, rates), args, args.data)
    strengths = _strengths(args, units)
    fit = fit_growth(table, rates, units, law=args.law, gamma=args.gamma, strengths=strengths)
    return fitting.deliver(replace(fit, warnings=warnings + fit.warnings), args, args.data)


def _refuse(args: argparse.Namespace, cause: str, *keys: str) -> None:
    for key in keys:
        if getattr(args, key) not in (None, []):
            raise InputError(f"--{key.replace('_', '-')} {cause}")


def _strengths(args: argparse.Namespace, units: "System") -> dict[str, str | float]:
    from pisa_hpc.case.units import STRESS, STRESS_INTENSITY
    from pisa_hpc.fit.result import quantity

    return {
        key: quantity(
            fitting.measure(f"--{key.replace('_', '-')}", text, kind, units), kind.unit(units)
        )
        for key, kind in (("toughness", STRESS_INTENSITY), ("yield_strength", STRESS))
        if (text := getattr(args, key)) is not None
    }
