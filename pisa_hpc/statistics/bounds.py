"""Confidence bounds on a probability that was estimated by counting, or from weighted samples."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

LEVELS = (0.9, 0.95, 0.99)
#: Standard errors up to a one-sided 95% bound.
Z_ONE_SIDED = 1.645


def z_for(level: float) -> float:
    """The half-width of a two-sided normal interval, in standard errors."""
    return NormalDist().inv_cdf(0.5 + level / 2)


def binomial_bounds(
    events: ArrayLike, trials: int | NDArray[Any], level: float = 0.95
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The exact two-sided interval of Clopper and Pearson. With no event, its top is above zero."""
    from scipy.special import betaincinv

    k, tail = np.asarray(events, float), (1 - level) / 2
    lower = np.where(k > 0, betaincinv(np.maximum(k, 1), trials - k + 1, tail), 0.0)
    upper = np.where(k < trials, betaincinv(k + 1, np.maximum(trials - k, 1), 1 - tail), 1.0)
    return lower, upper


def upper_bound(value: ArrayLike, se: ArrayLike, z: float = Z_ONE_SIDED) -> NDArray[Any]:
    """The one-sided bound of a weighted estimate, by default at 95%. Every analysis uses this one.

    An estimate that rests on few heavy samples is skewed, and when it is too low its standard error
    is too. So it is bounded as a Poisson count with the same relative error, k = (value / se)²,
    by Wilson and Hilferty's quantile of the gamma distribution of shape k + 1. With many samples
    that is value + z se. Where `value` is 0 so is this: see `unseen_bound`.
    """
    value, se = np.broadcast_arrays(np.asarray(value, float), np.asarray(se, float))
    rarity = np.divide(se, value, out=np.zeros(value.shape), where=value > 0) ** 2
    spread = rarity / (9 * (1 + rarity))
    return value * (1 + rarity) * (1 - spread + z * np.sqrt(spread)) ** 3


def unseen_bound(samples: float, largest_weight: float = 1.0) -> float:
    """The 95% bound on a probability to which none of the `samples` added anything."""
    return min(-math.expm1(math.log(0.05) / samples) * largest_weight, 1.0)


def probability(events: int, trials: int) -> dict[str, Any]:
    """An estimate with its standard error and bounds. With no event, only the bounds are known."""
    p = events / trials
    return {
        "value": p if events else None,
        "se": (p * (1 - p) / trials) ** 0.5 if events else None,
        "bounds": {
            f"{level:g}": [float(bound) for bound in binomial_bounds(events, trials, level)]
            for level in LEVELS
        },
    }
