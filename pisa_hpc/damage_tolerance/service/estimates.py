"""Figures and their errors, from the sums of a fleet's tasks (Eqs. L6 to L8).

There is a task for each node of the uncertain numbers, and all use the same random numbers. Every
figure is a smooth function of the sums, so it is linearised, and its error is the scatter of that
linear term between the batches. That takes in the error of the posterior's weights too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.service.task import BATCHES
from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.jit import Floats

#: Student's t for 19 degrees of freedom over the normal's, at 95%.
_FEW_BATCHES = 2.093 / 1.960
#: The relative error of the flaw's lattice and of the growth histories, which no samples lessen.
_NUMERICAL_ERROR = 0.003


class Figure(NamedTuple):
    """Values at one node, and by how much each batch (the first axis) would change them."""

    value: Floats
    changes: Floats

    def total(self) -> "Figure":
        """The sum over the airplanes, which are the first axis of the values."""
        return Figure(self.value.sum(axis=0), self.changes.sum(axis=1))


class Estimate(NamedTuple):
    value: Floats
    se: Floats


def ratio(above: Floats, below: Floats) -> Figure:
    """Of sums (airplanes, batches, ...), less its bias of the first order. It is 0 for 0 / 0."""
    above, below = above.swapaxes(0, 1), below.swapaxes(0, 1)
    below = below.reshape(below.shape + (1,) * (above.ndim - below.ndim))
    mean = below.mean(axis=0)
    scale = np.divide(1.0, mean, out=np.zeros_like(mean), where=mean > 1e-300)
    value = above.mean(axis=0) * scale
    changes = (above - value * below) * scale
    bias = -(changes * below * scale).mean(axis=0) / (BATCHES - 1)
    return Figure(value - np.clip(bias, -np.abs(value) / 2, np.abs(value) / 2), changes)


def any_of(chances: Figure) -> Figure:
    """The chance that at least one of independent airplanes fails."""
    none = np.maximum(1.0 - chances.value, 1e-16)
    logarithm = np.log1p(-np.minimum(chances.value, 1 - 1e-16)).sum(axis=0)
    return Figure(-np.expm1(logarithm), np.exp(logarithm) * (chances.changes / none).sum(axis=1))


@dataclass(frozen=True)
class Node:
    """The means (airplanes, batches, ...) at one value of the uncertain numbers."""

    log_prior: float
    sums: Arrays

    @cached_property
    def likelihoods(self) -> Floats:
        return self.sums["likelihood"].mean(axis=1)

    @cached_property
    def _relative(self) -> Floats:
        return self.sums["likelihood"] / np.maximum(self.likelihoods, 1e-300)[:, None] - 1.0

    @cached_property
    def log_posterior(self) -> Figure:
        """The logarithm of an estimate is low by half its relative variance, which is put back."""
        if not (self.likelihoods > 1e-300).all():
            return Figure(np.array(-np.inf), np.zeros(BATCHES))
        variance = (self._relative**2).mean(axis=1) / (BATCHES - 1)
        value = self.log_prior + (np.log(self.likelihoods) + variance / 2).sum()
        return Figure(np.array(value), self._relative.sum(axis=0))

    def given_record(self, name: str) -> Figure:
        return ratio(self.sums[name], self.sums["likelihood"])

    def hazard(self) -> Figure:
        failing, survived = self.sums["flights"][..., 1], self.sums["flights"][..., 2]
        return ratio(failing, failing + survived)

    def sfpof(self) -> Figure:
        return ratio(self.sums["flights"][..., 0], self.sums["likelihood"])

    def effective_share(self) -> Floats:
        """Kish's effective samples of each airplane's record, over all its samples."""
        return self.likelihoods**2 / np.maximum(self.sums["squares"].mean(axis=1), 1e-300)


def weights_of(nodes: Sequence[Node]) -> Floats:
    logs = np.array([node.log_posterior.value for node in nodes])
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def posterior_mean(nodes: Sequence[Node], figures: Sequence[Figure]) -> Estimate:
    """Of a figure that is given at each node."""
    terms = list(zip(weights_of(nodes), nodes, figures, strict=True))
    mean = np.asarray(sum(weight * figure.value for weight, _, figure in terms))
    changes = np.asarray(
        sum(
            weight
            * (figure.changes + np.multiply.outer(node.log_posterior.changes, figure.value - mean))
            for weight, node, figure in terms
        )
    )
    scatter = _FEW_BATCHES * np.sqrt((changes**2).mean(axis=0) / (BATCHES - 1))
    return Estimate(mean, np.hypot(scatter, _NUMERICAL_ERROR * mean))
