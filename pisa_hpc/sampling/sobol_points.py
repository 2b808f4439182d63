"""Sobol points: more even than random points, and still unbiased once they are randomised.

The points of one randomisation are not independent, so an error comes from the scatter between
several. They are randomised by Owen's scrambling, or by a digital shift, which costs less.
"""

import functools

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.kernels.sobol import BITS, scrambled_points

#: A longer sequence repeats these, with a new shift each time.
_MOST_POINTS = 2**14
#: Joe and Kuo's primitive polynomials and first direction numbers (SIAM J. Sci. Comput. 30, 2008),
#: as SciPy holds them, from the second dimension on.
_POLYNOMIALS = (
    (3, 1), (7, 1, 3), (11, 1, 3, 1), (13, 1, 1, 1), (19, 1, 1, 3, 3), (25, 1, 3, 5, 13),
    (37, 1, 1, 5, 5, 17), (41, 1, 1, 5, 5, 5), (47, 1, 1, 7, 11, 19), (55, 1, 1, 5, 1, 1),
    (59, 1, 1, 1, 3, 11), (61, 1, 3, 5, 5, 31), (67, 1, 3, 3, 9, 7, 49), (91, 1, 1, 1, 15, 21, 21),
    (97, 1, 3, 1, 13, 27, 49), (103, 1, 1, 1, 15, 7, 5), (109, 1, 3, 1, 15, 13, 25),
    (115, 1, 1, 5, 5, 19, 61), (131, 1, 3, 7, 11, 23, 15, 103), (137, 1, 3, 7, 13, 13, 15, 69),
    (143, 1, 1, 3, 13, 7, 35, 63), (145, 1, 3, 5, 9, 1, 25, 53), (157, 1, 3, 1, 13, 9, 35, 107),
    (167, 1, 3, 1, 5, 27, 61, 31), (171, 1, 1, 5, 11, 19, 41, 61), (185, 1, 3, 5, 3, 3, 13, 69),
    (191, 1, 1, 7, 13, 1, 19, 1), (193, 1, 3, 7, 5, 13, 19, 59), (203, 1, 1, 3, 9, 25, 29, 41),
    (211, 1, 3, 5, 13, 23, 1, 55), (213, 1, 3, 7, 3, 13, 59, 17),
)  # fmt: skip
MOST_DIMENSIONS = 1 + len(_POLYNOMIALS)


@functools.cache
def _directions(dimensions: int) -> Ints:
    """The direction numbers (dimensions, BITS), by Sobol's recurrence."""
    if dimensions > MOST_DIMENSIONS:
        raise ValueError(f"Sobol points have at most {MOST_DIMENSIONS} dimensions")
    rows = [[1] * BITS]
    for polynomial, *numbers in _POLYNOMIALS[: dimensions - 1]:
        degree = len(numbers)
        while len(numbers) < BITS:
            following = numbers[-degree]
            for back in range(1, degree + 1):
                following ^= (numbers[-back] << back) * (polynomial >> (degree - back) & 1)
            numbers.append(following)
        rows.append(numbers)
    return np.array(rows, np.int64) << np.arange(BITS)[::-1]


def scrambled(dimensions: int, seed: int, scrambles: int, start: int, stop: int) -> Floats:
    """Uniform numbers (dimensions, samples). Sample i belongs to scramble i % `scrambles`."""
    return scrambled_points(_directions(dimensions), seed, scrambles, start, stop)


def sequence(count: int, dimensions: int) -> Ints:
    """The first points (dimensions, points), as integers, in the order of the Gray code."""
    places = np.arange(min(count, _MOST_POINTS))
    bits = (places ^ (places >> 1))[:, None] >> np.arange(BITS) & 1
    return np.bitwise_xor.reduce(_directions(dimensions)[:, None] * bits, axis=2)


def shifted(points: Ints, seed: int, stream: int, shifts: range, places: range) -> Floats:
    """Uniform numbers (dimensions, shifts, places), from those `places` of the sequence."""
    dimensions, length = points.shape
    rounds, within = np.divmod(np.array(places, np.int64), length)
    drawn = np.empty((dimensions, len(shifts), len(places)), np.int64)
    for turn in np.unique(rounds).tolist():
        for k in range(dimensions):
            shift = draw_uniform(seed, shifts.start, shifts.stop, stream, turn * dimensions + k)
            drawn[k][:, rounds == turn] = (shift * 2**BITS).astype(np.int64)[:, None]
    return ((drawn ^ points[:, None, within]) + 0.5) / 2**BITS
