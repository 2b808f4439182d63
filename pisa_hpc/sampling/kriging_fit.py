"""Fitting a Kriging model. Worker ranks import this, and only tuning needs SciPy."""

from dataclasses import dataclass

import numpy as np

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling.kriging import Kriging, correlation, trend

#: The ranges of the lengths, for variables of about unit spread, and of the noise's share of the
#: variance. The least noise keeps the equations solvable however close two points are.
_LENGTHS, _NOISE = (0.5, 300.0), (1e-10, 1.0)
_TUNING_POINTS, _TUNING_CALLS = 100, 100


@dataclass(frozen=True)
class Fit:
    """A model, and what it knows of its own error."""

    model: Kriging
    noise: float
    #: The correlations of the points, bordered by the trend.
    matrix: Floats

    def spread(self, x: Floats) -> Floats:
        """The standard error of a new value at the rows of `x`, in those of the process."""
        basis = self.model.basis(x)
        explained = (basis * np.linalg.solve(self.matrix, basis.T).T).sum(axis=1)
        return np.sqrt(np.maximum(1.0 - explained, 0.0) + self.noise)


def fit(points: Floats, values: Floats, last: Fit | None = None, tune: bool = True) -> Fit:
    """Fit `values` (points, outputs), all in like units. Repeated points are averaged.

    The lengths and the noise are tuned, starting from those of the `last` fit, or else kept.
    """
    points, member, repeats = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    sums = np.zeros((len(points), values.shape[1]))
    np.add.at(sums, member.ravel(), values)
    values = sums / repeats[:, None]
    lengths, noise = (
        (last.model.lengths, last.noise) if last and not tune else _tune(points, values, last)
    )
    count, border = len(points), trend(points, trend_terms(points))
    inner = correlation(points, points, lengths) + noise * np.eye(count)
    matrix = np.block([[inner, border], [border.T, 0 * border.T @ border]])
    weights = np.linalg.solve(matrix, np.vstack([values, 0 * border.T @ values]))
    return Fit(Kriging(points, lengths, weights), noise, matrix)


def trend_terms(points: Floats) -> int:
    """A linear trend where the points are enough to fix one, and otherwise a constant."""
    terms = points.shape[1] + 1
    enough = len(points) >= 2 * terms and np.linalg.matrix_rank(trend(points, terms), 1e-6) == terms
    return terms if enough else 1


def _tune(points: Floats, values: Floats, last: Fit | None) -> tuple[Floats, float]:
    """The lengths and the noise of greatest restricted likelihood, the outputs being pooled."""
    from scipy import linalg, optimize

    stride = -(-len(points) // _TUNING_POINTS)
    points, values = points[::stride], values[::stride]
    border = trend(points, trend_terms(points))
    contrasts = linalg.null_space(border.T)
    starts = [np.log([length] * points.shape[1] + [1e-5]) for length in (3.0, 10.0)]
    starts += [np.log([*last.model.lengths, last.noise])] if last else []
    residuals = linalg.qr(values.T @ contrasts, mode="r")[0][: len(points)].T
    if not np.abs(residuals).sum() > 0:
        return np.exp(starts[0][:-1]), float(np.exp(starts[0][-1]))

    def deviance(logs: Floats) -> float:
        inner = correlation(points, points, np.exp(logs[:-1])) + np.exp(logs[-1]) * np.eye(
            len(points)
        )
        root = linalg.cholesky(contrasts.T @ inner @ contrasts, lower=True)
        misfit = np.sum(linalg.solve_triangular(root, residuals, lower=True) ** 2)
        return float(len(root) * np.log(misfit) + 2 * np.log(np.diag(root)).sum())

    bounds = np.log([*[_LENGTHS] * points.shape[1], _NOISE])
    options = {"maxfun": _TUNING_CALLS, "eps": 1e-3, "ftol": 1e-4}
    best = optimize.minimize(
        deviance, min(starts, key=deviance), method="L-BFGS-B", bounds=bounds, options=options
    )
    return np.exp(best.x[:-1]), float(np.exp(best.x[-1]))
