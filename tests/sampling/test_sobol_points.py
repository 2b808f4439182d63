import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.sampling.sobol_points import MOST_DIMENSIONS, scrambled, sequence
from pisa_hpc.statistics.scrambles import SCRAMBLES, scramble_deviations, sums_by_scramble


def test_the_points_are_scipys():
    theirs = stats.qmc.Sobol(MOST_DIMENSIONS, scramble=False, bits=30).random(2**12)
    assert np.array_equal(sequence(2**12, MOST_DIMENSIONS).T, theirs * 2**30)


@given(st.integers(0, 2**63 - 1), st.integers(0, 8), st.sampled_from([0, 3 * 2**30]))
def test_each_scramble_has_one_point_in_every_box_of_a_net(seed, digits, start):
    points = scrambled(2, seed, 3, start, start + 3 * 256)
    for scramble in range(3):
        x, y = points[:, scramble::3]
        boxes = (x * 2**digits).astype(int) * 2 ** (8 - digits) + (y * 2 ** (8 - digits)).astype(
            int
        )
        assert np.array_equal(np.sort(boxes), np.arange(256))


def test_a_point_is_uniform_over_the_scrambles_and_its_axes_are_independent():
    points = scrambled(3, 1, 4000, 5 * 4000, 6 * 4000)
    for digits in (points, points * 2**20 % 1, points * 2**35 % 1):
        assert min(stats.kstest(axis, "uniform").pvalue for axis in digits) > 1e-3
    assert np.abs(np.corrcoef(points) - np.eye(3)).max() < 4 / np.sqrt(4000)


@given(st.integers(0, 200))
def test_blocks_leave_no_trace(cut):
    pieces = [scrambled(3, 7, SCRAMBLES, *span) for span in ((0, cut), (cut, 200))]
    assert np.array_equal(np.hstack(pieces), scrambled(3, 7, SCRAMBLES, 0, 200))
    terms = np.arange(200.0)
    sums = sums_by_scramble(terms[:cut], 0, 16) + sums_by_scramble(terms[cut:], cut, 16)
    assert np.array_equal(sums, np.bincount(np.arange(200) % 16, terms))


@pytest.mark.parametrize("variables", [1, 3])
def test_placed_points_have_the_moments_of_their_mixture(variables):
    random = np.random.default_rng(variables)
    roots, means = random.normal(size=(3, variables, variables)), random.normal(size=(3, variables))
    covariances, shares = roots @ roots.transpose(0, 2, 1), np.array([0.2, 0.5, 0.3])
    z = Mixture(shares, means, covariances).place_points(scrambled(variables, 1, 1, 0, 2**15))
    second = np.einsum("c,cij->ij", shares, covariances + means[:, None] * means[:, :, None])
    assert z.mean(axis=1) == pytest.approx(shares @ means, abs=0.005)
    assert z @ z.T / z.shape[1] == pytest.approx(second, abs=0.02)


def test_the_error_is_students_interval_of_the_scrambles_means():
    means = np.random.default_rng(1).normal(5.0, 1.0, SCRAMBLES)
    error = np.linalg.norm(scramble_deviations(10 * means, 10 * SCRAMBLES))
    assert 1.96 * error == pytest.approx(stats.t.ppf(0.975, 15) * stats.sem(means), rel=1e-3)


@pytest.mark.parametrize("count", [1, 5, 37])
def test_equal_samples_have_no_error_though_the_scrambles_hold_unequal_counts(count):
    sums = sums_by_scramble(np.full(count, 3.0), 0, SCRAMBLES)
    assert not scramble_deviations(sums, count).any()
