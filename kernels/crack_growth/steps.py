"""One step of `ode` for each crack, on vector lanes, and the length of the next.

A step evaluates the growth twice, at its middle and its end. The crack's shape at each is predicted
from the parabola that the share d ln c / ds has followed so far, and then corrected by Simpson's
rule. The size of that correction is the measure of the shape's error.
"""

import math

from pisa_hpc.kernels.crack_growth.history import NEVER, NODE_SPACING
from pisa_hpc.kernels.crack_growth.stages import (
    DEPTH,
    FINAL,
    K_AT_DEPTH,
    K_AT_SURFACE,
    LANES,
    LENGTH,
    PACE,
    SHARE,
    STAGE_ROWS,
    Lanes,
    evaluate,
    highest_k,
    move,
)
from pisa_hpc.kernels.jit import Floats, inline, routine

#: After the rows of `stages`, a part has the K per unit stress at which it is unstable, its flights
#: so far, its history's number and its step. Then come the step that would just have met the limits
#: last time, and the terms in s and s² of its share from here on.
UNSTABLE_K, FLIGHTS, OWNER, STEP, IDEAL_STEP, SHARE_SLOPE, SHARE_BEND = range(FINAL + 1, FINAL + 8)
PART_ROWS = FINAL + 8
START, MIDDLE, END, TRIAL = range(4)
STAGES_SHAPE = (4, STAGE_ROWS, LANES)
#: The rows of TRIAL: half the step, and the predicted mean share up to its middle and to its end;
#: its largest error over its limit, infinite if the crack stops or is unstable on it; the nodes
#: that it needs; and the next step.
_HALF_STEP, _TO_MIDDLE, _TO_END, ROUGHNESS, NODES, NEXT_STEP = range(6)

SHORTEST = 1e-6
#: The longest step of a through crack. Then the most that a tip of another grows in one, and the
#: same where the rate jumps as each kind of cycle passes its threshold.
LONGEST_THROUGH, _LONGEST_OF_TIP, _LONGEST_AMONG_JUMPS = 4 * NODE_SPACING, 0.28, 0.1
#: The first step of a part-through crack, whose share has no past to be predicted from.
FIRST_STEP = 0.05
#: Limits on a step's second differences, far above its error: of pace, of K, and of a K that has
#: no corner. A user's table has corners, and so have Newman and Raju's equations where a = c.
_PACE_BEND, _K_BEND, _SMOOTH_K_BEND = 0.03, 0.003, 0.006
#: The limit on the correction of ln c, times the exponent of the law.
_SHAPE_ERROR = 6e-4
#: A step covers this share of the way to instability, so that it seldom goes too far.
_TOWARD_INSTABILITY = 0.97
_MOST_NODES = 12.0


@inline
def require_shapes(parts: Floats, stages: Floats) -> None:
    """With the shapes known, the compiler finds each row at a fixed place, apart from the rest."""
    if parts.shape[1] != LANES or stages.shape[1] != STAGE_ROWS or stages.shape[2] != LANES:
        raise ValueError("the lanes have the wrong shape")


@inline
def parabola(start: float, middle: float, end: float, x: float) -> float:
    """The value at `x`, which runs from 0 to 1 over a step."""
    return start + x * (4.0 * middle - 3.0 * start - end + x * 2.0 * (start - 2.0 * middle + end))


@inline
def parabola_area(start: float, middle: float, end: float, x: float) -> float:
    slope, bend = 4.0 * middle - 3.0 * start - end, 2.0 * (start - 2.0 * middle + end)
    return x * (start + x * (slope * 0.5 + x * (bend * (1.0 / 3.0))))


@inline
def _onward(start: float, middle: float, end: float, step: float) -> tuple[float, float]:
    """The terms in s and s² of the parabola, from the end of its `step` on."""
    per_step = 1.0 / step
    slope, bend = start - 4.0 * middle + 3.0 * end, 2.0 * (start - 2.0 * middle + end)
    return slope * per_step, bend * per_step * per_step


