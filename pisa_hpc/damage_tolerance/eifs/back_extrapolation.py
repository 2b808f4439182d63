"""From a crack's size at some flight back to its initial flaw, in each of a set of equally likely
parts. The engines only grow cracks forwards, so their histories are inverted."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import linalg, special, stats

from pisa_hpc.case.distribution_kinds import Lognormal
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.damage_tolerance.population import Grower, Master, Population
from pisa_hpc.damage_tolerance.problem import Problem, prepare
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.engines import SMALLEST_SHARE
from pisa_hpc.kernels.crack_growth.geometry import LAST_SHARE
from pisa_hpc.kernels.crack_growth.history import FLIGHTS, SIZE
from pisa_hpc.kernels.jit import Floats, Ints

#: The parts that stand for the scatter of growth; and of them, those that an engine grows.
_PARTS, _GROWN, _GROWN_SLOWLY = 256, 64, 32
_SLOW_SECONDS = 1e-3
#: Steps in ln(flaw size) between the histories of a part: the first, and the finest.
_FIRST_STEP, _FINEST_STEP = 0.8, 0.005
#: Two histories are close enough to interpolate within these logarithms of flights or of size.
_NEAR_IN_FLIGHTS, _NEAR_IN_SIZE = 0.2, 0.3
#: The step in ln(severity) between the stresses at which cracks are grown.
_SEVERITY_STEP = 0.04


@dataclass
class BackExtrapolation:
    population: Population
    #: The inputs of the parts that are grown.
    inputs: Floats
    #: Each stands for several parts, whose cracks grow these times as fast: (grown parts, speeds).
    speeds: Floats
    #: The keys of the random inputs that bear on growth.
    random: list[str]
    #: How growth goes with stress, over a small step.
    stress_exponent: float
    #: The least size that the engines grow, and the size at which growth ends.
    smallest: float
    end: float
    horizon: float
    _histories: dict[tuple[int, float], "_Histories"] = field(default_factory=dict)

    def log_flaws(self, flights: Floats, sizes: Floats, severity: Floats) -> Floats:
        """ln of the flaw that has each size after its flights: (entries, parts). It is -inf where
        any flaw would be larger by then. A part that breaks first counts as reaching the size."""
        growth = self.population.growth
        if isinstance(growth, Master):
            speeds = growth.speeds(self.inputs)
            spent = np.outer(flights * severity**growth.stress_exponent, speeds)
            return _along(growth.nodes, spent, sizes, self.smallest)
        levels = np.exp(_SEVERITY_STEP * np.round(np.log(severity) / _SEVERITY_STEP))
        flights = flights * (severity / levels) ** self.stress_exponent
        flaws = np.empty((sizes.size, *self.speeds.shape))
        for level in np.unique(levels):
            rows = levels == level
            for part, speeds in enumerate(self.speeds):
                spent = np.outer(flights[rows], speeds)
                flaws[rows, part] = self._of(part, level).log_flaws(spent, sizes[rows])
        return flaws.reshape(sizes.size, -1)

    def _of(self, part: int, severity: float) -> "_Histories":
        if (part, severity) not in self._histories:
            inputs = self.inputs[part].copy()
            inputs[slots.STRESS_SCALE] *= severity
            horizon = 1.5 * self.horizon * self.speeds[part].max()
            self._histories[part, severity] = _Histories(
                self.population.growth, inputs, horizon, math.log(self.smallest)
            )
        return self._histories[part, severity]


def back_extrapolation(
    case: Case, horizon: float, *, severities: bool = False, scatter: bool = True
) -> BackExtrapolation:
    """For findings up to flight `horizon`. Without `scatter`, the one part is the median part."""
    problem = prepare(case)
    population = problem.population
    if severities:  # The engine must then be one that holds at any stress.
        loading = case.loading.model_copy(update={"stress_scale": Lognormal(median=1, ln_sd=0.1)})
        growth = prepare(case.model_copy(update={"loading": loading})).population.growth
        population = replace(population, growth=growth)
    rows = [
        row
        for row, variable in enumerate(population.variables)
        if scatter and _bears_on_growth(variable.slot, problem)
    ]
    inputs, speeds = _parts(population, rows)
    return BackExtrapolation(
        population,
        inputs,
        speeds,
        [population.variables[row].name for row in rows],
        problem.setup.model.law.n if problem.setup else 3.0,
        SMALLEST_SHARE * case.largest_size(),
        _last_size(case, population.growth),
        horizon,
    )


def _last_size(case: Case, growth: Grower) -> float:
    ends = [
        case.largest_size(),
        case.crack.critical_size,
        case.geometry and LAST_SHARE * case.geometry.ligament(),
        case.growth.crack_size and case.growth.crack_size[-1],
        growth.nodes[SIZE, -1] if isinstance(growth, Master) else None,
    ]
    return float(min(end for end in ends if end))


def _bears_on_growth(slot: int, problem: Problem) -> bool:
    if problem.setup is None:
        return slot != slots.INITIAL_SIZE
    model, master = problem.setup.model, problem.setup.master is not None
    if slot == slots.TOUGHNESS:
        return not master and model.law.q > 0 and not model.law.instability
    if slot == slots.YIELD_STRENGTH:
        return model.sequence.shutoff_ratio > 0
    return slot != slots.INITIAL_SIZE and (slot != slots.THICKNESS or model.geometry.part_through)


def _parts(population: Population, rows: list[int]) -> tuple[Floats, Floats]:
    """The inputs of the parts to grow, where the variables of `rows` are random, and the speeds
    that divide each part's stratum of the rate factor more finely."""
    growth = population.growth
    count = _GROWN_SLOWLY if growth.seconds > _SLOW_SECONDS else _GROWN
    count = 1 if not rows else _PARTS if isinstance(growth, Master) else count
    z = np.zeros((len(population.variables), count))
    if rows:
        z[rows] = _mixing(population, rows) @ _normal_points(len(rows), count)
    population = replace(population, correlation=None)
    inputs = population.inputs(z)
    rate = [row for row in rows if population.variables[row].slot == slots.RATE_FACTOR]
    if not rate or count == _PARTS:
        return inputs, np.ones((count, 1))
    strata = np.sort(_normal_points(1, _PARTS)[0]).reshape(count, -1)
    finer = np.repeat(z, strata.shape[1], axis=1)
    finer[rate[0]] = strata[z[rate[0]].argsort().argsort()].ravel()
    factors = population.inputs(finer)[:, slots.RATE_FACTOR].reshape(count, -1)
    return inputs, factors / inputs[:, [slots.RATE_FACTOR]]


