"""Integration over a standard normal variable by a lattice with a random shift.

The trapezoid rule is all but exact for a smooth integrand. The shift makes it unbiased for one with
a step, such as failure beyond some flaw size, and turns what error is left into scatter.
"""

import numpy as np

from pisa_hpc.kernels.jit import Floats

#: Nodes are √2 times as far apart at this distance from the centre as at the centre.
_STRETCH = 2.2


def whole_line(
    shifts: Floats, nodes: int, centre: float, span: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Points and weights (..., nodes) for uniform `shifts` (...), closest around `centre`.

    The weights sum to 1, so the little that lies outside `span` is spread over the rest.
    """
    low, high = np.arcsinh((np.array(span) - centre) / _STRETCH)
    stretched = np.sinh(low + (high - low) / nodes * (np.arange(nodes) + shifts[..., None]))
    z = centre + _STRETCH * stretched
    weights = np.exp(-0.5 * z * z) * np.sqrt(1.0 + stretched * stretched)
    return z, weights / weights.sum(axis=-1, keepdims=True)


def interval(shifts: Floats, nodes: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Points and weights (..., nodes) for an integrand that is 0 outside `low` to `high` (...)."""
    step = ((high - low) / nodes)[..., None]
    z = low[..., None] + step * (np.arange(nodes) + shifts[..., None])
    return z, step * np.exp(-0.5 * z * z) / np.sqrt(2.0 * np.pi)
