"""Stress intensity and net-section stress of each geometry, per unit of remote stress.

`size` is the length c on the surface: the half-length of a centre or surface crack, and from the
hole's edge at a hole. A part-through crack also has a `depth` a. Dimensions are a part's inputs.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.history import HOLE_DIAMETER, HOLE_OFFSET, THICKNESS, WIDTH
from pisa_hpc.kernels.crack_growth.holes import near_edge, one_crack, pin_share, slit, two_cracks
from pisa_hpc.kernels.crack_growth.newman_raju import (
    BORE_COSINE,
    corner_cracks,
    one_of_two,
    surface_crack,
)
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.tables import row_below

CONSTANT_BETA, BETA_TABLE, K_TABLE, CENTRE, EDGE, HOLE, SURFACE, CORNER_AT_HOLE = range(8)
#: The share of its ligament that a crack crosses before the part counts as broken.
LAST_SHARE = 0.99


class Geometry(NamedTuple):
    """What every part of a case shares."""

    kind: int
    beta: float
    cracks: int  # at a hole
    bearing_ratio: float  # bearing stress per unit of remote stress
    net_section: bool  # whether its yield is failure; if not, its stress is given as 0
    k_length: float  # the unit of size in the unit under K's root: 1e-3 for mm with MPa√m
    largest: float  # the size at which a crack in an unbounded part counts as broken
    table: Floats  # a user's sizes, and β or K per unit stress


@inline
def is_part_through(geometry: Geometry) -> bool:
    return geometry.kind >= SURFACE


@inline
def _has_hole(geometry: Geometry) -> bool:
    return geometry.kind == HOLE or geometry.kind == CORNER_AT_HOLE


@inline
def _edge_distance(inputs: Floats) -> float:
    """From the hole's centre to the nearer edge. A hole with no offset given is central."""
    offset, width = inputs[HOLE_OFFSET], inputs[WIDTH]
    return min(offset, width - offset) if offset > 0.0 else width / 2.0


@routine
def final_size(geometry: Geometry, inputs: Floats) -> float:
    """The size at which the ligament is gone. It is not positive for an impossible part."""
    if geometry.kind < CENTRE:
        return geometry.largest
    if _has_hole(geometry):
        ligament = _edge_distance(inputs) - inputs[HOLE_DIAMETER] / 2.0
    else:
        ligament = inputs[WIDTH] if geometry.kind == EDGE else inputs[WIDTH] / 2.0
    return min(LAST_SHARE * ligament, geometry.largest)


