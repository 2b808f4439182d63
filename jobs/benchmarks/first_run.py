"""The first run of each starter, from launch to exit with an empty kernel cache, beside a release.

It needs idle cores, and takes about three minutes. Name starters as arguments to run only those.
The release is taken from git's history, and is left out where that lacks it.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from jobs.benchmarks.harness import RELEASE, ROOT, show, unpack_release

STARTERS = ("safe_life", "damage_tolerance", "lap_joint", "fleet")


def seconds(checkout: Path, starter: str, cache: str) -> float:
    case = checkout / "pisa_hpc" / starter / "starter.toml"
    environment = os.environ | {"PYTHONPATH": str(checkout), "PISA_HPC_CACHE": cache}
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "-m", "pisa_hpc", str(case), "-o", output]
        began = time.perf_counter()
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began


def first_and_later(checkout: Path, starter: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return seconds(checkout, starter, cache), seconds(checkout, starter, cache)


def main() -> None:
    with tempfile.TemporaryDirectory() as release:
        has_release = unpack_release(Path(release))
        for starter in sys.argv[1:] or STARTERS:
            first, later = first_and_later(ROOT, starter)
            show(f"{starter}, first run", first, "s")
            show("  a later run", later, "s")
            if has_release:
                its_first, its_later = first_and_later(Path(release), starter)
                show(f"  release {RELEASE}, first run", its_first, "s")
                show("  its later run", its_later, "s")
                show("  first run, over the release's", first / its_first, at_most=0.5)
                wait = (first - later) / (its_first - its_later)
                show("  what the first run adds, over the release's", wait)


if __name__ == "__main__":
    main()
