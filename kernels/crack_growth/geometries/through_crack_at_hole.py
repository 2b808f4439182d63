"""One or two through cracks of length c at a hole, under remote tension and a pin's load."""

import math

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, root_pi
from pisa_hpc.kernels.crack_growth.history import HOLE_DIAMETER, HOLE_OFFSET, WIDTH
from pisa_hpc.kernels.crack_growth.holes import (
    centredness,
    near_edge,
    one_crack,
    pin_share,
    slit,
    two_cracks,
)
from pisa_hpc.kernels.jit import Floats, inline, routine

RANGE = Range(radius_over_edge_distance=0.5, size_over_ligament=0.9)


@inline
def intensities(geometry: Geometry, inputs: Floats, size: float) -> tuple[float, float]:
    """β is that of a plate without edges, times the factors of the edges and of the pin."""
    reach, centred = slit_place(geometry, inputs, size, 1.0)
    edges = hole_near_edge(geometry, inputs) * near_edge(reach, centred)
    return edges * without_edges(geometry, inputs, size, reach), 0.0


@inline
def without_edges(geometry: Geometry, inputs: Floats, size: float, reach: float) -> float:
    """K per unit stress, the pin's included, before the factors of the edges."""
    z = nearness(inputs, size)
    unbounded = one_crack(z) if geometry.cracks == 1 else two_cracks(z)
    return unbounded * pin_factor(geometry, inputs, z, reach) * root_pi(geometry, size)


@inline
def nearness(inputs: Floats, distance: float) -> float:
    """z = r / (r + `distance` from the hole)."""
    return inputs[HOLE_DIAMETER] / (inputs[HOLE_DIAMETER] + 2.0 * distance)


@inline
def ligament(inputs: Floats) -> float:
    return _edge_distance(inputs) - inputs[HOLE_DIAMETER] / 2.0


@inline
def net_section(geometry: Geometry, inputs: Floats, size: float) -> float:
    width, diameter = inputs[WIDTH], inputs[HOLE_DIAMETER]
    stress = (width + geometry.bearing_ratio * diameter) / (
        width - diameter - geometry.cracks * size
    )
    return stress if width < math.inf else 1.0


@inline
def _edge_distance(inputs: Floats) -> float:
    """From the hole's centre to the nearer edge. A hole with no offset given is central."""
    offset, width = inputs[HOLE_OFFSET], inputs[WIDTH]
    return min(offset, width - offset) if offset > 0.0 else width / 2.0


@inline
def slit_place(
    geometry: Geometry, inputs: Floats, size: float, through: float
) -> tuple[float, float]:
    """The arguments of `near_edge` for the hole with its cracks. `through` is √(a/t), and 1 for a
    through crack."""
    radius, offset, width = inputs[HOLE_DIAMETER] / 2.0, _edge_distance(inputs), inputs[WIDTH]
    half_length, centre = slit(size, radius, offset, geometry.cracks)
    reach, centred = half_length * through / centre, centredness(centre, width)
    return reach if width < math.inf else 0.0, centred if width < math.inf else 1.0


@routine
def hole_near_edge(geometry: Geometry, inputs: Floats) -> float:
    """The factor of the plate's edges on the hole alone. It does not change as the crack grows."""
    return near_edge(*slit_place(geometry, inputs, 0.0, 1.0))


@inline
def pin_factor(geometry: Geometry, inputs: Floats, z: float, reach: float) -> float:
    """K with the pin's load over K without it."""
    share = pin_share(z, reach, inputs[HOLE_DIAMETER] / inputs[WIDTH], geometry.cracks)
    return 1.0 + geometry.bearing_ratio * share if geometry.bearing_ratio else 1.0
