"""Geometry factors of through cracks at a hole: K = β S √(πc), with c from the hole's edge.

The infinite-plate factors take z = r / (r + c). The pin's are per unit bearing stress P / (D t),
for a cosine pressure whose reaction is far away.
"""

import math

from pisa_hpc.kernels.jit import inline
from pisa_hpc.kernels.vector import cos, sin


@inline
def one_crack(z: float) -> float:
    """One crack, remote tension: a fit of Bowie's solution. Within 0.6% for c/r up to 10."""
    return 0.7071 + z * (0.7548 + z * (0.3415 + z * (0.642 + z * 0.9196)))


@inline
def two_cracks(z: float) -> float:
    """Two equal cracks, remote tension (Newman and Raju, NASA TM-85793). Within 0.8% likewise."""
    return 1.0 + z * (0.358 + z * (1.425 + z * (-1.578 + z * 2.156)))


@inline
def pin_two_cracks(z: float) -> float:
    """Two equal cracks, pin load: a fit to finite elements, within 1.5% for c/r up to 10.

    Long cracks tend to the wedge force of a straight crack, z/π.
    """
    return z * (1 / math.pi + z * (0.1044 + z * (0.6686 + z * (-1.3423 + z * 1.1506))))


@inline
def _wedge_share(z: float, cracks: int) -> float:
    """The pin's factor over that of remote tension.

    For one crack it is that of two over √(1 + 0.42 (1 - z)² / (z (1 - 0.75 z))): a fit to finite
    elements, within 1.5% for c/r up to 10.
    """
    near, far = z * (1.0 - 0.75 * z), 0.42 * (1.0 - z) ** 2
    top = near if cracks == 1 else 1.0
    bottom = math.sqrt(near * (near + far)) * one_crack(z) if cracks == 1 else two_cracks(z)
    return pin_two_cracks(z) * top / bottom


@inline
def centredness(centre: float, width: float) -> float:
    """1 for a slit in the middle of a plate, and less as its `centre` nears the edge."""
    return sin(math.pi * centre / width)


@inline
def near_edge(reach: float, centred: float) -> float:
    """The factor on K at a slit's tip nearer the edge. `reach` is the slit's half-length over its
    centre's distance from that edge, and `centred` its `centredness`.

    It is φ1 of NASGRO's TC23, and Feddersen's √sec for a central slit.
    """
    root = math.sqrt(cos(math.pi / 2.0 * reach))
    eccentric = (1.0 + math.sqrt(root)) ** 2 / 4.0
    return (centred + (1.0 - centred) * eccentric) / root


@inline
def slit(size: float, radius: float, offset: float, cracks: int) -> tuple[float, float]:
    """The half-length of a hole with its cracks, and the distance of its centre from the edge."""
    return radius + cracks * size / 2.0, offset - (2 - cracks) * size / 2.0


@inline
def pin_share(z: float, reach: float, diameter_over_width: float, cracks: int) -> float:
    """The K of a unit bearing stress over that of a unit remote stress.

    By superposition it is half the remote stress that reacts the pin, plus the wedge force, which
    feels an edge more than tension does. `reach` is the slit's half-length over its edge distance.
    """
    return diameter_over_width / 2.0 + _wedge_share(z, cracks) * (1.0 + 0.6 * reach * reach)
