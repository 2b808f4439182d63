"""A fleet in service on one core: python -m jobs.benchmarks.in_service"""

import time
from typing import Any

import numpy as np

from jobs.benchmarks.harness import one_core, show
from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine


def lognormal(median: float, ln_sd: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "ln_sd": ln_sd}


def fleet(airplanes: int, holes: int) -> Case:
    """A made-up fleet, of which three in ten were inspected; a third of those had a crack."""
    random = np.random.default_rng(1)
    tails, ages = np.arange(airplanes), random.integers(500, 7000, airplanes)
    inspected = random.choice(tails[ages > 3000], 3 * airplanes // 10, replace=False)
    sizes = random.lognormal(np.log(0.06), 0.4, inspected.size) * (
        random.random(inspected.size) < 1 / 3
    )
    method = {"first": 4000, "within": 100, "every": 1500}
    case = build_case(
        {
            "case": {"analysis": "damage-tolerance", "units": "us", "samples": 200 * airplanes},
            "geometry": {"model": "constant-beta", "beta": 1.12},
            "material": {
                "law": "paris",
                "c": 4e-9,
                "m": 3.0,
                "rate_factor": lognormal(1.0, 0.2),
                "toughness": {"dist": "normal", "mean": 35.0, "sd": 3.5},
            },
            "crack": {"initial_size": lognormal(0.002, 0.8)},
            "loading": {
                "kind": "constant-amplitude",
                "max_stress": 15.0,
                "stress_ratio": 0.0,
                "cycles_per_flight": 10,
                "stress_scale": lognormal(1.0, 0.07),
            },
            "risk": {"permanent_repair": True},
            "locations": {"count": holes, "shared": ["rate_factor", "stress_scale", "toughness"]},
            "inspection": [method | {"pod": {"model": "lognormal", "a50": 0.05, "ln_sd": 0.5}}],
            "service": {
                "years": [1, 5],
                "aircraft": {
                    "tail": tails,
                    "flights": ages,
                    "flights_per_year": random.integers(300, 700, airplanes),
                    "severity": random.uniform(0.9, 1.1, airplanes),
                },
                "findings": {
                    "tail": inspected,
                    "flights": ages[inspected] - 200,
                    "size": sizes,
                    "size_ln_sd": 0.2,
                },
            },
        }
    )
    assert isinstance(case, Case)
    return case


def timed(airplanes: int, holes: int) -> tuple[float, float]:
    """The seconds, and the largest relative standard error of the expected failures."""
    case, began = fleet(airplanes, holes), time.process_time()
    service = solve(case, Engine()).results["service"]
    errors = service["expected_failures_se"] / service["expected_failures"]
    return time.process_time() - began, float(errors.max())


def main() -> None:
    one_core()
    timed(20, 200)
    seconds, error = timed(1000, 200)
    show("1,000 airplanes with 200 holes and 300 findings", seconds, "s", at_most=30)
    show("The standard error of their expected failures", 100 * error, "%", at_most=3)
    tenth = timed(100, 200)[0]
    show("1,000 airplanes against 100", seconds / tenth, "times as long", at_most=10)
    show("2,000 holes against 200", timed(100, 2000)[0] / tenth, "times as long", at_most=1.5)


if __name__ == "__main__":
    main()
