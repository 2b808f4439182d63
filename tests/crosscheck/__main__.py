"""The cross-check: generate cases, and compare runs that should agree. See docs/verification."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tests.crosscheck.check import COMPARISONS, EVERY_CASE, check
from tests.crosscheck.generate.cases import analysis_of


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.crosscheck", description=__doc__)
    add = parser.add_argument
    add("--cases", type=int, default=2000, help="how many seeds")
    add("--first", type=int, default=0, help="the first seed")
    add("--analysis", choices=list(COMPARISONS), help="only the seeds of this analysis")
    add("--all", action="store_true", help="make every comparison that applies, on every case")
    add("--without", action="append", default=[], metavar="COMPARISON", help="leave this one out")
    add("--processes", type=int, default=1)
    add("--output", type=Path, default=Path("build/crosscheck"), help="for the cases that fail")
    args = parser.parse_args()

    seeds = range(args.first, args.first + args.cases)
    seeds = [seed for seed in seeds if args.analysis in (None, analysis_of(seed))]
    verdicts = []
    checked = partial(check, every_comparison=args.all, without=args.without)
    for found in _mapped(checked, seeds, args.processes):
        verdicts += found
        for verdict in found:
            if verdict.complaints:
                print(verdict.report(args.output), flush=True)
    print("\n".join(counts(verdicts)))
    return int(any(verdict.complaints for verdict in verdicts))


def _mapped(function, seeds, processes):
    if processes == 1:
        yield from map(function, seeds)
    else:
        with ProcessPoolExecutor(processes) as pool:
            yield from pool.map(function, seeds)


def counts(verdicts):
    """A sharp comparison is one that would have caught a factor of two."""
    yield f"{'':38}{'cases':>7}{'sharp':>7}{'failed':>7}{'CPU s':>7}"
    for analysis, comparisons in COMPARISONS.items():
        yield analysis
        for name in (EVERY_CASE, *comparisons):
            made = [v for v in verdicts if (analysis_of(v.seed), v.comparison) == (analysis, name)]
            sharp = "" if name == EVERY_CASE else sum(v.sharp for v in made)
            failed, seconds = sum(bool(v.complaints) for v in made), sum(v.seconds for v in made)
            yield f"  {name:36}{len(made):7}{sharp:>7}{failed:7}{seconds:7.0f}"
    cases = sum(verdict.comparison == EVERY_CASE for verdict in verdicts)
    failed = sum(bool(verdict.complaints) for verdict in verdicts)
    yield f"{cases:,} cases and {len(verdicts) - cases:,} comparisons; {failed:,} failed."


if __name__ == "__main__":
    sys.exit(main())
