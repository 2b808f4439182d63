"""Safe-life cases."""

import math

from pisa_hpc import build_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.safe_life.solve import solve
from tests.crosscheck.generate.draws import ages, short
from tests.crosscheck.generate.usages import usages
from tests.crosscheck.units import PER_KSI, sn_times

_USUAL_LIFE = 30_000


def structure(draws):
    case = {
        "case": {"samples": 2000},
        "sn": _sn(draws),
        "usage": usages(draws, draws.between(6, 9)),
        "miner": draws.some(0.8, index=draws.scattered(draws.between(0.7, 1.2), 0.2, 0.85)),
        "sampling": draws.some(
            redraw_each_flight=draws.chance(0.8), sweep_steps=draws.one_of(1, 4, 20)
        ),
        "sensitivity": {"samples": 100} | draws.some(0.8, sobol=draws.chance(0.1)),
    }
    return case | draws.some(ssf=_severity(draws))


def _sn(draws):
    sn = draws.one_of(_equivalent_stress, _handbook, _table, _lines, _polynomials)(draws)
    if sn["model"] == "table" or "material" in sn or draws.chance(0.6):
        return sn
    unit = draws.choice(list(PER_KSI))
    return sn_times(sn, PER_KSI[unit]) | {"stress_unit": unit}


def _equivalent_stress(draws):
    slope = draws.between(-4.2, -3.2)
    sn = {"model": "equivalent-stress", "a1": short(5.8 - slope), "a2": slope}
    sn["a3"] = draws.between(0.5, 0.8)
    return sn | draws.some(0.7, a4=draws.between(0, 5), log10_sd=draws.between(0.05, 0.3))


def _handbook(draws):
    sn = {"model": "equivalent-stress", "material": draws.one_of("2024-T3", "7075-T6")}
    return sn | {"kt": draws.one_of(2, 4, 5)} | draws.some(log10_sd=0.15)


def _table(draws):
    slope, means = draws.between(-4.5, -3), draws.one_of([7], [0, 10], [-5, 3, 8, 15])
    rows = [(mean, stress) for mean in means for stress in (1, 2, 5, 12, 30)]
    return {
        "model": "table",
        "mean_stress": [mean for mean, _ in rows],
        "alternating_stress": [stress for _, stress in rows],
        "cycles": [short(3e6 * (s / 3) ** slope * 0.92**mean + 10 / s) for mean, s in rows],
    } | draws.some(0.7, log10_sd=draws.between(0.05, 0.3))


def _tests(draws):
    """The keys of a fitted model, and for each curve its tests and its log life at 10 ksi."""
    stress = draws.one_of("maximum", "alternating")
    level = draws.uniform(6.2, 6.8) if stress == "maximum" else draws.uniform(4.3, 4.9)
    tested = {"tested": [8, 25] if stress == "maximum" else [2, 14]}
    tested["log10_sd"] = draws.between(0.08, 0.25)
    means = draws.one_of([], [6], [3, 6])
    shift = 0.1 if stress == "maximum" else -0.05
    curves = [(tested | {"mean_stress": mean}, level + shift * (mean - 6)) for mean in means]
    return {"stress": stress}, curves or [(tested | {"stress_ratio": draws.one_of(-1, 0.1)}, level)]


def _lines(draws):
    keys, curves = _tests(draws)
    slope = draws.between(-5, -3)
    band = {"specimens": draws.randint(6, 30), "log_stress_sum_squares": draws.between(0.2, 1)}
    band["log_stress_mean"] = short(math.log10(math.prod(curves[0][0]["tested"])) / 2)
    lines = [tests | band | {"a": short(level - slope), "b": slope} for tests, level in curves]
    scatter = draws.some(0.8, scatter=draws.one_of("specimen", "band", "both", "none"))
    return {"model": "e739", "curve": lines} | keys | scatter


def _polynomials(draws):
    keys, curves = _tests(draws)
    higher = [draws.between(-5, -3), draws.between(0, 1), draws.between(-0.5, 0)]
    higher = higher[: draws.randint(1, 3)]
    fits = [tests | {"centre": 1.0, "coefficients": [short(at), *higher]} for tests, at in curves]
    scatter = draws.some(0.6, scatter=draws.one_of("specimen", "none"))
    return {"model": "polynomial", "curve": fits} | keys | scatter


def _severity(draws):
    if draws.chance(0.3):
        return {"reference": 3.0, "value": draws.between(2.4, 4)}

    def factor(low, high):
        return draws.one_of(high, {"cycles": [1e4, 1e7], "values": [high, low]})

    ssf = {"reference": 3.0, "kt_gross": 3.0} | draws.some(0.5, alpha=0.9, beta=factor(0.7, 0.85))
    if draws.chance(0.6):
        ssf |= {"load_transfer": draws.between(0.05, 0.4), "kt_bearing": 1.3}
        ssf |= {"width": 0.8, "diameter": 0.19} | draws.some(0.5, theta=factor(1.2, 1.4))
    return ssf


def life(case):
    few = case | {"case": case["case"] | {"samples": 20}, "sensitivity": {"sobol": False}}
    median = solve(build_case(few), Engine()).results["hours_to_failure"]["quantiles"]["0.5"]
    return median if 100 < median < 1e7 else _USUAL_LIFE


def service(draws, case, life):
    case["output"] = {"hours": ages(draws, life, 0.3, 1.2, 3)} | draws.some(target_risk=0.01)
    if draws.chance(0.3):
        case["schedule"] = [
            {"usage": draws.choice(case["usage"])["name"], "hours": hours}
            for hours in ages(draws, life, 0.1, 0.5, 3)
        ]
    if draws.chance(0.35):
        case["service"] = {"years": [2, 10], "aircraft": _aircraft(draws, case, life)}
        age = round(life * draws.uniform(0.2, 1))
        case["service"] |= draws.some(
            retire_at=draws.one_of(age, f"{age} h", f"{age} flights"), fatal_share=0.4
        )


def _aircraft(draws, case, life):
    names, count = [usage["name"] for usage in case["usage"]], draws.randint(1, 5)

    def column(low, high):
        return [draws.between(low, high) for _ in range(count)]

    so_far = draws.one_of(
        {"hours": column(0, 0.3 * life)},
        {"flights": column(0, 0.15 * life)},
        {"hours_by_usage": {name: column(1, 0.3 * life / len(names)) for name in names}},
    )
    yearly = min(0.1 * life, 8000)
    table = {"tail": [f"N{k}" for k in range(count)]} | so_far
    table[draws.one_of("hours_per_year", "flights_per_year")] = column(0.2 * yearly, yearly)
    if "schedule" in case:
        table["usage"] = draws.choices(names, k=count)
    elif draws.chance(0.5):
        table["usage"] = draws.choices([*names, ""], k=count)
    return table | draws.some(0.5, severity=column(0.85, 1.1))
