"""A growth law fitted to specimens that each have a rate factor of their own:

ln(measured rate) = ln law(ΔK, R) + ln(the specimen's factor) + noise
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, stats

from pisa_hpc.errors import InputError
from pisa_hpc.fit.growth_laws import Form, nominal_ratios
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.kernels.jit import Floats, Ints

_BANDS = 8


@dataclass(frozen=True)
class Rates:
    """Growth rates, each at one ΔK or the mean between two readings of a crack."""

    rate: Floats
    #: At equal steps of crack length: (rates, steps).
    delta_k: Floats
    ratio: Floats
    #: Numbered from 0, without gaps.
    specimen: Ints
    #: Between the two readings; None for rates at one ΔK.
    cycles: Floats | None = None

    @property
    def specimens(self) -> int:
        return int(self.specimen.max()) + 1

    @property
    def middle(self) -> Floats:
        """One ΔK for each rate."""
        return np.exp(np.log(self.delta_k).mean(axis=1))

    def means(self, values: Floats) -> Floats:
        """By specimen."""
        return np.bincount(self.specimen, values) / np.bincount(self.specimen)

    def residuals(self, form: Form, values: Floats) -> Floats:
        """ln(measured rate / the law's). Over a length it is the cycles that add, not the rates."""
        logs = form.log_rate(values, self.delta_k, self.ratio[:, None])
        least = logs.min(axis=1)
        return np.log(self.rate) - least + np.log(np.exp(least[:, None] - logs).mean(axis=1))


@dataclass(frozen=True)
class GrowthFit:
    rates: Rates
    form: Form
    #: The constants of the median specimen.
    values: Floats
    #: Theirs by the model, and by the jackknife over specimens, which allows for noise that is
    #: correlated along a crack. The wider is used.
    covariances: tuple[Floats, ...]
    #: The specimens, less the constants that only differences between specimens can fix.
    freedom: int

    @cached_property
    def residuals(self) -> Floats:
        return self.rates.residuals(self.form, self.values)

    @cached_property
    def log_factors(self) -> Floats:
        """Each specimen's. From readings of a crack, it is the law's cycles over the test's."""
        rates = self.rates
        if rates.cycles is None:
            return rates.means(self.residuals)
        by_law = rates.means(rates.cycles * np.exp(self.residuals))
        return np.log(by_law / rates.means(rates.cycles))

    @property
    def ln_sd(self) -> float:
        """Between specimens; NaN if they are too few."""
        squares = np.sum(self.log_factors**2)
        return math.sqrt(squares / self.freedom) if self.freedom > 0 else math.nan

    def ln_sd_bound(self, probability: float) -> float:
        return self.ln_sd * math.sqrt(self.freedom / stats.chi2.isf(probability, self.freedom))

    @property
    def noise(self) -> float:
        """The standard deviation of ln(rate) about each specimen's own curve."""
        about = self.residuals - self.rates.means(self.residuals)[self.rates.specimen]
        return math.sqrt(about @ about / max(about.size - self.rates.specimens, 1))

    def bounds(self, quantity: Callable[[Floats], float]) -> Floats:
        """The 95% bounds of a function of the constants."""
        value, steps = quantity(self.values), 1e-6 * np.eye(self.values.size)
        gradient = np.array([quantity(self.values + step) - value for step in steps]) / 1e-6
        variance = max(gradient @ covariance @ gradient for covariance in self.covariances)
        freedom = self.freedom if self.freedom > 0 else self.residuals.size - self.values.size
        return value + stats.t.ppf(TAILS, freedom) * math.sqrt(max(variance, 0.0))

    def departures(self) -> list[tuple[float, Ints]]:
        """Of the bands of rate and the stress ratios, those whose measured rates lie most surely
        above and below the law's: ln(their ratio), less two standard errors, and their rows."""
        by_law = np.log(self.rates.rate) - self.residuals
        band = np.minimum((by_law - by_law.min()) / np.ptp(by_law) * _BANDS, _BANDS - 1) // 1
        groups = [
            np.flatnonzero(labels == label)
            for labels in (band, nominal_ratios(self.rates.ratio))
            for label in np.unique(labels)
        ]
        ranked = sorted(((self._sure_mean(rows), rows) for rows in groups), key=lambda g: -g[0])
        return [ranked[0], ranked[-1]]

    def _sure_mean(self, rows: Ints) -> float:
        own, specimens = self.residuals[rows], np.unique(self.rates.specimen[rows]).size
        between = self.ln_sd**2 / specimens if self.freedom > 0 else 0.0
        within = own.var(ddof=1) if rows.size > 2 else self.noise**2
        error = math.sqrt(between + min(within, self.noise**2) / rows.size)
        return math.copysign(max(abs(own.mean()) - 2 * error, 0.0), own.mean())


def fit_law(rates: Rates, form: Form) -> GrowthFit:
    """Generalised least squares, in turns with the share of the scatter that is the specimens'."""
    _, values, low, high = map(np.array, zip(*form.constants, strict=True))
    if rates.rate.size <= values.size:
        raise InputError(f"{rates.rate.size} growth rates are too few to fit the {form.name} law")
    if np.ptp(np.log(rates.middle)) < 0.05:
        raise InputError("the rates are all at nearly one ΔK, so no law can be fitted")

    def independent(values: Floats, shared: Floats) -> Floats:
        residuals = rates.residuals(form, values)
        return residuals - (shared * rates.means(residuals))[rates.specimen]

    shared = np.zeros(rates.specimens)
    for _ in range(3 if rates.specimens > 1 else 1):
        found = optimize.least_squares(independent, values, bounds=(low, high), args=(shared,))
        values, shared = found.x, _shared(rates, rates.residuals(form, found.x))
    jacobian = found.jac
    means = np.array([rates.means(column) for column in jacobian.T]).T
    within = np.linalg.matrix_rank(jacobian - means[rates.specimen], 1e-4)
    freedom = rates.specimens - max(values.size - int(within), 1)
    fit = GrowthFit(rates, form, values, _covariances(rates, jacobian, found.fun), freedom)
    levels = np.array([constant.name == "level" for constant in form.constants])
    return replace(fit, values=values + fit.log_factors.mean() * levels)


def _shared(rates: Rates, residuals: Floats) -> Floats:
    """The share of each specimen's mean residual that leaves independent ones when taken off."""
    counts, means = np.bincount(rates.specimen), rates.means(residuals)
    if rates.specimens in (1, residuals.size):
        return np.zeros(rates.specimens)
    noise = np.sum((residuals - means[rates.specimen]) ** 2) / (residuals.size - rates.specimens)
    between = max(means.var(ddof=1) - noise * np.mean(1 / counts), 0.0)
    return 1 - 1 / np.sqrt(1 + counts * between / max(noise, 1e-4 * between, 1e-30))


def _covariances(rates: Rates, jacobian: Floats, residuals: Floats) -> tuple[Floats, ...]:
    information, specimens = jacobian.T @ jacobian, rates.specimens
    variance = residuals @ residuals / (residuals.size - jacobian.shape[1])
    if np.linalg.cond(information) > 1e13:
        raise InputError("these tests cannot tell the law's constants apart; choose another --law")
    by_model = variance * np.linalg.inv(information)
    if specimens == 1:
        return (by_model,)
    moves = np.zeros((specimens, jacobian.shape[1]))
    for specimen in range(specimens):
        own = rates.specimen == specimen
        others = np.linalg.pinv(information - jacobian[own].T @ jacobian[own], rcond=1e-10)
        moves[specimen] = others @ jacobian[own].T @ residuals[own]
    return by_model, (specimens - 1) / specimens * moves.T @ moves
