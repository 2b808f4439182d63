"""The growth histories of many parts, from whichever engine the case needs."""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth import cycles, fixed_grid
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import final_size
from pisa_hpc.kernels.crack_growth.history import (
    ASPECT_RATIO,
    INITIAL_SIZE,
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
from pisa_hpc.kernels.crack_growth.ode import grow_adaptively
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine

#: The smallest crack, as a share of the geometry's largest. Smaller flaws start from it.
SMALLEST_SHARE = 1e-12
_USUAL_NODES = 160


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
    nodes = allocate((rows, _USUAL_NODES * parts + MOST_NODES))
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
    return _fill_in(np.empty(fixed_grid.WORK_SHAPE), model, inputs, horizon, nodes, starts, done)


@routine
def _fill_in(
    work: Floats,
    model: GrowthModel,
    inputs: Floats,
    horizon: float,
    nodes: Floats,
    starts: Ints,
    done: int,
) -> int:
    """The loop of `_fill_averaged`, where no part pays for counting references to the arrays."""
    geometry, rate, grid = model.geometry, model.rate, model.grid
    while done < len(inputs) and starts[done] + MOST_NODES <= nodes.shape[1]:
        part, start, end = inputs[done], starts[done], 0
        factor = part[RATE_FACTOR] * model.rate_unit
        size, depth = _initial_crack(geometry, part)
        if grid.points.size and size < grid.nodes[SIZE, -1]:
            end = fixed_grid.grow_on_grid(
                grid, rate, part, factor, size, horizon, nodes, start, work
            )
        if not end and size < final_size(geometry, part):
            end = grow_adaptively(geometry, rate, part, factor, size, depth, horizon, nodes, start)
        done += 1
        starts[done] = end if end else _broken(nodes, start, size)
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
