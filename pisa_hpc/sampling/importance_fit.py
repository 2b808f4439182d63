"""The proposal of importance sampling, a mixture of normals, and its fit to pilot samples.

For outputs f_m with expectations p_m, the density that minimises the sum of their relative
variances is proportional to φ(z) sqrt(Σ (f_m / p_m)²). The mixture is fitted to it by weighted
expectation-maximisation, on the samples of all rounds so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pisa_hpc.kernels import mixture
from pisa_hpc.kernels.jit import Floats, Ints

_COMPONENTS, _FIT_POINTS, _FIT_STEPS = 12, 800, 5
#: The standard deviations of the components that search for failures, all centred on zero.
_WIDE_SPREADS = (2.0, 3.0, 4.5)
_TAIL_CENTRE, _TAIL_SPREAD = 5.5, 2.0
#: The narrowest and widest that a fitted component may be, in any direction.
_NARROWEST, _WIDEST = 0.1, 1.5
#: While the search goes on, this many of an output's best points count alike.
_LEADERS = 30


@dataclass(frozen=True)
class Mixture:
    """A mixture of normal densities. In a proposal, the first is the standard normal itself,
    which bounds every weight by one over its share."""

    shares: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def standard(cls, variables: int) -> "Mixture":
        return cls.round(np.ones(1), np.zeros((1, variables)), np.ones(1))

    @classmethod
    def wide(cls, variables: int) -> "Mixture":
        """Reaches any half-space with a probability above 1e-20 in about 1 sample of 100."""
        return cls.round(np.full(3, 1 / 3), np.zeros((3, variables)), np.array(_WIDE_SPREADS))

    @classmethod
    def exploring(cls, variables: int) -> "Mixture":
        """`wide`, and both tails of each variable while the others stay ordinary."""
        axes = np.concatenate([np.eye(variables), -np.eye(variables)])
        covariances = np.eye(variables) + (_TAIL_SPREAD**2 - 1) * axes[:, None] * axes[:, :, None]
        tails = cls(np.full(len(axes), 1 / len(axes)), _TAIL_CENTRE * axes, covariances)
        return cls.blend(
            [(0.05, cls.standard(variables)), (0.5, cls.wide(variables)), (0.45, tails)]
        )

    @classmethod
    def round(cls, shares: Floats, means: Floats, spreads: Floats) -> "Mixture":
        return cls(shares, means, spreads[:, None, None] ** 2 * np.eye(means.shape[1]))

    @classmethod
    def blend(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        parts = [(share, part) for share, part in parts if share > 0]
        shares = np.concatenate([share * part.shares for share, part in parts])
        means = np.concatenate([part.means for _, part in parts])
        covariances = np.concatenate([part.covariances for _, part in parts])
        return cls(shares / shares.sum(), means, covariances)

    @property
    def is_standard(self) -> bool:
        return self.shares.size == 1

    @property
    def standard_share(self) -> float:
        return float(self.shares[0])

    @cached_property
    def _factors(self) -> Floats:
        return np.linalg.cholesky(self.covariances).astype(np.float64)

    @cached_property
    def _whiteners(self) -> Floats:
        return np.ascontiguousarray(np.tril(np.linalg.inv(self._factors)), np.float64)

    def place(self, z: Floats, choices: Floats) -> None:
        """Turn standard normal points (variables, samples) into draws, in place."""
        mixture.place(z, choices, self.shares, self.means, self._factors)

    def ratio(self, z: Floats) -> Floats:
        """This density over the standard normal one."""
        return mixture.density_ratio(z, self.shares, self.means, self._whiteners)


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
            return Mixture.blend([(progress / 2, Mixture.standard(z.shape[1])), (0.5, search)])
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

    def _importance(self, level_leaders: bool) -> Floats:
        """Each point's weight as a sample of the ideal density."""
        parts = np.concatenate(self._values, axis=1) / np.concatenate(self._ratios)
        if level_leaders:
            # One lucky point must not hide a second way to fail that has been found less well.
            leaders = np.partition(parts, -_LEADERS, axis=1)[:, -_LEADERS:]
            parts = np.minimum(parts, np.where(leaders > 0, leaders, np.inf).min(axis=1)[:, None])
        parts /= np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
        return np.sqrt(np.einsum("m,mi,mi->i", self._priorities, parts, parts))


def _fit(z: Floats, importance: Floats) -> Mixture:
    """Weighted expectation-maximisation, on a systematic resample of the points (rows of `z`)."""
    picks = np.searchsorted(np.cumsum(importance), (np.arange(_FIT_POINTS) + 0.5) / _FIT_POINTS)
    kept, repeats = np.unique(np.minimum(picks, len(z) - 1), return_counts=True)
    z, mass = z[kept], repeats / _FIT_POINTS
    heft = np.maximum(importance[kept], mass)
    centres = z[_spread_out(z, mass)]
    fitted = Mixture.round(np.full(len(centres), 1 / len(centres)), centres, np.ones(len(centres)))
    for _ in range(_FIT_STEPS):
        fitted = _maximise(z, _memberships(z, fitted) * mass, heft)
    return fitted


def _spread_out(z: Floats, mass: Floats) -> Ints:
    """Starting centres: each is the point that those before it serve worst."""
    distance = np.full(len(z), np.inf)
    every = max(len(z) // 100, 1)
    crowd = mass + np.exp(-0.5 * _squared_distances(z, z[::every])) @ mass[::every]
    chosen = [int(np.argmax(crowd))]
    while len(chosen) < min(_COMPONENTS, len(z)):
        distance = np.minimum(distance, ((z - z[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(np.argmax(distance * np.sqrt(crowd))))
    return np.array(chosen)


def _squared_distances(a: Floats, b: Floats) -> Floats:
    return (a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T


def _memberships(z: Floats, fitted: Mixture) -> Floats:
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
    masses = masses[masses.sum(axis=1) > 0.2 / _FIT_POINTS]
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
