"""Block 4: corrosion and crack growth, residual strength, and the time to failure."""

import math

from pisa_hpc.kernels.fleet.records import CORROSION, NEVER, Aircraft, Element, History
from pisa_hpc.kernels.jit import inline, routine

#: The residual strength, in g, of an element that fails in level flight.
LEVEL_FLIGHT = 1.0


@inline
def corrosion_area(element: Element, plane: Aircraft, now: float) -> float:
    """Eq. 24. The element's rate includes the factor of its resistance rating."""
    return element.corrosion_area_rate * (now - plane.start[CORROSION])


@inline
def crack_length(element: Element, plane: Aircraft, crack: int, now: float) -> float:
    """From zero at the slow rate up to the critical length, then at the fast rate (4.2)."""
    hours = (now - plane.start[crack]) * plane.rate_factor
    length = element.slow_rate * hours
    if length <= element.critical_length:
        return length
    slow_hours = element.critical_length / element.slow_rate
    return element.critical_length + element.fast_rate * (hours - slow_hours)


@inline
def time_at_length(element: Element, plane: Aircraft, crack: int, length: float) -> float:
    """The inverse of `crack_length`."""
    slow = min(length, element.critical_length)
    hours = slow / element.slow_rate + (length - slow) / element.fast_rate
    return plane.start[crack] + hours / plane.rate_factor


@routine
def total_length(element: Element, plane: Aircraft, now: float) -> float:
    length = 0.0
    for crack in range(plane.cracks):
        length += crack_length(element, plane, crack, now)
    return length


@inline
def _strength_line(element: Element, length: float) -> tuple[float, float, float]:
    """The straight piece of Figure 39 at `length`: its end, the strength there, and its fall."""
    if length < element.fail_safe_length:
        loss = element.ultimate_strength - element.fail_safe_strength
        return element.fail_safe_length, element.fail_safe_strength, loss / element.fail_safe_length
    span = element.failure_length - element.fail_safe_length
    return element.failure_length, LEVEL_FLIGHT, (element.fail_safe_strength - LEVEL_FLIGHT) / span


@inline
def residual_strength(element: Element, length: float) -> float:
    """In g, for cracks whose lengths add up to `length` (4.5)."""
    end, strength, fall = _strength_line(element, length)
    return strength + fall * max(end - length, 0.0)


@inline
def exceedance_rate(history: History, length: float) -> float:
    """How often in a flight hour a load exceeds the residual strength: A exp(b S) (Eqs. 25, 27)."""
    strength = residual_strength(history.element, length)
    return math.exp(history.fleet.log_exceedances + history.fleet.exceedance_slope * strength)


@inline
def _growth_rate(element: Element, plane: Aircraft, now: float) -> tuple[float, float]:
    """How fast the total length grows, and until when."""
    rate, until = 0.0, NEVER
    for crack in range(plane.cracks):
        critical_at = time_at_length(element, plane, crack, element.critical_length)
        if now < critical_at:
            rate, until = rate + element.slow_rate, min(until, critical_at)
        else:
            rate += element.fast_rate
    return rate * plane.rate_factor, until


@routine
def integrate_hazard(history: History, plane: Aircraft, until: float) -> tuple[float, float]:
    """The hazard that a cracked part gathers before `until`, and when it fails, or NEVER.

    The strength falls in straight pieces (Eq. 26), so the exceedance rate is h exp(g t) on each:
    its integral (Eqs. 29 to 31) and the inverse of that (Eqs. 32 to 34) are closed. A part that
    survives to the failure length fails there for certain, which adds 1. So the mean of the
    hazard is the chance of failure.
    """
    fleet, element = history.fleet, history.element
    now, hazard = plane.integrated_to, 0.0
    length = total_length(element, plane, now)
    if math.isnan(length + now):
        raise FloatingPointError("the length of a crack is not a number")
    while now < until:
        if length >= element.failure_length:
            return hazard + 1.0, now
        rate, steady_until = _growth_rate(element, plane, now)
        corner, _, fall = _strength_line(element, length)
        corner_at = now + (corner - length) / rate
        end = min(until, steady_until, corner_at)
        h = exceedance_rate(history, length)
        g = -fleet.exceedance_slope * fall * rate
        piece = h * math.expm1(g * (end - now)) / g
        if hazard + piece >= plane.failure_hazard:
            return plane.failure_hazard, now + math.log1p(
                (plane.failure_hazard - hazard) * g / h
            ) / g
        hazard += piece
        length = corner if end == corner_at else length + rate * (end - now)
        now = end
    return hazard, NEVER
