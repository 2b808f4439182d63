"""Airplane by airplane against the plain reference, for every S-N model."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import make_interp_spline

from tests.reference import safe_life as reference
from tests.safe_life.cases import TAXI, one_flight, rows, two_usages, with_level_scatter

EQUIVALENT = reference.equivalent_stress(9.4, -3.6, 0.7, 2.0)
TESTS = [
    {"mean_stress": 3.0, "tested": [9.25, 42.0], "log10_sd": 0.10},
    {"mean_stress": 9.0, "tested": [12.0, 42.0], "log10_sd": 0.25},
]
BAND = {"specimens": 20, "log_stress_mean": 1.3, "log_stress_sum_squares": 1.1}
LINES = [TESTS[0] | BAND | {"a": 10.3, "b": -4.2}, TESTS[1] | BAND | {"a": 11.9, "b": -5.0}]
POLYNOMIALS = [
    test | {"centre": 1.3, "coefficients": [b, -4.0, 1.0, -3.0, 2.0]}
    for test, b in zip(TESTS, (4.8, 5.3), strict=True)
]
TABLE = {0.0: [(3, 1e8), (6, 2e6), (20, 1e4)], 8.0: [(2, 1.4e7), (4, 1e6), (5, 5e5), (15, 9e3)]}


def fitted(curves, log10_life):
    """Each curve is read at the test cycle of equal Smax Sa, and log N is linear between them."""

    def life(maximum, minimum, z):
        product = np.maximum(maximum * (maximum - minimum) / 2, 0)
        means = [curve["mean_stress"] for curve in curves]
        low, high = (
            log10_life(curve, np.log10((m + np.sqrt(m**2 + 4 * product)) / 2), z)
            for curve, m in zip(curves, means, strict=True)
        )
        part = np.interp((maximum + minimum) / 2, means, [0, 1])
        return np.where(maximum > 0, 10 ** (low + part * (high - low)), np.inf)

    return life


def line(variance):
    return lambda c, x, z: c["a"] + c["b"] * x + z * c["log10_sd"] * np.sqrt(variance(x))


def leverage(x):
    return 1 / 20 + (x - 1.3) ** 2 / 1.1


def polynomial(curve, x, z):
    p = np.polynomial.Polynomial(curve["coefficients"])
    inside = np.clip(x, *np.log10(curve["tested"])) - 1.3
    return p(inside) + p.deriv()(inside) * (x - 1.3 - inside) + z * curve["log10_sd"]


def table(maximum, minimum, z):
    x = np.log10((maximum - minimum) / 2)
    low, high = (make_interp_spline(*np.log10(points).T, k=1)(x) for points in TABLE.values())
    return 10 ** (low + np.interp((maximum + minimum) / 2, [0, 8], [0, 1]) * (high - low) + 0.2 * z)


POINTS = [(mean, *point) for mean, points in TABLE.items() for point in points]
COLUMNS = dict(
    zip(["mean_stress", "alternating_stress", "cycles"], zip(*POINTS, strict=True), strict=True)
)
MODELS = {
    "equivalent stress": (two_usages()["sn"], lambda a, b, z: EQUIVALENT(a, b) * 10 ** (0.08 * z)),
    "handbook": (
        {"model": "equivalent-stress", "material": "2024-T3", "kt": 4},
        lambda a, b, z: reference.equivalent_stress(8.3, -3.3, 0.66, 8.5)(a, b) * 10 ** (0.39 * z),
    ),
    "table": ({"model": "table", "log10_sd": 0.2} | COLUMNS, table),
    "specimen": ({"model": "e739", "curve": LINES}, fitted(LINES, line(lambda x: 1))),
    "band": ({"model": "e739", "scatter": "band", "curve": LINES}, fitted(LINES, line(leverage))),
    "both": (
        {"model": "e739", "scatter": "both", "curve": LINES},
        fitted(LINES, line(lambda x: 1 + leverage(x))),
    ),
    "polynomial": ({"model": "polynomial", "curve": POLYNOMIALS}, fitted(POLYNOMIALS, polynomial)),
}


def assert_matches_reference(data, life, tolerance):
    found = rows(data)
    for i in range(data["case"]["samples"]):
        airplane = {name: column[i] for name, column in found.items()}
        usage, z = data["usage"][airplane["usage"]], airplane["sn_deviate"]
        damage = reference.flight_damage(usage, lambda a, b, z=z: life(a, b, z), airplane)
        total = sum(damage.values())
        for stage, value in damage.items():
            got = airplane[stage] * airplane["duration"]
            assert got == pytest.approx(value, rel=2 * tolerance, abs=1e-4 * total), stage
        flights = airplane["miner_index"] / total
        assert airplane["flights_to_failure"] == pytest.approx(flights, rel=tolerance)
        assert airplane["hours_to_failure"] == pytest.approx(
            flights * airplane["duration"], rel=tolerance
        )


@pytest.mark.parametrize("levels", [False, True], ids=["factors", "level scatter"])
@pytest.mark.parametrize("model", MODELS)
def test_each_airplane_matches_the_reference(model, levels):
    sn, life = MODELS[model]
    data = two_usages(60, sn=sn)
    data["usage"][0]["taxi"] = TAXI
    data = with_level_scatter(data) if levels else data
    assert_matches_reference(data, life, 5e-4)


def test_taxiing_with_a_tensile_ground_stress_does_damage():
    data = one_flight(3)
    data["usage"][0] |= {"taxi": TAXI, "ground_stress": 2.5}
    data["sn"]["a4"] = 0.0
    found, life = rows(data), reference.equivalent_stress(9.4, -3.6, 0.7, 0.0)
    per_flight = reference.curve_damage(TAXI, (2, 0), 2.5, life) * 10 ** (
        -0.08 * found["sn_deviate"]
    )
    assert found["taxi"] * 1.25 == pytest.approx(found["taxi_factor"] * per_flight, rel=1e-3)


def test_a_landing_stress_above_the_flights_peak_is_the_top_of_ground_air_ground():
    """As at a detail that carries the landing gear."""
    data = one_flight(3)
    data["usage"][0] |= {"one_g_stress": 2.0, "ground_stress": 8.0}
    found = rows(data)
    peak = 2.0 * reference.once_a_flight(data["usage"][0], 200, 200)
    life = EQUIVALENT(np.array(8.0 * (0.1877 * 3 + 1.3422)), np.array(peak))
    assert found["gag"] * 1.25 * 10 ** (0.08 * found["sn_deviate"]) == pytest.approx(
        1 / life, rel=1e-3
    )


def test_the_airplanes_with_the_most_severe_curves_match_the_reference():
    """They set the early risk, and a few airplanes at random never reach them."""
    data = one_flight(20_000)
    (usage,) = data["usage"]
    for stage in ("gust", "maneuver"):
        usage[stage]["level_scatter"] = 0.3
    found = rows(data)
    for i in (found["gust_deviate"].argmin(), found["maneuver_deviate"].argmin()):
        airplane = {name: column[i] for name, column in found.items()}
        assert min(airplane["gust_deviate"], airplane["maneuver_deviate"]) < -3.3
        damage = sum(reference.flight_damage(usage, EQUIVALENT, airplane).values())
        strength = airplane["miner_index"] * 10 ** (0.08 * airplane["sn_deviate"])
        assert airplane["flights_to_failure"] == pytest.approx(strength / damage, rel=2e-3)


def test_a_rare_flight_counts_where_flights_are_redrawn():
    data = one_flight(1, sampling={"redraw_each_flight": True})
    (usage,) = data["usage"]
    usage["flights"] = {"hours": [1.0, 9.0], "share": [0.999, 0.001]}
    usage["flights"] |= {"speed_fractions": [1.0], "speed_matrix": [[1.0], [1.0]]}
    usage["flights"] |= {"weight_fractions": [0.6, 1.8], "weight_matrix": [[1, 0], [0, 1]]}
    found = rows(data)
    per_flight = sum(
        share * reference.flight_damage(usage, EQUIVALENT, flight)["gag"]
        for share, flight in flights_of(usage)
    )
    expected = per_flight / 1.008 * 10 ** (-0.08 * found["sn_deviate"])
    assert found["gag"] == pytest.approx(expected, rel=1e-3)


@st.composite
def curves(draw):
    size = draw(st.integers(2, 6))
    steps = [
        st.lists(st.floats(*r), min_size=size, max_size=size) for r in ((0.05, 4), (0.02, 0.3))
    ]
    drops, rises = (np.cumsum(draw(step)) for step in steps)
    return {
        "exceedances": (draw(st.floats(1e-3, 5)) * np.exp(-drops)).tolist(),
        "positive": rises.tolist(),
        "negative": (-rises * draw(st.floats(0.3, 1.1))).tolist(),
        "scatter": {"dist": "lognormal", "median": 1, "ln_sd": draw(st.floats(0, 1.5))},
        "level_scatter": draw(st.just(0.0) | st.floats(0, 0.3)),
    }


@settings(max_examples=40)
@given(curves(), curves(), st.floats(0.05, 10))
def test_any_curves_match_the_reference_to_the_promised_accuracy(gust, maneuver, hours):
    """Short flights meet no load at all, and long ones pass the last rows."""
    data = one_flight(6)
    data["usage"][0] |= {
        "gust": gust,
        "maneuver": maneuver,
        "flights": {"hours": [hours], "share": [1]},
    }
    assert_matches_reference(data, MODELS["equivalent stress"][1], 2e-3)


def test_redrawn_flights_average_as_a_life_flown_flight_by_flight():
    data = two_usages(1, sampling={"redraw_each_flight": True}, miner={"index": 1.0})
    data["sn"]["log10_sd"] = 0.0
    damage, hours, random = [], [], np.random.default_rng(1)
    for usage in data["usage"]:
        for stage in ("gust", "maneuver"):
            usage[stage].pop("scatter", None)
        for share, flight in flights_of(usage):
            one = sum(reference.flight_damage(usage, EQUIVALENT, flight).values())
            damage.append((usage["share"] * share, one))
            hours.append(flight["duration"])
    shares, damage = np.array(damage).T
    lives = []
    for _ in range(30):
        flown = random.choice(shares.size, 60_000, p=shares)
        lives.append(np.array(hours)[flown[np.cumsum(damage[flown]) < 1]].sum())
    assert np.std(lives) < 0.005 * np.mean(lives)  # The scatter that averaging leaves out.
    bound = 4 * stats.sem(lives) + 5e-4 * np.mean(lives)
    assert rows(data)["hours_to_failure"][0] == pytest.approx(np.mean(lives), abs=bound)


def flights_of(usage):
    table, sink_rates = usage["flights"], [3.0]
    if usage["sink_rate"] != 3.0:  # The mean of each of 12 equally likely classes.
        levels = (np.arange(12_000) + 0.5) / 12_000
        sink_rates = stats.weibull_min(2.2, scale=3.4).ppf(levels).reshape(12, -1).mean(axis=1)
    for d, (s, speed), (w, weight), sink_rate in itertools.product(
        range(len(table["hours"])),
        enumerate(table["speed_fractions"]),
        enumerate(table["weight_fractions"]),
        sink_rates,
    ):
        share = table["share"][d] * table["speed_matrix"][d][s] * table["weight_matrix"][d][w]
        flight = {"duration": table["hours"][d], "speed": speed * usage["design_speed"]}
        factors = dict.fromkeys(("gust_factor", "maneuver_factor", "taxi_factor"), 1.0)
        yield share / len(sink_rates), flight | factors | {"weight": weight, "sink_rate": sink_rate}
