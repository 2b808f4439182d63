"""Growth histories from the outputs of the surrogate: the inverse of `emulator.encode`."""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.history import FLIGHTS, K_PER_STRESS, ROW_COUNT, SIZE
from pisa_hpc.kernels.jit import Floats, inline, kernel, routine
from pisa_hpc.kernels.tables import row_below
from pisa_hpc.kernels.vector import exp

#: Flights, in horizons, are bent to stay below this, since those of a dormant crack have no bound.
CEILING = 4.0
#: The step of ln(size) between the nodes of a history, and their number.
STEP, NODES = 0.05, 241


class Reference(NamedTuple):
    """What the outputs are departures from."""

    horizon: float
    #: Errors of flights are relative to the flights plus this share of the horizon.
    early: float
    #: Flights in horizons, and the logarithms of the other rows. An idle net section has no row.
    history: Floats
    #: No crack grows past the largest at which a run ended in failure.
    log_largest: float


@routine
def _read_reference(reference: Floats, log_initial: float, values: Floats) -> None:
    """Each row of the reference history at a crack's nodes; past its ends it holds."""
    sizes = reference[SIZE]
    node = row_below(sizes, log_initial)
    for i in range(NODES):
        log_size = log_initial + STEP * i
        while node < sizes.size - 2 and sizes[node + 1] <= log_size:
            node += 1
        share = min(max((log_size - sizes[node]) / (sizes[node + 1] - sizes[node]), 0.0), 1.0)
        for row in range(len(reference)):
            values[row, i] = reference[row, node] + share * (
                reference[row, node + 1] - reference[row, node]
            )


@inline
def _limited(output: float) -> float:
    return min(max(output, -30.0), 30.0)


@routine
def _fill_flights(reference: Reference, times: Floats, outputs: Floats, flights: Floats) -> None:
    origin, early, horizon = times[0], reference.early, reference.horizon
    for i in range(NODES):
        time = times[i] - origin
        flights[i] = exp(_limited(outputs[i])) * (time / (1.0 + time / CEILING) + early) - early
    # The last node is the life, which is predicted better than the approach to it.
    life, latest = min(flights[NODES - 1], 0.999 * CEILING), 0.0
    for i in range(NODES):
        flights[i] = latest = max(latest, min(flights[i], life))
    for i in range(NODES):
        flights[i] = horizon * flights[i] / (1.0 - flights[i] / CEILING)


@routine
def _fill_sizes(log_initial: float, log_largest: float, sizes: Floats) -> None:
    limit = max(log_largest, log_initial)
    for i in range(NODES):
        sizes[i] = exp(min(log_initial + STEP * i, limit))


@routine
def _fill_stresses(logs: Floats, outputs: Floats, stresses: Floats) -> None:
    for i in range(NODES):
        stresses[i] = exp(_limited(outputs[i]) + logs[i])


@kernel
def emulated_histories(reference: Reference, outputs: Floats, initial_sizes: Floats) -> Floats:
    """The nodes (rows, histories, nodes) that `outputs` (histories, outputs) stand for."""
    nodes, values = np.zeros((ROW_COUNT, len(outputs), NODES)), np.empty((ROW_COUNT, NODES))
    for k in range(len(outputs)):
        log_initial = math.log(initial_sizes[k])
        _read_reference(reference.history, log_initial, values)
        _fill_flights(reference, values[FLIGHTS], outputs[k], nodes[FLIGHTS, k])
        _fill_sizes(log_initial, reference.log_largest, nodes[SIZE, k])
        for row in range(K_PER_STRESS, len(reference.history)):
            _fill_stresses(values[row], outputs[k, (row - 1) * NODES :], nodes[row, k])
    return nodes
