"""Adaptive integration of the mean flight's growth, for any geometry.

The variable of integration is s = ln c + ln a, in which flights are a smooth integral whichever tip
leads. Steps are Kutta's third-order rule, which is Simpson's for a through crack. A step spans
several nodes, which lie on the parabolas through its three stages.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import final_size, intensities, net_section
from pisa_hpc.kernels.crack_growth.history import (
    NEVER,
    NODE_SPACING,
    STRESS_SCALE,
    THICKNESS,
    TOUGHNESS,
    add_node,
    hold,
    note_depth,
)
from pisa_hpc.kernels.crack_growth.laws import UNSTABLE
from pisa_hpc.kernels.crack_growth.mean_rate import MeanRate, flight_rate
from pisa_hpc.kernels.jit import Floats, inline, routine

_LONGEST, _SHORTEST = 4 * NODE_SPACING, 1e-6
# Limits on a step's second differences, far above its error: of flights, of K and of crack shape.
_PACE_BEND, _K_BEND, _SHAPE_BEND = 0.03, 0.003, 0.002
_NEARLY = 1.0 - 1e-4


class Stage(NamedTuple):
    size: float
    depth: float
    k: float  # the larger of the tips'
    net: float
    pace: float  # flights per unit of s: 0 if the crack is unstable, infinite if it has stopped
    share: float  # d ln c / ds


@routine
def _stage(
    geometry: Geometry, rate: MeanRate, inputs: Floats, factor: float, size: float, depth: float
) -> Stage:
    scale, toughness = inputs[STRESS_SCALE], inputs[TOUGHNESS]
    at_surface, at_depth = intensities(geometry, inputs, size, depth)
    along = flight_rate(rate, scale * at_surface, size, toughness)
    down = flight_rate(rate, scale * at_depth, depth, toughness) if depth > 0.0 else 0.0
    total = along / size + (down / depth if depth > 0.0 else 0.0)
    if math.isnan(total):
        raise FloatingPointError("the growth rate is NaN")
    pace = 0.0 if max(along, down) >= UNSTABLE else 1.0 / (factor * total)
    share = along / size / total if total > 0.0 else 1.0
    net = net_section(geometry, inputs, size, depth)
    return Stage(size, depth, max(at_surface, at_depth), net, pace, share)


@inline
def _moved(start: Stage, step: float, share: float, final: float) -> tuple[float, float]:
    size = min(start.size * math.exp(step * share), final)
    return size, start.depth * math.exp(step * (1.0 - share)) if start.depth > 0.0 else 0.0


@inline
def _roughness(start: Stage, middle: Stage, end: Stage, step: float, flights: float) -> float:
    """The step's largest second difference over its limit; infinite where growth stops or runs."""
    if not (0.0 < middle.pace < NEVER and 0.0 < end.pace < NEVER):
        return math.inf
    # Late in life a step's flights no longer matter beside those already flown.
    pace = abs(start.pace - 2.0 * middle.pace + end.pace) / (middle.pace + 1e-3 * flights / step)
    k = abs(start.k - 2.0 * middle.k + end.k) / middle.k
    shape = abs(start.share - 2.0 * middle.share + end.share) * step / _LONGEST
    return max(pace / _PACE_BEND, k / _K_BEND, shape / _SHAPE_BEND)


@inline
def _parabola(start: float, middle: float, end: float, x: float) -> float:
    return start + x * (4.0 * middle - 3.0 * start - end + x * 2.0 * (start - 2.0 * middle + end))


@inline
def _parabola_area(start: float, middle: float, end: float, x: float) -> float:
    slope, bend = 4.0 * middle - 3.0 * start - end, 2.0 * (start - 2.0 * middle + end)
    return x * (start + x * (slope / 2.0 + x * bend / 3.0))


