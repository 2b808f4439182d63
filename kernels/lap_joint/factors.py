"""The corrections that are compounded into K. docs/methods/lap-joint.md derives them.

A hole's factors are β = K / (stress √(πa)), with a from the hole's edge. They take z = r / (r + a)
for the tip, and `behind` = r / (r + b), where b reaches from the hole's other edge to the crack's
other end. "Fitted" means to the elasticity solution in tests/reference/cracked_row.py;
`python -m tests.reference.fit_row_factors` fits the coefficients again.
"""

import math

from pisa_hpc.kernels.crack_growth.holes import two_cracks
from pisa_hpc.kernels.jit import inline

Coefficients = tuple[float, ...]
TENSION_FIT = (0.285, 0.7)
PRESSURE_FIT = (0.3614, -0.2205, 0.3367, 0.24, 0.65, 0.52, 0.3, 0.7)
FREE_EDGE_FIT = (1.1, 0.125, 0.06, 0.7, 4.0, 0.6)


@inline
def hole_in_tension(z: float, behind: float, evenness: float, fit: Coefficients) -> float:
    """Remote tension. `evenness` is √((r + a) / c), with c half the crack from tip to tip.

    Bowie's two cracks are scaled to the whole crack's length; a fitted term takes off what that
    overstates for a short tip, which feels the hole as a notch. Within 2.1% for a to 10 r and b to
    30 r.
    """
    t0, t1 = fit
    notch = z**3 * (t0 + t1 * behind**3)
    return two_cracks(z) * (notch + (1.0 - notch) / evenness)


@inline
def hole_under_pressure(z: float, behind: float, lever: float, fit: Coefficients) -> float:
    """Uniform pressure in the hole. `lever` is √((r + b) / c).

    Long cracks tend to the exact solution for a wedge force off the centre. The rest is fitted,
    within 2% for a to 3 r and 6% to 10 r, for b to 30 r.
    """
    p0, p1, p2, p3, p4, p5, p6, p7 = fit
    equal = z * (2.0 / math.pi + z * (p0 + z * (p1 + z * p2)))
    notch = 1.0 + z * (p3 * z - (p4 + p5 * z * z) * behind * (p6 + p7 * behind))
    return equal * (1.0 + notch * (lever - 1.0))


@inline
def hole_in_cross_tension(z: float) -> float:
    """Tension along the row, which closes a short crack. An approximation, for a small term."""
    return -1.1215 * z**4


@inline
def zero_shift(distance: float, half: float, other_half: float) -> float:
    """How far two collinear cracks draw the zeros of their stress function towards each other.

    The exact function is S (x - z₁)(x - z₂) / √Π(x - tip), with (x - z₁)(x - z₂) =
    (x - m₁)(x - m₂) + L² (1 - k²/2 - E/K) / 2 for centres m, where L² = D² - (c₁ - c₂)² and
    k² = 4 c₁ c₂ / L². Two terms of the arithmetic-geometric mean give the elliptic integrals.
    """
    span = distance**2 - (half - other_half) ** 2
    root = math.sqrt((distance**2 - (half + other_half) ** 2) / span)
    first = 0.5 * (1.0 - root)
    second = 0.25 * (1.0 - math.sqrt(root)) ** 2
    inverse = 1.0 / distance
    shift = span * (0.5 * first**2 + second**2) * inverse
    return shift * (1.0 + shift * inverse)


@inline
def free_edges(centre: float, half: float, width: float, fit: Coefficients) -> tuple[float, float]:
    """What free edges add to K beyond mirror images, at the left and the right tip.

    Fitted, the bending of an eccentric crack included, for tips up to 0.85 of the way to an edge.
    """
    e0, e1, e2, e3, e4, e5 = fit
    offset = 2.0 * centre / width - 1.0
    eccentricity = abs(offset)
    reach = half / min(centre, width - centre)
    bending = e0 * offset**2 * (1.0 - offset**2)
    size = reach**2 * (e1 + (1.0 - eccentricity) * (e2 + bending))
    even = 1.0 + reach**2 * (1.0 - e3 * eccentricity)
    odd = math.copysign(reach * min(e4 * eccentricity, 1.0 - e5 * eccentricity), offset)
    return 1.0 + size * (even - odd), 1.0 + size * (even + odd)


@inline
def edge_crack(depth: float) -> float:
    """What a free strip adds beyond mirror images for an edge crack, `depth` = a / W.

    It is Tada's formula for a single edge crack (0.5% at any depth) over that of a periodic row.
    """
    angle = 0.5 * math.pi * depth
    return (0.752 + 2.02 * depth + 0.37 * (1.0 - math.sin(angle)) ** 3) / math.cos(angle)
