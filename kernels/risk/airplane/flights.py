"""An airplane's chance of failing between two events, and in one flight."""

import math

from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.risk.airplane.locations import first_failure, put
from pisa_hpc.kernels.risk.airplane.state import (
    IGNORING_FAILURE,
    INTACT,
    Airplane,
    groups_at,
)
from pisa_hpc.kernels.risk.airplane.timeline import (
    FAILURE,
    FLIGHT_RISK,
    HAZARD,
    HAZARD_AT_FAILURE,
)
from pisa_hpc.kernels.risk.repair_chain import (
    FAILING,
    SINGLE_FLIGHT,
)


@routine
def fly(plane: Airplane, event: int, live: int, time: float, note: int) -> float:
    """Eq. L3: go on to `time`, and return the chance of failing on the way."""
    state, cracks, thresholds = plane.state, plane.cracks, plane.draws.thresholds
    groups, count = groups_at(plane, event, INTACT), 0
    for i in range(live):
        if state.broken[i]:
            continue
        probability, chance = state.started[INTACT, i] * state.missed[i], 0.0
        step = plane.notes[event, i, note] - state.hazards[i]
        if step > 0.0:
            state.hazards[i], chance = plane.notes[event, i, note], -math.expm1(-step)
            if thresholds.size:
                state.started[INTACT, i] *= 1.0 * (step < thresholds[plane.sample, event, note])
            else:
                state.started[INTACT, i] *= math.exp(-step)
        if time >= plane.ends[i, FAILURE] and time > cracks.starts[i]:
            state.broken[i] = chance = 1.0
        count = put(plane.at_risk, count, groups, cracks.groups[i], probability, chance)
    return first_failure(plane.at_risk, count, groups)


@routine
def add_flight_risks(row: Floats, plane: Airplane, event: int, live: int, widths: Floats) -> None:
    """The SFPOF and the chance of failing in an output flight, from the state just before it."""
    state, notes, time = plane.state, plane.notes[event], plane.events.times[event]
    groups, count = groups_at(plane, event, IGNORING_FAILURE), 0
    for i in range(live):
        probability, chance = (
            state.started[IGNORING_FAILURE, i] * state.missed[i],
            notes[i, FLIGHT_RISK],
        )
        count = put(plane.at_risk, count, groups, plane.cracks.groups[i], probability, chance)
    row[SINGLE_FLIGHT] = first_failure(plane.at_risk, count, groups)

    groups, count = groups_at(plane, event, INTACT), 0
    for i in range(live):
        if not state.broken[i]:
            probability = state.started[INTACT, i] * state.missed[i]
            step = notes[i, HAZARD] - state.hazards[i]
            chance = -math.expm1(-step) if step > 0.0 else 0.0
            count = put(plane.at_risk, count, groups, plane.cracks.groups[i], probability, chance)
    gradual, count = first_failure(plane.at_risk, count, groups), 1
    for width in range(widths.size - 1, -1, -1):
        sudden = 0.0
        if count:  # With no crack at risk in a wider average, there is none in a narrower one.
            sudden, count = _sudden_failure(plane, event, live, time, widths[width])
        row[FAILING + width] = gradual + sudden


@inline
def _sudden_failure(
    plane: Airplane, event: int, live: int, time: float, width: float
) -> tuple[float, int]:
    """Eq. R13: the chance of reaching certain failure, averaged over the flights around `time`;
    and the count of cracks that do so."""
    state, cracks = plane.state, plane.cracks
    groups, count = groups_at(plane, event, INTACT), 0
    for i in range(live):
        side, failure = math.floor((time - cracks.starts[i]) * width), plane.ends[i, FAILURE]
        if state.broken[i] and failure <= time - 1.0 - side:
            continue
        chance = 0.0
        if failure <= time + side:
            chance = math.exp(state.hazards[i] - plane.ends[i, HAZARD_AT_FAILURE])
            chance /= 2.0 * side + 1.0
        probability = state.started[INTACT, i] * state.missed[i]
        count = put(plane.at_risk, count, groups, cracks.groups[i], probability, chance)
    return first_failure(plane.at_risk, count, groups), count
