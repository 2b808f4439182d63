"""The growth of a mean flight, at a cost that does not depend on the number of its cycles.

With κ the K per unit stress of the spectrum, every law's sum over a flight has the form

    κ^n (1 - u0/u)^p H(u, y) / y,    u = κ √((a + a0) / a),    y = (1 - κ Smax / Kc)^q

where u0 is the u at which the first cycle starts to grow. H is the same for every part and has no
singularity, so it is tabulated once. For one kind of cycle it is a constant.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.laws import UNSTABLE, unstable_k
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.vector import log, raise_each

#: The table's rows are even in ln(u / u0), from 0 to this. Its columns are even in y, from 0 to 1.
LOG_SPAN = 7.0
_ALMOST_ONE = 1.0 - 1e-15


class MeanRate(NamedTuple):
    n: float
    p: float
    q: float
    instability: float
    intrinsic_size: float
    onset: float  # u0; 0 where there is no threshold
    peak: float  # Smax, the highest stress of the spectrum
    shape: Floats  # H; one row if it does not vary with u, one column if not with y


@routine
def fill_shapes(shape: Floats, log_excesses: Floats, y: Floats) -> None:
    """Replace each ln(u / u0) by H at that and y, by bilinear interpolation."""
    last_row, last_column = shape.shape[0] - 1, shape.shape[1] - 1
    rows_down, columns_across = np.uint64(last_row > 0), np.uint64(last_column > 0)
    for i in range(log_excesses.size):
        log_excesses[i] = _held(log_excesses[i] * (1.0 / LOG_SPAN)) * last_row
    for i in range(log_excesses.size):
        down, across = log_excesses[i], _held(y[i]) * last_column
        row, column = np.uint32(down), np.uint32(across)
        next_row, next_column = row + rows_down, column + columns_across
        upper, lower = shape[row, column], shape[next_row, column]
        upper += (across - column) * (shape[row, next_column] - upper)
        lower += (across - column) * (shape[next_row, next_column] - lower)
        log_excesses[i] = upper + (down - row) * (lower - upper)


@inline
def _held(share: float) -> float:
    """A place in the table, from 0 to just short of 1. A NaN, too, stays within it."""
    share = share if share > 0.0 else 0.0
    return share if share < _ALMOST_ONE else _ALMOST_ONE


@inline
def unstable_kappa(rate: MeanRate, toughness: float) -> float:
    """The κ at which the highest cycle's growth has no bound."""
    return unstable_k(rate.instability, toughness) / rate.peak if rate.q > 0.0 else math.inf


@routine
def fill_flight_rates(
    rate: MeanRate, kappas: Floats, sizes: Floats, toughnesses: Floats, rates: Floats, work: Floats
) -> None:
    """The growth of one flight at each κ, for tips of those `sizes`. `work` is thrice as long."""
    count, peak = kappas.size, rate.peak if rate.q > 0.0 else 0.0
    y, above, shapes = work[:count], work[count : 2 * count], work[2 * count : 3 * count]
    for i in range(count):
        y[i] = max(1.0 - kappas[i] * peak / unstable_k(rate.instability, toughnesses[i]), 0.0)
        rates[i] = kappas[i]
    raise_each(rates[:count], rate.n)
    raise_each(y, rate.q)
    if rate.onset > 0.0:
        for i in range(count):
            scaled = kappas[i] * math.sqrt(sizes[i] * (sizes[i] + rate.intrinsic_size))
            shapes[i] = rate.onset * sizes[i] / scaled  # u0 / u, with one division.
            above[i] = max(1.0 - shapes[i], 0.0)
        raise_each(above, rate.p)
        for i in range(count):
            rates[i] = 0.0 if shapes[i] >= 1.0 else rates[i] * above[i]
    if rate.shape.shape[0] > 1:
        for i in range(count):
            shapes[i] = -log(shapes[i])
    if rate.shape.size > 1:
        fill_shapes(rate.shape, shapes, y)
    tabulated, constant = rate.shape.size > 1, rate.shape[0, 0]
    for i in range(count):
        growth = rates[i] * (shapes[i] if tabulated else constant) / y[i]
        rates[i] = UNSTABLE if (y[i] <= 0.0) | (growth > UNSTABLE) else growth


@kernel
def flight_rates(rate: MeanRate, kappas: Floats, sizes: Floats, toughness: float) -> Floats:
    """`fill_flight_rates`, for Python."""
    rates, toughnesses = np.empty(kappas.size), np.empty(kappas.size)
    for i in range(kappas.size):
        toughnesses[i] = toughness
    fill_flight_rates(rate, kappas, sizes, toughnesses, rates, np.empty(3 * kappas.size))
    return rates
