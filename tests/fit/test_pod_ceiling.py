import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import pisa_hpc
from pisa_hpc.case.load import Source
from pisa_hpc.cli.main import main
from pisa_hpc.fit.hit_miss import CEILING_GAP, MODELS, HitMiss
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.pod import curve

pytestmark = pytest.mark.usefixtures("undrawn")

LARGE_MISSES = Path(__file__).parents[1] / "case/faults/pod_large_misses_no_warning/hits.csv"
SIZES = np.geomspace(0.3, 30, 300)
RISE = stats.fisk(4, scale=1.5)
#: Of 100 cracks at each size. A ceiling of 0.9 and any rising curve pass through all of them.
GROUPS = {"size (in)": [0.02, 0.03, 5, 8], "hits": [27, 72, 90, 90], "trials": [100] * 4}


def in_a_case(done, sizes):
    pod = Source(done.fragment["inspection"]).validate(Inspection, "us").pod
    return curve(pod.packed(), np.array(sizes, float))[0]


def drawn(rng, ceiling):
    return 1.0 * (rng.random(SIZES.size) < ceiling * RISE.cdf(SIZES))


def test_large_misses_get_a_ceiling(fit):
    done = fit(f"pod {LARGE_MISSES}")
    assert "one of 0.955 lowers the deviance from 104.8 to 89.3" in done.out
    assert 1 - in_a_case(done, [0.5]) == pytest.approx(0.045, abs=5e-4)
    assert "do not show a POD of 90%" in done.err
    bound = fit(f"pod {LARGE_MISSES} --conservative")
    sizes = np.geomspace(0.01, 10, 50)
    assert np.all(in_a_case(bound, sizes) < np.minimum(in_a_case(done, sizes), 0.9))


def test_a_ceiling_that_is_given_is_kept_and_doubted(fit):
    done = fit(f"pod {LARGE_MISSES} --ceiling none")
    assert "maximum" not in done.fragment["inspection"]["pod"]
    assert "call for a ceiling of 0.955, below the one given" in done.err
    done = fit(f"pod {LARGE_MISSES} --ceiling 0.8")
    assert done.fragment["inspection"]["pod"]["maximum"] == 0.8
    assert "below the one given" not in done.err


@pytest.mark.parametrize("model", ["log-logistic", "probit"])
def test_a_case_gets_the_shares_that_were_found(fit, model):
    done = fit(f"pod data.csv --model {model}", data=GROUPS)
    assert in_a_case(done, GROUPS["size (in)"]) == pytest.approx([0.27, 0.72, 0.9, 0.9], abs=2e-4)


def test_counts_are_rows_repeated(fit):
    sizes, hits, counts = [1, 1, 2, 2, 3, 3], [0, 1] * 3, [9, 2, 5, 6, 0, 7]
    counted = fit("pod data.csv", data={"size": sizes, "hit": hits, "count": counts})
    rows = {"size": np.repeat(sizes, counts), "hit": np.repeat(hits, counts)}
    expected = in_a_case(fit("pod data.csv", data=rows), [1, 2, 3])
    assert in_a_case(counted, [1, 2, 3]) == pytest.approx(expected, rel=1e-5)


def test_the_fit_and_its_bound_are_those_of_a_plain_likelihood():
    hits = drawn(np.random.default_rng(1), 0.96)

    def least(pod, start):
        def deviance(v):
            return -2 * stats.bernoulli.logpmf(hits, pod(*v).clip(1e-12, 1 - 1e-12)).sum()

        return optimize.minimize(deviance, start, method="Nelder-Mead", tol=1e-7)

    fitted = HitMiss("log-logistic", SIZES, hits, ceiling=None)
    best = least(lambda a50, slope, top: top / (1 + (a50 / SIZES) ** slope), [1.5, 4, 0.95])
    assert (fitted.deviance, fitted.maximum) == pytest.approx((best.fun, best.x[2]), abs=1e-3)
    a90 = fitted.bound(0.9, 0.975)
    held = least(lambda slope, top: top / (1 + (top / 0.9 - 1) * (a90 / SIZES) ** slope), [4, 0.95])
    assert held.fun - best.fun == pytest.approx(3.841, abs=0.01)


def test_a_step_below_a_ceiling_gets_a_slope_and_a_warning(fit):
    hits = (SIZES > 2) & (np.arange(SIZES.size) % 20 != 19)
    done = fit("pod data.csv --unit in", data={"size": SIZES, "hit": hits})
    assert "the data fix no slope" in done.err
    assert in_a_case(done, [1.5, 20]) == pytest.approx([0, 0.95], abs=0.01)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0.6, 1), st.sampled_from(list(MODELS)))
