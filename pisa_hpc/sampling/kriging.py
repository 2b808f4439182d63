"""A Kriging model of many outputs that share one correlation (Sacks, Welch, Mitchell and Wynn,
Statistical Science 4, 1989). Worker ranks import this; `kriging_fit` makes the model.

The correlation is Matérn's of order 5/2, with a length for each variable, over a linear trend.
"""

from dataclasses import dataclass

import numpy as np

from pisa_hpc.kernels.jit import Floats


def correlation(a: Floats, b: Floats, lengths: Floats) -> Floats:
    """Between each row of `a` and each row of `b`."""
    squares = np.zeros((len(a), len(b)))
    for along_a, along_b in zip((a / lengths).T, (b / lengths).T, strict=True):
        squares += (along_a[:, None] - along_b) ** 2
    distance = np.sqrt(5 * squares)
    return (1 + distance + distance**2 / 3) * np.exp(-distance)


def trend(x: Floats, terms: int) -> Floats:
    """The first `terms` of 1, x1, x2, ..."""
    return np.column_stack([np.ones(len(x)), x])[:, :terms]


@dataclass(frozen=True)
class Kriging:
    """The predictor. It is linear in the correlations with the points, and in the trend."""

    points: Floats
    lengths: Floats
    weights: Floats

    def basis(self, x: Floats) -> Floats:
        terms = len(self.weights) - len(self.points)
        return np.hstack([correlation(x, self.points, self.lengths), trend(x, terms)])

    def predict(self, x: Floats) -> Floats:
        """The outputs (rows, outputs) at the rows of `x`."""
        return self.basis(x) @ self.weights
