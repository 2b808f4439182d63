"""`pisa-hpc scale`: measure strong and weak scaling, and project it to more ranks."""

import argparse
import os
import sys

from pisa_hpc.cli import options
from pisa_hpc.engine.cores import fair_threads, own_placement
from pisa_hpc.engine.launcher import launched_size
from pisa_hpc.errors import InputError


def _counts(text: str) -> list[int]:
    return sorted({options.count(part) for part in text.split(",")})


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_case_arguments(parser)
    options.add_output_argument(parser)
    add = parser.add_argument
    add("--ranks", type=_counts, metavar="N,N", help="default: 1, 2, 4, ... up to the cores")
    add("--threads", type=_counts, metavar="T,T", help="on one rank; default: likewise")
    add("--no-weak", action="store_true", help="leave out the weak-scaling runs")
    add("--overwrite", action="store_true", help="replace an earlier study in DIR")


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.cluster import display
    from pisa_hpc.cluster.scaling import Study, doubling
    from pisa_hpc.report.files import save_figure, write_csv
    from pisa_hpc.store.folder import Folder

    if launched_size():
        raise InputError("scale starts its own ranks: run it without mpirun or srun")
    case = options.read_case(args)
    if case.case.precision:
        raise InputError(f"{args.case}: case.precision would cut the timed runs short; remove it")
    folder = options.output_folder(args, "_scaling")
    table, figure = folder / "scaling.csv", folder / "scaling.png"
    if table.exists() and not args.overwrite:
        raise InputError(f"{table} exists: choose another folder with -o, or add --overwrite")
    cores = fair_threads([own_placement()])[0]
    ranks = args.ranks or doubling(int(os.environ.get("SLURM_NTASKS", cores)))
    with Folder(folder).claimed():
        study = Study(args.case, options.case_settings(args), case.case.samples, folder, _tell)
        rows = study.rows(ranks, args.threads or doubling(cores), not args.no_weak)
        print(display.table(rows))
        write_csv(table, display.HEADER, map(display.cells, rows))
        save_figure(display.figure(case.case.name, rows), figure)
    print("\nProjected rows come from a model of the measured runs; they were not run.")
    if rows[0].times.compute < 10:
        print("The case is short, so start-up dominates: raise --samples for a minute of work.")
    print(f"The table and the plot are in {folder}: {table.name}, {figure.name}")
    return 0


def _tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
