"""The airplanes of a case: their random numbers, and their lives in one usage or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.averaged import MEAN_DURATION, FlightAverage, simulate_averaged
from pisa_hpc.kernels.safe_life.draws import group_by_usage
from pisa_hpc.kernels.safe_life.layout import UsageTables
from pisa_hpc.kernels.safe_life.lives import simulate, sum_products
from pisa_hpc.statistics.finite import require_finite

_STAGES = slice(at.GUST, at.GAG + 1)
_LIVES = slice(at.HOURS, None)


class Step(NamedTuple):
    """A step of a schedule."""

    usage: int
    hours: float


class Simulated(NamedTuple):
    """What became of a range of airplanes."""

    #: The sample of each column. Where airplanes keep to one usage, they are grouped by it.
    samples: Ints
    #: A row for each of `layout.COLUMNS`, or for only the lives. Where an airplane flies several
    #: usages, its inputs and damage are averages over its hours.
    columns: Floats
    #: The `sum_products` of all columns, and those of each usage with its count of airplanes.
    products: Floats
    usage_products: Floats
    usage_counts: Ints
    #: Where every airplane flies every usage, the columns of each.
    usage_columns: Sequence[Floats] = ()
    #: With a schedule, the damage at the end of each step.
    damage: Floats | None = None

    def in_sample_order(self, values: NDArray[Any]) -> NDArray[Any]:
        """Undo the grouping along the last axis."""
        if self.usage_columns or self.usage_counts.size == 1 or not self.samples.size:
            return values
        places = np.empty_like(self.samples)
        places[self.samples - self.samples.min()] = np.arange(places.size)
        return values.take(places, axis=-1)


@dataclass(frozen=True)
class Airplanes:
    """A safe-life case as plain arrays."""

    seed: int
    usages: tuple[UsageTables, ...]
    #: One for each usage, where flights are redrawn.
    averages: tuple[FlightAverage, ...]
    #: Of the usages: by airplane, by flight where flights are redrawn, by hour with a schedule.
    shares: Floats
    schedule: tuple[Step, ...]
    #: Those of `layout.INPUTS` that vary.
    random_inputs: tuple[int, ...]
    #: The sets of those that are correlated.
    correlated: tuple[tuple[int, ...], ...] = ()

    @property
    def independent_inputs(self) -> dict[str, tuple[int, ...]]:
        """The random inputs by name. Correlated ones go together, with their names joined by +."""
        grouped = {row: group for group in self.correlated for row in group}
        groups = (grouped.get(row, (row,)) for row in self.random_inputs)
        return {"+".join(at.INPUTS[row] for row in group): group for group in groups}

    @property
    def kept_columns(self) -> list[int]:
        """The columns in tallies and stored rows. A deviate that no curve has is left out, as in
        the checkpoints of releases that had no level scatter."""
        unused = {at.GUST_DEVIATE, at.MANEUVER_DEVIATE, at.TAXI_DEVIATE} - {*self.random_inputs}
        return [column for column in range(len(at.COLUMNS)) if column not in unused]

    @property
    def block_size(self) -> int:
        """Some 5 ms of work."""
        if not self.schedule and not self.averages:
            return 65_536
        cycles = sum(np.count_nonzero(a.shares) * a.sink_rates.size for a in self.averages)
        work = 16 * len(self.usages) + len(self.schedule) + int(cycles)
        return at.TILE * max(2048 // work, 1)

    def simulate(
        self, start: int, stop: int, resampled: Sequence[int] = (), all_columns: bool = True
    ) -> Simulated:
        """Samples `start` to `stop`, with the inputs `resampled` from a second set of draws.

        Unless `all_columns`, the columns may be those of the lives alone.
        """
        streams = self._streams(resampled)
        if self.schedule:
            simulated = self._simulate_schedule(np.arange(start, stop), streams)
        elif self.averages:
            simulated = self._simulate_mix(np.arange(start, stop), streams)
        else:
            simulated = self._simulate_by_usage(start, stop, streams, all_columns)
        # These sums take in every column of every airplane.
        require_finite("an airplane's loads, damage or life", simulated.products)
        return simulated

    def lives(self, start: int, stop: int, usage: int | None = None) -> Floats:
        """The hours and flights to failure; or those in one `usage` of the schedule alone."""
        if usage is None:
            simulated = self.simulate(start, stop, all_columns=False)
            return simulated.in_sample_order(simulated.columns[-len(at.LIVES) :])
        streams = _streams_of_usage(self._streams(), usage)
        lives = self._simulate_usage(usage, np.arange(start, stop), streams)[_LIVES].copy()
        require_finite("an airplane's life", lives)
        return lives

    def _streams(self, resampled: Sequence[int] = ()) -> Ints:
        streams = np.full(len(at.INPUTS), at.FIXED)
        streams[list(self.random_inputs)] = [row in resampled for row in self.random_inputs]
        return streams

    def _simulate_by_usage(
        self, start: int, stop: int, streams: Ints, all_columns: bool
    ) -> Simulated:
        if streams[at.USAGE] == at.FIXED:
            samples, ends = np.arange(start, stop), np.array([stop - start])
        else:
            limits = np.array([0.0, *np.cumsum(self.shares[:-1]), 1.0])
            samples, ends = group_by_usage(self.seed, int(streams[at.USAGE]), start, stop, limits)
        columns = np.empty((len(at.COLUMNS if all_columns else at.LIVES), stop - start))
        products = np.array(
            [
                simulate(tables, self.seed, streams, samples[first:last], columns, first)
                for tables, (first, last) in zip(
                    self.usages, pairwise([0, *ends.tolist()]), strict=True
                )
            ]
        )
        return Simulated(samples, columns, products.sum(axis=0), products, np.diff(ends, prepend=0))

    def _simulate_usage(self, usage: int, samples: Ints, streams: Ints) -> Floats:
        if self.averages:
            return simulate_averaged(
                self.usages[usage], self.averages[usage], self.seed, streams, samples
            )
        columns = np.empty((len(at.COLUMNS), samples.size))
        simulate(self.usages[usage], self.seed, streams, samples, columns, 0)
        return columns

    def _simulate_mix(self, samples: Ints, streams: Ints) -> Simulated:
        """Every flight draws its usage. An airplane's load scatter has the same rank in all."""
        simulated = [
            self._simulate_usage(usage, samples, streams) for usage in range(len(self.usages))
        ]
        hours = self.shares * [average.means[MEAN_DURATION] for average in self.averages]
        columns = _blend(simulated, hours / hours.sum())
        columns[at.DURATION] = hours.sum()
        life = columns[at.MINER] / _damage_per_hour(columns)
        columns[at.HOURS] = np.minimum(life, at.LONGEST_LIFE)
        columns[at.FLIGHTS] = columns[at.HOURS] / hours.sum()
        return _with_common_lives(samples, columns, simulated)

    def _simulate_schedule(self, samples: Ints, streams: Ints) -> Simulated:
        """Fly the steps in turn; an airplane that outlives them flies on in the last usage."""
        simulated = [
            self._simulate_usage(k, samples, _streams_of_usage(streams, k))
            for k in range(len(self.usages))
        ]
        rates = [_damage_per_hour(columns) for columns in simulated]
        columns = _blend(simulated, self.shares)
        columns[_LIVES] = 0.0
        damage = np.zeros((len(self.schedule) + 1, samples.size))
        for k, (usage, hours) in enumerate(self.schedule):
            longest = hours if k + 1 < len(self.schedule) else at.LONGEST_LIFE
            lasted = np.clip((columns[at.MINER] - damage[k]) / rates[usage], 0.0, longest)
            columns[at.HOURS] += lasted
            columns[at.FLIGHTS] += lasted / simulated[usage][at.DURATION]
            damage[k + 1] = damage[k] + hours * rates[usage]
        np.minimum(columns[at.HOURS], at.LONGEST_LIFE, out=columns[at.HOURS])
        return _with_common_lives(samples, columns, simulated)._replace(damage=damage[1:])


