"""A through crack of half-length c in the middle of a plate of width W."""

import math

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, root_pi
from pisa_hpc.kernels.crack_growth.history import WIDTH
from pisa_hpc.kernels.jit import Floats, inline

RANGE = Range()


@inline
def intensities(geometry: Geometry, inputs: Floats, size: float) -> tuple[float, float]:
    """Feddersen's secant with Tada's correction: good to 0.1% for any 2c/W."""
    share = 2.0 * size / inputs[WIDTH]
    beta = (1.0 - 0.025 * share**2 + 0.06 * share**4) / math.sqrt(math.cos(math.pi / 2.0 * share))
    return beta * root_pi(geometry, size), 0.0


@inline
def ligament(inputs: Floats) -> float:
    return inputs[WIDTH] / 2.0


@inline
def net_section(inputs: Floats, size: float) -> float:
    return inputs[WIDTH] / (inputs[WIDTH] - 2.0 * size)
