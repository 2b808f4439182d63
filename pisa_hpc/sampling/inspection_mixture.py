"""Starting and fitting the proposal of `pisa_hpc.kernels.inspection_mixture`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels import inspection_mixture as kernels
from pisa_hpc.kernels.inspection_mixture import SPANS, Findings, Forcing, Repairs
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.site_mixture import Shifts, draw_numbered, memberships
from pisa_hpc.sampling import site_mixture
from pisa_hpc.sampling.site_mixture import INERTIA, Space, Structure, unit

#: Where the components start, in standard deviations: along the shared variables alone, along a
#: site's flaw alone, and along all at once.
_SHARED_RADII, _FLAW_RADII, _JOINT_RADII = (1.5, 3.0), (2.5, 4.2, 5.9), (2.5, 4.5, 6.5)
_LONE_RADIUS = 4.5
#: The part of the chances of a span, and of a repair's inspection, that stays as it began.
_KEPT = 0.1
#: The first chances of `SPANS`, for original flaws and for those of a repair.
_ORIGINAL_SPANS = np.array([0.05, 0.2, 0.2, 0.15, 0.15, 0.1, 0.15])
_REPAIRED_SPANS = np.array([0.3, 0.3, 0.15, 0.1, 0.05, 0.05, 0.05])
#: A weight under this is that of a history which was forced, but cannot happen.
_IMPOSSIBLE = 1e-100
#: A sample of less importance than this, beside the greatest, is left out of the fit.
_NEGLIGIBLE = 1e-3
#: Findings are held for this many holes and inspections at a time.
_MOST_FINDINGS = 2**19


class InspectedStructure(Structure, Protocol):
    @property
    def visits(self) -> Floats:
        """The chance that each inspection takes place."""

    @property
    def repairs_vary(self) -> bool:
        """Whether the flaws that a repair leaves are random."""

    def forced_lives(
        self, shared: Floats, sites: Floats, seed: int, samples: Ints, forcing: Forcing
    ) -> tuple[Floats, Findings]: ...


@dataclass(frozen=True)
class InspectionMixture:
    """A proposal for the failures of a structure after the age `start`."""

    structure: InspectedStructure
    shifts: Shifts
    repairs: Repairs
    start: float

    @classmethod
    def initial(cls, structure: InspectedStructure, start: float) -> Self:
        """Some components serve original flaws that are missed, and the rest those of repairs."""
        space = structure.space
        original, repaired = _rays(space, structure.repairs_vary)
        both = replace(space, layers=(*space.layers, int(structure.repairs_vary)))
        shifts = both.along(np.array([np.zeros_like(original[0]), *original, *repaired]).T)
        of_repairs = np.arange(shifts.chances.shape[1]) > len(original)
        when, spans = _first_chances(of_repairs, structure.visits.size)
        repairs = Repairs(when, spans, shifts.common[-1], shifts.pattern[-1])
        shifts = shifts._replace(common=shifts.common[:-1], pattern=shifts.pattern[:-1])
        return cls(structure, shifts, repairs, start)

    def following(self, earlier: Self) -> Self:
        """This, begun from the fit to the same structure with fewer inspections. Its repairs
        stay as many inspections before the end."""
        never, at = np.split(earlier.repairs.when, [1])
        if (added := len(self.repairs.when) - len(earlier.repairs.when)) < 0:
            return self
        when = np.r_[never, np.zeros((added, at.shape[1])), at]
        when = (1 - _KEPT) * when + _KEPT * self.repairs.when
        return replace(self, shifts=earlier.shifts, repairs=earlier.repairs._replace(when=when))

    @property
    def block_size(self) -> int:
        return self.structure.block_size

    def sample(self, seed: int, samples: Ints) -> tuple[Floats, Floats]:
        lives, weights = np.empty((2, samples.size))
        for part in self._parts(samples.size):
            run = self._run(seed, samples[part])
            lives[part], weights[part] = run.lives, run.weights
        return np.where(lives > self.start, lives, np.inf), weights

    def moments(self, seed: int, samples: Ints, importance: Floats, greatest: float) -> Arrays:
        counted = importance > _NEGLIGIBLE * greatest
        samples, importance = samples[counted], importance[counted]
        sums, totals = kernels.no_moments(self.repairs), dict[str, Floats]()
        for part in self._parts(samples.size):
            run = self._run(seed, samples[part])
            scales = run.site_ratios * (importance[part] * run.weights)[:, None, None]
            masses = scales * kernels.history_ratios(
                self.repairs, self.structure.visits, run.findings, scales, sums
            )
            for name, value in site_mixture.moments(run.shared, run.sites, masses).items():
                totals[name] = totals.get(name, 0.0) + value
        return totals | sums._asdict()

    def refitted(self, sums: Arrays) -> Self:
        old = self.repairs
        when, spans = _first_chances(old.when[0] == 0, self.structure.visits.size)
        when = _refit_chances(sums["when"], old.when, when)
        spans = _refit_chances(sums["spans"], old.spans, spans)
        flaws, counts = sums["flaws"] * self.structure.repairs_vary, sums["counts"]
        inertia = INERTIA * self.structure.space.sites
        common = (flaws[-1] + inertia * old.common) / (counts[-1] + inertia)
        pattern = site_mixture.fitted_pattern(flaws[:-1], counts[:-1], old.pattern, common)
        shifts = site_mixture.refit(self.structure.space, self.shifts, sums)
        return replace(self, shifts=shifts, repairs=Repairs(when, spans, common, pattern))

    def _parts(self, count: int) -> Iterator[slice]:
        """At least one, so that an empty block still calls every kernel."""
        findings = self.structure.visits.size * self.structure.space.sites // 2
        size = max(_MOST_FINDINGS // findings, 1)
        return (slice(first, first + size) for first in range(0, max(count, 1), size))

    def _run(self, seed: int, samples: Ints) -> "_Run":
        shared, sites, site_weights = draw_numbered(self.shifts, seed, samples)
        forcing = kernels.no_forcing(samples.size, self.structure.space.sites)
        kernels.draw_forcing(self.shifts, self.repairs, seed, samples, forcing)
        lives, findings = self.structure.forced_lives(shared, sites, seed, samples, forcing)
        site_ratios = memberships(self.shifts, shared, sites) / site_weights[:, None, None]
        unused = np.zeros_like(site_ratios), kernels.no_moments(self.repairs)
        ratios = kernels.history_ratios(self.repairs, self.structure.visits, findings, *unused)
        weights = 1 / np.einsum("iak,iak->i", site_ratios, ratios)
        # A component has no density where the panel fails before the repair that it forces.
        weights[(weights < _IMPOSSIBLE) | (findings.inspections <= forcing.inspection)] = 0.0
        return _Run(shared, sites, site_ratios, findings, lives, weights)


@dataclass(frozen=True)
class _Run:
    shared: Floats
    sites: Floats
    #: (sample, anchor, component): its chance times its density over the standard normal's.
    site_ratios: Floats
    findings: Findings
    lives: Floats
    weights: Floats


def _rays(space: Space, repairs_vary: bool) -> tuple[list[Floats], list[Floats]]:
    """Shifts of the shared variables, the layers and the repair flaws: for each of the two kinds
    of component."""
    signs = np.array([*space.shared, *space.layers, repairs_vary], float)
    axes, count = np.diag(signs), len(space.shared)
    shared, flaw, repair = axes[:count].sum(axis=0), axes[count], axes[-1]
    lasting = shared + axes[count + 1 : -1].sum(axis=0)

    def around(site: Floats) -> list[Floats]:
        rays = [0 * site, *(radius * unit(lasting) for radius in _SHARED_RADII)]
        rays += [radius * site for radius in _FLAW_RADII]
        return rays + [radius * unit(lasting + site) for radius in _JOINT_RADII]

    lone = [_LONE_RADIUS * axis for axis in np.delete(axes[:-1], count, axis=0) if axis.any()]
    original, repaired = (list(np.unique(around(site) + lone, axis=0)) for site in (flaw, repair))
    return original, repaired


def _first_chances(of_repairs: np.ndarray, inspections: int) -> tuple[Floats, Floats]:
    """Of `Repairs.when` and `Repairs.spans`. Half of the former goes to the recent inspections."""
    recent = 1 / np.arange(inspections, 0, -1)
    at = (recent / recent.sum() + 1 / inspections) / 2
    when = np.where(of_repairs, np.r_[0, at][:, None], np.r_[1, 0 * at][:, None])
    spans = np.where(of_repairs, _REPAIRED_SPANS[:, None], _ORIGINAL_SPANS[:, None])
    spans[:, 0] = np.equal(SPANS, 0)
    return when, spans


def _refit_chances(masses: Floats, old: Floats, first: Floats) -> Floats:
    fitted = (masses + INERTIA * old) / (masses.sum(axis=0) + INERTIA)
    return (1 - _KEPT) * fitted + _KEPT * first
