"""The work of a lap-joint run, as the ranks see it."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.distributions import CONSTANT, KIND
from pisa_hpc.kernels.inspection_mixture import Findings, Forcing, no_findings, no_forcing
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.lap_joint import lives, streams
from pisa_hpc.kernels.lap_joint.growth import FRACTURE, NET_SECTION_YIELD
from pisa_hpc.kernels.lap_joint.inspection import Maintenance
from pisa_hpc.kernels.lap_joint.lives import Outputs
from pisa_hpc.kernels.lap_joint.persistence import no_misses
from pisa_hpc.kernels.lap_joint.row import Panel
from pisa_hpc.kernels.lap_joint.state import new_row
from pisa_hpc.kernels.site_mixture import draw
from pisa_hpc.lap_joint import crack_sizes
from pisa_hpc.sampling.copula import Copula
from pisa_hpc.sampling.failure_ages import AgeGrid
from pisa_hpc.sampling.site_mixture import Space
from pisa_hpc.statistics.finite import require_finite
from pisa_hpc.statistics.life import tally_life

LIVES = {
    "cycles_to_failure": lives.FAILURE,
    "cycles_to_link_up": lives.FIRST_LINK_UP,
    "cycles_to_detectable": lives.DETECTABLE,
}
MODES = {"fracture": FRACTURE, "net_section_yield": NET_SECTION_YIELD}
COUNTS = {"broken_ligaments": lives.LINK_UPS, "holes_repaired": lives.REPAIRS}


def _varies(distribution: Floats) -> int:
    return int(distribution[KIND] != CONSTANT)


@dataclass(frozen=True)
class Joint:
    """A case's panels, as a function of standard normal variables."""

    panel: Panel
    inputs: lives.Inputs
    maintenance: Maintenance
    #: Of the shared variables and the layers; None if they are independent.
    copula: Copula | None = None

    @property
    def block_size(self) -> int:
        return max(4096 // self.panel.holes // 4 * 4, 4) if self.panel.holes > 8 else 512

    @property
    def space(self) -> Space:
        inputs = self.inputs
        shared = {
            streams.PANEL_C: 0 if inputs.c_per_crack else _varies(inputs.paris_c),
            streams.TOUGHNESS: -_varies(inputs.toughness),
            streams.YIELD_STRENGTH: -_varies(inputs.yield_strength),
            streams.STRESS: _varies(inputs.stress),
        }
        layers = {streams.FLAW: _varies(inputs.flaw)}
        if inputs.c_per_crack:
            layers[streams.CRACK_C] = _varies(inputs.paris_c)
        return replace(Space.of(shared, layers, 2 * self.panel.holes), copula=self.copula)

    @property
    def visits(self) -> Floats:
        return self.maintenance.schedule.probabilities

    @property
    def repairs_vary(self) -> bool:
        schedule = self.maintenance.schedule
        return any(_varies(schedule.repairs[start:]) for start in schedule.repair_starts[:-1])

    def simulate(
        self, shared: Floats, sites: Floats, seed: int, first: int, outputs: lives.Outputs
    ) -> tuple[Floats, Floats]:
        """Consecutive samples, as `pisa_hpc.kernels.lap_joint.lives.simulate` gives them."""
        samples = np.arange(first, first + len(shared))
        return self._simulate(outputs, shared, sites, seed, samples, no_forcing(), no_findings())

    def lives(self, shared: Floats, sites: Floats, seed: int, samples: Ints) -> Floats:
        found, _ = self.forced_lives(shared, sites, seed, samples, no_forcing())
        return found

    def forced_lives(
        self, shared: Floats, sites: Floats, seed: int, samples: Ints, forcing: Forcing
    ) -> tuple[Floats, Findings]:
        findings = no_findings(forcing.hole.size, self.visits.size, self.panel.holes)
        records, _ = self._simulate(
            lives.LIFE_ONLY, shared, sites, seed, samples, forcing, findings
        )
        return records[:, lives.FAILURE].copy(), findings

    def _simulate(
        self, outputs: Outputs, shared: Floats, sites: Floats, *others: Any
    ) -> tuple[Floats, Floats]:
        model, points = (
            (self.panel, self.inputs, self.maintenance),
            self.space.correlated(shared, sites),
        )
        misses = no_misses(self.maintenance.persistences, self.panel.holes)
        records, flaws = lives.simulate(new_row(), misses, *model, outputs, *points, *others)
        require_finite("a panel's life", records)
        return records, flaws


@dataclass(frozen=True)
class Panels:
    """Plain Monte Carlo: the lives, the ways of failing, and the cracks at given ages."""

    label: ClassVar[str] = "Panels"

    joint: Joint
    seed: int
    outputs: lives.Outputs
    grid: AgeGrid
    typical_life: float

    @property
    def block_size(self) -> int:
        return self.joint.block_size

    def histories(self, start: int, stop: int) -> tuple[Floats, Floats]:
        shared, sites, _ = draw(self.joint.space.standard(), self.seed, start, stop - start)
        return self.joint.simulate(shared, sites, self.seed, start, self.outputs)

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
        crack_sizes.tally(block, flaws, self.joint.panel, self.outputs.detectable_size)
        return block
