"""A semi-ellipse of depth a and half-length c in the middle of a plate's face.

Once it has gone through the thickness, it is a centre crack.
"""

import math

from pisa_hpc.kernels.crack_growth import newman_raju
from pisa_hpc.kernels.crack_growth.geometries import centre_crack
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, lost_width
from pisa_hpc.kernels.crack_growth.history import THICKNESS, WIDTH
from pisa_hpc.kernels.jit import Floats, inline
from pisa_hpc.kernels.vector import cos

RANGE = Range(aspect_ratio=(0.0, 2.0), depth_over_thickness=0.8, tip_over_edge_distance=0.5)


@inline
def intensities(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    """Newman and Raju's equations, with their correction for width."""
    if depth <= 0.0:
        return centre_crack.intensities(geometry, inputs, size)
    share = newman_raju.depth_share(depth, inputs[THICKNESS])
    at_surface, at_depth = newman_raju.semi_ellipse(geometry.k_length, size, depth, share)
    edges = width_factor(inputs, size, share)
    return at_surface * edges, at_depth * edges


@inline
def width_factor(inputs: Floats, size: float, share: float) -> float:
    """The factor on both tips of a crack with `share` a/t."""
    return 1.0 / math.sqrt(cos(math.pi * size / inputs[WIDTH] * math.sqrt(share)))


ligament = centre_crack.ligament


@inline
def net_section(inputs: Floats, size: float, depth: float) -> float:
    return centre_crack.net_section(inputs, lost_width(size, depth, inputs[THICKNESS]))
