import tomllib
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pisa_hpc
from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance import plan, summary
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.risk.repair_chain import FAILED, SINGLE_FLIGHT
from pisa_hpc.planning.solve import Request
from tests.damage_tolerance.cases import (
    MEASURES,
    THROUGH,
    changed,
    exact,
    lognormal,
    look,
    normal,
    outcome,
    run,
)

SMALL = changed(case={"samples": 2000})
INSPECTED = changed(SMALL, inspection=[look([700, 1100])])
CORNER = changed(
    INSPECTED,
    geometry={
        "model": "corner-crack-at-hole",
        "beta": None,
        "width": normal(2.5, 0.2),
        "thickness": normal(0.1, 0.02),
        "hole_diameter": normal(0.25, 0.05),
    },
    material={"yield_strength": normal(50, 5), "rate_factor": lognormal(1, 0.3)},
    crack={"aspect_ratio": lognormal(1, 0.3)},
    loading={"stress_scale": normal(1, 0.15)},
)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"output": {"flights": None}}, "output.flights"),
        ({"output": {"flights": [0, 5]}}, r"output.flights\[0\]"),
        ({"output": {"flights": [9, 5]}}, "should rise"),
        ({"risk": {"method": "montecarlo"}}, "monte-carlo"),
        ({"surrogate": {"threshold": 5}}, "surrogate.threshold"),
        ({"surrogate": {"max_evaluations": 12}}, "should cover"),
        ({"inspection": [look(list(range(1, 1400)))]}, "the limit is 1,000"),
        ({"inspection": [look([5], repair=2.0)], "crack": {"critical_size": 1.0}}, "repair_size"),
        ({"inspection": [look([5])], "risk": {"permanent_repair": True}}, "leaves no flaw"),
        ({"loading": dict.fromkeys(list(THROUGH["loading"])[:4])}, "needs cycles"),
        ({"surrogate": {"function": "math:hypot"}}, "surrogate.function grows the crack"),
    ],
)
def test_nonsense_is_refused_by_key(sections, message):
    with pytest.raises(InputError, match=message):
        build_case(changed(**sections))


def test_a_huge_repair_is_doubted():
    case = build_case(changed(inspection=[look([5], repair=3.0)]))
    (doubt,) = (warning for warning in case.warnings() if "repair" in warning)
    assert doubt.startswith("inspection[0]: repair_size is a flaw of 3 in")


@pytest.mark.parametrize("data", [INSPECTED, changed(INSPECTED, surrogate={})])
def test_threads_leave_no_trace(data):
    one, three = (outcome(data, Engine(Ranks(threads=n))).results for n in (1, 3))
    np.testing.assert_equal(one, three)


def test_an_unseen_risk_is_an_upper_bound_and_no_target_is_met(tmp_path):
    data = changed(SMALL, risk={"method": "monte-carlo"}, loading={"peak_stress": 14.5})
    data = changed(data, output={"flights": [100], "target_risk": 1e-7})
    found = outcome(data)
    assert np.isnan([found.results[measure][0] for measure in MEASURES]).all()
    assert found.results["ctpof_upper"][0] == pytest.approx(1 - 0.05 ** (1 / 2000))
    assert any("upper bound" in warning for warning in found.warnings)
    done = pisa_hpc.run(build_case(data), tmp_path, report=False)
    answer = summary.answer(done.case, done.results)
    assert "below 0.0015" in answer
    assert "within" not in answer


def test_few_effective_samples_are_a_warning():
    found = outcome(changed(SMALL, risk={"method": "monte-carlo"}))
    assert any("effective samples" in warning for warning in found.warnings)


def test_a_peak_of_risk_between_the_output_flights_is_a_warning():
    output = {"flights": [1210], "curve_points": 10}
    found = outcome(changed(SMALL, inspection=[look([1200])], output=output))
    assert any("at flight 1,200" in warning for warning in found.warnings)


