"""K and net-section stress of many cracks at once, which all have a depth or all have none.

The dearer solutions of `geometry` run on vector lanes here, one factor at a time: the processor
overlaps the turns of a short loop, and waits for each division in a long one. `parts` has a column
for each crack, with its part's inputs and then the row HOLE_NEAR_EDGE.
"""

import math

from pisa_hpc.kernels.crack_growth import newman_raju
from pisa_hpc.kernels.crack_growth.geometries import corner_crack_at_hole as corner_crack
from pisa_hpc.kernels.crack_growth.geometries import surface_crack
from pisa_hpc.kernels.crack_growth.geometries import through_crack_at_hole as through_crack
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import (
    CORNER_AT_HOLE,
    HOLE,
    SURFACE,
    net_section,
    of_plain_through_crack,
)
from pisa_hpc.kernels.crack_growth.history import INPUT_COUNT, THICKNESS
from pisa_hpc.kernels.crack_growth.holes import near_edge
from pisa_hpc.kernels.jit import Floats, inline, routine

HOLE_NEAR_EDGE = INPUT_COUNT
#: K per unit stress of each crack, at the surface and at the depth.
Tips = tuple[Floats, Floats]


@inline
def _has_hole(geometry: Geometry) -> bool:
    return geometry.kind == HOLE or geometry.kind == CORNER_AT_HOLE


@inline
def load_part(geometry: Geometry, inputs: Floats, parts: Floats, lane: int) -> None:
    """Fill one column of `parts`."""
    for slot in range(INPUT_COUNT):
        parts[slot, lane] = inputs[slot]
    if _has_hole(geometry):
        parts[HOLE_NEAR_EDGE, lane] = through_crack.hole_near_edge(geometry, parts[:, lane])


@routine
def fill_intensities(
    geometry: Geometry, parts: Floats, sizes: Floats, depths: Floats, k: Tips, work: Floats
) -> None:
    """`geometry.intensities` of each crack. `work` is thrice as long as `sizes`."""
    count, has_depth = sizes.size, depths[0] > 0.0
    shares, edges, reaches = work[:count], work[count : 2 * count], work[2 * count : 3 * count]
    for i in range(count):
        shares[i] = newman_raju.depth_share(depths[i], parts[THICKNESS, i]) if has_depth else 1.0
    if has_depth:
        newman_raju.fill_semi_ellipses(geometry.k_length, sizes, depths, shares, k)
    if _has_hole(geometry):
        _fill_edges(geometry, parts, sizes, shares, edges, reaches)
    if geometry.kind == CORNER_AT_HOLE and has_depth:
        for i in range(count):
            part = parts[:, i]
            edges[i] *= corner_crack.corner_factor(geometry, part, sizes[i], depths[i], shares[i])
        _scale_tips(geometry, parts, sizes, edges, reaches, k[0], (1.0, 1.0))
        bore = newman_raju.BORE_FACTOR, newman_raju.BORE_COSINE
        _scale_tips(geometry, parts, sizes, edges, reaches, k[1], bore)
    elif geometry.kind == SURFACE and has_depth:
        for i in range(count):
            factor = surface_crack.width_factor(parts[:, i], sizes[i], shares[i])
            k[0][i], k[1][i] = factor * k[0][i], factor * k[1][i]
    elif _has_hole(geometry):
        for i in range(count):
            unbounded = through_crack.without_edges(geometry, parts[:, i], sizes[i], reaches[i])
            k[0][i], k[1][i] = edges[i] * unbounded, 0.0
    else:
        for i in range(count):
            k[0][i], k[1][i] = of_plain_through_crack(geometry, parts[:, i], sizes[i])


@inline
def _fill_edges(
    geometry: Geometry, parts: Floats, sizes: Floats, shares: Floats, edges: Floats, reaches: Floats
) -> None:
    """Both factors of the edges on cracked holes, and how far each reaches to the edge."""
    for i in range(sizes.size):
        through = math.sqrt(shares[i])
        reaches[i], edges[i] = through_crack.slit_place(geometry, parts[:, i], sizes[i], through)
    for i in range(sizes.size):
        edges[i] = parts[HOLE_NEAR_EDGE, i] * near_edge(reaches[i], edges[i])


@routine
def _scale_tips(
    geometry: Geometry,
    parts: Floats,
    sizes: Floats,
    common: Floats,
    reaches: Floats,
    k: Floats,
    tip: tuple[float, float],
) -> None:
    """Apply the `common` factors and the hole's to one `tip` of corner cracks, which has a factor
    of its own and feels the stress at some share of the crack's size."""
    factor, share = tip
    for i in range(sizes.size):
        hole = corner_crack.tip_factor(geometry, parts[:, i], share * sizes[i], reaches[i])
        k[i] *= factor * common[i] * hole


@routine
def fill_net_sections(
    geometry: Geometry, parts: Floats, sizes: Floats, depths: Floats, stresses: Floats
) -> None:
    """`geometry.net_section` of each crack."""
    if geometry.kind == CORNER_AT_HOLE and geometry.net_section:
        for i in range(sizes.size):
            stresses[i] = corner_crack.net_section(geometry, parts[:, i], sizes[i], depths[i])
    else:
        for i in range(sizes.size):
            stresses[i] = net_section(geometry, parts[:, i], sizes[i], depths[i])
