"""Growth cycle by cycle, in the order flown, with the generalised Willenborg model.

Every cycle gets its own growth rate. The geometry is evaluated once a stage, in which the crack
grows by at most 0.2%, at the stage's middle; so the cycles of a stage run on vector lanes.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import final_size, intensities, net_section
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    K_PER_STRESS,
    NEVER,
    NODE_SPACING,
    SIZE,
    STRESS_SCALE,
    THICKNESS,
    TOUGHNESS,
    YIELD_STRENGTH,
    add_node,
    hold,
    note_depth,
)
from pisa_hpc.kernels.crack_growth.laws import Law, fill_rates
from pisa_hpc.kernels.jit import Floats, inline, routine

_LONGEST_STAGE, _SHORTEST_STAGE = 2e-3, 5e-5  # relative growth
_ZONE_SHARE = 0.005  # of the highest cycle's plastic zone that a retarded stage may cross
_BATCH = 128  # rows
_TIME_NODES = 200  # spread over the horizon, so that the delay after an overload shows

# Rows of working space. Each tip has a row of rates and a row of required K.
_STATE, _HIGHS, _LOWS, _RATES, _REQUIRED = 0, 1, 2, 3, 5
WORK_SHAPE = (7, _BATCH)
# The state: for the two tips their size, the far end of their plastic zone and their K per unit
# stress; then the place in the spectrum, and the rows that the last batch used.
_LENGTH, _ZONE_END, _KAPPA = 0, 2, 4
_PASSES, _ROW, _DONE, _SPAN = range(6, 10)


class Sequence(NamedTuple):
    """One pass of the spectrum, without the cycles that stay in compression."""

    max_stress: Floats
    min_stress: Floats
    cycles: Floats
    elapsed: Floats  # the flights before each row, and last those of the whole pass
    peak: float
    shutoff_ratio: float  # the overload that stops a crack; 0 without retardation
    zone_factor: float  # plastic zone per (K / yield strength)²


@inline
def _flights(sequence: Sequence, state: Floats) -> float:
    row, elapsed = int(state[_ROW]), sequence.elapsed
    within = state[_DONE] / sequence.cycles[row] * (elapsed[row + 1] - elapsed[row])
    return state[_PASSES] * elapsed[-1] + elapsed[row] + within


@inline
def _zone(sequence: Sequence, inputs: Floats, k: float) -> float:
    """Irwin's plastic zone."""
    return sequence.zone_factor * (k / inputs[YIELD_STRENGTH]) ** 2


@routine
def _rate_batch(
    law: Law, sequence: Sequence, inputs: Floats, tip: int, rows: int, work: Floats
) -> None:
    """The growth rates of the next `rows` at one tip.

    A cycle inside an earlier plastic zone loses K_R = φ (K_req - Kmax) from both ends, where K_req
    would just reach that zone's end and φ = (1 - ΔKth / Kmax) / (shut-off ratio - 1).
    """
    state = work[_STATE]
    row, size, kappa = int(state[_ROW]), state[_LENGTH + tip], state[_KAPPA + tip]
    max_stress, min_stress = sequence.max_stress[row:], sequence.min_stress[row:]
    highs, lows, required = work[_HIGHS], work[_LOWS], work[_REQUIRED + tip]
    for i in range(rows):
        highs[i], lows[i] = kappa * max_stress[i], kappa * min_stress[i]
    if sequence.shutoff_ratio > 0.0:
        zone = max(state[_ZONE_END + tip] - size, 0.0)
        highest = inputs[YIELD_STRENGTH] * math.sqrt(zone / sequence.zone_factor)
        for i in range(rows):
            highest = max(highest, highs[i])
            required[i] = highest
        strength = 1.0 / (sequence.shutoff_ratio - 1.0)
        for i in range(rows):
            relief = strength * max(1.0 - law.threshold / highs[i], 0.0) * (required[i] - highs[i])
            highs[i] -= relief
            lows[i] -= relief
    fill_rates(law, highs, lows, size, inputs[TOUGHNESS], work[_RATES + tip, :rows])