def test_the_run_stops_at_its_precision():
    results = outcome(changed(case={"samples": 10**9}), Engine(precision=0.03)).results
    assert results["sampling"]["samples"] < 100_000
    assert max((results[f"{m}_se"] / results[m]).max() for m in MEASURES) <= 0.03


def test_an_inspection_leaves_the_flaws_and_the_earlier_risk_as_they_were():
    plain = {"method": "monte-carlo"}
    bare, inspected = (run(changed(data, risk=plain)) for data in (SMALL, INSPECTED))
    for measure in MEASURES:
        assert np.array_equal(inspected["without_inspection"][measure], bare[measure])
        assert inspected[measure][:2] == pytest.approx(bare[measure][:2], rel=1e-12, abs=0)


@pytest.fixture(scope="module", params=[INSPECTED, CORNER], ids=["master", "corner"])
def integrand(request):
    return prepare(build_case(request.param)).risk(THROUGH["output"]["flights"])


@settings(max_examples=15)
@given(seed=st.integers(0, 1000), spread=st.floats(0.5, 9))
def test_any_part_however_extreme_has_sane_probabilities(integrand, seed, spread):
    z = np.random.default_rng(seed).normal(0, spread, (len(integrand.purposes), 50))
    values, _ = integrand.evaluate(z, seed)
    failed = values[:, integrand.columns[1, :, FAILED]]
    assert np.isfinite(values).all()
    assert (values[:, integrand.columns[..., SINGLE_FLIGHT]] >= 0).all()
    assert ((failed >= 0) & (failed <= 1)).all()
    assert (np.diff(values[:, integrand.columns[..., FAILED]]) >= -1e-12).all()


@pytest.mark.parametrize("measure", ["sfpof", "hazard"])
def test_the_planner_gets_the_risk_of_its_schedule_and_the_lives_of_the_closed_form(measure):
    data = changed(inspection=[look([1, 2, 3])], risk={"per_flight": measure})
    subject = plan.subject(build_case(data), Engine())
    curve = subject.risk([600], np.array([600, 1200]), stream=1)
    expected = exact(changed(inspection=[look([600])], output={"flights": [600, 1200]}))
    assert np.all(abs(curve.per_flight - expected[measure]) < 4 * curve.per_flight_se)
    assert np.all(abs(curve.cumulative - expected["ctpof"]) < 4 * curve.cumulative_se)
    assert (subject.risk([600], np.array([600, 1200]), 2).cumulative != curve.cumulative).all()
    critical = (34.8 / (14.5 - 0.8 * np.log(np.log(2)))) ** 2 / np.pi
    assert subject.life_from(0.05) == pytest.approx(np.log(critical / 0.05) / 2.93e-3, rel=1e-3)
    assert subject.mean_life() == pytest.approx(np.log(critical / 0.00163) / 2.93e-3, rel=0.015)


def test_a_plan_holds_its_target_by_quadrature_and_wastes_little():
    data = changed(inspection=[look([1])], output={"flights": [1400]}, case={"samples": 5000})
    found = Request(1e-5, "per-flight").solve(build_case(data), Engine()).results
    assert found["status"] == "met"
    ages = [int(age) for age in found["inspections"]]
    peaks = exact(changed(inspection=[look(ages)], output={"flights": [*ages, 1400]}))["sfpof"]
    assert 0.5e-5 < peaks[:-1].min() <= peaks.max() <= 1e-5


def test_the_starter_runs_to_a_report(tmp_path):
    data = tomllib.loads(files("pisa_hpc.damage_tolerance").joinpath("starter.toml").read_text())
    data = changed(data, case={"samples": 1000}, output={"curve_points": 5}, surrogate={})
    results = pisa_hpc.run(build_case(data), tmp_path)
    report = (tmp_path / "report.html").read_text()
    for heading in ("Risk without inspections", "Residual strength", "Convergence"):
        assert heading in report
    assert np.average(results.samples["ctpof"] * results.samples["weight"]) == pytest.approx(
        results["ctpof"][-1]
    )
