"""The generalised extreme value (GEV) distribution of the peak stress per flight.

After Ocampo and Millwater, "Probabilistic Damage Tolerance for Small Airplanes", section II.B: the
method of quantiles gives a start, and Nelder-Mead minimises the total absolute error, leaning to
the safe side. The error is taken in stress, at probabilities spaced evenly on Gumbel paper from
the median up, so that the tail, where the risk lies, counts as much as the body.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pisa_hpc.kernels.jit import Floats

#: The fewest flights, and distinct peaks among them, that a fit needs.
MIN_FLIGHTS, MIN_DISTINCT = 50, 5
#: The exceedance probabilities at which the fitted stress must settle.
WATCHED = np.array([0.5, 1e-2, 1e-4])
_RAREST_FITTED = 1e-4
_PEAKS_ABOVE = 5  # The highest quantile fitted has this many peaks above it.
_SHORTFALL_WEIGHT = 3.0  # A stress fitted too low costs this much more than one too high.
_TRIPLES = 7
_SHAPES = (-0.9, 0.9)


@dataclass(frozen=True)
class PeakFit:
    """A GEV, with shape > 0 the heavy tail, and how it came about."""

    location: float
    scale: float
    shape: float
    flights: int
    #: Between the fitted and the observed quantiles, from the median up.
    correlation: float
    #: The largest relative change of a watched stress when flights were last added.
    change: float | None = None

    @property
    def upper_bound(self) -> float:
        return self.location - self.scale / self.shape if self.shape < 0 else np.inf

    def stress(self, exceedance: ArrayLike) -> Floats:
        """The stress that a flight's peak exceeds with this probability."""
        return self.location + self.scale * _growth(_reduced(exceedance), self.shape)


def can_fit(peaks: Floats) -> bool:
    if peaks.size < MIN_FLIGHTS:
        return False
    return np.unique(peaks[peaks >= np.median(peaks)]).size >= MIN_DISTINCT


def fit_peaks(peaks: Floats) -> PeakFit:
    """Fit one set of peaks. A bounded fit never ends below the highest of them."""
    from scipy import optimize

    rarest = max(_PEAKS_ABOVE / peaks.size, _RAREST_FITTED)
    y = np.linspace(_reduced(0.5), _reduced(rarest), 4 * _TRIPLES + 1)
    observed = np.quantile(peaks, np.exp(-np.exp(-y)), method="median_unbiased")
    origin, unit = observed[0], max(np.ptp(observed), peaks.max() - observed[0])
    x, highest = (observed - origin) / unit, (peaks.max() - origin) / unit

    def total_error(point: Floats) -> float:
        location, scale, shape = point[0], np.exp(point[1]), point[2]
        error = location + scale * _growth(y, shape) - x
        cut_off = max(highest - (location - scale / shape), 0.0) if shape < 0 else 0.0
        return np.maximum(error, -_SHORTFALL_WEIGHT * error).sum() + 1e3 * cut_off

    point = _method_of_quantiles(y, x)
    for _ in range(3):  # A simplex can stall on a corner of the error; a fresh one moves on.
        simplex = point + np.vstack(
            [np.zeros(3), np.diag([0.02, 0.1, -np.copysign(0.05, point[2])])]
        )
        options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-6}
        bounds = [(None, None), (None, None), _SHAPES]
        point = optimize.minimize(
            total_error, point, method="Nelder-Mead", bounds=bounds, options=options
        ).x
    correlation = np.corrcoef(_growth(y, point[2]), x)[0, 1] if np.ptp(x) else 0.0
    location, scale = origin + unit * point[0], unit * np.exp(point[1])
    return PeakFit(float(location), float(scale), float(point[2]), peaks.size, float(correlation))


def fit_until_settled(sets: Iterable[Floats], tolerance: float) -> tuple[PeakFit, Floats]:
    """Add sets of peaks until two in a row each move the watched stresses by under `tolerance`,
    or the sets run out. Return the last fit and the peaks that it rests on."""
    peaks, stresses, changes = np.empty(0), None, [np.inf, np.inf]
    for more in sets:
        peaks = np.concatenate([peaks, more])
        fit = fit_peaks(peaks)
        if stresses is not None:
            changes.append(float(np.abs(fit.stress(WATCHED) / stresses - 1).max()))
        stresses = fit.stress(WATCHED)
        if max(changes[-2:]) < tolerance:
            break
    return replace(fit, change=max(changes[-2:])), peaks


def _reduced(exceedance: ArrayLike) -> Floats:
    """Gumbel's reduced variate y = -ln(-ln P), with P = 1 - exceedance."""
    return -np.log(-np.log1p(-np.asarray(exceedance)))


def _growth(y: Floats, shape: float) -> Floats:
    """(x - location) / scale = ((-ln P)^-shape - 1) / shape: the paper's Eq. 3."""
    from scipy.special import exprel

    return y * exprel(shape * y)


def _method_of_quantiles(y: Floats, x: Floats) -> Floats:
    """The mean of the (location, ln scale, shape) that pass through each of seven triples.

    For three evenly spaced y, (x3 - x2) / (x2 - x1) = exp(shape · spacing), so each is explicit.
    """
    step = (y.size - _TRIPLES) // 2
    solutions = []
    for first in range(_TRIPLES):
        at = first + step * np.arange(3)
        rise = np.maximum(np.diff(x[at]), 1e-3)
        shape = np.log(rise[1] / rise[0]) / (y[step] - y[0])
        growth = _growth(y[at], shape)
        scale = rise.sum() / (growth[2] - growth[0])
        solutions.append((x[first] - scale * growth[0], np.log(scale), shape))
    location, log_scale, shape = np.mean(solutions, axis=0)
    return np.array([location, log_scale, np.clip(shape, *_SHAPES)])
