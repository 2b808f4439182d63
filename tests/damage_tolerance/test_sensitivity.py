"""What a case with correlations, sensitivities or a target is refused for, and is told."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance.sampling import Measure
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.damage_tolerance.threshold import crossing
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.sampling.copula import Copula
from tests.damage_tolerance.cases import MEASURES, changed, lognormal, look

FOUR = changed(
    case={"samples": 3000},
    material={"rate_factor": lognormal(1, 0.1)},
    loading={"stress_scale": lognormal(1, 0.05)},
)


def pairs(*rows):
    return [{"between": [first, second], "rho": rho} for first, second, rho in rows]


def outcome(data=FOUR, **sections):
    return solve(build_case(changed(data, **sections)), Engine())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [("toughnes", "initial_size", 0.1)],
            r"correlation\[0\].between: no random .* 'toughness'",
        ),
        ([("toughness", "peak_stress", 0.1)], "peak_stress is drawn for each flight"),
        ([("toughness", "toughness", 0.1)], "two different inputs"),
        ([("toughness", "rate_factor", 1)], "less than 1"),
        (
            [("toughness", "rate_factor", 0.1), ("rate_factor", "toughness", 0.1)],
            r"correlation\[1\].between: repeats the pair of correlation\[0\]",
        ),
        (
            [
                ("stress_scale", "toughness", 0.1),
                ("initial_size", "toughness", 0.8),
                ("toughness", "rate_factor", 0.8),
            ],
            "together: initial_size and toughness at 0.8, toughness and rate_factor at 0.8, with 0",
        ),
    ],
)
def test_a_bad_correlation_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        build_case(changed(FOUR, correlation=pairs(*rows)))


def test_a_fixed_input_cannot_be_correlated():
    with pytest.raises(InputError, match="stress_scale is not random"):
        build_case(changed(correlation=pairs(("toughness", "stress_scale", 0.5))))


def test_a_repairs_flaw_is_said_to_be_uncorrelated():
    data = changed(FOUR, correlation=pairs(("initial_size", "stress_scale", 0.5)))
    for repair, warned in ((None, True), (0.01, False)):
        case = build_case(data | {"inspection": [look(700) | {"repair_size": repair}]})
        assert any("original flaws only" in warning for warning in case.warnings()) == warned


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(1, 5), st.integers(0, 1000))
def test_scores_are_the_derivatives_of_the_density(count, seed):
    random = np.random.default_rng(seed)
    copula = Copula(np.atleast_2d(np.corrcoef(random.normal(size=(count, 12)))))
    z, split = random.normal(size=(count, 1)), seed % count

    def log_density(mean, ln_sd):
        s = (copula.correlated(z)[:, 0] - mean) / np.exp(ln_sd)
        return -0.5 * s @ np.linalg.solve(copula.matrix, s) - ln_sd.sum()

    steps = 1e-6 * np.eye(2 * count).reshape(-1, 2, count)
    exact = [(log_density(*step) - log_density(*-step)) / 2e-6 for step in steps]
    assert copula.scores(z).ravel() == pytest.approx(exact, abs=1e-5)
    in_turn = copula.scores(z, slice(split)) + copula.scores(z, slice(split, None))
    assert in_turn.ravel() == pytest.approx(exact, abs=1e-5)


def test_neither_sensitivities_nor_a_correlation_of_zero_change_a_risk():
    plain = outcome(inspection=[look(700)]).results
    zero = pairs(("toughness", "initial_size", 0))
    asked = outcome(inspection=[look(700)], output={"sensitivity": True}, correlation=zero).results
    assert all(np.array_equal(plain[measure], asked[measure]) for measure in MEASURES)
    assert "sensitivity" not in plain


def test_what_too_few_samples_reach_is_null():
    found = outcome(
        loading={"peak_stress": None},
        output={"flights": [100, 1900], "sensitivity": True},
        risk={"method": "monte-carlo"},
    )
    for measure in MEASURES:
        early, late = found.results["sensitivity"][measure]["initial_size"]["shift"]
        assert np.isnan([early, late]).tolist() == [True, False]
    assert math.isnan(found.results["typical_failing_part"]["toughness"]["value"][0])
    assert any("left null" in warning for warning in found.warnings)


def test_a_part_without_scatter_has_no_sensitivities():
    fixed = changed(material={"toughness": 35}, crack={"initial_size": 0.01})
    found = outcome(fixed, output={"sensitivity": True})
    assert found.results["sensitivity"] is None
    assert any("none of the part's inputs is random" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("risks", "inspections", "flight", "bounds"),
    [
        ([1e-9, 1e-8, 1e-6], [], 283, [200, 400]),
        ([1e-9, 1e-8, 2e-8], [], None, [400, None]),
        ([1e-6, 1e-5, 1e-4], [], None, [0, 100]),
        ([1e-9, 0, 1e-6], [], None, [100, 400]),
        ([1e-9, 0.95e-7, 1.05e-7], [], 285, [100, None]),
        ([1e-8, 1e-6, 1e-9], [200], 141, [100, 200]),
        ([1e-9, 1e-8, 1e-6], [150], None, [100, 400]),
    ],
)
def test_the_target_is_placed_no_better_than_the_risks_show(risks, inspections, flight, bounds):
    value = np.array(risks)
    risk = Measure(value, 0.1 * value, np.ones(3), np.where(value > 0, 1.2 * value, 1e-3))
    found = crossing(np.array([100, 200, 400]), risk, 1e-7, np.array(inspections, int))
    seen = [found["threshold_flights"], *found["threshold_flights_bounds"]]
    assert [None if math.isnan(value) else value for value in seen] == [flight, *bounds]
