"""Integration over the posterior of a few numbers, on a grid in their priors' normal variables.

Counting draws from a posterior cannot resolve a small risk. A grid can: it is centred on the mode,
scaled by the curvature there, and grown outwards for as long as its nodes add to any figure.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pisa_hpc.kernels.jit import Floats

Index = tuple[int, ...]

#: Between nodes, in the posterior's standard deviations, for one number and for more.
_SPACING = (0.9, 1.25)
_NEWTON_STEPS, _LONGEST_STEP, _WIDEST = 10, 1.5, 1.3
#: A node with this share of a figure has its neighbours evaluated.
_NOTABLE = 2e-3
#: The logarithm of a smooth posterior bends by less than this from node to node.
_SHARPEST_BEND = 3.5
#: The points in a node's cell that quantiles are read from, along each axis.
_SUBDIVISIONS = {1: 64, 2: 9, 3: 4}


@dataclass(frozen=True)
class Grid:
    centre: Floats
    #: Its columns are the steps along the axes.
    steps: Floats

    def point(self, index: Index | Floats) -> Floats:
        return self.centre + np.asarray(index, float) @ self.steps.T

    def finer(self) -> "Grid":
        return Grid(self.centre, self.steps / 2)


def fit_grid(log_posterior: Callable[[Floats], float], count: int) -> Grid:
    """By Newton's method, with differences over one standard deviation."""
    centre, scale, axes = np.zeros(count), np.eye(count), np.eye(count)
    pairs = list(itertools.combinations(range(count), 2))
    across = np.array([axes[i] + axes[j] for i, j in pairs]).reshape(-1, count)
    stencil = np.vstack([np.zeros(count), axes, -axes, across, -across])
    best, highest = centre, -np.inf
    for _ in range(_NEWTON_STEPS):
        points = centre + stencil @ scale.T
        logs = np.array([log_posterior(point) for point in points])
        has_fallen = logs[0] < highest - 1.0
        if logs.max() > highest:
            best, highest = points[np.argmax(logs)], logs.max()
        if has_fallen or not np.isfinite(logs).all():
            centre, scale = best, scale * (0.5 if np.isfinite(highest) else 1.5)
            continue
        up, down, rising, falling = np.split(
            logs[1:] - logs[0], np.cumsum([count, count, len(pairs)])
        )
        bends = np.diag(-(up + down))
        for (i, j), both in zip(pairs, rising + falling, strict=True):
            bends[i, j] = bends[j, i] = (-both - bends[i, i] - bends[j, j]) / 2
        values, vectors = np.linalg.eigh(bends)
        values = np.maximum(values, 0.25)
        step = vectors @ (vectors.T @ (up - down) / 2 / values)
        move = scale @ step
        centre = centre + move / max(float(np.linalg.norm(move)) / _LONGEST_STEP, 1.0)
        left, sizes, _ = np.linalg.svd(scale @ vectors / np.sqrt(values))
        scale = left * np.minimum(sizes, _WIDEST)
        if np.linalg.norm(step) < 0.7 and values.max() < 2.5:
            break
    else:
        centre = best
    return Grid(centre, scale * _SPACING[count > 1])


def neighbours_wanted(shares: Mapping[Index, float]) -> list[Index]:
    """The nodes still to evaluate. `shares` has each node's largest share of any figure."""
    notable = (index for index, share in shares.items() if share > _NOTABLE / 3 ** (len(index) - 1))
    beside = (
        _moved(index, axis, way)
        for index in notable
        for axis in range(len(index))
        for way in (-1, 1)
    )
    return sorted(set(beside) - shares.keys())


def is_too_coarse(logs: Mapping[Index, float], shares: Mapping[Index, float]) -> bool:
    """Whether the posterior bends too sharply, at a node that matters, for the trapezoid rule."""
    for index in (index for index, share in shares.items() if share > 0.05):
        for axis in range(len(index)):
            sides = [logs.get(_moved(index, axis, way), logs[index]) for way in (-1, 1)]
            if 2 * logs[index] - sum(sides) > _SHARPEST_BEND:
                return True
    return False


def _moved(index: Index, axis: int, way: int) -> Index:
    return (*index[:axis], index[axis] + way, *index[axis + 1 :])


def fine_points(grid: Grid, logs: Mapping[Index, float]) -> tuple[Floats, Floats]:
    """Points (points, numbers) and weights of the posterior, interpolated between the nodes."""
    from scipy.interpolate import RBFInterpolator

    highest = max(logs.values())
    kept = {index: value - highest for index, value in logs.items() if value > highest - 30}
    nodes, heights = np.array(list(kept), float), np.array(list(kept.values()))
    count = _SUBDIVISIONS[nodes.shape[1]]
    offsets = list(itertools.product((np.arange(count) + 0.5) / count - 0.5, repeat=nodes.shape[1]))
    points = (nodes[:, None] + np.array(offsets)).reshape(-1, nodes.shape[1])
    try:
        fine = np.minimum(RBFInterpolator(nodes, heights, kernel="cubic", degree=2)(points), 1.0)
    except (ValueError, np.linalg.LinAlgError):  # Too few nodes for a curve through them.
        fine = heights.repeat(len(offsets))
    return grid.point(points), np.exp(fine) / np.exp(fine).sum()
