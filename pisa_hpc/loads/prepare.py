"""From a case's `[loading]` and usages to its spectrum and its peak stress per flight."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pisa_hpc.kernels.distributions import probabilities
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.peak import Exceedances
from pisa_hpc.loads.flights import Flights
from pisa_hpc.loads.loading import (
    BaseLoading,
    ConstantAmplitude,
    CycleRows,
    FlightByFlight,
    History,
    PeakOnly,
    Recorded,
)
from pisa_hpc.loads.peak_stress import PeakStress, find_peak_stress
from pisa_hpc.loads.rainflow import rainflow
from pisa_hpc.loads.spectrum import Spectrum, unmarked
from pisa_hpc.loads.usage import Usage, usage_shares
from pisa_hpc.statistics.finite import finite_arithmetic, require_finite

_PLOTTED_POINTS, _PLOTTED_CYCLES = 200, 300
#: The flights of a sequence, and those of each usage in it, that pass for a fair sample.
_FAIR_SEQUENCE, _FAIR_SHARE = 200, 10


@dataclass(frozen=True)
class Loads:
    """The stresses of a case, before its `stress_scale`."""

    spectrum: Spectrum | None
    #: The packed distribution of a flight's highest stress.
    peak_stress: Floats
    #: No stress is reached less often than this says.
    peak_floor: Exceedances
    warnings: list[str]
    #: For `results["loads"]`.
    results: dict[str, Any]
    #: What `pisa_hpc.loads.figures` draws.
    arrays: dict[str, Floats]


@finite_arithmetic("the load spectrum, or its peak stress,")
def prepare_loads(loading: BaseLoading, usages: Sequence[Usage] = ()) -> Loads:
    if isinstance(loading, FlightByFlight):
        flights = Flights(usages, loading.seed)
        spectrum: Spectrum | None = flights.spectrum(loading.flights)
        peak = find_peak_stress(loading, spectrum, flights)
        peak.warnings.extend(_sequence_warnings(loading, usages))
    else:
        spectrum = build_spectrum(loading)
        peak = find_peak_stress(loading, spectrum, None)
    require_finite("the peak stress of a flight", peak.observed, peak.distribution.nominal)
    results: dict[str, Any] = {"peak_stress": peak.results}
    arrays = _peak_arrays(peak)
    if spectrum is not None:
        results["spectrum"] = {
            "flights": spectrum.flights,
            "cycles_per_flight": spectrum.cycles_per_flight,
            "max_stress": float(spectrum.max_stress.max()),
            "min_stress": float(spectrum.min_stress.min()),
        }
        arrays |= _spectrum_arrays(spectrum)
    return Loads(spectrum, peak.distribution.packed(), peak.floor, peak.warnings, results, arrays)


@finite_arithmetic("the load spectrum")
def build_spectrum(loading: BaseLoading, usages: Sequence[Usage] = ()) -> Spectrum | None:
    """The spectrum alone; None where the loading gives only a peak stress."""
    if isinstance(loading, FlightByFlight):
        return Flights(usages, loading.seed).spectrum(loading.flights)
    if isinstance(loading, ConstantAmplitude):
        top = np.array([loading.max_stress])
        return unmarked(top, loading.stress_ratio * top, np.array([loading.cycles_per_flight]), 1.0)
    if isinstance(loading, History):
        stress = loading.multiplier * np.array(loading.stress)
        return rainflow(stress, *_flights(loading, stress.size), loading.residue == "repeat")
    if isinstance(loading, CycleRows):
        top, low = loading.multiplier * np.array([loading.max_stress, loading.min_stress])
        count = np.array(loading.count or np.ones(top.size))
        return Spectrum(top, low, count, *_flights(loading, top.size)).repeated(count[None])
    if isinstance(loading, PeakOnly):
        return None
    raise TypeError(f"unknown kind of loading: {type(loading).__name__}")


def _sequence_warnings(loading: FlightByFlight, usages: Sequence[Usage]) -> list[str]:
    """What is lost where every airplane repeats one sequence of flights."""
    found = []
    fewest = min(loading.flights * share for share in usage_shares(usages) if share)
    if loading.flights < _FAIR_SEQUENCE or fewest < _FAIR_SHARE:
        rarest = f", about {fewest:.2g} of them in the rarest usage" * (len(usages) > 1)
        found.append(
            f"The sequence has only {loading.flights:,} flights{rarest}, and may be milder than "
            "the usages are. The standard errors leave that out: raise loading.flights."
        )
    curves = [c for u in usages for c in (u.gust, u.maneuver) if c and u.share != 0]
    varies = len(usages) > 1 or any(c.level_scatter or c.scatter.is_random for c in curves)
    if varies and not loading.stress_scale.is_random:
        found.append(
            "The usage and its load scatter are drawn for each flight, and average out over a "
            "life: no airplane is flown harder than another. Where some are, this understates "
            "the risk; give loading.stress_scale a scatter."
        )
    return found


def _flights(loading: Recorded, rows: int) -> tuple[Ints, float]:
    """Where the flights start, and their number. Marks that do not give `flights` are ignored."""
    starts = np.append(loading.flight_starts(), rows)
    if loading.flights in (None, starts.size - 1):
        return starts, starts.size - 1.0
    return np.array([0, rows]), float(loading.flights or 0)


def _spectrum_arrays(spectrum: Spectrum) -> dict[str, Floats]:
    """The opening cycles as turning points, and how often each stress is passed in a flight."""
    repeats = np.ceil(np.minimum(spectrum.count[:_PLOTTED_CYCLES], _PLOTTED_CYCLES)).astype(int)
    rows = np.repeat(np.arange(repeats.size), repeats)[:_PLOTTED_CYCLES]
    arrays = {
        "spectrum_sequence": np.column_stack([spectrum.min_stress, spectrum.max_stress])[rows]
    }
    for name, stress, sign in (("max", spectrum.max_stress, -1), ("min", spectrum.min_stress, 1)):
        levels, member = np.unique(sign * stress, return_inverse=True)
        passed = np.cumsum(np.bincount(member, spectrum.count)) / spectrum.flights
        shown = np.searchsorted(passed[:-1], np.geomspace(passed[0], passed[-1], _PLOTTED_POINTS))
        arrays[f"spectrum_{name}"] = np.column_stack([sign * levels, passed])[np.unique(shown)]
    return arrays


def _peak_arrays(peak: PeakStress) -> dict[str, Floats]:
    """Rows of stress and the probability that a flight's peak exceeds it."""
    if not peak.distribution.is_random:
        return {}
    highest = max(peak.distribution.quantile(1 - 1e-9), 1.01 * peak.floor.reached(0.0))
    stress = np.linspace(peak.distribution.quantile(0.01), highest, _PLOTTED_POINTS)
    above = np.maximum(
        probabilities(peak.distribution.packed(), stress)[1], peak.floor.above(stress)
    )
    arrays = {"peak_stress_curve": np.column_stack([stress, above])}
    if peak.observed.size > 1:
        ranks = np.unique(np.geomspace(1, peak.observed.size, 60).astype(int))
        highest_first = np.sort(peak.observed)[::-1]
        observed = highest_first[ranks - 1], ranks / (peak.observed.size + 1)
        arrays["peak_stress_observed"] = np.column_stack(observed)
    return arrays
