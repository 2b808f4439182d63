"""Which of an airplane's inspections are skipped, at all its locations together.

A small risk may rest on several skips in a row, which plain draws seldom give. So half of the
samples have such a run forced on them, and all are weighted for that.
"""

import numpy as np

from pisa_hpc.kernels.distributions import pack, probabilities
from pisa_hpc.kernels.jit import Floats

#: A forced run is one longer with this chance, up to the longest.
_GOING_ON, _LONGEST = 0.7, 12
_STANDARD = pack("normal", [0.0, 1.0])


def draw_skips(chances: Floats, uniforms: Floats, z: Floats) -> tuple[Floats, Floats]:
    """(samples, inspections): 1 where one takes place and 0 where not; and each sample's weight.

    `chances` are those of taking place. `z` holds the normal variables of a run's length and start.
    """
    held = uniforms < chances
    open_ = np.flatnonzero((chances > 0) & (chances < 1))
    if open_.size == 0:
        return held.astype(float), np.ones(len(held))
    at_least = 0.5 * _GOING_ON ** np.arange(_LONGEST)
    length = (probabilities(_STANDARD, z[0])[1][:, None] < at_least).sum(axis=1)
    start = np.minimum(probabilities(_STANDARD, z[1])[0] * open_.size, open_.size - 1).astype(int)
    since = np.arange(open_.size) - start[:, None]
    held[:, open_] &= (since < 0) | (since >= length[:, None])

    ratios = ~held[:, open_] / (1 - chances[open_])
    run, density = np.ones_like(ratios), np.full(len(held), 0.5)
    for extra, share in enumerate(at_least - np.append(at_least[1:], 0.0)):
        run[:, : max(open_.size - extra, 0)] *= ratios[:, extra:]
        density += share * run.mean(axis=1)
    return held.astype(float), 1 / density
