"""One or two through cracks of length c at a hole, under remote tension and a pin's load."""

import math

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, root_pi
from pisa_hpc.kernels.crack_growth.history import HOLE_DIAMETER, HOLE_OFFSET, WIDTH
from pisa_hpc.kernels.crack_growth.holes import near_edge, one_crack, pin_share, slit, two_cracks
from pisa_hpc.kernels.jit import Floats, inline

RANGE = Range(radius_over_edge_distance=0.5, size_over_ligament=0.9)


@inline
def intensities(geometry: Geometry, inputs: Floats, size: float) -> tuple[float, float]:
    """β is that of a plate without edges, times the factors of the edges and of the pin."""
    z = 1.0 / (1.0 + 2.0 * size / inputs[HOLE_DIAMETER])
    unbounded = one_crack(z) if geometry.cracks == 1 else two_cracks(z)
    edges, reach = edge_factor(geometry, inputs, size, 1.0)
    beta = unbounded * edges * pin_factor(geometry, inputs, z, reach)
    return beta * root_pi(geometry, size), 0.0


@inline
def ligament(inputs: Floats) -> float:
    return _edge_distance(inputs) - inputs[HOLE_DIAMETER] / 2.0


@inline
def net_section(geometry: Geometry, inputs: Floats, size: float) -> float:
    width, diameter = inputs[WIDTH], inputs[HOLE_DIAMETER]
    if width == math.inf:
        return 1.0
    load = width + geometry.bearing_ratio * diameter
    return load / (width - diameter - geometry.cracks * size)


@inline
def _edge_distance(inputs: Floats) -> float:
    """From the hole's centre to the nearer edge. A hole with no offset given is central."""
    offset, width = inputs[HOLE_OFFSET], inputs[WIDTH]
    return min(offset, width - offset) if offset > 0.0 else width / 2.0


@inline
def edge_factor(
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
def pin_factor(geometry: Geometry, inputs: Floats, z: float, reach: float) -> float:
    """K with the pin's load over K without it."""
    if geometry.bearing_ratio == 0.0:
        return 1.0
    share = pin_share(z, reach, inputs[HOLE_DIAMETER] / inputs[WIDTH], geometry.cracks)
    return 1.0 + geometry.bearing_ratio * share
