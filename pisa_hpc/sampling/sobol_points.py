"""Sobol points with random digital shifts: more even than random points, and still unbiased.

The points of one shift are not independent, so an error comes from the scatter between shifts.
"""

import warnings

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.philox import draw_uniform

_BITS = 30
#: A longer sequence repeats these, with a new shift each time.
_MOST_POINTS = 2**14


def sequence(count: int, dimensions: int) -> Ints:
    """The first points (dimensions, points), as integers. Only rank 0 may call it."""
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # That the count is no power of two.
        points = qmc.Sobol(dimensions, scramble=False, bits=_BITS).random(min(count, _MOST_POINTS))
    return np.ascontiguousarray(points.T * 2**_BITS, np.int64)


def shifted(points: Ints, seed: int, stream: int, shifts: range, places: range) -> Floats:
    """Uniform numbers (dimensions, shifts, places), from those `places` of the sequence."""
    dimensions, length = points.shape
    rounds, within = np.divmod(np.array(places, np.int64), length)
    drawn = np.empty((dimensions, len(shifts), len(places)), np.int64)
    for turn in np.unique(rounds).tolist():
        for k in range(dimensions):
            shift = draw_uniform(seed, shifts.start, shifts.stop, stream, turn * dimensions + k)
            drawn[k][:, rounds == turn] = (shift * 2**_BITS).astype(np.int64)[:, None]
    return ((drawn ^ points[:, None, within]) + 0.5) / 2**_BITS
