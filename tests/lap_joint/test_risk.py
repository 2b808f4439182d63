"""How the intervals between inspections are judged and added up, on made-up samples."""

import numpy as np
import pytest
from scipy.stats import norm

from pisa_hpc.engine.task import Block, Tally
from pisa_hpc.lap_joint import plan
from pisa_hpc.lap_joint.risk import Curve, Interval
from pisa_hpc.planning.goal import levels
from pisa_hpc.sampling.failure_ages import AgeGrid

COUNT = 10_000


def interval(start, ages, lives, weight):
    grid, block = AgeGrid.of(ages), Block()
    lives = np.r_[lives, np.full(COUNT - len(lives), np.inf)]
    weights = np.where(lives < np.inf, weight, 1.0)
    grid.tally(block, lives, weights)
    return Interval.of(start, grid, Tally(COUNT, block.sums, {}, {}), 1e-12)


def after_a_sound_interval(lives, weight):
    """The first has a risk of 1e-6, from 400 failures."""
    first = interval(0, [0, 100], np.linspace(50, 100, 400), 2.5e-5)
    later = interval(100, [200, 300], lives, weight)
    return Curve.weighted(np.array([100.0, 200.0]), [first, later])


def test_values_and_variances_add():
    curve = after_a_sound_interval(np.full(100, 150), 1e-4)
    assert curve.pof == pytest.approx([1e-6, 2e-6], rel=1e-4)
    assert curve.pof_se == pytest.approx([5e-8, np.hypot(5e-8, 1e-7)], rel=0.03)


def test_failures_before_an_inspection_are_no_evidence_of_the_risk_after_it():
    curve = after_a_sound_interval(np.full(3, 150), 1e-4)
    assert np.isnan([curve.pof[1], curve.pof_se[1], curve.hazard[1]]).all()
    # One sample in ten is unshifted, and none of those failed.
    assert curve.pof_upper[1] == pytest.approx(3 / (0.1 * COUNT), rel=0.01)


@pytest.mark.parametrize(("weight", "known"), [(1e-6, True), (1e-4, False)])
def test_a_later_age_bounds_one_without_failures(weight, known):
    curve = after_a_sound_interval(np.full(100, 250), weight)
    assert np.isfinite(curve.pof[1]) == known
    # The exact Poisson bound of 100 events is 118.08.
    later = 118.08 * weight / COUNT
    assert curve.pof_upper[1] - curve.pof_upper[0] == pytest.approx(later, rel=0.01)


def test_the_hazard_and_its_error_are_those_of_a_known_distribution():
    """Lives are normal about 1,000 with an sd of 50, and are drawn about 800."""
    ages, random = np.arange(600.0, 1001.0, 2), np.random.default_rng(1)
    grid, found = AgeGrid.of(ages), []
    for _ in range(200):
        z, block = random.normal(-4, 1, 2000), Block()
        grid.tally(block, 1000 + 50 * z, np.exp(4 * z + 8))
        risk = grid.tail_risk(Tally(z.size, block.sums, {}, {}), 0.0)
        found.append((risk.density[100], risk.density_se[100]))
    density, se = np.transpose(found)
    assert abs(density.mean() - norm.pdf(-4) / 50) < 3.5 * density.std() / np.sqrt(200)
    assert se.mean() == pytest.approx(density.std(), rel=3.5 / np.sqrt(400))


def test_a_plan_takes_the_bound_of_an_unresolved_interval_for_each_measure():
    first = interval(0, [0, 100], np.linspace(50, 100, 400), 2.5e-5)
    ages = np.array([100, 200])
    curve = plan._risk_curve([first, interval(100, [200], [], 1.0)], ages.astype(float))
    for measure in ("per-flight", "per-interval", "cumulative"):
        level = levels(curve, measure, ages, [100])
        assert (level.value[1], level.upper()[1]) == (0, pytest.approx(3e-3, rel=0.01))
