"""Each airplane's risks and the fleet's, from the counts of samples that they all share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.engine.task import Tally
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.safe_life.service import Exposure
from pisa_hpc.statistics.bounds import binomial_bounds, upper_bound

#: With fewer surviving samples than this, a risk is hardly known.
FEW_SURVIVORS = 20


class Risk(NamedTuple):
    """`value` and `se` are NaN where only the 95% bound `upper` is known."""

    value: Floats
    se: Floats
    upper: Floats

    @classmethod
    def of(cls, value: Floats, se: Floats, upper: Floats) -> "Risk":
        unseen = (value <= 0) & (upper > 0)
        return cls(np.where(unseen, np.nan, value), np.where(unseen, np.nan, se), upper)

    def named(self, name: str, *place: int | Ints) -> dict[str, Floats]:
        return {name + end: x[place] for end, x in zip(("", "_se", "_upper"), self, strict=True)}


@dataclass(frozen=True)
class Counts:
    """The tally of a `FailureTask`. Arrays are by airplane and date."""

    exposure: Exposure
    tally: Tally
    window: float

    @cached_property
    def flies(self) -> NDArray[np.bool_]:
        return self.exposure.years > 0

    @cached_property
    def survivors(self) -> Ints:
        """By airplane: the samples that survived its past."""
        return self.tally.count - self.tally.sums["past"]

    @cached_property
    def _trials(self) -> Ints:
        return np.maximum(self.survivors, 1)[:, None]

    @cached_property
    def share_failed(self) -> Floats:
        return self.tally.sums["failures"] / self._trials

    @cached_property
    def pof(self) -> Risk:
        p = self.share_failed
        _, upper = binomial_bounds(self.tally.sums["failures"], self._trials, level=0.9)
        return Risk.of(p, np.sqrt(p * (1 - p) / self._trials), upper * self.flies)

    @cached_property
    def _none_fails(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log1p(-self.share_failed).sum(axis=0)

    def weights(self) -> Floats:
        """How the expected failures, and the chance of any, change with one more failed sample."""
        p = self.share_failed
        others_last = np.divide(np.exp(self._none_fails), 1 - p, out=np.zeros(p.shape), where=p < 1)
        return np.stack([np.ones(p.shape), others_last], axis=1) / self._trials[:, None]

    def totals(self, influence: Floats) -> tuple[Risk, Risk]:
        """The expected failures and the chance of any, with the sums of an `InfluenceTask`.

        Each bound takes in the bounds of the airplanes for which no sample failed.
        """
        sums, squares = np.moveaxis(influence, -1, 0)
        errors = np.sqrt(np.maximum(squares - sums**2 / self.tally.count, 0.0))
        unseen = np.where(self.share_failed > 0, 0.0, self.pof.upper).sum(axis=0)
        expected, any_failure = self.share_failed.sum(axis=0), -np.expm1(self._none_fails)
        most = np.minimum(upper_bound(expected, errors[0]) + unseen, self.flies.sum(axis=0))
        likeliest = np.minimum(upper_bound(any_failure, errors[1]) + unseen, 1.0)
        return Risk.of(expected, errors[0], most), Risk.of(any_failure, errors[1], likeliest)

    def highest_hazard(self, per: int) -> tuple[Risk, Floats]:
        """By airplane: its highest risk an hour (`per` 0) or a flight (1), and the year of that."""
        lasting = self.tally.count - self.tally.sums["gone"]
        sums, squares = np.moveaxis(self.tally.sums["growth"][:, :, per], -1, 0)
        scale = self.flies[:, -1:] / (2 * self.window * np.maximum(lasting, 1))
        value, se = sums * scale, np.sqrt(squares) * scale
        # No one flight or hour is riskier than all of them together.
        upper = np.where(
            value.any(axis=1), upper_bound(value, se).max(axis=1), self.pof.upper[:, -1]
        )
        upper = np.where(self.flies[:, -1] & (lasting[:, -1] < FEW_SURVIVORS), 1.0, upper)
        peak = np.arange(len(value)), value.argmax(axis=1)
        risk = Risk.of(np.minimum(value[peak], 1.0), se[peak], np.minimum(upper, 1.0))
        return risk, np.where(value[peak] > 0, self.exposure.checks[peak], np.nan)
