"""Growth histories as the outputs of a Kriging model. Worker ranks import this.

A history is sampled at fixed multiples of its initial size: size against flights jumps at failure,
but flights against size are smooth in the inputs. The outputs are the logarithms of the flights, K
and net-section stress there, each over its value in the reference history. That leaves
the model little to learn.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.damage_tolerance.population import Grower
from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.crack_growth.history import FLIGHTS, INITIAL_SIZE, K_PER_STRESS, SIZE
from pisa_hpc.kernels.crack_growth.surrogate import (
    CEILING,
    NODES,
    STEP,
    Reference,
    emulated_histories,
)
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.kriging import Kriging

#: The values of ln(size / initial size) at which a history is sampled.
GROWTH = np.arange(NODES) * STEP
#: Training runs go on for this many horizons.
_OVERRUN = 1.5
#: In this last share of a life, K races to infinity and only its reference values are used.
_LAST_MOMENTS = 0.02
_BROKEN, _FOREVER = 1e20, 1e3


def resample(history: Floats, horizon: float) -> Floats:
    """A history at GROWTH: flights in horizons, and the logarithms of the other rows.

    Past a failure the flights hold and the stresses are NaN. A run that outlives its flights is
    continued for one step, and all but its sizes are NaN from there on.
    """
    times = np.minimum(history[FLIGHTS] / horizon, _FOREVER)
    logs = np.log(np.maximum(history[SIZE:], 1e-30))
    growth, outlives = logs[0] - logs[0, 0], history[FLIGHTS, -1] >= _OVERRUN * horizon
    if outlives:
        step, stretch = GROWTH[1], min(GROWTH[2], growth[-1])
        pace = (times[-1] - np.interp(growth[-1] - stretch, growth, times)) / max(stretch, 1e-12)
        times = np.append(times, min(times[-1] + step * pace, _FOREVER) if stretch else _FOREVER)
        logs = np.column_stack([logs, logs[:, -1] + [step, step / 2, 0.0]])
        growth = np.append(growth, growth[-1] + step)
    times = np.interp(GROWTH, growth, times, right=np.nan if outlives else None)
    stresses = np.array([np.interp(GROWTH, growth, row, right=np.nan) for row in logs[1:]])
    stresses[stresses > np.log(_BROKEN)] = np.nan
    return np.vstack([np.append(0.0, times[1:]), logs[0, 0] + GROWTH, stresses])


@dataclass(frozen=True)
class TrainingRuns:
    """The task that runs the real engine on rows of `inputs`, one run to a block."""

    label: ClassVar[str] = "TrainingRuns"

    grower: Grower
    inputs: Floats
    horizon: float
    block_size: int = 1

    def run(self, start: int, stop: int) -> Block:
        nodes, starts = self.grower.histories(self.inputs[start:stop], _OVERRUN * self.horizon)
        runs = np.empty((stop - start, 4, GROWTH.size))
        for k, run in enumerate(runs):
            run[:] = resample(nodes[:, starts[k] : starts[k + 1]], self.horizon)
        return Block(rows={"runs": runs})


@dataclass(frozen=True)
class Coordinates:
    """The model's variables: the logarithms of the inputs that vary, centred and scaled."""

    slots: Ints
    centres: Floats
    spreads: Floats

    def of(self, inputs: Floats) -> Floats:
        return np.clip((np.log(inputs[:, self.slots]) - self.centres) / self.spreads, -30.0, 30.0)


def encode(reference: Reference, runs: Floats) -> Floats:
    """The outputs (runs, outputs). Where a run is unknown, it keeps its last ratio."""

    def at_nodes(row: int) -> Floats:
        return np.interp(runs[:, SIZE], reference.history[SIZE], reference.history[row])

    def bent(times: Floats) -> Floats:
        return times / (1.0 + times / CEILING) + reference.early

    times, typical = runs[:, FLIGHTS], at_nodes(FLIGHTS)
    known, typical = ~np.isnan(times), typical - typical[:, :1]
    times = np.where(known, times, typical * _held(times / np.maximum(typical, 1e-12), known))
    racing = times > (1 - _LAST_MOMENTS) * times[:, -1:] - 0.2 * reference.early
    steady = ~np.isnan(runs[:, K_PER_STRESS]) & ~racing
    rows = [np.log(bent(times) / bent(typical))]
    for row in range(K_PER_STRESS, len(reference.history)):
        rows.append(_held(runs[:, row] - at_nodes(row), steady))
    return np.hstack(rows)


def _held(values: Floats, known: NDArray[np.bool_]) -> Floats:
    """Rows whose leading `known` values are kept, the last being repeated; or else zeros."""
    last = np.maximum(known.sum(axis=1, keepdims=True) - 1, 0)
    return np.take_along_axis(
        np.where(known, values, 0.0), np.minimum(np.arange(values.shape[1]), last), axis=1
    )


@dataclass(frozen=True)
class Emulator:
    """A source of histories that costs microseconds."""

    coordinates: Coordinates
    reference: Reference
    model: Kriging
    seconds: float = 2e-5

    def outputs(self, inputs: Floats) -> Floats:
        return self.model.predict(self.coordinates.of(inputs))

    def nodes(self, inputs: Floats, outputs: Floats) -> Floats:
        """(rows, histories, nodes)"""
        return emulated_histories(self.reference, outputs, inputs[:, INITIAL_SIZE].copy())

    def histories(self, inputs: Floats, horizon: float) -> tuple[Floats, Ints]:
        nodes = self.nodes(inputs, self.outputs(inputs))
        return nodes.reshape(4, -1), np.arange(len(inputs) + 1) * GROWTH.size
