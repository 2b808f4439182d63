"""Cases for the safe-life tests, as plain data to vary."""

import tomllib
from pathlib import Path

from pisa_hpc.case.load import build_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.materials.sn_curves import build_curves
from pisa_hpc.safe_life.prepare import prepare
from pisa_hpc.safe_life.service.solve import solve_service
from pisa_hpc.safe_life.solve import solve
from pisa_hpc.safe_life.tasks import SensitivityTask

JOBS = Path(__file__).parents[2] / "jobs"
TAXI = {
    "exceedances": [100, 3, 0.003],
    "positive": [0.1, 0.3, 0.6],
    "negative": [-0.1, -0.25, -0.5],
    "scatter": {"dist": "uniform", "low": 0.5, "high": 1.5},
}


def two_usages(samples=2000, **sections):
    data = tomllib.loads((JOBS / "benchmarks" / "safe_life.toml").read_text())
    data["case"]["samples"] = samples
    return data | sections


def one_flight(samples=2000, **sections):
    """One usage with nothing random in it."""
    data = two_usages(samples, **sections)
    usage = data["usage"][0]
    del usage["share"], usage["gust"]["scatter"], usage["maneuver"]["scatter"]
    usage |= {"sink_rate": 3.0, "flights": {"hours": [1.25], "share": [1.0]}}
    return data | {"usage": [usage]}


def with_level_scatter(data):
    """On every curve of the first usage, and on the gusts of the others."""
    first, *others = data["usage"]
    levels = {"gust": 0.12, "maneuver": 0.2, "taxi": 0.1}
    first = first | {s: first[s] | {"level_scatter": v} for s, v in levels.items() if s in first}
    others = [usage | {"gust": usage["gust"] | {"level_scatter": 0.12}} for usage in others]
    return data | {"usage": [first, *others]}


def outcome(data, engine=None):
    return solve(build_case(data, JOBS), engine or Engine())


def results(data):
    return outcome(data).results


def airplanes(data):
    case = build_case(data, JOBS)
    return prepare(case, build_curves(case.sn, case.ssf, case.case.units))


def rows(data):
    return SensitivityTask(airplanes(data), sobol=False).run(0, data["case"]["samples"]).rows


def in_service(aircraft, samples=2000, **service):
    """Two usages whose flights alone are random, so that the plain reference is quick."""
    data = two_usages(samples, sensitivity={"samples": 50, "sobol": False})
    for usage in data["usage"]:
        usage["sink_rate"] = 3.0
        del usage["gust"]["scatter"]
        usage["maneuver"].pop("scatter", None)
    count = len(aircraft.get("hours_per_year") or aircraft.get("flights_per_year") or ())
    tails = {"tail": [f"N{k + 1}" for k in range(count)]} if count else {}
    return data | {"service": {"years": [2, 10], "aircraft": tails | aircraft} | service}


def fleet(data):
    """The `service` results alone."""
    case = build_case(data, JOBS)
    curves = build_curves(case.sn, case.ssf, case.case.units)
    return solve_service(case, case.service, curves, Engine()).results["service"]
