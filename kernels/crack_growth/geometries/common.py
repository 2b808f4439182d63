"""What the geometries have in common."""

import math
from typing import NamedTuple

from pisa_hpc.kernels.jit import Floats, inline


class Geometry(NamedTuple):
    """What every part of a case shares."""

    kind: int
    part_through: bool  # whether a new crack has a depth
    beta: float
    cracks: int  # at a hole
    bearing_ratio: float  # bearing stress per unit of remote stress
    net_section: bool  # whether its yield is failure; if not, its stress is given as 0
    k_length: float  # the unit of size in the unit under K's root: 1e-3 for mm with MPa√m
    largest: float  # the size at which a crack in an unbounded part counts as broken
    table: Floats  # a user's sizes, and β or K per unit stress


class Range(NamedTuple):
    """Where a solution for K is valid; a run warns outside it. r is the radius of a hole, and B
    the distance to the nearer edge from its centre, or from the middle of a crack without one."""

    aspect_ratio: tuple[float, float] = (0.0, math.inf)  # a/c
    depth_over_thickness: float = math.inf  # a/t
    radius_over_thickness: tuple[float, float] = (0.0, math.inf)  # r/t
    radius_over_edge_distance: float = math.inf  # r/B
    tip_over_edge_distance: float = math.inf  # (r + c)/B, while the crack is part-through
    size_over_ligament: float = math.inf  # c/(B - r)


@inline
def root_pi(geometry: Geometry, length: float) -> float:
    """√(π `length`), in the units of K per unit stress."""
    return math.sqrt(math.pi * length * geometry.k_length)


@inline
def lost_width(size: float, depth: float, thickness: float) -> float:
    """The area of one quarter-ellipse, or of a through crack, over the thickness."""
    return size * math.pi / 4.0 * min(depth / thickness, 1.0) if depth > 0.0 else size
