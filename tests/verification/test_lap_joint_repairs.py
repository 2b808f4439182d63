"""Small risks after inspections and repairs, against closed forms and plain Monte Carlo."""

import numpy as np
import pytest
from scipy.stats import norm

from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.sampling.inspection_mixture import InspectionMixture
from tests.lap_joint.cases import EDDY_CURRENT, FIXED, case, histories, run

SURE = {"model": "step", "size": 0.0}
ONE_HOLE = FIXED | {"geometry.holes": 1, "case.samples": 2000}
NEARLY_FIXED = {"material.c": {"dist": "lognormal", "median": 7e-8, "ln_sd": 0.001}}


def life_of(changes):
    return histories(case(ONE_HOLE | changes), 1)[0][0, lives.FAILURE]


def chances_of_a_miss(ages, a50):
    """Of both cracks of the lone hole, as (panel, age)."""
    sizes = histories(case(ONE_HOLE | NEARLY_FIXED | {"solver.tolerance": 1e-5}), 2000, ages)[1]
    return norm.sf(np.log(sizes / a50) / 0.5).prod(axis=2)


@pytest.mark.parametrize("held", [1.0, 0.9])
def test_a_chain_of_misses_has_its_exact_probability(held):
    """One hole with fixed flaws fails at its own life only if every inspection misses both."""
    life = life_of({})
    ages = [int(life * share) for share in (0.93, 0.96, 0.98)]
    missed = np.prod(1 - held + held * chances_of_a_miss(ages, 1.27), axis=1).mean()
    method = {"at": ages, "pod": EDDY_CURRENT, "probability": held}
    changes = {"inspection": [method], "output.cycles": [int(1.2 * life)], "solver.tolerance": 1e-4}
    results = run(ONE_HOLE | NEARLY_FIXED | changes).results
    assert missed < (1e-6 if held == 1 else 1e-2)
    assert results["pof"][0] == pytest.approx(missed, rel=0.02, abs=3.5 * results["pof_se"][0])
    assert results["pof_se"][0] < 0.15 * missed


@pytest.mark.parametrize("held", [1.0, 0.6])
def test_a_rare_bad_repair_has_its_exact_probability(held):
    """The hole's own flaws outlast the age asked for. A bad repair of either side does not."""
    life, rare = life_of({}), 1e-7
    age = int(0.7 * life)
    found = held * (1 - chances_of_a_miss([age], 0.1).mean())
    bad = {"dist": "table", "values": [0.0013, 7.0], "probabilities": [1 - rare, rare]}
    method = {"at": age, "pod": EDDY_CURRENT | {"a50": 0.1}, "probability": held}
    changes = {"inspection": [method | {"repair_size": bad}], "output.cycles": [int(0.98 * life)]}
    results = run(ONE_HOLE | NEARLY_FIXED | changes).results
    assert life_of({"crack.initial_size": 3.9}) < 0.1 * life
    assert abs(results["pof"][0] - 2 * rare * found) < 3.5 * results["pof_se"][0]
    assert results["pof_se"][0] < 0.15 * results["pof"][0]


def test_a_repair_that_cannot_bear_the_load_fails_in_the_next_cycle():
    bad = {"dist": "table", "values": [0.0013, 30.0], "probabilities": [0.9, 0.1]}
    method = {"at": 1000, "pod": SURE, "repair_size": bad}
    ages = histories(case(ONE_HOLE | {"inspection": [method]}), 2000)[0][:, lives.FAILURE]
    assert ages.min() == 1001
    # Each side has its own flaw.
    assert np.mean(ages < 5000) == pytest.approx(1 - 0.9**2, abs=3.5 * np.sqrt(0.16 / 2000))


