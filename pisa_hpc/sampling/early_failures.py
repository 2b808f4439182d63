"""The probability of failure against age, far into the tail, for a structure with many like sites.

    proposal, _ = adapt(engine, first_guess, seed, Focus(floor))
    task = FailureAgeTask(proposal, seed, stream, AgeGrid.of(ages))
    risk = task.grid.risk(engine.sample(task, count))

`adapt` fits the proposal to the density φ(z) / P(life(z)), which gives each decade of probability
the same number of samples. The estimates come from fresh, independent samples of that fixed
proposal, so they are unbiased and their standard errors are the ordinary ones.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Arrays, Block
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.failure_ages import AgeGrid

ROUNDS, ROUND_SIZE = 6, 2000
#: The proposal serves probabilities up to about this; its standard component serves the rest.
CEILING = 0.03
#: The most important samples of a round count alike, so that no lucky one decides the fit: this
#: many times the root of its size. With more, a way of failing that few have found is never learnt.
_CLIPPED = 0.2
#: Sample numbers come in ranges this long, one a stream. Plain Monte Carlo has the first.
_RANGE = 2**44
#: The stream of the first fit and of the pilot run.
PILOT_STREAM = -1


class Proposal(Protocol):
    """A structure with a distribution to sample it from: picklable, like a task."""

    @property
    def block_size(self) -> int: ...

    def sample(self, seed: int, samples: Ints) -> tuple[Floats, Floats]:
        """The lives and weights of the samples with these numbers."""

    def moments(self, seed: int, samples: Ints, importance: Floats, greatest: float) -> Arrays:
        """What `refitted` needs of them. `greatest` is the importance of their round's foremost."""

    def refitted(self, sums: Arrays) -> Self: ...


AnyProposal = TypeVar("AnyProposal", bound=Proposal)


def _first_of(stream: int) -> int:
    return (stream + 2) * _RANGE


