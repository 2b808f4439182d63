"""Ways of flying, for safe life and for flight-by-flight spectra."""

from tests.crosscheck.generate.draws import scaled, short

_LIBRARY = ("single-personal", "single-executive", "twin-general", "twin-instruction")
_MEASURES = ("fraction", "increment", "load-factor")


def usages(draws, one_g_stress):
    count = draws.one_of(1, 1, 2, 3)
    made = [_usage(draws, f"usage {k + 1}", one_g_stress) for k in range(count)]
    if count == 1:
        return made
    return [u | {"share": share} for u, share in zip(made, draws.shares(count), strict=True)]


def _usage(draws, name, one_g_stress):
    usage = {
        "name": name,
        "one_g_stress": short(one_g_stress * draws.uniform(0.9, 1.1)),
        "ground_stress": short(one_g_stress * draws.uniform(-0.9, 0.1)),
        "design_speed": draws.between(120, 220),
        "gust_limit": [draws.between(2.7, 3.5), draws.between(-1.5, -0.7)],
        "maneuver_limit": [draws.between(2.8, 4.0), draws.between(-1.6, -1.0)],
        "sink_rate": _sink_rate(draws),
        "flights": _flights(draws),
    }
    usage |= draws.some(0.6, taxi=draws.one_of("illustrative-taxi", _taxi(draws), _taxi(draws)))
    curves = {"gust": _curve(draws, 0.2, 1.0), "maneuver": _curve(draws, 0.04, 0.55)}
    if draws.chance(0.25):
        library = {"library": f"illustrative-{draws.choice(_LIBRARY)}"}
        return usage | library | draws.some(gust=curves["gust"])
    if draws.chance(0.15):
        return usage | {"gust": curves["gust"] | {"with_maneuvers": True}}
    curves["gust"] |= draws.some(0.15, with_maneuvers=False)
    return usage | curves


def _sink_rate(draws):
    table = {"rates": [0, 2, 4, 7], "exceedances": [1000, 500, 60, 1]} | draws.some(per=1200)
    return draws.one_of(draws.scattered(3, 0.3, 0.8), table, "illustrative-sink-rate")


def _flights(draws):
    count = draws.randint(1, 3)
    flights = {"hours": scaled([1, 2, 3][:count], draws.between(0.4, 1.2), short)}
    flights["share"] = draws.shares(count)
    for name in ("speed", "weight"):
        if draws.chance(0.6):
            flights[f"{name}_fractions"] = [0.8, 0.9, 1.0]
            flights[f"{name}_matrix"] = [draws.shares(3) for _ in range(count)]
    return flights


def _curve(draws, most, downward):
    """About `most` exceedances a mile; downward loads are `downward` times the upward ones."""
    measure = draws.some(0.4, measure=draws.choice(_MEASURES))
    limit = 1.0 if measure.get("measure", "fraction") == "fraction" else 2.2
    up = scaled([0.1, 0.22, 0.37, 0.62, 0.95], limit * draws.uniform(0.85, 1.1), short)
    per = draws.one_of(*[(1, 1)] * 3, (1000, 1000), ("10 h", 1500), ("flight", 200), ("100 km", 54))
    return _exceedances(draws, most, up, downward, per, measure)


def _taxi(draws):
    up = scaled([0.1, 0.2, 0.3, 0.45, 0.6], draws.uniform(0.8, 1.2), short)
    measure = draws.some(0.4, measure=draws.choice(_MEASURES))
    curve = _exceedances(draws, 20, up, 0.9, draws.one_of((1, 1), (1000, 1000)), measure)
    if draws.chance(0.4):
        return {key: value for key, value in curve.items() if key not in ("negative", "down")}
    return curve


def _exceedances(draws, most, increments, downward, exposure, measure):
    """`exposure` is the key `per`, and about how many miles (for taxi, flights) that is."""
    written, per = exposure
    level = float(measure.get("measure") == "load-factor")
    up, down = ([short(level + sign * x) for x in increments] for sign in (1, -downward))
    counts = scaled([1, 0.08, 4e-3, 4e-5, 4e-7], most * per * draws.spread(0.5, 2), short)
    curve = {"exceedances": counts, "positive": up, "negative": down}
    if draws.chance(0.3):
        curve = {
            "up": {"fractions": up, "exceedances": counts},
            "down": {"fractions": down[::-2], "exceedances": scaled(counts[::-2], 0.8, short)},
        }
    curve |= measure | ({"per": written} if per > 1 else {})
    return curve | draws.some(
        scatter=draws.scattered(1, 0.2),
        level_scatter=draws.between(0.03, 0.15),
        source="made up",
        illustrative=draws.chance(0.8),
    )
