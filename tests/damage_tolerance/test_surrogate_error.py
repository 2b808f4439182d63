"""The surrogate's error is in every stated error and bound, or else no risk is stated."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pisa_hpc
from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.damage_tolerance import summary, surrogate
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.reference_pace import Threshold
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.damage_tolerance.surrogate_error import ErrorModel, history_errors
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.journal import Entry, Journal
from pisa_hpc.engine.task import Tally
from pisa_hpc.kernels.crack_growth.history import FLIGHTS
from pisa_hpc.kernels.crack_growth.surrogate import NODES, with_errors
from pisa_hpc.kernels.risk.repair_chain import FAILED, INSPECTED
from pisa_hpc.planning import summary as plan_summary
from pisa_hpc.planning.solve import Request
from pisa_hpc.store.hdf import plain
from tests.damage_tolerance.cases import (
    MEASURES,
    changed,
    exact,
    lognormal,
    look,
    outcome,
    run,
    scores,
    tabled,
)
from tests.damage_tolerance.test_surrogate import OUTSIDE, exponential, rated

FAULTS = Path(__file__).parent / "faults"
#: SFPOF by flight, from the growth engines themselves.
RIGHT = {
    "surrogate_beyond_claim": {19_000: 2.00e-8},
    "surrogate_threshold": {8000: 1.02e-6, 10_000: 5.0e-9},
}
SMALL = changed(case={"samples": 1500}, inspection=[look([700])], surrogate={})


def fault(name, seed=None):
    settings = [f"case.seed={seed}"] * (seed is not None)
    results = solve(load_case(FAULTS / f"{name}.toml", settings), Engine()).results
    at = np.searchsorted(results["flights"], list(RIGHT[name]))
    return results, at, np.array(list(RIGHT[name].values()))


def noisy(spread):
    """A solver whose pace scatters from crack to crack in a way that no model can learn."""

    def grow(inputs, flights):
        noise = np.random.default_rng(int(inputs["initial_size"] * 1e15)).standard_normal()
        return rated(inputs | {"rate_factor": np.exp(spread * noise)}, flights)

    return grow


@pytest.mark.parametrize("name", RIGHT)
def test_a_steep_risk_and_arrest_at_a_threshold_come_out_right(name):
    results, at, right = fault(name)
    assert np.all(np.abs(results["sfpof"][at] - right) < 3 * results["sfpof_se"][at])
    assert results["sfpof_se"][at[0]] < 0.1 * right[0]
    assert results["surrogate"]["evaluations"] < 100


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("name", RIGHT)
def test_the_bounds_hold_in_90_of_100_seeds(name):
    runs = (fault(name, seed) for seed in range(1, 101))
    held = sum(1 * (results["sfpof_upper"][at] >= right) for results, at, right in runs)
    assert np.all(held >= 90)


def test_what_the_model_cannot_learn_is_in_the_errors_and_bounds():
    """The solver's scatter is that of a random rate factor, which the direct run is given."""
    keys = {"inspection": None, "output": {"flights": [1000, 1500]}, "case": {"samples": 10_000}}
    direct = run(changed(material={"rate_factor": lognormal(1, 0.02)}, **keys))
    smooth, rough = (
        run(changed(OUTSIDE, surrogate={"function": noisy(spread), "threshold": 0.1}, **keys))
        for spread in (0.0, 0.02)
    )
    for measure in ("sfpof", "ctpof"):
        se = rough[f"{measure}_se"]
        assert np.all(se > 1.5 * smooth[f"{measure}_se"])
        assert np.all(np.abs(rough[measure] - direct[measure]) < 3 * se)
        assert np.all(rough[f"{measure}_upper"] > rough[measure] + 1.6 * se)


def test_a_bias_that_all_runs_share_counts_in_full():
    """Lives that are all 1% too long hide as much risk as a growth rate that is 1% higher adds."""
    data = changed(output={"flights": [1000]}, case={"samples": 1000})
    problem = prepare(case := build_case(changed(data, surrogate={})))
    trainer = surrogate.Trainer(Engine(), problem, case.surrogate, risk := problem.risk([1000]))
    trained, errors = trainer.train(risk), trainer._left_out
    logs = np.zeros_like(errors.logs)
    logs[:, FLIGHTS] = -0.01
    errors = errors._replace(logs=logs, spreads=errors.spreads + np.inf)
    model = ErrorModel(trainer._fitted, errors, Threshold(-np.inf, -np.inf))
    variance = model.measure(trained.task, trained.risk, 2000, trainer.engine.each).variance
    faster = changed(data, material={"c": 1.01 * data["material"]["c"]})
    hidden = exact(faster)["ctpof"][0] - exact(data)["ctpof"][0]
    assert 0.9 * hidden < variance[risk.columns[INSPECTED, 0, FAILED]] ** 0.5 < 1.4 * hidden


def test_a_surrogate_that_misses_its_validation_runs_has_not_converged(monkeypatch):
    monkeypatch.setattr(surrogate, "history_errors", lambda *both: history_errors(*both) + 0.06)
    found = run(changed(case={"samples": 600}, surrogate={"max_evaluations": 28}))["surrogate"]
    assert max(found["estimated_error"], found["risk_error"]) < 0.05
    assert not found["converged"]


