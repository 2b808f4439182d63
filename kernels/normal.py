"""The standard normal distribution.

The quantile is algorithm AS 241 (Wichura, Applied Statistics 37, 1988), good to 1 part in 1e16.
Its coefficients stand in rising powers.
"""

import math

import numpy as np

from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.philox import fill_uniform
from pisa_hpc.kernels.vector import log

# fmt: off
_CENTRE = (
    (3.3871328727963666080, 1.3314166789178437745e2, 1.9715909503065514427e3,
     1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
     3.3430575583588128105e4, 2.5090809287301226727e3),
    (1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
     2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4,
     5.2264952788528545610e3),
)
_TAIL = (
    (1.42343711074968357734, 4.63033784615654529590, 5.76949722146069140550,
     3.64784832476320460504, 1.27045825245236838258, 2.41780725177450611770e-1,
     2.27238449892691845833e-2, 7.74545014278341407640e-4),
    (1.0, 2.05319162663775882187, 1.67638483018380384940, 6.89767334985100004550e-1,
     1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
     1.05075007164441684324e-9),
)
_FAR_TAIL = (
    (6.65790464350110377720, 5.46378491116411436990, 1.78482653991729133580,
     2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3,
     2.71155556874348757815e-5, 2.01033439929228813265e-7),
    (1.0, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
     7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7,
     2.04426310338993978564e-15),
)
# fmt: on
_FAR = math.exp(-25)
_POINTS_A_UNIT, _TABLE_END, _TERMS = 32, 8.5, 10


def _tail_series() -> Floats:
    """Taylor's series of P(Z > x) about equal steps of x, a row each. Derivative n + 1 is the
    density times Hermite's polynomial He_n(-x), negated."""
    x = np.arange(int(_TABLE_END * _POINTS_A_UNIT) + 1) / _POINTS_A_UNIT
    terms = [np.array([0.5 * math.erfc(value * math.sqrt(0.5)) for value in x])]
    before, derivative = np.zeros(x.size), -np.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)
    for n in range(_TERMS - 1):
        terms.append(derivative / math.factorial(n + 1))
        before, derivative = derivative, -x * derivative - n * before
    return np.column_stack(terms)


_SERIES = _tail_series()


@inline
def _polynomial(c: tuple[float, ...], r: float) -> float:
    r2 = r * r
    low = (c[0] + c[1] * r) + (c[2] + c[3] * r) * r2
    high = (c[4] + c[5] * r) + (c[6] + c[7] * r) * r2
    return low + high * (r2 * r2)


@routine
def ndtr(z: float) -> float:
    """P(Z <= z), with full relative accuracy in the lower tail: use ndtr(-z) for the upper.

    Within the table it is several times as fast as `math.erfc`, and agrees with it to 14 digits.
    """
    x = abs(z)
    if not x < _TABLE_END:
        return 0.5 * math.erfc(-z * math.sqrt(0.5))
    nearest = np.rint(x * _POINTS_A_UNIT)
    c, d = _SERIES[np.uint32(nearest)], x - nearest * (1.0 / _POINTS_A_UNIT)
    higher = _polynomial((c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9]), d)
    tail = (c[0] + c[1] * d) + higher * (d * d)
    return tail if z <= 0.0 else 1.0 - tail


@inline
def _ndtri_near(p: float) -> float:
    """The quantile where p and 1 - p exceed e^-25. It has no branch, so it vectorises."""
    q = p - 0.5
    central = abs(q) <= 0.425
    r_centre = 0.180625 - q * q
    r_tail = math.sqrt(-log(min(p, 1.0 - p))) - 1.6
    top_centre, bottom_centre = _polynomial(_CENTRE[0], r_centre), _polynomial(_CENTRE[1], r_centre)
    top_tail, bottom_tail = _polynomial(_TAIL[0], r_tail), _polynomial(_TAIL[1], r_tail)
    top = q * top_centre if central else math.copysign(top_tail, q)
    return top / (bottom_centre if central else bottom_tail)


@routine
def ndtri(p: float) -> float:
    """The z with P(Z <= z) = p. For an upper tail q, use -ndtri(q)."""
    tail = min(p, 1.0 - p)
    if tail >= _FAR:
        return _ndtri_near(p)
    if tail <= 0.0:
        return math.copysign(math.inf, p - 0.5)
    r = math.sqrt(-math.log(tail)) - 5.0
    return math.copysign(_polynomial(_FAR_TAIL[0], r) / _polynomial(_FAR_TAIL[1], r), p - 0.5)


@routine
def to_normal(values: Floats) -> None:
    """Replace uniforms by their normal quantiles, on vector lanes."""
    far = 0
    for i in range(values.size):
        far += (values[i] < _FAR) | (values[i] > 1.0 - _FAR)
    if far:
        for i in range(values.size):
            values[i] = ndtri(values[i])
    else:
        for i in range(values.size):
            values[i] = _ndtri_near(values[i])


@inline
def fill_normal(out: Floats, seed: int, first_sample: int, purpose: int, index: int = 0) -> None:
    """The normal quantiles of the numbers that `fill_uniform` gives."""
    fill_uniform(out, seed, first_sample, purpose, index)
    to_normal(out)


@kernel
def draw_normal(seed: int, start: int, stop: int, purpose: int, index: int) -> Floats:
    """The standard normals of samples `start` to `stop`, for Python callers."""
    out = np.empty(stop - start)
    fill_normal(out, seed, start, purpose, index)
    return out
