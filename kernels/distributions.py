"""Input distributions, each packed in one array so that one compiled kernel serves them all.

The array holds the kind, the probabilities cut off below zero and kept above it, and the
parameters:

    constant   value                      weibull   location, scale, shape
    normal     mean, sd                   gumbel    location, scale
    lognormal  ln median, ln sd           gev       location, scale, shape (> 0: heavy tail)
    uniform    low, high                  table     values..., cumulative probabilities...

Probabilities travel as a pair (p, q) with p + q = 1, which keeps both tails accurate.
"""

import math
from collections.abc import Sequence

import numpy as np

from pisa_hpc.kernels import vector
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.normal import ndtr, ndtri, to_normal
from pisa_hpc.kernels.tables import row_below

KINDS = ("constant", "normal", "lognormal", "weibull", "gumbel", "gev", "uniform", "table")
CONSTANT, NORMAL, LOGNORMAL, WEIBULL, GUMBEL, GEV, UNIFORM, TABLE = range(len(KINDS))
KIND, CUT, KEPT, FIRST = range(4)
_SMALLEST = 1e-300


def pack(kind: str, parameters: Sequence[float], positive: bool = False) -> Floats:
    """Pack a distribution. A `positive` one is truncated at zero."""
    if kind == "gev" and abs(parameters[2]) < 1e-9:
        kind = "gumbel"
    packed = np.array([KINDS.index(kind), 0.0, 1.0, *parameters, *[0.0] * (3 - len(parameters))])
    if positive and kind not in ("constant", "lognormal"):
        below, above = probabilities(packed, np.zeros(1))
        packed[CUT], packed[KEPT] = below[0], above[0]
    return packed


@inline
def is_random(dist: Floats) -> bool:
    return dist[KIND] != CONSTANT


@inline
def _interpolate(x: float, xs: Floats, ys: Floats) -> float:
    """Linear between rows, holding the end values; `xs` may repeat."""
    if x >= xs[-1]:
        return ys[-1]
    if x < xs[0]:
        return ys[0]
    low = row_below(xs, x)
    high = low + 1
    return ys[low] + (ys[high] - ys[low]) * (x - xs[low]) / (xs[high] - xs[low])


@inline
def _table(dist: Floats) -> tuple[int, int]:
    """Where a table's values and its probabilities begin."""
    return FIRST, FIRST + (dist.size - FIRST) // 2


@inline
def _minus_log(p: float, q: float) -> float:
    return -math.log(p) if p < 0.5 else -math.log1p(-q)


@routine
def quantile(dist: Floats, p: float, q: float) -> float:
    """The value with probability `p` below it and `q` above it."""
    kind, a, b, c = dist[KIND], dist[FIRST], dist[FIRST + 1], dist[FIRST + 2]
    p, q = dist[CUT] + dist[KEPT] * p, dist[KEPT] * q
    if kind == CONSTANT:
        return a
    if kind == NORMAL or kind == LOGNORMAL:
        x = a + b * (ndtri(p) if p < 0.5 else -ndtri(q))
        x = math.exp(x) if kind == LOGNORMAL else x
    elif kind == WEIBULL:
        x = a + b * _minus_log(q, p) ** (1.0 / c)
    elif kind == GUMBEL:
        x = a - b * math.log(_minus_log(p, q))
    elif kind == GEV:
        x = a + b * math.expm1(-c * math.log(_minus_log(p, q))) / c
    elif kind == UNIFORM:
        x = a + (b - a) * p
    elif kind == TABLE:
        values, levels = _table(dist)
        x = _interpolate(p, dist[levels:], dist[values:levels])
    else:
        raise NotImplementedError("this kind of distribution has no quantile")
    return max(x, _SMALLEST) if dist[CUT] > 0.0 else x


@routine
def tails(dist: Floats, x: float) -> tuple[float, float]:
    """P(X <= x) and P(X > x)."""
    kind, a, b, c = dist[KIND], dist[FIRST], dist[FIRST + 1], dist[FIRST + 2]
    if kind == CONSTANT:
        return (1.0, 0.0) if x >= a else (0.0, 1.0)
    if kind == NORMAL or kind == LOGNORMAL:
        z = ((x if kind == NORMAL else math.log(max(x, 0.0))) - a) / b
        small = ndtr(-abs(z))
        p, q = (small, 1.0 - small) if z < 0.0 else (1.0 - small, small)
    elif kind == WEIBULL:
        q, p = _exp_and_rest(max((x - a) / b, 0.0) ** c)
    elif kind == GUMBEL:
        p, q = _exp_and_rest(math.exp((a - x) / b))
    elif kind == GEV:
        p, q = _exp_and_rest(math.exp(-math.log1p(max(c * (x - a) / b, -1.0)) / c))
    elif kind == UNIFORM:
        p = min(max((x - a) / (b - a), 0.0), 1.0)
        q = 1.0 - p
    elif kind == TABLE:
        values, levels = _table(dist)
        p = _interpolate(x, dist[values:levels], dist[levels:]) if x >= a else 0.0
        q = 1.0 - p
    else:
        raise NotImplementedError("this kind of distribution has no distribution function")
    return min(max(p - dist[CUT], 0.0) / dist[KEPT], 1.0), min(q / dist[KEPT], 1.0)