def _streams_of_usage(streams: Ints, usage: int) -> Ints:
    """On a schedule, each usage draws all but the S-N curve and the Miner index anew."""
    own = (streams != at.FIXED) & (np.arange(streams.size) > at.DEVIATE)
    return streams + 2 * usage * own


def _damage_per_hour(columns: Floats) -> Floats:
    """Never quite zero, so that it can divide."""
    return np.maximum(columns[_STAGES].sum(axis=0), 1e-100)


def _blend(simulated: list[Floats], weights: Floats) -> Floats:
    blend = np.empty_like(simulated[0])
    blend[: at.DEVIATE + 1] = simulated[0][: at.DEVIATE + 1]
    for row in range(at.DEVIATE + 1, at.HOURS):
        blend[row] = sum(
            weight * columns[row] for columns, weight in zip(simulated, weights, strict=True)
        )
    return blend


def _with_common_lives(samples: Ints, blend: Floats, simulated: list[Floats]) -> Simulated:
    """Set each usage's inputs beside the life that all usages together gave."""
    for columns in simulated:
        columns[_LIVES] = blend[_LIVES]
    products = np.array([sum_products(columns) for columns in simulated])
    counts = np.full(len(simulated), samples.size)
    return Simulated(samples, blend, sum_products(blend), products, counts, simulated)
