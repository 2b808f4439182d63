"""Like locations, findings and misses that persist, against a simulation of every location."""

import numpy as np
import pytest
from scipy import integrate, stats

from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.kernels.crack_growth import history as slots
from tests.damage_tolerance.airplanes import ALL, HOLES, QUICK, in_service
from tests.damage_tolerance.cases import MEASURES, changed, exact, gumbel, lognormal, look, run
from tests.reference.airplanes import Simulation, mean

TWICE = [look([40, 70], 0.1, lognormal(0.06, 0.7))]
WILD_PEAK = {"peak_stress": gumbel(10.0, 5.0), "cycles_per_flight": 6000}
CORNER = {"model": "corner-crack-at-hole", "beta": None, "hole_diameter": 0.25}
CASES = {
    "repairs": changed(HOLES, inspection=TWICE),
    "a shared random peak": changed(HOLES, inspection=TWICE, loading=WILD_PEAK),
    "skipped inspections": changed(
        HOLES, inspection=[look([30, 50, 70], 0.04, lognormal(0.01, 0.5), probability=0.5)]
    ),
    "inputs of their own": changed(
        HOLES, inspection=TWICE, loading=WILD_PEAK, locations={"shared": ["stress_scale"]}
    ),
    "one flaw for all": changed(
        HOLES, inspection=TWICE, locations={"shared": [*ALL, "initial_size"]}
    ),
    "a fixed flaw": changed(HOLES, crack={"initial_size": 0.012}, locations={"shared": []}),
    "misses that persist": changed(
        HOLES,
        inspection=[
            look([30, 50, 70], 0.15, persistence=0.8),
            look([60], 0.2, lognormal(0.05, 0.5), persistence=1.0),
        ],
        case={"samples": 1000},
        risk={"method": "monte-carlo"},
    ),
    "one location": changed(
        QUICK,
        crack={"initial_size": lognormal(0.05, 0.8)},
        loading=WILD_PEAK,
        inspection=[look([30, 50, 70], 0.2, persistence=0.6, probability=0.8)],
    ),
    "corner cracks": changed(
        HOLES,
        case={"samples": 800},
        geometry=CORNER | {"width": 8.0, "thickness": 0.25},
        crack={"initial_size": lognormal(0.008, 0.8), "net_section_yield": False},
        loading={"cycles_per_flight": 12_000},
        locations={"count": 3},
        inspection=[look([40, 70], 0.2, lognormal(0.01, 0.7))],
    ),
}
_SLOTS = {"initial_size": slots.INITIAL_SIZE, "rate_factor": slots.RATE_FACTOR}
_SLOTS |= {"stress_scale": slots.STRESS_SCALE}


def by_the_engine(data):
    """For a geometry without a closed form. Its histories are verified on their own."""
    population = prepare(build_case(data)).population

    def grow(inputs, flights):
        rows = np.tile(population.nominal, (len(inputs["initial_size"]), 1))
        for name, slot in _SLOTS.items():
            rows[:, slot] = inputs[name]
        nodes, starts = population.growth.histories(rows, flights + 1.0)
        ages, grown = np.arange(flights + 1), np.empty((2, len(rows), flights + 1))
        for i, history in enumerate(np.split(nodes[:, : starts[-1]], starts[1:-1], axis=1)):
            grown[0, i] = np.interp(ages, history[0], history[1])
            grown[1, i] = np.interp(ages, history[0], history[2], right=np.inf)
        return grown

    return grow


def assert_close(found, se, simulated, largest_error=0.12):
    error = np.hypot(se, simulated[1])
    assert np.all(error < largest_error * simulated[0]), (error, simulated[0])
    assert np.all(np.abs(found - simulated[0]) < 4 * error), (found, se, simulated)


def schedule(data):
    return [(at, k) for k, m in enumerate(data.get("inspection", [])) for at in m.get("at", [])]


def compare_new_airplanes(name, count, samples=None):
    data = changed(CASES[name], case={"samples": samples or CASES[name]["case"]["samples"]})
    results, flights = run(data), np.array(data["output"]["flights"])
    grow, chunks = by_the_engine(data) if name == "corner cracks" else None, []
    for seed in range(count // 5000):
        simulation = Simulation(data, 5000, seed, grow=grow)
        chunks.append(simulation.fly(flights[-1], schedule(data)))
    exceeded = np.vstack(chunks)
    failed, alike = np.logical_or.accumulate(exceeded, axis=1), np.ones(len(exceeded))
    hazards = [mean(exceeded[:, t - 1], 1.0 * ~failed[:, t - 2]) for t in flights]
    simulated = {
        "sfpof": mean(exceeded[:, flights - 1], alike),
        "ctpof": mean(failed[:, flights - 1], alike),
        "hazard": np.transpose(hazards),
    }
    for measure in MEASURES:
        largest = 0.35 if measure == "hazard" else 0.2
        assert_close(results[measure], results[f"{measure}_se"], simulated[measure], largest)
    return results, simulated


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("corner" in name)) for name in CASES]
)
def test_new_airplanes_agree_with_a_simulation_of_every_location(name):
    compare_new_airplanes(name, 15_000)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("name", CASES)
