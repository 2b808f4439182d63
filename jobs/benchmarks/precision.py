"""Damage tolerance on one core, beside a release: error for the time spent, and many inspections.

python -m jobs.benchmarks.precision

The cost of a result is its CPU time times its squared relative scatter over seeds, as a geometric
mean over the three risks and the output flights. It takes about eight minutes. The release is taken
from git's history, and is left out where that lacks it.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from jobs.benchmarks.harness import JOBS, RELEASE, ROOT, one_core, show, unpack_release

STARTER, SPAR = (
    ROOT / "pisa_hpc/damage_tolerance/starter.toml",
    ROOT / "tests/damage_tolerance/faults/spar.toml",
)
CASES = {"Starter": STARTER, "Corner crack": JOBS / "damage_tolerance_corner.toml", "Spar": SPAR}
SEEDS, TURNS = 40, 2
#: Given a case and lists of settings, it prints each run's CPU time and risks. Any release runs it.
RUNNER = """
import json, pathlib, sys, time
from pisa_hpc.case.load import load_case
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine

path, runs = pathlib.Path(sys.argv[1]), json.loads(sys.argv[2])
solve(load_case(path, [*runs[0], "case.samples=500"]), Engine())
for settings in runs:
    case, began = load_case(path, settings), time.process_time()
    results = solve(case, Engine()).results
    risks = [risk for key in ("sfpof", "hazard", "ctpof") for risk in results[key]]
    print(json.dumps([time.process_time() - began, *risks]))
"""


def runs(checkout: Path, case: Path, settings: list[list[str]]) -> list[list[float]]:
    command = [sys.executable, "-c", RUNNER, str(case), json.dumps(settings)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    done = subprocess.run(
        command, cwd=checkout, env=environment, stdout=subprocess.PIPE, check=True
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


def cost_of_precision(name: str, checkouts: dict[str, Path]) -> None:
    rows: dict[str, list[list[float]]] = {version: [] for version in checkouts}
    for turn in range(TURNS):
        seeds = [["case.samples=20000", f"case.seed={seed}"] for seed in range(turn, SEEDS, TURNS)]
        for version, checkout in checkouts.items():
            rows[version] += runs(checkout, CASES[name], seeds)
    costs = []
    for version, table in rows.items():
        seconds, risks = np.median(np.array(table)[:, 0]), np.array(table)[:, 1:]
        scatter = np.exp(np.log(risks.std(axis=0, ddof=1) / risks.mean(axis=0)).mean())
        costs.append(seconds * scatter**2)
        show(f"{name}, {version}: CPU time", seconds, "s")
        show("  scatter over seeds", 100 * scatter, "%")
    if len(costs) > 1:
        show("  its cost over ours", costs[1] / costs[0], "times", at_least=10)


def cost_of_inspections(name: str, checkouts: dict[str, Path]) -> None:
    def every(interval: int) -> list[str]:
        keys = {"at": [], "first": interval, "every": interval}
        return ["case.samples=4000", *(f"inspection[0].{key}={keys[key]}" for key in keys)]

    for version, checkout in checkouts.items():
        few, many = (row[0] for row in runs(checkout, CASES[name], [every(1000), every(100)]))
        show(f"{name}, {version}: 20 inspections", few, "s")
        show("  200 inspections", many, "s")
        show("  their ratio", many / few, "times", at_most=10 if checkout == ROOT else None)


if __name__ == "__main__":
    one_core()
    with tempfile.TemporaryDirectory() as folder:
        versions = {"now": ROOT}
        if unpack_release(Path(folder)):
            versions[f"release {RELEASE}"] = Path(folder)
        for case_name in CASES:
            cost_of_precision(case_name, versions)
        cost_of_inspections("Starter", versions)
        cost_of_inspections("Spar", {"now": ROOT})
