"""Which inputs matter: correlations with life, between stages and by usage, and Sobol indices."""

from typing import Any

import numpy as np

from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.statistics.correlation import (
    correlation,
    pearson_matrix,
    spearman_matrix,
    variance_from_moments,
)
from pisa_hpc.statistics.sobol import sobol_index

Coefficients = dict[str, dict[str, float]]
#: The inputs and the lives.
STUDIED = (*at.COLUMNS[: at.GUST], *at.LIVES)


def pearson(products: Floats, count: int) -> Coefficients:
    """From the sums of `sum_products`."""
    mean, mean_square, *with_lives = products.T / max(count, 1)
    variance = variance_from_moments(mean, mean_square)
    by_life = [
        correlation(mean_product - mean * mean[life], variance, variance[life])
        for life, mean_product in zip((at.HOURS, at.FLIGHTS), with_lives, strict=True)
    ]
    return _named(np.array(by_life))


def columns_of(rows: Arrays, usage: int | None = None) -> Floats:
    """The `STUDIED` columns of all airplanes, or of the airplanes and the inputs of one usage."""
    absent = np.zeros_like(rows["hours_to_failure"])
    columns = np.array([rows.get(name, absent) for name in STUDIED])
    if usage is not None and "usage" in rows:
        return columns[:, rows["usage"] == usage]
    if usage is not None:
        columns[[k for k in range(at.GUST) if STUDIED[k] in rows]] = rows[f"inputs.{usage}"].T
    return columns


def spearman(columns: Floats) -> Coefficients:
    if columns.shape[1] < 2:
        return {life: {} for life in at.LIVES}
    return _named(spearman_matrix(columns)[at.GUST :])


def _named(by_life: Floats) -> Coefficients:
    """The coefficients of those inputs that vary."""
    return {
        life: {at.COLUMNS[k]: float(row[k]) for k in range(at.GUST) if np.isfinite(row[k])}
        for life, row in zip(at.LIVES, by_life, strict=True)
    }


def between_stages(rows: Arrays) -> Coefficients:
    """Pearson's coefficient between the stages' shares of an airplane's damage."""
    damage = np.array([rows[stage] for stage in at.STAGES])
    damage = damage[:, damage.sum(axis=0) > 0]
    if damage.shape[1] < 2:
        return {}
    matrix = pearson_matrix(damage / damage.sum(axis=0))
    varying = np.flatnonzero(np.isfinite(np.diag(matrix)))
    return {at.STAGES[i]: {at.STAGES[j]: float(matrix[i, j]) for j in varying} for i in varying}


def sobol(rows: Arrays) -> dict[str, Any]:
    """The indices of the life, and of logarithms, which a few long lives cannot rule."""
    designs = {key.removeprefix("sobol.") for key in rows if key.startswith("sobol.")}
    inputs = sorted(designs - {"own", "other"}, key=lambda n: at.INPUTS.index(n.split("+")[0]))
    runs = np.array([rows[f"sobol.{name}"].T for name in ("own", "other", *inputs)])
    hours, *after_a_schedule = runs.swapaxes(0, 1)
    outputs = {"hours_to_failure": hours, "log_hours_to_failure": np.log(hours)}
    for damage_ratio in after_a_schedule:
        outputs["log_damage_ratio"] = np.log(damage_ratio)
    return {
        output: {
            name: sobol_index(own, other, run)._asdict()
            for name, run in zip(inputs, mixed, strict=True)
        }
        for output, (own, other, *mixed) in outputs.items()
    }
