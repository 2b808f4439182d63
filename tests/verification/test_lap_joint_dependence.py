"""A lap joint's correlated inputs and persistent misses, against quadrature and closed forms."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.lap_joint.plan import subject
from tests.lap_joint.cases import EDDY_CURRENT, FIXED, case, histories, run
from tests.verification.test_lap_joint_repairs import NEARLY_FIXED, ONE_HOLE, life_of

EVEN_CHANCE = {"model": "table", "size": [0.0, 1.0], "probability": [0.5, 0.5]}


def lognormal(median, ln_sd):
    return {"dist": "lognormal", "median": median, "ln_sd": ln_sd}


@pytest.mark.parametrize("rho", [0.7, -0.8])
def test_a_correlated_rate_and_stress_give_the_exact_small_risk(rho):
    """Life is inversely proportional to C, so one integral over the stress is left."""
    z = np.linspace(-7, 7, 57)
    at_median_c = np.array([life_of({"loading.max_stress": 120 * np.exp(0.04 * k)}) for k in z])
    ages = np.round(life_of({}) * np.exp(np.array([-5, -3]) * (0.3 if rho > 0 else 0.125)))
    fatal = (np.log(at_median_c / ages[:, None]) / 0.2 - rho * z) / np.sqrt(1 - rho**2)
    exact = norm.sf(fatal) @ norm.pdf(z) * 0.25
    changes = {
        "material.c": lognormal(7e-8, 0.2),
        "loading.max_stress": lognormal(120, 0.04),
        "correlation": [{"between": ["max_stress", "c"], "rho": rho}],
        "output.cycles": ages.astype(int).tolist(),
    }
    results = run(ONE_HOLE | changes).results
    assert exact[0] < 1e-6
    assert np.all(np.abs(results["pof"] - exact) < 3.5 * results["pof_se"])
    assert np.all(results["pof_se"] < 0.2 * exact)


def test_flaws_that_go_with_a_panels_input_go_with_each_other():
    pair = {"correlation": [{"between": ["initial_size", "toughness"], "rho": -0.6}]}
    flaws = np.log10(histories(case(pair), 4000, [0])[1][:, 0] / 0.0013) / 0.28456
    assert np.abs(np.cov(flaws.T) - 0.36 - 0.64 * np.eye(10)).max() < 4 * np.sqrt(2 / 4000)
    planned = (subject(case(keys), Engine()).life_from(1.0) for keys in (pair, {}))
    assert len(set(planned)) == 1


def all_missed(sizes, rho, held):
    """Both cracks of a lone hole, at `sizes` (inspection), summed over the visits that are made."""
    eta = np.linspace(-9, 9, 6001)
    weights = norm.pdf(eta) * (eta[1] - eta[0])
    levels = np.log(sizes / 1.27)[:, None] / 0.5
    missed = norm.cdf((np.sqrt(rho) * eta - levels) / np.sqrt(1 - rho + 1e-12))
    return sum(
        np.prod(np.where(made, held, 1 - held))
        * (missed[list(made)].prod(axis=0) * weights).sum() ** 2
        for made in itertools.product([False, True], repeat=len(sizes))
    )


@pytest.mark.parametrize(("rho", "held"), [(0.5, 1.0), (1.0, 1.0), (0.8, 0.97)])
def test_a_chain_of_persistent_misses_has_its_exact_probability(rho, held):
    life = life_of({})
    ages = [int(life * share) for share in (0.93, 0.96, 0.98)]
    fine = ONE_HOLE | NEARLY_FIXED | {"solver.tolerance": 1e-5}
    sizes = histories(case(fine), 400, ages)[1][:, :, 0]
    sizes = sizes[np.argsort(sizes[:, -1])[10::20]]
    exact, independent = (np.mean([all_missed(a, r, held) for a in sizes]) for r in (rho, 0.0))
    method = {"at": ages, "pod": EDDY_CURRENT, "probability": held, "persistence": rho}
    changes = {"inspection": [method], "output.cycles": [int(1.2 * life)], "solver.tolerance": 1e-4}
    results = run(ONE_HOLE | NEARLY_FIXED | changes).results
    assert 1.5 * independent < exact < 1e-3
    assert results["pof"][0] == pytest.approx(exact, rel=0.03, abs=3.5 * results["pof_se"][0])
    assert results["pof_se"][0] < 0.15 * exact


def repairs_of(methods, changes=()):
    built = case(FIXED | {"geometry.holes": 1, "inspection": methods} | dict(changes))
    return histories(built, 4000)[0][:, lives.REPAIRS]


def agrees(seen, exact):
    return abs(seen.mean() - exact) < 3.5 * np.sqrt(exact * (1 - exact) / seen.size)


def test_a_new_crack_has_a_new_eta():
    """With ρ = 1, a hole that is missed once is missed for good. A repaired one starts afresh."""
    repairs = repairs_of([{"at": [10, 20, 30], "pod": EVEN_CHANCE, "persistence": 1}])
    assert all(agrees(repairs >= count, 0.75**count) for count in (1, 2, 3))


def test_each_method_has_its_own_eta():
    methods = [{"at": at, "pod": EVEN_CHANCE, "persistence": 1} for at in ([10, 30], [20, 40])]
    independent = {"at": 5, "pod": EVEN_CHANCE | {"probability": [0.1, 0.1]}}
    assert agrees(repairs_of([independent, *methods]) == 0, 0.81 * 0.25**2)


def test_a_linked_crack_keeps_an_eta():
    strong = {"geometry.holes": 2, "geometry.edge_distance": 60, "material.toughness": 400}
    record = histories(case(FIXED | strong), 1)[0][0]
    linked = int(record[lives.FIRST_LINK_UP] + record[lives.FAILURE]) // 2
    assert record[lives.FIRST_LINK_UP] < linked < record[lives.FAILURE]
    pod = EVEN_CHANCE | {"probability": [0.2, 0.2]}
    missed = repairs_of([{"at": [10, linked], "pod": pod, "persistence": 1}], strong) == 0
    assert agrees(missed, 0.8**4)


def test_a_plan_judges_a_schedule_with_its_persistence():
    life = life_of({})
    ages, end = [int(life * share) for share in (0.7, 0.8, 0.9)], int(1.2 * life)
    method = {"pod": EVEN_CHANCE | {"probability": [0.99, 0.99]}, "persistence": 1}
    joint = subject(case(ONE_HOLE | NEARLY_FIXED | {"inspection": [method]}), Engine())
    _, _, cumulative, se, *_ = joint.risk(ages, np.array([*ages, end]), 1)
    assert abs(cumulative[-1] - 1e-4) < 3.5 * se[-1] < 5e-5
