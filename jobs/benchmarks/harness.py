"""Timing and reporting for the benchmarks."""

import compileall
import os
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
JOBS = ROOT / "jobs"
#: Reference cases that are not redistributed. A benchmark that needs one says so and skips it.
SHARED = ROOT.parent / "shared"
#: The release that benchmarks compare with.
RELEASE = "c5ff4f2"


def unpack_release(folder: Path) -> bool:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode == 0:
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        compileall.compile_dir(folder / "pisa_hpc", quiet=2)
        compileall.compile_dir(folder / "pisa_hpc" / "kernels", quiet=2)
    return archive.returncode == 0


def one_core() -> None:
    """Keep this process, and every library's threads, on one core."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def best_seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least CPU time of `work`, all threads counted, after a call that warms it up."""
    return in_turns([work], repeats)[0]


def in_turns(works: Sequence[Callable[[], Any]], repeats: int) -> list[float]:
    """`best_seconds` of each. They take turns, so that a slow spell of the machine hits all."""
    rounds = [[_seconds(work) for work in works] for _ in range(repeats + 1)]
    return [min(times) for times in zip(*rounds[1:], strict=True)]


def _seconds(work: Callable[[], Any]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def show(
    label: str,
    value: float,
    unit: str = "",
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """Print one figure, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:,g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target <= {at_most:,g}: {'met' if value <= at_most else 'MISSED'}"
    number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    print(f"{label:<58} {number:>12} {unit:<12} {verdict}".rstrip(), flush=True)
