"""Cases that tempt the analysis to state a risk that is too low, each with its right value."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.cli.main import main
from pisa_hpc.damage_tolerance import summary
from pisa_hpc.damage_tolerance.population import Integrator
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.damage_tolerance.survivors import hazard_of_survivors
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError, PisaError
from pisa_hpc.planning import rules
from pisa_hpc.planning.solve import Request
from pisa_hpc.store.hdf import plain
from tests.damage_tolerance.cases import (
    MEASURES,
    changed,
    exact,
    gumbel,
    lognormal,
    look,
    normal,
    outcome,
    run,
    tabled,
)

FAULTS = Path(__file__).parent / "faults"
SMALL = changed(case={"samples": 2000})
PLATE = {"model": "centre-crack", "beta": None, "width": 4.0}


def fault(name, *settings):
    return load_case(FAULTS / f"{name}.toml", ["output.curve_points=0", *settings])


def agrees(results, measure, value, k=-1, slack=0.01):
    return abs(results[measure][k] - value) < 4 * results[f"{measure}_se"][k] + slack * value


def warned(found, words):
    warnings = found.warnings() if callable(found.warnings) else found.warnings
    return any(words in warning for warning in warnings)


@pytest.mark.parametrize(
    "settings", [[], ["growth.engine=ode"], ["loading.stress_scale={dist='normal',mean=1,sd=1e-3}"]]
)
def test_a_steep_rate_table_does_not_overflow(settings):
    results = solve(fault("steep_table", "case.samples=6000", *settings), Engine()).results
    assert agrees(results, "sfpof", 7.3e-3)


def test_grow_gives_the_life_under_a_steep_rate_table(capsys):
    lives = []
    for engine in ("auto", "ode", "cycle-by-cycle"):
        assert (
            main(["grow", str(FAULTS / "steep_table.toml"), "--set", f"growth.engine={engine}"])
            == 0
        )
        lives.append(float(capsys.readouterr().out.split(" over ")[1].split()[0].replace(",", "")))
    assert lives == pytest.approx([lives[1]] * 3, rel=2e-3)


def test_a_table_that_is_steep_throughout_has_its_closed_form():
    """Nothing grows below ΔK = 20, and a crack runs at once above it."""
    curve = {"delta_k": [20.0, 20.02], "rate": [1e-2, 1.0]}
    results = run(
        changed(
            material={"law": "tabular", "curve": curve, "c": None, "m": None, "toughness": 500.0},
            crack={"initial_size": lognormal(0.1, 1.0)},
            growth={"engine": "ode"},
            output={"flights": [50]},
        )
    )
    assert agrees(results, "ctpof", stats.norm.sf(np.log(4 / np.pi / 0.1)))


@pytest.mark.parametrize("engine", ["master-curve", "ode", "cycle-by-cycle"])
def test_a_rate_that_is_not_a_number_stops_the_run(engine):
    problem = prepare(build_case(changed(SMALL, growth={"engine": engine})))
    model = problem.setup.model
    model = model._replace(
        law=model.law._replace(c=np.nan), rate=model.rate._replace(shape=np.full((1, 1), np.nan))
    )
    spoilt = replace(problem.population, growth=Integrator(model, 1e-5))
    risk = replace(problem, population=spoilt).risk([100])
    with pytest.raises(PisaError, match=r"crack's growth .* infinite or NaN"):
        risk.evaluate(np.zeros((len(risk.purposes), 3)), 0)


def test_net_section_yield_is_refused_without_a_yield_strength():
    with pytest.raises(InputError, match=r"line 22: crack.net_section_yield: .*yield_strength"):
        fault("no_yield_strength")
    results = solve(fault("no_yield_strength", "material.yield_strength=47"), Engine()).results
    assert agrees(results, "sfpof", 1.43e-7)
    assert results["growth"]["failure_criteria"] == ["fracture", "net-section yield"]


def test_a_width_without_a_yield_strength_is_a_warning_also_once_stored():
    case = build_case(changed(SMALL, geometry=PLATE))
    assert warned(case, "Net-section yield is not checked")
    assert warned(build_case(case.dump()), "Net-section yield is not checked")
    assert solve(case, Engine()).results["growth"]["failure_criteria"] == ["fracture"]
    assert not build_case(changed(geometry=PLATE, crack={"net_section_yield": False})).warnings()
    assert not build_case(SMALL).warnings()


def test_a_part_bears_the_cycles_of_its_spectrum():
    found = solve(fault("spectrum_above_peak"), Engine())
    assert agrees(found.results, "ctpof", 3.1e-4, k=0, slack=0.03)
    assert warned(found, "reaches 25 ksi in 0.1 of its flights")


@pytest.mark.parametrize("peak", [14.5, gumbel(14.5, 0.8)])
@pytest.mark.parametrize("count", [0.02, 1.0])
def test_a_cycle_above_the_peak_has_its_closed_form(peak, count):
    """A crack that does not grow bears 24.5 ksi, and one cycle in 1 / count flights is higher."""
    cycles = {"kind": "cycles", "max_stress": [10, 25], "min_stress": [0, 0], "flights": 1}
    cycles |= {"count": [50, count], "stress_ratio": None, "cycles_per_flight": None}
    data = changed(
        material={"c": 1e-18, "toughness": 24.5},
        crack={"initial_size": 1 / np.pi},
        loading=cycles | {"peak_stress": peak},
        output={"flights": [30]},
    )
    results = run(data)
    assert results["sfpof"] == pytest.approx([count], rel=1e-6)
    assert results["ctpof"] == pytest.approx([1 - (1 - count) ** 30], rel=1e-4)


def test_a_spectrum_that_agrees_with_its_peak_changes_nothing():
    assert "raised_to_spectrum" not in prepare(fault("spar")).loads.results["peak_stress"]


def test_a_fitted_peak_covers_one_flight_far_above_the_rest():
    peaks = [*np.random.default_rng(0).gumbel(14.5, 0.8, 300).tolist(), 40.0]
    loading = {"kind": "cycles", "max_stress": peaks, "min_stress": [0.0] * 301}
    loading |= {"flight": list(range(1, 302))}
    loading |= dict.fromkeys(("stress_ratio", "cycles_per_flight", "peak_stress"))
    material, crack = {"c": 1e-18, "toughness": 39.0}, {"initial_size": 1 / np.pi}
    results = run(changed(loading=loading, material=material, crack=crack))
    assert results["sfpof"][0] >= 0.999 / 301


def test_the_hazard_is_the_chance_a_flight_where_survival_underflows():
    case = fault("spar", "material.yield_strength=12", "output.flights=[2000]", "case.samples=2000")
    strength = 12 * (2.0 - 0.25) / (2.0 + 0.8 * 0.25)
    hazard = solve(case, Engine()).results["hazard"]
    assert hazard == pytest.approx([stats.gumbel_r.sf(strength, 10.2, 1.0)], rel=1e-3)


@pytest.mark.parametrize("size", [0.001, lognormal(0.001, 0.3)])
@pytest.mark.parametrize("strength", [13.5, 16.0, 18.0])
def test_a_constant_hazard_stays_constant_with_and_without_repairs(size, strength):
    data = changed(
        SMALL,
        material={"toughness": 500.0, "yield_strength": strength},
        crack={"initial_size": size},
        inspection=[look([300, 900], a50=0.005)],
        output={"flights": [10, 100, 1000, 2000]},
    )
    results, chance = run(data), stats.gumbel_r.sf(strength, 14.5, 0.8)
    for scenario in (results, results["without_inspection"]):
        assert all(agrees(scenario, "hazard", chance, k) for k in range(4))
        assert (scenario["hazard_upper"] >= 0.999 * chance).all()


@pytest.mark.parametrize("permanent", [False, True])
def test_the_hazard_from_logarithms_agrees_with_quadrature(permanent):
    data = changed(
        material={"toughness": normal(34.8, 1.0)},
        crack={"initial_size": lognormal(0.15, 0.1)},
        loading={"peak_stress": gumbel(14.5, 3.0), "cycles_per_flight": 300},
        inspection=[look([500, 900], 0.3, lognormal(0.4, 0.1))],
        output={"flights": [800, 1300]},
    )
    if permanent:
        data["inspection"][0]["repair_size"], data["risk"] = None, {"permanent_repair": True}
    risk = prepare(build_case(data)).risk([800, 1300])
    hazard, variance, _ = hazard_of_survivors(risk, risk.flights, inspected=True)
    assert (variance**0.5 < 0.03 * hazard).all()
    assert (abs(hazard - exact(data, nodes=21)["hazard"]) < 4 * variance**0.5 + 3e-3 * hazard).all()


def test_a_hazard_that_no_survivor_tells_is_unknown_and_meets_no_target():
    data = changed(
        SMALL,
        material={"toughness": 500.0, "yield_strength": 12.0},
        loading={"stress_scale": {"dist": "uniform", "low": 0.9, "high": 1.1}},
        risk={"per_flight": "hazard"},
        output={"flights": [2000], "target_risk": 0.5},
    )
    found = outcome(data)
    assert np.isnan(found.results["hazard"][0])
    assert found.results["hazard_upper"][0] == 1
    assert warned(found, "Too few parts survive to flight 2,000")
    answer = summary.answer(build_case(data).dump(), plain(found.results))
    assert "is not known" in answer
    assert "within" not in answer


def test_plain_sampling_bounds_the_parts_that_it_misses():
    data = changed(SMALL, risk={"method": "monte-carlo"}, output={"flights": [700]})
    found, expected = outcome(data), exact(data, nodes=41)
    assert found.results["sfpof"][0] < 1e-3 * expected["sfpof"][0]
    assert all(found.results[f"{m}_upper"][0] > expected[m][0] for m in MEASURES)
    assert warned(found, "Plain Monte Carlo may then miss")


def test_a_target_is_not_shown_at_inspections_that_were_not_computed():
    data = changed(
        SMALL, inspection=[look([1200])], output={"flights": [1210], "target_risk": 1e-3}
    )
    assert warned(outcome(data), "not computed at flight 1,200")
    assert not warned(outcome(changed(data, output={"flights": [1200, 1210]})), "not computed")


def test_inputs_that_would_be_passed_over_are_warned_of():
    table = tabled([(0, 1e-4), (900, 0.7)], [(0, 0.0), (0.7, 1.8)], crack={"critical_size": 0.7})
    assert warned(build_case(table | {"loading": SMALL["loading"]}), "growth table alone")
    late = {"model": "table", "crack_size": [0.01, 1.0], "beta": [2.5, 1.0]}
    assert warned(build_case(changed(geometry=late)), "starts at 0.01 in")
    asked = changed(material={"yield_strength": 47.0}, crack={"net_section_yield": True})
    assert warned(build_case(asked), "has no width")


@pytest.mark.parametrize(
    ("pod", "size"),
    [
        ({"model": "lognormal", "a50": 0.03, "a90": 0.05}, 0.05),
        ({"model": "step", "size": 0.2}, 0.2),
        ({"model": "exponential", "rate": 10.0, "min_size": 0.1}, 0.1 + np.log(10) / 10),
        ({"model": "lognormal", "a50": 0.03, "a90": 0.05, "maximum": 0.85}, np.inf),
    ],
)
def test_the_detected_size_is_the_a90(pod, size):
    method = build_case(changed(inspection=[look([1], pod=pod)])).inspection[0]
    assert rules.detected_size(method.pod.packed()) == pytest.approx(size)


def test_the_rule_as_practised_starts_from_the_methods_own_size_and_can_miss():
    pod = {"model": "lognormal", "a50": 0.03, "a90": 0.05}
    method = look([1], pod=pod, probability=0.95)
    data = changed(SMALL, inspection=[method], output={"flights": [1800]})
    plans = Request(1e-5, "per-flight", min_interval=200).solve(build_case(data), Engine())
    paper, practised = (
        plans.results["plans"][f"damage_tolerance{k}"] for k in ("", "_as_practised")
    )
    critical = (34.8 / (14.5 - 0.8 * np.log(np.log(2)))) ** 2 / np.pi
    assert practised["interval"] == pytest.approx(np.log(critical / 0.05) / 2.93e-3 / 2, abs=2)
    assert paper["interval"] == pytest.approx(np.log(critical / 0.25) / 2.93e-3 / 3, abs=2)
    assert (paper["meets_target"], practised["meets_target"]) == (True, False)


def test_the_rules_sizes_and_factors_are_options(tmp_path, capsys):
    options = ["--risk", "0.01", "--service-life", "6000", "--samples", "1000", "--threads", "1"]
    options += ["--detectable-size", "30 mil", "--interval-factor", "4", "-o", str(tmp_path)]
    assert main(["plan", str(FAULTS / "spar.toml"), *options]) == 0
    assert "then every 1,595, from a crack of 0.03 in)" in capsys.readouterr().out  # 6,381 / 4
    assert "at intervals of the life from 0.03 in" in (tmp_path / "report.html").read_text()
