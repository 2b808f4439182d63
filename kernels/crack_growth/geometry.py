"""K, ligament and net-section stress of any geometry, from its own file under `geometries`."""

import numpy as np

from pisa_hpc.kernels.crack_growth.geometries import (
    centre_crack,
    corner_crack_at_hole,
    edge_crack,
    surface_crack,
    through_crack_at_hole,
    unbounded,
)
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine

CONSTANT_BETA, BETA_TABLE, K_TABLE, CENTRE, EDGE, HOLE, SURFACE, CORNER_AT_HOLE = range(8)
#: The share of its ligament that a crack crosses before the part counts as broken.
LAST_SHARE = 0.99


@routine
def intensities(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    """K per unit stress at the surface and at the depth. A through crack has no depth: 0."""
    kind = geometry.kind
    if kind == HOLE:
        return through_crack_at_hole.intensities(geometry, inputs, size)
    if kind == SURFACE:
        return surface_crack.intensities(geometry, inputs, size, depth)
    if kind == CORNER_AT_HOLE:
        return corner_crack_at_hole.intensities(geometry, inputs, size, depth)
    return of_plain_through_crack(geometry, inputs, size)


@inline
def of_plain_through_crack(geometry: Geometry, inputs: Floats, size: float) -> tuple[float, float]:
    """`intensities` of a through crack that is not at a hole."""
    kind = geometry.kind
    if kind == CONSTANT_BETA:
        return unbounded.constant_beta(geometry, size)
    if kind == BETA_TABLE:
        return unbounded.beta_table(geometry, size)
    if kind == K_TABLE:
        return unbounded.k_table(geometry, size)
    if kind == CENTRE or kind == SURFACE:
        return centre_crack.intensities(geometry, inputs, size)
    if kind == EDGE:
        return edge_crack.intensities(geometry, inputs, size)
    raise NotImplementedError("this kind of geometry has no K")


@inline
def _ligament(geometry: Geometry, inputs: Floats) -> float:
    kind = geometry.kind
    if kind == CONSTANT_BETA or kind == BETA_TABLE or kind == K_TABLE:
        return unbounded.LIGAMENT
    if kind == CENTRE:
        return centre_crack.ligament(inputs)
    if kind == EDGE:
        return edge_crack.ligament(inputs)
    if kind == HOLE:
        return through_crack_at_hole.ligament(inputs)
    if kind == SURFACE:
        return surface_crack.ligament(inputs)
    if kind == CORNER_AT_HOLE:
        return corner_crack_at_hole.ligament(inputs)
    raise NotImplementedError("this kind of geometry has no ligament")


@routine
def final_size(geometry: Geometry, inputs: Floats) -> float:
    """The size at which the ligament is gone. It is not positive for an impossible part."""
    return min(LAST_SHARE * _ligament(geometry, inputs), geometry.largest)


@inline
def net_section(geometry: Geometry, inputs: Floats, size: float, depth: float) -> float:
    """The mean stress on what is left of the section, per unit of remote stress."""
    kind = geometry.kind
    if not geometry.net_section:
        return 0.0
    if kind == CONSTANT_BETA or kind == BETA_TABLE or kind == K_TABLE:
        return unbounded.NET_SECTION
    if kind == CENTRE:
        return centre_crack.net_section(inputs, size)
    if kind == EDGE:
        return edge_crack.net_section(inputs, size)
    if kind == HOLE:
        return through_crack_at_hole.net_section(geometry, inputs, size)
    if kind == SURFACE:
        return surface_crack.net_section(inputs, size, depth)
    if kind == CORNER_AT_HOLE:
        return corner_crack_at_hole.net_section(geometry, inputs, size, depth)
    raise NotImplementedError("this kind of geometry has no net section")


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
