"""A distribution of initial flaws by maximum likelihood, from findings that each say only how
likely they were for a flaw of any size."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import optimize, special, stats

from pisa_hpc.fit.profile import profile_bound
from pisa_hpc.kernels.jit import Floats

Family = Literal["lognormal", "weibull"]
_GREATEST_SCALE = 12.0
_FARTHEST = 30.0  # in ln(size)
_LEAST_CHANCE = 1e-290


@dataclass(frozen=True)
class Evidence:
    #: Cut ln(flaw size) into cells, of which the first and last have no end.
    edges: Floats
    #: The chance of each finding given a flaw in each cell, but for a factor on each row.
    chances: Floats
    #: The sites that gave each finding.
    counts: Floats
    ages: Floats
    #: The sites whose crack was measured.
    measured: float
    #: The least scale of ln(size) that these chances can resolve.
    least_scale: float


def title(family: Family) -> str:
    return family.replace("w", "W")


def share_below(family: Family, z: Floats) -> Floats:
    """The distribution function of (ln size − location) / scale."""
    return special.ndtr(z) if family == "lognormal" else -np.expm1(-np.exp(np.minimum(z, 50)))


def share_above(family: Family, z: Floats) -> Floats:
    return special.ndtr(-z) if family == "lognormal" else np.exp(-np.exp(np.minimum(z, 50)))


def score(family: Family, share: float) -> float:
    """The inverse of `share_below`."""
    return special.ndtri(share) if family == "lognormal" else math.log(-math.log1p(-share))


@dataclass(frozen=True)
class FlawFit:
    """ln(size) = location + scale · z, with z normal, or for a Weibull a smallest extreme value."""

    family: Family
    evidence: Evidence

    @property
    def location(self) -> float:
        return self._best[0]

    @property
    def scale(self) -> float:
        return math.exp(self._best[1])

    @cached_property
    def deviance(self) -> float:
        return self._deviance(*self._best)

    @property
    def is_narrow(self) -> bool:
        """Whether the scale is too small to resolve."""
        return bool(self._best[1] < self._log_scales[0] + 0.01)

    @property
    def is_possible(self) -> bool:
        """Whether a finite scale gives every finding a chance that can be computed."""
        is_finite = self.scale < 0.99 * _GREATEST_SCALE
        return is_finite and bool(self._chances(*self._best).min() > _LEAST_CHANCE)

    def age_test(self) -> float:
        """The p-value of one distribution for both the younger and the older half of the sites."""
        every = self.evidence
        order = np.argsort(every.ages)
        middle = every.ages[order][
            np.searchsorted(every.counts[order].cumsum(), every.counts.sum() / 2)
        ]
        young = every.ages <= middle if middle < every.ages.max() else every.ages < middle
        if not young.any():
            return 1.0
        halves = (
            replace(every, chances=every.chances[half], counts=every.counts[half])
            for half in (young, ~young)
        )
        gain = self.deviance - sum(FlawFit(self.family, half).deviance for half in halves)
        return float(stats.chi2.sf(gain, 2))

    def size_at(self, share: float) -> float:
        return math.exp(self.location + self.scale * score(self.family, share))

    def size_bound(self, share: float, probability: float) -> float:
        """The size that the true `size_at(share)` lies below with `probability`."""
        best, limit = math.log(self.size_at(share)), self._limit(probability)
        end = best + math.copysign(_FARTHEST, probability - 0.5)
        return math.exp(profile_bound(lambda x: self._through(share, x)[0] - limit, best, end))

    def scale_bound(self, probability: float) -> float:
        limit, reach = self._limit(probability), 4 * self.scale + 2

        def excess(log_scale: float) -> float:
            span = reach + 4 * math.exp(log_scale)
            locations = self.location + np.linspace(-span, span, 9)
            near = locations[np.argmin([self._deviance(at, log_scale) for at in locations])]
            least = optimize.minimize_scalar(
                lambda location: self._deviance(location, log_scale),
                bounds=(near - span / 4, near + span / 4),
                method="bounded",
                options={"xatol": 1e-4},
            )
            return min(least.fun, self._deviance(self.location, log_scale)) - limit

        end = self._log_scales[int(probability > 0.5)]
        if abs(end - self._best[1]) < 1e-3:
            return math.inf if probability > 0.5 else 0.0
        return math.exp(profile_bound(excess, self._best[1], end))

    def likeliest_through(self, share: float, size: float) -> tuple[float, float]:
        """The location and scale of the likeliest distribution that has `share` below `size`."""
        scale = math.exp(self._through(share, math.log(size))[1])
        return math.log(size) - scale * score(self.family, share), scale

    @property
    def _log_scales(self) -> tuple[float, float]:
        return math.log(self.evidence.least_scale), math.log(_GREATEST_SCALE)

    def _limit(self, probability: float) -> float:
        """The deviance at a bound. It is exact for the mean of normal data, and tends to χ²(1)."""
        n = max(self.evidence.measured, 2)
        return self.deviance + n * math.log1p(special.stdtrit(n - 1, probability) ** 2 / (n - 1))

    def _through(self, share: float, x: float) -> tuple[float, float]:
        """The least deviance with `share` below ln(size) = x, and its ln(scale)."""
        z, (least, most), best = score(self.family, share), self._log_scales, self._best[1]

        def deviance(log_scale: float) -> float:
            return self._deviance(x - math.exp(log_scale) * z, log_scale)

        found = optimize.minimize_scalar(
            deviance, bounds=(max(best - 2, least), most), method="bounded", options={"xatol": 1e-3}
        )
        return min((found.fun, found.x), (deviance(best), best))

    @cached_property
    def _best(self) -> Floats:
        edges = self.evidence.edges
        starts = [(at, s) for at in np.linspace(edges[0], edges[-1], 12) for s in (-1.0, 0.5)]
        start = np.array(min(starts, key=lambda point: self._deviance(*point)))
        # The scale is clipped, not bounded, since a simplex collapses against a bound.
        found = optimize.minimize(
            lambda v: self._deviance(v[0], np.clip(v[1], *self._log_scales)),
            start,
            method="Nelder-Mead",
            options={
                "xatol": 1e-5,
                "fatol": 1e-7,
                "initial_simplex": start + 0.3 * np.eye(3, 2),
                "maxfev": 2000,
            },
        )
        return np.array([found.x[0], np.clip(found.x[1], *self._log_scales)])

    def _deviance(self, location: float, log_scale: float) -> float:
        return -2 * float(self.evidence.counts @ np.log(self._chances(location, log_scale)))

    def _chances(self, location: float, log_scale: float) -> Floats:
        z = np.r_[-np.inf, (self.evidence.edges - location) / math.exp(log_scale), np.inf]
        middle = max(int(np.searchsorted(z, 0.0)) - 1, 0)  # Each tail keeps its own digits.
        lower = np.diff(share_below(self.family, z[: middle + 1]))
        upper = -np.diff(share_above(self.family, z[middle:]))
        cells = np.concatenate([lower, upper])
        cells[cells < 1e-280] = 0.0  # Subnormal numbers are slow.
        return np.maximum(self.evidence.chances @ cells, _LEAST_CHANCE)
