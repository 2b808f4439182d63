"""A risk of 1e-7 on one core, against the rare-event methods of OpenTURNS.

python -m jobs.benchmarks.rare_event

A through crack grows by Paris's law under four random inputs. OpenTURNS is given its life in closed
form. We run the whole analysis, from the case to the results, without the report's curves.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from jobs.benchmarks.harness import one_core, show
from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine

BETA, STRESS, C, CYCLES_PER_FLIGHT, FLIGHTS = 1.12, 15.0, 4e-9, 10, 1800
SEEDS = 40


def lognormal(median: float, ln_sd: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "ln_sd": ln_sd}


def our_case(samples: int, seed: int) -> Any:
    return build_case(
        {
            "case": {
                "analysis": "damage-tolerance",
                "units": "us",
                "samples": samples,
                "seed": seed,
            },
            "geometry": {"model": "constant-beta", "beta": BETA},
            "material": {
                "law": "paris",
                "c": C,
                "m": 3.0,
                "rate_factor": lognormal(1.0, 0.2),
                "toughness": {"dist": "normal", "mean": 35.0, "sd": 3.5},
            },
            "crack": {"initial_size": lognormal(0.003, 0.8)},
            "loading": {
                "kind": "constant-amplitude",
                "max_stress": STRESS,
                "stress_ratio": 0.0,
                "cycles_per_flight": CYCLES_PER_FLIGHT,
                "stress_scale": lognormal(1.0, 0.07),
            },
            "output": {"flights": [FLIGHTS], "curve_points": 0},
        }
    )


def ours(samples: int) -> Callable[[int], tuple[float, int]]:
    cases = [our_case(samples, seed) for seed in range(SEEDS)]

    def run(seed: int) -> tuple[float, int]:
        results = solve(cases[seed], Engine()).results
        return results["ctpof"][0], results["sampling"]["samples"]

    return run


def theirs(method: str, error: float) -> Callable[[int], tuple[float, int]]:
    """FORM, and then importance or line sampling until it states that relative error."""
    import openturns as ot

    def run(seed: int) -> tuple[float, int]:
        ot.RandomGenerator.SetSeed(seed)
        k = f"({BETA * STRESS * np.sqrt(np.pi)} * scale)"
        cycles = f"2 * (1 / sqrt(flaw) - {k} / toughness) / ({C} * rate * {k}^3)"
        life = ot.SymbolicFunction(["flaw", "rate", "toughness", "scale"], [cycles])
        flaw, rate = ot.LogNormal(np.log(0.003), 0.8), ot.LogNormal(0.0, 0.2)
        inputs = ot.JointDistribution([flaw, rate, ot.Normal(35.0, 3.5), ot.LogNormal(0.0, 0.07)])
        vector = ot.CompositeRandomVector(life, ot.RandomVector(inputs))
        event = ot.ThresholdEvent(vector, ot.Less(), FLIGHTS * CYCLES_PER_FLIGHT)
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(inputs.getMean())
        form = ot.FORM(solver, event)
        form.run()
        if method == "line sampling":
            direction = form.getResult().getStandardSpaceDesignPoint()
            sampler = ot.LineSampling(event, direction, ot.RiskyAndFast())
        else:
            sampler = ot.PostAnalyticalImportanceSampling(form.getResult())
            sampler.setBlockSize(100)
        sampler.setMaximumOuterSampling(100_000)
        sampler.setMaximumCoefficientOfVariation(error)
        sampler.run()
        calls = event.getFunction().getEvaluationCallsNumber()
        return sampler.getResult().getProbabilityEstimate(), calls

    return run


def measure(methods: dict[str, Callable[[int], tuple[float, int]]]) -> dict[str, Any]:
    """Each method's mean, relative scatter over seeds, samples and seconds. They take turns."""
    runs: dict[str, list[tuple[float, int, float]]] = {name: [] for name in methods}
    for seed in range(SEEDS):
        for name, method in methods.items():
            began = time.process_time()
            runs[name].append((*method(seed), time.process_time() - began))
    found = {}
    for name, rows in runs.items():
        risks, samples, seconds = np.array(rows).T
        found[name] = 100 * risks.std(ddof=1) / risks.mean(), np.median(seconds)
        show(f"{name}: risk", risks.mean())
        show("  scatter over seeds", found[name][0], "%")
        show("  samples or calls", samples.mean())
        show("  CPU time", 1000 * found[name][1], "ms")
    return found


if __name__ == "__main__":
    one_core()
    peers = {
        f"OpenTURNS, FORM and {method}, to {error:.0%}": theirs(method, error)
        for method, error in (
            ("importance sampling", 0.1),
            ("importance sampling", 0.01),
            ("line sampling", 0.01),
        )
    }
    found = measure({"500 samples": ours(500), "1,200 samples": ours(1200)} | peers)
    best = min(found[name][1] for name in peers if name.endswith(" 1%"))
    show("Scatter with 500 samples", found["500 samples"][0], "%", at_most=10)
    show("Scatter with 1,200 samples", found["1,200 samples"][0], "%", at_most=1)
    show("Their best time to 1% over ours", best / found["1,200 samples"][1], "times", at_least=1)
