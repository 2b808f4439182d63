"""Airplanes in service, against a plain simulation of each and against a lognormal life."""

import numpy as np
import pytest
from scipy import stats

from tests.reference import safe_life_service as reference
from tests.safe_life.cases import fleet, in_service, one_flight, results

TABLES = {
    "hours by usage": {
        "hours_by_usage": {
            "instruction": [15_000, 0, 30_000, 8000, 0],
            "personal": [10_000, 45_000, 0, 20_000, 0],
        },
        "hours_per_year": [600, 800, 500, 900, 3000],
        "usage": ["personal", "instruction", "", "", ""],
        "severity": [1.05, 1.0, 1.0, 1.12, 0.95],
    },
    "flights": {
        "flights": [20_000, 30_000, 12_000],
        "flights_per_year": [500, 900, 700],
        "severity": [1.0, 0.9, 1.2],
    },
    "hours, then flights": {
        "hours": [25_000, 45_000, 30_000],
        "flights_per_year": [800, 900, 700],
        "usage": ["instruction", "personal", ""],
    },
}


def by_airplane(service, key="pof"):
    return np.nan_to_num([airplane[key] for airplane in service["aircraft"]])


@pytest.mark.parametrize("redraw", [False, True], ids=["one flight", "redrawn"])
@pytest.mark.parametrize("table", TABLES)
def test_each_airplane_matches_a_plain_simulation(table, redraw):
    data = in_service(TABLES[table], 60_000) | {"sampling": {"redraw_each_flight": redraw}}
    found, (pof, se) = fleet(data), reference.pof(data, 200_000)
    allowed = 4 * np.hypot(se, by_airplane(found, "pof_se")) + 0.003 * pof + 5e-5
    assert np.all(np.abs(by_airplane(found) - pof) < allowed)
    assert pof[:, -1].sum() > 0.1
    for key, value in (("expected_failures", pof.sum(0)), ("any_failure", 1 - (1 - pof).prod(0))):
        allowed = 4 * np.hypot(found[f"{key}_se"], np.linalg.norm(se, axis=0)) + 0.003 * value
        assert np.all(np.abs(found[key] - value) < allowed)


def test_the_hazard_after_a_change_of_usage_matches_a_plain_simulation():
    data = in_service(TABLES["hours by usage"], 200_000)
    peak = fleet(data)["aircraft"][1]["highest"]["hazard"]["per_hour"]
    left = reference.years_to_failure(data, 1, np.random.default_rng(1), 10**6)
    a_year = np.sum(np.abs(left - peak["year"]) < 0.5) / np.sum(left > peak["year"])
    assert peak["value"] == pytest.approx(a_year / 800, abs=4 * peak["se"] + 0.02 * a_year / 800)


def lognormal_fleet(samples, hours, seed=1):
    """The case, and the distribution of its hours to failure. A flight lasts 1.25 hours."""
    data = one_flight(samples, miner={"index": 1.0})
    data["case"]["seed"] = seed
    usage = data["usage"][0] | {"share": 1.0}
    usage["flights"] = usage["flights"] | {"speed_fractions": [1], "speed_matrix": [[1]]}
    usage["flights"] |= {"weight_fractions": [1], "weight_matrix": [[1]]}
    _, duration, damage = reference.kinds_of_flight(data, usage, 1.0)[:, 0]
    life = stats.lognorm(0.08 * np.log(10), scale=duration / damage)
    table = {"tail": list(range(len(hours))), "hours": list(life.median() * np.array(hours))}
    table["hours_per_year"] = [life.median() / 100] * len(hours)
    return data | {"service": {"years": [10], "aircraft": table}}, life


def exact(data, life):
    start = np.array(data["service"]["aircraft"]["hours"])
    end = start + life.median() / 10
    return 1 - life.sf(end) / life.sf(start), life.pdf(end) / life.sf(end)


