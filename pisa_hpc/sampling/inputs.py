"""The standard normal variables under a case's random inputs."""

from collections.abc import Sequence

import numpy as np

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.normal import draw_normal


def standard_normals(seed: int, streams: Sequence[int], start: int, stop: int) -> Floats:
    """The independent variables (streams, samples) of samples `start` to `stop`.

    Each depends on its seed, stream and sample alone, so adding an input changes no other.
    """
    z = np.empty((len(streams), stop - start))
    for row, stream in zip(z, streams, strict=True):
        row[:] = draw_normal(seed, start, stop, stream, 0)
    return z