@routine
def _add_step(
    history: Floats, count: int, before: float, step: float, stages: tuple[Stage, Stage, Stage]
) -> tuple[int, float]:
    """Add the nodes of a step that starts after `before` flights. Return count and flights."""
    start, middle, end = stages
    change = max(abs(end.size / start.size - 1.0), 2.0 * abs(end.k / start.k - 1.0))
    nodes = min(int(change / (1.1 * NODE_SPACING)) + 1, 8)
    flights, size = before, start.size
    for node in range(1, nodes + 1):
        x = node / nodes
        flights = max(flights, before + step * _parabola_area(start.pace, middle.pace, end.pace, x))
        size = min(max(size, _parabola(start.size, middle.size, end.size, x)), end.size)
        k = _parabola(start.k, middle.k, end.k, x)
        net = _parabola(start.net, middle.net, end.net, x)
        count = add_node(history, count, flights, size, k, net)
        note_depth(history, count, _parabola(start.depth, middle.depth, end.depth, x))
    return count, flights


@routine
def grow_adaptively(
    geometry: Geometry,
    rate: MeanRate,
    inputs: Floats,
    factor: float,
    size: float,
    depth: float,
    horizon: float,
    history: Floats,
    first: int,
) -> int:
    """Write a history from node `first` on, with growth times `factor`. Return where it ends."""
    final, thickness = final_size(geometry, inputs), inputs[THICKNESS]
    start = _stage(geometry, rate, inputs, factor, size, depth)
    count = add_node(history, first, 0.0, size, start.k, start.net)
    note_depth(history, count, depth)
    flights, step = 0.0, _LONGEST
    while flights <= horizon and start.size < _NEARLY * final and start.pace > 0.0:
        if start.pace >= NEVER:
            return hold(history, count, NEVER)
        if start.depth >= _NEARLY * thickness:
            start = _stage(geometry, rate, inputs, factor, start.size, 0.0)
            count = add_node(history, count, flights, start.size, start.k, start.net)
            continue
        if start.size * (1.0 + 2.0 * step) > final:
            step = min(step, math.log(final / start.size) / start.share)
        if start.depth * (1.0 + 2.0 * step) > thickness:
            step = min(step, math.log(thickness / start.depth) / (1.0 - start.share))

        size, depth = _moved(start, step / 2.0, start.share, final)
        middle = _stage(geometry, rate, inputs, factor, size, depth)
        size, depth = _moved(start, step, 2.0 * middle.share - start.share, final)
        end = _stage(geometry, rate, inputs, factor, size, depth)
        roughness = _roughness(start, middle, end, step, flights)
        if roughness <= 1.0 or (step <= _SHORTEST and roughness < math.inf):
            if depth > 0.0:
                middle, end = _corrected(geometry, rate, inputs, factor, step, (start, middle, end))
            count, flights = _add_step(history, count, flights, step, (start, middle, end))
            start = end
        elif step <= _SHORTEST:
            stopped = middle.pace >= NEVER or end.pace >= NEVER
            return hold(history, count, NEVER if stopped else flights)
        change = 0.9 / math.sqrt(roughness) if roughness < math.inf else 0.0
        step = min(max(step * min(max(change, 0.3), 2.0), _SHORTEST), _LONGEST)
    return count if count > first + 1 else hold(history, count, flights)


@routine
def _corrected(
    geometry: Geometry,
    rate: MeanRate,
    inputs: Floats,
    factor: float,
    step: float,
    stages: tuple[Stage, Stage, Stage],
) -> tuple[Stage, Stage]:
    """The middle and end of a part-through crack's step, moved onto the third-order path."""
    start, middle, end = stages
    final = final_size(geometry, inputs)
    share = 2.0 * _parabola_area(start.share, middle.share, end.share, 0.5)
    size, depth = _moved(start, step / 2.0, min(max(share, 0.0), 1.0), final)
    new_middle = _stage(geometry, rate, inputs, factor, size, depth)
    share = _parabola_area(start.share, middle.share, end.share, 1.0)
    size, depth = _moved(start, step, share, final)
    new_end = _stage(geometry, rate, inputs, factor, size, depth)
    return (new_middle, new_end) if max(new_middle.pace, new_end.pace) < NEVER else (middle, end)
