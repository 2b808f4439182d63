"""A new airplane's risk, in the columns of one part's."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.airplane import Airplane
from pisa_hpc.damage_tolerance.airplanes.layout import Programme
from pisa_hpc.damage_tolerance.airplanes.structure import Record, Structure
from pisa_hpc.damage_tolerance.integrand import WIDTHS, Risk
from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.risk.airplane.inspections import ANY_FIND
from pisa_hpc.kernels.risk.airplane.timeline import INSPECTION
from pisa_hpc.kernels.risk.repair_chain import FAILED, INSPECTED, OutputFlights

_BLOCK_SECONDS, _BLOCK_VALUES = 0.05, 200_000


@dataclass(frozen=True)
class AirplaneRisk(Risk):
    structure: Structure = field(kw_only=True)

    @cached_property
    def airplane(self) -> Airplane:
        schedule = self.schedule
        programme = Programme(schedule.times, schedule.methods, schedule.probabilities)
        return Airplane(self.structure, Record(), programme, self.outputs, self.seed, self.flights)

    @cached_property
    def purposes(self) -> tuple[int, ...]:
        return self.structure.purposes

    @cached_property
    def outputs(self) -> OutputFlights:
        return OutputFlights(self.flights, np.array(WIDTHS))

    @property
    def largest_value(self) -> float:
        return self.structure.largest_value

    @property
    def is_one_crack(self) -> bool:
        return False

    @cached_property
    def block_size(self) -> int:
        most = min(_BLOCK_SECONDS / self.airplane.seconds, _BLOCK_VALUES / self.columns.size, 4096)
        return int(max(most, 1))

    def evaluate(self, z: Floats, first: int) -> tuple[Floats, Arrays]:
        values, records, inputs = self.airplane.sample(z, first)
        finds = records[:, self.airplane.layout.of_kind(INSPECTION), ANY_FIND]
        sampled = (*self.structure.common, *self.structure.own)
        rows = {variable.name: inputs[:, variable.slot] for variable in sampled}
        flat = np.hstack([values.reshape(len(values), self.columns.size), finds])
        return flat, rows | {"ctpof": values[:, INSPECTED, -1, FAILED]}