@routine
def intensities(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    """K per unit stress at the surface and at the depth. A through crack has no depth: 0."""
    if depth > 0.0:
        at_surface, at_depth = _part_through_betas(geometry, inputs, size, depth)
        root = math.sqrt(math.pi * depth * geometry.k_length)
        return at_surface * root, at_depth * root
    if geometry.kind == K_TABLE:
        return _look_up(geometry.table, size), 0.0
    return _through_beta(geometry, inputs, size) * math.sqrt(
        math.pi * size * geometry.k_length
    ), 0.0


@inline
def _through_beta(geometry: Geometry, inputs: Floats, size: float) -> float:
    if geometry.kind == CONSTANT_BETA:
        return geometry.beta
    if geometry.kind == BETA_TABLE:
        return _look_up(geometry.table, size)
    if geometry.kind == EDGE:
        return _edge_beta(size / inputs[WIDTH])
    if _has_hole(geometry):
        z = 1.0 / (1.0 + 2.0 * size / inputs[HOLE_DIAMETER])
        unbounded = one_crack(z) if geometry.cracks == 1 else two_cracks(z)
        edges, reach = _hole_edges(geometry, inputs, size, 1.0)
        return unbounded * edges * _with_pin(geometry, inputs, z, reach)
    return _centre_beta(2.0 * size / inputs[WIDTH])


@inline
def _centre_beta(share: float) -> float:
    """Feddersen's secant with Tada's correction: 0.1% for any `share` 2c/W."""
    return (1.0 - 0.025 * share**2 + 0.06 * share**4) / math.sqrt(math.cos(math.pi / 2.0 * share))


@inline
def _edge_beta(share: float) -> float:
    """Tada's single edge crack, with ends free to rotate: 0.6% for any `share` c/W."""
    angle = max(math.pi / 2.0 * share, 1e-12)
    sine, cosine = math.sin(angle), math.cos(angle)
    series = 0.752 + 2.02 * share + 0.37 * (1.0 - sine) ** 3
    return math.sqrt(sine / (cosine * angle)) * series / cosine


@routine
def _hole_edges(
    geometry: Geometry, inputs: Floats, size: float, through: float
) -> tuple[float, float]:
    """The factor of the plate's edges on a cracked hole, and how far the slit reaches to the edge.

    One factor is the hole's and one the slit's. `through` is √(a/t), and 1 for a through crack.
    """
    radius, offset, width = inputs[HOLE_DIAMETER] / 2.0, _edge_distance(inputs), inputs[WIDTH]
    if width == math.inf:
        return 1.0, 0.0
    half_length, centre = slit(size, radius, offset, geometry.cracks)
    half_length *= through
    factor = near_edge(radius, offset, width) * near_edge(half_length, centre, width)
    return factor, half_length / centre


@inline
def _with_pin(geometry: Geometry, inputs: Floats, z: float, reach: float) -> float:
    if geometry.bearing_ratio == 0.0:
        return 1.0
    share = pin_share(z, reach, inputs[HOLE_DIAMETER] / inputs[WIDTH], geometry.cracks)
    return 1.0 + geometry.bearing_ratio * share


@inline
def _part_through_betas(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    share = min(depth / inputs[THICKNESS], 1.0)
    if geometry.kind == SURFACE:
        at_surface, at_depth = surface_crack(depth / size, share)
        edges = 1.0 / math.sqrt(math.cos(math.pi * size / inputs[WIDTH] * math.sqrt(share)))
        return at_surface * edges, at_depth * edges
    length = 2.0 * size / inputs[HOLE_DIAMETER]
    at_surface, at_depth = corner_cracks(depth / size, share, length)
    common, reach = _hole_edges(geometry, inputs, size, math.sqrt(share))
    if geometry.cracks == 1:
        common *= one_of_two(share, length)
    at_surface *= _with_pin(geometry, inputs, 1.0 / (1.0 + length), reach)
    at_depth *= _with_pin(geometry, inputs, 1.0 / (1.0 + length * BORE_COSINE), reach)
    return at_surface * common, at_depth * common


@inline
def _look_up(table: Floats, size: float) -> float:
    """Linear between rows, and held beyond them."""
    row = row_below(table[0], size)
    low, high = table[0, row], table[0, row + 1]
    share = 1.0 if size >= high else 0.0 if size <= low else (size - low) / (high - low)
    return table[1, row] + share * (table[1, row + 1] - table[1, row])


@routine
def net_section(geometry: Geometry, inputs: Floats, size: float, depth: float) -> float:
    """The mean stress on what is left of the section, per unit of remote stress."""
    width = inputs[WIDTH]
    if not geometry.net_section:
        return 0.0
    if geometry.kind < CENTRE or width == math.inf:
        return 1.0
    lost = size * math.pi / 4.0 * min(depth / inputs[THICKNESS], 1.0) if depth > 0.0 else size
    if _has_hole(geometry):
        diameter = inputs[HOLE_DIAMETER]
        load = width + geometry.bearing_ratio * diameter
        return load / (width - diameter - geometry.cracks * lost)
    return width / (width - (lost if geometry.kind == EDGE else 2.0 * lost))


@kernel
def tabulate(geometry: Geometry, inputs: Floats, sizes: Floats, depths: Floats) -> Floats:
    """Rows of K at the surface, K at the depth and net-section stress, per unit stress."""
    rows = np.empty((3, sizes.size))
    for i in range(sizes.size):
        rows[0, i], rows[1, i] = intensities(geometry, inputs, sizes[i], depths[i])
        rows[2, i] = net_section(geometry, inputs, sizes[i], depths[i])
    return rows


@kernel
def final_size_of(geometry: Geometry, inputs: Floats) -> float:
    """`final_size`, for Python."""
    return final_size(geometry, inputs)
