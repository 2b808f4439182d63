"""Correlated inputs, by a Gaussian copula. Worker ranks import this.

Samples are drawn, and importance sampling is done, in independent standard normals z. The inputs'
own standard normals are s = L z, where L Lᵀ is their correlation matrix and L is lower triangular.
So each input is drawn given those before it, and the first ones can be shared by several parts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pisa_hpc.kernels.jit import Floats


@dataclass(frozen=True)
class Copula:
    """Points have their variables along the first axis, in the order of `matrix`."""

    matrix: Floats

    @classmethod
    def of(cls, matrix: Floats | None, variables: int) -> Self:
        """No matrix means independence."""
        return cls(np.eye(variables) if matrix is None else matrix)

    def reordered(self, order: list[int]) -> "Copula":
        return Copula(self.matrix[np.ix_(order, order)])

    @cached_property
    def factor(self) -> Floats:
        """L."""
        return np.ascontiguousarray(np.linalg.cholesky(self.matrix), np.float64)

    @cached_property
    def inverse(self) -> Floats:
        """L⁻¹."""
        return np.tril(np.linalg.inv(self.factor))

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The variables, in sets that are independent of each other."""
        linked = np.linalg.matrix_power(self.matrix != 0, len(self.matrix))
        return sorted({tuple(np.flatnonzero(row).tolist()) for row in linked})

    def correlated(self, z: Floats) -> Floats:
        return np.einsum("ij,j...->i...", self.factor, z)

    def independent(self, s: Floats) -> Floats:
        return np.einsum("ij,j...->i...", self.inverse, s)

    def scores(self, z: Floats, drawn: slice = slice(None)) -> Floats:
        """∂ ln f / ∂μ and ∂ ln f / ∂ ln σ of each input's standard normal, as (2, variables, ...).

        f is the density of the variables `drawn`, given those before them. The mean of a risk
        times a score is the risk's derivative.
        """
        shift = np.einsum("ki,k...->i...", self.inverse[drawn], z[drawn])
        spread = shift * self.correlated(z)
        spread[drawn] -= 1.0
        return np.array([shift, spread])

    def towards(self, directions: Floats) -> Floats:
        """For each column, the z of its length at which that sum of the inputs' s is greatest."""
        turned = self.factor.T @ directions
        lengths, new = (np.linalg.norm(rays, axis=0) for rays in (directions, turned))
        return turned * lengths / np.where(new > 0, new, 1.0)
