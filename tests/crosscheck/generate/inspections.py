"""POD curves, and the inspections of damage tolerance and of lap joints."""

from tests.crosscheck.generate.draws import ages, scaled, short


def pod(draws, a50):
    wide, narrow = short(a50 * draws.uniform(1.5, 3)), short(a50 * draws.uniform(1.2, 1.5))
    in_logs = {"model": draws.one_of("lognormal", "log-logistic"), "a50": a50}
    in_size = {"model": draws.one_of("probit", "logistic"), "a50": a50}
    curve = draws.one_of(
        in_logs | {"ln_sd": draws.between(0.3, 1.0)},
        in_logs | {"a90": wide},
        in_size | {"sd": short(a50 * draws.uniform(0.15, 0.4))},
        in_size | {"a90": narrow},
        {"model": "exponential", "rate": short(0.7 / a50)},
        {"model": "step", "size": a50},
        {
            "model": "table",
            "size": scaled([0.3, 1, 2, 5], a50, short),
            "probability": [0.0, 0.5, 0.9, draws.one_of(0.99, 1.0)],
        },
    )
    return curve | draws.some(maximum=draws.between(0.85, 0.999), min_size=short(0.4 * a50))


def methods(draws, life, a50, flaw):
    """No method, one or two, which inspect a few times within `life`, and perhaps together."""
    together = _times(draws, life) if draws.chance(0.3) else None
    drawn = [
        (together or _times(draws, life))
        | {"pod": pod(draws, short(a50 * draws.spread(0.5, 2)))}
        | draws.some(
            0.4,
            name=f"method {k + 1}",
            probability=draws.between(0.7, 1.0),
            repair_size=draws.scattered(flaw * draws.spread(0.5, 3), 0.6, 0.7),
        )
        for k in range(draws.one_of(0, 1, 1, 1, 2))
    ]
    return [m | {"cost": 300.0 / (k + 1)} if "name" in m else m for k, m in enumerate(drawn)]


def _times(draws, life):
    every = max(round(life * draws.uniform(0.24, 0.5)), 1)
    return draws.one_of(
        {"at": ages(draws, life, 0.15, 0.95, draws.randint(1, 3))},
        {"at": round(life * max(draws.uniform(-0.1, 0.8), 0))},
        {"every": every} | draws.some(0.5, first=round(0.4 * life), last=round(0.9 * life) + 1),
    )


def with_edges(draws, output_ages, methods):
    """The output ages, and at times the first flight, or those on either side of an inspection."""
    edges = [1] * draws.chance(0.1)
    if methods and draws.chance(0.4):
        time = methods[0].get("at", methods[0].get("first", methods[0].get("every")))
        time = time[-1] if isinstance(time, list) else time
        edges += [max(time, 1), time + 1]
    return sorted({*output_ages, *edges})
