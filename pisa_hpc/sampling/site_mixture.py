"""Starting and fitting the proposal of `pisa_hpc.kernels.site_mixture`.

Its first component is always the standard normal, so no weight exceeds 1 / STANDARD_SHARE.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.site_mixture import Shifts, draw_numbered, memberships
from pisa_hpc.sampling.copula import Copula

STANDARD_SHARE = 0.1
_PLACES = 11
_LONE_RADII, _JOINT_RADII = (2.5, 4.2, 5.9), (2.0, 3.0, 4.0, 5.0, 6.0, 7.0)
#: A component's old shifts weigh as much as this many samples, so that few samples move it little.
INERTIA = 4.0
#: The part of the shares, and of the anchors' chances, that stays evenly spread.
_EVEN = 0.2
#: A component's anchors start from those of all components, with the weight of this many samples.
_POOLED = 8.0
#: A fitted shift of this many standard errors is halved. Smaller ones are mostly noise.
_NOISE = 2.0
#: At the start, the site that stands back to back with the anchor has this share of its shift.
_MATE = 0.5


@dataclass(frozen=True)
class Space:
    """The variables, each marked +1 or -1 for the way that it does harm, or 0 if it does none."""

    shared: tuple[int, ...]
    layers: tuple[int, ...]
    sites: int
    #: Of the shared variables and the first layers, to which the marks then refer.
    copula: Copula | None = None

    @classmethod
    def of(cls, shared: Mapping[int, int], layers: Mapping[int, int], sites: int) -> Self:
        """From the marks by each variable's number, which fixes its random stream."""

        def in_order(marks: Mapping[int, int]) -> tuple[int, ...]:
            return tuple(marks.get(number, 0) for number in range(max(marks) + 1))

        return cls(in_order(shared), in_order(layers), sites)

    def correlated(self, shared: Floats, sites: Floats) -> tuple[Floats, Floats]:
        """The inputs' own standard normals at independent ones. Sites are independent of each
        other, given the shared variables."""
        if self.copula is None:
            return shared, sites
        count = len(self.shared)
        z = np.concatenate([shared[:, :, None].repeat(self.sites, axis=2), sites], axis=1)
        s = self.copula.correlated(z.swapaxes(0, 1)).swapaxes(0, 1)
        return s[:, :count, 0].copy(), s[:, count:].copy()

    def standard(self) -> Shifts:
        """Plain Monte Carlo."""
        rays = np.zeros((len(self.shared) + len(self.layers), 1))
        return self.along(rays)._replace(chances=np.full((self.sites, 1), 1 / self.sites))

    def initial(self) -> Shifts:
        """Components far out along each harmful variable alone, and along all at once."""
        signs = np.array(self.shared + self.layers, float)
        rays = [np.zeros_like(signs)]
        rays += [radius * ray for ray in np.diag(signs) if ray.any() for radius in _LONE_RADII]
        rays += [radius * unit(signs) for radius in _JOINT_RADII]
        return self.along(np.array(rays).T)

    def along(self, rays: Floats) -> Shifts:
        """Components at the columns of `rays`, of which the first is nil."""
        if self.copula:
            count = len(self.copula.matrix)
            rays = np.vstack([self.copula.towards(rays[:count]), rays[count:]])
        chances = _chances(np.ones((self.sites, rays.shape[1])))
        shared, at_anchor = np.split(rays, [len(self.shared)])
        pattern = np.zeros((len(self.layers), _PLACES, rays.shape[1]))
        pattern[:, _PLACES // 2] = at_anchor
        pattern[:, _PLACES // 2 - 1] = _MATE * at_anchor
        return Shifts(chances, shared.copy(), np.zeros(at_anchor.shape), pattern)


class Structure(Protocol):
    """A life as a function of standard normal variables: picklable, like a task."""

    @property
    def space(self) -> Space: ...

    @property
    def block_size(self) -> int: ...

    def lives(self, shared: Floats, sites: Floats, seed: int, samples: Ints) -> Floats: ...


@dataclass(frozen=True)
class SiteMixture:
    """A proposal for a structure whose life those variables settle."""

    structure: Structure
    shifts: Shifts

    @property
    def block_size(self) -> int:
        return self.structure.block_size

    def sample(self, seed: int, samples: Ints) -> tuple[Floats, Floats]:
        shared, sites, weights = draw_numbered(self.shifts, seed, samples)
        return self.structure.lives(shared, sites, seed, samples), weights

    def moments(self, seed: int, samples: Ints, importance: Floats, greatest: float) -> Arrays:
        shared, sites, _ = draw_numbered(self.shifts, seed, samples)
        masses = memberships(self.shifts, shared, sites) * importance[:, None, None]
        return moments(shared, sites, masses)

    def refitted(self, sums: Arrays) -> Self:
        return replace(self, shifts=refit(self.structure.space, self.shifts, sums))


def unit(ray: Floats) -> Floats:
    return ray / (float(np.linalg.norm(ray)) or 1.0)


def _chances(masses: Floats) -> Floats:
    """Of each (anchor, component): a row's two halves alike, and nothing ever given up."""
    shares = np.r_[STANDARD_SHARE, (1 - STANDARD_SHARE) * _evened(masses[:, 1:].sum(axis=0))]
    masses = masses + masses[::-1]
    pooled = _evened(masses[:, 1:].sum(axis=1))[:, None]
    own = (masses + _POOLED * pooled) / (masses.sum(axis=0) + _POOLED)
    return shares * ((1 - _EVEN) * own + _EVEN * pooled)


def _evened(masses: Floats) -> Floats:
    masses = masses + 1e-300
    return (1 - _EVEN) * masses / masses.sum() + _EVEN / max(masses.size, 1)


def moments(shared: Floats, sites: Floats, masses: Floats) -> Arrays:
    """The sums over points that `refit` needs: the E step of expectation-maximisation. `masses`
    share out each point's importance, as (sample, anchor, component)."""
    by_component, by_anchor = masses.sum(axis=1), masses.sum(axis=0)
    anchors = np.arange(sites.shape[2])[:, None]
    covered = anchors + (np.arange(_PLACES) - _PLACES // 2) * np.where(anchors & 1, 1, -1)
    inside = (covered >= 0) & (covered < anchors.size)
    around = sites[:, :, np.where(inside, covered, 0)] * inside
    return {
        "anchors": by_anchor,
        "places": inside.T @ by_anchor,
        "shared": shared.T @ by_component,
        "layers": sites.sum(axis=2).T @ by_component,
        "pattern": np.tensordot(around, masses, axes=([0, 2], [0, 1])),
    }


def fitted_pattern(totals: Floats, counts: Floats, old: Floats, common: Floats) -> Floats:
    """The mean at each place, shrunk towards `common` where it is within its noise. Noise in many
    places at once would leave a few samples with very large weights."""
    excess = (totals + INERTIA * old) / (counts + INERTIA) - common
    noise = _NOISE**2 * counts / (counts + INERTIA) ** 2
    return common + excess**3 / (excess**2 + noise + 1e-300)


def refit(space: Space, old: Shifts, sums: Arrays) -> Shifts:
    """The M step. The importances behind `sums` must add up to their effective count."""
    masses, places = sums["anchors"].sum(axis=0), sums["places"]
    free = np.arange(masses.size) > 0

    def blend(total: Floats, count: Floats, before: Floats, inertia: float) -> Floats:
        return free * (total + inertia * before) / (count + inertia)

    outside = sums["layers"] - sums["pattern"].sum(axis=1)
    others = np.maximum(space.sites * masses - places.sum(axis=0), 0.0)
    shared, layers = np.abs(space.shared)[:, None], np.abs(space.layers)[:, None]
    common = layers * blend(outside, others, old.common, INERTIA * space.sites)
    pattern = fitted_pattern(sums["pattern"], places, old.pattern, common[:, None])
    return Shifts(
        chances=_chances(sums["anchors"] + 2 * INERTIA * old.chances),
        shared=shared * blend(sums["shared"], masses, old.shared, INERTIA),
        common=common,
        pattern=layers[:, None] * free * pattern,
    )