def test_new_airplanes_agree_with_a_long_simulation(name):
    compare_new_airplanes(name, 300_000, 30_000)


PAST = [(25, 0, []), (45, 0, [0.2])]
IN_SERVICE = {
    "repairs and a random peak": (changed(HOLES, loading=WILD_PEAK), {}, PAST),
    "two cracks, and skips": (HOLES, {"probability": 0.7}, [(45, 0, [0.12, 0.25])]),
    "inputs of their own": (changed(HOLES, locations={"shared": ["toughness"]}), {}, PAST),
    "misses that persist": (HOLES, {"persistence": 0.7}, PAST),
    "one location, found twice": (
        changed(QUICK, crack={"initial_size": lognormal(0.08, 0.6)}),
        {},
        [(20, 0, [0.2]), (45, 0, [0.25])],
    ),
}


def one_airplane(name, samples, seed=1):
    """An airplane of 50 flights has 70 ahead of it, with inspections after 60 and 90."""
    data, keys, past = IN_SERVICE[name]
    method = look([], 0.3, lognormal(0.15, 0.6), first=30, within=10, every=30, **keys)
    header = {"samples": samples, "seed": seed}
    return in_service(changed(data, case=header, inspection=[method]), past)


def compare_in_service(name, count, samples=4000):
    data, past = one_airplane(name, samples), IN_SERVICE[name][2]
    (airplane,) = (service := run(data)["service"])["aircraft"]
    compared = {}
    for future, found in (([(60, 0), (90, 0)], airplane), ([], airplane["without_inspection"])):
        failed, weights, finds = [], [], []
        for seed in range(count // 5000):
            simulation = Simulation(data, 5000, seed, severity=1.05)
            exceeded = simulation.fly(120, future, past)
            failed.append(exceeded.any(axis=1))
            weights.append(simulation.weights * ~exceeded[:, :50].any(axis=1))
            finds.append(simulation.finds[0] * ~exceeded[:, : past[0][0]].any(axis=1))
        simulated = mean(np.concatenate(failed), np.concatenate(weights))
        assert_close(found["pof"][-1], found["pof_se"][-1], simulated)
        compared[bool(future)] = found["pof"][-1], found["pof_se"][-1], *simulated
    if len(past) == 1:
        assert service["past_finds"]["expected"] == pytest.approx(np.mean(finds), rel=0.1)
    return compared


@pytest.mark.parametrize("name", IN_SERVICE)
def test_an_airplane_with_findings_agrees_with_a_simulation_of_every_location(name):
    compare_in_service(name, 30_000)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("name", IN_SERVICE)
def test_an_airplane_with_findings_agrees_with_a_long_simulation(name):
    compare_in_service(name, 300_000, 40_000)


def test_locations_that_share_nothing_under_a_fixed_peak_are_independent_parts():
    """Far in the tail, with repairs: the part's risk is known by quadrature."""
    part = changed(
        loading={"peak_stress": 14.5},
        inspection=[look([300, 600])],
        output={"flights": [300, 600, 1200]},
    )
    results = run(changed(part, case={"samples": 4000}, locations={"count": 30}))
    expected = exact(part, nodes=41)
    assert expected["ctpof"][0] < 1e-7
    for measure, value in (
        ("ctpof", -np.expm1(30 * np.log1p(-expected["ctpof"]))),
        ("hazard", 30 * expected["hazard"]),
    ):
        assert_close(results[measure], results[f"{measure}_se"], (value, 0.0), 0.15)


def test_one_peak_stress_breaks_a_thousand_like_locations_no_more_often_than_one():
    data = changed(
        HOLES,
        material={"c": 1e-15, "toughness": 35.0, "rate_factor": None},
        crack={"initial_size": 0.5},
        loading={"peak_stress": gumbel(14.5, 0.8), "stress_scale": None},
        locations={"count": 1000, "shared": []},
    )
    results, chance = run(data), stats.gumbel_r(14.5, 0.8).sf(35 / np.sqrt(0.5 * np.pi))
    assert_close(results["hazard"], results["hazard_se"], (chance, 1e-4 * chance))


def test_a_small_risk_that_rests_on_three_skipped_inspections_is_resolved():
    """Each inspection that takes place finds every crack, for good."""
    method = {"at": [10, 20, 30], "probability": 0.999, "pod": {"model": "step", "size": 0.0}}
    data = changed(HOLES, risk={"permanent_repair": True}, inspection=[method])
    data = changed(data, crack={"initial_size": lognormal(0.04, 0.2)}, output={"flights": [150]})
    results = run(data)
    expected = 1e-9 * results["without_inspection"]["ctpof"]
    assert_close(results["ctpof"], results["ctpof_se"], (expected, 0.03 * expected))


def survivors_case(samples, seed=1):
    """Twenty locations whose median flaw is uncertain. Each fails once it has reached 1 in."""
    data = changed(
        HOLES,
        case={"samples": samples, "seed": seed},
        material={"toughness": 500.0, "rate_factor": None},
        crack={"initial_size": lognormal(0.004, 0.6), "critical_size": 1.0},
        loading={"stress_scale": lognormal(1.0, 0.03)},
        locations={"count": 20, "shared": ["stress_scale"]},
        risk={"permanent_repair": True},
        inspection=[{"pod": look([], 0.15)["pod"]}],
        output=None,
    )
    aircraft = {"tail": ["young", "old"], "flights": [10, 70], "flights_per_year": [25, 30]}
    findings = {"tail": ["old"], "flights": [60], "size": [0.1], "size_ln_sd": 0.2}
    prior = {"crack.initial_size.median": lognormal(0.004, 0.5)}
    service = {"years": [2], "aircraft": aircraft, "findings": findings, "uncertain": prior}
    return data | {"service": service}


def survivors_by_quadrature():
    """Each airplane's risk, and the posterior's mean and 95% quantile."""
    theta, z = np.linspace(-7, 7, 281), np.linspace(-8, 8, 81)
    median = np.log(0.004) + 0.5 * theta[:, None, None]
    rate = 9.3265e-9 * 1e4 * 100 * np.pi * np.exp(0.06 * z)[:, None]
    points, spacing = np.polynomial.legendre.leggauss(120)

    def surviving(flights, factor=lambda size: 1.0):
        """Over the flaws that are below 1 in after `flights`; `factor` has their size at 60."""
        half = (-rate * flights + 11) / 2
        flaw = -11 + half * (points + 1)
        density = stats.norm.pdf(flaw, median, 0.6) * factor(np.exp(flaw + 60 * rate))
        return (density * spacing * half).sum(axis=2)

    def pod(size):
        return stats.lognorm.cdf(size, 0.7, scale=0.15)

    found = surviving(60, lambda size: pod(size) * stats.norm.pdf(np.log(0.1 / size) / 0.2))
    young = [surviving(t) ** 20 @ stats.norm.pdf(z) for t in (10, 60)]
    old = [found * surviving(t, lambda a: 1 - pod(a)) ** 19 @ stats.norm.pdf(z) for t in (70, 130)]
    posterior = stats.norm.pdf(theta) * young[0] * old[0]
    posterior /= posterior.sum()
    risks = [posterior @ (1 - later / now) for now, later in (young, old)]
    medians, below = np.exp(median.ravel()), integrate.cumulative_trapezoid(posterior, initial=0)
    return risks, posterior @ medians, np.interp(0.95, below, medians)


def test_the_posterior_and_its_small_risks_agree_with_quadrature():
    service = run(survivors_case(3000))["service"]
    risks, median, quantile = survivors_by_quadrature()
    (posterior,) = service["posterior"]
    assert risks[0] < 1e-5
    for airplane, risk in zip(service["aircraft"], risks, strict=True):
        assert_close(airplane["pof"], airplane["pof_se"], (risk, 0.0))
    assert abs(posterior["mean"] - median) < 4 * posterior["mean_se"] + 1e-3 * median
    assert posterior["quantiles"]["0.95"] == pytest.approx(quantile, rel=0.02)


@pytest.mark.slow
@pytest.mark.thorough
def test_intervals_cover_the_updated_risks():
    (risks, *_), covered = survivors_by_quadrature(), 0
    for seed in range(100):
        airplanes = run(survivors_case(1200, seed))["service"]["aircraft"]
        value, se = np.array([[a["pof"][0], a["pof_se"][0]] for a in airplanes]).T
        covered += np.abs(value - risks) < 1.96 * se
    assert covered.min() >= 90, covered


def times_covered(name):
    """Of 100 short runs, against a long one, which the tests above hold to the simulation."""

    def figures(samples, seed):
        if name in IN_SERVICE:
            (airplane,) = run(one_airplane(name, samples, seed))["service"]["aircraft"]
            return np.array([airplane["pof"], airplane["pof_se"]])
        results = run(changed(CASES[name], case={"samples": samples, "seed": seed}))
        return np.array([[results[m + end] for m in MEASURES] for end in ("", "_se")])

    (truth, truth_se), runs = figures(40_000, 1000), [figures(1200, seed) for seed in range(100)]
    return sum(np.abs(value - truth) < 1.96 * np.hypot(se, truth_se) for value, se in runs)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize(
    "name", ["repairs", "a shared random peak", "skipped inspections", "two cracks, and skips"]
)
def test_intervals_cover(name):
    assert times_covered(name).min() >= 88
