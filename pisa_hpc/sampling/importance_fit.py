"""The fit of a proposal to pilot samples, where the samples will be independent.

For outputs f_m with expectations p_m, the density that minimises the sum of their relative
variances is proportional to φ(z) sqrt(Σ (f_m / p_m)²). The mixture is fitted to it by weighted
expectation-maximisation, on the samples of all rounds so far. Checkpoints of format 1 were begun
with this fit, so it must stay as it is.
"""

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.mixture import Mixture

_COMPONENTS, FIT_POINTS, _FIT_STEPS = 12, 800, 5
#: The narrowest and widest that a fitted component may be, in any direction.
_NARROWEST, _WIDEST = 0.1, 1.5
#: While the search goes on, this many of an output's best points count alike.
_LEADERS = 30


class Pilot:
    """The samples of all rounds, weighted as draws from the blend of their proposals."""

    def __init__(self, priorities: Floats) -> None:
        self._priorities = priorities
        self._proposals: list[Mixture] = []
        self._points: list[Floats] = []
        self._ratios: list[Floats] = []
        self._values: list[Floats] = []

    def add(self, proposal: Mixture, z: Floats, values: Floats) -> None:
        """Take in a round: points (variables, samples) and outputs (samples, guides)."""
        self._ratios.append(sum((old.ratio(z) for old in self._proposals), np.zeros(z.shape[1])))
        self._proposals.append(proposal)
        self._points.append(z)
        self._values.append(np.abs(np.ascontiguousarray(values.T)))
        for ratio, points in zip(self._ratios, self._points, strict=True):
            ratio += proposal.ratio(points)

    def fit(self, progress: float) -> Mixture:
        """The next proposal. It searches less and fits closer as `progress` goes from 0 to 1."""
        z = np.concatenate(self._points, axis=1).T
        search = Mixture.exploring(z.shape[1])
        importance = self._importance(level_leaders=progress < 0.6)
        if not importance.any():
            return self._searching_on(progress)
        fitted = _fit(z, importance / importance.sum())
        # A narrow component alone would leave the weights unbounded beyond it.
        guards = Mixture.round(fitted.shares, fitted.means, np.ones(fitted.shares.size))
        close = 0.55 * max(2 * progress - 1, 0.0)
        searching = max(0.35 - 0.4 * progress, 0.04)
        return Mixture.blend(
            [
                (0.08, Mixture.standard(z.shape[1])),
                (searching, search if progress < 1 else Mixture.wide(z.shape[1])),
                (close, fitted),
                (0.92 - searching - close, guards),
            ]
        )

    def _searching_on(self, progress: float) -> Mixture:
        """The proposal while every output has been zero."""
        variables = len(self._points[0])
        standard, search = Mixture.standard(variables), Mixture.exploring(variables)
        return Mixture.blend([(progress / 2, standard), (0.5, search)])

    def _importance(self, level_leaders: bool) -> Floats:
        """Each point's weight as a sample of the ideal density."""
        parts = np.concatenate(self._values, axis=1) / np.concatenate(self._ratios)
        if level_leaders:
            # One lucky point must not hide a second way to fail that has been found less well.
            leaders = np.partition(parts, -_LEADERS, axis=1)[:, -_LEADERS:]
            parts = np.minimum(parts, np.where(leaders > 0, leaders, np.inf).min(axis=1)[:, None])
        parts /= np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
        return np.sqrt(np.einsum("m,mi,mi->i", self._priorities, parts, parts))


def resampled(z: Floats, importance: Floats) -> tuple[Floats, Floats, Floats]:
    """A systematic resample of the rows of `z`: its points, their masses, and their weights."""
    picks = np.searchsorted(np.cumsum(importance), (np.arange(FIT_POINTS) + 0.5) / FIT_POINTS)
    kept, repeats = np.unique(np.minimum(picks, len(z) - 1), return_counts=True)
    mass = repeats / FIT_POINTS
    return z[kept], mass, np.maximum(importance[kept], mass)


def _fit(z: Floats, importance: Floats) -> Mixture:
    """Weighted expectation-maximisation."""
    z, mass, heft = resampled(z, importance)
    centres = z[spread_out(z, mass, _COMPONENTS)]
    fitted = Mixture.round(np.full(len(centres), 1 / len(centres)), centres, np.ones(len(centres)))
    for _ in range(_FIT_STEPS):
        fitted = _maximise(z, memberships(z, fitted) * mass, heft)
    return fitted


def spread_out(z: Floats, mass: Floats, most: int) -> Ints:
    """Starting centres: each is the point that those before it serve worst."""
    distance = np.full(len(z), np.inf)
    every = max(len(z) // 100, 1)
    crowd = mass + np.exp(-0.5 * _squared_distances(z, z[::every])) @ mass[::every]
    chosen = [int(np.argmax(crowd))]
    while len(chosen) < min(most, len(z)):
        distance = np.minimum(distance, ((z - z[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(np.argmax(distance * np.sqrt(crowd))))
    return np.array(chosen)


def _squared_distances(a: Floats, b: Floats) -> Floats:
    return (a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T


def memberships(z: Floats, fitted: Mixture) -> Floats:
    """The chance that each point belongs to each component, as (components, points)."""
    offsets = z - fitted.means[:, None]
    distances = np.einsum("cpi,cpi->cp", offsets @ np.linalg.inv(fitted.covariances), offsets)
    heights = np.log(fitted.shares) - 0.5 * np.linalg.slogdet(fitted.covariances)[1]
    logs = heights[:, None] - 0.5 * distances
    chances = np.exp(logs - logs.max(axis=0))
    return chances / chances.sum(axis=0)


def _maximise(z: Floats, masses: Floats, heft: Floats) -> Mixture:
    """Components from their points, drawn towards the standard normal where the points are few.

    `heft` is the weight of the sample behind each point, which tells how many they really are.
    """
    masses = masses[masses.sum(axis=1) > 0.2 / FIT_POINTS]
    shares = masses.sum(axis=1)
    weights = masses / shares[:, None]
    effective = np.maximum(shares / (weights @ heft), 1.0)[:, None]
    means = weights @ z
    offsets = z - means[:, None]
    scatter = (offsets * weights[:, :, None]).transpose(0, 2, 1) @ offsets
    variables = z.shape[1]
    trust = (effective / (effective + variables**2 / 2 + 1))[:, :, None]
    variances, axes = np.linalg.eigh(trust * scatter + (1 - trust) * np.eye(variables))
    variances = np.clip(variances, _NARROWEST**2, _WIDEST**2)
    # A shift within its own noise is dropped: in many variables such shifts ruin the weights.
    means *= np.maximum(1 - 1 / np.maximum(effective * means**2, 1e-300), 0.0)
    covariances = (axes * variances[:, None]) @ axes.transpose(0, 2, 1)
    return Mixture(shares / shares.sum(), means, covariances)
