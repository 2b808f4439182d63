"""A semi-ellipse of depth a and half-length c in the middle of a plate's face.

Once it has gone through the thickness, it is a centre crack.
"""

import math

from pisa_hpc.kernels.crack_growth import newman_raju
from pisa_hpc.kernels.crack_growth.geometries import centre_crack
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, lost_width, root_pi
from pisa_hpc.kernels.crack_growth.history import THICKNESS, WIDTH
from pisa_hpc.kernels.jit import Floats, inline
from pisa_hpc.kernels.vector import cos

RANGE = Range(aspect_ratio=(0.0, 2.0), depth_over_thickness=0.8, tip_over_edge_distance=0.5)


@inline
def intensities(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    if depth <= 0.0:
        return centre_crack.intensities(geometry, inputs, size)
    return part_through(geometry, inputs, size, depth)


@inline
def part_through(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    """Newman and Raju's equations, with their correction for width."""
    share = min(depth / inputs[THICKNESS], 1.0)
    at_surface, at_depth = newman_raju.surface_crack(depth / size, share)
    edges = 1.0 / math.sqrt(cos(math.pi * size / inputs[WIDTH] * math.sqrt(share)))
    root = root_pi(geometry, depth)
    return at_surface * edges * root, at_depth * edges * root


ligament = centre_crack.ligament


@inline
def net_section(inputs: Floats, size: float, depth: float) -> float:
    return centre_crack.net_section(inputs, lost_width(size, depth, inputs[THICKNESS]))
