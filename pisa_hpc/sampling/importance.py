"""Adaptive importance sampling of many small expectations at once, in standard normal space.

    proposal, spent = adapt(engine, integrand, guides, seed, samples)
    task = ImportanceTask(integrand, proposal, seed)
    estimates = task.estimates(engine.sample(task, samples - spent))

The rounds of `adapt` only shape the proposal. The estimates come from fresh, independent samples of
that fixed proposal, so they are unbiased and their standard errors are the ordinary ones.
`Mixture.standard` as the proposal is plain Monte Carlo.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from pisa_hpc.engine.task import Arrays, Block, Tally, Task
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.mixture import weighted_sums
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.sampling.importance_fit import Mixture, Pilot
from pisa_hpc.sampling.inputs import standard_normals
from pisa_hpc.statistics.bounds import unseen_bound

ROUNDS = 6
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

    @property
    def label(self) -> str:
        return f"Sweep{self.integrand.revision}"

    @property
    def block_size(self) -> int:
        return self.integrand.block_size

    def points(self, start: int, stop: int) -> Floats:
        """The points of samples `start` to `stop`, as (variables, samples)."""
        start, stop = self.first + start, self.first + stop
        z = standard_normals(self.seed, self.integrand.purposes, start, stop)
        if not self.proposal.is_standard or start == stop:
            self.proposal.place(z, draw_uniform(self.seed, start, stop, _COMPONENT, 0))
        return z

    def run(self, start: int, stop: int) -> Block:
        z = self.points(start, stop)
        weights = 1.0 / self.proposal.ratio(z)
        values, rows = self.integrand.evaluate(z, self.first + start)
        sums, squares, products = weighted_sums(values, weights, self.pairs)
        tallies = {"sums": sums, "squares": squares, "products": products}
        tallies |= self.further_sums(z, self.first + start, weights, values)
        return Block(sums=tallies, rows=rows | {"weight": weights})

    def further_sums(self, z: Floats, first: int, weights: Floats, values: Floats) -> Arrays:
        """What a subclass tallies of the same samples."""
        return {}

    def estimates(self, tally: Tally) -> Estimates:
        count, spare = tally.count, max(tally.count - 1, 1)
        sums, squares = tally.sums["sums"], tally.sums["squares"]
        mean = sums / count
        return Estimates(
            mean=mean,
            variance=np.maximum(squares / count - mean**2, 0.0) / spare,
            covariance=(tally.sums["products"] / count - mean[self.pairs].prod(axis=1)) / spare,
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
        return f"_Round{self.task.integrand.revision}"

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
    pilot = Pilot(np.array(list(guides.values())))
    proposal = Mixture.exploring(variables)
    for done in range(ROUNDS):
        task = ImportanceTask(integrand, proposal, seed, first=_PILOT_START + done * size)
        rows = engine.gather(_PilotRound(task, np.array(list(guides))), size).rows
        pilot.add(proposal, np.ascontiguousarray(rows["z"].T), rows["values"])
        proposal = pilot.fit(progress=(done + 1) / ROUNDS)
    return proposal, ROUNDS * size
