"""Lap joint cases."""

from pisa_hpc import build_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.lap_joint.plan import subject
from tests.crosscheck.generate import inspections
from tests.crosscheck.generate.draws import ages, short


def structure(draws):
    diameter, m = draws.between(0.125, 0.2), draws.between(2.7, 3.6)
    geometry = {
        "holes": draws.one_of(1, 1, 2, 2, 2, 3, 3, 3, 4, 6),
        "hole_diameter": diameter,
        "pitch": short(diameter * draws.uniform(4, 6)),
    }
    free = {"edge_distance": short(diameter * draws.uniform(2, 3.5))}
    geometry |= draws.one_of(free, free | {"sides": "free"}, {"sides": "continuous"})
    geometry |= draws.one_of(
        {"load_transfer": draws.between(0, 0.5)}, {"rows": draws.randint(1, 3)}
    )
    material = {
        "c": draws.scattered(draws.spread(2e-6, 8e-6) / 10**m, 0.12, 0.6),
        "m": m,
        "toughness": draws.scattered(draws.between(35, 90), 0.08, 0.5),
        "yield_strength": draws.scattered(draws.between(45, 60), 0.04, 0.3),
    }
    loading = {
        "max_stress": draws.scattered(draws.between(11, 17), 0.04, 0.3),
        "stress_ratio": draws.one_of(0.0, 0.1, draws.between(-0.5, 0.3)),
    }
    return {
        "case": {"samples": 600},
        "geometry": geometry,
        "material": material | draws.some(0.5, law="paris", c_per=draws.one_of("panel", "crack")),
        "crack": {"initial_size": draws.scattered(draws.spread(5e-5, 2e-3), 0.6, 0.95)}
        | draws.some(detectable_size=draws.between(0.03, 0.1)),
        "loading": loading | draws.some(kind="constant-amplitude"),
    }


def life(case):
    few = case | {"case": case["case"] | {"samples": 10}}
    return subject(build_case(few), Engine()).mean_life()


def service(draws, case, life):
    cycles = sorted({*ages(draws, life, 0.4, 1.0, 3), *ages(draws, life, 0.8, 1.4, 1)})
    case["inspection"] = inspections.methods(draws, cycles[-1], 0.06, 0.001)
    cycles = inspections.with_edges(draws, cycles, case["inspection"])
    case["output"] = {"cycles": cycles} | draws.some(
        crack_cycles=ages(draws, life, 0.3, 1, 2), target_risk=draws.one_of(1e-3, 1e-7)
    )
    case["repair"] = draws.some(0.6, scope=draws.one_of("crack", "joint"))
    case["solver"] = draws.some(
        0.25, tolerance=draws.one_of(3e-4, 3e-3), rare_event_samples=draws.one_of(0, 1000)
    )
