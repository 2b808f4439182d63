import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError
from scipy import stats

from pisa_hpc.case.units import unit_system
from pisa_hpc.inspection.pod import Pod
from pisa_hpc.kernels.pod import curve, stack

LOGISTIC_SCALE = math.sqrt(3) / math.pi
CURVES = [
    {"model": "lognormal", "a50": 0.06, "ln_sd": 0.7},
    {"model": "log-logistic", "a50": 0.06, "a90": 0.1, "maximum": 0.9},
    {"model": "probit", "a50": 0.06, "sd": 0.02, "min_size": 0.03},
    {"model": "logistic", "a50": 0.06, "a90": 0.1},
    {"model": "exponential", "maximum": 0.99, "rate": 0.725, "min_size": 0.144},
    {"model": "step", "size": 0.25},
    {"model": "table", "size": [0.1, 0.2, 0.5], "probability": [0.2, 0.8, 0.95]},
]


def packed(**keys):
    with unit_system("us"):
        return TypeAdapter(Pod).validate_python(keys).packed()


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"model": "lognormal", "ln_sd": 0.7}, stats.lognorm(0.7, scale=0.06)),
        ({"model": "log-logistic", "ln_sd": 0.7}, stats.fisk(1 / 0.7 / LOGISTIC_SCALE, scale=0.06)),
        ({"model": "probit", "sd": 0.005}, stats.norm(0.06, 0.005)),
        ({"model": "logistic", "sd": 0.005}, stats.logistic(0.06, 0.005 * LOGISTIC_SCALE)),
    ],
)
def test_sigmoids_are_accurate_in_both_tails(keys, law):
    sizes = np.geomspace(1e-4, 0.2 if "sd" in keys else 100, 40)
    found, missed = curve(packed(a50=0.06, **keys), sizes)
    assert found == pytest.approx(law.cdf(sizes), rel=1e-7, abs=0)
    assert missed == pytest.approx(law.sf(sizes), rel=1e-7, abs=0)


@pytest.mark.parametrize("model", ["lognormal", "log-logistic", "probit", "logistic"])
def test_a50_and_a90_mean_what_they_say(model):
    found, _ = curve(packed(model=model, a50="1.27 mm", a90=0.2), np.array([0.05, 0.2]))
    assert found == pytest.approx([0.5, 0.9])


def test_exponential_is_saife_eq_41_in_any_unit():
    pod = packed(model="exponential", maximum=0.99, rate=f"{0.725 / 25.4} per mm", min_size=0.144)
    found, _ = curve(pod, np.array([0.1, 2.0]))
    assert found == pytest.approx([0, 0.990 * (1 - math.exp(-0.725 * (2 - 0.144)))])


def test_step_and_table_even_as_padded_rows():
    step, table, _ = stack([packed(**CURVES[5]), packed(**CURVES[6]), np.zeros(20)])
    sizes = np.array([0.09, 0.1, 0.15, 0.25, 0.35, 9.0])
    assert list(curve(step, sizes)[0]) == [0, 0, 0, 1, 1, 1]
    assert curve(table, sizes)[0] == pytest.approx([0, 0.2, 0.5, 0.825, 0.875, 0.95])
    assert curve(table, sizes)[1] == pytest.approx([1, 0.8, 0.5, 0.175, 0.125, 0.05])


@given(st.sampled_from(CURVES), st.lists(st.floats(0, allow_nan=False), min_size=2, max_size=9))
def test_every_curve_rises_and_its_outcomes_sum_to_one(keys, sizes):
    found, missed = curve(packed(**keys), np.sort(sizes))
    assert found + missed == pytest.approx(1, abs=1e-15)
    assert min(found.min(), missed.min(), np.diff(found).min() + 1e-15) >= 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"model": "lognormal", "a50": 0.1}, "either a90 or ln_sd"),
        ({"model": "probit", "a50": 0.1, "a90": 0.2, "sd": 1}, "either a90 or sd"),
        ({"model": "logistic", "a50": 0.1, "a90": 0.05}, "above a50"),
        ({"model": "table", "size": [1, 2], "probability": [0.9, 0.5]}, "should not fall"),
        ({"model": "table", "size": [1, 2], "probability": [50, 90]}, "less than or equal to 1"),
    ],
)
def test_nonsense_is_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        packed(**keys)
