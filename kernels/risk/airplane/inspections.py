"""What an inspection does to the probabilities of an airplane's cracks."""

import math

from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.normal import ndtr, ndtri
from pisa_hpc.kernels.risk.airplane.locations import all_safe
from pisa_hpc.kernels.risk.airplane.state import (
    IGNORING_FAILURE,
    INTACT,
    Airplane,
    fill,
    survivors,
)
from pisa_hpc.kernels.risk.airplane.timeline import (
    AS_MEASURED,
    FOUND,
    MISSED,
    PAST,
)

#: At each event: the probability of the airplane's record so far; that times the mean number of
#: cracks found, and of pairs of them; and that times the chance of finding any.
RECORD, FINDS, PAIRS, ANY_FIND = range(4)


@inline
def _look(plane: Airplane, event: int, i: int) -> float:
    """Eq. L4: the chance that this inspection is the first to find crack i. The rest is missed."""
    state, method = plane.state, plane.events.numbers[event]
    found, missed = plane.notes[event, i, FOUND], plane.notes[event, i, MISSED]
    held, rho = plane.draws.held[plane.sample, event], plane.events.persistences[method]
    persists = rho > 0.0 and found > 0.0 and missed > 0.0
    level = 0.0 if not persists else ndtri(found) if found < 0.5 else -ndtri(missed)
    own, fresh = math.sqrt(rho), max(math.sqrt(1.0 - rho), 1e-9)
    first, left = 0.0, 0.0
    for node in range(state.missed_by_eta.shape[1]):
        if persists:
            margin = (level - own * plane.draws.etas[plane.sample, node, method]) / fresh
            small = ndtr(-abs(margin))
            found, missed = (small, 1.0 - small) if margin < 0.0 else (1.0 - small, small)
        first += state.missed_by_eta[i, node] * held * found
        state.missed_by_eta[i, node] *= (1.0 - held) + held * missed
        left += state.missed_by_eta[i, node]
    state.missed[i] = left
    return first


@routine
def inspect(plane: Airplane, event: int, live: int, record: Floats) -> None:
    """A future inspection repairs what it finds. A past one keeps only what agrees with its
    findings (Eq. L5): nothing found, or at one location a crack of the measured size."""
    state, cracks, measured = plane.state, plane.cracks, plane.events.measured[event]
    is_past = plane.events.kinds[event] == PAST
    record[RECORD] = all_safe(survivors(plane, event, live))
    fill(state.found, 0.0)
    for group in range(measured.size):
        state.found_in_group[group] = 0.0
    for i in range(live):
        group, first = cracks.groups[i], _look(plane, event, i)
        intact = first * state.started[INTACT, i] * (1.0 - state.broken[i])
        state.found_in_group[group] += intact
        agrees = plane.notes[event, i, AS_MEASURED] if is_past else 1.0
        for count, found in (
            (IGNORING_FAILURE, first * state.started[IGNORING_FAILURE, i]),
            (INTACT, intact),
        ):
            state.found[count, cracks.locations[i]] += agrees * found
            if plane.is_permanent:
                state.repaired[count, group] += agrees * found
    _count_finds(record, plane, event)
    for i in range(live if is_past else 0):
        if measured[cracks.groups[i]]:
            state.started[INTACT, i] = 0.0


@inline
def _count_finds(record: Floats, plane: Airplane, event: int) -> None:
    """`plane.safe` holds the survivors from before the inspection."""
    counts, mean, squares, log_none = plane.events.counts[event], 0.0, 0.0, 0.0
    for group in range(counts.size):
        if counts[group] > 0.0 and plane.safe[group] > 0.0:
            share = min(plane.state.found_in_group[group] / plane.safe[group], 1.0)
            mean, squares = mean + counts[group] * share, squares + counts[group] * share**2
            log_none += counts[group] * math.log1p(-share) if share < 1.0 else -math.inf
    record[FINDS], record[PAIRS] = record[RECORD] * mean, record[RECORD] * (mean**2 - squares)
    record[ANY_FIND] = -record[RECORD] * math.expm1(log_none)
