"""The geometry, material and loading of a damage tolerance case, in US units."""

import math

from tests.crosscheck.generate.draws import scaled, short

_LIBRARY = (
    {"name": "2024-T3 sheet"},
    {"name": "2024-T3 sheet", "law": "walker"},
    {"name": "2024-T3 sheet", "law": "forman"},
    {"name": "2014-T6 sheet"},
    {"name": "7075-T651 plate", "toughness_from": "7075-T651 plate L-T"},
    {"name": "7475-T7351 plate"},
)


def geometry(draws, tabulated):
    """A growth table holds for one part, with a through crack."""
    varies = 0.0 if tabulated else 0.15
    width = draws.spread(2.5, 10)
    plate = {"width": draws.scattered(width, 0.02, varies)}
    thickness = {"thickness": draws.scattered(draws.spread(0.1, 0.3), 0.04, varies)}
    hole = {"hole_diameter": draws.scattered(draws.between(0.16, 0.38), 0.02, varies)}
    hole |= draws.some(cracks=draws.one_of(1, 2), bearing_ratio=draws.between(0, 2))
    if draws.chance(0.8):
        offset = draws.scattered(width * draws.uniform(0.25, 0.42), 0.03, 2 * varies)
        hole |= plate | draws.some(0.4, hole_offset=offset)
    optional = draws.some(**thickness)
    through = [
        {"model": "constant-beta"} | draws.some(0.7, beta=draws.between(0.7, 2)),
        {"model": "centre-crack"} | plate | optional,
        {"model": "edge-crack"} | plate | optional,
        {"model": "through-crack-at-hole"} | hole | optional,
        _geometry_table(draws),
    ]
    part_through = [
        {"model": "surface-crack"} | plate | thickness,
        {"model": "corner-crack-at-hole"} | hole | thickness,
    ]
    return draws.choice(through if tabulated else through + part_through)


def _geometry_table(draws):
    """K jumps where a ligament breaks, and may fall where a strap takes the load."""
    sizes = [0.0, 0.01, 0.03, 0.1, 0.3, 0.8, 0.8, 2.0, 4.0]
    middle = draws.one_of([1.6, 1.2, 1.1], [1.6, 1.2, 1.1], [2.4, 0.7, 0.9], [1.9, 1.7, 0.5])
    betas = scaled([3, 2.8, 2.3, *middle, 1.3, 1.5, 2.5], draws.uniform(0.7, 1.1), short)
    if draws.chance(0.5):
        return {"model": "table", "crack_size": sizes, "beta": betas}
    k = [short(beta * math.sqrt(math.pi * size)) for beta, size in zip(betas, sizes, strict=True)]
    return {"model": "table", "crack_size": sizes, "k_over_stress": k}


def growth_table(draws):
    sizes = [draws.one_of(0.0, 1e-4), 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1.2]
    flights = scaled([0, 6, 10, 13, 15.5, 17, 17.6, 18], draws.spread(300, 3000), round)
    return {"flights": flights, "crack_size": sizes, "stress_exponent": draws.one_of(0, 3, 3.5)}


def material(draws, tabulated):
    strength = {"toughness": draws.scattered(draws.between(28, 65), 0.09, 0.7)}
    strength |= draws.some(0.7, yield_strength=draws.scattered(draws.between(48, 75), 0.04, 0.4))
    rate = draws.some(0.5, rate_factor=draws.scattered(draws.spread(0.7, 1.5), 0.2, 0.85))
    if tabulated:
        return strength | rate
    if draws.chance(0.15):
        return draws.choice(_LIBRARY) | rate
    law = _law(draws)
    if "c" in law and not rate:
        law["c"] = draws.scattered(law["c"], 0.2, 0.4)
    return law | strength | rate


def _law(draws):
    m = draws.between(2.4, 4.0)
    c = draws.spread(2e-6, 2e-5) / 10**m
    power = {"c": short(c), "m": m} | draws.some(threshold=draws.between(0.5, 2.5))
    compression = draws.some(gamma_negative=draws.between(0, 0.4))
    walker = {"gamma": draws.between(0.4, 0.8)}
    kf = draws.between(55, 80)
    return draws.one_of(
        {"law": "paris"} | power | compression,
        {"law": "walker"} | power | walker | compression,
        {"law": "forman", "kf": kf} | power | {"c": short(c * kf)} | compression,
        _nasgro(draws, power),
        {"law": "tabular", "curve": _rate_curve(draws)} | draws.some(**walker) | compression,
    )


