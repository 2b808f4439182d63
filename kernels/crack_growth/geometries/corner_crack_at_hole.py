"""One or two quarter-ellipses at a hole, of depth a in the bore and length c on the face.

Once they have gone through the thickness, they are through cracks at the hole.
"""

import math

from pisa_hpc.kernels.crack_growth.geometries import through_crack_at_hole as through_crack
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, lost_width, root_pi
from pisa_hpc.kernels.crack_growth.history import HOLE_DIAMETER, THICKNESS
from pisa_hpc.kernels.crack_growth.newman_raju import BORE_COSINE, corner_cracks, one_of_two
from pisa_hpc.kernels.jit import Floats, inline

RANGE = through_crack.RANGE._replace(
    aspect_ratio=(0.2, 2.0), radius_over_thickness=(0.5, 2.0), tip_over_edge_distance=0.5
)


@inline
def intensities(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    if depth <= 0.0:
        return through_crack.intensities(geometry, inputs, size)
    return part_through(geometry, inputs, size, depth)


@inline
def part_through(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    """Newman and Raju's equations, with the through crack's factors for the edges and the pin."""
    share, length = min(depth / inputs[THICKNESS], 1.0), 2.0 * size / inputs[HOLE_DIAMETER]
    at_surface, at_bore = corner_cracks(depth / size, share, length)
    common, reach = through_crack.edge_factor(geometry, inputs, size, math.sqrt(share))
    if geometry.cracks == 1:
        common *= one_of_two(share, length)
    at_surface *= through_crack.pin_factor(geometry, inputs, 1.0 / (1.0 + length), reach)
    at_bore *= through_crack.pin_factor(geometry, inputs, 1.0 / (1.0 + length * BORE_COSINE), reach)
    root = root_pi(geometry, depth)
    return at_surface * common * root, at_bore * common * root


ligament = through_crack.ligament


@inline
def net_section(geometry: Geometry, inputs: Floats, size: float, depth: float) -> float:
    return through_crack.net_section(geometry, inputs, lost_width(size, depth, inputs[THICKNESS]))
