from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from pisa_hpc.case.load import Source
from pisa_hpc.fit.signal_response import SignalResponse, Signals
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.pod import curve

pytestmark = pytest.mark.usefixtures("undrawn")

AHAT = Path(__file__).parents[1] / "case/faults/signal_response_pod/ahat.csv"
SIZES = np.geomspace(0.2, 5, 60)
#: The median signal is 100 times the size, with a scatter of 0.3 in its logarithm.
A90 = 0.8 * np.exp(0.3 * stats.norm.ppf(0.9))
LEVELS = "--threshold 80 --floor 40 --saturation 300"


def signals(seed, scatter=0.3):
    return 100 * SIZES * np.exp(scatter * np.random.default_rng(seed).standard_normal(SIZES.size))


def censored(readings):
    return Signals(SIZES, readings.clip(40, 300), 1.0 * (readings >= 300) - (readings <= 40), 80)


def test_without_censoring_it_is_least_squares(fit):
    refused = fit(f"pod {AHAT} --hit signal")
    assert refused.status == 2
    assert "--threshold" in refused.err
    done = fit(f"pod {AHAT} --hit signal --threshold 250")
    sizes, readings = np.loadtxt(AHAT, delimiter=",", skiprows=1).T
    median = np.polyval(np.polyfit(np.log(sizes), np.log(readings), 1), np.log(sizes))
    expected = stats.norm.sf(np.log(250), median, np.std(np.log(readings) - median))
    pod = Source(done.fragment["inspection"]).validate(Inspection, "us").pod
    assert curve(pod.packed(), sizes / 1000)[0] == pytest.approx(expected, abs=1e-5)


def test_the_censored_fit_is_that_of_a_plain_likelihood():
    data = censored(signals(1))

    def misfit(v):
        law = stats.norm(v[0] + v[1] * np.log(SIZES), v[2])
        y, side = np.log(data.signals), data.censored
        return -np.select([side < 0, side > 0], [law.logcdf(y), law.logsf(y)], law.logpdf(y)).sum()

    expected = optimize.minimize(misfit, [4.6, 1, 0.3], method="Nelder-Mead", tol=1e-7).x
    fitted = SignalResponse(data, log_size=True, log_signal=True)
    assert [*fitted.coefficients, fitted.scatter] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("probability", [0.025, 0.95, 0.975])
def test_without_censoring_the_bounds_are_nearly_those_of_the_noncentral_t(probability):
    x, y = np.log(SIZES[::4]), np.log(signals(1)[::4])
    fitted = SignalResponse(Signals(np.exp(x), np.exp(y), 0 * x, 80), True, True)
    at, line = np.log(fitted.bound(0.9, probability)), np.polyfit(x, y, 1)
    s = np.std(y - np.polyval(line, x), ddof=2)
    leverage = np.sqrt((1 + (at - x.mean()) ** 2 / x.var()) / x.size)
    t = (np.polyval(line, at) - np.log(80)) / (s * leverage)
    exact = stats.nct.cdf(t, x.size - 2, stats.norm.ppf(0.9) / leverage)
    assert exact == pytest.approx(probability, abs=0.008)


def test_limits_may_be_options_marks_or_gaps_and_signals_keep_their_unit(fit):
    readings = signals(1).round(1)
    expected = fit(f"pod data.csv {LEVELS}", data={"size (mm)": SIZES, "signal": readings})
    marked = ["<40" if y <= 40 else ">300" if y >= 300 else y for y in readings]
    done = fit("pod data.csv --threshold 80", data={"size (mm)": SIZES, "signal (%)": marked})
    assert done.fragment == expected.fragment
    gaps = ["" if y <= 40 else y for y in readings]
    done = fit(f"pod data.csv {LEVELS}", data={"size (mm)": SIZES, "Signal (mV)": gaps})
    assert done.fragment == expected.fragment
    assert "warning" not in done.err


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(1e-3, 1e3), st.booleans(), st.booleans())
def test_the_units_do_not_matter(seed, factor, log_size, log_signal):
    data = censored(signals(seed))
    scaled = Signals(SIZES / factor, data.signals * factor, data.censored, 80 * factor)
    first, second = (SignalResponse(each, log_size, log_signal) for each in (data, scaled))
    assert second.bound(0.9, 0.95) * factor == pytest.approx(first.bound(0.9, 0.95), rel=1e-4)


@pytest.mark.parametrize(
    ("readings", "options", "doubt"),
    [
        (signals(1).clip(40), "--threshold 80", "give --floor 40"),
        (signals(1), "--threshold 0.08", "outside the signals"),
        (signals(1, 0.05), "--threshold 80 --model probit --signal-scale log", "straight line"),
        (signals(1, 0.15 * SIZES), "--threshold 80 --signal-scale log", "scatter of the signal"),
        (np.r_[signals(1)[:-1], 60], "--threshold 80", "A crack of 5 gave a signal below"),
    ],
)
def test_doubtful_data_draw_a_warning(fit, readings, options, doubt):
    assert doubt in fit(f"pod data.csv {options}", data={"size": SIZES, "signal": readings}).err


@pytest.mark.parametrize(
    ("readings", "options", "cause"),
    [
        (signals(1), "", "has signals, not hits and misses"),
        (signals(1), "--floor 40", "signals need --threshold"),
        (signals(1), "--threshold 80 --floor 90", "should not be below --floor"),
        (signals(1), "--threshold 80 --model logistic", "lognormal or probit"),
        (signals(1), "--threshold 9000 --floor 8000", "signals that are not censored"),
        (signals(1)[::-1], "--threshold 80", "does not clearly rise"),
        (signals(1) - 50, "--threshold 80 --signal-scale log", "above 0"),
        (100 * SIZES, "--threshold 80", "scatter cannot be estimated"),
        (signals(1), "--threshold 1e9", "far from every signal"),
        (1 * (SIZES > 1), "--threshold 0.5", "for hits and misses"),
        (["", *signals(1)[1:]], "--threshold 80", "line 2: there is no signal"),
    ],
)
def test_bad_data_are_refused_with_the_cause(fit, readings, options, cause):
    done = fit(f"pod data.csv {options}", data={"size": SIZES, "signal": readings})
    assert done.status == 2
    assert cause in done.err


@pytest.mark.slow
@pytest.mark.thorough
def test_the_bounds_cover_and_the_checks_hold_their_level():
    trials = 1000
    fits = [SignalResponse(censored(signals(seed)), True, True) for seed in range(trials)]
    both = np.mean([each.bound(0.9, 0.025) < A90 < each.bound(0.9, 0.975) for each in fits])
    upper = np.mean([each.bound(0.9, 0.95) > A90 for each in fits])
    handbook = np.mean([each.wald_bound(0.9, 0.95) > A90 for each in fits])
    alarms = np.mean([(f.curvature_test() < 0.01, f.scatter_test() < 0.01) for f in fits], axis=0)
    print(f"two-sided {both}, one-sided {upper}, a90/95 {handbook}; alarms {alarms}")
    assert [both, upper] == pytest.approx([0.95, 0.95], abs=3 * np.sqrt(0.0475 / trials))
    assert alarms.max() < 0.01 + 3 * np.sqrt(0.01 / trials)
