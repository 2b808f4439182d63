"""The search for the proposal that Sobol points are drawn from.

It aims at the same ideal density as `importance_fit`. While few samples carry an output, their
weights are tempered, so that the fit moves towards them step by step. Samples that fail far from
all the rest may be the first sign of another way to fail, so they get components of their own.
"""

import numpy as np

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling.importance_fit import Pilot
from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.sampling.mixture_fit import fit_mixture

#: Tempering brings the weights of an output's best samples within this logarithm of each other.
_GAP = 3.0
#: The most outlying ways to fail that are followed, and the samples that each is centred on.
_OUTLIERS, _OUTLIER_SAMPLES = 3, 6
#: An output has outliers only if its samples lie this far from the origin on average.
_RARE = 2.5
#: A mean beyond this distance is mostly the noise of the wide normals, and is drawn in to it.
_FAR = 8.0


class SobolPilot(Pilot):
    def __init__(self, priorities: Floats, focus: float | None = None) -> None:
        super().__init__(priorities)
        self._focus = focus

    def fit(self, progress: float) -> Mixture:
        z, values = np.concatenate(self._points, axis=1).T, np.concatenate(self._values, axis=1)
        parts, variables = values / np.concatenate(self._ratios), z.shape[1]
        if not parts.any():
            return self._searching_on(progress)
        priorities = self._priorities * _nearness(
            parts.sum(axis=1), self._focus, len(self._points[0].T)
        )
        parts /= np.maximum(parts.max(axis=1, keepdims=True), 1e-300)
        leaders = max(min(20 + 2 * variables, len(z) // 8) // (2 if progress == 1 else 1), 2)
        tempered = _tempered(parts, leaders, 0.6 * progress**2)
        importance = np.sqrt(np.einsum("m,mi,mi->i", priorities, tempered, tempered))
        fitted = fit_mixture(z, importance / importance.sum())
        outliers = _outliers(z, values, parts, tempered)
        return _final(fitted, outliers) if progress == 1 else _next(fitted, outliers, progress)


def _nearness(sums: Floats, focus: float | None, round_size: int) -> Floats | float:
    """1 for an output whose expectation is at `focus`, and a half for one a factor of 7 away."""
    if focus is None:
        return 1.0
    apart = np.log(np.maximum(sums, 1e-300) / (round_size * focus))
    return 1 / (1 + (apart / 2) ** 4) + 0.003


def _final(fitted: Mixture, outliers: Mixture) -> Mixture:
    """A narrow component alone would leave the weights unbounded beyond it, so each has a guard."""
    variables, guards = fitted.means.shape[1], _guards(fitted, 0.7)
    outlying = 0.04 * (outliers.shares.size > 0)
    return Mixture.blend(
        [
            (0.08, Mixture.standard(variables)),
            (0.04, Mixture.wide(variables)),
            (0.03, _along_radii(guards)),
            (outlying, outliers),
            (0.6, fitted),
            (0.25 - outlying, guards),
        ]
    )


def _next(fitted: Mixture, outliers: Mixture, progress: float) -> Mixture:
    """Its guards are wider and nearer the origin, where samples of more weight may lie."""
    variables, guards = fitted.means.shape[1], _guards(fitted, 0.5)
    guards = Mixture(
        guards.shares, 0.9 * guards.means, guards.covariances * (1.8 - 0.8 * progress) ** 2
    )
    searching, outlying = max(0.21 - 0.24 * progress, 0.03), 0.3 * (outliers.shares.size > 0)
    close = 0.3 * max(2 * progress - 1, 0.0)
    return Mixture.blend(
        [
            (0.08, Mixture.standard(variables)),
            (searching, Mixture.exploring(variables)),
            (0.25, _along_radii(guards)),
            (outlying, outliers),
            (close, fitted),
            (0.67 - searching - outlying - close, guards),
        ]
    )


def _guards(fitted: Mixture, power: float) -> Mixture:
    """Unit normals at the same means. A small share may be an underestimate, and is raised."""
    shares = fitted.shares**power
    return Mixture.round(shares / shares.sum(), fitted.means, np.ones(shares.size))


def _along_radii(guards: Mixture) -> Mixture:
    """Stretched away from the origin, since a rarer output often lies beyond a commoner one."""
    radii = guards.means / np.maximum(np.linalg.norm(guards.means, axis=1, keepdims=True), 1e-300)
    near = _drawn_in(guards.shares, guards.means, 1.0)
    return Mixture(
        near.shares, near.means, near.covariances + 4 * radii[:, None] * radii[..., None]
    )


def _drawn_in(shares: Floats, means: Floats, spread: float) -> Mixture:
    kept = _FAR / np.maximum(np.linalg.norm(means, axis=1), _FAR)
    return Mixture.round(shares, means * kept[:, None], spread + 2 * (1 - kept))


def _tempered(parts: Floats, leaders: int, least_power: float) -> Floats:
    """Each output's weights, whose largest is 1, raised to a power and scaled to a sum of 1."""
    best = np.partition(parts, -leaders, axis=1)[:, -leaders:]
    gaps = -np.log(np.where(best > 0, best, 1.0).min(axis=1))
    powers = np.maximum(_GAP / np.maximum(gaps, _GAP), least_power)
    tempered, steep = parts.copy(), powers < 1
    tempered[steep] **= powers[steep, None]
    return tempered / np.maximum(tempered.sum(axis=1, keepdims=True), 1e-300)


def _outliers(z: Floats, values: Floats, parts: Floats, tempered: Floats) -> Mixture:
    """Components for the samples that give an output much, though they lie to one side of it."""
    means = tempered @ z
    squares = (means**2).sum(axis=1, keepdims=True)
    typical = np.einsum("mi,mi->m", tempered, values)[:, None]
    aside = (means @ z.T < 0.5 * squares) & (squares > _RARE**2) & (values > 0.01 * typical)
    weights = (parts * aside).max(axis=0)
    left = z[np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]]
    centres: list[Floats] = []
    while len(left) and len(centres) < _OUTLIERS:
        lengths = np.linalg.norm(left, axis=1)
        alike = left @ left[0] >= 0.4 * lengths * lengths[0]
        centres.append(0.85 * left[alike][:_OUTLIER_SAMPLES].mean(axis=0))
        left = left[~alike]
    shares = np.ones(len(centres)) / max(len(centres), 1)
    return _drawn_in(shares, np.reshape(centres, (-1, z.shape[1])), 1.3)
