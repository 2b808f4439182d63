"""Scatter at each load level: a curve's exceedances f₀ become f₀^k, with k = 1 + v z."""

import numpy as np

from pisa_hpc.kernels import level_scatter as kernel
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.exceedance import Branch


def exponents(level_scatter: float, deviates: Floats) -> Floats:
    """k at each standard normal deviate z."""
    return np.maximum(1 + level_scatter * deviates, kernel.LEAST_EXPONENT)


def scattered_counts(counts: Floats, exponents: Floats) -> Floats:
    """The counts of a sweep's classes, from the smallest load up, in a row for each exponent."""
    exceedances = np.cumsum(counts[::-1])[::-1] ** exponents[:, None]
    return np.maximum(-np.diff(exceedances, append=0.0), 0.0)


def peak_intervals(gust: Branch, maneuver: Branch) -> Floats:
    """The intervals of load factor between the rows of two curves, as the kernel reads them."""
    increments = np.unique(np.concatenate([[0.0], gust.increments, maneuver.increments]))
    start, end = increments[:-1], increments[1:]
    table = np.empty((start.size, 6))
    table[:, kernel.START], table[:, kernel.END] = 1 + start, 1 + end
    for branch, at_start, slope in (
        (gust, kernel.GUST_LOG, kernel.GUST_SLOPE),
        (maneuver, kernel.MANEUVER_LOG, kernel.MANEUVER_SLOPE),
    ):
        logs = np.interp(increments, branch.increments, np.log(branch.exceedances))
        table[:, at_start] = np.where(start < branch.increments[-1], logs[:-1], kernel.NO_LOADS)
        table[:, slope] = np.minimum(np.diff(logs), 0.0) / np.maximum(end - start, 1e-12)
    return table
