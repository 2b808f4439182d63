"""Each job on a minute of work: its efficiency on 2 ranks, and the projection to 96.

The time on one core is that of two separate runs made at the same moment, so that both cores are as
busy as under two ranks. It needs two idle cores, and takes 100 s a job; `--threads` adds 30 s. Name
jobs as arguments to run only those.
"""

import argparse
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jobs.benchmarks.harness import JOBS, show
from pisa_hpc.cluster.projection import Measurement
from pisa_hpc.cluster.scaling import PROJECTED_HOUR, Study, projected

#: Samples that take a few seconds, from which those of a minute are found.
FIRST_TRY = {
    "safe_life_executive": 60_000_000,
    "damage_tolerance_hole": 200_000,
    "damage_tolerance_corner": 300_000,
    "in_service_directive": 50_000,
    "lap_joint_panel": 30_000,
    "fleet_narrow_body": 12,
}


def samples_for(study: Study, seconds: float) -> int:
    """The runs that find them also fill the kernel cache."""
    samples = study.samples
    while (taken := study.run(1, 1, samples).sampling) < seconds / 20:
        samples *= 3
    return max(round(samples * seconds / taken), 2)


def side_by_side(study: Study, samples: int) -> list[Measurement]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda _: study.run(1, 1, samples), range(2)))


def measure(study: Study, seconds: float, with_threads: bool) -> None:
    samples = samples_for(study, seconds)
    separate, ranks = side_by_side(study, samples), study.run(2, 1, samples)
    one_core = statistics.harmonic_mean(run.wall for run in separate)
    show(f"{study.case.stem}, {samples:,} samples on one core", one_core, "s")
    show("  efficiency of 2 ranks", one_core / (2 * ranks.wall), at_least=0.95)
    if with_threads:
        show("  efficiency of 2 threads", one_core / (2 * study.run(1, 2, samples).wall))
    show("  start-up and output on 2 ranks", ranks.times.startup + ranks.times.output, "s")
    show("  rank 0 alone", separate[0].run["seconds"]["serial"], "s")
    show("  the segments' longest blocks", ranks.run["work"]["longest_block_seconds"], "s")
    for row in projected(separate[0], ranks):
        if row.study == PROJECTED_HOUR:
            label = f"  an hour's job on {row.ranks:,} ranks, projected"
            show(label, row.speed_up, "times", at_least=87.5 if row.ranks == 96 else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(FIRST_TRY))
    parser.add_argument("--seconds", type=float, default=60.0, help="of work on one core")
    parser.add_argument("--threads", action="store_true", help="also run on 2 threads")
    args = parser.parse_args()
    for name in args.jobs:
        with tempfile.TemporaryDirectory() as scratch:
            study = Study(JOBS / f"{name}.toml", [], FIRST_TRY.get(name, 1000), Path(scratch))
            measure(study, args.seconds, args.threads)


if __name__ == "__main__":
    main()
