"""The inputs of an airplane's locations, and the flaws that they may have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.layout import FlawSet, Layout
from pisa_hpc.damage_tolerance.airplanes.structure import Record, Structure
from pisa_hpc.damage_tolerance.population import Master
from pisa_hpc.kernels.crack_growth.history import INITIAL_SIZE, STRESS_SCALE
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.normal import draw_normal
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.kernels.risk.part_risk import Parts, states_of_parts
from pisa_hpc.sampling import lattice

#: Flaws are integrated over this range of their standard normal variable.
_SPAN, _MEASURED_SPAN = (-4.5, 9.3), (-7.5, 9.3)
#: A measured crack's true size is sought within this many standard deviations, in these rounds.
_SIZE_RANGE, _ROUNDS = 4.5, 2
#: The own inputs of a location with a find are drawn this much wider, in this share of draws.
_WIDE_SPREAD, _WIDE_SHARE = 2.5, 0.25


@dataclass
class Numbers:
    """Random numbers for some samples. Each call takes the next streams, so their order counts."""

    seed: int
    purpose: int
    start: int
    stop: int
    taken: int = 0

    def uniforms(self, *shape: int) -> Floats:
        return self._draw(draw_uniform, shape)

    def normals(self, *shape: int) -> Floats:
        return self._draw(draw_normal, shape)

    def _draw(self, draw: Callable[..., Floats], shape: tuple[int, ...]) -> Floats:
        drawn = np.empty((int(np.prod(shape)), self.stop - self.start))
        for row in drawn:
            row[:] = draw(self.seed, self.start, self.stop, self.purpose, self.taken)
            self.taken += 1
        return np.ascontiguousarray(drawn.T).reshape(self.stop - self.start, *shape)


@dataclass(frozen=True)
class Locations:
    """The locations of some samples of one airplane."""

    structure: Structure
    record: Record
    layout: Layout
    #: The importance-sampled variables, as (variables, samples).
    z: Floats
    numbers: Numbers
    #: `flaws` leaves here the independent standard normals of each set of flaws.
    normals: list[Floats] = field(default_factory=list)

    @property
    def deviates(self) -> Floats:
        """The inputs' own standard normals (variables, samples, locations)."""
        return self._scores[0]

    def flaws(self, reach: float) -> tuple[Parts, Floats]:
        """A part for each flaw of each sample, and the (samples, flaws) probabilities."""
        sets = self.layout.flaw_sets
        sizes, weights = zip(*map(self._of_set, sets), strict=True)
        places = np.concatenate([np.repeat(flaws.locations, flaws.nodes) for flaws in sets])
        return self._parts(places, _joined(sizes), reach), _joined(weights)

    @cached_property
    def inputs(self) -> Floats:
        """(samples, locations, slots). A flaw that is integrated has its median here."""
        scores = self._scores[0]
        plain = replace(self.structure.population, correlation=None)
        inputs = plain.inputs(scores.reshape(len(scores), scores.shape[1] * scores.shape[2]))
        inputs[:, STRESS_SCALE] *= self.record.severity
        return inputs.reshape(*scores.shape[1:], inputs.shape[1])

    @cached_property
    def _scores(self) -> tuple[Floats, Floats, float]:
        """The inputs' correlated normal variables (variables, samples, locations); the locations'
        weights; and the spread that is left to the flaw's variable, which has its mean there."""
        structure, count = self.structure, self.layout.groups.size
        common, own = len(structure.common), len(structure.own)
        z = np.zeros((len(structure.population.variables), self.z.shape[1], count))
        z[: common + own] = self.z[: common + own, :, None]
        weights = np.ones(z.shape[1:])
        if own:
            z[common : common + own, :, 1:] = np.moveaxis(
                self.numbers.normals(count - 1, own), 2, 0
            )
            found = slice(self.layout.first_found, None)
            weights[:, found] = self._widen(z[common : common + own, :, found])
            weights /= np.bincount(self.layout.groups)[self.layout.groups]
        return self._correlated(z, weights)

    def _correlated(self, z: Floats, weights: Floats) -> tuple[Floats, Floats, float]:
        structure, spread = self.structure, 1.0
        if structure.population.correlation is not None:
            z, spread = structure.copula.correlated(z), float(structure.copula.factor[-1, -1])
        return z[np.argsort(structure.order).astype(int)], weights, spread

    def _widen(self, z: Floats) -> Floats:
        """Draw from a mixture with a wide normal, in place, and return the weights."""
        z *= np.where(self.numbers.uniforms(z.shape[2]) < _WIDE_SHARE, _WIDE_SPREAD, 1.0)
        exponent = np.minimum(0.5 * (z * z).sum(axis=0) * (1 - _WIDE_SPREAD**-2), 700.0)
        return 1 / (1 - _WIDE_SHARE + _WIDE_SHARE * np.exp(exponent) / _WIDE_SPREAD ** len(z))

    def _of_set(self, flaws: FlawSet) -> tuple[Floats, Floats]:
        """Sizes and probabilities, as (samples, locations, nodes)."""
        count = len(flaws.locations)
        if flaws.nodes == 1:
            z = self.numbers.normals(count, 1)
            weights = np.ones_like(z)
        elif flaws.kind == "lattice":
            z, weights = lattice.whole_line(
                self.numbers.uniforms(count), flaws.nodes, self._centre(flaws), _SPAN
            )
        else:
            z, weights = lattice.interval(
                self.numbers.uniforms(count), flaws.nodes, *self._bracket(flaws)
            )
        self.normals.append(z)
        if flaws.method is not None:
            repair = self.structure.methods.repairs[flaws.method]
            return values_at(repair, z.ravel()).reshape(z.shape), weights
        return self._initial_sizes(flaws, z), weights * self._scores[1][:, flaws.locations, None]

    def _centre(self, flaws: FlawSet) -> float:
        """Near the largest of the locations' flaws, where a coarse lattice would bias Gⁿ."""
        if flaws.method is not None or self.structure.count == 1:
            return 3.0
        return float(np.clip(np.sqrt(2 * np.log(self.structure.count)) - 0.6, 1.5, 4.5))

    def _initial_sizes(self, flaws: FlawSet, z: Floats) -> Floats:
        population, flaw = self.structure.population, self.structure.flaw
        if flaw is None:
            return self.inputs[:, flaws.locations, INITIAL_SIZE][:, :, None]
        scores, _, spread = self._scores
        score = scores[self.structure.order[-1]][:, flaws.locations, None] + spread * z
        return population.values(flaw, score.ravel()).reshape(z.shape)

    def _bracket(self, flaws: FlawSet) -> tuple[Floats, Floats]:
        """The range of the flaw's variable that gives about the size which was measured first."""
        events = self.layout.events
        measured = events.measured[:, self.layout.groups[flaws.locations[0]]]
        first = int(np.argmax(measured > 0))
        age, margin = events.times[first : first + 1], np.exp(_SIZE_RANGE * events.size_ln_sd)
        shape = self.z.shape[1], len(flaws.locations)
        low, high = (np.full(shape, end) for end in _MEASURED_SPAN)
        for _ in range(_ROUNDS):
            step = (high - low) / (flaws.nodes - 1)
            z = low[..., None] + step[..., None] * np.arange(flaws.nodes)
            places, sizes = np.repeat(flaws.locations, flaws.nodes), self._initial_sizes(flaws, z)
            parts = self._parts(places, _joined([sizes]), age[0] + 1.0)
            grown, _, failure = states_of_parts(parts, self.structure.peak, age)
            grown = np.where(failure <= age[0], np.inf, grown[:, 0]).reshape(z.shape)
            grown = np.maximum.accumulate(grown, axis=2)
            below = (grown < measured[first] / margin).sum(axis=2).clip(1, flaws.nodes - 1)
            within = (grown < measured[first] * margin).sum(axis=2).clip(1, flaws.nodes - 1)
            low, high = low + step * (below - 1), low + step * within
        return low, high

    def _parts(self, places: Ints, sizes: Floats, reach: float) -> Parts:
        """Parts with flaws of `sizes` (samples, flaws), at the locations `places` (flaws)."""
        population, sizes = self.structure.population, sizes.reshape(1, sizes.size)
        samples, locations, slots = self.inputs.shape
        rows = (locations * np.arange(samples)[:, None] + places).ravel()
        inputs = self.inputs.reshape(samples * locations, slots)
        if not isinstance(population.growth, Master):
            return population.parts(inputs[rows], sizes, reach)
        each = population.parts(inputs, sizes, reach)
        return each._replace(
            speeds=each.speeds[rows], per_k=each.per_k[rows], per_net=each.per_net[rows]
        )


def _joined(arrays: Sequence[Floats]) -> Floats:
    """Arrays of (samples, locations, nodes) side by side, as (samples, flaws)."""
    return np.hstack([each.reshape(len(each), each.shape[1] * each.shape[2]) for each in arrays])
