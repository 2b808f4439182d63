"""The distribution of a flight's highest stress: given, fitted to the spectrum, or its maximum."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.case.distributions import Distribution, Gev, constant
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.risk.peak import NO_FLOOR, Exceedances
from pisa_hpc.loads import extremes
from pisa_hpc.loads.flights import Flights
from pisa_hpc.loads.loading import BaseLoading, ConstantAmplitude, FlightByFlight
from pisa_hpc.loads.peak_floor import find_conflict
from pisa_hpc.loads.spectrum import Spectrum

_FIRST_FITTED, _MOST_FITTED = 64_000, 4_096_000
_LEAST_CORRELATION = 0.99
_HEAVY_SHAPE = 0.2
_MOST_OVER_SPECTRUM = 4.0  # A median peak further above the spectrum's highest stress is a slip.


class PeakStress(NamedTuple):
    distribution: Distribution
    #: The peaks of the spectrum's flights, where it marks them.
    observed: Floats
    results: dict[str, Any]
    warnings: list[str]
    #: The spectrum's own exceedances, where the distribution falls short of them.
    floor: Exceedances = NO_FLOOR


def find_peak_stress(
    loading: BaseLoading, spectrum: Spectrum | None, more: Flights | None
) -> PeakStress:
    """`more` continues the flights of a generated spectrum."""
    peak = _distribution(loading, spectrum, more)
    is_sample = more is not None or peak.results["source"] == "fitted"
    conflict = spectrum and find_conflict(peak.distribution.packed(), spectrum, is_sample)
    if not conflict:
        return peak._replace(warnings=peak.warnings + _low_median(loading, spectrum))
    warning = (
        f"The spectrum reaches {loading.worded(conflict.stress)} in {conflict.flown:.3g} of its "
        f"flights, but the {peak.results['source']} peak stress in only {conflict.stated:.2g}. A "
        "part must bear the cycles that it flies, so each stress is taken to be reached as often "
        "as the more severe of the two says. Check peak_stress against the spectrum."
    )
    results = peak.results | {"raised_to_spectrum": True}
    return peak._replace(results=results, warnings=[warning, *peak.warnings], floor=conflict.floor)


def _distribution(
    loading: BaseLoading, spectrum: Spectrum | None, more: Flights | None
) -> PeakStress:
    peaks = spectrum.peaks() if spectrum and spectrum.is_marked else np.empty(0)
    if (given := loading.peak_stress) is not None:
        return PeakStress(
            given, peaks, {"source": "given"}, _doubts_of_given(loading, given, spectrum)
        )
    assert spectrum is not None
    if isinstance(loading, FlightByFlight) and more is not None:
        peaks = np.append(peaks, more.peaks(max(_FIRST_FITTED - peaks.size, 1)))
        if extremes.can_fit(peaks):
            fit, peaks = extremes.fit_until_settled(_doubling(peaks, more), loading.peak_tolerance)
            return _fitted(loading, fit, peaks, _doubts_of_convergence(fit, loading.peak_tolerance))
    elif extremes.can_fit(peaks):
        return _fitted(loading, extremes.fit_peaks(peaks), peaks, [])
    highest = float(np.append(spectrum.max_stress, peaks).max())
    note = (
        f"No peak stress is given, and the spectrum does not mark enough different flights to fit "
        f"one. Every flight is taken to reach its highest stress, {loading.worded(highest)}."
    )
    warnings = [] if isinstance(loading, ConstantAmplitude) else [note]
    return PeakStress(constant(highest), peaks, {"source": "maximum", "value": highest}, warnings)


def _doubling(first: Floats, more: Flights) -> Iterator[Floats]:
    yield first
    count = first.size
    while 2 * count <= _MOST_FITTED:
        yield more.peaks(count)
        count *= 2


def _fitted(
    loading: BaseLoading, fit: extremes.PeakFit, peaks: Floats, warnings: list[str]
) -> PeakStress:
    rare = float(fit.stress(1e-7))
    warnings.append(
        f"The peak stress is a GEV fitted to {peaks.size:,} flights, whose highest peak is "
        f"{loading.worded(peaks.max())}. It extrapolates to {loading.worded(rare)} "
        "once in 10 million flights, and the standard errors leave out the error of that."
    )
    if math.isfinite(fit.upper_bound):
        warnings.append(_bounded("fitted", loading.worded(fit.upper_bound)))
    if fit.shape > _HEAVY_SHAPE:
        warnings.append(
            f"The fitted peak stress has a very heavy tail (shape {fit.shape:.2f}), which may rule "
            "the risk; consider giving peak_stress."
        )
    if fit.correlation < _LEAST_CORRELATION:
        warnings.append(
            f"A GEV fits the flights' peaks poorly (correlation {fit.correlation:.3f}). Look at "
            "its plot, and consider giving peak_stress."
        )
    parameters = {"location": fit.location, "scale": fit.scale, "shape": fit.shape}
    quality = {"flights": fit.flights, "correlation": fit.correlation, "change": fit.change}
    results = {"source": "fitted", **parameters, **quality}
    return PeakStress(Gev.model_validate(parameters), peaks, results, warnings)


def _doubts_of_convergence(fit: extremes.PeakFit, tolerance: float) -> list[str]:
    if fit.change is None or fit.change < tolerance:
        return []
    return [
        f"The fit of the peak stress had not settled after {fit.flights:,} flights: it still "
        f"moved by {fit.change:.2%}, against a peak_tolerance of {tolerance:.2%}."
    ]


def _doubts_of_given(
    loading: BaseLoading, given: Distribution, spectrum: Spectrum | None
) -> list[str]:
    found = []
    if isinstance(given, Gev) and given.shape < 0:
        found.append(_bounded("given", loading.worded(given.location - given.scale / given.shape)))
    if spectrum is None:
        return found
    median, highest = given.nominal, spectrum.max_stress.max()
    if median > _MOST_OVER_SPECTRUM * highest:
        found.append(
            f"The median peak_stress, {loading.worded(median)}, is far above the spectrum's "
            f"highest stress, {loading.worded(highest)}: are they in the same unit?"
        )
    return found


def _low_median(loading: BaseLoading, spectrum: Spectrum | None) -> list[str]:
    if loading.peak_stress is None or spectrum is None:
        return []
    median, typical = loading.peak_stress.nominal, _typical_peak(spectrum)
    if median >= 0.95 * typical:
        return []
    return [
        f"The median peak_stress, {loading.worded(median)}, is below what a typical flight of "
        f"the spectrum reaches, {loading.worded(typical)}: the risk may be understated."
    ]


def _typical_peak(spectrum: Spectrum) -> float:
    """The median of the flights' peaks; without marks, the stress reached once a flight."""
    if spectrum.is_marked:
        return float(np.median(spectrum.peaks()))
    order = np.argsort(-spectrum.max_stress)
    row = np.searchsorted(np.cumsum(spectrum.count[order])[:-1], spectrum.flights)
    return float(spectrum.max_stress[order[row]])


def _bounded(source: str, bound: str) -> str:
    return (
        f"The {source} peak stress is bounded: it never exceeds {bound}, times stress_scale. "
        "Wherever the residual strength is higher the risk is exactly zero, which is a property "
        "of the distribution and no proof of safety."
    )
