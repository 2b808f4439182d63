import re

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.case.load import Source
from pisa_hpc.fit.hit_miss import MODELS, HitMiss
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.pod import curve

pytestmark = pytest.mark.usefixtures("undrawn")

SIZES = np.geomspace(0.3, 8, 80)
TRUTH = stats.fisk(4, scale=1.5)
HITS = (np.random.default_rng(1).random(80) < TRUTH.cdf(SIZES)).astype(int)


def in_a_case(done, sizes):
    pod = Source(done.fragment["inspection"]).validate(Inspection, "us").pod
    return curve(pod.packed(), sizes / 25.4)[0]


@pytest.mark.parametrize("model", MODELS)
def test_two_sizes_are_fitted_exactly_and_a_case_gets_that_curve(fit, model):
    data = {"Length (mm)": [2] * 10 + [3] * 10, "Result": ["hit"] * 3 + ["miss"] * 9 + ["Hit"] * 8}
    done = fit(f"pod data.csv --model {model}", data=data)
    assert in_a_case(done, np.array([2.0, 3.0])) == pytest.approx([0.3, 0.8], rel=1e-5)


def test_the_conservative_table_lies_below_the_curve_and_passes_through_a90_95(fit):
    fitted = fit("pod data.csv --unit mm", data={"size": SIZES, "hit": HITS})
    bound = fit("pod data.csv --unit mm --conservative")
    a90_95 = float(re.search(r"a90/95 +([\d.]+)", fitted.out)[1])
    assert np.all(in_a_case(bound, SIZES) < in_a_case(fitted, SIZES))
    assert in_a_case(bound, np.array([a90_95])) == pytest.approx(0.9, abs=1e-4)


def test_the_one_sided_bound_on_a90_covers_the_truth():
    rng, trials = np.random.default_rng(2), 150
    draws = (rng.random((trials, 80)) < TRUTH.cdf(SIZES)).astype(float)
    bounds = np.array([HitMiss("log-logistic", SIZES, hits).bound(0.9, 0.95) for hits in draws])
    assert np.mean(bounds > TRUTH.ppf(0.9)) == pytest.approx(0.95, abs=3 * np.sqrt(0.0475 / trials))


def test_weak_data_give_no_bound_and_say_so(fit):
    done = fit("pod data.csv", data={"size": [1, 2, 3, 4, 5, 6], "hit": [0, 1, 0, 1, 0, 1]})
    assert "no bound" in done.out
    assert all(doubt in done.err for doubt in ("fewer than 60", "beyond the largest", "no unit"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"size": SIZES, "hit": 1 - HITS}, "is 1 a hit"),
        ({"size": SIZES, "hit": SIZES > 2}, "slope of the curve cannot be estimated"),
        ({"size": SIZES, "hit": 0 * HITS}, "only misses"),
        ({"size": SIZES, "hit": 2 * HITS}, "'2' should be 1 (hit) or 0 (miss)"),
        ({"size": SIZES - 0.3, "hit": HITS}, "line 2: the size should be above 0"),
    ],
)
def test_bad_data_are_refused_with_the_cause(fit, data, cause):
    done = fit("pod data.csv", data=data)
    assert done.status == 2
    assert cause in done.err
