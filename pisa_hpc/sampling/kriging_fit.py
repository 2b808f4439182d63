"""Fitting a Kriging model, and choosing the points that it most needs next."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.kriging import Kriging, correlation, trend

#: The ranges of the lengths, for variables of about unit spread, and of the noise's share of the
#: variance. The least noise keeps the equations solvable however close two points are.
_LENGTHS, _NOISE = (0.5, 300.0), (1e-10, 1e-2)
_TUNING_POINTS, _TUNING_CALLS = 160, 200


@dataclass(frozen=True)
class Fit:
    """A model, and what it knows of its own error."""

    model: Kriging
    noise: float
    #: Of the bordered correlation matrix.
    factors: tuple[Floats, Ints]
    #: The standard deviation of each output's process, from its leave-one-out errors.
    deviations: Floats
    #: The root mean square of those errors, by which two fits of the same data compare.
    left_out_error: float

    def _solved(self, x: Floats) -> tuple[Floats, Floats]:
        basis = self.model.basis(x)
        return basis, linalg.lu_solve(self.factors, basis.T).T

    def spread(self, x: Floats) -> Floats:
        """The standard error at the rows of `x`, as a share of `deviations`."""
        basis, solved = self._solved(x)
        return np.sqrt(np.maximum(1.0 - (basis * solved).sum(axis=1), 0.0))

    def most_needed(self, x: Floats, tolerances: Floats, most: int) -> list[int]:
        """Up to `most` rows of `x` whose `spread` is furthest above its tolerance.

        Each is chosen as if those before it were already known, so that a batch does not crowd.
        """
        basis, solved = self._solved(x)
        variance = 1.0 - (basis * solved).sum(axis=1)
        chosen: list[int] = []
        explained = np.zeros((len(x), 0))
        while len(chosen) < most:
            excess = variance / tolerances**2
            excess[chosen] = 0.0
            if excess[row := int(np.argmax(excess))] <= 1.0:
                break
            shared = correlation(x, x[[row]], self.model.lengths)[:, 0] - basis @ solved[row]
            shared = (shared - explained @ explained[row]) / np.sqrt(variance[row] + self.noise)
            explained, variance = np.column_stack([explained, shared]), variance - shared**2
            chosen.append(row)
        return chosen


def fit(points: Floats, values: Floats, last: Fit | None = None) -> Fit:
    """Fit `values` (points, outputs), all in like units. Repeated points are averaged."""
    points, member, repeats = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    sums = np.zeros((len(points), values.shape[1]))
    np.add.at(sums, member.ravel(), values)
    values = sums / repeats[:, None]
    lengths, noise = _tune(points, values, last)
    count, border = len(points), trend(points, _trend_terms(points))
    inner = correlation(points, points, lengths) + noise * np.eye(count)
    factors = linalg.lu_factor(np.block([[inner, border], [border.T, 0 * border.T @ border]]))
    inverse = linalg.lu_solve(factors, np.eye(len(factors[0]), count))
    weights = linalg.lu_solve(factors, np.vstack([values, 0 * border.T @ values]))
    # Left out, point i is missed by weights[i] / inverse[i, i], of variance 1 / inverse[i, i].
    precisions = np.maximum(np.diag(inverse), 1e-12)[:, None]
    deviations = np.sqrt(np.mean(weights[:count] ** 2 / precisions, axis=0))
    left_out_error = float(np.sqrt(np.mean((weights[:count] / precisions) ** 2)))
    return Fit(Kriging(points, lengths, weights), noise, factors, deviations, left_out_error)


def _trend_terms(points: Floats) -> int:
    """A linear trend where the points are enough to fix one, and otherwise a constant."""
    terms = points.shape[1] + 1
    enough = len(points) >= 2 * terms and np.linalg.matrix_rank(trend(points, terms), 1e-6) == terms
    return terms if enough else 1


def _tune(points: Floats, values: Floats, last: Fit | None) -> tuple[Floats, float]:
    """The lengths and the noise of greatest restricted likelihood, the outputs being pooled."""
    stride = -(-len(points) // _TUNING_POINTS)
    points, values = points[::stride], values[::stride]
    border = trend(points, _trend_terms(points))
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
