"""The errors and bounds of a fleet's figures, and the finds that its model expects."""

import numpy as np
import pytest

from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance import plan
from pisa_hpc.damage_tolerance.service.estimates import Figure, Node, any_of, posterior_mean
from pisa_hpc.damage_tolerance.service.task import BATCHES
from pisa_hpc.engine.core import Engine
from pisa_hpc.planning.fleet_goal import Limits
from tests.damage_tolerance.airplanes import HOLES, in_service
from tests.damage_tolerance.cases import changed, gumbel, lognormal, look, outcome, run

#: The locations share nothing, so they are independent.
APART = changed(
    HOLES,
    case={"samples": 400},
    material={"rate_factor": None, "toughness": 35.0},
    loading={"stress_scale": None},
    locations={"shared": []},
    inspection=[{"pod": look([], 0.2)["pod"]}],
    output={"curve_points": 0},
)


def noisy_node(random, airplanes, scatter):
    """Each airplane's likelihood is truly 1."""
    shape = scatter**-2
    return Node(0.0, {"likelihood": random.gamma(shape, 1 / shape, (airplanes, BATCHES))})


def fleet_of(flights, flights_per_year):
    tails = [f"N{k + 1}" for k in range(len(flights))]
    return {"tail": tails, "flights": flights, "flights_per_year": flights_per_year}


def test_the_error_of_the_posteriors_weights_is_in_that_of_its_mean():
    random = np.random.default_rng(1)
    exact = [Figure(np.array(value), np.zeros(BATCHES)) for value in (1.0, 3.0)]
    repeats = [
        posterior_mean([noisy_node(random, 5, 0.3) for _ in exact], exact) for _ in range(400)
    ]
    value, se = np.transpose(repeats)
    assert se.mean() == pytest.approx(value.std(), rel=0.2)


def test_the_logarithm_of_a_large_fleets_likelihood_has_no_bias():
    """Uncorrected, it would be low by 20,000 × 0.8² / 20 / 2 = 320."""
    logarithm = noisy_node(np.random.default_rng(1), 20_000, 0.8).log_posterior.value
    assert abs(logarithm) < 4 * np.sqrt(20_000 * 0.8**2 / BATCHES)


def test_the_chance_of_any_failure_changes_by_its_derivative():
    chances, changes = np.array([0.1, 0.5, 0.8]), np.random.default_rng(1).normal(size=(BATCHES, 3))
    found, step = any_of(Figure(chances, changes)), 1e-7
    moved = 1 - (1 - chances - step * changes).prod(axis=1)
    assert found.changes == pytest.approx((moved - found.value) / step, rel=1e-4)


def test_the_fleets_highest_bound_may_be_that_of_an_airplane_that_no_sample_fails():
    data = changed(APART, crack={"initial_size": {"dist": "uniform", "low": 0.01, "high": 0.05}})
    data = changed(data, locations={"count": 2}, loading={"peak_stress": gumbel(14.5, 0.2)})
    service = run(in_service(data, years=[1], aircraft=fleet_of([113, 0], [10, 1])))["service"]
    old, new = (airplane["highest"]["sfpof"] for airplane in service["aircraft"])
    assert new["value"] is None
    assert old["upper"] < new["upper"]
    highest = service["highest"]["sfpof"]
    assert (highest["tail"], highest["upper"]) == ("N1", new["upper"])


def test_a_hazard_that_peaks_between_the_flights_checked_is_not_passed_over():
    """One location in 1,000 has a rogue flaw. All of those fail by about flight 100, and the
    others have a far lower hazard at flight 200."""
    sizes = {"values": [1e-5, 1e-4, 0.2, 0.4], "cumulative": [0, 0.999, 0.999, 1]}
    data = changed(
        APART,
        case={"samples": 1000},
        crack={"initial_size": {"dist": "table"} | sizes},
        material={"rate_factor": lognormal(1.0, 0.1)},
        locations={"shared": ["rate_factor"]},
    )
    found = outcome(data := in_service(data, years=[1], aircraft=fleet_of([0], [200])))
    service = found.results["service"]
    hazard, (failures,) = service["highest"]["hazard"], service["expected_failures"]
    assert failures == pytest.approx(5e-3, rel=0.2)
    assert failures / 200 < 1.1 * hazard["value"] < hazard["upper"]
    assert hazard["upper"] > 0.9 * failures
    assert any("hazard of N1 peaks between the flights" in text for text in found.warnings)
    uninspected = plan.fleet(build_case(data), Engine()).check(0, None, 1)
    assert Limits(1e-5, "per-flight", "hazard", None).verdict(uninspected) is False


def test_the_sfpof_of_a_survivors_next_flight_is_its_hazard():
    data = changed(APART, loading={"peak_stress": gumbel(14.5, 0.8)})
    data = changed(data, crack={"critical_size": 1.0}, case={"samples": 2000})
    service = run(in_service(data, years=[1], aircraft=fleet_of([110], [1])))["service"]
    sfpof, hazard = service["highest"].values()
    assert 4 * np.hypot(sfpof["se"], hazard["se"]) < hazard["value"]
    assert abs(sfpof["value"] - hazard["value"]) < 4 * np.hypot(sfpof["se"], hazard["se"])


def test_the_finds_at_independent_locations_are_binomial():
    finds = run(in_service(APART, [(45, 0, [0.2])]))["service"]["past_finds"]
    mean = finds["expected"]
    assert mean > 1
    assert finds["sd"] ** 2 == pytest.approx(mean * (1 - mean / 5), rel=0.02)


def test_too_few_finds_disagree_with_the_model_too():
    found = outcome(in_service(changed(APART, locations={"count": 20}), [(45, 0, [])]))
    assert any("found 0 cracks" in text and "POD too good" in text for text in found.warnings)
