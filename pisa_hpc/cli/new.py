"""`pisa-hpc new ANALYSIS`: write a commented starter case."""

import argparse
import shlex
from importlib import resources
from pathlib import Path

from pisa_hpc.cli.outputs import add_overwrite, refuse_existing, require_suffix
from pisa_hpc.registry import starters


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("analysis", choices=list(starters()))
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.toml",
        help="default: ANALYSIS.toml; - prints the case instead",
    )
    add_overwrite(parser)


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.report.files import save

    starter = (resources.files(starters()[args.analysis]) / "starter.toml").read_text("utf-8")
    if args.output == Path("-"):
        print(starter, end="")
        return 0
    path = require_suffix(args.output or Path(f"{args.analysis}.toml"), ".toml")
    refuse_existing([path], args.overwrite)
    save(path, starter)
    print(f"Wrote {path}. Run it with: pisa-hpc {shlex.quote(str(path))}")
    return 0
