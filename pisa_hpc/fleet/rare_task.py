"""The risk of cracks that are too rare for a run to meet. An item is one row under one programme.

Two kinds of history are forced. In one, a lone aircraft gets a crack at a chosen age. In the other,
the whole fleet gets an actual average life from the short tail of its distribution.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pisa_hpc.engine.task import Block
from pisa_hpc.fleet.task import FleetTask
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.kernels.fleet.counters import HAZARD
from pisa_hpc.kernels.fleet.records import RecordArray
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.statistics.bounds import upper_bound

#: The service life is cut into so many equal spans of the age at which a crack starts.
AGES = 8
#: A crack comes from fatigue, or else from a production defect or service damage.
BY_FATIGUE, BY_DEFECT = range(2)
INSIDE, OUTSIDE = range(2)
#: The histories of each kind of crack, and of each short life.
_CRACK_HISTORIES, _LIFE_HISTORIES = 8, 2


@dataclass(frozen=True)
class RareCrackTask:
    label: ClassVar[str] = "RareCrackTask"
    block_size: ClassVar[int] = 1

    task: FleetTask
    #: By row: what ties random numbers to it.
    keys: Ints
    #: By row and age: a fatigue crack's growth rates over the average. Early ones are fast.
    growth_factors: Floats
    #: By row: the short actual average lives. Where there are none, they are 0.
    short_lives: Floats

    def run(self, start: int, stop: int) -> Block:
        """Gives a crack's risk by origin, side and age, and the mean hazard of each short life."""
        cracks = np.zeros((stop - start, 2, 2, AGES))
        lives = np.zeros((stop - start, self.short_lives.shape[1]))
        for n, item in enumerate(range(start, stop)):
            programme, row = divmod(item, self.task.elements.size)
            key = self.keys[row]
            for age in range(AGES):
                for origin in (BY_FATIGUE, BY_DEFECT):
                    lone = self._lone_aircraft(row, origin, age)
                    hazards = _hazards(lone, programme, key + 2 * age, _CRACK_HISTORIES)
                    cracks[n, origin, :, age] = _failure_probability_bound(hazards)
            if self.short_lives[row].all():
                hazards = _hazards(self._short_lived(row), programme, key, _LIFE_HISTORIES)
                lives[n] = hazards.mean(axis=1)
        return Block(rows={"cracks": cracks, "lives": lives})

    def _lone_aircraft(self, row: int, origin: int, age: int) -> FleetTask:
        """With the element twice, for a crack inside and outside. A production defect plants it."""
        fleet, elements = self.task.fleet.copy(), self._copies(row, 2)
        span = fleet["service_life"][0] / AGES
        start = pack("uniform", [age * span, (age + 1) * span])
        fleet["defect_life"][0, : start.size], fleet["defect_life_size"] = start, start.size
        fleet["aircraft"], fleet["high_time_aircraft"] = 1, fleet["high_time_aircraft"] > 0
        fleet["fatigue"] = fleet["service_modifications"] = False
        elements["production_defect_probability"], elements["service_damage_rate"] = 1.0, 0.0
        elements["internal_crack_probability"][[INSIDE, OUTSIDE]] = 1.0, 0.0
        if origin == BY_FATIGUE:
            fleet["growth_cov"] = 0.0
            elements["slow_rate"] *= self.growth_factors[row, age]
            elements["fast_rate"] *= self.growth_factors[row, age]
        return replace(self.task, fleet=fleet, deliveries=np.zeros(1), elements=elements)

    def _short_lived(self, row: int) -> FleetTask:
        elements = self._copies(row, self.short_lives.shape[1])
        elements["actual_life"] = self.short_lives[row]
        return replace(self.task, elements=elements)

    def _copies(self, row: int, count: int) -> RecordArray:
        return self.task.elements[np.full(count, row)]


def _hazards(task: FleetTask, programme: int, key: int, histories: int) -> Floats:
    """By element of the task, and by history."""
    rows, replications = np.divmod(np.arange(task.elements.size * histories), histories)
    keys, types = key + rows, np.zeros_like(rows)
    counts = task.histories(programme, np.column_stack([replications, rows, keys, types])).counts
    return counts[:, HAZARD].reshape(-1, histories)


def _failure_probability_bound(hazards: Floats) -> Floats:
    se = hazards.std(axis=1, ddof=1) / np.sqrt(hazards.shape[1])
    return np.minimum(upper_bound(hazards.mean(axis=1), se), 1.0)
