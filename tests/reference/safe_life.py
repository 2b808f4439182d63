"""Safe life as the SMART|LD paper words it, one flight at a time, from the keys of a case file.

It shares no code with the package. `life(maximum, minimum)` is any function that gives cycles.
"""

import numpy as np
from scipy.optimize import bisect

LEVELS = 6000


def equivalent_stress(a1, a2, a3, a4):
    def life(maximum, minimum):
        with np.errstate(all="ignore"):
            excess = maximum * (1 - minimum / maximum) ** a3 - a4
            return np.where((maximum > 0) & (excess > 0), 10**a1 * excess**a2, np.inf)

    return life


def drawn_curve(curve, deviate):
    """ln f = ln f0 (1 + v z) at every row."""
    power = max(1 + curve.get("level_scatter", 0.0) * deviate, 0.01)
    return curve | {"exceedances": np.array(curve["exceedances"]) ** power}


def curve_damage(curve, limits, stress, life):
    """The damage of a mile, or of a flight's taxiing."""
    logs = np.log(curve["exceedances"])
    edges = np.linspace(logs[0], logs[-1], LEVELS + 1)
    at = np.append((edges[1:] + edges[:-1]) / 2, logs[-1])
    counts = np.append(-np.diff(np.exp(edges)), np.exp(logs[-1]))
    up = stress * (1 + (limits[0] - 1) * np.interp(-at, -logs, curve["positive"]))
    down = stress * (1 + (1 - limits[1]) * np.interp(-at, -logs, curve["negative"]))
    return np.sum(counts / life(np.maximum(up, down), np.minimum(up, down)))


def reaching(curve, limit, load_factor):
    fraction = (load_factor - 1) / (limit - 1)
    if fraction > curve["positive"][-1]:
        return 0.0
    return np.exp(np.interp(fraction, curve["positive"], np.log(curve["exceedances"])))


def once_a_flight(usage, gust_miles, maneuver_miles):
    def surplus(n):
        gusts = reaching(usage["gust"], usage["gust_limit"][0], n)
        maneuvers = reaching(usage["maneuver"], usage["maneuver_limit"][0], n)
        return gust_miles * gusts + maneuver_miles * maneuvers - 1

    return bisect(surplus, 1, 50, xtol=1e-9) if surplus(1) > 0 else 1.0


def flight_damage(usage, life, flight):
    """By stage. `flight` has the duration, speed, weight, sink rate and the load scatter."""
    usage = usage | {
        stage: drawn_curve(usage[stage], flight.get(f"{stage}_deviate", 0.0))
        for stage in ("gust", "maneuver", "taxi")
        if stage in usage
    }
    one_g, ground = (usage[key] * flight["weight"] for key in ("one_g_stress", "ground_stress"))
    miles = flight["duration"] * flight["speed"]
    gust, maneuver = miles * flight["gust_factor"], miles * flight["maneuver_factor"]
    lift, impact = 2 / 3 * one_g, ground * (0.1877 * flight["sink_rate"] + 1.3422)
    taxi = curve_damage(usage["taxi"], (2, 0), ground, life) if "taxi" in usage else 0.0
    peak = one_g * once_a_flight(usage, gust, maneuver)
    return {
        "gust": gust * curve_damage(usage["gust"], usage["gust_limit"], one_g, life),
        "maneuver": maneuver
        * curve_damage(usage["maneuver"], usage["maneuver_limit"], one_g, life),
        "taxi": flight["taxi_factor"] * taxi,
        "landing": np.sum(1 / life(np.array([lift, 0.6 * lift]), np.array([impact, 0.6 * impact]))),
        "gag": 1 / life(np.array([peak]), np.array([impact]))[0],
    }
