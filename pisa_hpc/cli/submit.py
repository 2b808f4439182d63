"""`pisa-hpc submit`: write a Slurm job for a case, and submit it."""

import argparse
import sys
from pathlib import Path
from typing import Any

from pisa_hpc.cli import options
from pisa_hpc.cluster import slurm
from pisa_hpc.engine import launcher
from pisa_hpc.errors import InputError, PisaError
from pisa_hpc.store.files import write_atomically
from pisa_hpc.store.folder import Folder

#: The cores of a few large nodes.
_MANY_RANKS = 512


class _WhichMpi(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(_plugin())
        parser.exit()


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_case_arguments(parser)
    options.add_output_argument(parser)
    add = parser.add_argument
    size = parser.add_mutually_exclusive_group(required=True)
    size.add_argument("--ranks", type=options.count, metavar="N", help="MPI ranks")
    size.add_argument(
        "--nodes",
        type=options.count,
        metavar="N",
        help="whole nodes, with a thread on each core; the better layout above a few nodes",
    )
    add("--threads", type=options.threads, metavar="T", help="with --ranks: a rank; default: 1")
    add("--rank-per", choices=("socket", "node"), help="with --nodes; default: socket")
    add("--time", required=True, help="the limit of one stint, such as 4:00:00, or UNLIMITED")
    add("--partition", metavar="NAME")
    add("--account", metavar="NAME")
    add(
        "--sbatch",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a further sbatch option, such as qos=long; may be repeated",
    )
    add("--mpi", metavar="PLUGIN", help="srun's --mpi; default: the one for the library in use")
    add("--which-mpi", action=_WhichMpi, nargs=0, help="print that default, and exit")
    add("--overwrite", action="store_true", help="replace what DIR holds")
    add("--no-report", action="store_true", help="leave out report.html")
    add("--dry-run", action="store_true", help="print the script; write and submit nothing")


def main(args: argparse.Namespace) -> int:
    _check_layout(args)
    case = options.read_case(args)
    folder = Folder(options.output_folder(args).absolute())
    named = {"partition": args.partition, "account": args.account}
    further = [*(f"{key}={value}" for key, value in named.items() if value), *args.sbatch]
    script = slurm.Batch(
        case.case.name,
        _command(args, folder.path),
        args.ranks or 1,
        args.threads or 1,
        args.time,
        args.mpi or _plugin(),
        args.overwrite,
        [f"--{option.removeprefix('--')}" for option in further],
        args.nodes,
        args.rank_per or "socket",
    ).script()
    if args.dry_run:
        print(script, end="")
        return 0
    with folder.locked(".submit.lock"):  # The job may start before sbatch has returned.
        _refuse_a_second_job(path := folder.path / "job.sbatch")
        with folder.claimed():
            if folder.results.exists() and not args.overwrite:
                raise folder.already_finished()
            write_atomically(path, script.encode(errors="surrogateescape"))
        job = slurm.submit(path)
    print(f"Submitted job {job}. Its log is slurm-{job}.out, and its results go to {folder.path}")
    return 0


def _check_layout(args: argparse.Namespace) -> None:
    if args.nodes and args.threads:
        raise InputError("--nodes runs a thread on every core: leave out --threads, or use --ranks")
    if args.ranks and args.rank_per:
        raise InputError("--rank-per goes with --nodes, in place of --ranks")
    if args.ranks and args.ranks > _MANY_RANKS and (args.threads or 1) == 1:
        _note("so many ranks start slowly on a shared file system; --nodes N runs threads instead")


def _refuse_a_second_job(script: Path) -> None:
    try:
        queued = slurm.queued_job(script)
    except PisaError as error:
        _note(f"a job may be queued for this folder already, since {error}")
        return
    if queued:
        job, state = queued
        raise InputError(
            f"job {job} is already {state} for {script.parent}: wait for it, end it with "
            f"`scancel {job}`, or choose another folder with -o"
        )


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def _command(args: argparse.Namespace, folder: Path) -> list[str]:
    return [
        *(sys.executable, "-m", "pisa_hpc", str(args.case.absolute()), "-o", str(folder)),
        *(f"--set={setting}" for setting in options.case_settings(args)),
        *(["--no-report"] if args.no_report else []),
    ]


def _plugin() -> str:
    if (library := launcher.installed_library()) is None:
        raise InputError("no MPI library can be loaded: load the site's MPI module first")
    return launcher.srun_plugin(library)
