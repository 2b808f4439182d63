"""The error of a mean over quasi-random points, from the scatter between independent scrambles."""

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints

SCRAMBLES = 16
#: Student's t for 15 degrees of freedom over the normal's, at 95%. An error that is itself
#: estimated from 16 values is widened by it, so that 1.96 errors still cover 95%.
_STUDENT = 2.131 / 1.960


def sums_by_scramble(terms: Floats, first: int, scrambles: int) -> Floats:
    """Sum (samples, ...) to (scrambles, ...), where the samples from `first` on take turns."""
    return np.array(
        [terms[(k - first) % scrambles :: scrambles].sum(axis=0) for k in range(scrambles)]
    )


def scramble_counts(count: int, scrambles: int) -> Ints:
    return count // scrambles + (np.arange(scrambles) < count % scrambles)


def scramble_deviations(sums: Floats, count: int) -> Floats:
    """From `sums` (scrambles, ...) of `count` samples, terms whose squares add up to the variance
    of the mean. Their products add up to a covariance likewise."""
    counts, used = scramble_counts(count, len(sums)), min(len(sums), count)
    expected = np.multiply.outer(counts, sums.sum(axis=0) / count)
    return (sums - expected) * (_STUDENT * np.sqrt(used / max(used - 1, 1)) / count)
