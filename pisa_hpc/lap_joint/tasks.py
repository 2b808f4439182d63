"""The work of a lap-joint run, as the ranks see it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.distributions import CONSTANT, KIND
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.kernels.lap_joint.growth import FRACTURE, NET_SECTION_YIELD
from pisa_hpc.kernels.lap_joint.inspection import Maintenance
from pisa_hpc.kernels.lap_joint.row import Panel, new_row
from pisa_hpc.kernels.site_mixture import draw
from pisa_hpc.lap_joint import sizes
from pisa_hpc.sampling.early_failures import AgeGrid
from pisa_hpc.sampling.site_mixture import Space
from pisa_hpc.statistics.life import tally_life

LIVES = {
    "cycles_to_failure": lives.FAILURE,
    "cycles_to_link_up": lives.FIRST_LINK_UP,
    "cycles_to_detectable": lives.DETECTABLE,
}
MODES = {"fracture": FRACTURE, "net_section_yield": NET_SECTION_YIELD}
COUNTS = {"broken_ligaments": lives.LINK_UPS, "holes_repaired": lives.REPAIRS}


@dataclass(frozen=True)
class Joint:
    """A case's panels, as a function of standard normal variables."""

    panel: Panel
    inputs: lives.Inputs
    maintenance: Maintenance

    @property
    def block_size(self) -> int:
        return max(4096 // self.panel.holes // 4 * 4, 4) if self.panel.holes > 8 else 512

    @property
    def space(self) -> Space:
        flaw, c, toughness, strength, stress = (int(d[KIND] != CONSTANT) for d in self.inputs[:5])
        each = self.inputs.c_per_crack
        shared = (0 if each else c, -toughness, -strength, stress)
        return Space(shared, (flaw, c) if each else (flaw,), 2 * self.panel.holes)

    def simulate(
        self, shared: Floats, sites: Floats, seed: int, first: int, watch: lives.Watch
    ) -> tuple[Floats, Floats]:
        """See `pisa_hpc.kernels.lap_joint.lives.simulate`."""
        return lives.simulate(
            new_row(), self.panel, self.inputs, self.maintenance, watch, shared, sites, seed, first
        )

    def lives(self, shared: Floats, sites: Floats, seed: int, first: int) -> tuple[Floats, Floats]:
        records, _ = self.simulate(shared, sites, seed, first, lives.UNWATCHED)
        return records[:, lives.FAILURE].copy(), records[:, lives.WEIGHT].copy()


@dataclass(frozen=True)
class Panels:
    """Plain Monte Carlo: the lives, the ways of failing, and the cracks at given ages."""

    label: ClassVar[str] = "Panels"

    joint: Joint
    seed: int
    watch: lives.Watch
    grid: AgeGrid
    typical_life: float

    @property
    def block_size(self) -> int:
        return self.joint.block_size

    def histories(self, start: int, stop: int) -> tuple[Floats, Floats]:
        shared, sites, _ = draw(self.joint.space.standard(), self.seed, start, stop - start)
        return self.joint.simulate(shared, sites, self.seed, start, self.watch)

    def run(self, start: int, stop: int) -> Block:
        records, flaws = self.histories(start, stop)
        block = Block()
        self.grid.tally(block, records[:, lives.FAILURE], np.ones(stop - start))
        for name, column in LIVES.items():
            block.rows[name] = records[:, column].copy()
            tally_life(block, name, block.rows[name], self.typical_life)
        for name, column in COUNTS.items():
            counts = block.rows[name] = records[:, column].astype(np.int32)
            block.sums[name] = np.array([counts.sum(), (counts.astype(np.int64) ** 2).sum()])
        block.rows["fractured"] = (records[:, lives.MODE] == FRACTURE).astype(np.int8)
        block.sums["modes"] = (records[:, lives.MODE, None] == list(MODES.values())).sum(axis=0)
        sizes.tally(block, flaws, self.joint.panel, self.watch.detectable_size)
        return block
