import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from pisa_hpc.kernels import vector
from pisa_hpc.kernels.normal import ndtr, ndtri, to_normal


@given(st.floats(-708, 709))
def test_exp(x):
    assert abs(vector.exp(x) - math.exp(x)) <= 2 * math.ulp(math.exp(x))


@given(st.floats(1e-307, 1e308) | st.floats(0.5, 2))
def test_log(x):
    assert abs(vector.log(x) - math.log(x)) <= 2 * math.ulp(math.log(x))


@given(st.floats(0, math.pi))
def test_sine_and_cosine(x):
    assert abs(vector.sin(x) - math.sin(x)) <= 4e-16
    assert abs(vector.cos(x) - math.cos(x)) <= 4e-16


def test_ends_of_the_range():
    assert [vector.exp(x) for x in (-math.inf, -800.0, 800.0)] == [0, 0, math.inf]
    assert [vector.log(x) for x in (-1.0, 0.0, math.inf)] == [-math.inf, -math.inf, math.inf]
    assert math.isnan(vector.exp(math.nan))
    assert math.isnan(vector.log(math.nan))
    assert vector.power(0.0, 3.6) == 0


def test_normal_probability_between_the_points_of_its_table_and_beyond():
    z = np.r_[np.linspace(-9, 9, 2001), (np.arange(-272, 0) + 0.5) / 32, -np.inf, np.inf, np.nan]
    np.testing.assert_allclose([ndtr(each) for each in z], special.ndtr(z), rtol=4e-14)


@pytest.mark.parametrize("smallest", [1e-10, 1e-300])
def test_normal_quantile(smallest):
    p = np.r_[np.geomspace(smallest, 0.49, 300), 1 - np.geomspace(1e-10, 0.49, 300)]
    z = p.copy()
    to_normal(z)
    np.testing.assert_allclose(z, special.ndtri(p), rtol=1e-14)
    np.testing.assert_allclose([ndtr(ndtri(each)) for each in p], p, rtol=1e-11)
