"""Censored regression of an inspection's signal on crack size ("â against a"), after
MIL-HDBK-1823A, Appendix G."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special, stats

from pisa_hpc.errors import InputError
from pisa_hpc.fit.profile import profile_bound
from pisa_hpc.fit.regression import Regression, regress
from pisa_hpc.kernels.jit import Floats

_FARTHEST = 64.0  # standard deviations of the data, beyond which nothing is extrapolated
_LEAST_SCATTER = 1e-3  # of the signals' standard deviation
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Signals:
    """Readings of cracks. A crack is found when its signal is above `threshold`."""

    sizes: Floats
    signals: Floats
    #: -1 where the true signal is at most the one given, +1 where it is at least that, else 0.
    censored: Floats
    threshold: float


@dataclass(frozen=True)
class SignalResponse:
    """y = b0 + b1 x + normal scatter, with x the size and y the signal, or their logarithms.

    The likelihood is concave in v = (b0, b1, 1) / scatter (Olsen), so that is where it is
    searched, with x standardised and y measured from the threshold. POD = Φ(v0 + v1 x).
    """

    data: Signals
    log_size: bool
    log_signal: bool
    readings_lost: int = 0

    @property
    def model(self) -> str:
        """The name of its POD curve in a case."""
        return "lognormal" if self.log_size else "probit"

    @property
    def sizes(self) -> Floats:
        return self.data.sizes

    @property
    def maximum(self) -> float:
        return 1.0

    @property
    def rises(self) -> bool:
        """Whether the slope is above zero at 95%."""
        return bool(self._line.bounds()[1, 0] > 0)

    @property
    def deviance(self) -> float:
        """-2 ln likelihood of the signals as read, so that it compares across the scales."""
        exact = self.data.censored == 0
        stretch = np.log(self.data.signals[exact]).sum() if self.log_signal else 0.0
        return 2 * (self._misfit(self._best)[0] + exact.sum() * math.log(self._y_unit) + stretch)

    @property
    def scatter(self) -> float:
        return self._y_unit / self._best[2]

    @property
    def coefficients(self) -> tuple[float, float]:
        """b0 and b1."""
        (centre, spread), (v0, v1, _) = self._frame, self._best * self.scatter
        return self._y_threshold + v0 - v1 * centre / spread, v1 / spread

    def curvature_test(self) -> float:
        """The p-value of a term in x², by the likelihood ratio."""
        x = -self._design[:, 1]
        if np.unique(x[self.data.censored == 0]).size < 3:
            return 1.0
        try:
            bent = regress(np.vander(x, 3), self._design[:, 2], self.data.censored)
        except InputError:  # The signals lie exactly on a parabola.
            return 0.0
        gain = 2 * (bent.log_likelihood - self._line.log_likelihood)
        return float(stats.chi2.sf(gain * bent.freedom / (bent.freedom + 3), 1))

    def scatter_test(self) -> float:
        """The p-value of a trend of ln(scatter) with x, by the likelihood ratio."""
        x, side = -self._design[:, 1], self.data.censored

        def misfit(w: Floats) -> float:
            stretch = w[2] + w[3] * x
            z = (self._design @ [w[0], w[1], 1.0]) * np.exp(stretch)
            return -np.where(side, special.log_ndtr(-side * z), stretch - z * z / 2).sum()

        start = np.array([*self._best[:2] / self._best[2], math.log(self._best[2]), 0.0])
        limits = [(None, None), (None, None), (start[2] - 5, start[2] + 5), (-3, 3)]
        gain = 2 * (misfit(start) - optimize.minimize(misfit, start, bounds=limits).fun)
        return float(stats.chi2.sf(gain * self._line.freedom / (self._line.freedom + 5), 1))

    def signal_at(self, sizes: Floats, z: float = 0.0) -> Floats:
        """The signal that is `z` times the scatter above the median."""
        b0, b1 = self.coefficients
        y = b0 + b1 * (np.log(sizes) if self.log_size else sizes) + z * self.scatter
        return np.exp(y) if self.log_signal else y

    def pod(self, sizes: Floats) -> Floats:
        return special.ndtr(self._best[0] + self._best[1] * self._standardised(sizes))

    def size_at(self, pod: float) -> float:
        return self._to_size(self._x_at(pod))

    def wald_bound(self, pod: float, probability: float) -> float:
        """The handbook's bound on `size_at(pod)`, from the curvature of the likelihood."""
        x = self._x_at(pod)
        gradient = np.array([1.0, x, 0.0]) / self._best[1]
        variance = gradient @ np.linalg.solve(self._curvature(self._best), gradient)
        return self._to_size(x + special.ndtri(probability) * math.sqrt(variance))

    def bound(self, pod: float, probability: float) -> float:
        """The size that the true `size_at(pod)` lies below with `probability`, by the profile
        of the adjusted likelihood. Where the data set no bound, it is the end of the scale."""
        return self._adjusted._profile_bound(pod, special.ndtri(probability))

    @cached_property
    def _adjusted(self) -> "SignalResponse":
        """The likeliest scatter is too small. Without censoring, the likelihood times the
        scatter cubed is the density in v whose integrals are the exact, noncentral-t bounds."""
        return replace(self, readings_lost=3)

    def _profile_bound(self, pod: float, z: float) -> float:
        least, best = self._misfit(self._best)[0] + z**2 / 2, self._x_at(pod)

        def excess(x: float) -> float:
            basis = np.array([[-x, 0.0], [1.0, 0.0], [0.0, 1.0]])
            offset = np.array([special.ndtri(pod), 0.0, 0.0])
            return self._misfit(self._least(offset, basis, self._best[1:]))[0] - least

        return self._to_size(profile_bound(excess, best, best + math.copysign(_FARTHEST, z)))

    @cached_property
    def _exact(self) -> int:
        """The power of 1 / scatter in the likelihood."""
        return int(np.sum(self.data.censored == 0)) - self.readings_lost

    @cached_property
    def _frame(self) -> tuple[float, float]:
        x = np.log(self.data.sizes) if self.log_size else self.data.sizes
        return x.mean(), x.std()

    def _standardised(self, sizes: Floats) -> Floats:
        return ((np.log(sizes) if self.log_size else sizes) - self._frame[0]) / self._frame[1]

    @cached_property
    def _y(self) -> Floats:
        return np.log(self.data.signals) if self.log_signal else self.data.signals

    @property
    def _y_threshold(self) -> float:
        return math.log(self.data.threshold) if self.log_signal else self.data.threshold

    @cached_property
    def _y_unit(self) -> float:
        return float(self._y.std())

    @cached_property
    def _design(self) -> Floats:
        x, y = self._standardised(self.data.sizes), (self._y - self._y_threshold) / self._y_unit
        return np.column_stack([-np.ones(x.size), -x, y])

    @cached_property
    def _line(self) -> Regression:
        if np.ptp(self.data.sizes) == 0 or np.ptp(self._y) == 0:
            raise InputError("a line needs cracks of several sizes, with signals that differ")
        if np.abs(self._design[:, 2]).min() > _FARTHEST:
            raise InputError("the threshold lies far from every signal; is it in their unit?")
        line = regress(-self._design[:, :2], self._design[:, 2], self.data.censored)
        if line.scale < _LEAST_SCATTER:
            raise InputError("the signals lie on a line, so their scatter cannot be estimated")
        return line

    @cached_property
    def _best(self) -> Floats:
        start = np.append(self._line.coefficients, 1) / self._line.scale
        return self._least(np.zeros(3), np.eye(3), start)

    def _least(self, offset: Floats, basis: Floats, start: Floats) -> Floats:
        """The likeliest v = offset + basis · w."""

        def misfit(w: Floats) -> tuple[float, Floats]:
            value, gradient = self._misfit(offset + basis @ w)
            return value, gradient @ basis

        found = optimize.minimize(
            misfit,
            start,
            jac=True,
            hess=lambda w: basis.T @ self._curvature(offset + basis @ w) @ basis,
            method="trust-exact",
            options={"gtol": 1e-6},
        )
        return offset + basis @ found.x

    def _terms(self, v: Floats) -> tuple[Floats, Floats, Floats]:
        """Minus each reading's log likelihood, and its first two derivatives in the residual."""
        z, side = self._design @ v, self.data.censored
        density, tail = -z * z / 2 - _LOG_ROOT_2PI, special.log_ndtr(-side * z)
        hazard = side * np.exp(np.where(side, density - tail, 0.0))
        return (
            -np.where(side, tail, density),
            np.where(side, hazard, z),
            np.where(side, hazard * (hazard - z), 1.0),
        )

    def _misfit(self, v: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, and its gradient."""
        if v[2] <= 0:
            return math.inf, np.zeros(3)
        (terms, first, _), exact = self._terms(v), self._exact
        return terms.sum() - exact * math.log(v[2]), first @ self._design - [0, 0, exact / v[2]]

    def _curvature(self, v: Floats) -> Floats:
        curvature = (self._design.T * self._terms(v)[2]) @ self._design
        curvature[2, 2] += self._exact / v[2] ** 2
        return curvature

    def _x_at(self, pod: float) -> float:
        return (special.ndtri(pod) - self._best[0]) / self._best[1]

    def _to_size(self, x: float) -> float:
        unscaled = self._frame[0] + self._frame[1] * x
        with np.errstate(over="ignore"):
            return float(np.exp(unscaled) if self.log_size else unscaled)
