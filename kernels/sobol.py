"""Sobol points under Owen's nested scrambling, and their places in a mixture of normals.

Each scrambled point is uniform on the unit cube, so a mean over them is unbiased, and together they
fill the cube more evenly than independent points do. Samples take the scrambles in turn: sample i
is point i // scrambles of scramble i % scrambles. Any first so many are thus evenly spread.
"""

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel
from pisa_hpc.kernels.normal import ndtri
from pisa_hpc.kernels.philox import Word, philox

#: A coordinate has this many binary digits. After 2^BITS points, a sequence is scrambled anew.
BITS = 30
#: One random word holds the 63 coin tosses of a binary tree that is this deep.
_DEPTH = 6
_EDGE = 2.0**-53


@inline
def _scrambled(digits: int, seed: int, scramble: int, axis: int, lap: int) -> float:
    """Flip each digit by a coin that belongs to the digits before it. Further digits are random."""
    flips, coins = np.int64(0), Word(0)
    for depth in range(0, BITS + 1, _DEPTH):
        branch = (1 << depth) | (digits >> (BITS - depth))
        coins = philox(Word(branch), Word(scramble), Word(axis), Word(lap), Word(seed), Word(2))[0]
        node = 1
        for digit in range(BITS - depth - 1, max(BITS - depth - _DEPTH, 0) - 1, -1):
            flips |= np.int64((coins >> Word(node)) & Word(1)) << digit
            node = 2 * node + ((digits >> digit) & 1)
    rest = np.int64(coins >> Word(12 + BITS))
    return ((((digits ^ flips) << (52 - BITS)) | rest) + 0.5) * 2.0**-52


@kernel
def scrambled_points(directions: Ints, seed: int, scrambles: int, start: int, stop: int) -> Floats:
    """The points (axes, samples) of samples `start` to `stop`. `directions` is (axes, BITS)."""
    points = np.empty((directions.shape[0], stop - start))
    for axis in range(directions.shape[0]):
        digits = 0
        for sample in range(start, stop):
            place, scramble = divmod(sample, scrambles)
            if scramble == 0 or sample == start:
                digits = 0
                for bit in range(BITS):
                    digits ^= directions[axis, bit] * ((place >> bit) & 1)
            points[axis, sample - start] = _scrambled(digits, seed, scramble, axis, place >> BITS)
    return points


@kernel
def place(points: Floats, shares: Floats, means: Floats, factors: Floats) -> Floats:
    """Draws of a mixture, whose components have the covariances `factors` times their transposes.

    The first axis is cut in the components' shares, and each piece is stretched to the whole axis.
    """
    variables, count = points.shape
    z, normals = np.empty((variables, count)), np.empty(variables)
    for i in range(count):
        component, along = 0, points[0, i]
        while component < shares.size - 1 and along >= shares[component]:
            along -= shares[component]
            component += 1
        along = min(max(along / shares[component], _EDGE), 1.0 - _EDGE)
        for axis in range(variables):
            normals[axis] = ndtri(points[axis, i] if axis else along)
        for row in range(variables):
            value = means[component, row]
            for axis in range(variables):
                value += factors[component, row, axis] * normals[axis]
            z[row, i] = value
    return z
