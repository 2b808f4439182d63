"""The proposal of importance sampling: a mixture of normal densities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pisa_hpc.kernels import mixture, sobol
from pisa_hpc.kernels.jit import Floats

#: The standard deviations of the components that search for failures, all centred on zero.
_WIDE_SPREADS = (2.0, 3.0, 4.5)
_TAIL_CENTRE, _TAIL_SPREAD = 5.5, 2.0


@dataclass(frozen=True)
class Mixture:
    """A mixture of normal densities. In a proposal, the first is the standard normal itself,
    which bounds every weight by one over its share."""

    shares: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def standard(cls, variables: int) -> "Mixture":
        return cls.round(np.ones(1), np.zeros((1, variables)), np.ones(1))

    @classmethod
    def wide(cls, variables: int) -> "Mixture":
        """Reaches any half-space with a probability above 1e-20 in about 1 sample of 100."""
        return cls.round(np.full(3, 1 / 3), np.zeros((3, variables)), np.array(_WIDE_SPREADS))

    @classmethod
    def exploring(cls, variables: int) -> "Mixture":
        """`wide`, and both tails of each variable while the others stay ordinary."""
        axes = np.concatenate([np.eye(variables), -np.eye(variables)])
        covariances = np.eye(variables) + (_TAIL_SPREAD**2 - 1) * axes[:, None] * axes[:, :, None]
        tails = cls(np.full(len(axes), 1 / len(axes)), _TAIL_CENTRE * axes, covariances)
        return cls.blend(
            [(0.05, cls.standard(variables)), (0.5, cls.wide(variables)), (0.45, tails)]
        )

    @classmethod
    def round(cls, shares: Floats, means: Floats, spreads: Floats) -> "Mixture":
        return cls(shares, means, spreads[:, None, None] ** 2 * np.eye(means.shape[1]))

    @classmethod
    def blend(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        parts = [(share, part) for share, part in parts if share > 0]
        shares = np.concatenate([share * part.shares for share, part in parts])
        means = np.concatenate([part.means for _, part in parts])
        covariances = np.concatenate([part.covariances for _, part in parts])
        return cls(shares / shares.sum(), means, covariances)

    @property
    def is_standard(self) -> bool:
        return self.shares.size == 1

    @property
    def standard_share(self) -> float:
        return float(self.shares[0])

    @cached_property
    def _factors(self) -> Floats:
        return np.linalg.cholesky(self.covariances).astype(np.float64)

    @cached_property
    def _whiteners(self) -> Floats:
        return np.ascontiguousarray(np.tril(np.linalg.inv(self._factors)), np.float64)

    def place(self, z: Floats, choices: Floats) -> None:
        """Turn standard normal points (variables, samples) into draws, in place."""
        mixture.place(z, choices, self.shares, self.means, self._factors)

    def place_points(self, points: Floats) -> Floats:
        """Turn Sobol points (variables, samples) into draws."""
        return sobol.place(points, *self._along_axis)

    @cached_property
    def _along_axis(self) -> tuple[Floats, Floats, Floats]:
        """Shares, means and factors for Sobol points. The first coordinate of those is the most
        even, so it is turned to run across the edge of failure, as the means suggest it lies."""
        axis = self.shares @ self.means
        axis = axis / np.maximum(np.linalg.norm(axis), 1e-300)
        order = np.argsort(self.means @ axis, kind="stable")
        factors = self._factors[order]
        across = np.einsum("cij,ci->cj", factors, self.means[order] + axis)
        # Householder's reflection takes the first coordinate there.
        across[:, 0] += np.copysign(np.linalg.norm(across, axis=1), across[:, 0])
        across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
        turned = factors - 2 * (factors @ across[:, :, None]) * across[:, None]
        turned[:, :, 0] *= -np.copysign(1.0, across[:, :1])
        return self.shares[order], self.means[order], turned

    def ratio(self, z: Floats) -> Floats:
        """This density over the standard normal one."""
        return mixture.density_ratio(z, self.shares, self.means, self._whiteners)
