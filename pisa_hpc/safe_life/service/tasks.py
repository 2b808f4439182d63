"""The two passes over a fleet's samples: one counts failures, one finds the errors of sums."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.service import Exposure, count_failures, sum_influences
from pisa_hpc.safe_life.airplanes import Airplanes

#: A life is held above this, so that it can divide.
_SHORTEST_LIFE = 1e-30


class Flown(NamedTuple):
    """A way of flying, at one severity."""

    airplanes: Airplanes
    #: One of their usages; None for their mix by share.
    usage: int | None


@dataclass(frozen=True)
class Fleet:
    """A `[service]` table as plain arrays."""

    flown: tuple[Flown, ...]
    exposure: Exposure

    @property
    def block_size(self) -> int:
        """Some 30 ms of work, beside which a block's large sums cost little."""
        slowest = min(flown.airplanes.block_size for flown in self.flown)
        return at.TILE * int(np.clip(8 * slowest // at.TILE // len(self.flown), 4, 64))

    def rates(self, start: int, stop: int) -> Floats:
        """For each of `flown`, a row of 1 / hours to failure, and a row of 1 / flights."""
        lives = np.concatenate([each.lives(start, stop, usage) for each, usage in self.flown])
        return 1.0 / np.maximum(lives, _SHORTEST_LIFE)


@dataclass(frozen=True)
class FailureTask:
    """Count each airplane's failures."""

    label: ClassVar[str] = "ServiceFailureTask"

    fleet: Fleet
    window: float

    @property
    def block_size(self) -> int:
        return self.fleet.block_size

    def run(self, start: int, stop: int) -> Block:
        sums = count_failures(self.fleet.exposure, self.fleet.rates(start, stop), self.window)
        return Block(dict(zip(("past", "failures", "gone", "growth"), sums, strict=True)))


@dataclass(frozen=True)
class InfluenceTask:
    """Tally what each sample adds to sums over the airplanes."""

    label: ClassVar[str] = "ServiceInfluenceTask"

    fleet: Fleet
    pof: Floats
    weights: Floats

    @property
    def block_size(self) -> int:
        return self.fleet.block_size

    def run(self, start: int, stop: int) -> Block:
        rates = self.fleet.rates(start, stop)
        sums = sum_influences(self.fleet.exposure, rates, self.pof, self.weights)
        return Block({"influence": sums})
