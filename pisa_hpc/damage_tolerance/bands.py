"""The spread of crack size and residual strength over the parts. Worker ranks import this."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pisa_hpc.damage_tolerance.population import Population
from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.crack_growth.history import INITIAL_SIZE
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.risk.part_risk import states_of_parts
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.sampling.inputs import standard_normals

LEVELS = (0.01, 0.1, 0.5, 0.9, 0.99)
#: The row of ages at certain failure, under the name that checkpoints store it by.
FAILURE_AGE = "wall"


@dataclass(frozen=True)
class States:
    """The task that follows plainly sampled parts, uninspected, through `ages`."""

    label: ClassVar[str] = "States"

    population: Population
    peak: Peak
    ages: Floats
    seed: int

    @property
    def block_size(self) -> int:
        return int(np.clip(0.02 / (self.population.growth.seconds + 1e-5), 1, 256))

    def run(self, start: int, stop: int) -> Block:
        population = self.population
        streams = [variable.stream for variable in population.variables]
        inputs = population.inputs(standard_normals(self.seed, streams, start, stop))
        parts = population.parts(inputs, inputs[:, INITIAL_SIZE][None].copy(), self.ages[-1] + 1)
        size, strength, certain_failure = states_of_parts(parts, self.peak, self.ages)
        return Block(rows={"size": size, "strength": strength, FAILURE_AGE: certain_failure})
