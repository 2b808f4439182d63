"""A mixture of as few normals as will describe some weighted points.

Each component should get many Sobol points, and in many variables one that is fitted to few points
is mostly noise. So shifts within their noise are dropped, and components that then meet are merged.
"""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling.importance_fit import FIT_POINTS, memberships, resampled, spread_out
from pisa_hpc.sampling.mixture import Mixture

_MOST_COMPONENTS, _CLUSTER_STEPS, _FIT_STEPS = 8, 3, 2
#: Components are merged while the squared distance between their means is below this.
_NEAR = 3.0
#: A fitted variance is widened by this factor, and its root is held between these two.
_WIDENING, _NARROWEST, _WIDEST = 1.2, 0.15, 1.5


class _Points(NamedTuple):
    #: (points, variables)
    z: Floats
    #: The weight of the sample behind each point, which tells how many they really are.
    heft: Floats
    #: As columns, the directions in which the points as a whole spread no more than noise would.
    quiet: Floats


def fit_mixture(z: Floats, importance: Floats) -> Mixture:
    """To the rows of `z`, whose weights `importance` add up to 1."""
    z, mass, heft = resampled(z, importance)
    points = _Points(z, heft, _quiet_directions(z, mass, heft))
    fitted = _components(points, _merged(points, _clusters(z, mass)))
    for _ in range(_FIT_STEPS):
        fitted = _components(points, memberships(z, fitted) * mass)
    return fitted


def _quiet_directions(z: Floats, mass: Floats, heft: Floats) -> Floats:
    """Those whose second moment is below Marchenko and Pastur's upper edge for pure noise."""
    moments, axes = np.linalg.eigh((z.T * mass) @ z)
    noise = max(moments[:-2].mean(), 1.0) if moments.size > 3 else 1.0
    edge = noise * (1 + np.sqrt(moments.size * (mass @ heft))) ** 2
    return axes[:, moments < min(edge, moments[-1])]


def _clusters(z: Floats, mass: Floats) -> Floats:
    """By k-means: the mass that each point gives each cluster, as (clusters, points)."""
    centres = z[spread_out(z, mass, _MOST_COMPONENTS)]
    for _ in range(_CLUSTER_STEPS):
        nearest = np.argmin((centres**2).sum(axis=1)[:, None] - 2 * centres @ z.T, axis=0)
        masses = (np.unique(nearest)[:, None] == nearest) * mass
        centres = masses @ z / masses.sum(axis=1, keepdims=True)
    return masses


def _means(points: _Points, masses: Floats, allowance: float = 0.0) -> Floats:
    """Their parts in the quiet directions are shrunk by their noise, after James and Stein."""
    z, heft, quiet = points
    shares = masses.sum(axis=1)
    means = masses @ z / shares[:, None]
    shifts = means @ quiet
    noise = masses @ (heft * ((z @ quiet) ** 2).sum(axis=1)) / shares**2
    noise = noise * (1 + 2 * np.sqrt(2 / max(quiet.shape[1], 2))) + allowance
    dropped = np.minimum(noise, (squares := (shifts**2).sum(axis=1))) / np.maximum(squares, 1e-300)
    return means - (dropped[:, None] * shifts) @ quiet.T


def _merged(points: _Points, masses: Floats) -> Floats:
    z, shares = points.z, masses.sum(axis=1)
    within = (masses @ z**2).sum() - ((masses @ z) ** 2 / shares[:, None]).sum()
    # Clustering moves the means apart even in pure noise, by about twice its variance.
    means = _means(points, masses, 2 * max(within, 0.0) / z.shape[1])
    while len(masses) > 1:
        apart = ((means[:, None] - means) ** 2).sum(axis=2)
        np.fill_diagonal(apart, np.inf)
        kept, gone = divmod(int(np.argmin(apart)), len(apart))
        if apart[kept, gone] > _NEAR:
            break
        masses[kept] += masses[gone]
        means[kept] += (means[gone] - means[kept]) * masses[gone].sum() / masses[kept].sum()
        masses, means = np.delete(masses, gone, axis=0), np.delete(means, gone, axis=0)
    return masses


def _components(points: _Points, masses: Floats) -> Mixture:
    """Where its points are few, a component's covariance is drawn towards a diagonal one. That is
    the standard normal's, but in the variables that the component is shifted in."""
    z, variables = points.z, points.z.shape[1]
    masses = masses[masses.sum(axis=1) > 0.2 / FIT_POINTS]
    shares, means = masses.sum(axis=1), _means(points, masses)
    weights = masses / shares[:, None]
    effective = np.maximum(shares / (weights @ points.heft), 1.0)[:, None]
    offsets = z - (weights @ z)[:, None]
    scatter = (offsets * weights[:, :, None]).transpose(0, 2, 1) @ offsets
    narrowed = (effective * np.minimum(np.einsum("cii->ci", scatter), 1.0) + 4) / (effective + 4)
    diagonal = np.eye(variables) * np.where(np.abs(means) > 1.5, narrowed, 1.0)[:, None]
    trust = (effective / (effective + variables**2 / 2 + 1))[:, :, None]
    variances, axes = np.linalg.eigh(trust * scatter + (1 - trust) * diagonal)
    variances = np.clip(_WIDENING * variances, _NARROWEST**2, _WIDEST**2)
    covariances = (axes * variances[:, None]) @ axes.transpose(0, 2, 1)
    return Mixture(shares / shares.sum(), means, covariances)
