from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pisa_hpc.engine.core import Engine
from pisa_hpc.sampling.importance import Guides, ImportanceTask, adapt, adapt_to_sobol_points
from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.statistics.scrambles import SCRAMBLES


@dataclass(frozen=True)
class Function:
    outputs: object
    variables: int
    block_size: int = 4096

    revision = ""

    @property
    def purposes(self):
        return tuple(range(self.variables))

    def evaluate(self, z, first):
        return np.column_stack(self.outputs(z)).astype(float), {}


def half_spaces(z):
    along = z[:3].sum(axis=0) / np.sqrt(min(len(z), 3))
    return [along > beta for beta in (1, 3, 5, 7)]


def three_ways_to_fail(z):
    return [(z[0] > 5) | (z[1] < -5.1) | (z[2] > 5.3)]


def both_at_once(z):
    return [(z[0] > 3) & (z[1] > 4)]


def far_from_the_centre(z):
    return [z[0] ** 2 + z[1] ** 2 > 30]


def two_ways_in_eight_variables(z):
    return [(z[:4].sum(axis=0) > 10) | (z[4:].sum(axis=0) > 10.4)]


def two_corners(z):
    first = (z[0] > 3) & (z[1] > 3) & (z[2] > 2)
    return [first | ((z[3] < -3) & (z[4] > 2.5) & (z[5] > 2.8))]


def smooth(z):
    return [stats.norm.cdf(3 * z[0] - 18)]


SF = stats.norm.sf
PROBLEMS = {
    "half spaces": (Function(half_spaces, 2), SF([1, 3, 5, 7])),
    "idle variables": (Function(half_spaces, 12), SF([1, 3, 5, 7])),
    "three ways": (Function(three_ways_to_fail, 6), [SF([5, 5.1, 5.3]).sum()]),
    "corner": (Function(both_at_once, 3), [SF(3) * SF(4)]),
    "ring": (Function(far_from_the_centre, 2), [np.exp(-15)]),
    "smooth": (Function(smooth, 1), [SF(18 / np.sqrt(10))]),
}
HARD_PROBLEMS = {
    "two ways": (Function(two_ways_in_eight_variables, 8), [SF([5, 5.2]).sum()]),
    "two corners": (Function(two_corners, 8), [SF([3, 3, 2]).prod() + SF([3, 2.5, 2.8]).prod()]),
    "thirty at once": (Function(lambda z: [z.sum(axis=0) > 7 * np.sqrt(30)], 30), SF([7])),
    "thirty variables": (Function(half_spaces, 30), SF([1, 3, 5, 7])),
}
THOROUGH = [pytest.param(name, marks=pytest.mark.thorough) for name in list(HARD_PROBLEMS)[1:]]


def estimate(integrand, outputs, seed, samples=10_000, scrambles=SCRAMBLES):
    engine, guides = Engine(), dict.fromkeys(range(outputs), 1.0)
    if scrambles:
        proposal, spent = adapt_to_sobol_points(engine, integrand, Guides(guides), seed, samples)
    else:
        proposal, spent = adapt(engine, integrand, guides, seed, samples)
    task = ImportanceTask(integrand, proposal, seed, scrambles=scrambles)
    return task.estimates(engine.sample(task, samples - spent))


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("scrambles", [0, SCRAMBLES])
def test_known_probabilities_are_met_in_ten_thousand_samples(name, scrambles):
    integrand, exact = PROBLEMS[name]
    found = estimate(integrand, len(exact), seed=1, scrambles=scrambles)
    errors = np.sqrt(found.variance)
    assert np.all(errors < (0.1 if integrand.variables < 10 else 0.2) * found.mean)
    assert np.all(np.abs(found.mean - exact) < 4 * errors)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["idle variables", "three ways", "two ways", *THOROUGH])
def test_intervals_cover_the_truth(name):
    integrand, exact = (PROBLEMS | HARD_PROBLEMS)[name]
    runs = [estimate(integrand, len(exact), seed) for seed in range(100)]
    covered = sum(np.abs(run.mean - exact) < 1.96 * np.sqrt(run.variance) for run in runs)
    assert covered.min() >= (85 if name == "two corners" else 88)


def test_a_focus_spends_the_samples_on_the_outputs_near_it():
    integrand, exact = PROBLEMS["half spaces"]
    priorities = dict.fromkeys(range(4), 1.0)
    proposal, _ = adapt_to_sobol_points(
        Engine(), integrand, Guides(priorities, exact[2]), 1, 10_000
    )
    along = ImportanceTask(integrand, proposal, 1, scrambles=1).points(0, 1000).sum(axis=0) / 2**0.5
    assert np.mean((along > 4) & (along < 6.5)) > 0.6


def test_an_event_never_seen_gets_a_bound():
    found = estimate(Function(lambda z: [z[0] > 1e3], 1), 1, seed=1)
    assert found.mean[0] == found.effective[0] == 0
    assert 3 / 7000 < found.unseen < 7 / 7000


def test_the_standard_proposal_is_plain_monte_carlo():
    integrand = Function(lambda z: [z[0] > 1, z[0] > 0], 1)
    task = ImportanceTask(integrand, Mixture.standard(1), 1, pairs=np.array([[0, 1]]))
    found = task.estimates(Engine().sample(task, 5000))
    hits = np.array(integrand.outputs(task.points(0, 5000)), float)
    assert found.mean == pytest.approx(hits.mean(axis=1))
    assert found.variance == pytest.approx(np.diag(np.cov(hits)) / 5000)
    assert found.covariance[0] == pytest.approx(np.cov(hits)[0, 1] / 5000)
    assert found.effective == pytest.approx(hits.sum(axis=1))


@given(st.integers(0, 2**31), st.integers(1, 4))
def test_a_mixture_has_the_density_that_scipy_gives(seed, variables):
    random = np.random.default_rng(seed)
    roots = random.normal(size=(3, variables, variables))
    covariances = roots @ roots.transpose(0, 2, 1) + 0.1 * np.eye(variables)
    mixture = Mixture(random.dirichlet(np.ones(3)), random.normal(size=(3, variables)), covariances)
    z = random.normal(size=(variables, 5))
    parts = zip(mixture.shares, mixture.means, covariances, strict=True)
    density = sum(share * stats.multivariate_normal(m, c).pdf(z.T) for share, m, c in parts)
    assert mixture.ratio(z) == pytest.approx(density / stats.norm.pdf(z).prod(axis=0))
