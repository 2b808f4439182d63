"""The mean flight's growth of a through crack whose dimensions every part shares.

K at each size is then known beforehand, and a part's flights are a midpoint sum over a fixed grid,
on vector lanes. Near the threshold that sum is too coarse, and the adaptive integrator takes over.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    INITIAL_SIZE,
    K_PER_STRESS,
    MOST_NODES,
    NET_PER_STRESS,
    NEVER,
    RATE_FACTOR,
    ROW_COUNT,
    SIZE,
    STRESS_SCALE,
    TOUGHNESS,
    add_node,
)
from pisa_hpc.kernels.crack_growth.mean_rate import (
    MeanRate,
    fill_flight_rates,
    fill_shapes,
    unstable_kappa,
)
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.tables import row_below
from pisa_hpc.kernels.vector import raise_each, total

#: A grid's nodes have the rows of a history, with the highest K so far in place of flights.
HIGHEST_K = FLIGHTS
#: The rows of its points: the point's share of size, over K^n; ln u. Both per unit stress.
WEIGHT, LOG_U = range(2)
#: The rows of its ratios, at the same points: K; 1/u.
POINT_K, INVERSE_U = range(2)
#: Cells are summed in whole chunks, so a grid repeats its last node and point for one chunk more.
CHUNK = 32
MOST_POINTS_PER_CELL = 4
_NEAR_THRESHOLD = 0.85  # u0 / u

#: The factors of threshold and instability need only 7 digits, which doubles the vector lanes.
Singles = NDArray[np.float32]


class Grid(NamedTuple):
    nodes: Floats
    points: Floats
    ratios: Singles
    points_per_cell: int


class Work(NamedTuple):
    """Room for the points of one chunk."""

    paces: Floats
    shapes: Floats
    above: Singles  # (1 - u0/u)^p
    y: Singles
    tip: Floats


@kernel
def fill_on_grid(
    grid: Grid,
    rate: MeanRate,
    rate_unit: float,
    inputs: Floats,
    horizon: float,
    nodes: Floats,
    starts: Ints,
    done: int,
) -> int:
    """An engine of `engines`. A part for which the grid will not do gets an empty history."""
    points = CHUNK * grid.points_per_cell
    doubles, singles = np.empty((3, points)), np.empty((2, points), np.float32)
    work = Work(doubles[0], doubles[1], singles[0], singles[1], doubles[2])
    cells = np.empty(len(inputs), np.uint64)
    _find_cells(grid.nodes[SIZE], inputs, cells)
    while done < len(inputs) and starts[done] + MOST_NODES + CHUNK <= nodes.shape[1]:
        part, start, first = inputs[done], starts[done], int(np.int64(cells[done]))
        factor = part[RATE_FACTOR] * rate_unit
        done += 1
        starts[done] = _grow(grid, rate, part, factor, first, horizon, nodes, start, work)
    return done


@inline
def _find_cells(sizes: Floats, inputs: Floats, cells: NDArray[np.uint64]) -> None:
    """`row_below` of each initial size. The searches go side by side, so none waits for a guess."""
    for i in range(cells.size):
        cells[i] = 0
    width = sizes.size - 1
    while width > 1:
        half = np.uint64(width >> 1)
        for i in range(cells.size):
            cells[i] += half * np.uint64(sizes[cells[i] + half] <= inputs[i, INITIAL_SIZE])
        width -= width >> 1


@inline
def _fill_factors(
    rate: MeanRate, ratios: Singles, first: int, onset: float, unstable: float, work: Work
) -> bool:
    """The factors of threshold and instability from point `first` on. False near the threshold."""
    k, inverse_u, above, y = ratios[POINT_K, first:], ratios[INVERSE_U, first:], work.above, work.y
    u0, per_k, one, near = np.float32(onset), np.float32(1.0 / unstable), np.float32(1.0), False
    for i in range(y.size):
        near |= u0 * inverse_u[i] > np.float32(_NEAR_THRESHOLD)
        above[i], y[i] = one - u0 * inverse_u[i], one - k[i] * per_k
    raise_each(above, rate.p)
    raise_each(y, rate.q)
    return not near


@inline
def _fill_paces(rate: MeanRate, grid: Grid, first: int, onset: float, work: Work) -> None:
    """From those factors, the flights spent in each cell of the chunk, up to a constant."""
    paces, shapes, above, y, _ = work
    weight, per_cell = grid.points[WEIGHT, first:], grid.points_per_cell
    if rate.shape.size > 1:
        log_u, log_onset = grid.points[LOG_U, first:], math.log(max(onset, 1e-300))
        for i in range(y.size):
            shapes[i], paces[i] = log_u[i] - log_onset, y[i]
        fill_shapes(rate.shape, shapes, paces)
    for i in range(y.size):
        y[i] /= above[i]
    for i in range(y.size):
        paces[i] = weight[i] * y[i]
    for i in range(y.size if rate.shape.size > 1 else 0):
        paces[i] /= shapes[i]
    for i in range(CHUNK if per_cell > 1 else 0):
        paces[i] = total(paces[i * per_cell : (i + 1) * per_cell])


@inline
def _add_chunk(
    history: Floats, count: int, nodes: Floats, cell: int, paces: Floats, unit: float
) -> None:
    """Write the nodes that end a whole chunk of cells."""
    flights, times = history[FLIGHTS, count - 1], history[FLIGHTS, count:]
    for i in range(0, CHUNK, 2):  # In pairs, so that half as many additions wait in line.
        times[i] = flights + unit * paces[i]
        flights = times[i + 1] = flights + unit * (paces[i] + paces[i + 1])
    for row in range(SIZE, ROW_COUNT):
        source, target = nodes[row, cell + 1 :], history[row, count : count + CHUNK]
        for i in range(target.size):
            target[i] = source[i]


@inline
def _up_to_horizon(flights: Floats, horizon: float) -> int:
    """The count of rising `flights` up to the first beyond the horizon."""
    count = 1
    for i in range(flights.size):
        count += flights[i] <= horizon
    return count


@inline
def _add_between(history: Floats, count: int, flights: float, nodes: Floats, place: float) -> int:
    """Add the node that lies at a fractional `place` among the grid's."""
    cell = int(place)
    x = place - cell
    size = nodes[SIZE, cell] + x * (nodes[SIZE, cell + 1] - nodes[SIZE, cell])
    k = nodes[K_PER_STRESS, cell] * (1.0 - x) + x * nodes[K_PER_STRESS, cell + 1]
    net = nodes[NET_PER_STRESS, cell] * (1.0 - x) + x * nodes[NET_PER_STRESS, cell + 1]
    return add_node(history, count, flights, size, k, net)


