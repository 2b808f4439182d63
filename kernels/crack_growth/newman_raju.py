"""Part-through cracks in tension, from Newman and Raju, NASA TM-85793 (1984).

A crack has depth a and surface length c (the half-length of a surface crack) in a plate of
thickness t. Each function gives K / (S √(πa)) at the surface (φ = 0) and at the depth (φ = π/2),
without the correction for width.
"""

import math

from pisa_hpc.kernels.crack_growth.holes import two_cracks
from pisa_hpc.kernels.jit import inline
from pisa_hpc.kernels.vector import power

#: cos(0.85 φ) at the bore: it scales the distance from the hole at which that tip feels the stress.
BORE_COSINE = math.cos(0.85 * math.pi / 2)


@inline
def surface_crack(aspect: float, depth: float) -> tuple[float, float]:
    """A semi-ellipse with `aspect` a/c, from 0 to 2, and `depth` a/t, up to 0.8."""
    depth2 = depth * depth
    if aspect <= 1.0:
        slender = aspect
        m1 = 1.13 - 0.09 * aspect
        m2 = -0.54 + 0.89 / (0.2 + aspect)
        m3 = 0.5 - 1.0 / (0.65 + aspect) + 14.0 * (1.0 - aspect) ** 24
        at_surface, at_depth = math.sqrt(aspect) * (1.1 + 0.35 * depth2), 1.0
    else:
        slender = 1.0 / aspect
        m1 = math.sqrt(slender) * (1.0 + 0.04 * slender)
        m2 = 0.2 * slender**4
        m3 = -0.11 * slender**4
        at_surface, at_depth = 1.1 + 0.35 * slender * depth2, math.sqrt(slender)
    common = (m1 + depth2 * (m2 + depth2 * m3)) / math.sqrt(1.0 + 1.464 * power(slender, 1.65))
    return common * at_surface, common * at_depth


@inline
def corner_cracks(aspect: float, depth: float, length: float) -> tuple[float, float]:
    """Two quarter-ellipses at a hole, with `length` c/r. For a/c from 0.2 to 2, r/t 0.5 to 2."""
    at_surface, at_bore = surface_crack(aspect, depth)
    common = 0.85 + 0.15 * math.sqrt(math.sqrt(depth))
    if aspect <= 1.0:
        common *= 1.0 + 0.04 * aspect
        common *= 1.0 - 0.7 * (1.0 - depth) * (aspect - 0.2) * (1.0 - aspect)
    else:
        common *= 1.13 - 0.09 / aspect
    at_surface *= _hole_factor(1.0 / (1.0 + length))
    at_bore *= 1.1 * _hole_factor(1.0 / (1.0 + length * BORE_COSINE))
    return common * at_surface, common * at_bore


@inline
def _hole_factor(z: float) -> float:
    return two_cracks(z) / (1.0 + 0.13 * z * z)


@inline
def one_of_two(depth: float, length: float) -> float:
    """Shah's ratio of K for one corner crack to K for two, with `depth` a/t and `length` c/r."""
    area = depth * length
    return math.sqrt((4.0 / math.pi + area / 2.0) / (4.0 / math.pi + area))
