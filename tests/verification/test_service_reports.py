"""The reduction of service reports, against the SAIFE report's numbers and plain likelihoods."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from pisa_hpc.fleet.service_reports.defect_life import defects_built_in, fit_life
from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.figure import draw_reports, expected_reports
from pisa_hpc.fleet.service_reports.initiation import (
    CAUSES,
    CORROSION,
    DAMAGE,
    PRODUCTION,
    Defects,
    initiation,
)
from pisa_hpc.fleet.service_reports.rates import constant_rate, rising_rates
from pisa_hpc.fleet.service_reports.reading import Finds
from pisa_hpc.fleet.service_reports.reduction import reduce_reports
from tests.fleet.simulated_reports import AGES, ELEMENTS, found, rising_starts

SAIFE = FleetAges(np.array([45_791_114 / 1406]), np.array([1406.0]))
FLEET = FleetAges(AGES, np.ones(AGES.size))


def of_counts(cause, reports, elements):
    finds = Finds(np.full(reports, "x"), np.full(reports, 9000.0), np.full(reports, np.nan))
    (value,) = (
        reduce_reports(cause, finds, SAIFE, {"x": elements}, None, 2).by_type["x"].inputs.values()
    )
    return value


@pytest.mark.parametrize(
    ("reports", "elements", "printed"),
    [
        (17, 180, 6.72e-5),
        (1, 60, 1.19e-5),
        (2, 60, 2.37e-5),
        (4, 60, 4.74e-5),
        (24, 180, 9.48e-5),
        (2, 100, 1.42e-5),
        (3, 100, 2.13e-5),
        (1, 21, 3.39e-5),
    ],
)
def test_table_2(reports, elements, printed):
    assert of_counts(PRODUCTION, reports, elements).value == pytest.approx(printed, abs=5e-8)


@pytest.mark.parametrize(
    ("reports", "elements", "printed"), [(1, 100, 4.36e-10), (3, 100, 1.31e-9), (4, 21, 8.32e-9)]
)
def test_the_legible_rates_of_table_3(reports, elements, printed):
    assert of_counts(DAMAGE, reports, elements).value == pytest.approx(printed, rel=2e-3, abs=0)


@pytest.mark.parametrize("reports", [0, 1, 5, 60])
def test_without_delays_the_bounds_are_the_exact_ones_of_a_poisson_count(reports):
    _, low, high = of_counts(DAMAGE, reports, 2).times(SAIFE.hours)
    assert low == pytest.approx(stats.chi2.ppf(0.025, 2 * reports) / 2 if reports else 0)
    assert high == pytest.approx(stats.chi2.ppf(0.975, 2 * reports + 2) / 2, rel=2e-3)


@pytest.mark.parametrize(
    ("cause", "inches", "delays"),
    [
        (PRODUCTION, [1.0, 10.0, 0.05], [1575, 3150, 0]),
        (DAMAGE, [1.0, 10.0, 0.1], [1430, 2860, 0]),
        (CORROSION, [0.0109, 0.0327, np.nan], [1000, 3000, 2000]),
    ],
)
def test_eqs_18_19_and_22_with_the_reports_constants(cause, inches, delays):
    started = initiation(cause, np.full(3, 9000.0), np.array(inches))
    assert started.defects.starts == pytest.approx(9000 - np.array(delays))


def test_the_postulated_line_passes_through_the_origin_and_one_find_and_leaves_none_before_it():
    hours, depths = 1000.0 * np.arange(1, 11), np.full(10, 0.005)
    depths[3] = 0.08
    started = initiation(CORROSION, hours, depths)
    assert 1 / started.growth_hours == pytest.approx(0.08 / 4000)
    assert started.defects.starts == pytest.approx(np.where(hours == 4000, 0, hours - 250))


def test_a_report_counts_against_the_hours_in_which_its_like_could_have_been_found():
    fleet = FleetAges(np.array([10_000.0, 3000.0]), np.array([2.0, 5.0]))
    rate = constant_rate(fleet, np.array([1000.0, 4000.0]), np.zeros(1)).first
    assert rate.value == pytest.approx(1 / (2 * 9000 + 5 * 2000) + 1 / (2 * 6000))


@pytest.mark.parametrize("early", [0, 4])
def test_two_rates_are_the_slopes_of_the_cumulative_count_per_aircraft(early):
    """Eq. 23, where every aircraft has flown 30,000 hours and all is found at once."""
    starts = np.append(np.linspace(2000, 14_000, early), 20_000 + 250.0 * np.arange(40))
    fleet = FleetAges(np.array([30_000.0]), np.array([1406.0]))
    rates = rising_rates(fleet, Defects(starts, np.zeros(starts.size)))
    assert rates.age.low < rates.age.value == 20_000 < rates.age.high
    assert rates.first.value * 1406 == pytest.approx(early / 20_000)
    assert rates.second.value * 1406 == pytest.approx(40 / 10_000)
    exact = stats.chi2.ppf(0.975, 2 * early + 2) / 2 / 20_000
    assert 0.99 * exact < rates.first.high * 1406 < 1.2 * exact
    assert rising_rates(fleet, Defects(30_000 - starts, np.zeros(starts.size))) is None


def test_in_an_old_fleet_the_life_is_scipys_weibull_and_the_probability_is_eq_17():
    starts = 5000 * np.random.default_rng(1).weibull(2, 59)
    life = fit_life(SAIFE, Defects(starts, np.zeros(59)))
    shape, _, scale = stats.weibull_min.fit(starts, floc=0)
    assert (life.scale.value, life.shape.value) == pytest.approx((scale, shape), rel=1e-4)
    assert defects_built_in(SAIFE, life, np.zeros(59), np.zeros(59)).value == pytest.approx(
        59 / 1406
    )

    def misfit(k, s):
        return -2 * stats.weibull_min.logpdf(starts, k, scale=s).sum()

    for bound in life.scale[1:]:
        least = optimize.minimize_scalar(misfit, bounds=(1, 4), args=(bound,)).fun
        assert least - misfit(shape, scale) == pytest.approx(3.841, abs=0.01)


def test_the_drawn_counts_follow_the_reports():
    rng = np.random.default_rng(2)
    finds = found(rng, *rising_starts(rng, 2e-6, 1.5e-5, 15_000), corrosion=True)
    of_type = reduce_reports(CORROSION, finds, FLEET, {"spar": ELEMENTS}).by_type["spar"]
    ages, starts = np.linspace(0, FLEET.oldest, 9), np.sort(of_type.defects.starts)
    drawn = expected_reports(FLEET, of_type, of_type.started_by, ages)
    assert drawn == pytest.approx(np.searchsorted(starts, ages), abs=1.63 * starts.size**0.5)


@settings(max_examples=40)
@given(
    cause=st.sampled_from(CAUSES),
    ages=st.lists(st.sampled_from([0, 1, 500, 30_000]), max_size=3),
    reports=st.lists(
        st.tuples(
            st.sampled_from([1, 40_000]) | st.integers(1, 40_000),
            st.sampled_from([np.nan, 1e-6, 0.1, 1e6]) | st.floats(0.01, 5),
        ),
        max_size=14,
    ),
)
def test_any_reports_give_ordered_bounds_and_no_rate_below_the_plain_count(cause, ages, reports):
    fleet = FleetAges(np.array([*ages, 40_000.0]), np.ones(len(ages) + 1))
    hours, inches = np.array(reports, float).reshape(-1, 2).T
    finds = Finds(np.full(hours.size, "x"), hours, inches)
    made = reduce_reports(cause, finds, fleet, {"x": 100, "none": 100})
    draw_reports(fleet, [made])
    for of_type in made.by_type.values():
        assert all(
            0 <= low <= value <= high < np.inf for value, low, high in of_type.inputs.values()
        )
    plain = hours.size / (fleet.aircraft if cause == PRODUCTION else fleet.hours) / 100
    inputs = made.by_type["x"].inputs
    assert max(v.value for k, v in inputs.items() if "age" not in k.split("_")) >= 0.999 * plain
