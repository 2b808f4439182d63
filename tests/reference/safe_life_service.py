"""A fleet in service, each airplane with random numbers of its own, from the keys of a case file.

It shares no code with the package. It takes an equivalent-stress curve, a normal Miner index, a
fixed sink rate and curves without scatter, so that each kind of flight has one median damage.
"""

import itertools

import numpy as np

from tests.reference.safe_life import equivalent_stress, flight_damage


def kinds_of_flight(case, usage, severity):
    """Their shares, durations and damage on the median curve."""
    life = equivalent_stress(*(case["sn"][key] for key in ("a1", "a2", "a3", "a4")))
    usage = usage | {key: severity * usage[key] for key in ("one_g_stress", "ground_stress")}
    flights, kinds = usage["flights"], []
    counts = [range(len(flights[key])) for key in ("hours", "speed_fractions", "weight_fractions")]
    for d, s, w in itertools.product(*counts):
        flight = dict.fromkeys(("gust_factor", "maneuver_factor", "taxi_factor"), 1.0) | {
            "duration": flights["hours"][d],
            "speed": usage["design_speed"] * flights["speed_fractions"][s],
            "weight": flights["weight_fractions"][w],
            "sink_rate": usage["sink_rate"],
        }
        share = flights["share"][d] * flights["speed_matrix"][d][s] * flights["weight_matrix"][d][w]
        kinds.append((share, flight["duration"], sum(flight_damage(usage, life, flight).values())))
    return np.array(kinds).T


def _draw(case, usages, severity, rng, count):
    """The duration and median damage of the flights of airplanes that fly `usages` by share."""
    shares, hours, damage = np.hstack(
        [kinds_of_flight(case, u, severity) * [[u["share"]], [1], [1]] for u in usages]
    )
    shares = shares / shares.sum()
    if case.get("sampling", {}).get("redraw_each_flight"):
        return shares @ hours, shares @ damage
    kind = rng.choice(shares.size, count, p=shares)
    return hours[kind], damage[kind]


def years_to_failure(case, k, rng, count):
    """Of airplane `k`, in those of `count` histories in which it has survived so far."""
    table = case["service"]["aircraft"]
    row = {key: column[k] for key, column in table.items() if key != "hours_by_usage"}
    past = {name: hours[k] for name, hours in table.get("hours_by_usage", {}).items()}
    if row.get("usage") or not any(past.values()):
        ahead = {row.get("usage", ""): 1.0}
    else:
        ahead = {name: hours / sum(past.values()) for name, hours in past.items()}
    past = past or {row.get("usage", ""): row.get("hours", row.get("flights"))}
    so_far, yearly = np.zeros((2, count))
    for name in past | ahead:
        usages = [usage for usage in case["usage"] if name in (usage["name"], "")]
        hours, damage = _draw(case, usages, row.get("severity", 1.0), rng, count)
        so_far += damage * past.get(name, 0) / (1 if "flights" in row else hours)
        flights = row.get("flights_per_year") or row["hours_per_year"] / hours
        yearly += damage * flights * ahead.get(name, 0)
    index = rng.normal(case["miner"]["index"]["mean"], case["miner"]["index"]["sd"], count)
    strength = index * 10 ** (case["sn"]["log10_sd"] * rng.standard_normal(count))
    return ((strength - so_far) / yearly)[strength > so_far]


def pof(case, count, seed=0):
    """By airplane and year, with its standard error."""
    rng, years = np.random.default_rng(seed), case["service"]["years"]
    found = []
    for k in range(len(case["service"]["aircraft"]["tail"])):
        left = years_to_failure(case, k, rng, count)
        p = np.array([np.mean(left <= year) for year in years])
        found.append((p, np.sqrt(p * (1 - p) / left.size)))
    return np.array(found).swapaxes(0, 1)
