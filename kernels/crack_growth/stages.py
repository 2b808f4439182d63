"""The growth of several cracks at given sizes: the stages of `ode`, on vector lanes.

A stage is an array (rows, lanes). Every loop runs over the lanes, of which the first `count` are in
use. Either all of their cracks have a depth, or none has.
"""

from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry_lanes import (
    HOLE_NEAR_EDGE,
    fill_intensities,
    fill_net_sections,
)
from pisa_hpc.kernels.crack_growth.history import STRESS_SCALE, TOUGHNESS
from pisa_hpc.kernels.crack_growth.laws import UNSTABLE
from pisa_hpc.kernels.crack_growth.mean_rate import MeanRate, fill_flight_rates
from pisa_hpc.kernels.jit import Floats, inline, routine

LANES = 64
#: The rows of a stage. PACE is the flights per unit of s: 0 if the crack is unstable, infinite if
#: it has stopped. SHARE is d ln c / ds.
LENGTH, DEPTH, K_AT_SURFACE, K_AT_DEPTH, NET, PACE, SHARE = range(7)
STAGE_ROWS = 7
#: After the rows of `geometry_lanes`, a part has the factor on its growth, and its final size.
FACTOR, FINAL = HOLE_NEAR_EDGE + 1, HOLE_NEAR_EDGE + 2
SCRATCH = 6 * LANES


class Lanes(NamedTuple):
    geometry: Geometry
    rate: MeanRate
    parts: Floats
    scratch: Floats


@inline
def highest_k(stage: Floats, lane: int) -> float:
    return max(stage[K_AT_SURFACE, lane], stage[K_AT_DEPTH, lane])


@inline
def _growth_ratio(x: float) -> float:
    """e^x for x from 0 to 0.4, within 2e-8."""
    x2 = x * x
    low = (1.0 + x) + x2 * (1 / 2 + x * (1 / 6))
    return low + x2 * x2 * ((1 / 24 + x * (1 / 120)) + x2 * (1 / 720 + x * (1 / 5040)))


@routine
def move(
    start: Floats, steps: Floats, shares: Floats, final: Floats, stage: Floats, count: int
) -> None:
    """Give `stage` the sizes that lie `steps` beyond `start`, of which the length has `shares`."""
    for i in range(count):
        stage[LENGTH, i] = min(start[LENGTH, i] * _growth_ratio(steps[i] * shares[i]), final[i])
    for i in range(count):
        stage[DEPTH, i] = start[DEPTH, i] * _growth_ratio(steps[i] * (1.0 - shares[i]))


@routine
def _fill_tip_rates(lanes: Lanes, k: Floats, sizes: Floats, rates: Floats) -> None:
    kappas, work = lanes.scratch[: k.size], lanes.scratch[3 * LANES :]
    for i in range(k.size):
        kappas[i] = lanes.parts[STRESS_SCALE, i] * k[i]
    fill_flight_rates(lanes.rate, kappas, sizes, lanes.parts[TOUGHNESS], rates, work)


@routine
def evaluate(lanes: Lanes, stage: Floats, count: int) -> None:
    """Fill the other rows of a stage from its sizes."""
    sizes, depths = stage[LENGTH, :count], stage[DEPTH, :count]
    k = stage[K_AT_SURFACE, :count], stage[K_AT_DEPTH, :count]
    along, down, has_depth = lanes.scratch[LANES:], lanes.scratch[2 * LANES :], depths[0] > 0.0
    fill_intensities(lanes.geometry, lanes.parts, sizes, depths, k, lanes.scratch)
    fill_net_sections(lanes.geometry, lanes.parts, sizes, depths, stage[NET])
    _fill_tip_rates(lanes, k[0], sizes, along)
    if has_depth:
        _fill_tip_rates(lanes, k[1], depths, down)
    paces, shares, factors, faults = stage[PACE], stage[SHARE], lanes.parts[FACTOR], 0
    for i in range(count):
        # The tips' relative growth, times the product of their sizes.
        depth, deepening = (depths[i], down[i]) if has_depth else (1.0, 0.0)
        lengthwise = along[i] * depth
        total = lengthwise + deepening * sizes[i]
        faults += total != total
        pace = sizes[i] * depth / (factors[i] * total)
        paces[i] = 0.0 if max(along[i], deepening) >= UNSTABLE else pace
        shares[i] = lengthwise / total if total > 0.0 else 1.0
    if faults:
        raise FloatingPointError("the growth rate is NaN")
