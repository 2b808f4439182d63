"""Adaptive integration of the mean flight's growth, for any geometry.

The variable of integration is s = ln c + ln a, in which flights are a smooth integral whichever tip
leads. Steps are Kutta's third-order rule, which is Simpson's for a through crack. A step spans
several nodes, which lie on the parabolas through its three stages.

Many cracks step side by side, each with a step of its own. A crack that has ended gives up its lane
to the last one in use.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.history import (
    NEVER,
    NODE_SPACING,
    THICKNESS,
    add_node,
    hold,
    note_depth,
)
from pisa_hpc.kernels.crack_growth.stages import (
    DEPTH,
    FINAL,
    LANES,
    LENGTH,
    NET,
    PACE,
    SHARE,
    STAGE_ROWS,
    K,
    Lanes,
    evaluate,
    move,
)
from pisa_hpc.kernels.jit import INTERPRETED, Floats, Ints, inline, routine

_LONGEST, _SHORTEST = 4 * NODE_SPACING, 1e-6
# Limits on a step's second differences, far above its error: of flights, of K and of crack shape.
_PACE_BEND, _K_BEND, _SHAPE_BEND = 0.03, 0.003, 0.002
_NEARLY = 1.0 - 1e-4
#: Loops run over a multiple of this many lanes, so that none is left to scalar code.
_VECTOR = 1 if INTERPRETED else 8

#: After the rows of `stages`, a part has its flights so far, next step and history's number.
FLIGHTS, _STEP, OWNER = FINAL + 1, FINAL + 2, FINAL + 3
PART_ROWS = FINAL + 4
START, _MIDDLE, _END, _BETTER_MIDDLE, _BETTER_END, _SPARE = range(6)
STAGES_SHAPE = (6, STAGE_ROWS, LANES)
# The rows of the spare stage.
_LENGTHS, _SHARES, _ROUGHNESS = range(3)


class Cracks(NamedTuple):
    """Their histories (cracks, rows, nodes), and by history: the nodes that it has, and the length
    and flights at which it went through the thickness. That length is 0 if it did not."""

    histories: Floats
    counts: Ints
    through: Floats


@inline
def _parabola(start: float, middle: float, end: float, x: float) -> float:
    return start + x * (4.0 * middle - 3.0 * start - end + x * 2.0 * (start - 2.0 * middle + end))


@inline
def _parabola_area(start: float, middle: float, end: float, x: float) -> float:
    slope, bend = 4.0 * middle - 3.0 * start - end, 2.0 * (start - 2.0 * middle + end)
    return x * (start + x * (slope * 0.5 + x * bend * (1.0 / 3.0)))


@routine
def _copy_lane(parts: Floats, start: Floats, source: int, target: int) -> None:
    for row in range(PART_ROWS):
        parts[row, target] = parts[row, source]
    for row in range(STAGE_ROWS):
        start[row, target] = start[row, source]


@inline
def _padded(parts: Floats, start: Floats, count: int) -> int:
    padded = -(-count // _VECTOR) * _VECTOR
    for lane in range(count, padded):
        _copy_lane(parts, start, 0, lane)
    return padded


@routine
def _try_steps(lanes: Lanes, stages: Floats, count: int) -> None:
    """Fill the stages of each lane's step, and its largest second difference over its limit."""
    start, middle, end, spare = stages[START], stages[_MIDDLE], stages[_END], stages[_SPARE]
    steps, final, flights = lanes.parts[_STEP], lanes.parts[FINAL], lanes.parts[FLIGHTS]
    halves, shares, roughness = spare[_LENGTHS], spare[_SHARES], spare[_ROUGHNESS]
    for i in range(count):
        halves[i] = 0.5 * steps[i]
    move(start, halves, start[SHARE], final, middle, count)
    evaluate(lanes, middle, count)
    for i in range(count):
        shares[i] = 2.0 * middle[SHARE, i] - start[SHARE, i]
    move(start, steps, shares, final, end, count)
    evaluate(lanes, end, count)
    for i in range(count):
        centre, last = middle[PACE, i], end[PACE, i]
        # Late in life a step's flights no longer matter beside those already flown.
        pace = abs(start[PACE, i] - 2.0 * centre + last) / (centre + 1e-3 * flights[i] / steps[i])
        k = abs(start[K, i] - 2.0 * middle[K, i] + end[K, i]) / middle[K, i]
        shape = abs(start[SHARE, i] - 2.0 * middle[SHARE, i] + end[SHARE, i]) * steps[i]
        worst = max(pace / _PACE_BEND, k / _K_BEND, shape / (_LONGEST * _SHAPE_BEND))
        grows = (min(centre, last) > 0.0) & (max(centre, last) < NEVER)
        roughness[i] = worst if grows else math.inf


@routine
def _correct(lanes: Lanes, stages: Floats, count: int) -> None:
    """The middle and end of part-through cracks' steps, moved onto the third-order path."""
    first, second, third = stages[START, SHARE], stages[_MIDDLE, SHARE], stages[_END, SHARE]
    lengths, shares = stages[_SPARE, _LENGTHS], stages[_SPARE, _SHARES]
    for stage, x in ((_BETTER_MIDDLE, 0.5), (_BETTER_END, 1.0)):
        for i in range(count):
            share = _parabola_area(first[i], second[i], third[i], x) / x
            lengths[i], shares[i] = x * lanes.parts[_STEP, i], min(max(share, 0.0), 1.0)
        move(stages[START], lengths, shares, lanes.parts[FINAL], stages[stage], count)
        evaluate(lanes, stages[stage], count)


