"""The risk analysis against quadrature, closed forms and a plain simulation."""

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.sampling import estimate, propose
from pisa_hpc.engine.core import Engine
from tests.damage_tolerance.cases import (
    MEASURES,
    THROUGH,
    changed,
    exact,
    gumbel,
    lognormal,
    look,
    normal,
    run,
    scores,
    tabled,
    weibull,
)

INSPECTED = changed(inspection=[look([700, 1100], probability=0.95)])
SLOW = changed(
    loading={"cycles_per_flight": 100},
    output={"flights": [1000, 3000, 5000, 7000, 9000, 12000, 15000]},
)
SLOW_INSPECTED = changed(
    SLOW,
    inspection=[look([7000, 11000, 15000], probability=0.95)],
    output={"flights": [5000, 7000, 7001, 9000, 11000, 11001, 15000, 20000]},
)
# Made-up tables with kinks, a jump of K and a dip.
GROWTH = [(0, 0.0), (100, 1e-4), (800, 2e-3), (1300, 0.03), (1350, 0.06), (1700, 0.3), (1800, 0.7)]
K = [(0, 0.0), (0.01, 0.4), (0.05, 0.8), (0.05, 0.9), (0.2, 1.3), (0.3, 1.1), (0.7, 1.8)]
TABLES = tabled(
    GROWTH,
    K,
    material={"toughness": normal(70, 5)},
    crack={"initial_size": weibull(1e-4, 0.5), "critical_size": 0.7},
    loading={"peak_stress": gumbel(31, 0.9)},
    output={"flights": [500, 900, 1300]},
)
STEEP = changed(
    material={"c": 6e-9, "m": 3.5},
    crack={"initial_size": lognormal(0.004, 0.5), "critical_size": 3.0},
    output={"flights": [150, 250, 400]},
    inspection=[look([150], a50=0.02, repair=lognormal(0.006, 0.5))],
)
STEP = {"model": "step", "size": 0.4}

CASES = {
    "uninspected": THROUGH,
    "inspected": INSPECTED,
    "ode engine": changed(INSPECTED, growth={"engine": "ode"}),
    "steep growth": STEEP,
    "steep growth, ode engine": changed(STEEP, growth={"engine": "ode"}),
    "fixed peak": changed(INSPECTED, loading={"peak_stress": 14.5}),
    "heavy peak": changed(
        loading={"peak_stress": gumbel(14.5, 0.8) | {"dist": "gev", "shape": 0.15}}
    ),
    "bounded peak": changed(
        loading={"peak_stress": gumbel(14.5, 2) | {"dist": "gev", "shape": -0.3}}
    ),
    "normal peak": changed(INSPECTED, loading={"peak_stress": normal(14.5, 3.0)}),
    "fixed toughness": changed(INSPECTED, material={"toughness": 34.8}),
    "critical size": changed(INSPECTED, crack={"critical_size": 0.5}),
    "two methods": changed(inspection=[look([300, 900]), look([600, 900], 0.2, weibull(0.01, 1))]),
    "many inspections": changed(
        inspection=[look(list(range(200, 3000, 200)), a50=0.01, probability=0.8)],
        output={"flights": [1500, 3000]},
    ),
    "many inspections, ode engine": changed(
        inspection=[look(list(range(400, 3000, 400)), a50=0.01, probability=0.8)],
        growth={"engine": "ode"},
        output={"flights": [1500, 3000]},
    ),
    "repairs dominate": changed(inspection=[look([200], 0.1, lognormal(0.05, 0.7))]),
    "step detection": changed(inspection=[look([500], pod=STEP, probability=0.9)]),
    "permanent repair": changed(
        inspection=[look([700, 1100], repair_size=None)], risk={"permanent_repair": True}
    ),
    "first flights": changed(
        crack={"initial_size": lognormal(0.05, 1.0)}, output={"flights": [1, 2, 9]}
    ),
    "few survive": changed(output={"flights": [2400, 3500]}),
    "si units": changed(
        case={"units": "si"},
        material={"c": 2e-7, "toughness": normal(38, 4)},
        crack={"initial_size": lognormal(0.04, 1.1), "critical_size": 2000.0},
        loading={"max_stress": 69.0, "peak_stress": gumbel(100, 5.5)},
    ),
    "tables": TABLES,
    "tables, inspected": changed(TABLES, inspection=[look([500, 900], 0.03, weibull(0.007, 1))]),
    "tables, weak": changed(TABLES, material={"toughness": normal(48, 3)}),
    "tables, held": changed(
        TABLES, crack={"critical_size": None}, material={"toughness": normal(70, 3)}
    ),
    "fixed repair": changed(inspection=[look([200], 0.02, 0.1)], output={"flights": [500, 900]}),
    "inspected after many have failed": changed(
        inspection=[look([2300], repair=lognormal(0.05, 0.7), probability=0.6)],
        output={"flights": [2301, 2800, 3400]},
    ),
    "gradual and sudden failures": changed(
        loading={"peak_stress": gumbel(14.5, 6.0)},
        crack={"critical_size": 0.5},
        output={"flights": [1500, 2000, 2500]},
    ),
    "tables, cut short": changed(TABLES, crack={"critical_size": 0.25}),
}


