"""A flight's peak cannot be lower than the cycles that it flies.

Where the distribution of the peak stress says otherwise, the spectrum's own chance of reaching each
stress takes the place of the distribution's, wherever it is the higher.
"""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.distributions import probabilities
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.risk.peak import Exceedances
from pisa_hpc.loads.spectrum import Spectrum

#: A spectrum has steps where a distribution is smooth, so they may differ by this factor.
TOLERATED = 2.0
#: Flights that were drawn at random must also differ by more than luck gives this often.
_SIGNIFICANCE = 1e-3


class Conflict(NamedTuple):
    """The spectrum's exceedances, and the stress at which the distribution falls furthest short."""

    floor: Exceedances
    stress: float
    flown: float
    stated: float


def find_conflict(peak_stress: Floats, spectrum: Spectrum, is_sample: bool) -> Conflict | None:
    """`is_sample` says that the spectrum's flights stand for a distribution, as in a fit."""
    flown = _exceedances(spectrum)
    # Just below each stress, so that a constant peak equal to it reaches it.
    stated = probabilities(peak_stress, flown.stress * (1 - 1e-9))[1]
    short = flown.chance > TOLERATED * stated
    if is_sample and short.any():
        from scipy.special import gammainc

        counted, expected = flown.chance * spectrum.flights, stated * spectrum.flights
        short &= gammainc(counted, expected) < _SIGNIFICANCE
    if not short.any():
        return None
    worst = np.argmin(np.where(short, stated / flown.chance, np.inf)[::-1])
    at = short.size - 1 - int(worst)
    return Conflict(flown, float(flown.stress[at]), float(flown.chance[at]), float(stated[at]))


def _exceedances(spectrum: Spectrum) -> Exceedances:
    """Where flights are not marked, the high cycles are spread over as many as they can be."""
    if spectrum.is_marked and (spectrum.count >= 1).all():  # A fraction of a cycle marks nothing.
        peaks = spectrum.peaks()
        counts = np.ones(peaks.size)
    else:
        peaks, counts = spectrum.max_stress, spectrum.count
    kept = (peaks > 0) & (counts > 0)
    stress, level = np.unique(peaks[kept], return_inverse=True)
    reached = np.cumsum(np.bincount(level, counts[kept])[::-1])[::-1]
    return Exceedances(stress.astype(float), np.minimum(reached / spectrum.flights, 1.0))
