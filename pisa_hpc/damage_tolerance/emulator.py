"""Growth histories as the outputs of a Kriging model. Worker ranks import this.

The outputs are the logarithms of the final size, the pace of growth, K and the net-section stress,
each over its value in the reference. That leaves the model little to learn.
"""

from dataclasses import dataclass

import numpy as np

from pisa_hpc.kernels.crack_growth.history import ROW_COUNT
from pisa_hpc.kernels.crack_growth.surrogate import NODES, Reference, emulated_histories
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.kriging import Kriging
from pisa_hpc.statistics.finite import require_finite


def bounded(inputs: Floats) -> Floats:
    """Inputs whose logarithms and ratios are finite."""
    return np.ascontiguousarray(np.clip(inputs, 1e-100, 1e100))


@dataclass(frozen=True)
class Coordinates:
    """The model's variables: the logarithms of the inputs that vary, centred and scaled."""

    slots: Ints
    centres: Floats
    spreads: Floats

    def of(self, inputs: Floats) -> Floats:
        logs = np.log(bounded(inputs[:, self.slots]))
        return np.clip((logs - self.centres) / self.spreads, -30.0, 30.0)


@dataclass(frozen=True)
class Emulator:
    """A source of histories that costs microseconds."""

    coordinates: Coordinates
    reference: Reference
    model: Kriging
    seconds: float = 2e-5

    def outputs(self, inputs: Floats) -> Floats:
        outputs = self.model.predict(self.coordinates.of(inputs))
        require_finite("the surrogate's prediction", outputs)
        return outputs

    def nodes(self, inputs: Floats, outputs: Floats, threshold: float | None = None) -> Floats:
        """(rows, histories, nodes); with a `threshold` of arrest other than its own, if given."""
        reference = self.reference
        if threshold is not None:
            reference = reference._replace(threshold=threshold)
        return emulated_histories(reference, bounded(inputs), outputs)

    def histories(self, inputs: Floats, horizon: float) -> tuple[Floats, Ints]:
        nodes = self.nodes(inputs, self.outputs(inputs))
        return nodes.reshape(ROW_COUNT, -1), np.arange(len(inputs) + 1) * NODES
