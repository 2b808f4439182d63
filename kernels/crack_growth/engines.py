"""The growth histories of many parts, from whichever engine the case needs."""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth import cycles, fixed_grid, ode
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import final_size
from pisa_hpc.kernels.crack_growth.history import (
    ASPECT_RATIO,
    INITIAL_SIZE,
    INPUT_COUNT,
    MOST_NODES,
    NEVER,
    RATE_FACTOR,
    ROW_COUNT,
    SIZE,
    THICKNESS,
    add_node,
    hold,
)
from pisa_hpc.kernels.crack_growth.laws import Law
from pisa_hpc.kernels.crack_growth.mean_rate import MeanRate
from pisa_hpc.kernels.crack_growth.stages import DEPTH, FACTOR, FINAL, LANES, LENGTH, SCRATCH, Lanes
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine

#: The smallest crack, as a share of the geometry's largest. Smaller flaws start from it.
SMALLEST_SHARE = 1e-12
_USUAL_NODES = 160
#: For one history. Rows that lay a power of two apart would compete for the processor's cache.
_ROOM = MOST_NODES + 40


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
) -> tuple[Floats, Ints]:
    """Grow a crack for each row of `inputs`, until its part breaks or passes `horizon` flights.

    Part i has the history `nodes[:, starts[i] : starts[i + 1]]`. `depths` adds the row DEPTH.
    """
    parts, inputs = len(inputs), np.ascontiguousarray(inputs)
    rows, allocate = (ROW_COUNT + 1, np.zeros) if depths else (ROW_COUNT, np.empty)
    nodes = allocate((rows, _USUAL_NODES * parts + _ROOM))
    starts, done = np.zeros(parts + 1, np.int64), 0
    # Two kernels, so that a case compiles only the one that it uses.
    fill = _fill_by_cycles if model.sequence.cycles.size else _fill_averaged
    while (done := fill(model, inputs, float(horizon), nodes, starts, done)) < parts:
        larger = allocate((rows, max(starts[done] * parts // done, 2 * nodes.shape[1])))
        larger[:, : starts[done]] = nodes[:, : starts[done]]
        nodes = larger
    return nodes, starts


@inline
def _initial_crack(geometry: Geometry, inputs: Floats) -> tuple[float, float]:
    """Size and depth. A crack as deep as its plate is a through crack, which has no depth."""
    size = max(inputs[INITIAL_SIZE], SMALLEST_SHARE * geometry.largest)
    depth = size * inputs[ASPECT_RATIO] if geometry.part_through else 0.0
    return size, depth if depth < inputs[THICKNESS] else 0.0


@inline
def _broken(nodes: Floats, start: int, size: float) -> int:
    return hold(nodes, add_node(nodes, start, 0.0, size, NEVER, NEVER), 0.0)


@kernel
def _fill_averaged(
    model: GrowthModel, inputs: Floats, horizon: float, nodes: Floats, starts: Ints, done: int
) -> int:
    """Go on after `done` parts for as long as `nodes` has room. Return how many are then done."""
    lanes = Lanes(model.geometry, model.rate, np.empty((ode.PART_ROWS, LANES)), np.empty(SCRATCH))
    histories = np.empty((LANES, nodes.shape[0], _ROOM))
    cracks = ode.Cracks(histories, np.empty(LANES, np.int64), np.empty((2, LANES)))
    stages, work = np.empty(ode.STAGES_SHAPE), np.empty(fixed_grid.WORK_SHAPE)
    while done < len(inputs) and starts[done] + _ROOM <= nodes.shape[1]:
        done = _fill_on_grid(model, inputs, horizon, nodes, starts, done, work)
        parts = inputs[done : done + LANES]
        _grow_side_by_side(model, parts, horizon, lanes, stages, cracks, work)
        done = _collect(cracks, len(parts), nodes, starts, done)
    return done


@routine
def _on_grid(
    model: GrowthModel, part: Floats, horizon: float, history: Floats, start: int, work: Floats
) -> int:
    """Where the history ends that the fixed grid gives, or 0 if the grid will not do."""
    grid, size = model.grid, _initial_crack(model.geometry, part)[0]
    if not (grid.points.size and size < grid.nodes[SIZE, -1]):
        return 0
    factor = part[RATE_FACTOR] * model.rate_unit
    return fixed_grid.grow_on_grid(
        grid, model.rate, part, factor, size, horizon, history, start, work
    )


@routine
def _fill_on_grid(
    model: GrowthModel,
    inputs: Floats,
    horizon: float,
    nodes: Floats,
    starts: Ints,
    done: int,
    work: Floats,
) -> int:
    """Write histories in place, up to the first part for which the grid will not do."""
    while done < len(inputs) and starts[done] + _ROOM <= nodes.shape[1]:
        end = _on_grid(model, inputs[done], horizon, nodes, starts[done], work)
        if end == 0:
            break
        done += 1
        starts[done] = end
    return done


@routine
def _grow_side_by_side(
    model: GrowthModel,
    parts: Floats,
    horizon: float,
    lanes: Lanes,
    stages: Floats,
    cracks: ode.Cracks,
    work: Floats,
) -> None:
    """Grow first the cracks that have a depth, and then all that are through the thickness."""
    through, count = cracks.through, 0
    for owner in range(len(parts)):
        part, history = parts[owner], cracks.histories[owner]
        history[ROW_COUNT:] = 0.0  # Only the integrator writes depths.
        size, depth = _initial_crack(model.geometry, part)
        end = _on_grid(model, part, horizon, history, 0, work)
        if end == 0 and not size < final_size(model.geometry, part):
            end = _broken(history, 0, size)
        cracks.counts[owner], through[0, owner], through[1, owner] = end, 0.0, 0.0
        if end == 0 and depth > 0.0:
            _fill_lane(model, part, owner, (size, depth, 0.0), lanes, stages, count)
            count += 1
        elif end == 0:
            through[0, owner] = size
    ode.grow_adaptively(lanes, stages, count, horizon, cracks)
    count = 0
    for owner in range(len(parts)):
        if through[0, owner] > 0.0:
            start = through[0, owner], 0.0, through[1, owner]
            _fill_lane(model, parts[owner], owner, start, lanes, stages, count)
            count += 1
    ode.grow_adaptively(lanes, stages, count, horizon, cracks)


@routine
def _fill_lane(
    model: GrowthModel,
    part: Floats,
    owner: int,
    start: tuple[float, float, float],
    lanes: Lanes,
    stages: Floats,
    lane: int,
) -> None:
    """`start` is the crack's size, its depth and the flights that it has flown."""
    for slot in range(INPUT_COUNT):
        lanes.parts[slot, lane] = part[slot]
    lanes.parts[FACTOR, lane] = part[RATE_FACTOR] * model.rate_unit
    lanes.parts[FINAL, lane], lanes.parts[ode.OWNER, lane] = final_size(model.geometry, part), owner
    stages[ode.START, LENGTH, lane], stages[ode.START, DEPTH, lane] = start[0], start[1]
    lanes.parts[ode.FLIGHTS, lane] = start[2]


@routine
def _collect(cracks: ode.Cracks, count: int, nodes: Floats, starts: Ints, done: int) -> int:
    """Append `count` histories to `nodes`, or as many as there is room for."""
    for owner in range(count):
        start, length = starts[done], cracks.counts[owner]
        if start + length > nodes.shape[1]:
            break
        for row in range(nodes.shape[0]):
            source, target = cracks.histories[owner, row], nodes[row, start : start + length]
            for node in range(length):
                target[node] = source[node]
        done += 1
        starts[done] = start + length
    return done


@kernel
def _fill_by_cycles(
    model: GrowthModel, inputs: Floats, horizon: float, nodes: Floats, starts: Ints, done: int
) -> int:
    """As `_fill_averaged`."""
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
