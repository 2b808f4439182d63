"""The distribution of a life, or of any positive quantity, from tallies of a fixed size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pisa_hpc.engine.task import Block, Tally
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.tallies import bin_edges, tally_values
from pisa_hpc.statistics.bounds import LEVELS, binomial_bounds, z_for

QUANTILES = (0.0001, 0.000223, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)
_CURVE_POINTS = 80


def tally_life(block: Block, name: str, values: Floats, centre: float) -> None:
    """Add a block's lives to `block`. `centre`, any typical life, keeps the moments accurate."""
    counts, moments, extremes = tally_values(np.ascontiguousarray(values, float), float(centre))
    block.sums[f"{name}.counts"], block.sums[f"{name}.moments"] = counts, moments
    block.peaks[f"{name}.extremes"], block.peaks[f"{name}.centre"] = extremes, np.array(centre)


class Life:
    """What `tally_life` gathered. Infinite lives count in probabilities, but not in moments."""

    def __init__(self, tally: Tally, name: str) -> None:
        counts = tally.sums[f"{name}.counts"]
        self.count, self.unlimited = int(counts.sum()), int(counts[-1])
        self.finite = self.count - self.unlimited
        lowest, self.longest = map(float, tally.peaks[f"{name}.extremes"])
        self.shortest = -lowest
        self._cumulative = np.r_[0, np.cumsum(counts[:-1])]
        self._edges = np.clip(bin_edges(), self.shortest, self.longest)
        self._edges[[0, -1]] = self.shortest, self.longest
        m1, m2, m3, m4 = tally.sums[f"{name}.moments"] / (self.finite or math.nan)
        self.mean = float(tally.peaks[f"{name}.centre"] + m1)
        self._second = max(m2 - m1**2, 0.0) if self.shortest != self.longest else 0.0
        self._fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4

    @property
    def sd(self) -> float:
        n = self.finite
        return math.sqrt(self._second * n / (n - 1)) if n > 1 else math.nan

    @property
    def mean_se(self) -> float:
        return self.sd / math.sqrt(max(self.finite, 1))

    @property
    def sd_se(self) -> float:
        """From the fourth moment: the chi-squared interval is too narrow for a skewed life."""
        if not self.sd > 0:
            return self.sd
        n, variance = self.finite, self.sd**2
        spread = (self._fourth - variance**2 * (n - 3) / (n - 1)) / n
        return math.sqrt(max(spread, 0.0) / variance) / 2

    def failures_by(self, ages: ArrayLike) -> Floats:
        """How many lives are at most `ages`, linear within a bin of the histogram."""
        if not self.finite:
            return np.zeros(np.shape(ages))
        return np.interp(np.asarray(ages, float), self._edges, self._cumulative)

    def at_rank(self, rank: float) -> float:
        """The life that `rank` of the samples do not exceed."""
        if rank > self.finite:
            return math.inf
        above = max(int(np.searchsorted(self._cumulative, rank)), 1)
        span = slice(above - 1, above + 1)
        return float(np.interp(rank, self._cumulative[span], self._edges[span]))

    def quantile(self, p: float) -> float:
        """NaN where under one sample is expected beyond it: a tail is never extrapolated."""
        return self.at_rank(p * self.count) if min(p, 1 - p) * self.count >= 0.5 else math.nan

    def quantile_bounds(self, p: float, level: float = 0.95) -> tuple[float, float]:
        """Bounds from the order statistics; NaN on a side that the samples do not reach."""
        low, high = (_binomial_quantile(tail, self.count, p) for tail in _tails(level))
        return (
            self.at_rank(low - 1) if low >= 1 else math.nan,
            self.at_rank(high + 1) if high < self.count else math.nan,
        )

    def summary(self, quantiles: Sequence[float] = QUANTILES) -> dict[str, Any]:
        """A *life*, as the results give it."""
        return {
            "mean": self.mean,
            "mean_se": self.mean_se,
            "mean_bounds": {f"{c:g}": _around(self.mean, self.mean_se, c) for c in LEVELS},
            "sd": self.sd,
            "sd_se": self.sd_se,
            "sd_bounds": {f"{c:g}": _around(self.sd, self.sd_se, c) for c in LEVELS},
            "min": self.shortest,
            "max": self.longest if self.finite else math.nan,
            "samples": self.count,
            "unlimited": self.unlimited,
            "quantiles": {f"{p:g}": self.quantile(p) for p in quantiles},
            "quantile_bounds": {f"{p:g}": self.quantile_bounds(p) for p in quantiles},
            "curves": self.curves(),
        }

    def curves(self) -> dict[str, Floats]:
        """The CDF at each `life`; the PDF and hazard over the step that ends there; 95% bounds."""
        ages = self._ages()
        failed = np.round(self.failures_by(ages))
        in_step, width = np.diff(failed, prepend=0), np.diff(ages, prepend=0)
        at_risk = self.count - failed + in_step
        lower, upper = binomial_bounds(failed, self.count)
        step_lower, step_upper = binomial_bounds(in_step, self.count)
        seen = np.where(in_step > 0, 1.0, np.nan)  # An empty step has only its upper bound.
        exposure = width * (at_risk - in_step / 2) / self.count
        return {
            "life": ages,
            "cdf": np.where(failed > 0, failed / self.count, np.nan),
            "cdf_lower": lower,
            "cdf_upper": upper,
            "pdf": in_step / self.count / width,
            "pdf_se": np.sqrt(in_step * (1 - in_step / self.count)) / self.count / width,
            "hazard": seen * in_step / self.count / exposure,
            "hazard_lower": step_lower / exposure,
            "hazard_upper": step_upper / exposure,
        }

    def _ages(self) -> Floats:
        """Equal steps over the bulk of the lives, after shorter ones through the lower tail."""
        if not self.finite or self.longest <= 0:
            return np.empty(0)
        last = self.at_rank(0.999 * self.finite) or self.longest
        first = max(self.shortest, last * 1e-12)
        if last <= first * 1.01:
            return np.array([self.longest])
        equal = np.linspace(first, last, _CURVE_POINTS + 1)
        steps = math.ceil(math.log(equal[4] / first) / math.log(1.25))
        return np.r_[np.geomspace(first, equal[4], max(steps, 4) + 1)[:-1], equal[4:]]


def _around(value: float, se: float, level: float) -> tuple[float, float]:
    return max(value - z_for(level) * se, 0.0), value + z_for(level) * se


def _tails(level: float) -> tuple[float, float]:
    return (1 - level) / 2, (1 + level) / 2


def _binomial_quantile(tail: float, trials: int, p: float) -> int:
    """The least k with P(K <= k) >= tail."""
    from scipy.special import betainc

    low, high = -1, trials
    while high - low > 1:
        k = (low + high) // 2
        low, high = (low, k) if betainc(trials - k, k + 1, 1 - p) >= tail else (k, high)
    return high
