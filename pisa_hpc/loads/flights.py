"""A flight-by-flight spectrum from usages.

After Ocampo and Millwater, "Probabilistic Damage Tolerance for Small Airplanes", section II.A. Each
flight draws its usage, duration, speed, weight, sink rate and exceedance scatter. A class of cycles
gathers fractions from flight to flight, and is flown in the flight that completes a cycle.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pisa_hpc.case.distributions import Distribution
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.landing import landing_minimum
from pisa_hpc.kernels.level_scatter import scattered_peaks
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.loads.exceedance import Cycles, peak_table
from pisa_hpc.loads.level_scatter import exponents, scattered_counts
from pisa_hpc.loads.spectrum import Spectrum
from pisa_hpc.loads.usage import SWEPT, Swept, Usage, usage_shares
from pisa_hpc.statistics.finite import require_finite

_MAX_CYCLES = 20_000_000
_MOST_STRATIFIED = 10_000  # More flights have their proportions without the cost of sorting.
# Purposes of random numbers. They lie apart from those of the analyses, which may share the seed.
# Spectra depend on these numbers, so none may change.
_USAGE, _PROFILE, _SINK_RATE = 1000, 1001, 1002
_CYCLE_ORDER, _FLIGHT_ORDER, _PHASE = 1003, 1004, 1005
_SCATTER = {"gust": 1006, "maneuver": 1007, "taxi": 1008}
_LEVEL_SCATTER = {"gust": 1009, "maneuver": 1010, "taxi": 1011}
# The deviate of a flight's level scatter is rounded to a multiple of this, so that flights share
# their curves. At v = 0.12 and an exceedance of 1e-7, that raises the mean count by 0.02%.
_DEVIATE_STEP = 1 / 32
_TAXI, _AIRBORNE, _LANDING = range(3)
_IN_THE_AIR: tuple[Swept, ...] = ("gust", "maneuver")
_PHASES = {"gust": _AIRBORNE, "maneuver": _AIRBORNE, "taxi": _TAXI}


class _FlightCycles(NamedTuple):
    """Single cycles, and the flight that each belongs to."""

    flight: Ints
    maximum: Floats
    minimum: Floats
    #: Its place in a flight: taxi, in the air, or landing.
    phase: int


class Flights:
    """An endless sequence of flights. Each call goes on where the last one stopped."""

    def __init__(self, usages: Sequence[Usage], seed: int) -> None:
        self._usages, self._seed = usages, seed
        self._start, self._cycles = 0, 0.0
        #: The miles flown so far (for taxi, the flights), times their scatter, by usage and stage.
        self._exposure: dict[tuple[int, Swept], float] = defaultdict(float)
        #: With level scatter instead: the fraction of a cycle that each class has gathered.
        self._carried: dict[tuple[int, Swept], Floats] = {}

    def spectrum(self, count: int) -> Spectrum:
        """The next flights, shuffled, with the cycles of each shuffled within their phase."""
        place = np.argsort(self._uniform(count, _FLIGHT_ORDER))
        *columns, phases = zip(*self._fly(count, True), strict=True)
        flight, maximum, minimum = map(np.concatenate, columns)
        phase = np.repeat(phases, [stage.size for stage in columns[0]])
        order = np.lexsort((phase + self._uniform(flight.size, _CYCLE_ORDER), place[flight]))
        order = order[maximum[order] > minimum[order]]
        starts = np.searchsorted(place[flight[order]], np.arange(count + 1))
        self._start += count
        return Spectrum(maximum[order], minimum[order], np.ones(order.size), starts, float(count))

    def peaks(self, count: int) -> Floats:
        """The highest stress of each of the next flights."""
        peaks = np.full(count, -np.inf)
        for flown in self._fly(count, False):
            np.maximum.at(peaks, flown.flight, flown.maximum)
        self._start += count
        return peaks

    def _fly(self, count: int, every_cycle: bool) -> Iterator[_FlightCycles]:
        """Without `every_cycle`, those too low to be a flight's peak are left out."""
        self._cycles = 0.0
        chosen = _choose(usage_shares(self._usages), self._draw(count, _USAGE, 0))
        for k in range(len(self._usages)):
            if (flights := np.flatnonzero(chosen == k)).size:
                for flown in self._stages(k, flights.size, every_cycle):
                    require_finite("the stress of a cycle", flown.maximum, flown.minimum)
                    yield flown._replace(flight=flights[flown.flight])

    def _stages(self, k: int, count: int, every_cycle: bool) -> Iterator[_FlightCycles]:
        usage, flights = self._usages[k], np.arange(count)
        miles, weight = _profiles(usage, self._draw(count, _PROFILE, k))
        exposure = {
            stage: (1.0 if stage == "taxi" else miles)
            * _values(getattr(usage, stage).scatter, self._draw(count, _SCATTER[stage], k))
            for stage in SWEPT
            if getattr(usage, stage)
        }
        sink_rate = _values(usage.sink_rate, self._draw(count, _SINK_RATE, k))
        landings = usage.landing_cycles(weight, sink_rate)
        yield _FlightCycles(np.tile(flights, 2), landings.maximum, landings.minimum, _LANDING)

        steps = {
            stage: np.rint(_ndtri(self._draw(count, _LEVEL_SCATTER[stage], k)) / _DEVIATE_STEP)
            for stage in SWEPT
            if usage.level_scatter(stage)
        }
        top = usage.one_g_stress * _peak_load_factors(usage, exposure, steps)
        impact = landing_minimum(usage.ground_stress * weight, sink_rate)
        ground_air_ground = Cycles.between(weight * top, impact, np.ones(count))
        yield _FlightCycles(
            flights, ground_air_ground.maximum, ground_air_ground.minimum, _AIRBORNE
        )

        for stage, amounts in exposure.items():
            floors = np.full(count, -np.inf) if every_cycle else top
            if stage in steps:
                flown = self._sweep_scattered(k, stage, amounts, steps[stage], floors)
            else:
                flown = self._sweep(k, stage, amounts, floors.min())
            scale = weight[flown.flight]
            yield flown._replace(maximum=scale * flown.maximum, minimum=scale * flown.minimum)

    def _sweep(self, k: int, stage: Swept, exposure: Floats, floor: float) -> _FlightCycles:
        """The cycles above `floor` that each flight completes, at full weight.

        A class starts with a random fraction of a cycle. Started empty, loads rarer than once
        in the spectrum would never come, and every count would be half a cycle short.
        """
        maximum, minimum, rate = self._usages[k].cycles(stage)
        carried = self._first_fractions(k, stage, rate.size)
        before = self._exposure[k, stage]
        reached = before + np.cumsum(exposure)
        self._exposure[k, stage] = reached[-1]
        done = np.floor(carried + rate * before)
        counts = (np.floor(carried + rate * reached[-1]) - done) * (maximum > floor)
        self._count_cycles(counts.sum())
        level = np.repeat(np.arange(rate.size), counts.astype(np.int64))
        ordinal = np.arange(1, level.size + 1) + (done - (np.cumsum(counts) - counts))[level]
        flight = np.searchsorted(reached[:-1], (ordinal - carried[level]) / rate[level])
        return _FlightCycles(flight, maximum[level], minimum[level], _PHASES[stage])

    def _sweep_scattered(
        self, k: int, stage: Swept, exposure: Floats, steps: Floats, floors: Floats
    ) -> _FlightCycles:
        """The same where each flight has the curve of its own deviate, given in `steps`.

        Flights with the same curve make a group. Each class gathers its fractions group by group,
        and within a group flight by flight.
        """
        usage, order = self._usages[k], np.argsort(steps.astype(np.int16), kind="stable")
        firsts = np.flatnonzero(np.diff(steps[order], prepend=-np.inf))
        maximum, minimum, median_rate = usage.cycles(stage)
        rates = scattered_counts(median_rate, _exponents(usage, stage, steps[order[firsts]]))
        if (carried := self._carried.get((k, stage))) is None:
            carried = self._first_fractions(k, stage, median_rate.size)
        gains = rates * np.add.reduceat(exposure[order], firsts)[:, None]
        gathered = np.cumsum(np.vstack([carried, gains]), axis=0)
        self._carried[k, stage] = gathered[-1] % 1
        wanted = maximum > np.minimum.reduceat(floors[order], firsts)[:, None]
        counts = (np.diff(np.floor(gathered), axis=0) * wanted).ravel()
        self._count_cycles(counts.sum())
        cell = np.repeat(np.arange(counts.size), counts.astype(np.int64))
        group, level = np.divmod(cell, median_rate.size)
        ordinal = np.arange(1, cell.size + 1) - (np.cumsum(counts) - counts)[cell]
        into_group = (ordinal - gathered[group, level] % 1) / rates[group, level]
        reached = np.concatenate([[0.0], np.cumsum(exposure[order])])
        place = np.searchsorted(reached, reached[firsts][group] + into_group) - 1
        place = np.clip(place, firsts[group], np.append(firsts[1:], order.size)[group] - 1)
        return _FlightCycles(order[place], maximum[level], minimum[level], _PHASES[stage])

    def _first_fractions(self, k: int, stage: Swept, classes: int) -> Floats:
        return draw_uniform(self._seed, 0, classes, _PHASE, k * len(SWEPT) + SWEPT.index(stage))

    def _count_cycles(self, cycles: float) -> None:
        self._cycles += cycles
        if not self._cycles <= _MAX_CYCLES:
            raise InputError(
                f"loading.flights: these flights hold more than the limit of {_MAX_CYCLES:,} "
                "cycles; draw fewer of them"
            )

    def _uniform(self, count: int, purpose: int, index: int = 0) -> Floats:
        return draw_uniform(self._seed, self._start, self._start + count, purpose, index)

    def _draw(self, count: int, purpose: int, index: int) -> Floats:
        """A Latin hypercube column, so that even a short spectrum has the usage's proportions."""
        if count > _MOST_STRATIFIED:
            return self._uniform(count, purpose, 2 * index)
        strata = np.argsort(self._uniform(count, purpose, 2 * index))
        return (strata + self._uniform(count, purpose, 2 * index + 1)) / count


