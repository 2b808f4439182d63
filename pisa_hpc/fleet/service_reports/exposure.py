"""The flying in which a defect could have started, and still have been reported by now."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pisa_hpc.kernels.jit import Floats

_CLASSES = 200
#: No delay counts as so long that it leaves less than this share of the fleet's hours.
_LEAST_SHARE = 0.02


class FleetAges:
    """The flight hours of the aircraft that the reports cover, when the record ends."""

    def __init__(self, hours: Floats, aircraft: Floats) -> None:
        self._ages, places = np.unique(np.append(0.0, hours), return_inverse=True)
        self._aircraft = np.bincount(places, np.append(0.0, aircraft))
        older = self._aircraft.sum() - np.cumsum(self._aircraft)[:-1]
        self._beyond = np.append(np.cumsum((older * np.diff(self._ages))[::-1])[::-1], 0.0)
        self.aircraft = int(aircraft.sum())
        self.oldest, self.hours = float(self._ages[-1]), float(self._beyond[0])

    def flown_beyond(self, age: Floats | float) -> Floats:
        """The hours that the aircraft have flown, in all, while older than `age`."""
        return np.interp(np.asarray(age), self._ages, self._beyond)

    @property
    def longest_delay(self) -> float:
        return float(np.interp(-_LEAST_SHARE * self.hours, -self._beyond, self._ages))

    def reported(self, started_by: Callable[[Floats], Floats], delays: Floats) -> Floats:
        """For each delay from start to find, the defects that the fleet has reported.

        `started_by(age)` is how many an aircraft has had by that age.
        """
        ages, aircraft = self._classes
        few = delays.size <= _CLASSES
        nodes = delays if few else np.linspace(delays.min(), delays.max(), _CLASSES)
        counts = started_by(np.maximum(ages - nodes[:, None], 0.0)) @ aircraft
        return counts if few else np.interp(delays, nodes, counts)

    @cached_property
    def _classes(self) -> tuple[Floats, Floats]:
        """Aircraft of nearly one age are taken together, at their mean age."""
        places = (self._ages / self.oldest * _CLASSES).astype(int)
        aircraft = np.bincount(places, self._aircraft).astype(float)
        hours = np.bincount(places, self._aircraft * self._ages)
        return hours[aircraft > 0] / aircraft[aircraft > 0], aircraft[aircraft > 0]
