"""Adaptive importance sampling of many small expectations at once, in standard normal space.

    proposal, spent = adapt_to_sobol_points(engine, integrand, guides, seed, samples)
    task = ImportanceTask(integrand, proposal, seed, scrambles=SCRAMBLES)
    estimates = task.estimates(engine.sample(task, samples - spent))

The rounds only shape the proposal. The estimates come from fresh samples of that fixed proposal, so
they are unbiased. Those are scrambled Sobol points, or with `adapt` and no scrambles, independent
ones. Independent samples of `Mixture.standard` are plain Monte Carlo.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from pisa_hpc.engine.task import Arrays, Block, Tally, Task
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.mixture import weighted_sums
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.kernels.sobol import BITS
from pisa_hpc.sampling.importance_fit import Pilot
from pisa_hpc.sampling.inputs import standard_normals
from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.sampling.sobol_pilot import SobolPilot
from pisa_hpc.sampling.sobol_points import scrambled
from pisa_hpc.statistics.bounds import unseen_bound
from pisa_hpc.statistics.scrambles import scramble_deviations, sums_by_scramble

ROUNDS = 6
#: Before Sobol points, more variables take more rounds, which spend at most this share of samples.
_FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_SPENT = 3, 8, 0.4
#: A round has this many times the root of the budget, between a least and a most.
_ROUND_FACTOR, _SMALLEST_ROUND, _LARGEST_ROUND = 5, 100, 3000
#: Pilot samples are numbered from here, far beyond those of any task.
_PILOT_START = 2**48
#: The purpose of the random number that picks a component. Integrands keep theirs below it.
_COMPONENT = 2**20


class Integrand(Protocol):
    """A vector function of independent standard normals: picklable, like a task."""

    @property
    def purposes(self) -> tuple[int, ...]:
        """The random stream of each variable."""

    @property
    def block_size(self) -> int: ...

    @property
    def revision(self) -> str:
        """Empty, unless its values were corrected since checkpoints of it were first written."""

    def evaluate(self, z: Floats, first: int) -> tuple[Floats, Arrays]:
        """Values (samples, outputs) at points (variables, samples), and any per-sample rows.

        `first` numbers the first sample, for an integrand that draws further numbers itself.
        """


class Gatherer(Protocol):
    """The part of the engine that adaptive rounds use."""

    def gather(self, task: Task, count: int) -> Tally: ...


class Guides(NamedTuple):
    """The outputs that a proposal serves."""

    #: By output, the weight of its relative variance in the sum that the proposal keeps small.
    priorities: dict[int, float]
    #: If given, an output counts the less, the further its expectation is from this.
    focus: float | None = None


@dataclass(frozen=True)
class Estimates:
    """The expectation of each output."""

    mean: Floats
    variance: Floats
    #: Of the estimates of each of the task's pairs of outputs.
    covariance: Floats
    #: Kish's effective number of samples behind each; few make the variance itself unsure.
    effective: Floats
    #: What an output between 0 and 1 stays below, at 95% confidence, if every sample gave zero.
    unseen: float


@dataclass(frozen=True)
class ImportanceTask:
    """The task that samples `integrand` from `proposal`. Its rows gain the column `weight`."""

    integrand: Integrand
    proposal: Mixture
    seed: int
    #: Pairs of outputs whose covariance is wanted, as for a ratio.
    pairs: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    #: The number of the first sample.
    first: int = 0
    #: The independent scrambles of Sobol points that the samples take in turn. With none, every
    #: sample is independent.
    scrambles: int = 0

    @property
    def label(self) -> str:
        return f"{'Sobol' if self.scrambles else 'Sweep'}{self.integrand.revision}"

    @property
    def block_size(self) -> int:
        return self.integrand.block_size

    def points(self, start: int, stop: int) -> Floats:
        """The points of samples `start` to `stop`, as (variables, samples)."""
        start, stop = self.first + start, self.first + stop
        if self.scrambles:
            variables = len(self.integrand.purposes)
            points = scrambled(variables, self.seed, self.scrambles, start, stop)
            return self.proposal.place_points(points)
        z = standard_normals(self.seed, self.integrand.purposes, start, stop)
        if not self.proposal.is_standard or start == stop:
            self.proposal.place(z, draw_uniform(self.seed, start, stop, _COMPONENT, 0))
        return z

    def run(self, start: int, stop: int) -> Block:
        z = self.points(start, stop)
        weights = 1.0 / self.proposal.ratio(z)
        values, rows = self.integrand.evaluate(z, self.first + start)
        tallies = self._sums(values, weights, start)
        tallies |= self.further_sums(z, self.first + start, weights, values)
        return Block(sums=tallies, rows=rows | {"weight": weights})

    def _sums(self, values: Floats, weights: Floats, start: int) -> Arrays:
        if not self.scrambles:
            sums, squares, products = weighted_sums(values, weights, self.pairs)
            return {"sums": sums, "squares": squares, "products": products}
        terms = values * weights[:, None]
        sums = sums_by_scramble(terms, start, self.scrambles)
        return {"sums": sums, "squares": np.einsum("no,no->o", terms, terms)}

    def further_sums(self, z: Floats, first: int, weights: Floats, values: Floats) -> Arrays:
        """What a subclass tallies of the same samples."""
        return {}

    def estimates(self, tally: Tally) -> Estimates:
        count, sums, squares = tally.count, tally.sums["sums"], tally.sums["squares"]
        if self.scrambles:
            deviations, sums = scramble_deviations(sums, count), sums.sum(axis=0)
            # All scrambles can agree by chance, as when none has yet crossed some sharp edge.
            one_sample = np.divide(squares, sums * count, out=np.zeros_like(sums), where=sums > 0)
            variance = (deviations**2).sum(axis=0) + one_sample**2
            covariance = deviations[:, self.pairs].prod(axis=2).sum(axis=0)
        else:
            mean, spare = sums / count, max(count - 1, 1)
            variance = np.maximum(squares / count - mean**2, 0.0) / spare
            covariance = (tally.sums["products"] / count - mean[self.pairs].prod(axis=1)) / spare
        return Estimates(
            mean=sums / count,
            variance=variance,
            covariance=covariance,
            effective=np.divide(sums**2, squares, out=np.zeros_like(sums), where=squares > 0),
            unseen=unseen_bound(count, 1 / self.proposal.standard_share),
        )


@dataclass(frozen=True)
class _PilotRound:
    """A pilot task that hands back its points and the guiding outputs."""

    task: ImportanceTask
    columns: Ints

    @property
    def label(self) -> str:
        return f"{'Pilot' if self.task.scrambles else '_Round'}{self.task.integrand.revision}"

    @property
    def block_size(self) -> int:
        """A round is short, so its blocks are small: every rank waits for the last of them."""
        return min(-(-self.task.block_size // 4), 512)

    def run(self, start: int, stop: int) -> Block:
        if start == stop:
            self.task.run(start, stop)
        z = self.task.points(start, stop)
        values, _ = self.task.integrand.evaluate(z, self.task.first + start)
        return Block(rows={"z": z.T.copy(), "values": values[:, self.columns]})


def adapt(
    engine: Gatherer, integrand: Integrand, guides: dict[int, float], seed: int, samples: int
) -> tuple[Mixture, int]:
    """A proposal that serves all the `guides` together, and the samples spent on finding it.

    `guides` maps outputs to the weight that their relative variance
    has in the sum that the proposal keeps small. `samples` is the budget of the whole estimate.
    """
    variables = len(integrand.purposes)
    if variables == 0:
        return Mixture.standard(0), 0
    size = int(
        np.clip(min(_ROUND_FACTOR * samples**0.5, samples / 20), _SMALLEST_ROUND, _LARGEST_ROUND)
    )
    task = ImportanceTask(integrand, Mixture.exploring(variables), seed)
    firsts = range(_PILOT_START, _PILOT_START + ROUNDS * size, size)
    pilot = Pilot(np.array(list(guides.values())))
    return _rounds(engine, task, pilot, list(guides), firsts, size), ROUNDS * size


def adapt_to_sobol_points(
    engine: Gatherer,
    integrand: Integrand,
    guides: Guides,
    seed: int,
    samples: int,
    like: Mixture | None = None,
) -> tuple[Mixture, int]:
    """As `adapt`, for a task with scrambles. A proposal `like` the one sought saves two rounds."""
    variables = len(integrand.purposes)
    proposal, rounds = Mixture.exploring(variables), min(4 + variables // 3, _MOST_ROUNDS)
    if like is not None and like.means.shape[1] == variables:
        proposal, rounds = Mixture.blend([(0.5, like), (0.5, proposal)]), rounds - 2
    budget = min(rounds * min(_ROUND_FACTOR * samples**0.5, _LARGEST_ROUND), _MOST_SPENT * samples)
    rounds = max(min(rounds, int(budget) // _SMALLEST_ROUND), _FEWEST_ROUNDS)
    size = max(int(budget) // rounds, _SMALLEST_ROUND // 2)
    task = ImportanceTask(integrand, proposal, seed, scrambles=1)
    firsts = range(_PILOT_START, _PILOT_START + rounds * 2**BITS, 2**BITS)
    pilot = SobolPilot(np.array(list(guides.priorities.values())), guides.focus)
    return _rounds(engine, task, pilot, list(guides.priorities), firsts, size), rounds * size


def _rounds(
    engine: Gatherer,
    task: ImportanceTask,
    pilot: Pilot,
    guides: list[int],
    firsts: range,
    size: int,
) -> Mixture:
    """Run a round of `size` samples from each of `firsts`, and fit the proposal after each."""
    for done, first in enumerate(firsts, 1):
        task = replace(task, first=first)
        rows = engine.gather(_PilotRound(task, np.array(guides)), size).rows
        pilot.add(task.proposal, np.ascontiguousarray(rows["z"].T), rows["values"])
        task = replace(task, proposal=pilot.fit(progress=done / len(firsts)))
    return task.proposal
