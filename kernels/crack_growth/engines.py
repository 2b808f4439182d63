"""The growth histories of many parts, from whichever engine the case needs.

Each engine has a kernel of its own, so that a case compiles only those that it uses. A kernel goes
on after `done` parts for as long as `nodes` has room, and returns how many are then done.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth import cycles, fixed_grid, ode, steps
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import final_size
from pisa_hpc.kernels.crack_growth.geometry_lanes import load_part
from pisa_hpc.kernels.crack_growth.history import (
    ASPECT_RATIO,
    INITIAL_SIZE,
    MOST_NODES,
    NEVER,
    RATE_FACTOR,
    ROW_COUNT,
    STRESS_SCALE,
    THICKNESS,
    TOUGHNESS,
    add_node,
    hold,
    note_depth,
)
from pisa_hpc.kernels.crack_growth.laws import Law
from pisa_hpc.kernels.crack_growth.mean_rate import MeanRate, unstable_kappa
from pisa_hpc.kernels.crack_growth.stages import DEPTH, FACTOR, FINAL, LANES, LENGTH, SCRATCH, Lanes
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine

#: The smallest crack, as a share of the geometry's largest. Smaller flaws start from it.
SMALLEST_SHARE = 1e-12
_USUAL_NODES = 160
#: For one history. Rows that lay a power of two apart would compete for the processor's cache.
_ROOM = MOST_NODES + 40

#: The nodes of histories, end to end, and where each begins.
Histories = tuple[Floats, Ints]
_Engine = Callable[[Floats, float, Floats, Ints, int], int]


class GrowthModel(NamedTuple):
    """All that the parts of a case share. What an engine does not use is empty."""

    geometry: Geometry
    law: Law
    rate_unit: float  # times a part's RATE_FACTOR, the multiplier on the law
    rate: MeanRate
    grid: fixed_grid.Grid
    sequence: cycles.Sequence


def grow_histories(
    model: GrowthModel, inputs: Floats, horizon: float, depths: bool = False
) -> Histories:
    """Grow a crack for each row of `inputs`, until its part breaks or passes `horizon` flights.

    Part i has the history `nodes[:, starts[i] : starts[i + 1]]`. `depths` adds the row DEPTH.
    """
    inputs, horizon = np.ascontiguousarray(inputs), float(horizon)
    if model.sequence.cycles.size:
        return _grow(partial(_fill_by_cycles, model), inputs, horizon, depths)
    adaptive = partial(_fill_adaptively, model.geometry, model.rate, model.rate_unit)
    if not model.grid.points.size:
        return _grow(adaptive, inputs, horizon, depths)
    on_grid = partial(fixed_grid.fill_on_grid, model.grid, model.rate, model.rate_unit)
    nodes, starts = _grow(on_grid, inputs, horizon, depths)
    refused = starts[1:] == starts[:-1]
    if not refused.any():
        return nodes, starts
    return _merged((nodes, starts), _grow(adaptive, inputs[refused], horizon, depths))


def _grow(engine: _Engine, inputs: Floats, horizon: float, depths: bool) -> Histories:
    parts = len(inputs)
    rows, allocate = (ROW_COUNT + 1, np.zeros) if depths else (ROW_COUNT, np.empty)
    nodes = allocate((rows, _USUAL_NODES * parts + _ROOM))
    starts, done = np.zeros(parts + 1, np.int64), 0
    while (done := engine(inputs, horizon, nodes, starts, done)) < parts:
        larger = allocate((rows, max(starts[done] * parts // done, 2 * nodes.shape[1])))
        larger[:, : starts[done]] = nodes[:, : starts[done]]
        nodes = larger
    return nodes, starts


@routine
def _copy_nodes(source: Floats, first: int, stop: int, nodes: Floats, start: int) -> int:
    """Copy nodes `first` to `stop` to `start`, and return where they then end."""
    for row in range(len(nodes)):
        given, target = source[row, first:stop], nodes[row, start:]
        for node in range(given.size):
            target[node] = given[node]
    return start + stop - first


@kernel
def _merged(histories: Histories, others: Histories) -> Histories:
    """`histories`, with the next of `others` in place of each empty one."""
    nodes = np.empty((len(histories[0]), histories[1][-1] + others[1][-1]))
    starts, taken = np.empty(histories[1].size, np.int64), 0
    starts[0] = 0
    for part in range(starts.size - 1):
        (source, bounds), number = histories, part
        if bounds[part] == bounds[part + 1]:
            (source, bounds), number, taken = others, taken, taken + 1
        first, stop = bounds[number], bounds[number + 1]
        starts[part + 1] = _copy_nodes(source, first, stop, nodes, starts[part])
    return nodes, starts


@inline
def _initial_crack(geometry: Geometry, inputs: Floats) -> tuple[float, float]:
    """Size and depth. A crack as deep as its plate is a through crack, which has no depth."""
    size = max(inputs[INITIAL_SIZE], SMALLEST_SHARE * geometry.largest)
    depth = size * inputs[ASPECT_RATIO] if geometry.part_through else 0.0
    return size, depth if depth < inputs[THICKNESS] else 0.0


@inline
def _broken(nodes: Floats, start: int, size: float) -> int:
    count = add_node(nodes, start, 0.0, size, NEVER, NEVER)
    note_depth(nodes, count, 0.0)
    return hold(nodes, count, 0.0)


@kernel
def _fill_adaptively(
    geometry: Geometry,
    rate: MeanRate,
    rate_unit: float,
    inputs: Floats,
    horizon: float,
    nodes: Floats,
    starts: Ints,
    done: int,
) -> int:
    lanes = Lanes(geometry, rate, np.empty((steps.PART_ROWS, LANES)), np.empty(SCRATCH))
    stages, histories = np.empty(steps.STAGES_SHAPE), np.empty((LANES, len(nodes), _ROOM))
    cracks = ode.Cracks(histories, np.empty(LANES, np.int64), np.empty((3, LANES)))
    while done < len(inputs):
        parts = inputs[done : done + LANES]
        _grow_side_by_side(parts, rate_unit, horizon, lanes, stages, cracks)
        for owner in range(len(parts)):
            length = cracks.counts[owner]
            if starts[done] + length > nodes.shape[1]:
                return done
            starts[done + 1] = _copy_nodes(histories[owner], 0, length, nodes, starts[done])
            done += 1
    return done


@inline
def _grow_side_by_side(
    parts: Floats,
    rate_unit: float,
    horizon: float,
    lanes: Lanes,
    stages: Floats,
    cracks: ode.Cracks,
) -> None:
    """Grow first the cracks that have a depth, and then all that are through the thickness."""
    waiting = cracks.waiting
    for owner in range(len(parts)):
        size, depth = _initial_crack(lanes.geometry, parts[owner])
        intact = size < final_size(lanes.geometry, parts[owner])
        cracks.counts[owner] = 0 if intact else _broken(cracks.histories[owner], 0, size)
        waiting[0, owner], waiting[1, owner], waiting[2, owner] = size * intact, depth, 0.0
    for has_depth in (True, False):
        count = 0
        for owner in range(len(parts)):
            if waiting[0, owner] > 0.0 and (waiting[1, owner] > 0.0) == has_depth:
                _load_lane(parts[owner], rate_unit, owner, waiting, lanes, stages, count)
                count += 1
        ode.grow_adaptively(lanes, stages, count, horizon, cracks)


@inline
def _load_lane(
    part: Floats,
    rate_unit: float,
    owner: int,
    waiting: Floats,
    lanes: Lanes,
    stages: Floats,
    lane: int,
) -> None:
    parts, start = lanes.parts, stages[steps.START]
    load_part(lanes.geometry, part, parts, lane)
    parts[FACTOR, lane] = part[RATE_FACTOR] * rate_unit
    parts[FINAL, lane], parts[steps.OWNER, lane] = final_size(lanes.geometry, part), owner
    parts[steps.UNSTABLE_K, lane] = unstable_kappa(lanes.rate, part[TOUGHNESS]) / part[STRESS_SCALE]
    start[LENGTH, lane], start[DEPTH, lane] = waiting[0, owner], waiting[1, owner]
    parts[steps.FLIGHTS, lane] = waiting[2, owner]


@kernel
def _fill_by_cycles(
    model: GrowthModel, inputs: Floats, horizon: float, nodes: Floats, starts: Ints, done: int
) -> int:
    geometry, law, sequence = model.geometry, model.law, model.sequence
    work = np.empty(cycles.WORK_SHAPE)
    while done < len(inputs) and starts[done] + MOST_NODES <= nodes.shape[1]:
        part, start = inputs[done], starts[done]
        factor = part[RATE_FACTOR] * model.rate_unit
        size, depth = _initial_crack(geometry, part)
        done += 1
        if size < final_size(geometry, part):
            starts[done] = cycles.grow_by_cycles(
                geometry, law, sequence, part, factor, size, depth, horizon, nodes, start, work
            )
        else:
            starts[done] = _broken(nodes, start, size)
    return done
