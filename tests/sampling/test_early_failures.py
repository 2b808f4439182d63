"""Importance sampling over many like sites, on lives whose distributions are known."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import norm

from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.site_mixture import draw
from pisa_hpc.sampling.early_failures import FailureAgeTask, Focus, adapt
from pisa_hpc.sampling.failure_ages import AgeGrid
from pisa_hpc.sampling.site_mixture import STANDARD_SHARE, SiteMixture, Space

SITES = 40


def worst_site(shared, sites):
    return sites.max(axis=1), lambda z: -np.expm1(SITES * norm.logcdf(z))


def all_sites_together(shared, sites):
    return (sites.sum(axis=1) + 3 * shared) / 7, norm.sf


def worst_pair_or_shared(shared, sites):
    pairs = (sites[:, ::2] + sites[:, 1::2]).max(axis=1) / np.sqrt(2)
    return np.maximum(
        pairs, shared + 0.5
    ), lambda z: -np.expm1(SITES // 2 * norm.logcdf(z) + norm.logcdf(z - 0.5))


@dataclass(frozen=True)
class Toy:
    damage: object
    space: Space = Space((1,), (1,), SITES)  # noqa: RUF009
    block_size: int = 1000

    def lives(self, shared, sites, seed, samples):
        return 1e5 * np.exp(-self.damage(shared[:, 0], sites[:, 0])[0] / 5)


@pytest.mark.parametrize("damage", [worst_site, all_sites_together, worst_pair_or_shared])
def test_probabilities_down_to_one_in_a_billion(damage):
    toy, z = Toy(damage), np.array([6.6, 5.5, 4.5, 3.0])
    exact = damage(np.zeros(1), np.zeros((1, SITES)))[1](z)
    grid = AgeGrid.of(1e5 * np.exp(-z / 5))
    proposal, _ = adapt(Engine(), SiteMixture(toy, toy.space.initial()), 1, Focus(1e-11))
    risk = grid.risk(Engine().sample(FailureAgeTask(proposal, 1, 0, grid), 20_000))
    assert np.all(np.abs(risk.failed - exact) < 3.5 * risk.failed_se)
    assert np.all(risk.failed_se < 0.15 * exact)


def test_weights_are_bounded_and_undo_the_shifts():
    shifts = Space((1, -1), (1, 1), 6).initial()
    shared, sites, weights = draw(shifts, 3, 0, 40_000)
    assert shifts.chances.sum() == pytest.approx(1)
    assert weights.max() <= 1 / STANDARD_SHARE
    for values, mean in (
        (1.0, 1),
        (shared[:, 1], 0),
        (sites[:, 1, 0], 0),
        (sites[:, 0, 3] ** 2, 1),
    ):
        terms = weights * values
        assert abs(terms.mean() - mean) < 4 * terms.std() / 200


def test_no_window_reaches_across_a_break():
    assert AgeGrid.of([1000, 1005, 2000], breaks=[1000]).windows.tolist() == [20, 5, 40]
