"""Adaptive integration of the mean flight's growth, for any geometry.

The variable of integration is s = ln c + ln a, in which flights are a smooth integral whichever tip
leads. A step of `steps` spans several nodes, which lie on the parabolas through its three stages.

Many cracks step side by side, each with a step of its own. A crack that has ended gives up its lane
to the last one in use.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.crack_growth import steps
from pisa_hpc.kernels.crack_growth.history import (
    NEVER,
    THICKNESS,
    add_node,
    hold,
    note_depth,
)
from pisa_hpc.kernels.crack_growth.stages import (
    DEPTH,
    FINAL,
    K_AT_DEPTH,
    K_AT_SURFACE,
    LENGTH,
    NET,
    PACE,
    STAGE_ROWS,
    Lanes,
    evaluate,
    highest_k,
)
from pisa_hpc.kernels.crack_growth.steps import (
    END,
    FLIGHTS,
    MIDDLE,
    OWNER,
    SHARE_BEND,
    SHARE_SLOPE,
    SHORTEST,
    START,
    STEP,
    TRIAL,
    across,
    parabola,
    parabola_area,
)
from pisa_hpc.kernels.jit import INTERPRETED, Floats, Ints, inline, routine

#: A crack this near its final size, the thickness or instability has reached it.
_NEARLY = 1.0 - 1e-4
#: Loops run over a multiple of this many lanes, so that none is left to scalar code.
_VECTOR = 1 if INTERPRETED else 8


class Cracks(NamedTuple):
    """Their histories (cracks, rows, nodes), and by history: the nodes that it has, and the length,
    depth and flights from which it waits to be grown. A crack that goes through waits again."""

    histories: Floats
    counts: Ints
    waiting: Floats


@routine
def _copy_lane(parts: Floats, start: Floats, source: int, target: int) -> None:
    for row in range(steps.PART_ROWS):
        parts[row, target] = parts[row, source]
    for row in range(STAGE_ROWS):
        start[row, target] = start[row, source]


@inline
def _padded(parts: Floats, start: Floats, count: int) -> int:
    padded = -(-count // _VECTOR) * _VECTOR
    for lane in range(count, padded):
        _copy_lane(parts, start, 0, lane)
    return padded


@inline
def _add_step(parts: Floats, stages: Floats, i: int, horizon: float, cracks: Cracks) -> None:
    """Add the nodes of a lane's step, up to the first beyond the horizon."""
    owner, before, step = int(parts[OWNER, i]), parts[FLIGHTS, i], parts[STEP, i]
    history, count, nodes = (
        cracks.histories[owner],
        cracks.counts[owner],
        int(stages[TRIAL, steps.NODES, i]),
    )
    paces, sizes = across(stages, PACE, i), across(stages, LENGTH, i)
    nets, depths = across(stages, NET, i), across(stages, DEPTH, i)
    at_surface, at_depth = across(stages, K_AT_SURFACE, i), across(stages, K_AT_DEPTH, i)
    flights, size, width = before, sizes[0], 1.0 / nodes
    for node in range(1, nodes + 1):
        x = node * width
        flights = max(flights, before + step * parabola_area(*paces, x))
        size = min(max(size, parabola(*sizes, x)), sizes[2])
        k = max(parabola(*at_surface, x), parabola(*at_depth, x))
        count = add_node(history, count, flights, size, k, parabola(*nets, x))
        note_depth(history, count, parabola(*depths, x))
        if flights > horizon:
            break
    cracks.counts[owner], parts[FLIGHTS, i] = count, flights


@inline
def _take_step(parts: Floats, stages: Floats, i: int, horizon: float, cracks: Cracks) -> bool:
    """Accept or refuse a lane's step. False where its history has ended."""
    step = parts[STEP, i]
    if steps.is_accepted(step, stages[TRIAL, steps.ROUGHNESS, i]):
        _add_step(parts, stages, i, horizon, cracks)
        for row in range(STAGE_ROWS):
            stages[START, row, i] = stages[END, row, i]
    elif step <= SHORTEST:
        owner = int(parts[OWNER, i])
        stopped = max(stages[MIDDLE, PACE, i], stages[END, PACE, i]) >= NEVER
        until = NEVER if stopped else parts[FLIGHTS, i]
        cracks.counts[owner] = hold(cracks.histories[owner], cracks.counts[owner], until)
        return False
    parts[STEP, i] = stages[TRIAL, steps.NEXT_STEP, i]
    return True


