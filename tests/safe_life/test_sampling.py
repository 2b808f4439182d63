"""What is drawn, and that it does not depend on how the work is cut up."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.safe_life.tasks import SensitivityTask
from tests.safe_life.cases import (
    TAXI,
    airplanes,
    outcome,
    results,
    rows,
    two_usages,
    with_level_scatter,
)
from tests.verification.test_safe_life_reference import MODELS

SCHEDULE = [{"usage": "instruction", "hours": 18_000}, {"usage": "personal", "hours": 6000}]
REDRAW = {"redraw_each_flight": True}
MODES = {
    **{name: {"sn": sn} for name, (sn, _) in MODELS.items()},
    "schedule": {"schedule": SCHEDULE},
    "redrawn": {"sampling": REDRAW},
    "redrawn schedule": {"schedule": SCHEDULE, "sampling": REDRAW},
    "level scatter": {"usage": with_level_scatter(two_usages())["usage"]},
}


@pytest.fixture(scope="module")
def drawn():
    data = two_usages(200_000)
    data["usage"][0]["taxi"] = TAXI
    return data, rows(data)


def test_usages_and_flights_come_with_their_shares(drawn):
    data, found = drawn
    seen, expected = [], []
    for k, usage in enumerate(data["usage"]):
        table = usage["flights"]
        keys = ("hours", "speed_fractions", "weight_fractions")
        for (d, hours), (s, speed), (w, weight) in itertools.product(
            *(enumerate(table[key]) for key in keys)
        ):
            cell = (
                (found["usage"] == k) & (found["duration"] == hours) & (found["weight"] == weight)
            )
            seen.append(np.sum(cell & (found["speed"] == speed * usage["design_speed"])))
            shares = table["share"][d], table["speed_matrix"][d][s], table["weight_matrix"][d][w]
            expected.append(200_000 * usage["share"] * np.prod(shares))
    seen, expected = np.array(seen), np.array(expected)
    assert not seen[expected == 0].any()
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-3


def test_continuous_inputs_follow_their_distributions_independently(drawn):
    own = {name: column[drawn[1]["usage"] == 0] for name, column in drawn[1].items()}
    laws = {
        "miner_index": stats.norm(1, 0.1),
        "sn_deviate": stats.norm(),
        "gust_factor": stats.lognorm(0.12),
        "maneuver_factor": stats.lognorm(0.12),
        "taxi_factor": stats.uniform(0.5, 1),
        "sink_rate": stats.weibull_min(2.2, scale=3.4),
    }
    for name, law in laws.items():
        assert stats.kstest(own[name], law.cdf).pvalue > 1e-3, name
    between = np.corrcoef([own[name] for name in (*laws, "duration")]) - np.eye(len(laws) + 1)
    assert np.abs(between).max() < 4 / np.sqrt(own["usage"].size)


@pytest.mark.parametrize("mode", MODES)
def test_an_airplane_is_the_same_in_any_block(mode):
    task = SensitivityTask(airplanes(two_usages(**MODES[mode])), sobol=True)
    whole = task.run(0, 700).rows
    pieces = [task.run(*span).rows for span in itertools.pairwise([0, 0, 1, 6, 251, 700])]
    for name, column in whole.items():
        assert np.array_equal(np.concatenate([piece[name] for piece in pieces]), column), name


@pytest.mark.parametrize("mode", MODES)
def test_results_are_bit_identical_on_two_threads(mode):
    samples = 12_000 if "redrawn" in mode else 140_000
    data = two_usages(samples, sensitivity={"samples": 5000}, **MODES[mode])
    one, two = (
        json.dumps(outcome(data, Engine(Ranks(threads=n))).results, default=np.ndarray.tolist)
        for n in (1, 2)
    )
    assert one == two


def test_changing_one_input_leaves_the_others_as_they_were(drawn):
    data = two_usages(500, miner={"index": 1.0})
    for name in ("usage", "sn_deviate", "gust_factor", "duration", "weight", "sink_rate"):
        assert np.array_equal(rows(data)[name], drawn[1][name][:500])


def test_a_schedule_draws_each_usage_apart_but_keeps_the_material():
    data = two_usages(20_000, schedule=SCHEDULE)
    first, second = (rows(data)[f"inputs.{k}"] for k in (0, 1))
    assert np.array_equal(first[:, :2], second[:, :2])
    for column in (2, 4):  # The gust factor and the duration.
        assert abs(np.corrcoef(first[:, column], second[:, column])[0, 1]) < 4 / np.sqrt(20_000)


def test_redrawing_keeps_the_damage_of_a_flight_and_narrows_life():
    once = two_usages(100_000, miner={"index": 1.0})
    again = once | {"sampling": REDRAW}
    per_flight = [1 / rows(data)["flights_to_failure"] for data in (once, again)]
    assert per_flight[1].mean() == pytest.approx(
        per_flight[0].mean(), abs=4 * stats.sem(per_flight[0])
    )
    assert per_flight[1].std() < 0.7 * per_flight[0].std()


def test_splitting_a_redrawn_usage_in_two_changes_nothing():
    whole = two_usages(300, sampling=REDRAW)
    whole["usage"] = [whole["usage"][0] | {"share": 1.0}]
    halves = whole | {"usage": [whole["usage"][0] | {"share": 0.5, "name": name} for name in "ab"]}
    assert rows(halves)["hours_to_failure"] == pytest.approx(rows(whole)["hours_to_failure"])


def test_tallied_statistics_are_those_of_the_rows():
    data = two_usages(5000)
    found, columns = results(data), rows(data)
    life, personal = columns["flights_to_failure"], columns["usage"] == 1
    for name, value in found["sensitivity"]["pearson"]["flights_to_failure"].items():
        assert value == pytest.approx(stats.pearsonr(columns[name], life)[0], abs=1e-9)
    for name, value in found["usages"][1]["spearman"]["flights_to_failure"].items():
        assert value == pytest.approx(stats.spearmanr(columns[name][personal], life[personal])[0])
    assert "sink_rate" not in found["usages"][1]["pearson"]["flights_to_failure"]
    assert found["usages"][1]["flights_to_failure"]["sd"] == pytest.approx(
        life[personal].std(ddof=1)
    )
    assert found["damage_per_hour_se"]["gag"] == pytest.approx(stats.sem(columns["gag"]))
    total = sum(columns[stage] for stage in found["damage_share"])
    expected = stats.pearsonr(columns["gust"] / total, columns["gag"] / total)[0]
    assert found["sensitivity"]["stages"]["gust"]["gag"] == pytest.approx(expected)
