"""One or two quarter-ellipses at a hole, of depth a in the bore and length c on the face.

Once they have gone through the thickness, they are through cracks at the hole.
"""

import math

from pisa_hpc.kernels.crack_growth import newman_raju
from pisa_hpc.kernels.crack_growth.geometries import through_crack_at_hole as through_crack
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, lost_width
from pisa_hpc.kernels.crack_growth.history import HOLE_DIAMETER, THICKNESS
from pisa_hpc.kernels.crack_growth.holes import near_edge
from pisa_hpc.kernels.crack_growth.newman_raju import BORE_COSINE, BORE_FACTOR
from pisa_hpc.kernels.jit import Floats, inline

RANGE = through_crack.RANGE._replace(
    aspect_ratio=(0.2, 2.0), radius_over_thickness=(0.5, 2.0), tip_over_edge_distance=0.5
)


@inline
def intensities(
    geometry: Geometry, inputs: Floats, size: float, depth: float
) -> tuple[float, float]:
    """Newman and Raju's equations, with the through crack's factors for the edges and the pin."""
    if depth <= 0.0:
        return through_crack.intensities(geometry, inputs, size)
    share = newman_raju.depth_share(depth, inputs[THICKNESS])
    at_surface, at_bore = newman_raju.semi_ellipse(geometry.k_length, size, depth, share)
    reach, centred = through_crack.slit_place(geometry, inputs, size, math.sqrt(share))
    common = through_crack.hole_near_edge(geometry, inputs) * near_edge(reach, centred)
    common *= corner_factor(geometry, inputs, size, depth, share)
    at_surface *= tip_factor(geometry, inputs, size, reach)
    at_bore *= BORE_FACTOR * tip_factor(geometry, inputs, size * BORE_COSINE, reach)
    return at_surface * common, at_bore * common


@inline
def corner_factor(
    geometry: Geometry, inputs: Floats, size: float, depth: float, share: float
) -> float:
    """The factor on both tips that turns a semi-ellipse with `share` a/t into corner cracks."""
    single = newman_raju.one_of_two(share, 2.0 * size / inputs[HOLE_DIAMETER])
    return newman_raju.corner_factor(size, depth, share) * (single if geometry.cracks == 1 else 1.0)


@inline
def tip_factor(geometry: Geometry, inputs: Floats, distance: float, reach: float) -> float:
    """The factor of the hole and the pin on a tip that feels the stress at `distance` from it."""
    z = through_crack.nearness(inputs, distance)
    return newman_raju.hole_factor(z) * through_crack.pin_factor(geometry, inputs, z, reach)


ligament = through_crack.ligament


@inline
def net_section(geometry: Geometry, inputs: Floats, size: float, depth: float) -> float:
    return through_crack.net_section(geometry, inputs, lost_width(size, depth, inputs[THICKNESS]))