@routine
def _apply_batch(
    sequence: Sequence, rows: int, tips: int, room: tuple[float, float], work: Floats
) -> tuple[float, float, int]:
    """Fly whole cycles until a tip has used its `room`. Return both growths and the last row."""
    state, along, down = work[_STATE], work[_RATES], work[_RATES + tips - 1]
    first, done = int(state[_ROW]), state[_DONE]
    counts = sequence.cycles[first:]
    grown, deepened = 0.0, 0.0
    for i in range(rows):
        left = counts[i] - done
        if grown + left * along[i] >= room[0] or deepened + left * down[i] >= room[1]:
            needed = min((room[0] - grown) / along[i], (room[1] - deepened) / down[i])
            flown = min(needed // 1.0 + 1.0, left)
            state[_ROW] = first + i + (flown == left)
            state[_DONE] = 0.0 if flown == left else done + flown
            return grown + flown * along[i], deepened + flown * down[i], i
        grown, deepened, done = grown + left * along[i], deepened + left * down[i], 0.0
    state[_ROW], state[_DONE] = first + rows, 0.0
    return grown, deepened, rows - 1


@routine
def _fly_stage(
    law: Law,
    sequence: Sequence,
    inputs: Floats,
    factor: float,
    growth: float,
    until: float,
    work: Floats,
) -> bool:
    """Fly until a tip has grown by the share `growth`, or past `until`. False if nothing grows."""
    state, total = work[_STATE], sequence.cycles.size
    tips = 2 if state[_LENGTH + 1] > 0.0 else 1
    size_goal = state[_LENGTH] * (1.0 + growth)
    depth_goal = state[_LENGTH + 1] * (1.0 + growth) if tips == 2 else math.inf
    whole_pass, pass_size, pass_depth = False, 0.0, 0.0
    while state[_LENGTH] < size_goal and state[_LENGTH + 1] < depth_goal:
        if state[_ROW] == 0.0 and state[_DONE] == 0.0:  # The first pass meets no earlier overload.
            whole_pass, pass_size, pass_depth = state[_PASSES] > 0.0, 0.0, 0.0
        rows = min(int(state[_SPAN]), total - int(state[_ROW]))
        for tip in range(tips):
            _rate_batch(law, sequence, inputs, tip, rows, work)
        room = (size_goal - state[_LENGTH]) / factor, (depth_goal - state[_LENGTH + 1]) / factor
        grown, deepened, last = _apply_batch(sequence, rows, tips, room, work)
        state[_SPAN] = min(_BATCH, max(8 * (last // 4 + 1), state[_SPAN] // 16 * 8))
        grown, deepened = factor * grown, factor * deepened if tips == 2 else 0.0
        for tip in range(tips if sequence.shutoff_ratio > 0.0 else 0):
            zone = _zone(sequence, inputs, work[_REQUIRED + tip, last])
            state[_ZONE_END + tip] = state[_LENGTH + tip] + zone
        state[_LENGTH] += grown
        state[_LENGTH + 1] += deepened
        pass_size, pass_depth = pass_size + grown, pass_depth + deepened
        if state[_ROW] == total:
            state[_ROW], state[_PASSES] = 0.0, state[_PASSES] + 1.0
            if whole_pass and pass_size + pass_depth == 0.0:
                return False
            if whole_pass:
                left = (size_goal - state[_LENGTH]) / pass_size
                left = min(left, (depth_goal - state[_LENGTH + 1]) / pass_depth)
                left = min(left, until / sequence.elapsed[-1] - state[_PASSES] + 1.0)
                _repeat_pass(state, left // 1.0 if left >= 1.0 else 0.0, pass_size, pass_depth)
        if _flights(sequence, state) > until:
            break
    return True


@inline
def _repeat_pass(state: Floats, passes: float, grown: float, deepened: float) -> None:
    """Within a stage every whole pass does the same, so those that fit need not be flown."""
    state[_PASSES] += passes
    for origin in (_LENGTH, _ZONE_END):
        state[origin] += passes * grown
        state[origin + 1] += passes * deepened


@inline
def _stage_growth(sequence: Sequence, inputs: Floats, size: float, k: float) -> float:
    """The share of its size that a crack may grow before its K is computed again."""
    if sequence.shutoff_ratio == 0.0:
        return _LONGEST_STAGE
    zone = _zone(sequence, inputs, inputs[STRESS_SCALE] * sequence.peak * k)
    return min(max(_ZONE_SHARE * zone / size, _SHORTEST_STAGE), _LONGEST_STAGE)


@routine
def _record(
    geometry: Geometry,
    inputs: Floats,
    flights: float,
    size: float,
    depth: float,
    count: int,
    history: Floats,
) -> int:
    at_surface, at_depth = intensities(geometry, inputs, size, depth)
    net = net_section(geometry, inputs, size, depth)
    count = add_node(history, count, flights, size, max(at_surface, at_depth), net)
    note_depth(history, count, depth)
    return count


@routine
def grow_by_cycles(
    geometry: Geometry,
    law: Law,
    sequence: Sequence,
    inputs: Floats,
    factor: float,
    size: float,
    depth: float,
    horizon: float,
    history: Floats,
    first: int,
    work: Floats,
) -> int:
    """Write a history from node `first` on, with growth times `factor`. Return where it ends."""
    final, scale, state = final_size(geometry, inputs), inputs[STRESS_SCALE], work[_STATE]
    for slot in range(_SPAN):
        state[slot] = 0.0
    state[_LENGTH], state[_LENGTH + 1], state[_SPAN] = size, depth, _BATCH
    count = _record(geometry, inputs, 0.0, size, depth, first, history)
    flights, horizon = 0.0, min(horizon, 1e15)
    k, size_step, depth_step = history[K_PER_STRESS, first], 0.0, 0.0
    while flights <= horizon:
        growth = _stage_growth(sequence, inputs, size, k)
        middle = min(size * (1.0 + min(size_step, growth) / 2.0), final)
        tips = intensities(geometry, inputs, middle, depth * (1.0 + min(depth_step, growth) / 2.0))
        state[_KAPPA], state[_KAPPA + 1], k = scale * tips[0], scale * tips[1], max(tips)
        until = history[FLIGHTS, count - 1] + horizon / _TIME_NODES
        if not _fly_stage(law, sequence, inputs, factor, growth, until, work):
            count = _record(geometry, inputs, flights, size, depth, count, history)
            return hold(history, count, NEVER)
        flights = _flights(sequence, state)
        if math.isnan(flights + state[_LENGTH] + state[_LENGTH + 1]):
            raise FloatingPointError("the growth rate is NaN")
        if not (state[_LENGTH] < final and state[_LENGTH + 1] < geometry.largest):
            return _record(geometry, inputs, flights, size, depth, count, history)
        size_step = state[_LENGTH] / size - 1.0
        depth_step = state[_LENGTH + 1] / depth - 1.0 if depth > 0.0 else 0.0
        size, depth = state[_LENGTH], state[_LENGTH + 1]
        if depth >= inputs[THICKNESS]:
            count = _record(geometry, inputs, flights, size, depth, count, history)
            depth = state[_LENGTH + 1] = 0.0
            count = _record(geometry, inputs, flights, size, depth, count, history)
        elif flights > min(until, horizon) or _is_due(history, count - 1, size, k):
            count = _record(geometry, inputs, flights, size, depth, count, history)
    return count


@inline
def _is_due(history: Floats, last: int, size: float, k: float) -> bool:
    change = max(size / history[SIZE, last] - 1.0, 2.0 * abs(k / history[K_PER_STRESS, last] - 1.0))
    return change > 0.9 * NODE_SPACING