def test_renewals_add_up_where_only_c_is_random():
    """A panel keeps its C. So it fails within a schedule if its life is under the longest interval
    so far, and an interval that is shorter than an earlier one adds nothing."""
    median = life_of({})
    spans = np.round(median * np.exp(0.2 * norm.ppf([1e-8, 1e-6, 1e-7, 1e-5])))
    ends = np.cumsum(spans).astype(int).tolist()
    changes = {
        "material.c": {"dist": "lognormal", "median": 7e-8, "ln_sd": 0.2},
        "inspection": [{"at": ends[:-1], "pod": SURE}],
        "output.cycles": ends,
    }
    results = run(ONE_HOLE | changes).results
    exact = np.array([1e-8, 1e-6, 1e-6, 1e-5])
    assert np.all((np.abs(results["pof"] - exact) < 3.5 * results["pof_se"])[[0, 1, 3]])
    assert np.nanmax(results["pof_se"] / exact) < 0.15
    assert results["pof_upper"][1] <= results["pof_upper"][2] < 2e-6
    assert np.isnan(results["hazard"][2])
    hazard = norm.pdf(norm.ppf(exact)) / (0.2 * spans)
    assert np.all((np.abs(results["hazard"] - hazard) < 3.5 * results["hazard_se"])[[0, 1, 3]])


@pytest.mark.parametrize("scope", ["crack", "joint"])
def test_forced_finds_misses_and_repairs_agree_with_plain_ones(scope):
    """With mild shifts and no fit, so that every kind of forcing carries weight."""
    repair = {"dist": "lognormal", "median": 0.05, "ln_sd": 1.0}
    methods = [
        {"at": [45_000, 70_000], "pod": EDDY_CURRENT, "probability": 0.7, "repair_size": repair},
        {"at": [56_000], "pod": EDDY_CURRENT | {"a50": 3.0}},
    ]
    built = case({"inspection": methods, "repair.scope": scope, "geometry.holes": 3})
    first = InspectionMixture.initial(joint_of(built, built.inspection, 70_000), -1.0)
    shifts, repairs = first.shifts, first.repairs
    mild = InspectionMixture(
        first.structure,
        shifts._replace(shared=shifts.shared / 5, pattern=shifts.pattern / 5),
        repairs._replace(common=repairs.pattern[5] / 15, pattern=repairs.pattern / 4),
        -1.0,
    )
    ages, weights = mild.sample(2, np.arange(12_000))
    plain = histories(built, 12_000)[0][:, lives.FAILURE]
    for age in (56_000, 70_000, 80_000, 95_000, 1e9):
        terms = (ages <= age) * weights, plain <= age
        error = np.sqrt(sum(term.var() / term.size for term in terms))
        assert abs(terms[0].mean() - terms[1].mean()) < 3.5 * error < 0.25 * terms[1].mean()


def test_a_late_renewal_is_integrated_as_finely_as_a_new_joint():
    """A life that is 0.3% long lowers a risk of 1e-7 by a tenth."""
    renewals = {"inspection": [{"every": 30_000, "last": 600_000, "pod": SURE}]}
    usual, fine = (
        histories(case(renewals | {"solver.tolerance": tolerance}), 50)[0][:, 0] - 600_000
        for tolerance in (1e-3, 1e-5)
    )
    assert abs(np.mean(usual / fine) - 1) < 1e-3


@pytest.mark.parametrize("least", [7.5, 15.5, 23.5, 31.5, 32.5])
def test_a_linked_crack_is_seen_at_its_whole_length(least):
    """Flaws of 16 mm cut their ligaments at once: 16 mm between holes, and 8 mm at the sides."""
    flaw = {"dist": "table", "values": [0.0013, 16.0], "probabilities": [0.85, 0.15]}
    changes = {"crack.initial_size": flaw, "loading.max_stress": 5, "material.toughness": 900}
    method = {"at": 1, "pod": {"model": "step", "size": least}, "repair_size": 0.0013}
    records, flaws = histories(case(changes | {"inspection": [method]}), 300, [0])
    whole = records[:, lives.FAILURE] > 1
    expected = []
    for sizes in flaws[whole, 0]:
        cut = np.add.reduceat(sizes, [0, 1, 3, 5, 7, 9]) > 1
        cracks = np.r_[0, np.cumsum(~cut[1:-1])]
        metal = np.bincount(cracks[[0, 1, 2, 3, 4, 4]], cut * np.array([8, 16, 16, 16, 16, 8]))
        expected.append(np.sum(metal[cracks] >= least))
    assert 0 < np.count_nonzero(expected) < whole.sum()
    assert records[whole, lives.REPAIRS].tolist() == expected
