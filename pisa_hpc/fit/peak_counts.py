"""Counts of load peaks: their bounds, and the exponential tail that continues them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats

#: The tail is fitted from the highest level that this many peaks reach; it needs the second.
TAIL_PEAKS, LEAST_PEAKS = 30, 10
#: In g, the range in which the scale of the tail is looked for.
_SCALES = (1e-3, 10.0)
_Z = special.ndtri(0.975)


class Tail(NamedTuple):
    """From `level` up, `count` falls by a factor of e for each `scale` of load."""

    level: float
    count: float  # type: ignore[assignment]  # It hides tuple.count.
    scale: float
    scale_bounds: tuple[float, float]

    def reaching(self, levels: Floats) -> Floats:
        return self.count * np.exp(-np.maximum(levels - self.level, 0.0) / self.scale)

    def level_of(self, count: float) -> float:
        return self.level + self.scale * float(np.log(self.count / count))


@dataclass(frozen=True)
class PeakCounts:
    """The upward or the downward peaks that reach each level, in each part of a record."""

    #: Sizes of the increment in g, rising.
    levels: Floats
    #: A row for each part, such as a flight.
    by_part: Floats
    #: The share of the record that each part is.
    shares: Floats

    @cached_property
    def counts(self) -> Floats:
        return self.by_part.sum(axis=0)

    @cached_property
    def dispersion(self) -> Floats:
        """The variance of each count over Poisson's, from the differences between the parts.

        Peaks come in bursts of turbulence or maneuvering, so it is often far above 1. It is
        widened by Student's t, and at a level that few reach it is no less than just above.
        """
        if (parts := self.shares.size) < 2:
            return np.ones(self.levels.size)
        residuals = self.by_part - np.outer(self.shares, self.counts)
        variance = np.sum(residuals**2 / (1 - self.shares[:, None]), axis=0)
        widening = (special.stdtrit(parts - 1, 0.975) / _Z) ** 2
        found = np.maximum(widening * variance / np.maximum(self.counts, 1.0), 1.0)
        return np.maximum.accumulate(found[::-1])[::-1]

    def bounds(self) -> tuple[Floats, Floats]:
        """Two-sided 95% bounds on each count: Poisson's exact ones, on count / dispersion."""
        effective = self.counts / self.dispersion
        low = np.where(effective > 0, special.gammaincinv(np.maximum(effective, 1e-9), 0.025), 0.0)
        return self.dispersion * low, self.dispersion * special.gammaincinv(effective + 1, 0.975)

    @cached_property
    def tail(self) -> Tail:
        """By maximum likelihood: a peak at one level reaches the next with exp(-step / scale)."""
        first = self._first_of_tail()
        steps, passed = np.diff(self.levels[first:]), self.counts[first + 1 :]
        stopped = -np.diff(self.counts[first:])

        def deviance(log_scale: float) -> float:
            x = steps / np.exp(log_scale)
            return 2 * float(np.sum(passed * x - stopped * np.log(-np.expm1(-x))))

        ends = np.log(_SCALES)
        best = optimize.minimize_scalar(deviance, bounds=ends, method="bounded")

        def excess(log_scale: float) -> float:
            return deviance(log_scale) - best.fun - self.dispersion[first] * _Z**2

        low, high = (
            np.exp(optimize.brentq(excess, best.x, end)) if excess(end) > 0 else unbounded
            for end, unbounded in zip(ends, (0.0, np.inf), strict=True)
        )
        return Tail(self.levels[first], self.counts[first], float(np.exp(best.x)), (low, high))

    def _first_of_tail(self) -> int:
        counts = self.counts
        falls = (counts[1:] > 0) & (counts[:-1] > counts[-1])
        if not (usable := np.flatnonzero(falls & (counts[:-1] >= LEAST_PEAKS))).size:
            raise InputError(
                f"a curve needs {LEAST_PEAKS} or more peaks on each side, spread over several "
                f"levels, but one side has {counts[0]:g} from {self.levels[0]:g} g up"
            )
        ample = usable[counts[usable] >= TAIL_PEAKS]
        return int(ample[-1] if ample.size else usable[0])

    def curve(self, least_count: float, largest: float) -> tuple[Floats, Floats]:
        """Levels and falling counts: as recorded, and then the tail, down to `least_count`.

        The tail is raised to the recorded count wherever that is the higher.
        """
        tail = self.tail
        levels, counts = self.levels[self.counts > 0], self.counts[self.counts > 0]
        counts = np.maximum(counts, tail.reaching(levels))
        end = min(max(tail.level_of(least_count), levels[-1] + tail.scale), largest)
        beyond = np.array([levels[-1] + min(tail.scale, (end - levels[-1]) / 2), end])
        if end > levels[-1]:
            levels = np.append(levels, beyond)
            counts = np.append(counts, np.maximum(tail.reaching(beyond), [2e-20, 1e-20]))
        kept = np.append(counts[1:] < (1 - 1e-5) * counts[:-1], True)
        return levels[kept], counts[kept]
