"""The repairs of parts that are inspected often. Worker ranks import this."""

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.population import Population
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.inspection import Schedule
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.normal import draw_normal
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.kernels.risk.found_repairs import ENDED, Sequences, follow_cracks
from pisa_hpc.kernels.risk.part_risk import Parts
from pisa_hpc.kernels.risk.peak import Peak


def drawn_repairs(
    population: Population,
    inputs: Floats,
    parts: Parts,
    peak: Peak,
    schedule: Schedule,
    seed: int,
    first: int,
) -> Floats:
    """B and B* of Eq. R15 (samples, 2, origins), for the `parts` that have those `inputs`."""
    count, times = len(inputs), schedule.times
    state = Sequences(
        np.zeros((count, 2, times.size + 1)), np.zeros(count, np.int64), np.ones((count, 2))
    )
    state.repairs[:, :, 0] = 1.0
    rows = np.arange(count)
    for crack in range(times.size):
        uniforms = draw_uniform(seed, first, first + count, streams.REPAIR_ORIGIN, crack)
        follow_cracks(parts, rows, uniforms, state, peak, schedule)
        if (rows := np.flatnonzero(state.origins != ENDED)).size == 0:
            break
        inspections = state.origins[rows] - 1
        z = draw_normal(seed, first, first + count, streams.FOUND_REPAIR, crack)[rows]
        sizes = _flaws(schedule, schedule.methods[inspections], z)
        parts = population.parts(inputs[rows], sizes[None], times[-1] - times[0] + 1.0)
    return state.repairs


def _flaws(schedule: Schedule, methods: Ints, z: Floats) -> Floats:
    sizes, starts = np.empty(z.size), schedule.repair_starts
    for method in range(starts.size - 1):
        repair = schedule.repairs[starts[method] : starts[method + 1]]
        sizes[methods == method] = values_at(repair, z[methods == method])
    return sizes
