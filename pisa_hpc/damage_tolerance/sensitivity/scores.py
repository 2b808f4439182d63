"""What a sample's risk is multiplied by, for each kind of figure. Worker ranks import this."""

import numpy as np

from pisa_hpc.kernels.jit import Floats

#: The scores of ∂/∂μ and of ∂/∂ ln σ; and the input's own standard normal, for its mean at failure.
SHIFT, SPREAD, DEVIATE = KINDS = range(3)


def repair_scores(z: Floats) -> Floats:
    """Those of a repair's flaw, which is independent of all else and is not the part's own."""
    return np.array([z, z * z - 1.0, np.zeros_like(z)])


def times(values: Floats, scores: Floats) -> Floats:
    """(samples, flights, values) by (kinds, inputs, samples), with the samples first."""
    return np.einsum("nfv,kin->nfvki", values, scores)
