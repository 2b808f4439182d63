"""Safe life on one core: against pyLife and NumPy, for every S-N model, and a short run.

python -m jobs.benchmarks.safe_life
"""

import subprocess
import sys
import tempfile
import time
import tomllib
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from jobs.benchmarks import safe_life_numpy
from jobs.benchmarks.harness import JOBS, best_seconds, in_turns, one_core, show
from pisa_hpc.case.load import build_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.materials.sn_curves import build_curves
from pisa_hpc.safe_life.case import Case
from pisa_hpc.safe_life.prepare import prepare
from pisa_hpc.safe_life.solve import solve
from pisa_hpc.safe_life.tasks import LifeTask
from pisa_hpc.statistics.life import Life

CASE = JOBS / "benchmarks" / "safe_life.toml"
SAMPLES = 10_000_000

# Made-up curves at the two mean stresses of the SMART|LD coupons.
_TESTS = [
    {"mean_stress": 3.0, "tested": [9.25, 42.0], "log10_sd": 0.12},
    {"mean_stress": 6.0, "tested": [11.5, 42.0], "log10_sd": 0.15},
]
_LINE = {"b": -4.2, "specimens": 38, "log_stress_mean": 1.3, "log_stress_sum_squares": 2.0}
_LINES = [test | _LINE | {"a": a} for test, a in zip(_TESTS, (10.3, 10.6), strict=True)]
_POLYNOMIALS = [
    test | {"centre": 1.3, "coefficients": [b, -4.0, 1.0, -3.0, 2.0]}
    for test, b in zip(_TESTS, (4.8, 5.1), strict=True)
]
_BY_LIFE = {"cycles": [1e4, 1e5, 1e7], "values": [0.95, 0.85, 0.7]}
MODELS: dict[str, dict[str, Any]] = {
    "table, 5 mean stresses": {"sn": {"model": "table", "file": "data/safe_life_sn.csv"}},
    "E739, specimen scatter": {"sn": {"model": "e739", "curve": _LINES}},
    "E739, band": {"sn": {"model": "e739", "scatter": "band", "curve": _LINES}},
    "polynomial": {"sn": {"model": "polynomial", "curve": _POLYNOMIALS}},
    "polynomial, SSF by life": {
        "sn": {"model": "polynomial", "curve": _POLYNOMIALS},
        "ssf": {"reference": 3.0, "kt_gross": 3.0, "beta": _BY_LIFE},
    },
}


def benchmark_case(samples: int = SAMPLES, **sections: Any) -> Case:
    data = tomllib.loads(CASE.read_text(encoding="utf-8")) | sections
    data["case"]["samples"] = samples
    case = build_case(data, JOBS)
    assert isinstance(case, Case)
    return case


def rate(case: Case) -> float:
    """Samples a second of the whole analysis: its tables, tallies and sensitivities too."""
    return case.case.samples / best_seconds(lambda: solve(case, Engine()), repeats=2)


def sampling_rates(case: Case, samples: int = 2**20) -> tuple[float, float]:
    """Of the sampling alone, in the kernels and in NumPy, taken in turns."""
    airplanes = prepare(case, build_curves(case.sn))
    task = LifeTask(airplanes, centres=(5e4, 5e4), ages=(), stored=0)
    ours = Life(Engine().sample(task, samples), "hours_to_failure")
    theirs = safe_life_numpy.mean_life(case, airplanes, samples)
    assert abs(ours.mean - theirs) < 6 * ours.mean_se, "the two versions disagree"
    works = (
        lambda: Engine().sample(task, 4 * samples),
        lambda: safe_life_numpy.mean_life(case, airplanes, samples),
    )
    seconds = in_turns(works, repeats=8)
    return 4 * samples / seconds[0], samples / seconds[1]


def pylife_rate(curves: int = 5000, levels: int = 100) -> float:
    """Miner's sum for many S-N curves over one load collective, by pyLife's broadcasting."""
    import pandas as pd
    import pylife.strength.fatigue
    import pylife.stress.collective  # noqa: F401  (they register pandas accessors)

    random = np.random.default_rng(1)
    amplitudes = pd.Index(np.arange(levels), name="level")
    loads = pd.DataFrame(
        {
            "range": np.linspace(4, 30, levels),
            "mean": 7.4,
            "cycles": np.geomspace(60, 1e-5, levels),
        },
        index=amplitudes,
    ).load_collective

    def lives() -> Any:
        endurance = 1e7 * 10 ** (0.08 * random.standard_normal(curves))
        sn = pd.DataFrame({"k_1": 3.6, "k_2": 3.6, "ND": endurance, "SD": 2.0}).rename_axis(
            "sample"
        )
        damage = sn.fatigue.damage(loads).groupby("sample").sum()
        return random.normal(1.0, 0.1, curves) / damage

    return curves / best_seconds(lives, repeats=5)


def warm_run_seconds() -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pisa_hpc", str(CASE), "-o", folder, "--overwrite"]
        times = []
        for _ in range(4):
            began = time.perf_counter()
            subprocess.run(
                [*command, "--samples", "20000", "--no-report"], check=True, capture_output=True
            )
            times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    one_core()
    threadpool_limits(1)  # Idle BLAS threads would spin, and count against NumPy.
    case = benchmark_case()
    ours = rate(case)
    show("Safe life, equivalent stress", ours, "samples/s")

    compiled, plain = sampling_rates(case)
    show("The sampling alone", compiled, "samples/s")
    show("NumPy, from the same tables", plain, "samples/s")
    show("  speed-up over NumPy", compiled / plain, "times")
    try:
        peer = pylife_rate()
        show("pyLife, 5,000 curves by 100 levels", peer, "samples/s")
        show("  speed-up over pyLife", ours / peer, "times", at_least=100)
    except ImportError:
        print("pyLife is not installed: skipped")

    for name, sections in MODELS.items():
        show(
            f"{name}, over equivalent stress", rate(benchmark_case(**sections)) / ours, at_least=0.5
        )
    redrawn = benchmark_case(SAMPLES // 40, sampling={"redraw_each_flight": True})
    show("Flights redrawn", rate(redrawn), "samples/s")
    show("A warm run of 20,000 samples, in all", warm_run_seconds(), "s", at_most=2)


if __name__ == "__main__":
    main()
