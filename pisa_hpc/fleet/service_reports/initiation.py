"""When each reported defect started: Eqs. 18, 19 and 22."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.fleet import published
from pisa_hpc.kernels.jit import Floats

PRODUCTION, DAMAGE, CORROSION = CAUSES = ("production defect", "service damage", "corrosion")
#: Fewer sizes than this put the postulated growth line too far from the true one.
LEAST_SIZES = 10

_PUBLISHED = {
    PRODUCTION: published.PRODUCTION_CRACK_HOURS,
    DAMAGE: published.DAMAGE_CRACK_HOURS,
    CORROSION: 1 / published.CORROSION_DEPTH_RATE,
}


class Defects(NamedTuple):
    """Of each report, in flight hours: the age at its start, and the delay until it was found."""

    starts: Floats
    delays: Floats

    def only(self, which: NDArray[np.bool_]) -> "Defects":
        return Defects(self.starts[which], self.delays[which])


@dataclass(frozen=True)
class Initiation:
    defects: Defects
    #: The hours in which a crack grows tenfold, or corrosion by one inch of depth.
    growth_hours: float
    source: Literal["given", "postulated", "published"]
    #: The lower 97.5% bound of `growth_hours`, if they were postulated.
    fewest_hours: float | None
    #: How many reports have a size, and how many of those would have started before delivery.
    sized: int
    too_large: int


def initiation(cause: str, hours: Floats, inches: Floats, given: float | None = None) -> Initiation:
    """Back-extrapolate the sizes found at `hours`, which are NaN where they were not reported.

    Unless `given`, the growth is the slowest by which no defect starts before delivery.
    """
    known = ~np.isnan(inches)
    growth = inches if cause == CORROSION else np.log10(inches / published.INITIAL_CRACK)
    growth = np.maximum(growth, 0.0)
    longest = np.sort(hours[growth > 0] / growth[growth > 0])
    source: Literal["given", "postulated", "published"] = "given" if given else "published"
    growth_hours, fewest = given or _PUBLISHED[cause], None
    if not given and longest.size >= LEAST_SIZES:
        growth_hours, source, fewest = float(longest[0]), "postulated", _fewest_hours(longest)
    delays = growth_hours * growth
    too_large = int(np.sum(delays > (1 + 1e-9) * hours))
    delays[~known] = _mean_within(delays[known], hours[~known])
    delays = np.where(delays < (1 - 1e-9) * hours, delays, hours)
    defects = Defects(hours - delays, delays)
    return Initiation(defects, growth_hours, source, fewest, int(known.sum()), too_large)


def _fewest_hours(longest: Floats) -> float:
    """The sorted `longest` all lie above the true value, and near it at random. The gap below the
    first exceeds c times the four gaps above it with the probability (1 + c)^-4."""
    c = 0.025**-0.25 - 1
    return float(max(longest[0] - c * (longest[4] - longest[0]), 0.01 * longest[0]))


def _mean_within(delays: Floats, hours: Floats) -> Floats:
    """For each of `hours`, the mean of the delays that are no longer; 0 if none is."""
    delays = np.sort(delays)
    count = np.searchsorted(delays, hours, side="right")
    return np.cumsum(np.append(0.0, delays))[count] / np.maximum(count, 1)
