"""An inspection plan for a spar with a corner crack, from launch to exit on one core.

python -m jobs.benchmarks.plan [--release]

With --release the first release plans it too, which takes a quarter of an hour.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from jobs.benchmarks.harness import RELEASE, ROOT, one_core, show, unpack_release

SPAR = ROOT / "tests/damage_tolerance/faults/spar.toml"


def planned(checkout: Path, *options: str) -> tuple[float, int]:
    """The CPU time, and the count of inspections."""
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "-m", "pisa_hpc", "plan", str(SPAR), "-o", output, *options]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        results = json.loads(Path(output, "summary.json").read_text())["results"]
    return seconds, len(results["inspections"] or ())


def measure(name: str, checkout: Path, seeds: range) -> None:
    planned(checkout, "--risk=1e-7", "--service-life=7000", "--samples=300")  # It compiles.
    for seed in seeds:
        options = "--risk=1e-7", "--service-life=20000", "--samples=4000", f"--seed={seed}"
        seconds, inspections = planned(checkout, *options)
        show(f"{name}, seed {seed}", seconds, "s of CPU", at_most=15 if checkout == ROOT else None)
        show("  inspections", inspections)


if __name__ == "__main__":
    one_core()
    measure("Now", ROOT, range(1, 6))
    with tempfile.TemporaryDirectory() as folder:
        if "--release" in sys.argv and unpack_release(Path(folder)):
            measure(f"Release {RELEASE}", Path(folder), range(1, 2))