@inline
def _goes_on(parts: Floats, start: Floats, i: int, horizon: float, cracks: Cracks) -> bool:
    """Whether a lane's crack takes another step. If not, its history is closed."""
    owner, flights, size = int(parts[OWNER, i]), parts[FLIGHTS, i], start[LENGTH, i]
    stable = start[PACE, i] > 0.0 and highest_k(start, i) < _NEARLY * parts[steps.UNSTABLE_K, i]
    if not (flights <= horizon and size < _NEARLY * parts[FINAL, i] and stable):
        if cracks.counts[owner] == 1:
            cracks.counts[owner] = hold(cracks.histories[owner], 1, flights)
        return False
    if start[PACE, i] >= NEVER:
        cracks.counts[owner] = hold(cracks.histories[owner], cracks.counts[owner], NEVER)
        return False
    if start[DEPTH, i] >= _NEARLY * parts[THICKNESS, i]:
        waiting = cracks.waiting
        waiting[0, owner], waiting[1, owner], waiting[2, owner] = size, 0.0, flights
        return False
    return True


@inline
def _limit_step(parts: Floats, start: Floats, i: int) -> None:
    """End a lane's next step at the part's edge or far face, if it would pass them."""
    size, depth, step = start[LENGTH, i], start[DEPTH, i], parts[STEP, i]
    final, thickness = parts[FINAL, i], parts[THICKNESS, i]
    if size * (1.0 + 2.0 * step) > final:
        step = _to_reach(parts, start, i, math.log(final / size), False, step)
    if depth * (1.0 + 2.0 * step) > thickness:
        step = _to_reach(parts, start, i, math.log(thickness / depth), True, step)
    parts[STEP, i] = step


@routine
def _to_reach(parts: Floats, start: Floats, i: int, room: float, deep: bool, step: float) -> float:
    """`step`, or that in which ln c, or ln a if `deep`, is predicted to grow by `room`."""
    length = step
    for _ in range(3):
        share = steps.predicted_share(parts, start, i, length)
        length = min(step, room / (1.0 - share if deep else share))
        if length == step:
            break
    return length


@inline
def _begin(parts: Floats, start: Floats, i: int, cracks: Cracks) -> None:
    """Write a lane's first node, and choose its first step."""
    owner, depth, k = int(parts[OWNER, i]), start[DEPTH, i], highest_k(start, i)
    history, count = cracks.histories[owner], cracks.counts[owner]
    count = add_node(history, count, parts[FLIGHTS, i], start[LENGTH, i], k, start[NET, i])
    note_depth(history, count, depth)
    cracks.counts[owner], parts[SHARE_SLOPE, i], parts[SHARE_BEND, i] = count, 0.0, 0.0
    step = steps.FIRST_STEP if depth > 0.0 else steps.LONGEST_THROUGH
    parts[STEP, i] = parts[steps.IDEAL_STEP, i] = step


@routine
def grow_adaptively(
    lanes: Lanes, stages: Floats, count: int, horizon: float, cracks: Cracks
) -> None:
    """Add to the histories of `count` lanes, whose parts and starting sizes are filled in, until
    each crack has ended, passed `horizon` flights or gone through the thickness."""
    if count == 0:
        return
    steps.require_shapes(lanes.parts, stages)
    parts, start, stepped = lanes.parts, stages[START], False
    evaluate(lanes, start, _padded(parts, start, count))
    for i in range(count):
        _begin(parts, start, i, cracks)
    while True:
        for i in range(count - 1, -1, -1):
            alive = not stepped or _take_step(parts, stages, i, horizon, cracks)
            if alive and _goes_on(parts, start, i, horizon, cracks):
                _limit_step(parts, start, i)
            else:
                count -= 1
                _copy_lane(parts, start, count, i)
        if count == 0:
            return
        stepped = True
        steps.try_steps(lanes, stages, _padded(parts, start, count))