def _choose(shares: Floats, u: Floats) -> Ints:
    return np.searchsorted(np.cumsum(shares)[:-1], u, side="right")


def _profiles(usage: Usage, u: Floats) -> tuple[Floats, Floats]:
    """The nautical miles and the weight fraction of each flight."""
    matrices, shares = usage.flights, usage.flights.shares()
    duration, speed, weight = np.unravel_index(_choose(shares.ravel(), u), shares.shape)
    knots = usage.design_speed * np.array(matrices.speed_fractions)[speed]
    return knots * np.array(matrices.hours)[duration], np.array(matrices.weight_fractions)[weight]


def _exponents(usage: Usage, stage: Swept, steps: Floats) -> Floats:
    return exponents(usage.level_scatter(stage), _DEVIATE_STEP * steps)


def _peak_load_factors(
    usage: Usage, exposure: Mapping[Swept, Floats], steps: Mapping[Swept, Floats]
) -> Floats:
    """The load factor that each flight's gusts and maneuvers together reach once; else 1."""
    miles = exposure["gust"], exposure.get("maneuver", exposure["gust"])
    if (intervals := usage.peak_intervals()) is None:
        return _once_a_flight(usage, *miles)
    none = np.zeros_like(exposure["gust"])
    powers = (_exponents(usage, stage, steps.get(stage, none)) for stage in _IN_THE_AIR)
    return scattered_peaks(intervals, np.array([*miles, *powers]))