def test_a_lognormal_life():
    data, life = lognormal_fleet(400_000, [0.5, 0.7, 1.0, 1.2])
    found, (pof, hazard) = fleet(data), exact(data, life)
    for airplane, p, h in zip(found["aircraft"], pof, hazard, strict=True):
        assert airplane["pof"][0] == pytest.approx(p, abs=4 * airplane["pof_se"][0])
        peak = airplane["highest"]["hazard"]
        assert peak["per_hour"]["value"] == pytest.approx(h, abs=4 * peak["per_hour"]["se"])
        assert peak["value"] == pytest.approx(1.25 * h, abs=4 * peak["se"])
    assert [airplane["rank"] for airplane in found["aircraft"]] == [4, 3, 2, 1]
    assert found["highest"]["hazard"]["tail"] == "3"


def test_the_error_of_the_highest_hazard_is_its_scatter_between_seeds():
    data, _ = lognormal_fleet(10_000, [0.7])
    peaks = [
        fleet(data | {"case": data["case"] | {"seed": seed}})["highest"]["hazard"]
        for seed in range(30)
    ]
    value, se = np.array([[peak["value"], peak["se"]] for peak in peaks]).T
    assert se.mean() == pytest.approx(value.std(ddof=1), rel=0.35)


def test_like_airplanes_that_share_samples_have_the_error_of_one_times_their_count():
    one, many = (fleet(lognormal_fleet(20_000, [0.9] * count)[0]) for count in (1, 50))
    assert one["expected_failures_se"] == pytest.approx(one["aircraft"][0]["pof_se"], rel=1e-9)
    assert many["expected_failures_se"] == pytest.approx(50 * one["expected_failures_se"])


def test_severities_between_those_computed():
    severities = np.linspace(0.9, 1.2, 60).tolist()
    table = {"hours": [15_000] * 60, "hours_per_year": [900] * 60, "severity": severities}
    many = by_airplane(fleet(in_service(table, 40_000)))[3::8]
    alone = by_airplane(fleet(in_service({k: v[3::8] for k, v in table.items()}, 40_000)))
    assert many == pytest.approx(alone, rel=0.003, abs=1e-4)


def test_an_airplane_with_the_hours_of_a_schedule_has_its_risk():
    table = {"hours_by_usage": {"instruction": [25_000], "personal": [0]}}
    data = in_service(table | {"hours_per_year": [1000], "usage": ["personal"]}, 20_000, years=[9])
    data["schedule"] = [
        {"usage": "instruction", "hours": 25_000},
        {"usage": "personal", "hours": 9000},
    ]
    found = results(data)
    before, after = (step["pof"] for step in found["schedule"])
    assert found["service"]["expected_failures"] == pytest.approx([(after - before) / (1 - before)])


def _coverage(runs, truths):
    values, errors = np.array(runs, float).transpose(2, 0, 1)
    return np.sum(np.abs(values - truths) <= 1.96 * errors, axis=0)


@pytest.mark.slow
def test_intervals_cover_in_90_of_100_seeds():
    table = TABLES["hours by usage"] | {"severity": [1.05, 1.0, 1.0, 1.05, 1.0]}
    data, runs = in_service(table, 5000), []
    pof, _ = reference.pof(data, 3 * 10**6)
    for seed in range(100):
        found = fleet(data | {"case": data["case"] | {"seed": seed}})
        held = [(found, "expected_failures"), (found, "any_failure")]
        held += [(airplane, "pof") for airplane in found["aircraft"]]
        runs.append([(at[key][-1], at[f"{key}_se"][-1]) for at, key in held])
    last = pof[:, -1]
    covered = _coverage(runs, [last.sum(), 1 - np.prod(1 - last), *last])
    print(covered)
    assert covered.min() >= 90


@pytest.mark.slow
def test_intervals_of_a_large_fleet_and_its_hazard_cover_in_90_of_100_seeds():
    (data, life), runs = lognormal_fleet(20_000, np.linspace(0.1, 0.6, 200)), []
    pof, hazard = exact(data, life)
    for seed in range(100):
        found = fleet(data | {"case": data["case"] | {"seed": seed}})
        peak = found["highest"]["hazard"]["per_hour"]
        totals = [(found[k][0], found[f"{k}_se"][0]) for k in ("expected_failures", "any_failure")]
        runs.append([*totals, (peak["value"], peak["se"])])
    covered = _coverage(runs, [pof.sum(), 1 - np.prod(1 - pof), hazard.max()])
    print(covered)
    assert covered.min() >= 90
