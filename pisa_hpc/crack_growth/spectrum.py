"""A spectrum as the engines take it: averaged into one rate, or as a sequence."""

import math
from collections.abc import Callable

import numpy as np

from pisa_hpc.crack_growth.sections import Growth
from pisa_hpc.kernels.crack_growth.cycles import Sequence
from pisa_hpc.kernels.crack_growth.laws import Law, cycle_rates
from pisa_hpc.kernels.crack_growth.mean_rate import LOG_SPAN, MeanRate
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.spectrum import Spectrum
from pisa_hpc.statistics.finite import require_finite

_CLASSES = 2048
_ROWS, _COLUMNS = 2048, 33
_DEFAULT_SHUTOFF_RATIO = 3.0

NO_RATE = MeanRate(1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, np.zeros((1, 1)))
NO_SEQUENCE = Sequence(np.empty(0), np.empty(0), np.empty(0), np.empty(0), 1.0, 0.0, 0.0)


def mean_rate(law: Law, spectrum: Spectrum) -> MeanRate:
    """Tabulate H of `pisa_hpc.kernels.crack_growth.mean_rate` for the spectrum's mean flight."""
    flight, peak = spectrum.average_flight(_CLASSES), float(spectrum.max_stress.max())
    opens = (flight.max_stress > 0) & (flight.count > 0)
    highs, lows, counts = flight.max_stress[opens], flight.min_stress[opens], flight.count[opens]
    # Instability is a factor of its own, so the law is summed without it.
    stable = law._replace(instability=1e30, c=law.c * 1e30) if law.instability else law

    def rates(u: float) -> Floats:
        return counts * cycle_rates(stable, u * highs, u * lows, 1e300, math.inf)

    onset = _onset(rates) if law.threshold > 0 else 0.0
    y = np.linspace(0, 1, _COLUMNS)[:, None] if law.q > 0 else np.ones((1, 1))
    nearness = (1 - y ** (1 / (law.q or 1))) * np.minimum(highs / peak, 1)
    instability = np.maximum(y, 1e-12) / np.maximum((1 - nearness) ** law.q, 1e-12)
    if law.instability:
        instability /= law.instability
    if highs.size == 1:
        instability = instability[-1:]
    if onset and (highs.size > 1 or law.log_rates.size):
        us = onset * np.exp(np.linspace(1e-6, LOG_SPAN, _ROWS))
    else:
        us = np.array([2 * onset or 1.0])
    shape = np.array([np.einsum("yj,j", instability, rates(u)) for u in us])
    shape /= (us**law.n * (1 - onset / us) ** law.p)[:, None]
    require_finite("the growth of the mean flight", shape)
    return MeanRate(law.n, law.p, law.q, law.instability, law.intrinsic_size, onset, peak, shape)


def _onset(rates: Callable[[float], Floats]) -> float:
    """The K per unit stress at which the first cycle starts to grow, by bisection."""
    low, high = 1e-30, 1e12
    for _ in range(64):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if rates(middle).any() else (middle, high)
    return high


def sequence(spectrum: Spectrum, growth: Growth, k_length: float) -> Sequence:
    """The cycles that open the crack, in order. A flight's time is spread over its cycles."""
    flown = np.concatenate([[0.0], np.cumsum(spectrum.count)])
    starts = spectrum.flight_starts
    marks = np.linspace(0, spectrum.flights, starts.size)
    rows = np.flatnonzero((spectrum.max_stress > 0) & (spectrum.count > 0))
    elapsed = np.concatenate([[0.0], np.interp(flown[rows[1:]], flown[starts], marks), marks[-1:]])
    retards = growth.retardation == "willenborg"
    constraint = 6.0 if growth.plastic_zone == "plane-strain" else 2.0
    return Sequence(
        max_stress=spectrum.max_stress[rows].astype(float),
        min_stress=spectrum.min_stress[rows].astype(float),
        cycles=spectrum.count[rows].astype(float),
        elapsed=elapsed,
        peak=float(spectrum.max_stress.max()),
        shutoff_ratio=(growth.shutoff_ratio or _DEFAULT_SHUTOFF_RATIO) if retards else 0.0,
        zone_factor=1 / (constraint * math.pi * k_length),
    )
