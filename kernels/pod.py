"""Probability of detection (POD) against defect size, each curve packed in one array.

The array holds the kind, the most that the curve reaches, the size below which nothing is found,
and the parameters:

    lognormal     ln a50, scale    POD = Φ((ln a - ln a50) / scale)
    log-logistic  ln a50, scale    POD = 1 / (1 + exp(-(ln a - ln a50) / scale))
    probit        a50, scale       POD = Φ((a - a50) / scale)
    logistic      a50, scale       POD = 1 / (1 + exp(-(a - a50) / scale))
    exponential   rate             POD = 1 - exp(-rate (a - min_size))
    step                           POD = 1 from min_size on
    table         sizes..., probabilities...   linear between rows, holding the last

The first four are the hit/miss models of MIL-HDBK-1823A; the exponential is that of SAIFE
(FAA-RD-78-29 II, Eqs. 38 to 41). Sizes are in the case's unit. Zeros after a curve are ignored, so
curves of unequal length can be the rows of one matrix.
"""

import math
from collections.abc import Sequence

import numpy as np

from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.normal import ndtr
from pisa_hpc.kernels.tables import row_below

KINDS = ("lognormal", "log-logistic", "probit", "logistic", "exponential", "step", "table")
LOGNORMAL, LOG_LOGISTIC, PROBIT, LOGISTIC, EXPONENTIAL, STEP, TABLE = range(len(KINDS))
KIND, MAXIMUM, MIN_SIZE, COUNT, FIRST = range(5)


def pack(
    kind: str, parameters: Sequence[float], maximum: float = 1.0, min_size: float = 0.0
) -> Floats:
    """Pack a curve that rises to `maximum` and is zero below `min_size`."""
    return np.array([KINDS.index(kind), maximum, min_size, len(parameters), *parameters], float)


def stack(curves: Sequence[Floats]) -> Floats:
    """The curves as the rows of one matrix."""
    matrix = np.zeros((len(curves), max((curve.size for curve in curves), default=FIRST)))
    for row, curve in zip(matrix, curves, strict=True):
        row[: curve.size] = curve
    return matrix


@inline
def _sigmoid(pod: Floats, size: float) -> tuple[float, float]:
    kind = pod[KIND]
    x = math.log(size) if kind == LOGNORMAL or kind == LOG_LOGISTIC else size
    z = (x - pod[FIRST]) / pod[FIRST + 1]
    normal = kind == LOGNORMAL or kind == PROBIT
    small = ndtr(-abs(z)) if normal else 1.0 / (1.0 + math.exp(abs(z)))
    return (small, 1.0 - small) if z < 0.0 else (1.0 - small, small)


@inline
def _tabulated(pod: Floats, size: float) -> tuple[float, float]:
    rows = int(pod[COUNT]) // 2
    high = FIRST + rows - 1
    if size >= pod[high]:
        return pod[high + rows], 1.0 - pod[high + rows]
    low = FIRST + row_below(pod[FIRST : FIRST + rows], size)
    high = low + 1
    width = pod[high] - pod[low]
    behind, ahead = (size - pod[low]) / width, (pod[high] - size) / width
    below, above = pod[low + rows], pod[high + rows]
    return ahead * below + behind * above, ahead * (1.0 - below) + behind * (1.0 - above)


@routine
def outcomes(pod: Floats, size: float) -> tuple[float, float]:
    """The chances that a defect of `size` is found and missed, each accurate where it is small."""
    if size <= 0.0 or size < pod[MIN_SIZE]:
        return 0.0, 1.0
    kind = pod[KIND]
    if kind == LOGNORMAL or kind == LOG_LOGISTIC or kind == PROBIT or kind == LOGISTIC:
        found, missed = _sigmoid(pod, size)
    elif kind == EXPONENTIAL:
        exponent = -pod[FIRST] * (size - pod[MIN_SIZE])
        found, missed = -math.expm1(exponent), math.exp(exponent)
    elif kind == STEP:
        found, missed = 1.0, 0.0
    elif kind == TABLE:
        found, missed = _tabulated(pod, size)
    else:
        raise NotImplementedError("this kind of POD has no curve")
    return pod[MAXIMUM] * found, (1.0 - pod[MAXIMUM]) + pod[MAXIMUM] * missed


@inline
def detection(pod: Floats, size: float) -> float:
    return outcomes(pod, size)[0]


@inline
def miss(pod: Floats, size: float) -> float:
    return outcomes(pod, size)[1]


@kernel
def curve(pod: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """`outcomes` over an array, for Python callers."""
    found, missed = np.empty(sizes.size), np.empty(sizes.size)
    for i in range(sizes.size):
        found[i], missed[i] = outcomes(pod, sizes[i])
    return found, missed
