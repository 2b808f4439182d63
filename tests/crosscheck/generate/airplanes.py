"""Like locations, misses that persist, and a fleet in service, for a damage tolerance case."""

from tests.crosscheck.generate.draws import short

_INPUTS = {
    "material": ("c", "rate_factor", "toughness", "yield_strength"),
    "loading": ("stress_scale",),
    "crack": ("aspect_ratio",),
    "geometry": ("width", "thickness", "hole_diameter", "hole_offset"),
}


def add(draws, case, life):
    case["case"]["samples"] = 1200
    random = [
        k for name, keys in _INPUTS.items() for k in keys if isinstance(case[name].get(k), dict)
    ]
    if draws.chance(0.7):
        shared = random if draws.chance(0.6) else draws.sample(random, len(random) // 2)
        count = draws.one_of(2, 40, 500) if shared is random else draws.one_of(2, 5)
        case["locations"] = {"count": count} | ({"shared": shared} if shared else {})
    for method in case["inspection"][:1]:
        method |= draws.some(0.3, persistence=draws.one_of(0.3, 0.9))
    if draws.chance(0.5) and case["output"]["flights"][-1] < 400_000:
        case["service"] = _service(draws, case, life)


def _service(draws, case, life):
    """A1 is new and flies to the last output flight, so that its risk is the case's own."""
    age, last = round(life * draws.uniform(0.1, 0.3)), case["output"]["flights"][-1]
    years = max(last / 2000, 1.0)
    rates = [last / years, short(0.5 * life / years)]
    aircraft = {"tail": ["A1", "A2"], "flights": [0, age], "flights_per_year": rates}
    if "flights" not in case["growth"] or "stress_exponent" in case["growth"]:
        aircraft |= draws.some(0.5, severity=[1.0, draws.between(0.9, 1.1)])
    service = {"years": [years / 2, years], "aircraft": aircraft}
    service |= draws.some(retire_at=last + draws.randrange(1000), fatal_share=0.3)
    if case["inspection"] and draws.chance(0.7):
        service["findings"] = _findings(draws, case["inspection"], age)
    if draws.chance(0.15):
        case["loading"]["stress_scale"] = case["loading"].get("stress_scale", 1.0)
        if (
            not isinstance(case["loading"]["stress_scale"], dict)
            and "flights" not in case["growth"]
        ):
            centre = case["loading"]["stress_scale"]
            prior = {"dist": "lognormal", "median": centre, "ln_sd": 0.02}
            service["uncertain"] = {"loading.stress_scale": prior}
    return service


def _findings(draws, methods, age):
    """A clean inspection, which holds whatever a comparison does to the flaws."""
    methods[0] |= {"name": "first"} | draws.some(0.6, within=draws.one_of(0, 1))
    findings = {"tail": ["A2"], "flights": [age // 2], "method": ["first"], "size": [0.0]}
    return findings | draws.some(size_ln_sd=0.2, location=[""])
