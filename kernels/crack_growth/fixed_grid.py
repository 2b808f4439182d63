"""The mean flight's growth of a through crack whose dimensions every part shares.

K at each size is then known beforehand, and a part's flights are a midpoint sum over a fixed grid,
on vector lanes. Near the threshold that sum is too coarse, and the adaptive integrator takes over.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    INITIAL_SIZE,
    K_PER_STRESS,
    NET_PER_STRESS,
    NEVER,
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
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.tables import row_below
from pisa_hpc.kernels.vector import raise_each

#: A grid's nodes have the rows of a history, with the highest K so far in place of flights.
HIGHEST_K = FLIGHTS
#: The rows of its points: K; the point's share of size, over K^n; 1/u; ln u. All per unit stress.
POINT_K, WEIGHT, INVERSE_U, LOG_U = range(4)
#: Cells are summed in whole chunks, so a grid repeats its last node and point for one chunk more.
CHUNK = 32
MOST_POINTS_PER_CELL = 4
WORK_SHAPE = (3, CHUNK * MOST_POINTS_PER_CELL)
_NEAR_THRESHOLD = 0.85  # u0 / u


class Grid(NamedTuple):
    nodes: Floats
    points: Floats
    points_per_cell: int


@inline
def _fill_paces(
    rate: MeanRate,
    points: Floats,
    first: int,
    onset: float,
    unstable: float,
    paces: Floats,
    y: Floats,
    shapes: Floats,
) -> bool:
    """The flights spent at each point from `first`, up to a factor. False near the threshold."""
    k, weight, inverse_u = (
        points[POINT_K, first:],
        points[WEIGHT, first:],
        points[INVERSE_U, first:],
    )
    near, inverse_unstable = False, 1.0 / unstable
    for i in range(paces.size):
        near |= onset * inverse_u[i] > _NEAR_THRESHOLD
        paces[i] = 1.0 - onset * inverse_u[i]
        y[i] = 1.0 - k[i] * inverse_unstable
    if near:
        return False
    raise_each(paces, rate.p)
    raise_each(y, rate.q)
    if rate.shape.size > 1:
        log_u, log_onset = points[LOG_U, first:], math.log(max(onset, 1e-300))
        for i in range(paces.size):
            shapes[i] = log_u[i] - log_onset
        fill_shapes(rate.shape, shapes, y)
        for i in range(paces.size):
            paces[i] *= shapes[i]
    for i in range(paces.size):
        paces[i] = weight[i] * y[i] / paces[i]
    return True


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


@routine
def grow_on_grid(
    grid: Grid,
    rate: MeanRate,
    inputs: Floats,
    factor: float,
    horizon: float,
    history: Floats,
    start: int,
    work: Floats,
) -> int:
    """Write a history from node `start` on, and return its end: `start` if the grid will not do."""
    nodes, per_cell, scale = grid.nodes, grid.points_per_cell, inputs[STRESS_SCALE]
    cells = nodes.shape[1] - 1 - CHUNK
    unstable = unstable_kappa(rate, inputs[TOUGHNESS]) / scale
    size = max(inputs[INITIAL_SIZE], nodes[SIZE, 0])
    first = row_below(nodes[SIZE], size)
    stop = cells if nodes[HIGHEST_K, cells] < unstable else row_below(nodes[HIGHEST_K], unstable)
    if stop < first + 2:
        return start
    unit = 1.0 / (factor * scale**rate.n * (rate.shape[0, 0] if rate.shape.size == 1 else 1.0))
    skipped = _share_of_cell(nodes[SIZE], first, size)
    count = _add_between(history, start, 0.0, nodes, first + skipped)
    history[SIZE, start] = size
    paces, y, onset = work[0, : CHUNK * per_cell], work[1], rate.onset / scale
    flights, cell = 0.0, first
    while cell < stop and flights <= horizon:
        if not _fill_paces(
            rate,
            grid.points,
            cell * per_cell,
            onset,
            unstable,
            paces,
            y[: paces.size],
            work[2, : paces.size],
        ):
            return start
        for i in range(CHUNK if per_cell > 1 else 0):
            paces[i] = paces[i * per_cell : (i + 1) * per_cell].sum()
        if cell == first:  # The pace falls across the cell, as the next cell shows.
            paces[0] *= (1.0 - skipped) * (1.0 + skipped / 2.0 * _trend(nodes[SIZE, cell:], paces))
        _add_chunk(history, count, nodes, cell, paces, unit)
        used = min(CHUNK, stop - cell)
        count, cell = count + used, cell + used
        flights = history[FLIGHTS, count - 1]
    if cell == cells or flights > horizon:
        return count
    share = _share_of_cell(nodes[K_PER_STRESS], cell, unstable)
    length = share * (nodes[SIZE, cell + 1] - nodes[SIZE, cell])
    tip = work[0]
    tip[0] = scale * (nodes[K_PER_STRESS, cell] + unstable) / 2.0
    tip[1], tip[2] = nodes[SIZE, cell] + length / 2.0, inputs[TOUGHNESS]
    fill_flight_rates(rate, tip[:1], tip[1:], tip[2:], tip[3:], work[1])
    last = tip[3]
    return _add_between(
        history, count, min(flights + length / (factor * last), NEVER), nodes, cell + share
    )


@inline
def _trend(sizes: Floats, paces: Floats) -> float:
    """The relative change of flights per unit size from the first cell to the next, if slight."""
    change = paces[1] * (sizes[1] - sizes[0]) / (paces[0] * (sizes[2] - sizes[1])) - 1.0
    return change if abs(change) < 0.5 else 0.0
