"""The growth of a mean flight, at a cost that does not depend on the number of its cycles.

With κ the K per unit stress of the spectrum, every law's sum over a flight has the form

    κ^n (1 - u0/u)^p H(u, y) / y,    u = κ √((a + a0) / a),    y = (1 - κ Smax / Kc)^q

where u0 is the u at which the first cycle starts to grow. H is the same for every part and has no
singularity, so it is tabulated once. For one kind of cycle it is a constant.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.laws import UNSTABLE, small_crack_share, unstable_k
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine

#: The table's rows are even in ln(u / u0), from 0 to this. Its columns are even in y, from 0 to 1.
LOG_SPAN = 7.0


class MeanRate(NamedTuple):
    n: float
    p: float
    q: float
    instability: float
    intrinsic_size: float
    onset: float  # u0; 0 where there is no threshold
    peak: float  # Smax, the highest stress of the spectrum
    shape: Floats  # H; one row if it does not vary with u, one column if not with y


@inline
def shape_at(shape: Floats, log_excess: float, y: float) -> float:
    """H at ln(u / u0) and y, by bilinear interpolation."""
    last_row, last_column = shape.shape[0] - 1, shape.shape[1] - 1
    down = min(max(log_excess / LOG_SPAN, 0.0), 1.0) * last_row
    across = y * last_column if y > 0.0 else 0.0
    row, column = int(down), int(across)
    next_row, next_column = min(row + 1, last_row), min(column + 1, last_column)
    upper = shape[row, column] + (across - column) * (shape[row, next_column] - shape[row, column])
    lower = shape[next_row, column]
    lower += (across - column) * (shape[next_row, next_column] - lower)
    return upper + (down - row) * (lower - upper)


@inline
def unstable_kappa(rate: MeanRate, toughness: float) -> float:
    """The κ at which the highest cycle's growth has no bound."""
    return unstable_k(rate.instability, toughness) / rate.peak if rate.q > 0.0 else math.inf


@routine
def flight_rate(rate: MeanRate, kappa: float, size: float, toughness: float) -> float:
    """The growth of one flight, for a tip of that `size`."""
    below = 1.0 - kappa / unstable_kappa(rate, toughness)
    if not below > 0.0:
        return UNSTABLE
    y = below if rate.q == 0.0 or rate.q == 1.0 else below**rate.q
    log_kappa, log_above, log_excess = math.log(kappa), 0.0, 0.0
    if rate.onset > 0.0:
        share = rate.onset * small_crack_share(rate.intrinsic_size, size) / kappa
        if share >= 1.0:
            return 0.0
        log_above = math.log(1.0 - share)
        log_excess = -math.log(share) if rate.shape.shape[0] > 1 else 0.0
    leading = math.exp(rate.n * log_kappa + rate.p * log_above) / y
    return min(leading * shape_at(rate.shape, log_excess, y), UNSTABLE)


@kernel
def flight_rates(rate: MeanRate, kappas: Floats, sizes: Floats, toughness: float) -> Floats:
    """`flight_rate` for each κ and size."""
    rates = np.empty(kappas.size)
    for i in range(kappas.size):
        rates[i] = flight_rate(rate, kappas[i], sizes[i], toughness)
    return rates
