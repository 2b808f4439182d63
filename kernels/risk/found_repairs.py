"""The chance of a repair at each inspection (Eq. R9), from one drawn sequence of repairs.

Eq. R9 has a crack for every inspection. A part, though, has only a few cracks in its life, one
after another. So each crack adds its exact chance of being found at every later inspection, and
just one of those inspections is then drawn, as the origin of the next crack (Eq. R15). That is
unbiased, and its cost does not grow with the square of the count of inspections.
"""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.inspection import Schedule
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel
from pisa_hpc.kernels.risk.part_risk import Parts, longest_history, part_at, start_of
from pisa_hpc.kernels.risk.path import PATH_ROWS, trace
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.kernels.risk.repair_chain import REPAIRED, REPAIRED_INTACT, add_repairs, start_time

#: The origin of a sequence that has ended.
ENDED = -1
#: A crack that is less likely than this share of the repairs so far plays Russian roulette.
_SLIGHT = 0.1


class Sequences(NamedTuple):
    """The parts of a block, as far as their repairs have been followed."""

    #: (samples, B and B*, origins)
    repairs: Floats
    #: Of each part's present crack: its origin, and its weights (samples, B and B*).
    origins: Ints
    weights: Floats


@kernel
def follow_cracks(
    parts: Parts, rows: Ints, uniforms: Floats, state: Sequences, peak: Peak, schedule: Schedule
) -> None:
    """Add the finds of the first crack of each of `parts`, and draw the origin of the next.

    `rows` are those parts' places in `state` and in `uniforms`.
    """
    path = np.empty((PATH_ROWS, longest_history(parts)))
    finds = np.empty((2, schedule.times.size + 1))
    for i in range(rows.size):
        repairs, weights, origin = (
            state.repairs[rows[i]],
            state.weights[rows[i]],
            state.origins[rows[i]],
        )
        reach = schedule.times[-1] - start_time(schedule, origin) + 1.0
        start, part = start_of(parts, i, 0), part_at(parts, i)
        crack = trace(path, parts.nodes, start, part, peak, peak.slight, reach)
        for kind in (REPAIRED, REPAIRED_INTACT):
            for later in range(origin, finds.shape[1]):
                finds[kind, later] = weights[kind] if later == origin else 0.0
        add_repairs(finds, origin, path, crack, peak, schedule)
        for kind in (REPAIRED, REPAIRED_INTACT):
            for later in range(origin + 1, finds.shape[1]):
                repairs[kind, later] += finds[kind, later]
        state.origins[rows[i]] = _draw_next(finds, origin, repairs, weights, uniforms[rows[i]])


@inline
def _draw_next(finds: Floats, origin: int, repairs: Floats, weights: Floats, uniform: float) -> int:
    """The next origin, with its `weights`. No crack of the last inspection is ever found."""
    last, found, so_far = finds.shape[1] - 1, 0.0, 0.0
    for later in range(1, last):
        found += finds[REPAIRED, later] if later > origin else 0.0
        so_far += repairs[REPAIRED, later]
    weight = max(found, _SLIGHT * min(so_far, 1.0))
    left = uniform * weight
    for later in range(origin + 1, last):
        left -= finds[REPAIRED, later]
        if left < 0.0:
            weights[REPAIRED] = weight
            weights[REPAIRED_INTACT] = weight * (
                finds[REPAIRED_INTACT, later] / finds[REPAIRED, later]
            )
            return later
    return ENDED
