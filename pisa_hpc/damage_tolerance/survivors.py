"""The hazard at flights that next to no part survives to, where its ratio of tallies is 0 / 0."""

from dataclasses import replace

import numpy as np

from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.inspection.schedule import flatten
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.survivors import SURVIVING, SURVIVING_AND_FAILING, log_survival
from pisa_hpc.sampling.inputs import standard_normals

#: The cracks that are followed, on rank 0: about a second's work, between these counts of parts.
_FEWEST, _MOST, _CRACKS_AT_ONCE = 100, 2000, 512


def hazard_of_survivors(
    risk: Risk, flights: Ints, inspected: bool
) -> tuple[Floats, Floats, Floats]:
    """The hazard, its variance, and the effective number of survivors, from plain samples.

    Where nothing is random the one part tells all, and that number is infinite.
    """
    if not inspected:
        risk = replace(risk, schedule=flatten([], 0, risk.initial_size))
    logs = _logs(risk, flights)
    largest = logs[:, SURVIVING].max(axis=0)
    scaled = np.exp(logs - np.where(np.isfinite(largest), largest, 0.0))
    surviving, failing = scaled[:, SURVIVING], scaled[:, SURVIVING_AND_FAILING]
    total = np.maximum(surviving.sum(axis=0), 1.0)  # The largest term is 1, unless all are 0.
    hazard = failing.sum(axis=0) / total
    variance = ((failing - hazard * surviving) ** 2).sum(axis=0) / total**2
    effective = surviving.sum(axis=0) ** 2 / np.maximum((surviving**2).sum(axis=0), 1.0)
    return hazard, variance, effective if risk.purposes else np.where(effective > 0, np.inf, 0.0)


def _logs(risk: Risk, flights: Ints) -> Floats:
    population, cracks = risk.population, 1 + risk.schedule.times.size
    affordable = 1 / (cracks * (population.growth.seconds + 1e-5))
    count = int(np.clip(affordable, _FEWEST, _MOST)) if risk.purposes else 1
    step, logs = max(_CRACKS_AT_ONCE // cracks, 1), []
    for first in range(0, count, step):
        z = standard_normals(risk.seed, risk.purposes, first, min(first + step, count))
        inputs = population.inputs(z)
        parts = population.parts(inputs, risk.sizes(z, inputs, first), risk.horizon)
        logs.append(log_survival(parts, flights, risk.peak, risk.schedule))
    return np.concatenate(logs)
