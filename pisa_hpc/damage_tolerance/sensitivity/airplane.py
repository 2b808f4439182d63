"""An airplane's terms of the derivatives of its risk. Worker ranks import this.

What is drawn has a score, as for one part. What is integrated on a lattice has its weights changed
by a small multiple of its score, and the airplane is followed again.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.airplane import Airplane
from pisa_hpc.damage_tolerance.airplanes.flaws import Locations
from pisa_hpc.damage_tolerance.airplanes.integrand import AirplaneRisk
from pisa_hpc.damage_tolerance.airplanes.layout import FlawSet
from pisa_hpc.damage_tolerance.sensitivity.scores import DEVIATE, KINDS, repair_scores, times
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.risk.airplane.timeline import Events
from pisa_hpc.kernels.risk.part_risk import Parts
from pisa_hpc.kernels.risk.repair_chain import INSPECTED

_STEP = 1e-6


def airplane_terms(
    risk: AirplaneRisk, z: Floats, first: int, values: Floats, renewing: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Each sample's values with inspections, and the terms of their derivatives."""
    plane, values = risk.airplane, values[:, risk.columns[INSPECTED]]
    terms = [
        _terms(_Batch.at(plane, z[:, batch], first + batch.start, renewing), values[batch])
        for batch in plane.batches(z.shape[1])
    ]
    return values, np.concatenate(terms)[..., np.argsort(plane.structure.order).astype(int)]


def _terms(batch: "_Batch", values: Floats) -> Floats:
    """With the inputs in the order in which they are drawn."""
    structure, events = batch.plane.structure, batch.plane.layout.events
    first_alone = events._replace(counts=np.zeros_like(events.counts))
    first_alone.counts[:, 0] = 1.0
    terms = times(values, batch.of_first_location())
    for kind, place in np.argwhere(batch.of_lattices.any(axis=(2, 3))):
        weights = batch.reweighted(kind, place)
        if kind == DEVIATE and not structure.own:
            # One lattice serves all locations, but the flaw wanted is that of one which fails.
            one, moved = (batch.values(w, first_alone) for w in (batch.weights, weights))
            change = values * np.divide(moved - one, one, out=np.zeros_like(one), where=one > 0)
        else:
            change = batch.values(weights, events) - values
        terms[..., kind, place] += change / _STEP
    if structure.own:
        # What does not depend on the other locations would only add scatter.
        unaffected = batch.values(batch.weights, first_alone)
        terms += times(values - unaffected, batch.of_other_locations())
    return terms


@dataclass(frozen=True)
class _Batch:
    """Scores are (kinds, inputs, samples, ...). It is the first location's failure that counts."""

    plane: Airplane
    first: int
    locations: Locations
    parts: Parts
    weights: Floats
    renewing: tuple[int, ...]

    @classmethod
    def at(cls, plane: Airplane, z: Floats, first: int, renewing: tuple[int, ...]) -> Self:
        locations = plane.locations(z, first)
        return cls(plane, first, locations, *locations.flaws(plane.reach), renewing)

    def values(self, weights: Floats, events: Events) -> Floats:
        values, _ = self.plane.follow(self.parts, weights, self.locations.z, self.first, events)
        return values[:, INSPECTED]

    def reweighted(self, kind: int, place: int) -> Floats:
        """The weights after a step along one of `of_lattices`. They still add up to 1."""
        weights, start = self.weights.copy(), 0
        for flaws, _ in self._lattices:
            nodes, start = slice(start, start + flaws.nodes), start + flaws.nodes
            scores = self.of_lattices[kind, place, :, nodes]
            mean = (scores * weights[:, nodes]).sum(axis=1, keepdims=True)
            weights[:, nodes] *= 1 + _STEP * (scores - mean)
        return weights

    @cached_property
    def _z(self) -> Floats:
        """The independent variables (inputs, samples, locations); an integrated flaw's is 0."""
        structure = self.plane.structure
        return structure.copula.independent(self.locations.deviates[structure.order])

    @cached_property
    def _sets(self) -> list[tuple[FlawSet, Floats]]:
        """Each set of flaws, with their standard normals (samples, locations, nodes)."""
        return list(zip(self.plane.layout.flaw_sets, self.locations.normals, strict=True))

    @property
    def _lattices(self) -> list[tuple[FlawSet, Floats]]:
        """The sets of the first location, which come before all others."""
        return [each for each in self._sets if 0 in each[0].locations]

    def of_first_location(self) -> Floats:
        structure, z = self.plane.structure, self._z[:, :, 0]
        drawn = slice(len(structure.common) + len(structure.own))
        return np.array([*structure.copula.scores(z, drawn), structure.copula.correlated(z)])

    def of_other_locations(self) -> Floats:
        structure = self.plane.structure
        own = slice(len(structure.common), len(structure.common) + len(structure.own))
        scores = np.zeros((len(KINDS), *self._z.shape[:2]))
        for flaws, normals in self._sets:
            if flaws.kind == "drawn":
                scores += self._of_flaws(flaws, normals).sum(axis=(3, 4))
        scores[:DEVIATE] += structure.copula.scores(self._z[:, :, 1:], own).sum(axis=3)
        scores[DEVIATE] = 0.0
        return scores

    @cached_property
    def of_lattices(self) -> Floats:
        """By flaw of the first location."""
        return np.concatenate(
            [self._of_flaws(*each)[:, :, :, 0] for each in self._lattices], axis=3
        )

    def _of_flaws(self, flaws: FlawSet, normals: Floats) -> Floats:
        structure = self.plane.structure
        scores = np.zeros((len(KINDS), len(self._z), *normals.shape))
        if flaws.method is None and structure.flaw:
            z = self._z[:, :, flaws.locations, None].repeat(flaws.nodes, axis=3)
            z[-1] = normals
            scores[:DEVIATE] = structure.copula.scores(z, slice(-1, None))
            scores[DEVIATE, -1] = structure.copula.factor[-1, -1] * normals
        elif flaws.method in self.renewing and structure.population.flaw_place is not None:
            scores[:, structure.order.index(structure.population.flaw_place)] = repair_scores(
                normals
            )
        return scores
