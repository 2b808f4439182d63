"""`pisa-hpc fit pod`: a probability of detection from hits and misses, or from signals."""

import argparse
from pathlib import Path

from pisa_hpc.cli import fitting
from pisa_hpc.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, help="a table with columns size and hit (1 or 0), or size and signal")
    add(
        "--model",
        type=str.lower,
        choices=["lognormal", "log-logistic", "probit", "logistic"],
        help="the first two act on log size, the others on size (default: log-logistic, or "
        "logistic where that fits clearly better; for signals, lognormal or probit likewise)",
    )
    add(
        "--conservative",
        action="store_true",
        help="write the 95%% confidence bound, as a table, in place of the fitted curve",
    )
    add("--size", metavar="COLUMN", help="the column of crack sizes")
    add("--unit", help="of the sizes, where the header names none")
    add = parser.add_argument_group("hits and misses").add_argument
    add("--hit", metavar="COLUMN", help="their column")
    add(
        "--ceiling",
        type=_ceiling,
        default="auto",
        metavar="auto|fit|none|POD",
        help="the POD of the largest cracks (default: auto, fitted where the data call for one)",
    )
    add = parser.add_argument_group("signals", "Levels are in the signals' own unit.").add_argument
    add("--signal", metavar="COLUMN", help="their column")
    for option, meaning in (
        ("--threshold", "a crack is found when its signal is above this; required for signals"),
        ("--floor", "a signal at or below this, or an empty cell, is censored"),
        ("--saturation", "a signal at or above this is censored"),
    ):
        add(option, type=fitting.number, metavar="LEVEL", help=meaning)
    add("--signal-scale", type=str.lower, choices=["linear", "log"], help="default: the likelier")
    fitting.add_options(parser)


def _ceiling(text: str) -> str | float:
    if text.lower() in ("auto", "fit"):
        return text.lower()
    try:
        if 0.01 <= (value := 1.0 if text.lower() == "none" else float(text)) <= 1:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"should be auto, fit, none or from 0.01 to 1, not {text}")


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.fit.pod import fit_pod
    from pisa_hpc.fit.pod_signal import Levels, fit_signal_pod

    table = fitting.read_data(args.data, args)
    shared = {key: getattr(args, key) for key in ("size", "unit", "model", "conservative")}
    if args.threshold is None:
        if {args.signal, args.floor, args.saturation, args.signal_scale} != {None}:
            raise InputError("signals need --threshold, above which a crack counts as found")
        fit = fit_pod(table, hit=args.hit, ceiling=args.ceiling, **shared)
    else:
        if args.ceiling != "auto" or (args.hit and args.signal):
            raise InputError("--ceiling and --hit are for hits and misses, not for signals")
        levels = Levels(args.threshold, args.floor, args.saturation)
        column = args.signal or args.hit
        fit = fit_signal_pod(table, levels, signal=column, scale=args.signal_scale, **shared)
    return fitting.deliver(fit, args, args.data)