@inline
def _share_of_cell(column: Floats, cell: int, value: float) -> float:
    return (value - column[cell]) / (column[cell + 1] - column[cell])


@inline
def _grow(
    grid: Grid,
    rate: MeanRate,
    inputs: Floats,
    factor: float,
    first: int,
    horizon: float,
    history: Floats,
    start: int,
    work: Work,
) -> int:
    """Write from node `start` on the history of a crack in the cell `first`, and return its end:
    `start` if the grid will not do."""
    nodes, scale = grid.nodes, inputs[STRESS_SCALE]
    cells, highest = nodes.shape[1] - 1 - CHUNK, nodes[HIGHEST_K]
    onset, unstable = rate.onset / scale, unstable_kappa(rate, inputs[TOUGHNESS]) / scale
    if not (inputs[INITIAL_SIZE] < nodes[SIZE, cells - 1] and highest[first + 2] < unstable):
        return start
    size = max(inputs[INITIAL_SIZE], nodes[SIZE, 0])
    unit = 1.0 / (factor * scale**rate.n * (rate.shape[0, 0] if rate.shape.size == 1 else 1.0))
    skipped = _share_of_cell(nodes[SIZE], first, size)
    count = _add_between(history, start, 0.0, nodes, first + skipped)
    history[SIZE, start] = size
    cell, used, paces = first, CHUNK, work.paces
    while used == CHUNK and cell < cells:
        point = cell * grid.points_per_cell
        if not _fill_factors(rate, grid.ratios, point, onset, unstable, work):
            return start
        _fill_paces(rate, grid, point, onset, work)
        if cell == first:  # The pace falls across the cell, as the next cell shows.
            paces[0] *= (1.0 - skipped) * (1.0 + skipped / 2.0 * _trend(nodes[SIZE, cell:], paces))
        _add_chunk(history, count, nodes, cell, paces, unit)
        used = min(CHUNK, cells - cell)
        if not highest[cell + used] < unstable:
            used = row_below(highest[cell : cell + used + 1], unstable)
        if history[FLIGHTS, count + used - 1] > horizon:
            return count + _up_to_horizon(history[FLIGHTS, count : count + used], horizon)
        count, cell = count + used, cell + used
    if cell == cells:
        return count
    return _add_instability(rate, inputs, factor, unstable, nodes, cell, history, count, work.tip)


@routine
def _add_instability(
    rate: MeanRate,
    inputs: Floats,
    factor: float,
    unstable: float,
    nodes: Floats,
    cell: int,
    history: Floats,
    count: int,
    tip: Floats,
) -> int:
    """Add the node within `cell` at which K is `unstable`."""
    share = _share_of_cell(nodes[K_PER_STRESS], cell, unstable)
    length = share * (nodes[SIZE, cell + 1] - nodes[SIZE, cell])
    tip[0] = inputs[STRESS_SCALE] * (nodes[K_PER_STRESS, cell] + unstable) / 2.0
    tip[1], tip[2] = nodes[SIZE, cell] + length / 2.0, inputs[TOUGHNESS]
    fill_flight_rates(rate, tip[:1], tip[1:], tip[2:], tip[3:], tip[4:])
    flights = history[FLIGHTS, count - 1] + length / (factor * tip[3])
    return _add_between(history, count, min(flights, NEVER), nodes, cell + share)


@inline
def _trend(sizes: Floats, paces: Floats) -> float:
    """The relative change of flights per unit size from the first cell to the next, if slight."""
    change = paces[1] * (sizes[1] - sizes[0]) / (paces[0] * (sizes[2] - sizes[1])) - 1.0
    return change if abs(change) < 0.5 else 0.0
