"""The tasks that the ranks share: the tally of all samples, and the rows of the first ones."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pisa_hpc.engine.task import Arrays, Block
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.safe_life.airplanes import Airplanes, Simulated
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
        all_columns = start < self.stored or start == stop
        simulated = self.airplanes.simulate(start, stop, all_columns=all_columns)
        kept = self.airplanes.kept_columns
        block, lives = Block(sums=_sums(simulated, kept)), simulated.columns[-len(at.LIVES) :]
        hours, _ = lives
        if hours.max(initial=0.0) >= at.LONGEST_LIFE:
            lives[:, hours >= at.LONGEST_LIFE] = np.inf
        for name, values, centre in zip(at.LIVES, lives, self.centres, strict=True):
            tally_life(block, name, values, centre)
        failures = [np.count_nonzero(hours <= age) for age in self.ages]
        block.sums["failures"] = np.array(failures, np.int64)
        block.rows.update(_rows(simulated, kept) if all_columns else {})
        return block


def _sums(simulated: Simulated, kept: list[int]) -> Arrays:
    sums: Arrays = {
        "products": simulated.products[kept],
        "usage.products": simulated.usage_products[:, kept],
        "usage.counts": simulated.usage_counts,
    }
    if simulated.damage is not None:
        sums["damage"] = simulated.damage.sum(axis=1)
        sums["damage²"] = (simulated.damage**2).sum(axis=1)
    return sums


def _rows(simulated: Simulated, kept: list[int]) -> Arrays:
    columns = simulated.in_sample_order(simulated.columns)
    rows = {at.COLUMNS[column]: columns[column] for column in kept}
    if not simulated.usage_columns:
        counts = simulated.usage_counts
        rows["usage"] = simulated.in_sample_order(np.repeat(np.arange(counts.size), counts))
    if simulated.damage is not None:
        rows["damage"] = simulated.damage[-1]
    return rows


@dataclass(frozen=True)
class SensitivityTask:
    """Return whole samples, and the lives of the Sobol design that is built on them."""

    label: ClassVar[str] = "StudyTask"

    airplanes: Airplanes
    sobol: bool

    @property
    def block_size(self) -> int:
        return max(self.airplanes.block_size // 16, at.TILE)

    def run(self, start: int, stop: int) -> Block:
        simulated, inputs = self.airplanes.simulate(start, stop), self.airplanes.random_inputs
        kept = self.airplanes.kept_columns
        rows = _rows(simulated, kept)
        for usage, columns in enumerate(simulated.usage_columns):
            rows[f"inputs.{usage}"] = columns[[k for k in kept if k < at.GUST]].T.copy()
        if self.sobol:
            rows["sobol.own"] = _outputs(simulated)
            designs = {"other": inputs} | self.airplanes.independent_inputs
            for name, resampled in designs.items():
                again = self.airplanes.simulate(start, stop, resampled, all_columns=False)
                rows[f"sobol.{name}"] = _outputs(again)
        return Block(rows=rows)


def _outputs(simulated: Simulated) -> Floats:
    """By airplane: its hours to failure and, after a schedule, its damage over its Miner index."""
    outputs = [simulated.in_sample_order(simulated.columns[-len(at.LIVES)])]
    if simulated.damage is not None:
        outputs.append(simulated.damage[-1] / simulated.columns[at.MINER])
    return np.column_stack(outputs)
