"""Damage tolerance cases."""

from pisa_hpc import build_case
from pisa_hpc.crack_growth.trace import trace_median
from pisa_hpc.damage_tolerance.problem import prepare
from tests.crosscheck.generate import airplanes, crack_growth, inspections
from tests.crosscheck.generate.draws import ages, scaled, short
from tests.crosscheck.generate.usages import usages

_LONGEST_LIFE, _USUAL_LIFE = 3e6, 30_000
#: Every cycle costs time there.
_LONGEST_BY_CYCLES = 3000


def structure(draws):
    tabulated = draws.chance(0.15)
    case = {
        "case": {"samples": 2000},
        "geometry": crack_growth.geometry(draws, tabulated),
        "material": crack_growth.material(draws, tabulated),
        "loading": crack_growth.loading(draws, tabulated),
        "output": {"flights": [_USUAL_LIFE]},
    }
    case["crack"] = _crack(draws, case)
    case["growth"] = crack_growth.growth_table(draws) if tabulated else _growth(draws, case)
    if tabulated:
        case["growth"] |= draws.some(engine="table")
    if case["loading"].get("kind") == "flight-by-flight":
        case["usage"] = usages(draws, draws.between(5, 7))
    else:
        case["loading"] |= draws.some(hours_per_flight=draws.between(0.5, 4))
    return case


def _crack(draws, case):
    crack = {
        "initial_size": draws.scattered(draws.spread(0.002, 0.04), draws.spread(0.4, 1.2), 0.85)
    }
    crack |= draws.some(0.35, critical_size=draws.between(0.25, 0.4))
    if case["geometry"]["model"] in ("surface-crack", "corner-crack-at-hole"):
        crack |= draws.some(0.6, aspect_ratio=draws.scattered(draws.between(0.5, 1.3), 0.15, 0.5))
    return crack | draws.some(0.2, net_section_yield=_has_yield(case) and draws.chance(0.5))


def _has_yield(case):
    return bool(case["material"].keys() & {"yield_strength", "name"})


def _growth(draws, case):
    if _has_yield(case) and draws.chance(0.04):
        zone = draws.one_of("plane-stress", "plane-strain")
        keys = draws.some(0.5, shutoff_ratio=draws.between(2.2, 3.5), plastic_zone=zone)
        return {"retardation": "willenborg"} | keys
    engines = ["auto"] * 6 + ["ode"] * 3 + ["cycle-by-cycle"]
    if _surely_has_master_curve(case):
        engines += ["master-curve"] * 6
    return draws.some(engine=draws.choice(engines)) | draws.some(0.1, retardation="none")


def _surely_has_master_curve(case):
    plain_law = case["material"].get("law") in ("paris", "walker")
    plain_law &= "threshold" not in case["material"]
    return plain_law and case["geometry"]["model"] in ("constant-beta", "table")


def life(case):
    """Of the median part. If that lives on and on, a usual life."""
    problem = prepare(build_case(case))
    critical_size = problem.case.crack.critical_size
    trace = trace_median(problem.setup, problem.median_peak, critical_size, _LONGEST_LIFE)
    return trace.flights[-1] if 100 < trace.flights[-1] < 0.99 * _LONGEST_LIFE else _USUAL_LIFE


def _goes_by_cycles(case):
    growth = case["growth"]
    return growth.get("engine") == "cycle-by-cycle" or growth.get("retardation") == "willenborg"


def _hasten(material, factor):
    material["rate_factor"] = scaled(material.get("rate_factor", 1.0), factor, short)


def service(draws, case, life):
    if _goes_by_cycles(case) and life > _LONGEST_BY_CYCLES:
        _hasten(case["material"], life / _LONGEST_BY_CYCLES)
        life = _LONGEST_BY_CYCLES
    flights = sorted({*ages(draws, life, 0.15, 0.8, 3), *ages(draws, life, 0.6, 1.2, 1)})
    case["inspection"] = inspections.methods(draws, flights[-1], draws.spread(0.04, 0.3), 0.007)
    flights = inspections.with_edges(draws, flights, case["inspection"])
    case["output"] = {"flights": flights, "curve_points": 5 if draws.chance(0.05) else 0}
    case["output"] |= draws.some(target_risk=1e-7)
    if (hours := case["loading"].get("hours_per_flight")) and draws.chance(0.5):
        _in_hours(case["inspection"], hours)
    case["risk"] = draws.some(
        0.4,
        method=draws.one_of("importance-sampling", "monte-carlo"),
        per_flight=draws.one_of("sfpof", "hazard"),
    )
    if not any("repair_size" in method for method in case["inspection"]):
        case["risk"] |= draws.some(0.2, permanent_repair=draws.chance(0.8))
    if _goes_by_cycles(case):
        case["case"]["samples"], case["risk"]["method"] = 60, "monte-carlo"
    elif draws.chance(0.06):
        case["surrogate"] = {"max_evaluations": 80} | draws.some(
            threshold=0.03, initial_points=16, validation_points=6
        )
    elif draws.chance(0.12):
        airplanes.add(draws, case, life)


def _in_hours(methods, hours_per_flight):
    for method in methods:
        for key in method.keys() & {"first", "every", "last"}:
            method[key] = f"{method[key] * hours_per_flight:.1f} h"
