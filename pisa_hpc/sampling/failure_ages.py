"""From weighted lives to the probability and the density of failure at given ages."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pisa_hpc.engine.task import Block, Tally
from pisa_hpc.kernels import failure_ages
from pisa_hpc.kernels.failure_ages import DENSITY, DENSITY_SQUARES, FAILED, FAILED_SQUARES
from pisa_hpc.kernels.jit import Floats

#: A central difference reaches this far each way, as a share of the age and in ln(probability).
_LONGEST_REACH, _LOG_REACH = 0.03, 0.75


class Risk(NamedTuple):
    """Estimates at each age. `effective` is Kish's count of the failures behind `failed`."""

    failed: Floats
    failed_se: Floats
    density: Floats
    density_se: Floats
    effective: Floats


@dataclass(frozen=True)
class AgeGrid:
    """Rising ages, each with the trailing window that its density is taken over."""

    ages: Floats
    windows: Floats

    @classmethod
    def of(cls, ages: ArrayLike, breaks: ArrayLike = ()) -> Self:
        """The density may jump just after the ages in `breaks`, so no window reaches across one."""
        ages, breaks = np.asarray(ages, float), np.r_[-1.0, np.asarray(breaks, float)]
        since = ages - breaks[np.searchsorted(breaks, ages) - 1]
        return cls(ages, np.maximum(np.minimum(failure_ages.WINDOW * ages, since), 1.0))

    def tally(self, block: Block, lives: Floats, weights: Floats) -> None:
        lives = np.ascontiguousarray(lives)
        block.sums["risk"] = failure_ages.tally_failures(lives, weights, self.ages, self.windows)
        block.sums["weight"] = np.array(weights.sum())

    def risk(self, tally: Tally) -> Risk:
        count, sums = tally.count, tally.sums["risk"]

        def estimate(total: Floats, squares: Floats) -> tuple[Floats, Floats]:
            variance = np.maximum(squares / count - (total / count) ** 2, 0.0) / max(count - 1, 1)
            return np.maximum(total / count, 0.0), np.sqrt(variance)

        failed, squares = np.cumsum(sums[[FAILED, FAILED_SQUARES]], axis=1)
        effective = np.divide(failed**2, squares, out=np.zeros_like(failed), where=squares > 0)
        probability, se = estimate(failed, squares)
        # The weights' mean is 1 only on average. This leaves a small probability as it is, and
        # ends the curve at 1, so that the few survivors are not lost in that noise.
        probability /= 1 + probability * (1 - count / (tally.sums["weight"] or count))
        return Risk(probability, se, *estimate(sums[DENSITY], sums[DENSITY_SQUARES]), effective)

    def tail_risk(self, tally: Tally, start: float) -> Risk:
        """`risk`, with the density as P d(ln P)/dt by a central difference.

        In the tail P rises several times over within a window, and a trailing kernel falls short
        of it. This form is exact where ln P is a parabola. It needs close ages on both sides of
        each, all after `start`, and no break.
        """
        risk, ages = self.risk(tally), self.ages
        variance = np.cumsum(tally.sums["risk"][FAILED_SQUARES]) / tally.count**2
        logs = np.log(np.maximum(risk.failed, 1e-300))

        def around(values: Floats, reach: Floats) -> tuple[Floats, Floats]:
            return np.interp(ages - reach, ages, values), np.interp(ages + reach, ages, values)

        room = np.minimum(0.5 * (ages - start), ages[-1] - ages)
        reach = longest = np.maximum(np.minimum(_LONGEST_REACH * ages, room), 0.5)
        for _ in range(3):
            before, after = around(logs, reach)
            change = np.clip(0.5 * (after - before), 1e-9, 4 * _LOG_REACH)
            reach = np.clip(reach * _LOG_REACH / change, 0.5, longest)
        before, after = around(logs, reach)
        known = before > logs - 4 * _LOG_REACH
        slope = np.where(known, (after - before) / (2 * reach), 0.0)
        # The failures before, up to and after an age are independent, and each moves the estimate.
        from_after = np.exp(logs - after) / (2 * reach)
        from_near = slope + from_after
        from_before = from_near - np.exp(np.where(known, logs - before, 0.0)) / (2 * reach)
        early, late = around(variance, reach)
        spread = from_before**2 * early + from_near**2 * (variance - early)
        se = np.sqrt(np.maximum(spread + from_after**2 * (late - variance), 0.0))
        first = ages <= start + 1
        return risk._replace(
            density=np.where(first, risk.failed, slope * risk.failed),
            density_se=np.where(first, risk.failed_se, se),
        )
