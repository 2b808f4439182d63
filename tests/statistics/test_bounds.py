import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pisa_hpc.statistics.bounds import unseen_bound, upper_bound

TRIALS = 4000


@pytest.mark.parametrize("count", [1, 2, 5, 30, 1000])
def test_equal_weights_give_the_exact_poisson_bound(count):
    exact = stats.chi2.ppf(0.95, 2 * count + 2) / 2
    assert upper_bound(1e-9 * count, 1e-9 * count**0.5) == pytest.approx(1e-9 * exact, rel=5e-3)


@given(st.floats(1e-40, 1.0), st.floats(0.0, 10.0))
def test_it_is_never_below_the_normal_bound(value, relative):
    assert upper_bound(value, relative * value) >= value * (1 + 1.645 * relative) * (1 - 1e-12)


def test_an_exact_value_is_its_own_bound():
    assert list(upper_bound([0.0, 0.25], 0.0)) == [0.0, 0.25]


@pytest.mark.parametrize(("shift", "samples"), [(5.0, 100), (3.0, 500), (2.0, 3000)])
def test_it_covers_a_normal_tail_where_the_normal_bound_does_not(shift, samples):
    """P(Z > 5) from a shifted normal: the smaller the shift, the fewer samples carry it."""
    z = np.random.default_rng(1).normal(shift, 1.0, (TRIALS, samples))
    terms = (z > 5) * np.exp(shift**2 / 2 - shift * z)
    value, se = terms.mean(axis=1), terms.std(axis=1, ddof=1) / samples**0.5
    least = 0.95 - 3 * (0.95 * 0.05 / TRIALS) ** 0.5
    seen = value > 0
    assert np.mean(upper_bound(value, se)[seen] >= stats.norm.sf(5)) > least
    assert np.mean((value + 1.645 * se)[seen] >= stats.norm.sf(5)) < least


def test_no_event_is_bounded_by_the_rule_of_three_times_the_largest_weight():
    assert unseen_bound(10**6, 12.5) == pytest.approx(12.5 * 3e-6, rel=2e-3)
    assert stats.binom.pmf(0, 40, unseen_bound(40)) == pytest.approx(0.05)
    assert unseen_bound(2, 100.0) == 1.0
