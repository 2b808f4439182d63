import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.sampling.kriging import correlation
from pisa_hpc.sampling.kriging_fit import fit


def waves(x):
    return np.column_stack([np.sin(x[:, 0]) + 0.3 * x[:, 1], np.cos(0.7 * x[:, 0])])


def scatter(count, seed=0, variables=2):
    return np.random.default_rng(seed).uniform(-3, 3, (count, variables))


def test_it_passes_through_its_points_and_predicts_between_them():
    x, unseen = scatter(40), scatter(200, seed=1) * 0.9
    model = fit(x, waves(x)).model
    assert model.predict(x) == pytest.approx(waves(x), abs=1e-3)
    assert model.predict(unseen) == pytest.approx(waves(unseen), abs=0.02)
    assert model.lengths[1] > 5 * model.lengths[0]


def test_prediction_and_variance_are_those_of_the_papers_equations():
    """With too few points for a linear trend, it is ordinary Kriging (Eqs. 7 to 9)."""
    x, new = scatter(5), scatter(3, seed=1)
    found, y, ones = fit(x, waves(x)), waves(x), np.ones(5)
    inverse = np.linalg.inv(correlation(x, x, found.model.lengths) + found.noise * np.eye(5))
    r = correlation(new, x, found.model.lengths)
    beta = ones @ inverse @ y / (ones @ inverse @ ones)
    variance = 1 - np.diag(r @ inverse @ r.T) + (1 - r @ inverse @ ones) ** 2 / inverse.sum()
    assert found.model.predict(new) == pytest.approx(beta + r @ inverse @ (y - beta))
    assert found.spread(new) ** 2 == pytest.approx(variance + found.noise)


def test_its_error_is_larger_where_its_spread_is():
    x, unseen = scatter(15), scatter(300, seed=1)
    found = fit(x, waves(x))
    misses = np.abs(found.model.predict(unseen) - waves(unseen))[np.argsort(found.spread(unseen))]
    assert misses[-100:].mean() > 3 * misses[:100].mean()


@pytest.mark.parametrize("offset", [0.0, 1e-13, 1e-7])
def test_it_survives_duplicate_points_whose_values_differ(offset):
    x = scatter(20)
    found = fit(np.vstack([x, x + offset]), np.vstack([waves(x) + 1e-3, waves(x) - 1e-3]))
    assert found.model.predict(x) == pytest.approx(waves(x), abs=5e-3)


def test_it_survives_a_single_repeated_point_and_constant_outputs():
    assert fit(np.ones((6, 2)), np.full((6, 1), 7.0)).model.predict(scatter(3)) == pytest.approx(7)
    assert fit(scatter(9), np.zeros((9, 2))).model.predict(scatter(3)) == pytest.approx(0)


@given(st.integers(0, 1000))
def test_a_linear_function_is_exact(seed):
    x, slopes = scatter(9, seed, 3), scatter(3, seed + 1)
    assert fit(x, x @ slopes + 2).model.predict(5 * x) == pytest.approx(
        5 * x @ slopes + 2, abs=1e-4
    )
