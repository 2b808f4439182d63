"""A through crack of length c from one edge of a plate of width W, with ends free to rotate."""

import math

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, root_pi
from pisa_hpc.kernels.crack_growth.history import WIDTH
from pisa_hpc.kernels.jit import Floats, inline

RANGE = Range()


@inline
def intensities(geometry: Geometry, inputs: Floats, size: float) -> tuple[float, float]:
    """Tada's single edge crack: good to 0.6% for any c/W."""
    share = size / inputs[WIDTH]
    angle = max(math.pi / 2.0 * share, 1e-12)
    sine, cosine = math.sin(angle), math.cos(angle)
    series = 0.752 + 2.02 * share + 0.37 * (1.0 - sine) ** 3
    return math.sqrt(sine / (cosine * angle)) * series / cosine * root_pi(geometry, size), 0.0


@inline
def ligament(inputs: Floats) -> float:
    return inputs[WIDTH]


@inline
def net_section(inputs: Floats, size: float) -> float:
    return inputs[WIDTH] / (inputs[WIDTH] - size)
