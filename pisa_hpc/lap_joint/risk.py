"""Risk against age: joining the two estimates, bounding the unresolved, finding the threshold."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.lap_joint.inspection import UNFORCED_SHARE
from pisa_hpc.sampling.early_failures import Risk
from pisa_hpc.sampling.site_mixture import STANDARD_SHARE
from pisa_hpc.statistics.bounds import binomial_bounds, upper_bound

#: An importance-sampled estimate needs this many effective failures; earlier ages get a bound.
FEWEST_FAILURES = 10
#: Plain Monte Carlo takes over from this probability.
_HANDOVER = 0.02


@dataclass(frozen=True)
class Curve:
    """`pof` and `hazard` are NaN where only an upper bound on `pof` is known."""

    ages: Floats
    pof: Floats
    pof_se: Floats
    #: One-sided, at 95%.
    pof_upper: Floats
    hazard: Floats
    hazard_se: Floats

    @classmethod
    def counted(cls, ages: Floats, risk: Risk, count: int) -> Self:
        """From plain Monte Carlo, with the exact binomial bound."""
        upper = binomial_bounds(np.round(risk.failed * count), count, level=0.9)[1]
        return cls._of(ages, risk, risk.failed > 0, upper)

    @classmethod
    def weighted(cls, ages: Floats, risk: Risk, count: int, floor: float) -> Self:
        """From importance sampling that was fitted down to `floor`. The first sound estimate
        bounds the ages before it."""
        sound = (risk.effective >= FEWEST_FAILURES) & (risk.failed >= floor / 10)
        known = np.logical_or.accumulate(sound)
        upper = np.minimum(upper_bound(risk.failed, risk.failed_se), 1.0)
        unseen = np.minimum(upper + 3 / (count * STANDARD_SHARE * UNFORCED_SHARE), 1.0)
        earlier = np.minimum(upper[known][0], unseen) if known.any() else unseen
        return cls._of(ages, risk, known, np.where(known, upper, earlier))

    @classmethod
    def _of(cls, ages: Floats, risk: Risk, known: NDArray[np.bool_], upper: Floats) -> Self:
        pof, mask = np.minimum(risk.failed, 1.0), np.where(known, 1.0, np.nan)
        surviving = np.maximum(1 - pof, 1e-300)
        seen = np.where(risk.density > 0, mask, np.nan)
        hazard = np.where(pof < 1, np.minimum(risk.density / surviving, 1.0) * seen, np.nan)
        hazard_se = np.where(np.isnan(hazard), np.nan, np.minimum(risk.density_se / surviving, 1.0))
        return cls(ages, pof * mask, risk.failed_se * mask, upper, hazard, hazard_se)

    def joined_to(self, plain: "Curve") -> "Curve":
        """This curve while the risk is small; from there, `plain` tells the survivors' fate."""
        late = plain.pof >= _HANDOVER
        at, pof, se, upper = int(np.argmax(late)), plain.pof, plain.pof_se, plain.pof_upper
        if late[at] and self.pof[at] > 0 and plain.pof[at] < 0.5:  # Else `plain` stands alone.
            late[at] = False
            share = (plain.pof - plain.pof[at]) / (1 - plain.pof[at])
            survivors = plain.pof[at] * (1 - plain.pof[at]) ** 2 / plain.pof_se[at] ** 2
            pof = self.pof[at] + (1 - self.pof[at]) * share
            variance = (1 - self.pof[at]) ** 2 * share * (1 - share) / survivors
            se = np.sqrt(np.maximum(variance + ((1 - share) * self.pof_se[at]) ** 2, 0.0))
            upper = np.minimum(upper_bound(pof, se), 1.0)
        bound = np.where(
            np.isnan(self.pof), np.minimum(self.pof_upper, plain.pof_upper), self.pof_upper
        )
        later = pof, se, upper, plain.hazard, plain.hazard_se
        earlier = self.pof, self.pof_se, bound, self.hazard, self.hazard_se
        return Curve(
            self.ages, *(np.where(late, b, a) for a, b in zip(earlier, later, strict=True))
        )

    def threshold(self, target: float) -> tuple[float, float]:
        """The age at which `pof` reaches `target`, and its standard error; NaN if out of reach."""
        pof, se = np.nan_to_num(self.pof), np.nan_to_num(self.pof_se)
        age = self._crossing(pof, target)
        if not age > 0:
            return age, age
        relative = np.interp(age, self.ages, se) / target
        late, early = (self._crossing(pof, target * math.exp(k * relative)) for k in (1, -1))
        spans = [span for span in (late - age, age - early) if not math.isnan(span)]
        return age, sum(spans) / len(spans) if spans else math.nan

    def _crossing(self, pof: Floats, level: float) -> float:
        """Linear in log probability between ages. It must be bracketed, never extrapolated."""
        after = int(np.argmax(pof >= level))
        if pof[after] < level:
            return math.nan
        if after == 0:
            return float(self.ages[0])
        if pof[after - 1] == 0:
            return float(self.ages[after - 1]) if self.pof_upper[after - 1] < level else math.nan
        span = slice(after - 1, after + 1)
        return float(np.interp(math.log(level), np.log(pof[span]), self.ages[span]))