def test_a_ceiling_never_fits_worse_and_lies_within_its_bounds(seed, ceiling, model):
    plain = HitMiss(model, SIZES, drawn(np.random.default_rng(seed), ceiling))
    free = plain.freed
    assert free.deviance <= plain.deviance + 1e-6
    assert free.ceiling_bound(0.025) < free.maximum <= free.ceiling_bound(0.975) + 1e-6
    assert free.bound(0.5, 0.025) < free.size_at(0.5) <= free.bound(0.5, 0.975)


@pytest.mark.slow
@pytest.mark.thorough
def test_the_test_of_a_ceiling_holds_its_level_and_the_bounds_cover():
    rng, trials = np.random.default_rng(2), 400
    gaps = [HitMiss("log-logistic", SIZES, drawn(rng, 1)).ceiling_gap for _ in range(trials)]
    fits = [HitMiss("log-logistic", SIZES, drawn(rng, 0.95)) for _ in range(trials)]
    a90 = RISE.ppf(0.9 / 0.95)
    called = np.mean(np.array(gaps) > CEILING_GAP)
    power = np.mean([each.ceiling_gap > CEILING_GAP for each in fits])
    frees = [each.freed for each in fits]
    covered = [
        np.mean([f.ceiling_bound(0.025) < 0.95 < f.ceiling_bound(0.975) for f in frees]),
        np.mean([f.bound(0.9, 0.025) < a90 < f.bound(0.9, 0.975) for f in frees]),
    ]
    print(f"called for {called:.3f} and {power:.3f}; covered {covered}")
    assert called < 0.05 < 0.9 < power
    assert covered == pytest.approx([0.95, 0.95], abs=3 * np.sqrt(0.0475 / trials))


#: Every crack is large by the inspection, and fails soon after it.
DOOMED = """
[case]
analysis = "damage-tolerance"
units = "us"
samples = 2000
[output]
flights = [2000]
[geometry]
model = "constant-beta"
[material]
toughness = 1000
[growth]
flights = [0, 500, 1500, 3000]
crack_size = [0.001, 5, 6, 7]
[crack]
initial_size = { dist = "uniform", low = 0.001, high = 0.002 }
critical_size = 6
[loading]
peak_stress = 1
[risk]
permanent_repair = true
[[inspection]]
at = [600, 800]
"""


@pytest.mark.slow
def test_a_run_misses_what_the_ceiling_says(fit, tmp_path):
    fit("pod data.csv", data=GROUPS)
    (tmp_path / "case.toml").write_text(DOOMED + (tmp_path / "out.toml").read_text())
    assert main(["case.toml", "-o", "run", "--threads", "1", "--no-report"]) == 0
    results = json.loads((tmp_path / "run/summary.json").read_text())["results"]
    assert results["ctpof"] == pytest.approx([0.1**2], abs=3 * results["ctpof_se"][0] + 1e-5)


def starter_with(done, analysis, **changes):
    """The starter case, with the fragment as its inspection's POD."""
    text = (Path(pisa_hpc.__file__).parent / analysis / "starter.toml").read_text(encoding="utf-8")
    case = tomllib.loads(text)
    case["inspection"][0]["pod"] = done.fragment["inspection"]["pod"] | changes
    Path("case.toml").write_text(tomli_w.dumps(case), encoding="utf-8")


def results_of(command):
    assert main(f"{command} -o run --overwrite --threads 1 --no-report".split()) == 0
    return json.loads(Path("run/summary.json").read_text())["results"]


@pytest.mark.slow
def test_a_ceiling_makes_a_plan_inspect_more_often(fit):
    done, counts = fit("pod data.csv", data=GROUPS | {"hits": [18, 48, 60, 60]}), []
    for changes in ({}, {"maximum": 1}):
        starter_with(done, "damage_tolerance", **changes)
        counts.append(len(results_of("plan case.toml --risk 1e-8 --samples 1000")["inspections"]))
    assert counts[0] > counts[1]


@pytest.mark.slow
def test_a_ceiling_raises_a_joints_risk(fit):
    done, risks = fit("pod data.csv", data=GROUPS | {"hits": [18, 48, 60, 60]}), []
    for changes in ({}, {"maximum": 1}):
        starter_with(done, "lap_joint", **changes)
        risks.append(results_of("run case.toml --samples 200")["pof"][-1] or 0.0)
    assert risks[0] > 10 * risks[1]