def _once_a_flight(usage: Usage, gust_miles: Floats, maneuver_miles: Floats) -> Floats:
    """The same without level scatter."""
    table = peak_table(usage.branches("gust").up, usage.branches("maneuver").up)
    load, gusts, maneuvers = table.T.copy()

    def reached(rows: Ints) -> Floats:
        return gust_miles * gusts[rows] + maneuver_miles * maneuvers[rows]

    first = max(np.sum(gust_miles.min() * gusts + maneuver_miles.min() * maneuvers >= 1) - 1, 0)
    candidates = np.sum(gust_miles.max() * gusts + maneuver_miles.max() * maneuvers >= 1) - first
    row = np.full(gust_miles.size, first)
    while (half := candidates // 2) > 0:  # All flights bisect in step.
        row += half * (reached(row + half) >= 1)
        candidates -= half
    more, fewer = (np.log(np.maximum(reached(row + k), 1e-300)) for k in (0, 1))
    part = np.clip(more / np.maximum(more - fewer, 1e-300), 0, 1)
    return load[row] + part * (load[row + 1] - load[row])


def _values(distribution: Distribution, u: Floats) -> Floats:
    return values_at(distribution.packed(), _ndtri(u))


def _ndtri(u: Floats) -> Floats:
    from scipy.special import ndtri  # A run with another kind of loading is spared the import.

    return ndtri(u)