def assert_agrees(results, expected, largest_error):
    misses, errors = scores(results, expected)
    assert errors.max() < largest_error
    assert np.all(np.abs(misses) < 4 * errors + 2e-3), (misses, errors)


HEAVY = (
    "many inspections",
    "many inspections, ode engine",
    "steep growth, ode engine",
    "two methods",
    "si units",
)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in HEAVY)) for name in CASES]
)
def test_risk_agrees_with_quadrature(name):
    results, expected = run(CASES[name]), exact(CASES[name], nodes=81 if "fixed" in name else 41)
    assert_agrees(results, expected, largest_error=0.15)
    for found, chance in zip(results.get("inspections", []), expected["finds"], strict=True):
        assert abs(found["find_probability"] - chance) < 4 * found["find_probability_se"]


def test_flaws_below_a_growth_table_start_at_its_first_row():
    data = changed(
        TABLES,
        growth={"flights": [0, 500, 1000], "crack_size": [0.002, 0.03, 0.7]},
        material={"toughness": normal(55, 4)},
        output={"flights": [300, 700, 900]},
        case={"samples": 60_000},
    )
    assert_agrees(run(data), exact(data, cells_per_flight=16, nodes=41), largest_error=0.1)


def test_the_risk_without_inspections_is_that_of_the_uninspected_case():
    assert_agrees(run(INSPECTED)["without_inspection"], exact(THROUGH), largest_error=0.1)


def test_plain_monte_carlo_agrees_with_quadrature():
    data = changed(INSPECTED, risk={"method": "monte-carlo"}, output={"flights": [1400, 2400]})
    assert_agrees(run(changed(data, case={"samples": 200_000})), exact(data), largest_error=0.25)


def test_the_reference_agrees_with_a_simulation_of_every_flight():
    data = changed(
        INSPECTED, crack={"initial_size": lognormal(0.03, 1.0)}, output={"flights": [1500]}
    )
    random, parts = np.random.default_rng(1), 40_000
    size, toughness = random.lognormal(np.log(0.03), 1.0, parts), random.normal(34.8, 3.9, parts)
    failed = np.zeros(parts, bool)
    for flight in range(1, 1501):
        size *= np.exp(9.3265e-9 * 1000 * 100 * np.pi)
        large = np.flatnonzero(size > 0.1)
        broken = (
            random.gumbel(14.5, 0.8, large.size) * np.sqrt(np.pi * size[large]) > toughness[large]
        )
        failed[large[broken]] = True
        if flight in (700, 1100):
            found = random.random(parts) < 0.95 * stats.lognorm.cdf(size, 0.7, scale=0.06)
            size[found] = random.lognormal(np.log(0.003), 0.9, found.sum())
    expected = exact(data)
    for share, measure in ((failed.mean(), "ctpof"), (broken.sum() / parts, "sfpof")):
        assert abs(share - expected[measure][0]) < 4 * np.sqrt(share / parts)


@pytest.mark.parametrize("engine", ["master-curve", "ode"])
def test_a_fixed_flaw_with_a_lognormal_rate_has_a_lognormal_life(engine):
    flights = np.array([400, 600, 900])
    results = run(
        changed(
            material={"toughness": 500.0, "rate_factor": lognormal(1.0, 0.15)},
            crack={"initial_size": 0.05, "critical_size": 1.0},
            growth={"engine": engine},
            output={"flights": flights.tolist()},
        )
    )
    life = stats.lognorm(0.15, scale=np.log(1.0 / 0.05) / 2.93e-3)
    hazard = (life.cdf(flights) - life.cdf(flights - 1)) / life.sf(flights - 1)
    expected = {"sfpof": life.cdf(flights), "ctpof": life.cdf(flights), "hazard": hazard}
    assert_agrees(results, expected, largest_error=0.2)


