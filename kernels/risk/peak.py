"""The failure rate that a flight's peak stress gives, against the severity of a crack (Eq. R3).

Severity u is one over the residual strength, so it is linear in K. With F the distribution of the
peak stress, a flight is survived with probability F(1/u) = exp(-λ), which defines the rate λ(u).
Both λ and its area, the integral of λ over u, are tabulated as logarithms. A cell is a run of
floats that share their leading bits: the grid is close to geometric, and needs no search.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels import vector
from pisa_hpc.kernels.bits import bits_to_float, float_to_bits
from pisa_hpc.kernels.distributions import probabilities, values_at
from pisa_hpc.kernels.jit import Floats, inline

RATE, AREA = range(2)
#: A flight's chance of failure is taken as 0 below Φ(-13.3) = 1e-40, and as 1 above Φ(8.5).
_HIGHEST_Z, _LOWEST_Z = 13.3, -8.5
_SLIGHT = 1e-12
_CELLS, _WIDEST_RANGE = 8192, 2.0**16


class Peak(NamedTuple):
    #: Below this severity no flight fails, and from `fatal` on every flight does.
    harmless: float
    fatal: float
    #: Below this severity, the chance of failure is too slight to change a chance of survival.
    slight: float
    #: A float's bits, less the last `shift` of them and less `base`, number its cell.
    shift: int
    base: int
    logs: Floats


class Exceedances(NamedTuple):
    """The chance that a flight reaches each of some rising stresses."""

    stress: Floats
    chance: Floats

    def above(self, stress: Floats) -> Floats:
        """The chance that a flight's peak exceeds each `stress`."""
        return np.append(self.chance, 0.0)[np.searchsorted(self.stress, stress, "right")]

    def reached(self, chance: float) -> float:
        """The highest stress that a flight reaches with at least that chance; 0 if none."""
        return float(self.stress[self.chance >= chance].max(initial=0.0))


NO_FLOOR = Exceedances(np.zeros(0), np.zeros(0))


def tabulate(peak_stress: Floats, floor: Exceedances = NO_FLOOR) -> Peak:
    """The table of a packed distribution, good to about 1 part in 1e5. No stress is exceeded less
    often than `floor` says."""
    highest, median, lowest = values_at(peak_stress, np.array([_HIGHEST_Z, 0.0, _LOWEST_Z]))
    harmless = 1.0 / max(min(highest, median * _WIDEST_RANGE), floor.reached(0.0))
    fatal = 1.0 / max(lowest, median / _WIDEST_RANGE, floor.reached(1.0))
    if fatal <= harmless * (1.0 + 1e-9):
        return Peak(fatal, fatal, fatal, 0, 0, np.zeros((0, 2)))
    first, last = np.array([harmless, fatal]).view(np.int64).tolist()
    shift = ((last - first) // _CELLS).bit_length()
    severities = (np.arange(first >> shift, (last >> shift) + 2) << shift).view(np.float64)
    below, above = probabilities(peak_stress, 1.0 / severities)
    least = floor.above(1.0 / severities)
    below, above = np.minimum(below, 1.0 - least), np.maximum(above, least)
    with np.errstate(divide="ignore"):
        rates = np.clip(np.where(above < 0.5, -np.log1p(-above), -np.log(below)), 1e-50, 40.0)
    rises = np.diff(np.log(rates))
    means = rates[:-1] * np.divide(np.expm1(rises), rises, np.ones_like(rises), where=rises != 0)
    areas = np.cumsum(np.append(1e-60 * harmless, means * np.diff(severities)))
    slight = float(np.clip(severities[np.argmax(rates > _SLIGHT)], harmless, fatal))
    logs = np.log(np.column_stack([rates, areas]))
    return Peak(harmless, fatal, slight, shift, first >> shift, logs)


def severity_with_rate(peak: Peak, rate: float) -> float:
    """About the lowest severity at which λ has reached `rate`."""
    if peak.logs.size == 0:
        return peak.fatal
    cell = peak.base + np.searchsorted(peak.logs[:, RATE], math.log(rate))
    return min(float(np.int64(cell << peak.shift).view(np.float64)), peak.fatal)


@inline
def _log_of(peak: Peak, column: int, severity: float) -> float:
    bits = float_to_bits(min(max(severity, peak.harmless), peak.fatal))
    cell = (bits >> peak.shift) - peak.base
    across = (bits & ((1 << peak.shift) - 1)) * bits_to_float((1023 - peak.shift) << 52)
    below = peak.logs[np.uint64(cell), column]
    return below + across * (peak.logs[np.uint64(cell + 1), column] - below)


@inline
def rate_at(peak: Peak, severity: float) -> float:
    """λ of Eq. R3, at a severity short of certain failure."""
    return math.exp(_log_of(peak, RATE, severity)) if severity > peak.harmless else 0.0


@inline
def area_at(peak: Peak, severity: float) -> float:
    """Λ of Eq. R7."""
    return vector.exp(_log_of(peak, AREA, severity))


@inline
def fill_areas(peak: Peak, severities: Floats, areas: Floats) -> None:
    """`area_at` for each, in two loops so that the second runs on vector lanes."""
    for i in range(severities.size):
        areas[i] = _log_of(peak, AREA, severities[i])
    for i in range(severities.size):
        areas[i] = vector.exp(areas[i])


@inline
def chance_of_failure(peak: Peak, severity: float) -> float:
    """q of Eq. R2: the chance that one flight's peak exceeds the residual strength."""
    return 1.0 if severity >= peak.fatal else -math.expm1(-rate_at(peak, severity))


@inline
def mean_rate(peak: Peak, start: float, end: float, start_area: float, end_area: float) -> float:
    """Eq. R7: the mean of λ while the severity goes steadily from `start` to `end`."""
    if abs(end - start) <= 1e-7 * start:
        return rate_at(peak, start)
    return (end_area - start_area) / (end - start)
