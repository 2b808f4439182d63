"""Correlated inputs of a safe life."""

import numpy as np
import pytest
from scipy.stats import norm

from pisa_hpc.case.load import build_case
from pisa_hpc.errors import InputError
from tests.safe_life.cases import JOBS, one_flight, results, rows, two_usages

INDEX = {"index": {"dist": "lognormal", "median": 1.0, "ln_sd": 0.4}}


def pair(first, second, rho):
    return {"between": [first, second], "rho": rho}


@pytest.mark.parametrize("redraw", [False, True])
@pytest.mark.parametrize("rho", [0.7, -0.7])
def test_a_lognormal_life_has_the_variance_of_the_sum(rho, redraw):
    """ln life is ln index plus a multiple of the S-N deviate."""
    data = one_flight(40_000, miner=INDEX, sampling={"redraw_each_flight": redraw})
    plain = rows(one_flight(200))
    per_index = np.log(plain["hours_to_failure"] / plain["miner_index"])
    slope, median = np.polyfit(plain["sn_deviate"], per_index, 1)
    sd = np.sqrt(0.4**2 + slope**2 + 2 * rho * 0.4 * slope)
    data |= {"correlation": [pair("sn_deviate", "miner_index", rho)]}
    found = results(data | {"output": {"hours": [float(np.exp(median - 2 * sd))]}})
    assert abs(found["risk"][0]["pof"] - norm.cdf(-2)) < 3.5 * found["risk"][0]["pof_se"]
    index = found["sensitivity"]["sobol"]["log_hours_to_failure"]
    assert list(index) == ["miner_index+sn_deviate"]
    assert index["miner_index+sn_deviate"]["total"] == pytest.approx(1, abs=0.05)


def test_in_a_schedule_each_usage_is_correlated_with_the_one_material():
    data = two_usages(8000, miner=INDEX, correlation=[pair("gust_factor", "miner_index", -0.6)])
    data["schedule"] = [{"usage": usage["name"], "hours": 1000} for usage in data["usage"]]
    found = rows(data)
    first, second = found["inputs.0"], found["inputs.1"]
    assert np.array_equal(first[:, 0], second[:, 0])
    ranks = np.array([first[:, 0], first[:, 2], second[:, 2]]).argsort().argsort()
    seen = np.corrcoef(norm.ppf((ranks + 0.5) / 8000))[[0, 0, 1], [1, 2, 2]]
    assert seen == pytest.approx([-0.6, -0.6, 0.36], abs=3.5 / np.sqrt(8000))


def test_the_other_inputs_keep_their_draws():
    plain = rows(two_usages(500))
    joined = rows(two_usages(500, correlation=[pair("gust_factor", "maneuver_factor", 0.5)]))
    assert np.array_equal(plain["miner_index"], joined["miner_index"])
    assert not np.allclose(plain["maneuver_factor"], joined["maneuver_factor"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("speed", "is chosen by"), ("taxi_deviate", "is not random"), ("sink_rate", "each flight")],
)
def test_what_cannot_be_correlated_is_refused(name, cause):
    data = two_usages(correlation=[pair("miner_index", name, 0.5)])
    with pytest.raises(InputError, match=f"{name} .*{cause}"):
        build_case(data | {"sampling": {"redraw_each_flight": True}}, JOBS)
