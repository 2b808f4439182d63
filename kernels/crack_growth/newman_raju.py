"""Part-through cracks in tension, from Newman and Raju, NASA TM-85793 (1984).

A crack has depth a and surface length c (the half-length of a surface crack) in a plate of
thickness t. K / S is √(πa / Q) times factors for the free faces and for a hole. Each pair of them
is at the surface (φ = 0) and at the depth (φ = π/2). The correction for width is the geometry's.
"""

import math

from pisa_hpc.kernels.crack_growth.holes import two_cracks
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.vector import power, raise_each

#: cos(0.85 φ) at the bore: it scales the distance from the hole at which that tip feels the stress.
BORE_COSINE = math.cos(0.85 * math.pi / 2)
#: The further factor on the tip in the bore.
BORE_FACTOR = 1.1
#: The shape factor is Q = 1 + 1.464 (short axis / long axis)^1.65.
_Q_FACTOR, _Q_EXPONENT = 1.464, 1.65


@inline
def _axis_ratio(size: float, depth: float) -> float:
    return min(size, depth) / max(size, depth)


@inline
def _embedded(depth: float, raised_ratio: float) -> float:
    """√(πa / Q), from the ratio of axes raised to its exponent."""
    return math.sqrt(math.pi * depth / (1.0 + _Q_FACTOR * raised_ratio))


@inline
def _free_faces(shallow: bool, ratio: float, share: float) -> tuple[float, float]:
    """For a crack that is `shallow` (a <= c) or not, with that `ratio` of axes and `share` a/t."""
    share2, root = share * share, math.sqrt(ratio)
    if shallow:
        both = 1.0 / ((0.2 + ratio) * (0.65 + ratio))
        m1 = 1.13 - 0.09 * ratio
        m2 = -0.54 + 0.89 * (0.65 + ratio) * both
        m3 = 0.5 - (0.2 + ratio) * both + 14.0 * (1.0 - ratio) ** 24
        at_surface, at_depth = root * (1.1 + 0.35 * share2), 1.0
    else:
        m1 = root * (1.0 + 0.04 * ratio)
        m2 = 0.2 * ratio**4
        m3 = -0.11 * ratio**4
        at_surface, at_depth = 1.1 + 0.35 * ratio * share2, root
    common = m1 + share2 * (m2 + share2 * m3)
    return common * at_surface, common * at_depth


@inline
def depth_share(depth: float, thickness: float) -> float:
    return min(depth / thickness, 1.0)


@inline
def semi_ellipse(k_length: float, size: float, depth: float, share: float) -> tuple[float, float]:
    """K / S in a wide plate, for a/c from 0 to 2 and `share` a/t up to 0.8. `k_length` is the
    unit of size in the unit under K's root."""
    ratio = _axis_ratio(size, depth)
    at_surface, at_depth = _free_faces(depth <= size, ratio, share)
    root = _embedded(k_length * depth, power(ratio, _Q_EXPONENT))
    return root * at_surface, root * at_depth


@routine
def fill_semi_ellipses(
    k_length: float, sizes: Floats, depths: Floats, shares: Floats, k: tuple[Floats, Floats]
) -> None:
    """`semi_ellipse` of each crack, on vector lanes."""
    at_surface, at_depth = k
    for i in range(sizes.size):
        at_surface[i] = at_depth[i] = _axis_ratio(sizes[i], depths[i])
    raise_each(at_depth, _Q_EXPONENT)
    for i in range(sizes.size):
        root = _embedded(k_length * depths[i], at_depth[i])
        faces = _free_faces(depths[i] <= sizes[i], at_surface[i], shares[i])
        at_surface[i], at_depth[i] = root * faces[0], root * faces[1]


@inline
def corner_factor(size: float, depth: float, share: float) -> float:
    """The factor on both tips of a semi-ellipse that makes it two quarter-ellipses at a hole.
    For a/c from 0.2 to 2, and r/t from 0.5 to 2."""
    ratio = _axis_ratio(size, depth)
    shallow = (1.0 + 0.04 * ratio) * (1.0 - 0.7 * (1.0 - share) * (ratio - 0.2) * (1.0 - ratio))
    shape = shallow if depth <= size else 1.13 - 0.09 * ratio
    return (0.85 + 0.15 * math.sqrt(math.sqrt(share))) * shape


@inline
def hole_factor(z: float) -> float:
    """The hole's factor on one tip."""
    return two_cracks(z) / (1.0 + 0.13 * z * z)


@inline
def one_of_two(depth: float, length: float) -> float:
    """Shah's ratio of K for one corner crack to K for two, with `depth` a/t and `length` c/r."""
    area = depth * length
    return math.sqrt((4.0 / math.pi + area / 2.0) / (4.0 / math.pi + area))