@dataclass(frozen=True)
class _Draws:
    """Samples of a proposal, numbered from `first`."""

    label: ClassVar[str] = "_Draws"

    proposal: Proposal
    seed: int
    first: int
    #: The proposal's blocks are cut into this many.
    pieces: int = 1

    @property
    def block_size(self) -> int:
        return -(-self.proposal.block_size // self.pieces)

    def run(self, start: int, stop: int) -> Block:
        lives, weights = self.proposal.sample(self.seed, self.first + np.arange(start, stop))
        return Block(rows={"life": lives, "weight": weights})


@dataclass(frozen=True)
class _Moments:
    """Draws a round's points again, which costs less than sending them to one rank."""

    label: ClassVar[str] = "_Moments"

    draws: _Draws
    importance: Floats

    @property
    def block_size(self) -> int:
        return self.draws.proposal.block_size

    def run(self, start: int, stop: int) -> Block:
        draws, importance = self.draws, self.importance
        samples = draws.first + np.arange(start, stop)
        sums = draws.proposal.moments(draws.seed, samples, importance[start:stop], importance.max())
        return Block(sums=sums)


@dataclass(frozen=True)
class FailureAgeTask:
    """The task that estimates the risk. Streams, from 0, are independent of each other."""

    proposal: Proposal
    seed: int
    stream: int
    grid: AgeGrid
    label: str = "Interval"

    @property
    def block_size(self) -> int:
        return self.proposal.block_size

    def run(self, start: int, stop: int) -> Block:
        samples, block = _first_of(self.stream) + np.arange(start, stop), Block()
        self.grid.tally(block, *self.proposal.sample(self.seed, samples))
        return block


class PilotRun(NamedTuple):
    """The rising lives of a few samples, with their rough probabilities of failure."""

    lives: Floats
    failed: Floats

    @classmethod
    def of(cls, rows: Arrays) -> Self:
        order = np.argsort(rows["life"], kind="stable")
        total = rows["weight"].sum() or 1.0
        return cls(rows["life"][order], np.cumsum(rows["weight"][order]) / total)

    def age_at(self, probability: float) -> float:
        return float(
            self.lives[min(int(np.searchsorted(self.failed, probability)), self.lives.size - 1)]
        )

    def failed_by(self, ages: Floats) -> Floats:
        return np.r_[0.0, self.failed][np.searchsorted(self.lives, ages, "right")]


def pilot_run(engine: Engine, proposal: Proposal, seed: int, size: int) -> PilotRun:
    """A first look at the ages that matter."""
    draws = _Draws(proposal, seed, _first_of(PILOT_STREAM) + ROUNDS * size)
    return PilotRun.of(engine.gather(draws, size).rows)


class Focus(NamedTuple):
    """The probabilities of failure that a proposal is to serve.

    They run up to that at the age `end`, or to `ceiling`, from `negligible` or the least at `ages`,
    but from no less than `floor`. Any `ages` and `probabilities` get half of the samples.
    """

    floor: float
    end: float = math.inf
    ages: tuple[float, ...] = ()
    probabilities: tuple[float, ...] = ()
    negligible: float = 0.0
    ceiling: float = CEILING

    def lowest(self, pilot: PilotRun) -> float:
        wanted = pilot.failed_by(np.array(self.ages))
        return max(self.floor, float(np.min(wanted / 3, initial=self.negligible)))

    def density(self, pilot: PilotRun, levels: Floats) -> Floats:
        """The ideal density over the natural one, for lives at these probabilities of failure."""
        lowest = self.lowest(pilot)
        levels = np.maximum(levels, lowest)
        if self == Focus(self.floor):
            return np.minimum(CEILING / levels, 1.0) / levels
        top, *wanted = np.maximum(pilot.failed_by(np.array([self.end, *self.ages])), lowest)
        wanted += [p for p in self.probabilities if lowest <= p <= top]
        bands = [_band(levels, p / 2, 2 * p) for p in wanted if p < CEILING]
        broad = _band(levels, lowest, max(min(2 * top, self.ceiling), lowest))
        return broad + np.mean(bands, axis=0) if bands else broad


def _band(levels: Floats, low: float, high: float) -> Floats:
    """A density of unit mass that is even in ln(level) between two levels."""
    beyond = np.minimum(high / levels, 1.0) ** 2
    return beyond / np.maximum(levels, low) / (1.5 + math.log(max(high / low, 1.0)))


def adapt(
    engine: Engine,
    proposal: AnyProposal,
    seed: int,
    focus: Focus,
    size: int = ROUND_SIZE,
    stream: int = PILOT_STREAM,
    rounds: int = ROUNDS,
    pieces: int = 1,
) -> tuple[AnyProposal, PilotRun]:
    """Fit a proposal in `rounds` of `size` samples. The last round's lives come with it.

    Every rank waits for a round's last block, so it may be cut into `pieces`.
    """
    for done in range(rounds):
        draws = _Draws(proposal, seed, _first_of(stream) + done * size, pieces)
        rows = engine.gather(draws, size).rows
        sums = engine.sample(_Moments(draws, _importance(rows, focus)), size).sums
        proposal = proposal.refitted(sums)
    return proposal, PilotRun.of(rows)


def _importance(rows: Arrays, focus: Focus) -> Floats:
    """Each sample's weight under the ideal density, scaled to add up to their effective count."""
    pilot, lives = PilotRun.of(rows), rows["life"]
    importance = rows["weight"] * focus.density(pilot, pilot.failed_by(lives)) * (lives < math.inf)
    clipped = min(
        int(_CLIPPED * math.sqrt(lives.size)), max(int(np.count_nonzero(importance)) - 1, 0)
    )
    importance = np.minimum(importance, np.sort(importance)[-1 - clipped])
    importance /= max(importance.max(), 1e-300)
    return importance * importance.sum() / max(importance @ importance, 1.0)
