"""The distribution of crack sizes at given ages, among the panels that have not failed.

A size is measured from a hole's edge; the two flaws of a broken ligament share its length.
"""

import math
from typing import Any

import numpy as np

from pisa_hpc.engine.task import Block, Tally
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.lap_joint.row import Panel

QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
#: Bins are 2% wide in size over the hole's radius.
_SMALLEST, _STEP, _BINS = 1e-9, 0.02, 1400


def _histograms(ratios: Floats) -> Ints:
    """By age, of (panel, age, any) values. A failed panel's, which are infinite, are left out."""
    bins = np.clip(np.log(ratios / _SMALLEST) / _STEP, 0, _BINS).astype(np.int64)
    bins += (_BINS + 1) * np.arange(ratios.shape[1])[:, None]
    counts = np.bincount(bins.ravel(), minlength=(_BINS + 1) * ratios.shape[1])
    return counts.reshape(-1, _BINS + 1)[:, :_BINS]


def tally(block: Block, flaws: Floats, panel: Panel, detectable_size: float) -> None:
    """Add flaws, as (panel, age, site), to a block."""
    block.sums["sizes.all"] = _histograms(flaws / panel.radius)
    block.sums["sizes.largest"] = _histograms(flaws.max(axis=2, keepdims=True) / panel.radius)
    block.sums["sizes.detectable"] = ((flaws >= detectable_size) & (flaws < np.inf)).sum((0, 2))


def edges(radius: float) -> Floats:
    return radius * _SMALLEST * np.exp(_STEP * np.arange(_BINS + 1))


def _quantiles(counts: Ints, radius: float) -> dict[str, float]:
    """NaN where under one sample is expected beyond a quantile."""
    below, logs = np.r_[0, np.cumsum(counts)], np.log(edges(radius))

    def at(p: float) -> float:
        if min(p, 1 - p) * below[-1] < 0.5:
            return math.nan
        top = int(np.searchsorted(below, p * below[-1]))
        return math.exp(np.interp(p * below[-1], below[top - 1 : top + 1], logs[top - 1 : top + 1]))

    return {f"{p:g}": at(p) for p in QUANTILES}


def summary(tally: Tally, ages: Floats, radius: float) -> list[dict[str, Any]]:
    every, largest, detectable = (
        tally.sums[f"sizes.{k}"] for k in ("all", "largest", "detectable")
    )
    return [
        {
            "cycles": int(age),
            "surviving_panels": (panels := int(largest[k].sum())),
            "detectable_per_panel": detectable[k] / panels if panels else math.nan,
            "all": _quantiles(every[k], radius),
            "largest": _quantiles(largest[k], radius),
        }
        for k, age in enumerate(ages)
    ]
