"""Likelihood-ratio bounds: how far a quantity can move before the deviance has risen enough."""

import math
from collections.abc import Callable

from scipy import optimize


def profile_bound(
    excess: Callable[[float], float], best: float, end: float, step: float = 0.25
) -> float:
    """The first value from `best` toward `end` at which `excess`, negative at `best`, is zero.

    Where it stays negative all the way, the data set no bound, and the result is infinite.
    """
    direction, inside = math.copysign(1.0, end - best), best
    while inside != end:
        outside = end if step >= abs(end - inside) else inside + direction * step
        if excess(outside) > 0:
            return optimize.brentq(excess, inside, outside, xtol=1e-6)
        inside, step = outside, 2 * step
    return direction * math.inf
