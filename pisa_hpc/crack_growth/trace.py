"""The growth of the median part, and where it ends under one stress."""

from dataclasses import dataclass

import numpy as np

from pisa_hpc.crack_growth.prepare import GrowthSetup
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.engines import grow_histories
from pisa_hpc.kernels.crack_growth.geometry import final_size_of
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.statistics.finite import finite_arithmetic, require_finite

#: A law's own instability ends a history at fracture, to the accuracy of its last node.
_NEARLY = 1 + 1e-4


@dataclass(frozen=True)
class Trace:
    """One crack at each of its nodes, up to failure or to the last flight asked for."""

    flights: Floats
    size: Floats
    #: 0 for a through crack.
    depth: Floats
    k_per_stress: Floats
    residual_strength: Floats
    #: What ended it; None if the part still stands.
    failure: str | None


@finite_arithmetic("the median crack's growth")
def trace_median(
    setup: GrowthSetup, stress: float, critical_size: float | None, horizon: float
) -> Trace:
    """Grow the part whose every input is at its median, until it cannot bear `stress`."""
    inputs, nodes = setup.nominal, _median_nodes(setup, horizon)
    require_finite("the median crack's growth", nodes)
    toughness, strength = inputs[slots.TOUGHNESS], inputs[slots.YIELD_STRENGTH]
    used = {
        "fracture": _NEARLY * stress * nodes[slots.K_PER_STRESS] / toughness,
        "net-section yield": stress * nodes[slots.NET_PER_STRESS] / strength,
        "reaching the critical size": nodes[slots.SIZE] / (critical_size or np.inf),
        None: nodes[slots.FLIGHTS] / horizon,
    }
    ends = {cause: _place_of_one(share) for cause, share in used.items()}
    ends[_last_cause(setup, nodes)] = nodes.shape[1] - 1
    failure = min(ends, key=ends.__getitem__)
    places = np.append(np.arange(np.ceil(ends[failure])), ends[failure])
    rows = np.array([np.interp(places, np.arange(row.size), row) for row in nodes])
    if failure is None and rows[slots.FLIGHTS, -1] < 0.999 * horizon:  # The crack has stopped.
        rows = np.column_stack([rows, [horizon, *rows[1:, -1]]])
    flights, size, k, net, depth = rows
    with np.errstate(divide="ignore"):
        return Trace(flights, size, depth, k, np.minimum(toughness / k, strength / net), failure)


def _median_nodes(setup: GrowthSetup, horizon: float) -> Floats:
    """The rows of a history, with depths."""
    if setup.master is None:
        nodes, starts = grow_histories(setup.model, setup.nominal[None], horizon, depths=True)
        return nodes[:, : starts[1]]
    master, size = setup.master, setup.nominal[slots.INITIAL_SIZE]
    first = np.array([np.interp(size, master[slots.SIZE], row) for row in master])
    nodes = np.column_stack([first, master[:, master[slots.SIZE] > first[slots.SIZE]]])
    pace = setup.nominal[slots.RATE_FACTOR] * setup.model.rate_unit
    pace *= setup.nominal[slots.STRESS_SCALE] ** setup.stress_exponent
    nodes[slots.FLIGHTS] = (nodes[slots.FLIGHTS] - first[slots.FLIGHTS]) / pace
    return np.vstack([nodes, np.zeros(nodes.shape[1])])


def _place_of_one(share: Floats) -> float:
    """The fractional node at which `share` first reaches 1."""
    past = int(np.argmax(share >= 1))
    if past == 0:
        return 0.0 if share[0] >= 1 else np.inf
    return past - 1 + (1 - share[past - 1]) / (share[past] - share[past - 1])


def _last_cause(setup: GrowthSetup, nodes: Floats) -> str:
    """Why a history ends: its law's growth has no bound, or no ligament is left."""
    final = final_size_of(setup.model.geometry, setup.nominal)
    if nodes[slots.SIZE, -1] < 0.99 * final:
        return "unstable growth"
    return "reaching the edge" if final < setup.model.geometry.largest else "growing without bound"