def test_net_section_yield_and_the_stress_scale_have_their_closed_form():
    """A crack that hardly grows fails at once if scale × peak / (1 - 2a/W) exceeds the yield."""
    results = run(
        changed(
            geometry={"model": "centre-crack", "beta": None, "width": 4.0},
            material={"c": 1e-15, "toughness": 500.0, "yield_strength": lognormal(50, 0.05)},
            crack={"initial_size": 0.5},
            loading={"peak_stress": 20.0, "stress_scale": lognormal(1.0, 0.1)},
            output={"flights": [1]},
        )
    )
    chance = stats.norm.sf(np.log(50 * 0.75 / 20) / np.hypot(0.05, 0.1))
    assert_agrees(results, {measure: [chance] for measure in MEASURES}, largest_error=0.05)


def test_with_nothing_random_but_the_peak_the_sum_over_flights_is_exact():
    flights = np.arange(1, 1301)
    data = changed(material={"toughness": 34.8}, crack={"initial_size": 0.05})
    results = run(changed(data, output={"flights": [300, 700, 900, 1100]}))
    q = stats.gumbel_r(14.5, 0.8).sf(34.8 / np.sqrt(np.pi * 0.05 * np.exp(2.93e-3 * flights)))
    at = results["flights"] - 1
    assert results["sfpof"] == pytest.approx(q[at], rel=3e-3, abs=0)
    assert results["hazard"][:3] == pytest.approx(q[at[:3]], rel=3e-3, abs=0)
    assert results["ctpof"] == pytest.approx(
        -np.expm1(np.cumsum(np.log1p(-q)))[at], rel=3e-3, abs=0
    )
    assert not results["sfpof_se"].any()


def prof(shared, name):
    """PROF's example CP4, or the tables of CP6 or CP7 under CP4's other inputs."""
    folder = shared / ("acceptance" if name == "cp4" else "data")
    growth, k = (
        np.loadtxt(folder / f"prof_{name}_{table}.csv", delimiter=",", skiprows=2)
        for table in ("growth", "k")
    )
    pod = {"model": "lognormal", "a50": 0.03, "ln_sd": 1.0}
    return tabled(
        growth,
        k,
        material={"toughness": normal(83.0, 4.15)},
        crack={"initial_size": weibull(4.17e-5, 0.45), "critical_size": float(growth[-1, 1])},
        loading={"peak_stress": gumbel(31.079, 0.832)},
        inspection=[look([4615, 6923], pod=pod, repair=weibull(0.0072382, 1.0))],
        output={"flights": [4615, 6923, 9231]},
    )


@pytest.mark.parametrize("name", ["cp4", "cp6", "cp7"])
def test_prof_tables_agree_with_quadrature(shared, name):
    data = changed(prof(shared, name), case={"samples": 100_000})
    assert_agrees(run(data), exact(data, nodes=31), largest_error=0.025)


def test_the_reference_meets_independent_values():
    """From a separate quadrature, at flights 7001 and 20,000."""
    found = exact(changed(SLOW_INSPECTED, output={"flights": [7001, 20_000]}), nodes=41)
    assert found["sfpof"] == pytest.approx([4.835e-07, 7.68e-04], rel=2e-3)
    assert found["hazard"] == pytest.approx([3.359e-09, 3.609e-06], rel=2e-3)
    assert found["ctpof"] == pytest.approx([6.421e-05, 4.676e-03], rel=2e-3)


def test_a_hazard_near_one_in_ten_million_is_known_to_ten_percent_in_ten_thousand_samples():
    results = run(changed(SLOW, case={"samples": 10_000}))
    assert results["sampling"]["samples"] == 10_000
    assert results["hazard"][3] == pytest.approx(6.663e-8, rel=0.2)
    assert results["hazard_se"][3] < 0.1 * results["hazard"][3]


def coverage(data, expected, samples=10_000, seeds=100):
    """How often each figure's 95% interval, and its one-sided 95% bound, hold the exact value, as
    (those two, measures, flights)."""
    case, engine = build_case(data), Engine()
    problem, covered = prepare(case), 0
    for seed in range(seeds):
        risk = problem.risk(case.output.flights, seed=seed)
        task, spent = propose(engine, risk, case.risk.method, samples)
        found = estimate(engine, risk, task, samples - spent).inspected
        intervals = [abs(found[m].value - expected[m]) < 1.96 * found[m].se for m in MEASURES]
        covered += np.array([intervals, [found[m].upper >= expected[m] for m in MEASURES]])
    return covered


@pytest.mark.slow
@pytest.mark.parametrize("data", [SLOW, SLOW_INSPECTED], ids=["uninspected", "inspected"])
def test_intervals_cover_the_exact_values(data):
    assert coverage(data, exact(data, nodes=41)).min() >= 88


@pytest.mark.slow
def test_intervals_cover_the_exact_values_of_prof_cp4(shared):
    data = prof(shared, "cp4")
    assert coverage(data, exact(data, nodes=31)).min() >= 88
