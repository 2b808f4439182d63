"""Tables over crack size that all parts share: the master curve, and the grid of the fast sum."""

from collections.abc import Sequence

import numpy as np

from pisa_hpc.kernels.crack_growth.engines import SMALLEST_SHARE
from pisa_hpc.kernels.crack_growth.fixed_grid import CHUNK, HIGHEST_K, MOST_POINTS_PER_CELL, Grid
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import K_TABLE, final_size_of, tabulate
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    K_PER_STRESS,
    MOST_NODES,
    NEVER,
    NODE_SPACING,
    TOUGHNESS,
)
from pisa_hpc.kernels.crack_growth.mean_rate import MeanRate, flight_rates
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.statistics.finite import require_finite

NO_GRID = Grid(np.empty((4, 0)), np.empty((2, 0)), np.empty((2, 0), np.float32), 1)
_FINE, _MASTER_POINTS = NODE_SPACING / 2, 16
#: The flights that stand for a cell of a master curve in which nothing grows.
_DORMANT = 1e24


def node_sizes(geometry: Geometry, inputs: Floats, spacing: float) -> Floats:
    """Sizes at which ln K is at most half of `spacing` apart, and ln(size) twice `spacing`."""
    first, last = SMALLEST_SHARE * geometry.largest, final_size_of(geometry, inputs)
    fine = np.geomspace(first, last, 20_000)
    fine = np.union1d(fine, last - np.geomspace(1e-4, 0.5, 1000) * last)
    fine = fine[fine >= first]
    log_k = np.log(_nodes_at(geometry, inputs, fine)[K_PER_STRESS])
    steps = np.maximum(np.diff(np.log(fine)) / 2, np.minimum(2 * abs(np.diff(log_k)), spacing))
    distance = np.concatenate([[0.0], np.cumsum(steps)])
    sizes = np.interp(np.linspace(0, distance[-1], int(distance[-1] / spacing) + 2), distance, fine)
    corners = _corners(geometry)
    return np.union1d(sizes, corners[(corners > first) & (corners < last)])


def _corners(geometry: Geometry) -> Floats:
    """The sizes of a user's table, with one more just before each jump."""
    sizes = geometry.table[0]
    return np.concatenate([sizes, sizes[1:][np.diff(sizes) == 0] * (1 - 1e-9)])


def _nodes_at(geometry: Geometry, inputs: Floats, sizes: Floats) -> Floats:
    k, _, net = tabulate(geometry, inputs, sizes, np.zeros_like(sizes))
    return np.array([np.zeros_like(sizes), sizes, k, net])


def _midpoints(sizes: Floats, per_cell: int) -> tuple[Floats, Floats]:
    """The midpoint rule in ln(size): points in each cell, and the lengths they stand for."""
    steps = np.diff(np.log(sizes))[:, None] / per_cell
    points = sizes[:-1, None] * np.exp(steps * (np.arange(per_cell) + 0.5))
    return points.ravel(), (points * steps).ravel()


def fixed_grid(geometry: Geometry, rate: MeanRate, inputs: Floats) -> Grid:
    """The grid of `kernels.crack_growth.fixed_grid`; empty if a history could not hold it."""
    sizes = node_sizes(geometry, inputs, NODE_SPACING)
    if sizes.size + CHUNK >= MOST_NODES:
        return NO_GRID
    nodes = _nodes_at(geometry, inputs, sizes)
    nodes[HIGHEST_K] = np.maximum.accumulate(nodes[K_PER_STRESS])
    # Each cycle's threshold is a kink in the rate.
    per_cell = 1 if rate.shape.size == 1 else MOST_POINTS_PER_CELL
    points, lengths = _midpoints(sizes, per_cell)
    k = _nodes_at(geometry, inputs, points)[K_PER_STRESS]
    u = k * np.sqrt(1 + rate.intrinsic_size / points)
    rows = _padded(np.array([lengths / k**rate.n, np.log(u), k, 1 / u]), CHUNK * per_cell)
    return Grid(_padded(nodes, CHUNK), rows[:2], rows[2:].astype(np.float32), per_cell)


def _padded(rows: Floats, columns: int) -> Floats:
    return np.pad(rows, ((0, 0), (0, columns)), mode="edge")


def master_curve(geometry: Geometry, rate: MeanRate, inputs: Floats, scale: float) -> Floats | None:
    """The history of the smallest crack at that stress scale; None if it stops on the way.

    Flights count back from 0 at the end, so that small cracks' long lives cost no precision.
    """
    sizes = node_sizes(geometry, inputs, _FINE)
    if rate.q > 0:
        unstable = (rate.instability or inputs[TOUGHNESS]) / (rate.peak * scale)
        sizes = _until(sizes, _nodes_at(geometry, inputs, sizes)[K_PER_STRESS], unstable)
    points, lengths = _midpoints(sizes, _MASTER_POINTS)
    kappas = scale * _nodes_at(geometry, inputs, points)[K_PER_STRESS]
    with np.errstate(divide="ignore", over="ignore"):
        spent = lengths / flight_rates(rate, kappas, points, inputs[TOUGHNESS])
    spent = spent.reshape(-1, _MASTER_POINTS).sum(axis=1)
    dormant = np.isinf(spent)
    if sizes.size < 2 or (np.diff(dormant.astype(int)) > 0).any():
        return None
    nodes = _nodes_at(geometry, inputs, sizes)
    nodes[FLIGHTS, :-1] = -np.cumsum(np.minimum(spent, _DORMANT)[::-1])[::-1]
    require_finite("the master curve of crack growth", nodes)
    return nodes


def _until(sizes: Floats, k: Floats, limit: float) -> Floats:
    """The sizes up to that at which `k` first reaches `limit`."""
    past = int(np.argmax(k >= limit)) if k.max() >= limit else sizes.size
    if past in (0, sizes.size):
        return sizes[:past]
    last = np.interp(limit, k[past - 1 : past + 1], sizes[past - 1 : past + 1])
    return np.append(sizes[:past], last)


def table_curve(
    geometry: Geometry, inputs: Floats, flights: Sequence[float], sizes: Sequence[float]
) -> Floats:
    """A user's growth table with K at every corner of either table, and then held."""
    times, lengths = np.array(flights), np.array(sizes)
    final = max(final_size_of(geometry, inputs), lengths[0])
    extra = _corners(geometry) if geometry.kind == K_TABLE else node_sizes(geometry, inputs, _FINE)
    extra = np.setdiff1d(np.append(extra, final), lengths)
    extra = extra[extra > lengths[0]]
    # A flaw larger than the last row keeps its size: each later node is an eternity further on.
    beyond = extra > lengths[-1]
    extra_times = np.where(beyond, NEVER * np.cumsum(beyond), np.interp(extra, lengths, times))
    times, lengths = np.append(times, extra_times), np.append(lengths, extra)
    order = np.lexsort((times, lengths))
    order = order[lengths[order] <= final]
    nodes = _nodes_at(geometry, inputs, lengths[order])
    nodes[FLIGHTS] = times[order]
    return nodes
