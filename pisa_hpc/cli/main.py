"""The entry point: find the command, run it, and turn its failure into an exit status."""

import argparse
import atexit
import functools
import gc
import importlib
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from pisa_hpc import __version__
from pisa_hpc.case.hints import known_as, nearest
from pisa_hpc.case.reader.record import reading_log
from pisa_hpc.cli.terminal import spell_out_missing_signs
from pisa_hpc.engine.launcher import is_first_copy
from pisa_hpc.errors import InputError, Interrupted, PisaError, require_posix

#: The command "fit sn" is the module `fit_sn`, with `configure(parser)` and `main(args)`.
COMMANDS = {
    "run": "run a case; the word 'run' may be left out",
    "new": "write a commented starter case",
    "check": "validate a case without running it",
    "plan": "find the inspections that hold a risk target",
    "grow": "grow one crack, without scatter",
    "spectrum": "export a case's load spectrum",
    "fit sn": "fit S-N curves to constant-amplitude tests",
    "fit miner": "fit the Miner index to variable-amplitude tests",
    "fit ssf": "derive a joint's severity factors from coupon curves",
    "fit pod": "fit a probability of detection to hits and misses, or to signals",
    "fit growth": "fit a crack growth law and its scatter to tests",
    "fit eifs": "back-extrapolate measured cracks to an initial flaw size (EIFS)",
    "fit exceedances": "count a usage's load exceedances in recorded flights",
    "fit rates": "reduce a fleet's service reports to rates of defects and corrosion",
    "report": "rebuild the report from results.h5",
    "export": "write a run's tables and figures",
    "compare": "overlay several runs",
    "compile": "compile every kernel now, so that no run has to",
    "submit": "write and submit a Slurm job",
    "scale": "measure and project parallel scaling",
    "schema": "print the JSON Schema of case files",
}

# A threaded BLAS sums in an order that depends on the core count, and would oversubscribe a node.
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    # Imports make many objects and little garbage; so does exit. Collecting there costs 0.3 s.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    spell_out_missing_signs()
    try:
        with reading_log():
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except PisaError as error:
        if is_first_copy():
            report(error)
        return error.status
    except KeyboardInterrupt:
        print("pisa-hpc: interrupted", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def report(error: PisaError) -> None:
    label = "" if isinstance(error, Interrupted) else "error: "
    message = re.sub(r"\n(?=\S)", "\n  ", str(error))
    print(f"pisa-hpc: {label}{message}", file=sys.stderr, flush=True)


def _dispatch(words: list[str]) -> int:
    if words[:1] == ["--version"]:
        print(f"pisa-hpc {__version__}")
        return 0
    if words in ([], ["-h"], ["--help"], ["help"], ["fit"], ["fit", "-h"], ["fit", "--help"]):
        asked = words not in ([], ["fit"])
        print(_overview(), file=sys.stdout if asked else sys.stderr)
        return 0 if asked else InputError.status
    require_posix()
    name, rest = _command(words)
    module = importlib.import_module(f"pisa_hpc.cli.{name.replace(' ', '_')}")
    parser = argparse.ArgumentParser(f"pisa-hpc {name}", description=COMMANDS[name])
    module.configure(parser)
    _ignore_case(parser)
    return module.main(parser.parse_args(rest))


def _ignore_case(parser: argparse.ArgumentParser) -> None:
    """Take the name of a choice in any letter case."""
    for action in parser._actions:
        if action.choices and action.type is None:
            action.type = functools.partial(known_as, known=list(action.choices))


def _command(words: list[str]) -> tuple[str, list[str]]:
    length = 2 if words[0] == "fit" else 1
    name = " ".join(words[:length])
    if name in COMMANDS:
        return name, words[length:]
    if length == 2 or (name.isalpha() and not Path(name).exists()):
        near = nearest(name, COMMANDS)
        hint = f"did you mean '{near}'?" if near else "see pisa-hpc --help"
        raise InputError(f"'{name}' is neither a command nor a case file; {hint}")
    return "run", words


def _overview() -> str:
    commands = "\n".join(f"  {name:<16} {purpose}" for name, purpose in COMMANDS.items())
    return (
        "Probabilistic aircraft fatigue risk.\n\n"
        "usage: [mpirun -n N] pisa-hpc CASE.toml [-o DIR] [--samples N] [--seed S] [--threads T]\n"
        "                              [--set KEY=VALUE] [--resume] [--overwrite] [--no-report]\n"
        "       pisa-hpc COMMAND [--help]\n\n"
        f"{commands}\n\n"
        "Exit status: 0 done, 2 bad input, 75 stopped with a checkpoint, 1 anything else."
    )
