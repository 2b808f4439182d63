"""The 95% bounds of `fit rates` hold on simulated fleets, with defects that are yet to be found."""

from collections import defaultdict

import numpy as np
import pytest

from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.initiation import CORROSION, DAMAGE, PRODUCTION
from pisa_hpc.fleet.service_reports.reduction import reduce_reports
from tests.fleet.simulated_reports import (
    AGES,
    ELEMENTS,
    found,
    rising_starts,
    steady_starts,
    weibull_starts,
)

FLEET = FleetAges(AGES, np.ones(AGES.size))
#: The cause, how its defects start, and the true value of each argument of that, by its key.
CASES = {
    "rare damage": (DAMAGE, steady_starts, {"service_damage_rate": 2e-8}),
    "damage": (DAMAGE, steady_starts, {"service_damage_rate": 3e-7}),
    "steady corrosion": (CORROSION, steady_starts, {"corrosion_rate": 4e-7}),
    "rising corrosion": (
        CORROSION,
        rising_starts,
        {"corrosion_rate": 2e-7, "second_corrosion_rate": 1.5e-6, "second_corrosion_age": 15_000},
    ),
    "production": (
        PRODUCTION,
        weibull_starts,
        {"production_defect_probability": 0.01, "scale": 10_000, "shape": 1.5},
    ),
}


def estimates(name, seed, unsized=0.3, times=1, scatter=0.0):
    cause, starts, truth = CASES[name]
    rng = np.random.default_rng(seed)
    drawn = np.hstack([starts(rng, *truth.values()) for _ in range(times)])
    finds = found(rng, *drawn, cause == CORROSION, unsized, scatter)
    made = reduce_reports(cause, finds, FLEET, {"spar": ELEMENTS * times})
    life = {"scale": made.life.scale, "shape": made.life.shape} if made.life else {}
    return made.by_type["spar"].inputs | life


def study(name, seeds, **settings):
    """By key: the estimate, and its lower and upper bound, over the truth in each seed."""
    ratios = defaultdict(list)
    for seed in range(seeds):
        made = estimates(name, seed, **settings)
        for key, true in CASES[name][2].items():
            ratios[key].append(np.array(made.get(key, [np.nan] * 3)) / true)
        ratios["second rates"].append("second_corrosion_rate" in made)
    return {key: np.array(values).T for key, values in ratios.items()}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_bounds_hold_in_88_of_100_fleets_and_are_of_use(name):
    """That is 95 less three standard errors."""
    ratios = study(name, 100)
    for key in CASES[name][2]:
        _, low, high = ratios[key]
        assert np.sum((low <= 1) & (high >= 1)) >= 88, key
        assert np.nanmedian(high) < 3, key
    if name == "steady corrosion":
        assert ratios["second rates"].sum() <= 12


@pytest.mark.parametrize("name", ["damage", "steady corrosion", "rising corrosion", "production"])
def test_a_large_fleet_gives_back_its_rates_though_many_defects_are_not_found_yet(name):
    """Counting only what was found would be at least 9% too low."""
    made = estimates(name, 0, unsized=0.0, times=60)
    assert made.keys() == CASES[name][2].keys()
    for key, true in CASES[name][2].items():
        se = (made[key].high - made[key].low) / 4
        assert se < 0.03 * true, key
        assert made[key].value == pytest.approx(true, abs=3 * se), key


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("name", CASES)
def test_scatter_in_growth_leaves_the_rates_within_a_fifth(name):
    ratios = study(name, 100, scatter=0.3)
    for key in CASES[name][2]:
        assert np.nanmedian(ratios[key][0]) == pytest.approx(1, abs=0.2), key
