"""Hit/miss regression with likelihood-ratio bounds, after MIL-HDBK-1823A, Appendix G."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from pisa_hpc.errors import InputError
from pisa_hpc.fit.profile import profile_bound
from pisa_hpc.kernels.jit import Floats


class Link(NamedTuple):
    """A symmetric distribution function, its logarithm, its inverse and its log density."""

    cdf: Any
    log_cdf: Any
    ppf: Any
    log_pdf: Callable[[Floats], Floats]


_NORMAL = Link(
    special.ndtr, special.log_ndtr, special.ndtri, lambda z: -(z * z + math.log(2 * math.pi)) / 2
)
_LOGISTIC = Link(
    special.expit, special.log_expit, special.logit, lambda z: 2 * special.log_expit(z) - z
)
#: The link of each POD model, and whether it acts on the logarithm of size.
MODELS = {
    "lognormal": (_NORMAL, True),
    "log-logistic": (_LOGISTIC, True),
    "probit": (_NORMAL, False),
    "logistic": (_LOGISTIC, False),
}
#: The fall in deviance that calls for a ceiling: the 5% point of half χ²(0) and half χ²(1).
CEILING_GAP = 2.706
_FARTHEST = 64.0  # standard deviations of the data, beyond which a bound does not exist
_LOG_SLOPES, _LOG_ODDS = (-15.0, 12.0), (-14.0, 14.0)


class Shape(NamedTuple):
    """POD = maximum · link(slope · (x − middle)), with x in standard deviations of the data."""

    middle: float
    slope: float
    maximum: float


@dataclass(frozen=True)
class HitMiss:
    """POD = maximum · link(b0 + b1 x), with x the size or its logarithm, fitted to `hits` (1 or
    0), each seen `counts` times. A `ceiling` of None is fitted too."""

    model: str
    sizes: Floats
    hits: Floats
    counts: Floats | float = 1.0
    ceiling: float | None = 1.0

    @cached_property
    def deviance(self) -> float:
        """-2 ln likelihood: of the models for one set of data, the lowest fits best."""
        return self._deviance(self._likeliest)

    @property
    def maximum(self) -> float:
        return self._shape.maximum

    @cached_property
    def freed(self) -> "HitMiss":
        """The same fit, with its ceiling fitted too."""
        return replace(self, ceiling=None)

    @property
    def ceiling_gap(self) -> float:
        """How far a fitted ceiling lowers the deviance."""
        return max(self.deviance - self.freed.deviance, 0.0)

    @property
    def coefficients(self) -> tuple[float, float]:
        """b0 and b1."""
        (centre, spread), (middle, slope, _) = self._frame, self._shape
        return -slope * (middle + centre / spread), slope / spread

    @cached_property
    def is_step(self) -> bool:
        """Whether a step up to the ceiling fits as well as any slope does."""
        if (best := self._likeliest).maximum == 1:
            return False
        return self._at_slope(math.log(best.slope) + 3)[0] < self.deviance + 1e-3

    def pod(self, sizes: Floats) -> Floats:
        link, logarithmic = MODELS[self.model]
        b0, b1 = self.coefficients
        return self.maximum * link.cdf(b0 + b1 * (np.log(sizes) if logarithmic else sizes))

    def size_at(self, pod: float) -> float:
        """Infinite where the ceiling is not above `pod`."""
        return self._to_size(self._x_at(pod, self._shape))

    def bound(self, pod: float, probability: float) -> float:
        """The size that the true `size_at(pod)` lies below with `probability`, by the profile
        likelihood. Where the data set no bound, it is the end of the scale."""
        z, best = special.ndtri(probability), self._x_at(pod, self._likeliest)
        if best == math.inf or (z > 0 and self.ceiling_bound(1 - probability) <= pod):
            return math.inf
        return self._to_size(
            profile_bound(
                lambda x: self._through(pod, x) - self.deviance - z**2,
                best,
                best + math.copysign(_FARTHEST, z),
            )
        )

    def ceiling_bound(self, probability: float) -> float:
        """The value that the true ceiling lies below with `probability`."""
        if self.ceiling is not None:
            return self.ceiling
        if probability not in self._ceiling_bounds:
            z = special.ndtri(probability)
            found = profile_bound(
                lambda c: self._at_ceiling(c) - self.deviance - z**2,
                self._likeliest.maximum,
                1.0 if z > 0 else 0.01,
                step=0.02,
            )
            self._ceiling_bounds[probability] = min(max(found, 0.0), 1.0)
        return self._ceiling_bounds[probability]

    @cached_property
    def _ceiling_bounds(self) -> dict[float, float]:
        return {}

    @cached_property
    def _frame(self) -> tuple[float, float]:
        return self._unscaled.mean(), self._unscaled.std()

    @property
    def _unscaled(self) -> Floats:
        return np.log(self.sizes) if MODELS[self.model][1] else self.sizes

    @cached_property
    def _x(self) -> Floats:
        return (self._unscaled - self._frame[0]) / self._frame[1]

    @cached_property
    def _plain(self) -> Shape:
        """The fit without a ceiling, whose likelihood has one maximum."""
        _check_overlap(self.sizes, self.hits)
        b0, b1 = optimize.minimize(
            lambda b: self._deviance_of(b[0] + b[1] * self._x, 1.0),
            [0.0, 1.0],
            method="Nelder-Mead",
            options={"xatol": 1e-8, "fatol": 1e-11, "maxiter": 2000},
        ).x
        if b1 <= 1e-6:
            raise InputError("larger cracks are found no more often: is 1 a hit and 0 a miss?")
        return Shape(-b0 / b1, b1, 1.0)

    @cached_property
    def _likeliest(self) -> Shape:
        """A ceiling can give the likelihood several maxima, so the search has several starts."""
        plain = self._plain
        if self.ceiling == 1:
            return plain
        first_hits = np.quantile(self._x[self.hits == 1], [0.0, 0.15])
        starts = [(plain.middle, math.log(plain.slope), 4.0)]
        starts += [(middle, 2.0, 2.0) for middle in first_hits]
        _, best = self._least(
            lambda v: Shape(v[0], math.exp(v[1]), self._maximum_at(v[2], 0.0)),
            starts,
            [(-_FARTHEST, _FARTHEST), _LOG_SLOPES, _LOG_ODDS],
        )
        is_plain = self.ceiling is None and self._deviance(plain) <= self._deviance(best) + 1e-6
        return plain if is_plain else best

    @cached_property
    def _shape(self) -> Shape:
        """The likeliest curve; or, for a step, the shallowest that the data allow at 95%."""
        if not self.is_step:
            return self._likeliest
        log_slope = profile_bound(
            lambda s: self._at_slope(s)[0] - self.deviance - CEILING_GAP,
            math.log(self._likeliest.slope),
            _LOG_SLOPES[0],
        )
        return self._at_slope(max(log_slope, math.log(self._plain.slope)))[1]

    def _maximum_at(self, log_odds: float, least: float) -> float:
        if self.ceiling is None:
            return least + (1 - least) * special.expit(log_odds)
        return self.ceiling

    def _least(
        self,
        shape: Callable[[Floats], Shape],
        starts: Sequence[Sequence[float]],
        limits: Sequence[tuple[float, float]],
    ) -> tuple[float, Shape]:
        """The least deviance of a family of shapes, and the shape that has it."""

        def deviance(v: Floats) -> tuple[float, Floats]:
            here = shape(v)
            moves = np.array([shape(v + step) for step in 1e-6 * np.eye(v.size)]) - here
            value, gradient = self._deviance_and_gradient(here)
            return value, 1e6 * moves @ gradient

        searches = (
            optimize.minimize(deviance, v, jac=True, method="L-BFGS-B", bounds=limits, tol=1e-9)
            for v in starts
        )
        best = min(searches, key=lambda search: search.fun)
        return best.fun, shape(best.x)

    def _at_slope(self, log_slope: float) -> tuple[float, Shape]:
        return self._least(
            lambda v: Shape(v[0], math.exp(log_slope), self._maximum_at(v[1], 0.0)),
            [(self._likeliest.middle, special.logit(min(self._likeliest.maximum, 0.999)))],
            [(-_FARTHEST, _FARTHEST), _LOG_ODDS],
        )

    def _at_ceiling(self, maximum: float) -> float:
        if maximum == 1:
            return self._deviance(self._plain)
        return self._least(
            lambda v: Shape(v[0], math.exp(v[1]), maximum),
            [(near.middle, math.log(near.slope)) for near in (self._likeliest, self._plain)],
            [(-_FARTHEST, _FARTHEST), _LOG_SLOPES],
        )[0]

    def _through(self, pod: float, x: float) -> float:
        """The least deviance of the rising curves that reach `pod` at `x`."""

        def shape(log_slope: float, maximum: float) -> Shape:
            slope = math.exp(log_slope)
            return Shape(x - MODELS[self.model][0].ppf(pod / maximum) / slope, slope, maximum)

        best = self._likeliest
        held = optimize.minimize_scalar(
            lambda s: self._deviance(shape(s, best.maximum)), bounds=_LOG_SLOPES, method="bounded"
        )
        if self.ceiling == 1:
            return held.fun
        odds = special.logit(min((best.maximum - pod) / (1 - pod), 0.999))
        starts = [(held.x, odds)]
        if x > self._x_at(pod, best):  # A lower ceiling may serve better than a gentler slope.
            starts.append((math.log(self._shape.slope), odds - 2))
        limits = [_LOG_SLOPES, _LOG_ODDS]
        free, _ = self._least(lambda v: shape(v[0], self._maximum_at(v[1], pod)), starts, limits)
        return min(free, held.fun, self._deviance(shape(math.log(best.slope), best.maximum)))

    def _deviance(self, shape: Shape) -> float:
        return self._deviance_of(shape.slope * (self._x - shape.middle), shape.maximum)

    def _deviance_of(self, linear: Floats, maximum: float) -> float:
        return -2 * float((self.counts * self._log_chances(linear, maximum)).sum())

    def _deviance_and_gradient(self, shape: Shape) -> tuple[float, Floats]:
        link, linear = MODELS[self.model][0], shape.slope * (self._x - shape.middle)
        logs, signs = self._log_chances(linear, shape.maximum), self.counts * (2 * self.hits - 1)
        by_linear = signs * shape.maximum * np.exp(link.log_pdf(linear) - logs)
        by_maximum = signs * np.exp(np.minimum(link.log_cdf(linear) - logs, 40.0))
        by_shape = -shape.slope * by_linear.sum(), by_linear @ linear / shape.slope
        return -2 * float((self.counts * logs).sum()), -2 * np.array([*by_shape, by_maximum.sum()])

    def _log_chances(self, linear: Floats, maximum: float) -> Floats:
        """Of each outcome."""
        logs = MODELS[self.model][0].log_cdf((2 * self.hits - 1) * linear)
        if maximum < 1:
            logs += math.log(maximum)
            logs = np.where(self.hits, logs, np.logaddexp(logs, math.log1p(-maximum)))
        return logs

    def _x_at(self, pod: float, shape: Shape) -> float:
        if pod >= shape.maximum:
            return math.inf
        return shape.middle + MODELS[self.model][0].ppf(pod / shape.maximum) / shape.slope

    def _to_size(self, x: float) -> float:
        unscaled = self._frame[0] + self._frame[1] * x
        with np.errstate(over="ignore"):
            return float(np.exp(unscaled) if MODELS[self.model][1] else unscaled)


def _check_overlap(sizes: Floats, hits: Floats) -> None:
    found, missed = sizes[hits == 1], sizes[hits == 0]
    if not found.size or not missed.size:
        only = "hits" if found.size else "misses"
        raise InputError(f"a POD curve needs hits and misses, and there are only {only}")
    if sizes.min() == sizes.max():
        raise InputError(f"a POD curve needs cracks of several sizes, and all are {sizes[0]:g}")
    if found.min() >= missed.max():
        raise InputError(
            f"every crack above {missed.max():g} was found and every one below {found.min():g} "
            "missed, so the slope of the curve cannot be estimated: inspect more cracks near "
            'those sizes, or use a POD of model = "step"'
        )