def _mixing(population: Population, rows: list[int]) -> Floats:
    """What gives independent normals the correlations of the variables of `rows`."""
    if (matrix := population.correlation) is None:
        return np.eye(len(rows))
    flaw = [k for k, each in enumerate(population.variables) if each.slot == slots.INITIAL_SIZE]
    if matrix[np.ix_(flaw, rows)].any():
        raise InputError(
            "the fit cannot allow for a correlation of initial_size with an input of growth; "
            "leave it out of the case, or give --median-growth"
        )
    values, vectors = np.linalg.eigh(matrix[np.ix_(rows, rows)])
    return vectors * np.sqrt(values.clip(0)) @ vectors.T


def _normal_points(dimensions: int, count: int) -> Floats:
    """Sobol' points, with exactly the means and covariances of independent standard normals."""
    z = special.ndtri(stats.qmc.Sobol(dimensions, scramble=False).random(count).T + 0.5 / count)
    return linalg.solve_triangular(np.linalg.cholesky(z @ z.T / count), z, lower=True)


def _along(curve: Floats, spent: Floats, sizes: Floats, smallest: float) -> Floats:
    """Back along a master curve. Before a table's first row, its first rate in ln(size) goes on."""
    flights, lengths = curve[FLIGHTS], curve[SIZE]
    rise = int(np.argmax(lengths > lengths[0]))
    rate = math.log(lengths[rise] / lengths[0]) / (flights[rise] - flights[0]) if lengths[0] else 0
    start = np.interp(sizes, lengths, flights)[:, None] - spent
    flaws = np.minimum(np.interp(start, flights, lengths), sizes[:, None])
    # Where nothing grows, the flights are too many for a few to be subtracted from them.
    flaws = np.where(abs(start) > 1e20, sizes[:, None], flaws)
    with np.errstate(divide="ignore"):
        logs = np.log(flaws) + rate * np.minimum(start - flights[0], 0.0)
    return np.where(logs > math.log(smallest) + 1e-6, logs, -np.inf)


