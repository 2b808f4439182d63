"""`pisa-hpc grow`: one crack's size and residual strength, with every input at its median."""

import argparse
from pathlib import Path

from pisa_hpc.cli.options import add_set_argument, age, in_flights, positive_quantity
from pisa_hpc.cli.outputs import add_overwrite, refuse_existing, require_suffix, warn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="a damage tolerance case file")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.csv", help="write the curve, and FILE.png too"
    )
    parser.add_argument(
        "--stress",
        metavar="S",
        help="what the part must bear, such as limit stress (default: the spectrum's highest, or "
        "the median peak_stress if that is higher)",
    )
    parser.add_argument(
        "--flights",
        type=age,
        default=10**7,
        metavar="N",
        help="stop here, or at hours such as 5000h (default: 1e7)",
    )
    add_set_argument(parser, "crack.initial_size=0.05")
    add_overwrite(parser)


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.case.load import read_source
    from pisa_hpc.case.units import STRESS
    from pisa_hpc.crack_growth import display
    from pisa_hpc.damage_tolerance.single_crack import grow_single, read_single
    from pisa_hpc.loads.loading import hours_per_flight
    from pisa_hpc.report.files import save_figure, write_csv

    paths = (
        [require_suffix(args.output, ".csv"), args.output.with_suffix(".png")]
        if args.output
        else []
    )
    refuse_existing(paths, args.overwrite)
    case = read_single(read_source(args.case, args.set))
    units = case.case.units
    borne = positive_quantity("--stress", args.stress, STRESS, units)
    length = hours_per_flight(case.loading, case.usage)
    horizon = in_flights("--flights", args.flights, length)
    setup, trace, stress, warnings = grow_single(case, borne, horizon)
    table = display.columns(trace, stress, units, length)
    print(display.answer(trace, stress, units, length))
    print(f"Engine: {setup.engine}, because {setup.reason}.")
    if setup.random:
        print(f"At their medians: {', '.join(key for key, _ in setup.random.values())}.")
    print("", *display.listing(table), sep="\n", flush=True)
    warn(warnings)
    if paths:
        write_csv(paths[0], list(table), zip(*(c.tolist() for c in table.values()), strict=True))
        save_figure(display.figure(case.case.name, trace, stress, units), paths[1])
        print(f"\nWrote {paths[0]} and {paths[1]}.")
    return 0
