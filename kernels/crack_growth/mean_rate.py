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
from pisa_hpc.kernels.vector import log, power, raise_each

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
def fill_flight_rates(
    rate: MeanRate, kappas: Floats, sizes: Floats, toughnesses: Floats, rates: Floats, work: Floats
) -> None:
    """The growth of one flight at each κ, for tips of those `sizes`. `work` is thrice as long."""
    count = kappas.size
    y, above, shares = work[:count], work[count : 2 * count], work[2 * count :]
    for i in range(count):
        y[i] = 1.0 - kappas[i] / unstable_kappa(rate, toughnesses[i])
        rates[i] = power(kappas[i], rate.n) if y[i] > 0.0 else math.inf
        y[i] = y[i] if y[i] > 0.0 else 1.0
    raise_each(y, rate.q)
    if rate.onset > 0.0:
        for i in range(count):
            shares[i] = rate.onset * small_crack_share(rate.intrinsic_size, sizes[i]) / kappas[i]
            above[i] = max(1.0 - shares[i], 0.0)
        raise_each(above, rate.p)
        for i in range(count):
            grown = 0.0 if shares[i] >= 1.0 else rates[i] * above[i]
            rates[i] = grown if rates[i] < math.inf else math.inf
    if rate.onset > 0.0 and rate.shape.shape[0] > 1:
        for i in range(count):
            above[i] = max(0.0, -log(shares[i]))
    else:
        for i in range(count):
            above[i] = 0.0
    if rate.shape.size > 1:
        for i in range(count):
            above[i] = shape_at(rate.shape, above[i], y[i])
    else:
        for i in range(count):
            above[i] = rate.shape[0, 0]
    for i in range(count):
        rates[i] = min(rates[i] * above[i] / y[i], UNSTABLE) if rates[i] < math.inf else UNSTABLE


@kernel
def flight_rates(rate: MeanRate, kappas: Floats, sizes: Floats, toughness: float) -> Floats:
    """`fill_flight_rates`, for Python."""
    rates, toughnesses = np.empty(kappas.size), np.empty(kappas.size)
    for i in range(kappas.size):
        toughnesses[i] = toughness
    fill_flight_rates(rate, kappas, sizes, toughnesses, rates, np.empty(3 * kappas.size))
    return rates
