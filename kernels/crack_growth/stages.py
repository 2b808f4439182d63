"""The growth of several cracks at given sizes: the stages of `ode`, on vector lanes.

A stage is an array (rows, lanes). Every loop runs over the lanes, of which the first `count` are in
use. Either all of their cracks have a depth, or none has.
"""

from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.crack_growth.geometry import fill_intensities, fill_net_sections
from pisa_hpc.kernels.crack_growth.history import INPUT_COUNT, STRESS_SCALE, TOUGHNESS
from pisa_hpc.kernels.crack_growth.laws import UNSTABLE
from pisa_hpc.kernels.crack_growth.mean_rate import MeanRate, fill_flight_rates
from pisa_hpc.kernels.jit import Floats, routine
from pisa_hpc.kernels.vector import exp

LANES = 64
#: The rows of a stage. K is the larger of the tips'. PACE is the flights per unit of s: 0 if the
#: crack is unstable, infinite if it has stopped. SHARE is d ln c / ds.
LENGTH, DEPTH, K, NET, PACE, SHARE = range(6)
STAGE_ROWS = 6
#: The rows of the parts: their inputs, the factor on their growth, and their final size.
FACTOR, FINAL = INPUT_COUNT, INPUT_COUNT + 1
SCRATCH = 8 * LANES


class Lanes(NamedTuple):
    geometry: Geometry
    rate: MeanRate
    parts: Floats
    scratch: Floats


@routine
def move(
    start: Floats, steps: Floats, shares: Floats, final: Floats, stage: Floats, count: int
) -> None:
    """Give `stage` the sizes that lie `steps` beyond `start`, of which the length has `shares`."""
    for i in range(count):
        stage[LENGTH, i] = min(start[LENGTH, i] * exp(steps[i] * shares[i]), final[i])
    for i in range(count):
        stage[DEPTH, i] = start[DEPTH, i] * exp(steps[i] * (1.0 - shares[i]))


@routine
def evaluate(lanes: Lanes, stage: Floats, count: int) -> None:
    """Fill the other rows of a stage from its sizes."""
    parts, scratch = lanes.parts, lanes.scratch
    sizes, depths, k = stage[LENGTH, :count], stage[DEPTH, :count], stage[K, :count]
    at_depth, kappas, along = scratch[:count], scratch[LANES : LANES + count], scratch[2 * LANES :]
    down, work = scratch[3 * LANES :], scratch[4 * LANES :]
    fill_intensities(lanes.geometry, parts, sizes, depths, k, at_depth)
    fill_net_sections(lanes.geometry, parts, sizes, depths, stage[NET])
    for i in range(count):
        kappas[i], down[i] = parts[STRESS_SCALE, i] * k[i], 0.0
    fill_flight_rates(lanes.rate, kappas, sizes, parts[TOUGHNESS], along, work)
    if depths[0] > 0.0:
        for i in range(count):
            kappas[i], k[i] = parts[STRESS_SCALE, i] * at_depth[i], max(k[i], at_depth[i])
        fill_flight_rates(lanes.rate, kappas, depths, parts[TOUGHNESS], down, work)
    paces, shares, factors, faults = stage[PACE], stage[SHARE], parts[FACTOR], 0
    for i in range(count):
        lengthwise = along[i] / sizes[i]
        total = lengthwise + (down[i] / depths[i] if depths[i] > 0.0 else 0.0)
        faults += total != total
        paces[i] = 0.0 if max(along[i], down[i]) >= UNSTABLE else 1.0 / (factors[i] * total)
        shares[i] = lengthwise / total if total > 0.0 else 1.0
    if faults:
        raise FloatingPointError("the growth rate is NaN")
