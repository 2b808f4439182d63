"""Elementary functions without branches or library calls, so that loops over them vectorise.

`exp` and `log` are within 2 units in the last place. In scalar code `math.exp` is as fast.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.kernels.bits import add_in_any_order, bits_to_float, float_to_bits
from pisa_hpc.kernels.jit import Floats, inline, routine

# ln 2 in two parts. The first has 21 trailing zero bits, so its product with an exponent is exact.
_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
# Adding 1.5 * 2^52 rounds to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_SMALLEST_NORMAL = 2.0**-1022
_E = tuple(1 / math.factorial(k) for k in range(14))
_L = tuple(2 / (2 * k + 1) for k in range(1, 10))
_S = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 11))


@inline
def exp(x: float) -> float:
    """e^x, as 2^k e^r with |r| <= ln(2)/2. It gives 0 below -708 and infinity above 709."""
    shifted = x * _LOG2_E + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (_E[2] + _E[3] * r) + (_E[4] + _E[5] * r) * r2
    middle = (_E[6] + _E[7] * r) + (_E[8] + _E[9] * r) * r2
    high = (_E[10] + _E[11] * r) + (_E[12] + _E[13] * r) * r2
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    value = series * bits_to_float((float_to_bits(shifted) + 1023) << 52)
    value = 0.0 if x < -708.0 else value
    return math.inf if x > 709.0 else value


@inline
def log(x: float) -> float:
    """ln x, as k ln 2 + 2 atanh((m - 1) / (m + 1)). Below 2.2e-308, negatives too, it is -inf."""
    bits = float_to_bits(x)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    k = bits_to_float(_ROUNDER_BITS + exponent) - _ROUNDER
    f = bits_to_float(bits - (exponent << 52)) - 1.0
    s = f / (2.0 + f)
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = (_L[0] + _L[1] * s2) + (_L[2] + _L[3] * s2) * s4
    high = (_L[4] + _L[5] * s2) + (_L[6] + _L[7] * s2) * s4 + _L[8] * s8
    value = k * _LN2_HIGH + (f - (s * (f - s2 * (low + s8 * high)) - k * _LN2_LOW))
    value = -math.inf if x < _SMALLEST_NORMAL else value
    return value if x < math.inf else x


@inline
def power(x: float, y: float) -> float:
    """x^y for x > 0; for x <= 0 and y > 0 it gives 0."""
    return exp(y * log(x))


@inline
def _sine_series(x: float) -> float:
    x2 = x * x
    x4 = x2 * x2
    x8 = x4 * x4
    low = (_S[0] + _S[1] * x2) + (_S[2] + _S[3] * x2) * x4
    high = (_S[4] + _S[5] * x2) + (_S[6] + _S[7] * x2) * x4 + (_S[8] + _S[9] * x2) * x8
    return x + x * x2 * (low + x8 * high)


@inline
def sin(x: float) -> float:
    """sin x from 0 to π, within 4e-16."""
    return _sine_series(min(x, math.pi - x))


@inline
def cos(x: float) -> float:
    """cos x from 0 to π, within 4e-16."""
    return _sine_series(math.pi / 2.0 - x)


@routine
def raise_each(values: NDArray[np.floating[Any]], exponent: float) -> None:
    """Raise in place. The exponents of published fits need only square roots, to 7 digits."""
    if exponent == 0.0:
        for i in range(values.size):
            values[i] = 1.0
    elif exponent == 0.25:
        for i in range(values.size):
            values[i] = math.sqrt(math.sqrt(np.float32(values[i])))
    elif exponent == 0.5:
        for i in range(values.size):
            values[i] = math.sqrt(np.float32(values[i]))
    elif exponent != 1.0:
        for i in range(values.size):  # The processor overlaps more turns of two short loops.
            values[i] = exponent * log(np.float64(values[i]))
        for i in range(values.size):
            values[i] = exp(np.float64(values[i]))


@inline
def total(x: Floats) -> float:
    """The sum of `x`, on vector lanes."""
    result = 0.0
    for i in range(x.size):
        result = add_in_any_order(result, x[i])
    return result


@inline
def dot(x: Floats, y: Floats) -> float:
    """The sum of `x` times `y`, on vector lanes."""
    result = 0.0
    for i in range(x.size):
        result = add_in_any_order(result, x[i] * y[i])
    return result
