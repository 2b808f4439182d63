"""The 95% upper bound on a fleet's failures holds, against quadrature, where they are rare.

Each of 20 aircraft gets at most one crack. It grows 1 inch in 1,000 hours up to 4 inches, then four
times as fast, and so fails within 8,000 hours unless a check finds it or the aircraft retires.
"""

import functools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from pisa_hpc.engine.core import Engine
from pisa_hpc.fleet.solve import solve
from tests.fleet.cases import PLAIN, make
from tests.reference.fleet import POD

AIRCRAFT, LIFE, FAILS_AFTER = 20, 20_000, 8000
SHAPE = math.pi / (2.303 * 0.2 * math.sqrt(6))
HOURS = np.arange(FAILS_AFTER + 1.0)
LENGTHS = np.interp(HOURS, [0, 4000, FAILS_AFTER], [0, 4, 20])
RATES = 20 * np.exp(-8 * np.interp(LENGTHS, [0, 10, 20], [4, 2, 1]))
HAZARDS = integrate.cumulative_trapezoid(RATES, HOURS, initial=0)
FAILED_BY = np.append(-np.expm1(-HAZARDS[:-1]), 1.0)
EDGES = np.arange(0, LIFE + 1, 10)


def failure_chance(start, levels):
    """Of a crack from the age `start`, which the checks of `levels` look for."""
    missed, before, chance = 1.0, 0.0, 0.0
    for time in range(1000 * (start // 1000 + 1), LIFE + 1, 1000):
        age = min(time - start, FAILS_AFTER)
        chance += missed * (FAILED_BY[age] - before)
        before = FAILED_BY[age]
        for level in levels if time % 4000 == 0 else levels.replace("D", ""):
            most, rate, least, _ = POD[level]
            missed *= 1 + most * math.expm1(-rate * max(LENGTHS[age] - least, 0))
    return chance


def failures(cracked_by, levels=""):
    """A fleet's, where `cracked_by` is the distribution of the first crack's age at `EDGES`."""
    chances = [failure_chance(start + 5, levels) for start in EDGES[:-1].tolist()]
    return AIRCRAFT * np.diff(cracked_by) @ chances


def weibull(mean):
    return stats.weibull_min(SHAPE, scale=mean / math.gamma(1 + 1 / SHAPE)).cdf(EDGES)


def over_the_life_ratio(predicted):
    sigma = math.sqrt(math.log1p((0.695 / 0.841) ** 2))
    z = np.linspace(-7, 7, 141)
    ratios = 0.841 * np.exp(sigma * z - sigma**2 / 2)
    return np.average([weibull(predicted * r) for r in ratios], 0, stats.norm.pdf(z))


SCATTER = {"fatigue__log10_sd": 0.2}
#: The mechanisms, element and settings of each case, and its exact failures a fleet.
CASES = {
    "many cracks": ("", {"predicted_life": 20_000}, SCATTER, lambda: failures(weibull(20_000))),
    "few cracks": ("", {"predicted_life": 80_000}, SCATTER, lambda: failures(weibull(80_000))),
    "inspected": (
        "inspections",
        {"predicted_life": 60_000},
        SCATTER,
        lambda: failures(weibull(60_000), "CD"),
    ),
    "uncertain life": (
        "life_uncertainty",
        {"predicted_life": 300_000},
        SCATTER,
        lambda: failures(over_the_life_ratio(300_000)),
    ),
    "rare early defect": (
        "production_defects",
        {"predicted_life": 17_000, "production_defect_probability": 2e-4},
        {"production_defects__life": 5000},
        lambda: AIRCRAFT * (2e-4 + (1 - 2e-4) * FAILED_BY[3000]),
    ),
    "rare hidden crack": (
        "inspections",
        {"predicted_life": 10_050, "internal_crack_probability": 5e-4, "internal_level": "none"},
        {},
        lambda: AIRCRAFT * (5e-4 + (1 - 5e-4) * failure_chance(10_050, "CD")),
    ),
}


@functools.cache
def exact(name):
    return CASES[name][3]()


def outcome(name, seed, samples=50):
    on, part, settings, _ = CASES[name]
    case = make(
        PLAIN,
        f"fatigue failures {on}",
        part | {"fast_rate": 4e-3, "critical_length": 4},
        loads={"a": 20, "b": -8},
        fleet__aircraft=AIRCRAFT,
        case__samples=samples,
        case__seed=seed,
        **settings,
    )
    return solve(case, Engine())


def hazard(name, seed, samples=50):
    return outcome(name, seed, samples).results["per_fleet"]["expected_failures"]


@pytest.mark.parametrize("name", ["many cracks", "few cracks", "inspected", "rare hidden crack"])
def test_the_quadrature_is_what_a_long_run_gives(name):
    estimate = hazard(name, 1, samples=5000)
    assert estimate["se"] < 0.2 * estimate["mean"]
    assert estimate["mean"] == pytest.approx(exact(name), abs=4 * estimate["se"])


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_bound_holds_in_90_of_100_seeds_and_is_of_use(name):
    bounds = np.array([hazard(name, seed)["upper"] for seed in range(100)])
    assert np.sum(bounds >= exact(name)) >= 90
    assert np.median(bounds) < (1.25 * exact(name) if name == "many cracks" else 20 * exact(name))


@pytest.mark.parametrize("name", ["rare early defect", "rare hidden crack"])
def test_a_precise_looking_estimate_that_missed_the_dangerous_crack_says_so(name):
    made = next(
        made
        for made in (outcome(name, seed) for seed in range(20))
        if made.results["per_fleet"]["failures"]["mean"] == 0
    )
    estimate = made.results["per_fleet"]["expected_failures"]
    assert estimate["mean"] + 5 * estimate["se"] < 0.1 * exact(name) < 0.1 * estimate["upper"]
    assert made.results["failure_rate"]["upper"] >= exact(name) / (AIRCRAFT * LIFE)
    assert any("too rare for 50 replications" in warning for warning in made.warnings)


def test_the_bound_of_a_well_sampled_run_is_near_the_normal_one_and_draws_no_warning():
    made = outcome("many cracks", 1, samples=1000)
    estimate = made.results["per_fleet"]["expected_failures"]
    assert estimate["unsampled"] == pytest.approx(-math.log(0.05) / 1000)
    margin = estimate["upper"] - estimate["unsampled"] - estimate["mean"]
    assert margin == pytest.approx(1.645 * estimate["se"], rel=0.03)
    assert not any("too rare" in warning for warning in made.warnings)


def test_the_allowance_counts_the_rare_cracks_of_every_element_in_a_row():
    on, part, _, _ = CASES["rare hidden crack"]
    case = make(
        PLAIN,
        f"fatigue failures {on}",
        part | {"fast_rate": 4e-3, "critical_length": 4, "count": 4},
        loads={"a": 20, "b": -8},
        fleet__aircraft=AIRCRAFT,
        case__samples=50,
    )
    unsampled = solve(case, Engine()).results["per_fleet"]["expected_failures"]["unsampled"]
    assert unsampled == pytest.approx(4 * AIRCRAFT * 5e-4, rel=0.05)


def test_the_allowance_knows_that_an_early_crack_grows_fast():
    """At the average rate a crack needs 30,000 hours. The run meets no crack at all."""
    lives = stats.weibull_min(SHAPE, scale=1e6 / math.gamma(1 + 1 / SHAPE))
    starts = np.arange(1.0, LIFE)
    factors = stats.truncnorm(-1 / 0.3, np.inf, 1, 0.3).isf(lives.cdf(starts))
    expected = AIRCRAFT * lives.cdf(starts[starts + 30_000 / factors <= LIFE].max())
    case = make(
        PLAIN,
        "fatigue failures growth_scatter",
        {"predicted_life": 1e6, "slow_rate": 20 / 30_000},
        fatigue={"log10_sd": 0.2, "growth_cov": 0.3, "max_cracks": 1},
        loads={"a": 1e-20, "b": -8},
        fleet__aircraft=AIRCRAFT,
        case__samples=10,
    )
    estimate = solve(case, Engine()).results["per_fleet"]["expected_failures"]
    assert estimate["mean"] == 0
    assert estimate["unsampled"] == pytest.approx(expected, rel=0.1)
