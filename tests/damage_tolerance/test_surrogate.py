import json
import subprocess
import sys

import numpy as np
import pytest
import tomli_w

from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.damage_tolerance.surrogate import Trainer
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from tests.damage_tolerance.cases import changed, exact, lognormal, look, run, scores

INSPECTED = changed(case={"samples": 3000}, inspection=[look([700])])
OUTSIDE = changed(INSPECTED, geometry=None, material={"law": None, "c": None, "m": None})


def exponential(inputs, flights):
    """The closed form of the through crack."""
    ages = np.linspace(0, min(flights, 4000), 400)
    sizes = inputs["initial_size"] * np.exp(2.93e-3 * ages)
    return {"flights": ages, "crack_size": sizes, "k_over_stress": np.sqrt(np.pi * sizes)}


def by_strength(inputs, flights):
    history = exponential(inputs, flights)
    return {"residual_strength": inputs["toughness"] / history.pop("k_over_stress"), **history}


@pytest.fixture(scope="module")
def expected():
    return exact(INSPECTED)


@pytest.mark.parametrize(
    "data",
    [
        changed(INSPECTED, surrogate={}),
        changed(INSPECTED, surrogate={}, growth={"engine": "ode"}),
        changed(OUTSIDE, surrogate={"function": exponential}),
        changed(OUTSIDE, surrogate={"function": by_strength}),
    ],
    ids=["master curve", "ode", "function of K", "function of strength"],
)
def test_the_surrogate_gives_the_risk_of_quadrature(data, expected):
    results = run(data)
    misses, errors = scores(results, expected)
    assert np.all(np.abs(misses) < 4 * errors)
    assert results["surrogate"]["evaluations"] < 60
    assert results["surrogate"]["validation"]["max_error"] < 0.05


@pytest.mark.parametrize(
    "plate",
    [{}, {"width": 4.0}, {"width": 4.0, "hole_offset": 1.0}],
    ids=["wide", "central", "off"],
)
def test_the_surrogate_puts_a_hole_where_the_case_does(plate):
    hole = {"model": "through-crack-at-hole", "beta": None, "hole_diameter": 0.25} | plate
    data = changed(case={"samples": 3000}, geometry=hole, output={"flights": [400]})
    direct, emulated = run(data), run(changed(data, surrogate={}, growth={"engine": "ode"}))
    error = np.hypot(direct["ctpof_se"], emulated["ctpof_se"])
    assert 1e-9 < direct["ctpof"] < 0.5
    assert abs(emulated["ctpof"] - direct["ctpof"]) < 4 * error < 0.5 * direct["ctpof"]


def rated(inputs, flights):
    rate = inputs["rate_factor"] * inputs["stress_scale"] ** 2
    history = exponential(inputs, flights * rate)
    return history | {"flights": history["flights"] / rate}


def with_net_section(inputs, flights):
    return exponential(inputs, flights) | {"net_over_stress": np.ones(400)}


def in_other_units(inputs, flights):
    history = exponential(inputs, flights)
    return history | {"k_over_stress": history["k_over_stress"] / 1000}


def scaling_k(inputs, flights):
    history = rated(inputs, flights)
    return history | {"k_over_stress": history["k_over_stress"] * inputs["stress_scale"]}


def few_rows(inputs, flights):
    return {key: column[::133] for key, column in exponential(inputs, flights).items()}


@pytest.mark.parametrize(
    ("function", "sections", "warning"),
    [
        (exponential, {"material": {"rate_factor": lognormal(1, 0.1)}}, "when rate_factor changed"),
        (exponential, {"loading": {"stress_scale": 1.1}}, "when stress_scale changed"),
        (scaling_k, {"loading": {"stress_scale": 1.1}}, "it counts twice"),
        (exponential, {"material": {"yield_strength": 50}}, "returns no net_over_stress"),
        (with_net_section, {}, "no material.yield_strength is given"),
        (in_other_units, {}, "for a unit of stress"),
        (few_rows, {}, "Return more rows"),
        (rated, {"loading": {"stress_scale": 1.1}, "material": {"rate_factor": 2}}, None),
    ],
)
def test_a_function_that_drops_or_misuses_an_input_is_warned_of(function, sections, warning):
    data = changed(OUTSIDE, inspection=None, surrogate={"function": function}, **sections)
    problem = prepare(case := build_case(data))
    trainer = Trainer(Engine(), problem, case.surrogate, risk := problem.risk([1500]))
    trainer._begin(risk)
    assert [warning in text for text in trainer.warnings()] == [True] * bool(warning)


def test_a_check_of_yield_that_the_function_cannot_serve_is_refused():
    data = changed(OUTSIDE, crack={"net_section_yield": True}, material={"yield_strength": 50})
    with pytest.raises(InputError, match="without net_over_stress from the solver"):
        run(changed(data, surrogate={"function": exponential}))


@pytest.mark.parametrize(
    "size", [0.3, {"dist": "table", "values": [0.2, 0.3], "probabilities": [0.5, 0.5]}]
)
def test_training_points_that_repeat_do_no_harm(size):
    data = changed(
        material={"toughness": 34.8}, crack={"initial_size": size}, output={"flights": [400]}
    )
    data = changed(data, case={"samples": 2000}, risk={"method": "monte-carlo"})
    assert run(changed(data, surrogate={}))["ctpof"] == pytest.approx(run(data)["ctpof"], rel=0.05)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda inputs, flights: 1 / 0, r"ZeroDivisionError.* at line \d+ of .*initial_size"),
        (lambda inputs, flights: [1, 2], "should be a dict"),
        (lambda i, f: exponential(i, f) | {"crack_size": [1.0]}, "equally long"),
        (lambda i, f: exponential(i, f) | {"k_over_stress": np.full(400, np.nan)}, "finite"),
        (lambda i, f: exponential(i, f) | {"crack_size": np.linspace(2, 1, 400)}, "not fall"),
        (
            lambda i, f: exponential(i | {"initial_size": 25.4 * i["initial_size"]}, f),
            "initial_size",
        ),
        ("nowhere.py:grow", "cannot read"),
        ("math:grow", "cannot load"),
        ("solver.py", 'should be "file.py:name"'),
    ],
)
def test_a_faulty_function_is_named_with_its_fault(function, message):
    with pytest.raises(InputError, match=f"(?s)surrogate.function.*{message}"):
        solve(build_case(changed(OUTSIDE, surrogate={"function": function})), Engine())


@pytest.mark.slow
def test_the_papers_example_needs_no_more_than_its_98_evaluations(jobs):
    case = load_case(jobs / "damage_tolerance_hole.toml", ["output.curve_points=0"])
    surrogate = solve(case, Engine()).results["surrogate"]
    assert surrogate["evaluations"] <= 98
    assert surrogate["validation"]["max_error"] < 0.05


@pytest.mark.launcher
@pytest.mark.slow
def test_a_solver_file_gives_the_same_results_on_two_ranks(tmp_path, jobs):
    solver = jobs / "data" / "damage_tolerance_solver.py"
    case = tmp_path / "case.toml"
    case.write_text(tomli_w.dumps(changed(OUTSIDE, surrogate={"function": f"{solver}:grow"})))
    found = []
    for ranks in ("1", "2"):
        command = [f"{sys.prefix}/bin/mpirun", "-n", ranks, sys.executable, "-m", "pisa_hpc", case]
        subprocess.run([*command, "-o", tmp_path / ranks, "--no-report"], check=True, timeout=200)
        found.append(json.loads((tmp_path / ranks / "summary.json").read_text())["results"])
    assert found[0] == found[1]