@inline
def _as_share(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@inline
def predicted_share(parts: Floats, start: Floats, i: int, length: float) -> float:
    """The mean share over the next `length` of s."""
    change = length * (0.5 * parts[SHARE_SLOPE, i] + length * (1.0 / 3.0) * parts[SHARE_BEND, i])
    return _as_share(start[SHARE, i] + change)


@routine
def try_steps(lanes: Lanes, stages: Floats, count: int) -> None:
    """Fill the stages of each lane's step, with its roughness and the step that should follow."""
    require_shapes(lanes.parts, stages)
    start, middle, trial, parts = stages[START], stages[MIDDLE], stages[TRIAL], lanes.parts
    for i in range(count):
        trial[_HALF_STEP, i] = half = 0.5 * parts[STEP, i]
        trial[_TO_MIDDLE, i] = predicted_share(parts, start, i, half)
    move(start, trial[_HALF_STEP], trial[_TO_MIDDLE], parts[FINAL], middle, count)
    evaluate(lanes, middle, count)
    for i in range(count):  # The parabola with the same slope, through the middle's share.
        tangent = start[SHARE, i] + 0.5 * parts[STEP, i] * parts[SHARE_SLOPE, i]
        trial[_TO_END, i] = _as_share(middle[SHARE, i] + (middle[SHARE, i] - tangent) * (1.0 / 3.0))
    move(start, parts[STEP], trial[_TO_END], parts[FINAL], stages[END], count)
    evaluate(lanes, stages[END], count)
    _correct_shapes(parts, stages, count, lanes.rate.n)
    _judge_steps(parts, stages, count, lanes.geometry.table.size > 0)
    jumps = lanes.rate.p == 0.0 and lanes.rate.shape.shape[0] > 1
    of_tip = _LONGEST_AMONG_JUMPS if jumps else _LONGEST_OF_TIP
    _prepare_next_steps(parts, stages, count, of_tip if start[DEPTH, 0] > 0.0 else LONGEST_THROUGH)


@inline
def across(stages: Floats, row: int, i: int) -> tuple[float, float, float]:
    """A row's values at the start, middle and end of a lane's step."""
    return stages[START, row, i], stages[MIDDLE, row, i], stages[END, row, i]


@inline
def _share_after(share: float, shift: float, exponent: float) -> float:
    """The share once `shift` has gone from ln a to ln c. The tips' K are as √(a/c) to 1, so their
    relative growth is as (a/c)^(1 + exponent / 2). Without this, long steps would oscillate."""
    return _as_share(share - shift * (exponent + 2.0) * share * (1.0 - share))


@inline
def _correct_shapes(parts: Floats, stages: Floats, count: int, exponent: float) -> None:
    """Move each step's end to where Simpson's rule puts it, and start its roughness."""
    start, middle, end, trial = stages[START], stages[MIDDLE], stages[END], stages[TRIAL]
    per_error = max(exponent, 3.0) / _SHAPE_ERROR
    for i in range(count):
        shares, step = across(stages, SHARE, i), parts[STEP, i]
        at_middle = step * (parabola_area(*shares, 0.5) - 0.5 * trial[_TO_MIDDLE, i])
        at_end = step * (parabola_area(*shares, 1.0) - trial[_TO_END, i])
        size = max(end[LENGTH, i] * (1.0 + at_end), start[LENGTH, i])
        end[LENGTH, i] = min(size, parts[FINAL, i])
        end[DEPTH, i] = max(end[DEPTH, i] * (1.0 - at_end), start[DEPTH, i])
        middle[SHARE, i] = _share_after(shares[1], at_middle, exponent)
        end[SHARE, i] = _share_after(shares[2], at_end, exponent)
        # Second differences grow with the square of the step, and this error with its fourth power.
        trial[ROUGHNESS, i] = math.sqrt(max(abs(at_middle), abs(at_end)) * per_error)


@inline
def _bend(stages: Floats, row: int, i: int) -> float:
    return abs(stages[START, row, i] - 2.0 * stages[MIDDLE, row, i] + stages[END, row, i])


@inline
def _judge_steps(parts: Floats, stages: Floats, count: int, tabulated: bool) -> None:
    """Finish each step's roughness, and choose the next step from it."""
    start, end, trial = stages[START], stages[END], stages[TRIAL]
    for i in range(count):
        step, centre, last = parts[STEP, i], stages[MIDDLE, PACE, i], stages[END, PACE, i]
        # Late in life a step's flights no longer matter beside those already flown.
        pace = step * _bend(stages, PACE, i) / (step * centre + 1e-3 * parts[FLIGHTS, i])
        k = max(_bend(stages, K_AT_SURFACE, i), _bend(stages, K_AT_DEPTH, i))
        turns = (start[DEPTH, i] <= start[LENGTH, i]) != (end[DEPTH, i] <= end[LENGTH, i])
        k /= (_K_BEND if tabulated | turns else _SMOOTH_K_BEND) * highest_k(stages[MIDDLE], i)
        worst = max(pace * (1.0 / _PACE_BEND), k, trial[ROUGHNESS, i])
        grows = (min(centre, last) > 0.0) & (max(centre, last) < NEVER)
        trial[ROUGHNESS, i] = roughness = worst if grows else math.inf
        ideal = step * min(max(1.0 / math.sqrt(roughness), 0.33), 3.0)
        # Toward an edge the ideal step keeps shrinking, so a step as long as it would be refused.
        last_ideal, accepted = parts[IDEAL_STEP, i], roughness <= 1.0
        trend = min(max(ideal / last_ideal, 0.75), 1.0) if accepted else 1.0
        trial[NEXT_STEP, i] = 0.9 * ideal * trend
        parts[IDEAL_STEP, i] = ideal if accepted else last_ideal


@inline
def is_accepted(step: float, roughness: float) -> bool:
    return (roughness <= 1.0) | ((step <= SHORTEST) & (roughness < math.inf))


@inline
def _way_to(room: float, slope: float, bend: float) -> float:
    """The s in which slope s + bend s² reaches `room`; infinite if it does not."""
    rise = slope + math.sqrt(slope * slope + 4.0 * max(bend, 0.0) * room)
    return 2.0 * room / rise if (room < math.inf) & (rise > 0.0) else math.inf


@inline
def _prepare_next_steps(parts: Floats, stages: Floats, count: int, longest: float) -> None:
    """For each accepted step: count its nodes, carry its share's parabola on, and keep the next
    step short of instability and each tip's growth within `longest`."""
    start, middle, end, trial = stages[START], stages[MIDDLE], stages[END], stages[TRIAL]
    for i in range(count):
        step, following = parts[STEP, i], trial[NEXT_STEP, i]
        accepted = is_accepted(step, trial[ROUGHNESS, i])
        k = highest_k(start, i), highest_k(middle, i), highest_k(end, i)
        change = max(0.5 * (end[LENGTH, i] / start[LENGTH, i] - 1.0), 2.0 * abs(k[2] / k[0] - 1.0))
        trial[NODES, i] = min(change * (1.0 / (1.1 * NODE_SPACING)) + 1.0, _MOST_NODES)
        room = _TOWARD_INSTABILITY * max(parts[UNSTABLE_K, i] - k[2], 0.0)
        stable = min(following, _way_to(room, *_onward(*k, step)))
        stable = min(stable, longest / max(end[SHARE, i], 1.0 - end[SHARE, i]))
        trial[NEXT_STEP, i] = max(stable if accepted else following, SHORTEST)
        old = parts[SHARE_SLOPE, i], parts[SHARE_BEND, i]
        new = _onward(*across(stages, SHARE, i), step)
        parts[SHARE_SLOPE, i], parts[SHARE_BEND, i] = new if accepted else old
