"""Block 1: the actual average life of a design, and the lives of its individual parts."""

import math

from pisa_hpc.kernels.fleet.draws import DESIGN, draw
from pisa_hpc.kernels.fleet.long_list import DESIGN_RELEASED, WHOLE_FLEET, log_event
from pisa_hpc.kernels.fleet.records import History
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.normal import ndtr, ndtri


@inline
def actual_average_life(history: History) -> float:
    """The predicted life times a lognormal ratio (Eq. 1), unless the life is known.

    A tested modification attains its predicted life (2.5, 8.7); an untested one has a better ratio
    than the original design (2.4, 8.6).
    """
    fleet, element = history.fleet, history.element
    modified = min(history.design, 1)
    if not fleet.fatigue:
        return math.inf
    if modified and element.modification_tested:
        return element.predicted_life
    if not modified and element.actual_life > 0.0:
        return element.actual_life
    z = ndtri(draw(history, DESIGN, history.design, 0, 0)[0])
    ratio = math.exp(fleet.ratio_log_median[modified] + fleet.ratio_log_sd[modified] * z)
    return element.predicted_life * ratio


@inline
def life_at(history: History, scale: float, hazard: float) -> float:
    """The Weibull life θ H^(1/b) whose cumulative hazard is H (Eq. 7, with H = -ln RN).

    Truncating the distribution at an earlier crack (Eqs. 8 and 9) adds that crack's H to the draw.
    """
    return scale * hazard**history.fleet.life_exponent


@inline
def hazard_at(history: History, scale: float, life: float) -> float:
    """The inverse of `life_at`. Without scatter it steps from 0 to infinity at the scale."""
    return (life / scale) ** (1.0 / history.fleet.life_exponent)


@routine
def release_design(history: History, now: float, log: Floats) -> float:
    """Settle the life of the latest design, and return its actual average."""
    life = actual_average_life(history)
    history.life_scale = life * history.fleet.scale_per_mean_life
    hazard = hazard_at(history, history.life_scale, history.fleet.service_life)
    history.crack_chance = -math.expm1(-hazard)
    log_event(history, log, now, WHOLE_FLEET, DESIGN_RELEASED, 0, life)
    return life


@inline
def growth_factor(history: History, life_quantile: float) -> float:
    """A part's crack growth rates over the average (4.3): normal, truncated at zero.

    It takes the quantile opposite to that of the part's life, so a short life grows cracks fast.
    """
    cov = history.fleet.growth_cov
    if cov == 0.0:
        return 1.0
    return max(1.0 - cov * ndtri(life_quantile * ndtr(1.0 / cov)), 1e-9)
