"""With all but one or two mechanisms off, the fleet's counts have closed forms."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.fleet.cases import PLAIN, blind_but, run, step, story
from tests.reference.fleet import pod

AIRCRAFT, LIFE = 500, 20_000
SHAPE = math.pi / (2.303 * 0.2 * math.sqrt(6))


def fleets(on, part=None, samples=400, **settings):
    return run(
        PLAIN, on, part, **{"case__samples": samples, "fleet__aircraft": AIRCRAFT} | settings
    )


def assert_agrees(estimate, per_aircraft):
    assert 0 < estimate["se"] < 0.03 * AIRCRAFT * per_aircraft
    assert estimate["mean"] == pytest.approx(AIRCRAFT * per_aircraft, abs=4 * estimate["se"])


def weibull_hazard(hours, mean):
    return (hours * math.gamma(1 + 1 / SHAPE) / mean) ** SHAPE


def test_first_cracks_are_weibull_with_a_binomial_error():
    assert pytest.approx(2.7845, abs=1e-4) == SHAPE
    results = fleets("fatigue", {"predicted_life": 30_000}, fatigue__log10_sd=0.2)
    cracks, p = results["per_fleet"]["cracks_initiated"], -math.expm1(-weibull_hazard(LIFE, 30_000))
    assert_agrees(cracks, p)
    assert cracks["se"] == pytest.approx(math.sqrt(AIRCRAFT * p * (1 - p) / 400), rel=0.15)


def test_three_truncated_lives_are_the_first_arrivals_of_a_poisson_process():
    results = fleets("fatigue", {"predicted_life": 15_000}, fatigue={"log10_sd": 0.2})
    arrivals = stats.poisson(weibull_hazard(LIFE, 15_000))
    assert_agrees(results["per_fleet"]["cracks_initiated"], sum(arrivals.sf(k) for k in range(3)))


def life_ratio(mean, sd):
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def test_the_actual_average_life_is_lognormal_and_shared_by_the_fleet():
    results = fleets("fatigue life_uncertainty", {"predicted_life": 30_000}, samples=2000)
    cracks, p = results["per_fleet"]["cracks_initiated"], life_ratio(0.841, 0.695).cdf(2 / 3)
    assert_agrees(cracks, p)
    assert cracks["se"] == pytest.approx(AIRCRAFT * math.sqrt(p * (1 - p) / 2000), rel=0.05)


@pytest.mark.parametrize("tested", [False, True])
def test_the_life_of_a_modification(tested):
    """The test fails before the first delivery, so every aircraft is built modified."""
    part = {"predicted_life": 22_000, "actual_life": 100, "modification_tested": tested}
    results = fleets(
        "fatigue life_uncertainty fatigue_test",
        part,
        samples=20_000,
        fleet={"aircraft": 1, "service_life": LIFE, "production_start": 2000},
        fatigue_test__acceleration=1,
    )
    cracks = results["per_fleet"]["cracks_initiated"]
    p = 0 if tested else life_ratio(0.841 + 0.15 * 0.159, 0.85 * 0.695).cdf(20 / 22)
    assert cracks["mean"] == pytest.approx(p, abs=4 * cracks["se"])


def test_production_defects_are_binomial_and_crack_on_their_own_distribution():
    life = {"dist": "weibull", "scale": 25_000, "shape": 1.5}
    part = {"production_defect_probability": 0.2}
    counts = fleets("production_defects", part, production_defects__life=life)["per_fleet"]
    assert_agrees(counts["production_defects"], 0.2)
    cracks = counts["cracks_initiated"]["by_cause"]["production_defect"]
    assert_agrees(cracks, 0.2 * -math.expm1(-(0.8**1.5)))


def test_service_damage_is_poisson():
    counts = fleets("service_damage", {"service_damage_rate": 1e-4}, fatigue={})["per_fleet"]
    assert_agrees(counts["service_damage"], 2.0)
    assert counts["service_damage"]["se"] == pytest.approx(math.sqrt(2 * AIRCRAFT / 400), rel=0.15)
    assert_agrees(counts["cracks_initiated"], sum(stats.poisson(2.0).sf(k) for k in range(3)))


CORRODING = {"corrosion_rate": 1e-5, "second_corrosion_rate": 5e-5, "second_corrosion_age": 8000}


def test_corrosion_has_two_rates_and_lies_in_a_concentration_by_chance():
    counts = fleets("corrosion", CORRODING | {"concentration_probability": 0.3})["per_fleet"]
    p = -math.expm1(-(1e-5 * 8000 + 5e-5 * 12_000))
    assert_agrees(counts["corrosion_initiated"], p)
    assert_agrees(counts["corrosion_initiated"]["by_place"]["stress_concentration"], 0.3 * p)


def test_corrosion_that_is_repaired_at_once_is_poisson():
    part = CORRODING | {"external_level": "A"}
    inspection = {"intervals": [1, 500, 1000, 4000], "corrosion_pod": {"A": step(0)}}
    counts = fleets("corrosion inspections", part, inspection=inspection)["per_fleet"]
    assert_agrees(counts["corrosion_initiated"], 1e-5 * 8000 + 5e-5 * 12_000)


@pytest.mark.parametrize(("concentrated", "kept"), [(0.0, 0.8), (1.0, 0.6)])
def test_corrosion_shortens_the_life_that_is_left(concentrated, kept):
    part = {"predicted_life": 22_000, "corrosion_rate": 5e-5}
    results = fleets("fatigue corrosion", part | {"concentration_probability": concentrated})
    latest_start = (LIFE - kept * 22_000) / (1 - kept)
    cracks = results["per_fleet"]["cracks_initiated"]["by_cause"]["corrosion_assisted"]
    assert_agrees(cracks, -math.expm1(-5e-5 * latest_start))


def checks_after(start):
    for time in range(100, LIFE, 100):
        if time > start:
            yield (
                time,
                "D" if time % 4000 == 0 else "C" if time % 1000 == 0 else "AB"[time % 500 == 0],
            )


def miss_chance(level, lowest, size, sampling, corrosion=False):
    included = [name for name in "ABCD" if lowest <= name <= level]
    shares = {"D": sampling}
    return math.prod(1 - shares.get(name, 1) * pod(name, size, corrosion) for name in included)


@pytest.mark.parametrize(
    ("internal", "lowest", "sampling"), [(0, "A", 1), (0, "B", 0.25), (1, "B", 0.5)]
)
def test_detection_over_repeated_nested_inspections(internal, lowest, sampling):
    """One crack, from 10,050 hours. An internal one shows outside at 1.5 inches."""
    part = {"predicted_life": 10_050, "slow_rate": 3e-4, "external_level": lowest}
    results = fleets(
        "fatigue inspections breakthrough",
        part | {"internal_crack_probability": internal},
        inspection__sampling=sampling,
        inspection__breakthrough=0.15,
    )
    unseen, found, length_sum = 1.0, dict.fromkeys("ABCD", 0.0), 0.0
    for time, level in checks_after(10_050):
        length = 3e-4 * (time - 10_050)
        covered_from = "D" if internal and length < 1.5 else lowest
        finds = unseen * (1 - miss_chance(level, covered_from, length, sampling))
        unseen, length_sum = unseen - finds, length_sum + finds * length
        found[level] += finds
    for level, share in found.items():
        estimate = results["per_fleet"]["cracks_found"]["by_level"][level]
        assert estimate["mean"] == pytest.approx(AIRCRAFT * share, abs=4 * estimate["se"])
    assert results["crack_length_found"]["mean"] == pytest.approx(
        length_sum / (1 - unseen), rel=5e-3
    )


@pytest.mark.parametrize(("rating", "factor"), [(1, 1.5), (4, 0.75)])
def test_detection_of_corrosion_by_its_area(rating, factor):
    """It starts on the first flight, and no more once that is over."""
    part = {"corrosion_rate": 1, "second_corrosion_rate": 0, "second_corrosion_age": 50}
    part |= {"corrosion_rating": rating, "external_level": "B"}
    results = fleets("corrosion inspections", part, samples=100, fleet__service_life=1200)
    missed_at_b = miss_chance("B", "B", 2e-3 * factor * 499, 1, corrosion=True)
    missed_at_c = miss_chance("C", "B", 2e-3 * factor * 999, 1, corrosion=True)
    by_level = results["per_fleet"]["corrosion_found"]["by_level"]
    assert_agrees(by_level["B"], 1 - missed_at_b)
    assert_agrees(by_level["C"], missed_at_b * (1 - missed_at_c))


def test_growth_rates_are_normal_with_half_the_scatter_of_lives_and_opposite_to_them():
    logged = story(
        "fatigue growth_scatter inspections",
        {"predicted_life": 1000, "critical_length": 1e3, "external_level": "D"},
        fleet={"aircraft": 2000, "service_life": 4001},
        fatigue__log10_sd=0.2,
        inspection__crack_pod={"D": step(0)},
    )
    lives = {event["aircraft"]: event["age"] for event in logged.events("crack started")[::-1]}
    finds = logged.events("crack found")
    life = np.array([lives[event["aircraft"]] for event in finds])
    factor = np.array([event["length"] for event in finds]) / (1e-3 * (4000 - life))
    lives_of = stats.weibull_min(SHAPE, scale=1000 / math.gamma(1 + 1 / SHAPE))
    assert len(finds) == 2000
    assert stats.kstest(life, lives_of.cdf).pvalue > 1e-3
    rates = stats.norm(1, lives_of.std() / lives_of.mean() / 2)
    assert factor == pytest.approx(rates.isf(lives_of.cdf(life)), abs=1e-3)


def crack_length(hours, critical):
    slow_hours = critical / 1e-3
    return 1e-3 * min(max(hours, 0), slow_hours) + 4e-3 * max(hours - slow_hours, 0)


def hazard_until(end, length_at, a, b):
    """By quadrature, for strengths of 4, 2 and 1 g at 0, 10 and 20 inches."""

    def rate(time):
        return a * math.exp(b * np.interp(length_at(time), [0, 10, 20], [4, 2, 1]))

    cuts = np.linspace(0, end, 41)
    return sum(integrate.quad(rate, *span, epsabs=0, epsrel=1e-6)[0] for span in pairwise(cuts))


@pytest.mark.parametrize(("critical", "cracks"), [(4, 1), (14, 1), (2, 3)])
def test_time_to_failure_against_numerical_integration(critical, cracks):
    """The cracks start at 1,000 hours. Some parts last until the length of failure."""
    logged = story(
        "fatigue failures",
        {"predicted_life": 1000, "fast_rate": 4e-3, "critical_length": critical},
        fleet__aircraft=5000,
        fatigue__max_cracks=cracks,
        loads={"a": 4e-3, "b": -1.2},
    )

    def total(hours):
        return cracks * crack_length(hours, critical)

    wall = optimize.brentq(lambda hours: total(hours) - 20, 0, 1e5)
    times = np.array(logged.times("failed")) - 1000
    assert times.size == 5000
    assert times.max() == pytest.approx(wall, abs=2e-3)
    for hours in np.linspace(0.2, 0.9999, 6) * wall:
        p = -math.expm1(-hazard_until(hours, total, 4e-3, -1.2))
        assert np.mean(times <= hours) == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / 5000))


def test_the_integrated_hazard_gives_the_rate_where_nothing_fails():
    part = {"predicted_life": 13_000, "fast_rate": 4e-3, "critical_length": 4}
    results = fleets("fatigue failures", part, samples=2, loads={"a": 1e-6, "b": -10})
    exact = hazard_until(7000, lambda hours: crack_length(hours, 4), 1e-6, -10)
    assert results["per_fleet"]["failures"]["mean"] == 0
    assert results["per_fleet"]["failures"]["upper_bound"] == pytest.approx(1.498, abs=1e-3)
    assert results["failure_rate"]["mean"] == pytest.approx(exact / LIFE, rel=1e-5)


def test_the_hazard_of_staggered_cracks_that_corrosion_speeds_up():
    """The history is random, so the quadrature takes its times from the log."""
    logged = story(
        "fatigue corrosion failures",
        {"predicted_life": 11_000, "slow_rate": 1e-3, "fast_rate": 4e-3, "critical_length": 4}
        | {"corrosion_rate": 0, "second_corrosion_rate": 1, "second_corrosion_age": 11_000}
        | {"concentration_probability": 1},
        fleet__service_life=13_000,
        fatigue={"log10_sd": 0.1},
        loads={"a": 1e-6, "b": -10},
        case__seed=5,
    )
    starts, (corroded,) = logged.times("crack started"), logged.times("corrosion started")
    assert len(starts) == 3
    assert starts[0] < corroded < starts[2]

    def clock(time):
        return time + max(time - corroded, 0) * (1 / 0.6 - 1)

    def total(hours):
        return sum(crack_length(clock(starts[0] + hours) - clock(start), 4) for start in starts)

    assert 10 < total(13_000 - starts[0]) < 20
    exact = hazard_until(13_000 - starts[0], total, 1e-6, -10)
    assert logged["expected_failures"] == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("lowest", "ABC")
def test_the_risk_of_escaping_every_inspection(lowest):
    """A crack from 10,050 hours fails at 18,050 unless it is found, which it nearly always is."""
    part = {"predicted_life": 10_050, "fast_rate": 4e-3, "critical_length": 4}
    results = fleets(
        "fatigue failures inspections",
        part | {"external_level": lowest},
        samples=2000,
        fleet__aircraft=10,
        loads={"a": 20, "b": -8},
    )
    unseen, hazard, exact = 1.0, 0.0, 0.0
    for time, level in [*(c for c in checks_after(10_050) if c[0] < 18_050), (18_050, "A")]:
        if level >= lowest or time == 18_050:
            lengths = np.array([crack_length(t, 4) for t in np.linspace(0, time - 10_050, 2000)])
            rates = 20 * np.exp(-8 * np.interp(lengths, [0, 10, 20], [4, 2, 1]))
            before, hazard = hazard, integrate.trapezoid(rates, dx=(time - 10_050) / 1999)
            exact += unseen * (math.exp(-before) - (math.exp(-hazard) if time < 18_050 else 0))
            unseen *= miss_chance(level, lowest, lengths[-1], 1)
    estimate = results["per_fleet"]["expected_failures"]
    assert estimate["se"] < 0.01 * estimate["mean"]
    assert estimate["mean"] == pytest.approx(10 * exact, abs=4 * estimate["se"])


def test_a_blind_programme_changes_nothing():
    part = {"predicted_life": 12_000, "fast_rate": 4e-3, "critical_length": 4}
    settings = {"fatigue": {}, "loads": {"a": 20, "b": -8}, "samples": 5}
    blind = fleets(
        "fatigue failures inspections", part, inspection__crack_pod=blind_but(), **settings
    )
    none = fleets("fatigue failures", part, **settings)
    assert blind["per_fleet"]["failures"]["mean"] > 100
    assert blind["failure_rate"] == pytest.approx(none["failure_rate"])


@pytest.mark.parametrize(("least_area", "rate"), [(0.1, 1e-3), (1e6, 1e-3 / 0.8)])
def test_a_crack_grows_faster_only_until_the_corrosion_is_repaired(least_area, rate):
    """The part corrodes in its first hours, and never again."""
    logged = story(
        "fatigue corrosion inspections",
        {"corrosion_rate": 1, "second_corrosion_rate": 0, "second_corrosion_age": 30},
        inspection__crack_pod=blind_but(C=step(1)),
        inspection__corrosion_pod=blind_but(C=step(least_area)),
    )
    find = logged.events("crack found")[0]
    hours = find["time"] - logged.times("crack started")[0]
    assert find["length"] == pytest.approx(rate * hours)
