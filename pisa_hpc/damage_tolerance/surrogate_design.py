"""Where the growth engine is run to train the surrogate."""

import numpy as np

from pisa_hpc.damage_tolerance.emulator import Coordinates, bounded
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.streams import SURROGATE_DESIGN
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.philox import draw_uniform

#: The first runs span this many standard deviations on either side of each median.
DESIGN_SPAN = 4.0


def coordinates_of(risk: Risk) -> Coordinates:
    one_sd = np.array([-1.0, 1.0])
    levels = {v.slot: values_at(v.distribution, one_sd) for v in risk.population.variables}
    sizes = np.concatenate([values_at(size, one_sd) for size in risk.failing_flaws])
    if sizes.min() < sizes.max():
        levels[slots.INITIAL_SIZE] = np.array([sizes.min(), sizes.max()])
    low, high = np.log(bounded(np.array(list(levels.values())).reshape(-1, 2))).T
    spreads = np.maximum((high - low) / 2, 1e-9)
    return Coordinates(np.array(list(levels), np.int64), (low + high) / 2, spreads)


def first_inputs(risk: Risk, coordinates: Coordinates, count: int) -> Floats:
    """A Latin hypercube of parts, whose cracks are new flaws and repairs in turn."""
    count = count if coordinates.slots.size else 1
    levels = np.linspace(-DESIGN_SPAN, DESIGN_SPAN, count)
    orders = (draw_uniform(risk.seed, 0, count, SURROGATE_DESIGN, p) for p in risk.purposes)
    z = np.array([levels[np.argsort(order)] for order in orders]).reshape(-1, count)
    inputs, runs = risk.population.inputs(z), np.arange(count)
    inputs[:, slots.INITIAL_SIZE] = risk.sizes(z, inputs, 0)[runs % len(risk.failing_flaws), runs]
    return inputs


def systematic_sample(shares: Floats, count: int, draw: int) -> Ints:
    """A systematic sample of places, in proportion to their shares; `draw` shifts it."""
    levels = (np.arange(count) + (0.5 + draw * 0.618034) % 1.0) / count
    return np.searchsorted(np.cumsum(shares)[:-1], levels * shares.sum())
