"""No input is ignored in silence, and extreme inputs give finite results or a refusal."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pisa_hpc.case.load import load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.fleet import summary
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.elements import Properties
from pisa_hpc.fleet.mechanisms import Mechanisms
from pisa_hpc.fleet.solve import solve
from pisa_hpc.fleet.unused_inputs import READERS
from tests.fleet.cases import BUSY, PLAIN, make, run, step

NO_CRACKS = dict.fromkeys(("fatigue", "production_defects", "service_damage"), False)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"part": {"slow_rate": 1e-6, "fast_rate": 1e-5}}, "over 50 service lives"),
        ({"part": {"predicted_life": 1e8}}, "check that it is in flight hours"),
        ({"part": {"corrosion_rate": 0.01}}, "per part and flight hour"),
        ({"part": {"second_corrosion_age": 20_000}}, "the second rate never holds"),
        ({"part": {"internal_level": "B", "external_level": "C"}}, "swapped"),
        ({"part": {"lead_time": 5}}, "own lead_time"),
        ({"part": {"test_interval_factor": 0.3}}, "whole test_interval_factor"),
        ({"part": {"reduction_factor": 0.3}}, "whole reduction_factor"),
        ({"elements__defaults__fast_rate": None}, "keep their slow rate"),
        ({"elements__defaults__second_corrosion_rate": None}, "no effect without second_corr"),
        ({"elements__sheet": "wing"}, "without elements.file"),
        ({"inspection__breakthrough": 4}, "fails before inspection.breakthrough"),
        ({"inspection__element_strength_loss": 1.3}, "no crack can lose"),
        ({"inspection__intervals": [400, 1000, 2000, 20_000]}, "before its first D check"),
        ({"programme": [{"name": "x", "intervals": [1, 2, 3e4, 4e4]}]}, "'x', an aircraft retires"),
        ({"inspection__crack_pod": {"C": step(25.4)}}, "crack_pod.C finds cracks only beyond"),
        (
            {"part": {"external_level": "B"}, "inspection__corrosion_pod": {"A": step(1)}},
            "the A check covers no element",
        ),
        ({"fleet__second_production_after": 5601}, "Production ends before"),
        ({"fatigue_test__retrofit_goal": 3}, "retrofit_goal is above"),
        ({"fatigue_test__start": 1e6}, "after the last aircraft has retired"),
        ({"mechanisms": NO_CRACKS}, "No failure rate is computed"),
        ({"mechanisms__failures": False}, "failures, these inputs are not used: loads.a, loads.b"),
        ({"mechanisms__corrosion": False}, "not used: corrosion_rate"),
        ({"mechanisms__inspections": False, "programme": [{"name": "x"}]}, "programmes are alike"),
        (
            {"mechanisms__special_inspections": False, "inspection__crack_pod__special": step(1)},
            "not used: inspection.crack_pod.special",
        ),
        (
            {
                "mechanisms__interval_extension": False,
                "inspection__max_extension": None,
                "programme": [{"name": "x", "max_extension": 2}],
            },
            "not used: inspection.max_extension",
        ),
    ],
)
def test_an_input_that_is_idle_or_unlikely_is_warned_of(changes, warning):
    assert any(warning in text for text in make(BUSY, **changes).warnings())


def test_the_job_and_the_starter_are_warned_only_of_being_illustrative(jobs):
    for path in (jobs / "fleet_narrow_body.toml", jobs.parent / "pisa_hpc/fleet/starter.toml"):
        assert len(load_case(path).warnings()) == 1


def test_every_input_of_a_mechanism_names_the_mechanisms_that_read_it():
    sections = ("fatigue", "fatigue_test", "production_defects", "corrosion", "loads", "inspection")
    keys = {
        f"{name}.{key}"
        for name in sections
        for key in Case.model_fields[name].annotation.model_fields
    }
    assert (keys | set(Properties.model_fields)) - set(READERS) == {"inspection.name"}
    assert {name for names in READERS.values() for name in names} <= set(Mechanisms.model_fields)


@pytest.mark.parametrize(("predicted_life", "warned"), [(19_900, True), (5000, False)])
def test_overloads_of_intact_structure_are_stated_beside_the_rate(predicted_life, warned):
    part, loads = {"predicted_life": predicted_life}, {"a": 20, "b": -4}
    outcome = solve(make(PLAIN, "fatigue failures", part, loads=loads), Engine())
    assert outcome.results["overload_rate"] == pytest.approx(20 * math.exp(-16))
    assert any("exceed the ultimate strength" in text for text in outcome.warnings) == warned


def test_a_programme_is_not_called_beaten_on_a_risk_that_is_unknown():
    case = make(BUSY, mechanisms__failures=False, programme=[{"name": "x", "costs": [9] * 4}])
    results = solve(case, Engine()).results
    assert [programme["dominated"] for programme in results["programmes"]] == [None, None]
    assert "expected failures" not in "".join(summary.details(case.dump(), results))


def test_a_fleet_that_never_flies_is_refused():
    with pytest.raises(InputError, match="fails as it is delivered"):
        run(
            PLAIN,
            "production_defects failures",
            {"production_defect_probability": 1},
            production_defects__life=1e-12,
            loads={"a": 1e100, "b": -1},
        )


def test_a_hazard_whose_square_underflows_does_not_claim_to_be_exact():
    part = {"predicted_life": 19_000, "ultimate_strength": 20, "fail_safe_strength": 19}
    results = run(PLAIN, "fatigue failures", part, loads={"a": 1, "b": -30}, case__samples=10)
    assert 0 < results["failure_rate"]["mean"] < 1e-200
    assert results["failure_rate"]["se"] is None


def test_a_quantile_beyond_the_histogram_is_not_given_as_its_end():
    part = {"slow_rate": 2.0, "critical_length": 1e5}
    found = run(PLAIN, "fatigue inspections", part)["crack_length_found"]
    assert found["mean"] >= 1000
    assert found["quantiles"]["0.5"] is None


EXTREME_COLUMNS = {
    "predicted_life": [0.1, 1e9],
    "actual_life": [0.1, 1e9],
    "slow_rate": [1e-15, 3e-3],
    "fast_rate": [1e6],
    "critical_length": [1e-6, 1e6],
    "fail_safe_length": [1e-6, 9 - 1e-12],
    "failure_length": [4 + 1e-12, 1e6],
    "ultimate_strength": [2.2 + 1e-12, 20],
    "fail_safe_strength": [1 + 1e-12],
    "production_defect_probability": [1e-300, 1],
    "service_damage_rate": [0, 1e-300, 1e-3],
    "corrosion_rate": [0, 1e-300, 1],
    "second_corrosion_rate": [0, 1],
    "second_corrosion_age": [0, 1e9],
    "internal_level": ["A", "none"],
    "external_level": ["D", "none"],
    "reduction_factor": [1e-300, 1],
    "test_interval_factor": [1e-300],
    "extension_factor": [10],
    "lead_time": [0, 1e9],
    "tooling_cost": [0, 1e15],
}
EXTREME_KEYS = {
    "fleet__service_life": [0.1, 1e5],
    "fleet__production_start": [9e8],
    "fatigue__log10_sd": [0, 1e-300, 1e-3, 2],
    "fatigue__growth_cov": [1e-300, 2],
    "fatigue__ratio_mean": [0.01, 100],
    "fatigue__ratio_sd": [0, 10],
    "fatigue_test__acceleration": [1e-3, 1e9],
    "production_defects__life": [
        1e-3,
        1e300,
        {"dist": "weibull", "scale": 6000, "shape": 0.05},
        {"dist": "normal", "mean": 10, "sd": 1e6},
    ],
    "corrosion__area_rate": [1e-15, 1e6],
    "corrosion__life_reduction": [0, 0.99],
    "loads__a": [1e-100, 1e100],
    "loads__b": [-30, -1e-3],
    "inspection__intervals": [[1e9] * 4, [100] * 4],
    "inspection__sampling": [0],
    "inspection__breakthrough": [0, 10],
    "inspection__max_extension": [None, 1e6],
    "inspection__crack_pod": [{"A": step(0)}, {"C": {"model": "exponential", "rate": 1e300}}],
    "mechanisms__fatigue": [False],
    "mechanisms__failures": [False],
    "mechanisms__inspections": [False],
}


def some_of(extremes):
    pairs = [(key, value) for key, values in extremes.items() for value in values]
    return st.lists(st.sampled_from(pairs), max_size=6).map(dict)


def numbers(node):
    if isinstance(node, dict | list):
        for entry in node.values() if isinstance(node, dict) else node:
            yield from numbers(entry)
    elif isinstance(node, float):
        yield node


def assert_finite(part, keys):
    try:
        results = run(BUSY, part=part, fleet__aircraft=3, case__samples=10, **keys)
    except InputError as refusal:
        refused = str(refusal)
    else:
        refused = None
        assert all(0 <= number < math.inf for number in numbers(results))
        counts = results["per_fleet"]
        if counts["failures"]["mean"] and not keys.get("loads__a"):
            assert counts["expected_failures"]["mean"] > 0
    assert refused is None or "fails as it is delivered" in refused or "should be below" in refused


@settings(max_examples=100)
@given(part=some_of(EXTREME_COLUMNS), keys=some_of(EXTREME_KEYS))
def test_extreme_inputs_give_finite_results(part, keys):
    assert_finite(part, keys)
