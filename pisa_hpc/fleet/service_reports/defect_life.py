"""Production defects: the Weibull life to their cracks (3.2), and how many there are (Eq. 17)."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import optimize

from pisa_hpc.fit.profile import profile_bound
from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.initiation import Defects
from pisa_hpc.fleet.service_reports.rates import AT_BOUND, Bounded, Count, bounded
from pisa_hpc.kernels.jit import Floats

#: A life is fitted to no fewer distinct starts than this.
LEAST_STARTS = 5
#: What is searched: the scale over the age of the oldest aircraft, and the shape.
_LIMITS = np.log([[1e-3, 5.0], [0.2, 20.0]])
_SCALE, _SHAPE = range(2)
_GRID = 15


@dataclass(frozen=True)
class DefectLife:
    scale: Bounded
    shape: Bounded
    #: For the best life, then for others within its bounds: the rise in deviance, scale and shape.
    likely: list[tuple[float, float, float]]

    def started_by(self, age: Floats) -> Floats:
        return _cracked_by(age, self.scale.value, self.shape.value)


def fit_life(fleet: FleetAges, defects: Defects) -> DefectLife | None:
    """By the likelihood of each start, given that its crack has been reported after its delay."""
    if np.unique(defects.starts[defects.starts > 0]).size < LEAST_STARTS:
        return None
    likelihood = _Likelihood(fleet, defects)
    (low, high), (flat, steep) = ends = [likelihood.bounds(k) for k in (_SCALE, _SHAPE)]
    lowest, highest = np.clip(np.transpose(ends), *_LIMITS.T)
    within = np.linspace(lowest, highest, _GRID).T
    points = [likelihood.best, *map(np.array, product(*within))]
    likely = [
        (rise, fleet.oldest * math.exp(point[_SCALE]), math.exp(point[_SHAPE]))
        for point in points
        if (rise := likelihood.deviance(point) - likelihood.least) < AT_BOUND
    ]
    _, scale, shape = likely[0]
    return DefectLife(
        Bounded(scale, fleet.oldest * math.exp(low), fleet.oldest * math.exp(high)),
        Bounded(shape, math.exp(flat), math.exp(steep)),
        likely,
    )


def defects_built_in(
    fleet: FleetAges, life: DefectLife | None, delays: Floats, like_delays: Floats
) -> Bounded:
    """On one aircraft, with those yet to be reported. Without a `life`, all have been (Eq. 17)."""
    if life is None:
        return bounded(Count.of(np.ones(delays.size), np.ones(1))).times(1 / fleet.aircraft)

    def count(scale: float, shape: float) -> Count:
        reported = fleet.reported(
            lambda age: _cracked_by(age, scale, shape), delays if delays.size else like_delays
        )
        return Count.of(1 / reported[: delays.size], 1 / reported)

    counts = [(rise, count(scale, shape)) for rise, scale, shape in life.likely]
    number = bounded(counts[0][1], counts)
    is_open = math.isinf(life.scale.high) and number.value > 0
    return number._replace(high=math.inf) if is_open else number


def _cracked_by(age: Floats, scale: float, shape: float) -> Floats:
    return -np.expm1(-((age / scale) ** shape))


class _Likelihood:
    """Over the logarithms of the scale and the shape, as `_LIMITS` has them."""

    def __init__(self, fleet: FleetAges, defects: Defects) -> None:
        self.fleet, self.delays = fleet, defects.delays
        self.starts = defects.starts[defects.starts > 0]
        guess = np.clip([math.log(self.starts.mean() / fleet.oldest), 0.0], *_LIMITS.T)
        found = optimize.minimize(self.deviance, guess, method="L-BFGS-B", bounds=_LIMITS)
        self.best, self.least = found.x, found.fun

    def deviance(self, point: Floats) -> float:
        """A start at delivery, where the density may be 0, counts as before the next earliest."""
        scale, shape = self.fleet.oldest * math.exp(point[_SCALE]), math.exp(point[_SHAPE])
        log_hazards = shape * np.log(self.starts / scale)
        densities = np.log(shape / self.starts) + log_hazards - np.exp(log_hazards)
        earlier = -math.expm1(-math.exp(max(log_hazards.min(), -700.0)))
        at_delivery = (self.delays.size - self.starts.size) * math.log(earlier)
        reported = self.fleet.reported(lambda age: _cracked_by(age, scale, shape), self.delays)
        return -2 * float(densities.sum() + at_delivery - np.log(reported).sum())

    def bounds(self, which: int) -> list[float]:
        def excess(value: float) -> float:
            found = optimize.minimize_scalar(
                lambda other: self.deviance(np.roll([value, other], which)),
                bounds=_LIMITS[1 - which],
                options={"xatol": 1e-3},
            )
            return float(found.fun - self.least - AT_BOUND)

        return [profile_bound(excess, self.best[which], end) for end in _LIMITS[which]]
