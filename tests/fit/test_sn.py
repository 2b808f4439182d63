import numpy as np
import pytest
from scipy import stats

from pisa_hpc.case.load import Source
from pisa_hpc.materials.sn_curves import build_curves
from pisa_hpc.materials.sn_fitted import E739, Polynomial

pytestmark = pytest.mark.usefixtures("undrawn")

STRESS = np.repeat([12.0, 15, 19, 24, 30, 38], 4)
X = np.log10(STRESS)
NOISE = np.tile([-0.12, -0.04, 0.04, 0.12], 6)  # No mean at any level: the fit is the true curve.
CYCLES = 10 ** (11 - 4 * X + NOISE)
TESTS = {"max_stress (ksi)": STRESS, "cycles": CYCLES}


def log_life(fragment, maximum, minimum, units="us"):
    model = E739 if fragment["sn"]["model"] == "e739" else Polynomial
    sn = Source(fragment["sn"]).validate(model, units)
    return build_curves(sn, None, units).log10_life([maximum], [minimum])[0][0]


def test_each_mean_stress_gets_its_curve_and_a_case_reads_them_in_any_units(fit):
    tests = {
        "Smax (psi)": 1000 * np.tile(STRESS, 2),
        "Mean stress (ksi)": np.repeat([6, 3], 24),
        "Life": np.append(CYCLES, CYCLES / 10),
    }
    fragment = fit("sn tests.csv", tests=tests).fragment
    assert log_life(fragment, 20, -8) == pytest.approx(11 - 4 * np.log10(20), abs=1e-5)
    assert log_life(fragment, 137.895, -96.527, "si") == pytest.approx(
        10 - 4 * np.log10(20), abs=1e-4
    )


@pytest.mark.parametrize(
    ("columns", "options", "cycle"),
    [
        ({"smax": STRESS}, "--stress-ratio 0.1", (20, 2)),
        ({"smax": STRESS, "smin": 0.1 * STRESS}, "", (20, 2)),
        ({"smax": STRESS, "smin": 10 - STRESS}, "", (20, -10)),
        ({"stress amplitude": STRESS}, "--mean-stress 5", (25, -15)),
        ({"load": STRESS, "R": 0 * STRESS}, "--stress load --alternating", (40, 0)),
    ],
)
def test_the_tested_cycle_gets_the_tested_life_however_it_is_described(
    fit, columns, options, cycle
):
    done = fit(f"sn tests.csv --unit ksi {options}", tests=columns | {"kilocycles": CYCLES / 1000})
    assert log_life(done.fragment, *cycle) == pytest.approx(11 - 4 * np.log10(20), abs=1e-5)


def test_a_curved_set_rejects_the_line_and_its_polynomial_is_recovered(fit):
    centred = X - X.mean()
    coefficients = [5.5, -4.0, 6.0, -5.0, 8.0]
    tests = TESTS | {"cycles": 10 ** (np.polyval(coefficients[::-1], centred) + NOISE)}
    line = fit("sn tests.csv --mean-stress 0", tests=tests)
    assert "Linearity is rejected" in line.out
    assert "--order 2" in line.err
    curve = fit("sn tests.csv --mean-stress 0 --order 4").fragment["sn"]["curve"][0]
    assert curve["coefficients"] == pytest.approx(coefficients, rel=1e-6)
    assert curve["centre"] == pytest.approx(X.mean())
    assert curve["log10_sd"] == pytest.approx(np.sqrt(np.sum(NOISE**2) / 19))


def test_scatter_that_grows_at_low_stress_is_noticed(fit):
    assert "scatter" not in fit("sn tests.csv --mean-stress 0", tests=TESTS).err
    tests = TESTS | {"cycles": CYCLES * 10 ** (7 * NOISE * (STRESS == 12))}
    assert "from 0.103 to 0.826" in fit("sn tests.csv --mean-stress 0", tests=tests).err


def test_the_fragment_has_the_terms_of_the_band(fit):
    curve = fit("sn tests.csv --mean-stress 0 --scatter band", tests=TESTS).fragment["sn"]["curve"][
        0
    ]
    assert (curve["specimens"], curve["log_stress_mean"]) == (24, pytest.approx(X.mean()))
    assert curve["log_stress_sum_squares"] == pytest.approx(24 * X.var())


def test_censoring_run_outs_removes_the_bias_of_leaving_them_out(fit):
    stress = np.repeat([12.0, 19, 30], 200)
    scatter = np.tile(0.3 * stats.norm.ppf((np.arange(200) + 0.5) / 200), 3)
    cycles = 10 ** (11 - 4 * np.log10(stress) + scatter)
    outcome = np.where(cycles > 4e6, "run-out", "failure")
    tests = {"smax_ksi": stress, "cycles": np.minimum(cycles, 4e6), "result": outcome}
    omitted = fit("sn tests.csv --mean-stress 0", tests=tests)
    censored = fit("sn tests.csv --mean-stress 0 --runouts censor").fragment["sn"]["curve"][0]
    assert omitted.fragment["sn"]["curve"][0]["b"] > -3.6
    assert "--runouts censor" in omitted.err
    assert (censored["b"], censored["log10_sd"]) == pytest.approx((-4, 0.3), rel=5e-3)


@pytest.mark.parametrize(
    ("tests", "why"),
    [
        (TESTS, "--mean-stress or --stress-ratio"),
        (TESTS | {"r": np.tile([0, 0, -1, -1], 6)}, "only one ratio"),
        (TESTS | {"r": 0 * X, "cycles": CYCLES[::-1]}, "less than or equal to -0.1"),
    ],
)
def test_a_fit_that_no_case_could_use_is_printed_without_a_fragment(fit, tests, why):
    done = fit("sn tests.csv", tests=tests)
    assert (done.status, done.fragment) == (0, None)
    assert "95% bounds" in done.out
    assert why in done.err


@pytest.mark.parametrize(
    ("tests", "options", "cause"),
    [
        (TESTS | {"cycles": np.append(CYCLES[1:], 0)}, "", "line 25: the life should be above 0"),
        ({"load": STRESS, "cycles": CYCLES}, "", "--stress NAME"),
        (TESTS | {"max_stress (ksi)": 1000 * STRESS}, "", "beyond any structural metal"),
        (TESTS | {"max_stress (ksi)": 0 * X + 9}, "", "2 stress levels or more"),
        (TESTS | {"runout": np.arange(24)}, "", "line 4: '2' should be 1"),
        (TESTS | {"status": np.arange(24) % 2}, "", "--runout-mark VALUE"),
        (TESTS | {"r": 0 * X}, "--stress-ratio 0.1", "no test that stress_ratio"),
        (TESTS, "--mean-stress 12", "should be below the maximum stress"),
        (TESTS, "--stress-ratio 1", "should be below 1"),
        (TESTS, "--unit MPa", "header says ksi"),
        (TESTS, "--order 2 --scatter band", "straight line"),
    ],
)
def test_bad_tests_are_refused_with_the_cause(fit, tests, options, cause):
    done = fit(f"sn tests.csv {options}", tests=tests)
    assert done.status == 2
    assert cause in done.err
