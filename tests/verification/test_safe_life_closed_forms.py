"""With a lognormal S-N curve and Miner index and nothing else random, life is lognormal."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.reference import safe_life as reference
from tests.safe_life.cases import one_flight, results, rows

COUNT, SN_SD, MINER_SD = 200_000, 0.08 * math.log(10), 0.25
SD = math.hypot(SN_SD, MINER_SD)


def lognormal_case(**sections):
    index = {"dist": "lognormal", "median": 1.0, "ln_sd": MINER_SD}
    return one_flight(COUNT, miner={"index": index}, **sections)


@pytest.fixture(scope="module")
def exact():
    flight = dict.fromkeys(("weight", "gust_factor", "maneuver_factor", "taxi_factor"), 1.0)
    flight |= {"duration": 1.25, "speed": 160, "sink_rate": 3.0}
    life = reference.equivalent_stress(9.4, -3.6, 0.7, 2.0)
    damage = reference.flight_damage(lognormal_case()["usage"][0], life, flight)
    return stats.lognorm(SD, scale=1.25 / sum(damage.values()))


@pytest.fixture(scope="module")
def found():
    return results(lognormal_case(output={"hours": [15_000, 100], "target_risk": 0.002}))


def test_moments_quantiles_and_risk(found, exact):
    life = found["hours_to_failure"]
    assert life["mean"] == pytest.approx(exact.mean(), abs=4 * life["mean_se"])
    assert life["sd"] == pytest.approx(exact.std(), abs=4 * life["sd_se"])
    for p, hours in [*life["quantiles"].items(), (0.002, found["threshold_hours"])]:
        p = float(p)
        assert exact.cdf(hours) == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / COUNT))
    seen, unseen = found["risk"]
    assert seen["pof"] == pytest.approx(exact.cdf(15_000), abs=4 * seen["pof_se"])
    assert unseen["pof"] is None
    assert unseen["pof_bounds"]["0.95"][1] == pytest.approx(-math.log(0.025) / COUNT, rel=1e-3)


def test_the_lognormal_fits_best(found, exact):
    life = found["hours_to_failure"]
    assert life["best_fit"] == "lognormal"
    error = 4 * SD / math.sqrt(found["sensitivity"]["samples"])
    assert life["fits"]["lognormal"]["ln_sd"] == pytest.approx(SD, abs=error)
    assert life["fits"]["lognormal"]["median"] == pytest.approx(exact.median(), rel=error)


def test_correlations(found):
    pearson, spearman = (
        found["sensitivity"][k]["hours_to_failure"] for k in ("pearson", "spearman")
    )
    spread = math.sqrt(math.expm1(SD**2))
    expected = {
        "sn_deviate": SN_SD / spread,
        "miner_index": math.sqrt(math.expm1(MINER_SD**2)) / spread,
    }
    assert pearson == pytest.approx(expected, abs=4 / math.sqrt(COUNT))
    ranks = {"sn_deviate": SN_SD, "miner_index": MINER_SD}
    expected = {name: 6 / math.pi * math.asin(sd / SD / 2) for name, sd in ranks.items()}
    assert spearman == pytest.approx(expected, abs=4 / math.sqrt(found["sensitivity"]["samples"]))


@pytest.mark.parametrize(("name", "sd"), [("sn_deviate", SN_SD), ("miner_index", MINER_SD)])
def test_sobol_indices(found, name, sd):
    of_log = found["sensitivity"]["sobol"]["log_hours_to_failure"][name]
    of_life = found["sensitivity"]["sobol"]["hours_to_failure"][name]
    all_columns = math.expm1(SD**2)
    for index, key, expected in [
        (of_log, "first", sd**2 / SD**2),
        (of_log, "total", sd**2 / SD**2),
        (of_life, "first", math.expm1(sd**2) / all_columns),
        (of_life, "total", 1 - math.expm1(SD**2 - sd**2) / all_columns),
    ]:
        assert index[key] == pytest.approx(expected, abs=4 * index[f"{key}_se"])


def test_a_schedule_in_one_usage_reads_the_same_distribution(found, exact):
    steps = [{"usage": "instruction", "hours": hours} for hours in (15_000, 5000)]
    simulated = results(lognormal_case(schedule=steps))
    assert simulated["schedule"][0]["failures"] == found["risk"][0]["failures"]
    assert simulated["hours_to_failure"]["mean"] == pytest.approx(found["hours_to_failure"]["mean"])
    last = simulated["schedule"][1]
    assert last["hours"] == 20_000
    assert last["pof"] == pytest.approx(exact.cdf(20_000), abs=4 * last["pof_se"])
    mean = 20_000 / exact.median() * math.exp(SN_SD**2 / 2)
    assert last["mean_damage"] == pytest.approx(mean, abs=4 * last["mean_damage_se"])


def test_the_band_deviate_is_plus_or_minus_the_root_of_twice_f():
    curve = {"mean_stress": 6, "tested": [10, 40], "log10_sd": 0.2, "a": 11, "b": -4.5}
    curve |= {"specimens": 14, "log_stress_mean": 1.3, "log_stress_sum_squares": 0.6}
    deviate = rows(one_flight(50_000, sn={"model": "e739", "scatter": "band", "curve": [curve]}))[
        "sn_deviate"
    ]
    assert stats.kstest(deviate**2 / 2, stats.f(2, 12).cdf).pvalue > 1e-3
    assert stats.binomtest(np.count_nonzero(deviate > 0), deviate.size).pvalue > 1e-3
