import math

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.engine.partial import Partial
from pisa_hpc.engine.task import Block
from pisa_hpc.statistics.bounds import binomial_bounds, probability
from pisa_hpc.statistics.life import QUANTILES, Life, tally_life

TRUTH = stats.lognorm(0.5, scale=4e4)


def life_of(values, centre=3e4):
    partial = Partial()
    for part in np.array_split(np.asarray(values, float), 3):
        tally_life(block := Block(), "life", part, centre)
        partial.add(block, 0, part.size, keep_rows=False)
    return Life(partial.tally(), "life")


def test_tallies_agree_with_the_samples_themselves():
    values = TRUTH.rvs(200_000, random_state=1)
    life = life_of(values)
    assert (life.shortest, life.longest) == (values.min(), values.max())
    assert (life.mean, life.sd) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-12)
    exact = np.quantile(values, QUANTILES, method="inverted_cdf")
    assert [life.quantile(p) for p in QUANTILES] == pytest.approx(exact, rel=2e-3)


def test_bounds_cover_the_truth():
    covered, trials = np.zeros(3), 300
    for seed in range(trials):
        life = life_of(TRUTH.rvs(4000, random_state=seed))
        low, high = life.quantile_bounds(0.01)
        covered += [
            abs(life.mean - TRUTH.mean()) < 1.96 * life.mean_se,
            abs(life.sd - TRUTH.std()) < 1.96 * life.sd_se,
            low < TRUTH.ppf(0.01) < high,
        ]
    assert np.abs(covered / trials - 0.95).max() < 3 * math.sqrt(0.95 * 0.05 / trials)


@pytest.mark.parametrize("p", [0.005, 0.02, 0.5])
def test_a_quantiles_bounds_lie_outside_the_order_statistics_that_give_95_percent(p):
    """The r-th shortest of n lives is above the quantile where fewer than r fall below that."""
    lives = 1.01 ** np.arange(1, 1001)
    low, high = life_of(lives).quantile_bounds(p)
    below = stats.binom(1000, p)
    first, last = int(below.ppf(0.025)), int(below.ppf(0.975)) + 1
    assert lives[first - 1] / 1.015 < low <= lives[first - 1]
    assert lives[last - 1] <= high < 1.015 * lives[last - 1]


def test_curves_of_an_exponential_life():
    curves = life_of(stats.expon(scale=1e4).rvs(400_000, random_state=2)).curves()
    truth = stats.expon(scale=1e4).cdf(curves["life"])
    assert np.mean((curves["cdf_lower"] <= truth) & (truth <= curves["cdf_upper"])) > 0.8
    assert np.mean((curves["hazard_lower"] < 1e-4) & (curves["hazard_upper"] > 1e-4)) > 0.85
    area = np.sum(curves["pdf"] * np.diff(curves["life"], prepend=0))
    assert area == pytest.approx(curves["cdf"][-1])


def test_a_tail_beyond_the_samples_is_not_guessed():
    life = life_of(TRUTH.rvs(100, random_state=3))
    assert math.isnan(life.quantile(1e-4))
    assert math.isnan(life.quantile_bounds(1e-4)[0])


def test_a_life_without_scatter():
    summary = life_of([12_345.678] * 50).summary()
    assert (summary["sd"], summary["quantiles"]["0.5"]) == (0, 12_345.678)


def test_unlimited_lives_count_in_probabilities_but_not_in_moments():
    life = life_of([100.0, 300.0, math.inf, math.inf])
    assert (life.mean, life.unlimited, life.quantile(0.75)) == (200, 2, math.inf)
    assert life.curves()["cdf_upper"][-1] < 1
    assert life_of([math.inf] * 3).summary()["curves"]["life"].size == 0


@pytest.mark.parametrize("events", [0, 1, 17, 200])
def test_binomial_bounds_match_scipy(events):
    assert binomial_bounds(events, 200) == pytest.approx(
        stats.binomtest(events, 200).proportion_ci()
    )


def test_no_failure_is_a_bound_and_not_zero():
    estimate = probability(0, 1000)
    assert estimate["value"] is None
    assert estimate["bounds"]["0.9"][1] == pytest.approx(1 - 0.05 ** (1 / 1000))
