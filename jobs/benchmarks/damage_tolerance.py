"""Damage tolerance risk on one core: against damocles on three workloads, and PROF's example CP4.

python -m jobs.benchmarks.damage_tolerance

Both programs grow a crack at a hole with the same K and law, inspect it four times, and take a part
with a found crack out of the risk. Their probabilities of failure are printed to show it.
"""

from typing import Any

import numpy as np

from jobs.benchmarks.harness import SHARED, best_seconds, in_turns, one_core, show
from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.sampling import RiskEstimate, estimate, propose, remaining
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.crack_growth.holes import one_crack

RADIUS, A50, POD_LN_SD = 2.5, 1.0, 0.54  # mm
PARIS = {"law": "paris", "c": 1e-7, "m": 3.0}
# damocles reads the library's ΔK1 as the threshold at R = 0.
NASGRO = {"name": "2024-T3 sheet", "law": "nasgro", "threshold": "1.22 ksi√in"}
# A made-up flight of 98 classes: 14 ranges at each of 7 stress ratios.
_RANGES, _RATIOS = (x.ravel() for x in np.meshgrid(np.linspace(10, 75, 14), np.linspace(0, 0.5, 7)))
FLIGHT = _RANGES / (1 - _RATIOS), _RATIOS, 20 * np.exp(-_RANGES / 15)
CYCLE = np.array([100.0]), np.zeros(1), np.ones(1)
#: The law, the loads (maximum stress, ratio, count), the life, and the samples that damocles runs.
WORKLOADS = {
    "Paris": (PARIS, CYCLE, 50_000, 60_000),
    "NASGRO": (NASGRO, CYCLE, 50_000, 40_000),
    "NASGRO, 98 load classes": (NASGRO, FLIGHT, 5000, 1000),
}


def inspection_times(life: int) -> list[int]:
    return [life * k // 5 for k in range(1, 5)]


def our_case(name: str, samples: int) -> Any:
    law, (top, ratio, count), life, _ = WORKLOADS[name]
    pod = {"model": "lognormal", "a50": A50, "ln_sd": POD_LN_SD}
    loads = {"max_stress": list(top), "min_stress": list(top * ratio), "count": list(count)}
    return build_case(
        {
            "case": {"analysis": "damage-tolerance", "units": "si", "samples": samples},
            "geometry": {"model": "through-crack-at-hole", "hole_diameter": 2 * RADIUS},
            "material": law | {"toughness": {"dist": "normal", "mean": 35.0, "sd": 3.0}},
            "crack": {"initial_size": {"dist": "lognormal", "mean": 0.2, "sd": 0.16}},
            "loading": {
                "kind": "cycles",
                "flights": 1,
                "peak_stress": float(top.max()),
                "stress_scale": {"dist": "normal", "mean": 1.0, "sd": 0.05},
                **loads,
            },
            "inspection": [{"at": inspection_times(life), "pod": pod}],
            "risk": {"method": "monte-carlo", "permanent_repair": True},
            "output": {"flights": [life]},
        }
    )


def ours(case: Any) -> RiskEstimate:
    engine, samples, risk = Engine(), case.case.samples, prepare(case).risk(case.output.flights)
    task, spent = propose(engine, risk, case.risk.method, samples)
    return estimate(engine, risk, task, remaining(samples, spent))


def damocles(name: str) -> tuple[float, float]:
    """Its probabilities of failure without and with inspections, at its best chunk size."""
    from damocles import fracture, inspection, materials, random_vars, sampling, spectrum

    law_keys, (top, ratio, count), life, samples = WORKLOADS[name]
    variables = {
        "flaw": random_vars.from_spec({"dist": "lognormal", "mean": 0.2e-3, "cov": 0.8}),
        "scale": random_vars.from_spec({"dist": "normal", "mean": 1.0, "std": 0.05}),
        "toughness": random_vars.from_spec({"dist": "normal", "mean": 35.0, "std": 3.0}),
    }
    x = sampling.map_to_physical(sampling.sample_unit(samples, 3, "random", seed=1), variables)
    hole = fracture.CustomGeometry(lambda a: one_crack.py_func(RADIUS / (RADIUS + 1e3 * a)))
    is_paris = law_keys is PARIS
    law = fracture.ParisLaw(1e-10, 3.0) if is_paris else materials.growth_law("2024-t3-sheet-lt")
    times = inspection_times(life)
    if top.size == 1:
        loads, grow, options = top[0] * x["scale"], fracture.grow, {"eval_cycles": times}
    else:
        loads = spectrum.Spectrum(list(map(spectrum.CycleClass, top * (1 - ratio), ratio, count)))
        grow, options = fracture.grow_spectrum, {"eval_blocks": times, "stress_scale": x["scale"]}
    lives = grow(x["flaw"], loads, hole, law, x["toughness"], chunk_size=50, **options)
    plan = inspection.InspectionPlan(times, inspection.PODCurve(1e-3 * A50, POD_LN_SD))
    outcome = inspection.apply_plan(lives, life, plan)
    return outcome.pof_unmitigated, outcome.pof_inspected


def against_damocles(name: str) -> None:
    their_samples = WORKLOADS[name][-1]
    plain = our_case(name, 400_000)
    their_seconds, seconds = in_turns([lambda: damocles(name), lambda: ours(plain)], repeats=5)
    found, their_risk, theirs = ours(plain), damocles(name)[0], their_samples / their_seconds
    show(f"{name}: damocles", theirs, "samples/s")
    show(f"{name}: plain Monte Carlo", found.samples / seconds, "samples/s")
    show(f"{name}: ratio", found.samples / seconds / theirs, "times", at_least=20)
    risk = found.uninspected["ctpof"]
    their_se = np.sqrt(risk.value[0] * (1 - risk.value[0]) / their_samples)
    show("  probability of failure, uninspected", risk.value[0])
    show("  that of damocles", their_risk)
    show("  their difference", abs(their_risk - risk.value[0]) / their_se, "std errors", at_most=3)


def prof_cp4(samples: int = 70_000) -> None:
    path = SHARED / "acceptance" / "prof_cp4.toml"
    if not path.exists():
        print(f"PROF CP4 is skipped: it needs {path}, which is not redistributed")
        return
    case = load_case(path, [f"case.samples={samples}"])
    seconds = best_seconds(lambda: solve(case, Engine()))
    results = solve(case, Engine()).results
    worst = max((results[f"{m}_se"] / results[m]).max() for m in ("sfpof", "hazard", "ctpof"))
    show(f"PROF CP4, {samples:,} samples: largest standard error", 100 * worst, "%", at_most=2)
    show("PROF CP4: the whole analysis, with the report's curves", seconds, "s", at_most=0.5)


if __name__ == "__main__":
    one_core()
    prof_cp4()
    for workload in WORKLOADS:
        against_damocles(workload)