@inline
def _exp_and_rest(t: float) -> tuple[float, float]:
    """e^-t and 1 - e^-t."""
    if t < 0.5:
        rest = -math.expm1(-t)
        return 1.0 - rest, rest
    value = math.exp(-t)
    return value, 1.0 - value


@inline
def cdf(dist: Floats, x: float) -> float:
    return tails(dist, x)[0]


@inline
def sf(dist: Floats, x: float) -> float:
    return tails(dist, x)[1]


@inline
def from_uniform(dist: Floats, u: float) -> float:
    return quantile(dist, u, 1.0 - u)


@inline
def _least_untruncated(dist: Floats) -> float:
    """From this value on, truncation shifts a normal one by less than 1e-12 sd."""
    if dist[CUT] >= 1e-18:
        return math.inf
    return 0.5 * dist[FIRST] if dist[CUT] > 0.0 else -math.inf


@routine
def from_normal(dist: Floats, z: float) -> float:
    """The value at the same probability as the standard normal `z`."""
    kind, a, b = dist[KIND], dist[FIRST], dist[FIRST + 1]
    if kind == CONSTANT:
        return a
    if kind == LOGNORMAL:
        return math.exp(a + b * z)
    if kind == NORMAL and not a + b * z < _least_untruncated(dist):
        return a + b * z
    small = max(ndtr(-abs(z)), _SMALLEST)
    return quantile(dist, small, 1.0 - small) if z < 0.0 else quantile(dist, 1.0 - small, small)


@routine
def transform(dist: Floats, values: Floats) -> None:
    """Replace uniforms by draws of `dist`; the common kinds run on vector lanes."""
    kind, a, b, c = dist[KIND], dist[FIRST], dist[FIRST + 1], dist[FIRST + 2]
    cut, kept = dist[CUT], dist[KEPT]
    floor = _SMALLEST if cut > 0.0 else -math.inf
    if kind == CONSTANT:
        for i in range(values.size):
            values[i] = a
    elif kind == NORMAL:
        for i in range(values.size):
            values[i] = min(cut + kept * values[i], 1.0 - 2.0**-53)
        to_normal(values)
        for i in range(values.size):
            values[i] = max(a + b * values[i], floor)
    elif kind == LOGNORMAL:
        to_normal(values)
        for i in range(values.size):
            values[i] = vector.exp(a + b * values[i])
    elif kind == WEIBULL:
        for i in range(values.size):
            values[i] = vector.log(kept * (1.0 - values[i]))
        for i in range(values.size):
            values[i] = vector.log(-values[i]) * (1.0 / c)
        for i in range(values.size):
            values[i] = max(a + b * vector.exp(values[i]), floor)
    else:
        for i in range(values.size):
            values[i] = from_uniform(dist, values[i])


@inline
def fill_from_uniform(dist: Floats, u: Floats, out: Floats) -> None:
    """`from_uniform` over an array; `out` may be `u`."""
    for i in range(out.size):
        out[i] = u[i]
    transform(dist, out)


@kernel
def probabilities(dist: Floats, x: Floats) -> tuple[Floats, Floats]:
    """`tails` over an array, for Python callers."""
    below, above = np.empty(x.size), np.empty(x.size)
    for i in range(x.size):
        below[i], above[i] = tails(dist, x[i])
    return below, above


@kernel
def values_at(dist: Floats, z: Floats) -> Floats:
    """`from_normal` over an array, for Python callers."""
    out = np.empty(z.size)
    kind, a, b = dist[KIND], dist[FIRST], dist[FIRST + 1]
    least = _least_untruncated(dist)
    for i in range(z.size):  # The common kinds are spared a call.
        x = a + b * z[i]
        if kind == NORMAL and x >= least:
            out[i] = x
        else:
            out[i] = math.exp(x) if kind == LOGNORMAL else from_normal(dist, z[i])
    return out
