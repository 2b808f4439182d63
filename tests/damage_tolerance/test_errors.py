"""The standard errors and bounds of the three measures."""

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.damage_tolerance.sampling import _measures, choose_width
from pisa_hpc.sampling.importance import Estimates
from tests.damage_tolerance.cases import MEASURES, changed, run


def measures_of(failed, failing):
    """From plain samples: who has failed by the end of a flight, and `failing` for each width."""
    values = np.array([failed, failed, 1 - failed, *failing], float)
    covariance = np.cov(values) / failed.size
    found = Estimates(values.mean(axis=1), np.diag(covariance), None, values.sum(axis=1), 0.0)
    return _measures(found, np.arange(len(values))[None], covariance[None, 1:3, 3:], 0.0)


@pytest.mark.parametrize("earlier", [1000, 6000], ids=["most survive", "most have failed"])
def test_a_counted_hazard_has_the_binomial_error_of_the_parts_that_began_the_flight(earlier):
    part, now = np.arange(10_000), 2000
    failed = part < earlier + now
    hazard = measures_of(failed, [failed & (part >= earlier)])["hazard"]
    began = part.size - earlier
    assert hazard.value == pytest.approx(now / began)
    assert hazard.se == pytest.approx(stats.binom(began, now / began).std() / began, rel=1e-3)


def test_the_bias_of_an_average_over_flights_is_in_the_error():
    """The widths give 1e-6, 1e-6 and 1.02e-6: an eighth of the last step is the second's bias."""
    noise = 1 + np.resize([1.0, -1.0], 10_000)
    failing = [mean * noise for mean in (1e-6, 1e-6, 1.02e-6)]
    hazard = measures_of(np.zeros(noise.size), failing)["hazard"]
    assert hazard.se == pytest.approx(np.hypot(1e-8, 2e-8 / 8), rel=1e-3)


@pytest.mark.parametrize("wide", [5e-6, 2e-7], ids=["in a trough", "on a peak"])
def test_two_wide_averages_that_agree_by_chance_do_not_overrule_the_narrow_ones(wide):
    noise = 1 + np.resize([1.0, -1.0], 10_000)
    failing = [mean * noise for mean in (1e-6, 1e-6, 1e-6, wide, wide)]
    assert measures_of(np.zeros(noise.size), failing)["hazard"].value == pytest.approx(1e-6)


def test_a_narrow_average_that_no_sudden_failure_fell_into_does_not_overrule_the_wide_ones():
    """It holds the gradual failures alone, which are a hundredth of all and are well sampled."""
    mean = np.array([0.01, 1.17, 1.11, 1.0, 0.97, 0.95])
    errors = mean * [0.18, 0.23, 0.11, 0.06, 0.023, 0.004]
    width, _ = choose_width(Estimates(mean, errors**2, None, None, 0.0), np.arange(6)[None])
    assert width.tolist() == [4]


def test_the_cumulative_risk_does_not_fall_where_the_survivors_begin_to_tell_it():
    """The weights sum to 1.03. The columns are SFPOF, failed, survived and failing."""
    mean = np.array([0.1, 0.49, 0.54, 0.01, 0.1, 0.505, 0.525, 0.01])
    found = Estimates(mean, np.full(8, 4e-4), None, np.full(8, 500.0), 0.0)
    ctpof = _measures(found, np.arange(8).reshape(2, 4), np.zeros((2, 2, 1)), 0.0)["ctpof"]
    assert ctpof.value.tolist() == [0.49, 0.49]


def test_every_bound_is_that_of_a_poisson_count_with_the_same_relative_error():
    results = run(changed(case={"samples": 2000}))
    for measure in MEASURES:
        value, se = results[measure], results[f"{measure}_se"]
        count = (value / se) ** 2
        bound = value * stats.gamma.ppf(0.95, count + 1) / count
        assert (results[f"{measure}_upper"] - value) / se == pytest.approx(
            (bound - value) / se, rel=2e-3
        )