class _Histories:
    """One part's cracks, from as many flaws as it takes to interpolate between them."""

    def __init__(self, growth: Grower, inputs: Floats, horizon: float, least: float) -> None:
        self._growth, self._inputs, self._horizon, self._least = growth, inputs, horizon, least
        self._grown: dict[float, Floats] = {}

    def log_flaws(self, flights: Floats, sizes: Floats) -> Floats:
        """For each size, and each of its row of flights."""
        times, time = np.unique(flights, return_inverse=True)
        targets, target = np.unique(sizes, return_inverse=True)
        time, target = time.ravel(), np.repeat(target, flights.shape[1])
        self._span(times, targets)
        while True:
            flaws = np.array(sorted(self._grown))
            needed = np.array([self._flights_to(flaw, targets) for flaw in flaws])
            reached = np.array([self._sizes_at(flaw, times) for flaw in flaws])
            low = _last_short(needed, target, times[time])
            pair = np.array([low, low + 1])
            with np.errstate(divide="ignore"):
                by_flights = np.log(times[time] / needed[pair, target])
                by_size = np.log(reached[pair, time] / targets[target])
            share, roughness = _crossing(by_flights / _NEAR_IN_FLIGHTS, by_size / _NEAR_IN_SIZE)
            inside, steps = by_flights[0] < 0, np.diff(flaws)
            split = np.unique(low[inside & (roughness > 1) & (steps[low] > _FINEST_STEP)])
            if not split.size:
                found = np.where(inside, flaws[low] + share * steps[low], -np.inf)
                return found.reshape(flights.shape)
            self._grow(flaws[split] + steps[split] / 2)

    def _span(self, times: Floats, targets: Floats) -> None:
        """Grow flaws from one that reaches no target in time to one that reaches them all."""
        if not self._grown:
            self._grow(math.log(targets[0]) - np.array([0.0, _FIRST_STEP]))
        while self._flights_to(top := max(self._grown), targets[-1:])[0] > times[0]:
            self._grow(np.array([top + _FIRST_STEP]))
        while (bottom := min(self._grown)) > self._least + _FIRST_STEP:
            if self._flights_to(bottom, targets[:1])[0] > times[-1]:
                break
            self._grow(np.array([bottom - _FIRST_STEP]))

    def _grow(self, flaws: Floats) -> None:
        inputs = np.tile(self._inputs, (flaws.size, 1))
        inputs[:, slots.INITIAL_SIZE] = np.exp(flaws)
        nodes, starts = self._growth.histories(inputs, self._horizon)
        for flaw, start, end in zip(flaws, starts, starts[1:], strict=False):
            self._grown[float(flaw)] = nodes[[FLIGHTS, SIZE], start:end]

    def _flights_to(self, flaw: float, sizes: Floats) -> Floats:
        flights, lengths = self._grown[flaw]
        beyond = flights[-1] if flights[-1] < self._horizon else math.inf
        return np.interp(sizes, lengths, flights, right=beyond)

    def _sizes_at(self, flaw: float, times: Floats) -> Floats:
        flights, lengths = self._grown[flaw]
        return np.interp(times, flights, lengths, right=math.inf)


def _last_short(needed: Floats, target: Ints, flights: Floats) -> Ints:
    """By bisection, the last history that needs more than `flights` to reach each target."""
    low, high = np.zeros_like(target), np.full_like(target, len(needed) - 1)
    for _ in range(len(needed).bit_length()):
        middle = (low + high) // 2
        short = needed[middle, target] > flights
        low, high = np.where(short, middle, low), np.where(short, high, np.maximum(middle, low + 1))
    return low


def _crossing(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Two measures each pass zero between their two rows. By the one that changes less: the share
    of the way at which it does so, and its change."""
    with np.errstate(invalid="ignore", divide="ignore"):
        changes = np.array([first[1] - first[0], second[1] - second[0]])
        changes = np.where(changes > 0, changes, np.inf)
        share = -np.where(changes[0] < changes[1], first[0], second[0]) / changes.min(axis=0)
    change = changes.min(axis=0)
    return np.where(change < np.inf, np.clip(share, 0, 1), 0.5), change
