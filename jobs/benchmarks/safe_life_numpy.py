"""Safe-life sampling in NumPy alone, as a yardstick for the kernels.

It takes the same tables as they do, works on batches that stay in the cache, and is cut down to
what safe_life.toml needs: an equivalent-stress curve, and no taxiing.

It also gives up keyed random numbers, and with them common random numbers and Sobol indices, for
NumPy's fastest samplers.
"""

import math
from collections.abc import Iterator

import numpy as np

from pisa_hpc.case.distributions import Distribution
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.landing import landing_minimum
from pisa_hpc.kernels.safe_life.layout import HARDEST_LANDING, STEPS, UsageTables
from pisa_hpc.materials.sn import EquivalentStress
from pisa_hpc.materials.sn_library import Equation
from pisa_hpc.safe_life.airplanes import Airplanes
from pisa_hpc.safe_life.case import Case

BATCH = 16_384
LN10 = math.log(10)


def draws(case: Case, airplanes: Airplanes, samples: int) -> Iterator[tuple[int, list[Floats]]]:
    """Batches of one usage: a uniform for the flight, and the continuous inputs."""
    random = np.random.Generator(np.random.SFC64(case.case.seed))
    for k, count in enumerate(random.multinomial(samples, airplanes.shares)):
        usage = case.usage[k]
        laws = case.miner.index, usage.gust.scatter, usage.maneuver.scatter, usage.sink_rate
        for done in range(0, count, BATCH):
            size = min(BATCH, count - done)
            inputs = (draw(law, random, size) for law in laws)
            yield k, [random.random(size), random.standard_normal(size), *inputs]


def draw(distribution: Distribution, random: np.random.Generator, size: int) -> Floats:
    if not distribution.is_random:
        return np.full(size, distribution.nominal)
    if distribution.dist == "weibull":
        _, scale, shape = distribution.parameters()
        return scale * np.exp(np.log(random.standard_exponential(size)) / shape)
    location, scale = distribution.parameters()
    normal = location + scale * random.standard_normal(size)
    return np.exp(normal) if distribution.dist == "lognormal" else normal


class UsageModel:
    def __init__(self, sn: Equation, shares: Floats, tables: UsageTables) -> None:
        self.sn, self.tables = sn, tables
        d, s, w = np.nonzero(shares)
        self.limits = np.cumsum(shares[d, s, w])[:-1, None]
        spectra = tables.spectra.reshape(-1, STEPS, 3, 2)[w, STEPS // 2, :2, 0]
        options = tables.hours.options[d], tables.speeds.options[s], tables.weights.options[w]
        self.cells = np.array([*options, *spectra.T])
        lines = tables.landings.reshape(-1, STEPS, 4, 2)[w, :, ::2]
        rates = np.arange(STEPS)[:, None] * HARDEST_LANDING / STEPS
        self.landing = np.exp(-(lines[..., 0] + lines[..., 1] * rates)).sum(axis=-1)
        self.planes = tables.peaks.planes.reshape(-1, 3).T.copy()

    def peak(self, gust: Floats, maneuver: Floats) -> Floats:
        rows, x, y, _ = self.tables.peaks
        i, j = (
            (miles.clip(edges[0], edges[-2]).view(np.int64) - edges.view(np.int64)[0]) >> 47
            for miles, edges in ((gust, x), (maneuver, y))
        )
        intercept, along_x, along_y = self.planes.take(i * (y.size - 1) + j, axis=1)
        peak = intercept + along_x * gust + along_y * maneuver
        rest = np.flatnonzero(np.isnan(peak))
        counts = np.array([gust[rest], maneuver[rest]]).T @ rows[:, 1:].T
        row, each = (counts[:, 1:] < 1).argmax(axis=1), np.arange(rest.size)
        more, fewer = counts[each, row], counts[each, row + 1]
        part = (more - 1) * (fewer + 1) / (2 * (more - fewer))
        peak[rest] = rows[row, 0] + (rows[row + 1, 0] - rows[row, 0]) * part
        return peak

    def landings(self, cell: np.ndarray, sink_rate: Floats) -> Floats:
        place = sink_rate * (STEPS / HARDEST_LANDING)
        step = place.astype(np.intp)
        before, after = (self.landing.take(cell * STEPS + step + k) for k in (0, 1))
        return before + (after - before) * (place - step)

    def simulate(self, flight: Floats, *inputs: Floats) -> Floats:
        """The inputs, the damage by stage and the two lives, a row each."""
        (deviate, miner, *factors, sink_rate), (a1, a2, a3, a4, sd) = inputs, self.sn
        cell = (flight > self.limits).sum(axis=0, dtype=np.uint8).astype(np.intp)
        hours, speed, weight, gust, maneuver = self.cells.take(cell, axis=1)
        miles = [hours * speed * factor for factor in factors]
        maximum = self.tables.one_g_stress * weight * self.peak(*miles)
        minimum = landing_minimum(self.tables.ground_stress * weight, sink_rate)
        equivalent = maximum * np.exp(a3 * np.log(1 - minimum / maximum))
        gag = np.exp(-a1 * LN10 - a2 * np.log(equivalent - a4))
        damage = np.array(
            [miles[0] * gust, miles[1] * maneuver, self.landings(cell, sink_rate), gag]
        )
        damage *= np.exp(-sd * LN10 * deviate) / hours
        life = miner / damage.sum(axis=0)
        return np.array([*inputs, hours, speed, weight, *damage, life, life / hours])


def mean_life(case: Case, airplanes: Airplanes, samples: int) -> float:
    """Sample, with the tallies that the kernels keep, and give the mean hours to failure."""
    assert isinstance(case.sn, EquivalentStress)
    models = [
        UsageModel(case.sn.equation(), usage.flights.shares(), tables)
        for usage, tables in zip(case.usage, airplanes.usages, strict=True)
    ]
    sums, moments = np.zeros((len(models), 4, 14)), np.zeros((2, 2))
    histograms = np.zeros((2, 2**14), int)
    for k, inputs in draws(case, airplanes, samples):
        columns = models[k].simulate(*inputs)
        lives, squares = columns[-2:], columns[-2:] ** 2
        sums[k] += [columns.sum(axis=1), np.vecdot(columns, columns), *(lives @ columns.T)]
        moments += np.vecdot(squares, lives), np.vecdot(squares, squares)
        for histogram, life in zip(histograms, lives, strict=True):
            histogram += np.bincount((life.view(np.int64) >> 43) - (1023 << 9), minlength=2**14)
    return float(sums[:, 0, -2].sum() / samples)
