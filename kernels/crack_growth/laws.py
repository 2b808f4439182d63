"""Crack growth laws: the growth of one cycle from its highest and lowest K.

The loops have no branch and no library call, so they vectorise; only a table is looked up.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.tables import row_below
from pisa_hpc.kernels.vector import exp, log

WALKER, FORMAN, NASGRO, TABULAR = range(4)  # Paris's law is Walker's with γ = 1.
#: The growth of a cycle that breaks the part. No rate is higher, so none overflows.
UNSTABLE = 1e100


class Law(NamedTuple):
    """The constants of any law, in the case's units."""

    kind: int
    c: float
    n: float  # for a table, its mean slope, up to 12
    p: float  # the exponent at the threshold
    q: float  # the exponent at instability; 0 if the law has none
    instability: float  # the K of instability; 0 where it is the part's toughness
    threshold: float  # ΔK at R = 0, for a long crack
    intrinsic_size: float
    gamma: tuple[float, float]  # Walker's exponent, for R >= 0 and for R < 0
    cth: tuple[float, float]  # NASGRO's threshold exponent, likewise
    opening: tuple[float, float, float, float]  # Newman's A0 to A3
    ratios: Floats  # a table's stress ratios, rising
    log_rates: Floats  # a table's growth rates, rising
    log_ranges: Floats  # ln ΔK, by stress ratio and growth rate


@inline
def unstable_k(instability: float, toughness: float) -> float:
    return instability if instability > 0.0 else toughness


@inline
def small_crack_share(intrinsic_size: float, size: float) -> float:
    """El Haddad's share of the long-crack threshold."""
    return math.sqrt(size / (size + intrinsic_size))


@inline
def _log_walker(law: Law, ratio: float) -> float:
    """ln(ΔK / Kmax) of the R = 0 cycle that does equal harm: γ ln(1 - R)."""
    return (law.gamma[0] if ratio >= 0.0 else law.gamma[1]) * log(1.0 - ratio)


@inline
def _walker(law: Law, high: float, low: float) -> float:
    """da/dN = C [Kmax (1 - R)^γ]^n, where the bracket is above the threshold."""
    log_range = log(high) + _log_walker(law, low / high)
    grows = (high > 0.0) & (log_range > log(law.threshold))
    return law.c * exp(law.n * log_range) if grows else 0.0


@inline
def _forman(law: Law, high: float, low: float) -> float:
    """da/dN = C ΔK^n / ((1 - R) Kf - ΔK), with the compressive part of a cycle as in `_walker`."""
    margin = (1.0 - max(low / high, 0.0)) * (law.instability - high)
    rate = _walker(law, high, low)
    rate = rate / margin if rate > 0.0 else 0.0
    return rate if high < law.instability else UNSTABLE


@inline
def opening_ratio(law: Law, ratio: float) -> float:
    """Newman's crack opening function f = Kop / Kmax (Int. J. Fracture 24, 1984), for R >= -2."""
    a0, a1, a2, a3 = law.opening
    cubic = max(ratio, a0 + ratio * (a1 + ratio * (a2 + ratio * a3)))
    return cubic if ratio >= 0.0 else a0 + a1 * ratio


@inline
def _nasgro(law: Law, high: float, low: float, threshold: float, toughness: float) -> float:
    """da/dN = C [(1 - f) Kmax]^n (1 - ΔKth/ΔK)^p / (1 - Kmax/Kc)^q.

    ΔKth is `threshold` times [(1 - f) / ((1 - A0)(1 - R))]^-(1 + Cth R). R below -2 counts as -2.
    """
    ratio = max(low / high, -2.0)
    open_share = 1.0 - opening_ratio(law, ratio)
    spread = open_share / ((1.0 - law.opening[0]) * (1.0 - ratio))
    fanning = 1.0 + (law.cth[0] if ratio >= 0.0 else law.cth[1]) * ratio
    above = 1.0 - threshold * exp(-fanning * log(spread)) / (high * (1.0 - ratio))
    below = max(1.0 - high / toughness, 1e-300)
    rate = law.c * exp(law.n * log(open_share * high) + law.p * log(above) - law.q * log(below))
    rate = rate if (high > 0.0) & (above > 0.0) else 0.0
    return UNSTABLE if (high >= toughness) & (law.q > 0.0) else rate


@routine
def _tabular(law: Law, high: float, low: float) -> float:
    """Log-log between points, and between curves ln ΔK is linear in ln(1 - R) at equal rate.

    Walker's rule carries a cycle outside the curves to the nearest. Nothing grows below the first
    point, and the last slope goes on past the last.
    """
    if high <= 0.0:
        return 0.0
    ratio = min(max(low / high, law.ratios[0]), law.ratios[-1])
    shift = _log_walker(law, low / high) - _log_walker(law, ratio)
    log_range = log(high * (1.0 - ratio)) + shift
    curve, share = 0, 0.0
    if law.ratios.size > 1:
        curve = row_below(law.ratios, ratio)
        origin = 1.0 - law.ratios[curve]
        share = log((1.0 - ratio) / origin) / log((1.0 - law.ratios[curve + 1]) / origin)
    first, second = law.log_ranges[curve], law.log_ranges[min(curve + 1, law.ratios.size - 1)]
    start = first[0] + share * (second[0] - first[0])
    if log_range < start:
        return 0.0
    point = 1
    while True:
        end = first[point] + share * (second[point] - first[point])
        if log_range < end or point == first.size - 1:
            slope = (law.log_rates[point] - law.log_rates[point - 1]) / (end - start)
            return exp(law.log_rates[point - 1] + slope * (log_range - start))
        start, point = end, point + 1


@routine
def fill_rates(
    law: Law, highs: Floats, lows: Floats, size: float, toughness: float, rates: Floats
) -> None:
    """The growth of each cycle, for as many as `rates` holds."""
    if law.kind == WALKER:
        for i in range(rates.size):
            rates[i] = min(_walker(law, highs[i], lows[i]), UNSTABLE)
    elif law.kind == FORMAN:
        for i in range(rates.size):
            rates[i] = min(_forman(law, highs[i], lows[i]), UNSTABLE)
    elif law.kind == NASGRO:
        threshold = law.threshold * small_crack_share(law.intrinsic_size, size)
        for i in range(rates.size):
            rates[i] = min(_nasgro(law, highs[i], lows[i], threshold, toughness), UNSTABLE)
    elif law.kind == TABULAR:
        for i in range(rates.size):
            rates[i] = min(_tabular(law, highs[i], lows[i]), UNSTABLE)
    else:
        raise NotImplementedError("this kind of growth law has no rate")


@kernel
def cycle_rates(law: Law, highs: Floats, lows: Floats, size: float, toughness: float) -> Floats:
    """`fill_rates`, for Python."""
    rates = np.empty(highs.size)
    fill_rates(law, highs, lows, size, toughness, rates)
    return rates
