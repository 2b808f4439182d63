"""Scatter at each load level, against closed forms and an independently computed case."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.level_scatter import scattered_peaks
from pisa_hpc.loads.flights import Flights
from pisa_hpc.loads.prepare import prepare_loads
from pisa_hpc.safe_life.solve import solve
from tests.loads.loadings import USAGE, loaded
from tests.reference import safe_life as reference
from tests.safe_life.cases import TAXI, one_flight, results, rows, two_usages, with_level_scatter
from tests.verification.test_safe_life_reference import EQUIVALENT, curves, flights_of

CASE = Path(__file__).with_name("level_scatter.toml")
FLOWN = {"kind": "flight-by-flight", "flights": 4000}
#: Its median gusts exceed 10 (1 + x) ksi 1e-10^x times a mile, on flights of 100 miles.
SCATTERED = USAGE | {"gust": USAGE["gust"] | {"level_scatter": 0.12}}
Z, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
WEIGHTS /= WEIGHTS.sum()


def per_mile(stress, z):
    return 1e-10 ** ((stress / 10 - 1) * np.maximum(1 + 0.12 * z, 0.01))


def test_an_independently_computed_case():
    found = solve(load_case(CASE), Engine()).results
    for path, want in json.loads(CASE.with_suffix(".expected.json").read_text()).items():
        node = found
        for step in path.split("/"):
            node = node[step]
        assert node == pytest.approx(want["value"], rel=0.01), path


def test_case_study_one_has_the_scatter_and_the_signs_of_its_paper(jobs):
    """SMART|LD, Tables 9 to 11. A factor of 12% on the whole curve gives 0.17, -0.53 and 0.61."""
    found = solve(load_case(jobs / "safe_life_executive.toml", ["case.samples=200_000"]), Engine())
    life, pearson = (found.results["hours_to_failure"], found.results["sensitivity"]["pearson"])
    assert life["sd"] / life["mean"] == pytest.approx(12_116 / 41_277, abs=0.04)
    assert pearson["hours_to_failure"]["gust_deviate"] == pytest.approx(0.86, abs=0.03)
    early = life["quantiles"]["0.001"] / life["quantiles"]["0.5"]
    assert early == pytest.approx(10_280 / 40_445, abs=0.04)
    assert found.results["risk"][0]["pof"] == pytest.approx(0.03, rel=0.2)


@given(curves(), curves(), st.floats(-2, 5), st.floats(-8, 8), st.floats(-8, 8))
def test_the_once_a_flight_load_is_the_root_that_bisection_finds(gust, maneuver, miles, z1, z2):
    data = one_flight(1)
    usage = data["usage"][0]
    usage |= {"gust": gust | {"level_scatter": 0.2}, "maneuver": maneuver | {"level_scatter": 0.1}}
    powers = max(1 + 0.2 * z1, 0.01), 1 + 0.1 * z2
    flight = np.array([[10**miles], [0.7 * 10**miles], [powers[0]], [powers[1]]])
    found = scattered_peaks(build_case(data).usage[0].peak_intervals(), flight)
    drawn = {s: reference.drawn_curve(usage[s], z) for s, z in (("gust", z1), ("maneuver", z2))}
    expected = reference.once_a_flight(usage | drawn, 10**miles, 0.7 * 10**miles)
    assert found[0] == pytest.approx(expected, abs=2e-4)


def test_each_curve_has_a_standard_normal_of_its_own_and_leaves_the_other_inputs_alone():
    data = two_usages(40_000)
    data["usage"][0]["taxi"] = TAXI
    plain, found = rows(data), rows(with_level_scatter(data))
    first = found["usage"] == 0
    names = ("gust_deviate", "maneuver_deviate", "taxi_deviate", "sn_deviate", "taxi_factor")
    for name in names[:3]:
        assert name not in plain
        assert stats.kstest(found[name][first], stats.norm.cdf).pvalue > 1e-3
    between = np.corrcoef([found[name][first] for name in names]) - np.eye(len(names))
    assert np.abs(between).max() < 4 / np.sqrt(first.sum())
    assert not found["maneuver_deviate"][~first].any()
    for name in ("usage", "miner_index", "gust_factor", "taxi_factor", "duration", "landing"):
        assert np.array_equal(found[name], plain[name])


def test_redrawn_flights_average_over_the_airplanes_own_curves():
    data = with_level_scatter(two_usages(3, sampling={"redraw_each_flight": True}))
    usage = data["usage"][0] | {"share": 1.0, "sink_rate": 3.0}
    found = rows(data | {"usage": [usage]})
    for i, life in enumerate(found["flights_to_failure"]):
        own = {name: found[name][i] for name in found if name.startswith(("gust_", "maneuver_"))}
        damage = sum(
            share * sum(reference.flight_damage(usage, EQUIVALENT, flight | own).values())
            for share, flight in flights_of(usage)
        )
        strength = found["miner_index"][i] * 10 ** (0.08 * found["sn_deviate"][i])
        assert life == pytest.approx(strength / damage, rel=5e-4)


def test_a_schedule_draws_each_usages_deviate_apart_and_a_mix_shares_it():
    schedule = [{"usage": "instruction", "hours": 9000}, {"usage": "personal", "hours": 6000}]
    apart, shared = (
        rows(with_level_scatter(two_usages(5000, **keys)))
        for keys in ({"schedule": schedule}, {"sampling": {"redraw_each_flight": True}})
    )
    gust = list(apart).index("gust_deviate")
    assert apart["inputs.0"][:, gust].std() == pytest.approx(1, abs=0.05)
    correlation = np.corrcoef(apart["inputs.0"][:, gust], apart["inputs.1"][:, gust])[0, 1]
    assert abs(correlation) < 4 / np.sqrt(5000)
    assert np.array_equal(shared["inputs.0"][:, gust], shared["inputs.1"][:, gust])


def test_the_sobol_index_of_a_deviate_is_its_share_of_the_variance_of_log_life():
    data = one_flight(20_000, miner={"index": 1.0})
    data["usage"][0]["gust"]["level_scatter"] = 0.12
    found, columns = results(data)["sensitivity"], rows(data)
    share = 1 - (0.08 * np.log(10)) ** 2 / np.log(columns["hours_to_failure"]).var()
    index = found["sobol"]["log_hours_to_failure"]["gust_deviate"]
    assert index["first"] == pytest.approx(share, abs=4 * index["first_se"])
    expected = stats.pearsonr(columns["gust_deviate"], columns["hours_to_failure"])[0]
    assert found["pearson"]["hours_to_failure"]["gust_deviate"] == pytest.approx(expected)


def test_a_spectrum_has_the_mean_exceedances_of_the_scattered_curves():
    """The mean of f^(1 + v z) is f exp((v ln f)² / 2)."""
    taxi = {"exceedances": [20.0, 1e-3], "positive": [0.1, 0.5], "level_scatter": 0.2}
    spectrum = Flights(loaded(FLOWN, [SCATTERED | {"taxi": taxi}]).usage, 1).spectrum(4000)
    gusts = spectrum.max_stress[spectrum.min_stress > 0]
    for stress in (11.0, 12.5, 13.5):
        median = per_mile(stress, 0.0)
        expected = 4e5 * median * np.exp((0.12 * np.log(median)) ** 2 / 2)
        allowed = 0.015 * expected + 3 * np.sqrt(expected)
        assert abs(np.sum(gusts > stress) - expected) < allowed
    taxiing = 20 * np.exp((0.2 * np.log(20)) ** 2 / 2)
    assert np.sum(spectrum.max_stress < 0) / 4000 == pytest.approx(taxiing, rel=0.005)


def test_a_flights_gusts_and_its_ground_air_ground_cycle_share_one_deviate():
    spectrum = Flights(loaded(FLOWN, [SCATTERED]).usage, 1).spectrum(4000)
    tops = spectrum.max_stress[(spectrum.min_stress < -7) & (spectrum.max_stress > 7)]
    deviates = (2 / (tops - 10) - 1) / 0.12  # From 100 (1e-10^x)^k = 1.
    assert stats.kstest(deviates, stats.norm.cdf).statistic < 0.01
    above = (spectrum.max_stress > 11) & (spectrum.min_stress > 0)
    counted = np.add.reduceat(above, spectrum.flight_starts[:-1], dtype=int)
    for part in (deviates < -1, deviates > 1):
        expected = 100 * per_mile(11.0, deviates[part]).sum()
        assert counted[part].sum() == pytest.approx(expected, rel=0.03)


def test_the_fitted_peaks_are_the_spectrums_and_follow_the_mixture_of_gumbels():
    case = loaded(FLOWN, [SCATTERED])
    whole, quick = Flights(case.usage, 5), Flights(case.usage, 5)
    for count in (300, 200):
        assert np.array_equal(np.sort(whole.spectrum(count).peaks()), np.sort(quick.peaks(count)))
    peaks = quick.peaks(400_000)
    fit = prepare_loads(case.loading, case.usage).results["peak_stress"]
    law = stats.genextreme(-fit["shape"], fit["location"], fit["scale"])
    for stress in (14.5, 15.5, 16.5):
        chance = WEIGHTS @ -np.expm1(-100 * per_mile(stress, Z))
        assert np.mean(peaks > stress) == pytest.approx(chance, abs=4 * np.sqrt(chance / 400_000))
        assert law.isf(chance) == pytest.approx(stress, rel=0.02)
