"""The risk with the initial flaw integrated out in closed form (Eq. R16). Worker ranks import this.

Under a fixed peak stress and without inspections, a part on a master curve has failed if its flaw
was at least a certain size. The chance of that is a smooth function of the other inputs.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.population import Master
from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    INITIAL_SIZE,
    K_PER_STRESS,
    NET_PER_STRESS,
    SIZE,
)
from pisa_hpc.kernels.distributions import probabilities
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.normal import draw_normal
from pisa_hpc.kernels.risk.repair_chain import FAILED

#: Further than this from the failure, a master curve's flights cannot be told apart.
_REMOTE = 1e12


class Tails(NamedTuple):
    """The chances that a part's flaw is below and above some size."""

    below: Floats
    above: Floats


@dataclass(frozen=True)
class FlawIntegral(Risk):
    @cached_property
    def purposes(self) -> tuple[int, ...]:
        return tuple(v.stream for v in self.population.variables if v.slot != INITIAL_SIZE)

    @cached_property
    def block_size(self) -> int:
        return max(min(200_000 // self.columns.size, 16_384), 1)

    @property
    def is_one_crack(self) -> bool:
        return False

    def with_flaws(self, z: Floats, first: int) -> Floats:
        """Each part is given a plain draw of its flaw, for the stored rows."""
        stream, place = streams.OF_INPUT[INITIAL_SIZE], self.population.flaw_place
        assert place is not None
        return np.insert(z, place, draw_normal(self.seed, first, first + z.shape[1], stream, 0), 0)

    def evaluate(self, z: Floats, first: int) -> tuple[Floats, Arrays]:
        inputs = self.population.inputs(self.with_flaws(z, first))
        before, now = self.tails(inputs)
        failing = np.where(now.above < 0.5, now.above - before.above, before.below - now.below)
        values = np.stack([now.above, now.above, now.below, np.maximum(failing, 0.0)], axis=2)
        rows = {variable.name: inputs[:, variable.slot] for variable in self.population.variables}
        return values.reshape(len(inputs), self.columns.size), rows | {
            "ctpof": values[:, -1, FAILED]
        }

    def tails(self, inputs: Floats) -> tuple[Tails, Tails]:
        """Of the least flaws that fail by the start, and by the end, of each output flight."""
        parts = self.population.parts(inputs, inputs[:, INITIAL_SIZE][None], self.horizon)
        nodes, flights = parts.nodes, parts.nodes[FLIGHTS]
        failure = np.full(len(inputs), np.interp(parts.critical_size, nodes[SIZE], flights))
        for row, per_unit in ((K_PER_STRESS, parts.per_k), (NET_PER_STRESS, parts.per_net)):
            fatal = self.peak.fatal / np.maximum(per_unit, 1e-200)
            at_once = fatal <= nodes[row, 0]
            failure = np.minimum(
                failure, np.where(at_once, -np.inf, np.interp(fatal, nodes[row], flights))
            )
        ages = np.array([self.flights - 1, self.flights])[:, None]
        entries = failure[:, None] - ages * parts.speeds[:, None]
        sizes = np.interp(entries, flights, nodes[SIZE]).ravel()
        below, above = (p.reshape(entries.shape) for p in probabilities(self.initial_size, sizes))
        # A flaw below the curve's first size enters there, and no part fails before flight 1.
        above = np.where(ages == 0, 0.0, np.where(entries <= flights[0], 1.0, above))
        below = np.where(ages == 0, 1.0, np.where(entries <= flights[0], 0.0, below))
        return Tails(below[0], above[0]), Tails(below[1], above[1])


def with_flaw_integrated(risk: Risk) -> Risk:
    """The risk by Eq. R16 where that holds, and otherwise as it is."""
    if not _has_closed_form(risk):
        return risk
    return FlawIntegral(**{field.name: getattr(risk, field.name) for field in fields(Risk)})


def _has_closed_form(risk: Risk) -> bool:
    population, master = risk.population, risk.population.growth
    if risk.as_released or risk.schedule.times.size or risk.peak.logs.size:
        return False
    if not (risk.is_one_crack and risk.hazard_is_exact and isinstance(master, Master)):
        return False
    # A crack's severity must never fall, and it must not stop short of failure.
    rises = (np.diff(master.nodes[K_PER_STRESS:], axis=1) >= 0).all()
    ends = np.interp(population.critical_size, *master.nodes[[SIZE, FLIGHTS]]) < _REMOTE
    return bool(rises and ends and len(population.variables) > 1)