@inline
def _add_step(
    history: Floats, count: int, before: float, step: float, stages: Floats, middle: int, i: int
) -> tuple[int, float]:
    """Add the nodes of a step that starts after `before` flights. Return count and flights."""
    a, b, c = stages[START, :, i], stages[middle, :, i], stages[middle + 1, :, i]
    change = max(abs(c[LENGTH] / a[LENGTH] - 1.0), 2.0 * abs(c[K] / a[K] - 1.0))
    nodes = min(int(change * (1.0 / (1.1 * NODE_SPACING))) + 1, 8)
    paces, sizes = (a[PACE], b[PACE], c[PACE]), (a[LENGTH], b[LENGTH], c[LENGTH])
    ks, nets = (a[K], b[K], c[K]), (a[NET], b[NET], c[NET])
    depths, flights, size, width = (a[DEPTH], b[DEPTH], c[DEPTH]), before, a[LENGTH], 1.0 / nodes
    for node in range(1, nodes + 1):
        x = node * width
        flights = max(flights, before + step * _parabola_area(*paces, x))
        size = min(max(size, _parabola(*sizes, x)), sizes[2])
        count = add_node(history, count, flights, size, _parabola(*ks, x), _parabola(*nets, x))
        note_depth(history, count, _parabola(*depths, x))
    return count, flights


@inline
def _goes_on(parts: Floats, start: Floats, i: int, horizon: float, cracks: Cracks) -> bool:
    """Keep a lane's next step within its part, or end its history."""
    owner, flights = int(parts[OWNER, i]), parts[FLIGHTS, i]
    size, depth, share = start[LENGTH, i], start[DEPTH, i], start[SHARE, i]
    final, thickness, step = parts[FINAL, i], parts[THICKNESS, i], parts[_STEP, i]
    if not (flights <= horizon and size < _NEARLY * final and start[PACE, i] > 0.0):
        if cracks.counts[owner] == 1:
            cracks.counts[owner] = hold(cracks.histories[owner], 1, flights)
        return False
    if start[PACE, i] >= NEVER:
        cracks.counts[owner] = hold(cracks.histories[owner], cracks.counts[owner], NEVER)
        return False
    if depth >= _NEARLY * thickness:
        cracks.through[0, owner], cracks.through[1, owner] = size, flights
        return False
    if size * (1.0 + 2.0 * step) > final:
        step = min(step, math.log(final / size) / share)
    if depth * (1.0 + 2.0 * step) > thickness:
        step = min(step, math.log(thickness / depth) / (1.0 - share))
    parts[_STEP, i] = step
    return True


@inline
def _take_step(parts: Floats, stages: Floats, i: int, cracks: Cracks) -> bool:
    """Accept or refuse a lane's step, and choose the next. False where its history has ended."""
    owner, step, roughness = int(parts[OWNER, i]), parts[_STEP, i], stages[_SPARE, _ROUGHNESS, i]
    history, count = cracks.histories[owner], cracks.counts[owner]
    if roughness <= 1.0 or (step <= _SHORTEST and roughness < math.inf):
        better = max(stages[_BETTER_MIDDLE, PACE, i], stages[_BETTER_END, PACE, i]) < NEVER
        middle = _BETTER_MIDDLE if stages[START, DEPTH, i] > 0.0 and better else _MIDDLE
        added = _add_step(history, count, parts[FLIGHTS, i], step, stages, middle, i)
        cracks.counts[owner], parts[FLIGHTS, i] = added
        for row in range(STAGE_ROWS):
            stages[START, row, i] = stages[middle + 1, row, i]
    elif step <= _SHORTEST:
        stopped = max(stages[_MIDDLE, PACE, i], stages[_END, PACE, i]) >= NEVER
        cracks.counts[owner] = hold(history, count, NEVER if stopped else parts[FLIGHTS, i])
        return False
    change = 0.9 / math.sqrt(roughness) if roughness < math.inf else 0.0
    parts[_STEP, i] = min(max(step * min(max(change, 0.3), 2.0), _SHORTEST), _LONGEST)
    return True


@routine
def grow_adaptively(
    lanes: Lanes, stages: Floats, count: int, horizon: float, cracks: Cracks
) -> None:
    """Add to the histories of `count` lanes, whose parts and starting sizes are filled in, until
    each crack has ended, passed `horizon` flights or gone through the thickness."""
    if count == 0:
        return
    parts, start, stepped = lanes.parts, stages[START], False
    evaluate(lanes, start, _padded(parts, start, count))
    for i in range(count):
        owner, parts[_STEP, i] = int(parts[OWNER, i]), _LONGEST
        history, flights = cracks.histories[owner], parts[FLIGHTS, i]
        cracks.counts[owner] = add_node(
            history, cracks.counts[owner], flights, start[LENGTH, i], start[K, i], start[NET, i]
        )
        note_depth(history, cracks.counts[owner], start[DEPTH, i])
    while True:
        for i in range(count - 1, -1, -1):
            alive = not stepped or _take_step(parts, stages, i, cracks)
            if not (alive and _goes_on(parts, start, i, horizon, cracks)):
                count -= 1
                _copy_lane(parts, start, count, i)
        if count == 0:
            return
        padded, stepped = _padded(parts, start, count), True
        _try_steps(lanes, stages, padded)
        if start[DEPTH, 0] > 0.0:
            _correct(lanes, stages, padded)
