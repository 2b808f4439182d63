"""The tasks that the ranks share: the tally of all samples, and a study of the first ones."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pisa_hpc.engine.task import Arrays, Block
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.safe_life.airplanes import Airplanes, Flown
from pisa_hpc.statistics.life import tally_life


@dataclass(frozen=True)
class LifeTask:
    """Tally the lives, the damage and the sums behind Pearson's coefficients."""

    label: ClassVar[str] = "LifeTask"

    airplanes: Airplanes
    #: Typical hours and flights to failure.
    centres: tuple[float, float]
    #: The hours at which failures are counted.
    ages: tuple[float, ...]
    #: Samples from here on need no rows.
    stored: int

    @property
    def block_size(self) -> int:
        return self.airplanes.block_size

    def run(self, start: int, stop: int) -> Block:
        whole = start < self.stored or start == stop
        flown = self.airplanes.fly(start, stop, whole=whole)
        block, lives = Block(sums=_sums(flown)), flown.columns[-len(at.LIVES) :]
        if lives[0].max(initial=0.0) >= at.LONGEST_LIFE:
            lives[:, lives[0] >= at.LONGEST_LIFE] = np.inf
        for name, values, centre in zip(at.LIVES, lives, self.centres, strict=True):
            tally_life(block, name, values, centre)
        failures = [np.count_nonzero(lives[0] <= age) for age in self.ages]
        block.sums["failures"] = np.array(failures, np.int64)
        block.rows.update(_rows(flown) if whole else {})
        return block


def _sums(flown: Flown) -> Arrays:
    sums: Arrays = {"products": flown.products, "usage.products": flown.usage_products}
    sums["usage.counts"] = flown.usage_counts
    if flown.damage is not None:
        sums["damage"], sums["damage²"] = flown.damage.sum(axis=1), (flown.damage**2).sum(axis=1)
    return sums


def _rows(flown: Flown) -> Arrays:
    rows = dict(zip(at.COLUMNS, flown.in_sample_order(flown.columns), strict=True))
    if not flown.usage_columns:
        counts = flown.usage_counts
        rows["usage"] = flown.in_sample_order(np.repeat(np.arange(counts.size), counts))
    if flown.damage is not None:
        rows["damage"] = flown.damage[-1]
    return rows


@dataclass(frozen=True)
class StudyTask:
    """Return whole samples, and the lives of the Sobol design that is built on them."""

    label: ClassVar[str] = "StudyTask"

    airplanes: Airplanes
    sobol: bool

    @property
    def block_size(self) -> int:
        return max(self.airplanes.block_size // 16, at.TILE)

    def run(self, start: int, stop: int) -> Block:
        flown, inputs = self.airplanes.fly(start, stop), self.airplanes.random_inputs
        rows = _rows(flown)
        for usage, columns in enumerate(flown.usage_columns):
            rows[f"inputs.{usage}"] = columns[: at.GUST].T.copy()
        if self.sobol:
            rows["sobol.own"] = _outputs(flown)
            for name, anew in {"other": inputs, **{at.INPUTS[k]: (k,) for k in inputs}}.items():
                rows[f"sobol.{name}"] = _outputs(self.airplanes.fly(start, stop, anew, whole=False))
        return Block(rows=rows)


def _outputs(flown: Flown) -> Floats:
    """By airplane: its hours to failure and, after a schedule, its damage over its Miner index."""
    outputs = [flown.in_sample_order(flown.columns[-len(at.LIVES)])]
    if flown.damage is not None:
        outputs.append(flown.damage[-1] / flown.columns[at.MINER])
    return np.column_stack(outputs)
