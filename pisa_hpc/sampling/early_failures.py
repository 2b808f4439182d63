"""The probability of failure against age, far into the tail, for a structure with many like sites.

    shifts = adapt(engine, structure, seed, floor)
    task = FailureAgeTask(structure, shifts, seed, stream, AgeGrid.of(ages, breaks))
    risk = task.grid.risk(engine.sample(task, count))

`adapt` fits the proposal to the density φ(z) / P(life(z)), which gives each decade of probability
the same number of samples. The estimates come from fresh, independent samples of that fixed
proposal, so they are unbiased and their standard errors are the ordinary ones.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Arrays, Block, Tally
from pisa_hpc.kernels import failure_ages
from pisa_hpc.kernels.failure_ages import DENSITY, DENSITY_SQUARES, FAILED, FAILED_SQUARES
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.site_mixture import Shifts, draw
from pisa_hpc.sampling import site_mixture
from pisa_hpc.sampling.site_mixture import Space

ROUNDS, ROUND_SIZE = 6, 2000
#: The proposal serves probabilities up to about this; its standard component serves the rest.
CEILING = 0.03
#: This share of a round's samples, the most important, count alike: no lucky few decide the fit.
_CLIPPED = 0.02
#: Sample numbers come in ranges this long: plain Monte Carlo's, the pilot's, then each stream's.
_RANGE = 2**44


class Structure(Protocol):
    """A life as a function of standard normal variables: picklable, like a task."""

    @property
    def space(self) -> Space: ...

    @property
    def block_size(self) -> int: ...

    def lives(self, shared: Floats, sites: Floats, seed: int, first: int) -> tuple[Floats, Floats]:
        """Each point's life, and the likelihood ratio of any further draws that it biased."""


class Risk(NamedTuple):
    """Estimates at each age. `effective` is Kish's count of the failures behind `failed`."""

    failed: Floats
    failed_se: Floats
    density: Floats
    density_se: Floats
    effective: Floats


@dataclass(frozen=True)
class AgeGrid:
    """Rising ages, each with the window that its density is taken over."""

    ages: Floats
    windows: Floats

    @classmethod
    def of(cls, ages: ArrayLike, breaks: ArrayLike = ()) -> Self:
        """The density may jump just after the ages in `breaks`, so no window reaches across one."""
        ages, breaks = np.asarray(ages, float), np.r_[-1.0, np.asarray(breaks, float)]
        since = ages - breaks[np.searchsorted(breaks, ages) - 1]
        return cls(ages, np.maximum(np.minimum(failure_ages.WINDOW * ages, since), 1.0))

    def tally(self, block: Block, lives: Floats, weights: Floats) -> None:
        lives = np.ascontiguousarray(lives)
        block.sums["risk"] = failure_ages.tally_failures(lives, weights, self.ages, self.windows)
        block.sums["weight"] = np.array(weights.sum())

    def risk(self, tally: Tally) -> Risk:
        count, sums = tally.count, tally.sums["risk"]

        def estimate(total: Floats, squares: Floats) -> tuple[Floats, Floats]:
            variance = np.maximum(squares / count - (total / count) ** 2, 0.0) / max(count - 1, 1)
            return np.maximum(total / count, 0.0), np.sqrt(variance)

        failed, squares = np.cumsum(sums[[FAILED, FAILED_SQUARES]], axis=1)
        effective = np.divide(failed**2, squares, out=np.zeros_like(failed), where=squares > 0)
        probability, se = estimate(failed, squares)
        # The weights' mean is 1 only on average. This leaves a small probability as it is, and
        # ends the curve at 1, so that the few survivors are not lost in that noise.
        probability /= 1 + probability * (1 - count / tally.sums["weight"])
        return Risk(probability, se, *estimate(sums[DENSITY], sums[DENSITY_SQUARES]), effective)


@dataclass(frozen=True)
class _Draws:
    """Samples of a proposal, numbered from `first`."""

    label: ClassVar[str] = "_Draws"

    structure: Structure
    shifts: Shifts
    seed: int
    first: int

    @property
    def block_size(self) -> int:
        return self.structure.block_size

    def points(self, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
        return draw(self.shifts, self.seed, self.first + start, stop - start)

    def run(self, start: int, stop: int) -> Block:
        shared, sites, weights = self.points(start, stop)
        lives, ratios = self.structure.lives(shared, sites, self.seed, self.first + start)
        return Block(rows={"life": lives, "weight": weights * ratios})


@dataclass(frozen=True)
class _Moments:
    """Draws a round's points again, which costs less than sending them to one rank."""

    label: ClassVar[str] = "_Moments"

    draws: _Draws
    importance: Floats

    @property
    def block_size(self) -> int:
        return self.draws.block_size

    def run(self, start: int, stop: int) -> Block:
        shared, sites, _ = self.draws.points(start, stop)
        importance = self.importance[start:stop]
        return Block(sums=site_mixture.moments(self.draws.shifts, shared, sites, importance))


@dataclass(frozen=True)
class FailureAgeTask:
    """The task that estimates the risk. Streams are independent of each other."""

    label: ClassVar[str] = "Sweep"

    structure: Structure
    shifts: Shifts
    seed: int
    stream: int
    grid: AgeGrid

    @property
    def block_size(self) -> int:
        return self.structure.block_size

    def run(self, start: int, stop: int) -> Block:
        first = (self.stream + 2) * _RANGE
        rows, block = (
            _Draws(self.structure, self.shifts, self.seed, first).run(start, stop).rows,
            Block(),
        )
        self.grid.tally(block, rows["life"], rows["weight"])
        return block


class PilotRun(NamedTuple):
    """The rising lives of a few samples, with their rough probabilities of failure."""

    lives: Floats
    failed: Floats

    @classmethod
    def of(cls, rows: Arrays) -> Self:
        order = np.argsort(rows["life"], kind="stable")
        return cls(rows["life"][order], np.cumsum(rows["weight"][order]) / rows["weight"].sum())

    def age_at(self, probability: float) -> float:
        return float(
            self.lives[min(int(np.searchsorted(self.failed, probability)), self.lives.size - 1)]
        )


def pilot_run(
    engine: Engine, structure: Structure, shifts: Shifts, seed: int, size: int
) -> PilotRun:
    """A first look at the ages that matter."""
    draws = _Draws(structure, shifts, seed, _RANGE + ROUNDS * size)
    return PilotRun.of(engine.gather(draws, size).rows)


def adapt(
    engine: Engine, structure: Structure, seed: int, floor: float, size: int = ROUND_SIZE
) -> Shifts:
    """Fit a proposal for probabilities of failure from `floor` up, in rounds of `size` samples."""
    shifts = structure.space.initial()
    for done in range(ROUNDS):
        draws = _Draws(structure, shifts, seed, _RANGE + done * size)
        importance = _importance(engine.gather(draws, size).rows, floor)
        sums = engine.sample(_Moments(draws, importance), size).sums
        shifts = site_mixture.refit(structure.space, shifts, sums)
    return shifts


def _importance(rows: Arrays, floor: float) -> Floats:
    """Each sample's weight under the ideal density, scaled to add up to their effective count."""
    lives, failed = PilotRun.of(rows)
    level = np.maximum(failed[np.searchsorted(lives, rows["life"], "right") - 1], floor)
    importance = rows["weight"] / level * np.minimum(CEILING / level, 1.0)
    importance = np.minimum(importance, np.sort(importance)[-1 - int(_CLIPPED * lives.size)])
    importance /= max(importance.max(), 1e-300)
    return importance * importance.sum() / max(importance @ importance, 1.0)