@given(st.integers(0, 1000), st.floats(0, 100))
def test_a_history_stays_finite_and_in_order_under_any_errors(seed, spread):
    random = np.random.default_rng(seed)
    nodes, errors = random.random((4, 2, NODES)).cumsum(axis=2), random.normal(size=(1, 4, NODES))
    nodes[FLIGHTS, :, 0], powers = 0.0, np.array([0.0, spread])
    found = with_errors(nodes, errors, np.zeros(2, np.int64), 3 * random.random(2), powers)
    assert np.isfinite(found).all()
    assert (np.diff(found[FLIGHTS]) >= 0).all()
    assert np.array_equal(found[:, 0], nodes[:, 0])


def test_every_call_of_the_solver_is_counted():
    calls = []

    def counted(inputs, flights):
        calls.append(inputs)
        return rated(inputs, flights)

    data = changed(OUTSIDE, material={"rate_factor": lognormal(1, 0.2)}, case={"samples": 600})
    data = changed(data, surrogate={"function": counted}, output={"curve_points": 3})
    assert run(data)["surrogate"]["evaluations"] == len(calls)


def unconverged(function=None):
    settings = {"function": function or noisy(0.3), "max_evaluations": 34}
    return changed(OUTSIDE, surrogate=settings, output={"target_risk": 0.5}, case={"samples": 600})


def test_without_convergence_no_risk_is_stated_and_no_target_is_met(tmp_path):
    found = pisa_hpc.run(build_case(unconverged()), tmp_path)
    results = json.loads((tmp_path / "summary.json").read_text())["results"]
    assert (results["surrogate"]["converged"], results["surrogate"]["evaluations"]) == (False, 34)
    for risks in (results, results["without_inspection"]):
        assert all(risks[m] == [None] * 4 and risks[f"{m}_upper"] == [1] * 4 for m in MEASURES)
    assert results["inspections"][0]["find_probability"] is None
    assert not found.samples
    assert all(figure.value is None for figure in summary.key_figures(found.case, results))
    answer = summary.answer(found.case, results)
    assert "the risk is not known, and the target of 0.5 is not shown to be met" in answer
    assert not any("SFPOF" in line for line in summary.details(found.case, results))
    report = (tmp_path / "report.html").read_text()
    assert answer in report
    assert "without converging" in report
    assert "Risk with inspections" not in report


def test_without_convergence_no_plan_is_met():
    calls = []

    def counted(inputs, flights):
        calls.append(inputs)
        return noisy(0.3)(inputs, flights)

    found = Request(0.5, "per-flight", min_interval=700).solve(
        build_case(unconverged(counted)), Engine()
    )
    results = plain(found.results)
    assert (results["status"], results["inspections"]) == ("unconfirmed", None)
    assert not any(plan.get("meets_target") for plan in results["plans"].values())
    assert plan_summary.answer({}, results).endswith("the risk is not known.")
    assert any("did not converge" in warning for warning in found.warnings)
    assert len(calls) <= 34


@pytest.mark.slow
def test_a_plan_by_an_external_solver_meets_its_target_by_quadrature():
    data = changed(OUTSIDE, surrogate={"function": exponential}, case={"samples": 2000})
    found = Request(1e-5, "per-flight", min_interval=200).solve(build_case(data), Engine()).results
    assert found["status"] == "met"
    ages = found["inspections"]
    risk = exact(changed(inspection=[look(ages)], output={"flights": [*ages, 1500]}))["sfpof"]
    assert 0.3e-5 < max(risk) < 1e-5


def test_a_run_resumes_to_the_same_bits_from_training_and_from_sampling():
    journals = []
    engine = Engine(save=lambda journal: journals.append(copy.deepcopy(journal)), save_every=0)
    data = changed(SMALL, case={"samples": 600})
    unbroken = outcome(data, engine).results
    for journal in (journals[2], journals[-3]):
        resumed = outcome(data, Engine(journal=Journal(journal.entries))).results
        np.testing.assert_equal(resumed, unbroken)


def test_a_checkpoint_of_format_1_is_taken_up_by_training_again():
    done = Tally(10, {}, {}, {"runs": np.zeros((10, 4, 241))})
    journal = Journal([Entry("TrainingRuns 10 by 1", done), Entry("_Round 100 by 60")])
    found = outcome(SMALL, Engine(journal=journal))
    misses, errors = scores(found.results, exact(SMALL))
    assert np.all(np.abs(misses) < 4 * errors)
    assert any("trained again" in warning for warning in found.warnings)


def linear_growth(flaw):
    rows = [(0, 0.0), (1000, 0.01), (2000, 0.1), (2500, 0.7)]
    crack = {"initial_size": flaw, "critical_size": 0.7}
    keys = {"crack": crack, "output": {"flights": [1800]}, "case": {"samples": 1000}}
    return tabled(rows, [(0, 0.0), (0.1, 0.5), (0.7, 1.0)], **keys)


def test_the_end_of_a_growth_table_is_not_taken_for_arrest():
    data = linear_growth(lognormal(0.003, 0.4))
    results = run(changed(data, surrogate={}))
    assert results["surrogate"]["converged"]
    assert abs(results["ctpof"] - exact(data)["ctpof"]) < 3 * results["ctpof_se"]


def test_growth_beyond_the_sizes_of_a_history_gives_no_risk():
    found = outcome(changed(linear_growth(lognormal(1e-6, 1.0)), surrogate={}))
    assert np.isnan(found.results["ctpof"]).all()
    assert found.results["surrogate"]["evaluations"] == 20
    assert any("160,000 times" in warning for warning in found.warnings)