def _nasgro(draws, power):
    law = power | {
        "law": "nasgro",
        "c": short(3 * power["c"]),
        "p": draws.one_of(0, 0.25, 0.5, 1),
        "q": draws.one_of(0, 0.5, 1),
        "alpha": draws.between(1.5, 2.5),
        "smax_over_flow": draws.between(0.2, 0.4),
    }
    if "threshold" not in law:
        law |= draws.some(0.6, dk1=draws.between(0.5, 1.2))
    return law | draws.some(
        cth=draws.between(0, 2.2),
        cth_negative=draws.between(0, 0.2),
        intrinsic_size=draws.one_of(0.0, 0.001, 0.003),
    )


def _rate_curve(draws):
    ranges = scaled([1.5, 1.8, 4, 10, 25, 35], draws.uniform(0.6, 1.3), short)
    rates = [1e-9, 2e-8, 3e-7, 8e-6, 2e-4, 3e-3]
    if draws.chance(0.5):
        return {"delta_k": ranges, "rate": rates}
    return {
        "delta_k": ranges + scaled(ranges[:-1], 0.7, short),
        "rate": rates + scaled(rates[:-1], 1.2, short),
        "stress_ratio": [draws.one_of(-1.0, 0.0, 0.1)] * 6 + [0.5] * 5,
    }


def loading(draws, tabulated):
    stress = draws.between(11, 19)
    peak = {"peak_stress": draws.scattered(stress * draws.uniform(1.1, 1.4), 0.06, 0.9)}
    scale = draws.some(0.35, stress_scale=draws.scattered(draws.between(0.9, 1.1), 0.06, 0.8))
    if tabulated:
        return peak | scale | draws.some(0.5, kind="peak-only")
    kind = draws.one_of(*[_constant_amplitude, _cycles, _history] * 2, _flight_by_flight)
    return kind(draws, stress) | scale | draws.some(0.65, **peak)


def _constant_amplitude(draws, stress):
    return {
        "kind": "constant-amplitude",
        "max_stress": stress,
        "stress_ratio": draws.one_of(0.0, 0.1, draws.between(-1, 0.5)),
        "cycles_per_flight": draws.one_of(1, 2.5, 10, 30),
    }


def _flight_by_flight(draws, stress):
    keys = {"kind": "flight-by-flight", "flights": draws.randint(5, 30), "peak_tolerance": 0.1}
    return keys | draws.some(seed=draws.randint(0, 99))


def _cycles(draws, stress):
    keys, unit, rows = _recorded(draws, stress, "cycles")
    tops = [short(unit * draws.uniform(0.6, 1)) for _ in range(rows)]
    keys |= {"max_stress": tops, "min_stress": [short(s * draws.uniform(-0.5, 0.5)) for s in tops]}
    return keys | draws.some(0.6, count=[draws.one_of(0.5, 1, 2, 6) for _ in tops])


def _history(draws, stress):
    keys, unit, rows = _recorded(draws, stress, "history")
    levels = [draws.uniform(0.6, 1) if k % 2 else draws.uniform(-0.3, 0.4) for k in range(rows)]
    keys["stress"] = scaled(levels, unit, short)
    return keys | draws.some(0.6, residue=draws.one_of("half", "repeat"))


def _recorded(draws, stress, kind):
    """The keys that every recorded spectrum has, its highest stress as written, and its rows."""
    flights = draws.one_of(1, 3, 25)
    rows = flights * draws.one_of(2, 4, 6)
    keys = {"kind": kind, "flights": flights}
    if draws.chance(0.5):
        keys = {"kind": kind, "flight": [k * flights // rows for k in range(rows)]}
    return (keys | {"multiplier": stress}, 1, rows) if draws.chance(0.3) else (keys, stress, rows)
