"""Sobol points, the flaw integrated out, repairs drawn in turn, and the sampler of format 1."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import pisa_hpc
from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.damage_tolerance import plan
from pisa_hpc.damage_tolerance.flaw_integral import FlawIntegral, with_flaw_integrated
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.sampling import propose
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.journal import Entry, Journal
from pisa_hpc.planning.solve import Request
from pisa_hpc.sampling.inputs import standard_normals
from tests.damage_tolerance.cases import (
    MEASURES,
    changed,
    exact,
    lognormal,
    look,
    normal,
    run,
    scores,
    tabled,
    weibull,
)

SUDDEN = changed(loading={"peak_stress": 14.5}, output={"flights": [1, 300, 1500, 2600]})
GROWTH = [(0, 0.002), (500, 0.03), (1000, 0.7)]
RISING_K, DIPPING_K = [(0, 0.0), (0.01, 0.4), (0.7, 1.8)], [(0, 0.0), (0.2, 1.9), (0.7, 1.8)]


def risk_of(data):
    case = build_case(data)
    return prepare(case).risk(case.output.flights)


def sudden_table(k_table, critical_size=0.7):
    return tabled(
        GROWTH,
        k_table,
        material={"toughness": normal(50, 4)},
        crack={"initial_size": weibull(1e-3, 0.8), "critical_size": critical_size},
        loading={"peak_stress": 30.0},
        output={"flights": [500, 900]},
    )


@pytest.mark.parametrize(
    "data",
    [SUDDEN, changed(SUDDEN, crack={"critical_size": 0.5}), sudden_table(RISING_K)],
    ids=["fracture", "critical size", "flaws below a table"],
)
def test_with_the_flaw_integrated_out_500_samples_agree_with_quadrature(data):
    assert isinstance(with_flaw_integrated(risk_of(data)), FlawIntegral)
    results = run(changed(data, case={"samples": 500}))
    misses, errors = scores(results, exact(data, nodes=401))
    assert results["sampling"]["samples"] == 500
    assert errors[[0, 2]].max() < 0.1
    assert np.all(np.abs(misses) < 4 * errors + 3e-3), (misses, errors)


@pytest.mark.parametrize(
    "data",
    [
        changed(),
        changed(SUDDEN, inspection=[look([700])]),
        changed(SUDDEN, growth={"engine": "ode"}),
        changed(SUDDEN, correlation=[{"between": ["initial_size", "toughness"], "rho": 0.5}]),
        changed(SUDDEN, locations={"count": 3}),
        changed(SUDDEN, crack={"initial_size": 0.01}),
        sudden_table(DIPPING_K),
        sudden_table(RISING_K, critical_size=None),
    ],
    ids=["random peak", "inspected", "ode", "correlated", "locations", "fixed", "dip", "held"],
)
def test_the_flaw_is_sampled_where_the_closed_form_does_not_hold(data):
    risk = risk_of(data)
    assert with_flaw_integrated(risk) is risk


def often_inspected(engine):
    times = list(range(150, 2400, 150))
    methods = [look(times[::2], 0.01, probability=0.8), look(times[1::2], 0.05, lognormal(0.02, 1))]
    return changed(inspection=methods, growth={"engine": engine}, output={"flights": [900, 2400]})


@pytest.mark.parametrize("engine", ["master-curve", "ode"])
def test_repairs_drawn_in_turn_have_the_mean_of_a_crack_for_every_inspection(engine):
    """On the same parts, whose failing repair is large enough to fail."""
    risk = risk_of(often_inspected(engine))
    z = standard_normals(1, risk.purposes, 0, 12_000) + np.array([[0.0], [0.0], [4.0]])
    assert risk.draws_repairs
    drawn, full = (each.evaluate(z, 0)[0] for each in (risk, replace(risk, as_released=True)))
    columns = np.r_[risk.columns[0, :, :2].ravel(), risk.finds]
    change = (drawn - full)[:, columns]
    error, mean = change.std(axis=0) / np.sqrt(len(change)), full[:, columns].mean(axis=0)
    assert np.all(np.abs(change.mean(axis=0)) <= 4 * error + 1e-9 * mean)
    assert np.all(error[:4] < 0.03 * mean[:4])


def test_sobol_points_halve_the_errors_of_the_first_sampler(monkeypatch):
    data = changed(inspection=[look([700, 1100], probability=0.95)])
    now = run(data)
    monkeypatch.setattr("pisa_hpc.damage_tolerance.problem._began_as_released", lambda *_: True)
    before = run(data)
    ratios = [now[f"{measure}_se"] / before[f"{measure}_se"] for measure in MEASURES]
    assert np.log(ratios).mean() < np.log(0.5)


def test_thousands_of_output_flights_get_one_tally_and_not_sixteen():
    few, many = (risk_of(changed(output={"flights": [*range(1, n)]})) for n in (100, 6000))
    tasks = [propose(Engine(), risk, "importance-sampling", 100)[0] for risk in (few, many)]
    assert [task.run(0, 0).sums["sums"].shape for task in tasks] == [(16, 99 * 4), (5999 * 4,)]


def test_no_error_is_below_that_of_the_interpolated_histories():
    results = run(changed(SUDDEN, case={"samples": 50_000}, output={"flights": [1500]}))
    assert results["sfpof_se"] / results["sfpof"] == pytest.approx(1e-3, rel=0.05)


def test_a_released_checkpoint_goes_on_with_the_samples_that_it_began(shared, tmp_path):
    folder = tmp_path / "released"
    source = shared / "released/format-1/damage-tolerance"
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    for place in (folder, folder / "stopped"):
        place.chmod(0o755)
    case, unbroken = (
        pisa_hpc.load_case(folder / "case.toml"),
        pisa_hpc.open_results(source / "finished"),
    )
    resumed = pisa_hpc.run(case, folder / "stopped", resume=True, report=False)
    assert resumed.run["attempts"] == 2
    for key in ("sfpof", "ctpof", "ctpof_se"):
        assert resumed[key] == pytest.approx(unbroken[key], rel=1e-6, abs=0)


def test_a_plan_that_was_begun_in_format_1_runs_the_tasks_of_that_release(shared):
    """These are the tasks that the release's own checkpoint holds, up to the plan's check."""
    tasks = ["States 4000 by 256"]
    for pilot_block, block in ((78, 310), (106, 423), (54, 215), (39, 156)):
        tasks += [f"_Round 500 by {pilot_block}"] * 6 + [f"Sweep 7000 by {block}"]
    folder, engine = (
        shared / "released/format-1/plan",
        Engine(journal=Journal([*map(Entry, tasks)])),
    )
    found = Request(1e-7, "per-flight").solve(load_case(folder / "case.toml"), engine).results
    released = pisa_hpc.open_results(folder / "finished").results
    assert found["inspections"] == pytest.approx(released["inspections"], rel=0.005)
    assert [entry.task for entry in engine.journal.entries[: len(tasks)]] == tasks


def test_a_released_plan_for_the_hazard_is_begun_again_and_says_so():
    tasks = Entry("States 4000 by 256"), Entry("_Round 500 by 512")
    engine = Engine(journal=Journal(list(tasks)))
    subject = plan.subject(build_case(changed(risk={"per_flight": "hazard"})), engine)
    assert subject.search == "few ages"
    assert not engine.journal.entries
    assert "begun again" in engine.warnings[0]


def test_more_samples_sharpen_a_plans_search():
    errors = []
    for samples in (40_000, 160_000):
        data = changed(case={"samples": samples}, risk={"method": "monte-carlo"})
        subject = plan.subject(build_case(data), Engine())
        subject.aim_at(0.01, "per-flight")
        errors.append(subject.risk([], np.array([2400]), 0).per_flight_se)
    assert errors[1] == pytest.approx(errors[0] / 2, rel=0.1)
