"""Growth histories from the outputs of the surrogate, and the same with a direct run's errors."""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    INITIAL_SIZE,
    K_PER_STRESS,
    NET_PER_STRESS,
    NEVER,
    RATE_FACTOR,
    ROW_COUNT,
    SIZE,
    STRESS_SCALE,
    TOUGHNESS,
)
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.vector import exp, log

#: The step of ln(size) between the nodes of a history, and their number.
STEP, NODES = 0.05, 241
#: The steps of a history share their departure from the reference pace, span by span. These nodes
#: bound the spans, which are short at first, where a threshold bears on the growth.
SPAN_EDGES = np.array([0, 2, 4, *range(8, NODES, 8)])
#: Where the outputs begin: the final size, the pace in each span, and K and net stress by node.
FINAL, PACES = 0, 1
K_OUTPUTS = PACES + SPAN_EDGES.size - 1
NET_OUTPUTS = K_OUTPUTS + NODES
#: Flights are compared after adding this many, so that a life of none has a ratio.
LEAST_FLIGHTS = 0.5
#: The steps before failure in which K may run away.
_LAST_STEPS = 3
# The rows of the work space of one history.
_LOG_SIZE, _LOG_K, _DRIVE, _MIDDLE_SIZE, _MIDDLE_K, _SCRATCH, _PACE = range(7)


class Reference(NamedTuple):
    """What the outputs are departures from. All is in logarithms; a curve has rows x and y."""

    #: K and net-section stress against size. An idle net section has an empty curve.
    k: Floats
    net: Floats
    #: The three terms of the pace, in flights for a unit of ln(size) at a rate factor of 1.
    by_drive: Floats
    by_size: Floats
    by_toughness: Floats
    #: El Haddad's size, which is no logarithm, and the drive below which a crack stops.
    intrinsic_size: float
    threshold: float
    final_size: float


@inline
def _read(curve: Floats, row: int, x: float) -> tuple[int, float]:
    """The row below `x`, sought from `row`, and the value there. The end slopes go on."""
    xs, ys = curve[0], curve[1]
    while row < xs.size - 2 and xs[row + 1] <= x:
        row += 1
    while row > 0 and xs[row] > x:
        row -= 1
    return row, ys[row] + (x - xs[row]) * (ys[row + 1] - ys[row]) / (xs[row + 1] - xs[row])


@routine
def _add_curve(curve: Floats, xs: Floats, sums: Floats) -> None:
    row = np.searchsorted(curve[0, 1:-1], xs[0])
    for i in range(xs.size):
        row, y = _read(curve, row, xs[i])
        sums[i] += y


@inline
def _limited_exp(x: float) -> float:
    return exp(min(max(x, -55.0), 55.0))


@routine
def _fill_logs(curve: Floats, log_sizes: Floats, departures: Floats, logs: Floats) -> None:
    for i in range(log_sizes.size):
        logs[i] = departures[i]
    _add_curve(curve, log_sizes, logs)


@routine
def _fill_middles(curve: Floats, departures: Floats, work: Floats, steps: float) -> None:
    """ln(size) and ln(K) at the middle of each step. The last step ends at failure, and K may run
    away towards it, so there the mean of K at a step's ends will not do."""
    count, row = math.ceil(steps), curve.shape[1] - 2
    for i in range(count):
        work[_MIDDLE_SIZE, i] = work[_LOG_SIZE, i] + 0.5 * STEP * min(steps - i, 1.0)
        work[_MIDDLE_K, i] = 0.5 * (work[_LOG_K, i] + work[_LOG_K, i + 1])
    for i in range(max(count - _LAST_STEPS, 0), count):
        row, log_k = _read(curve, row, work[_MIDDLE_SIZE, i])
        work[_MIDDLE_K, i] = log_k + 0.5 * (departures[i] + departures[i + 1])


@routine
def _fill_paces(
    reference: Reference, inputs: Floats, departures: Floats, work: Floats, count: int
) -> None:
    """Each step's ln(pace), from the rows of `work` before it."""
    log_k, drives, middle_k = work[_LOG_K], work[_DRIVE], work[_MIDDLE_K]
    xs, paces = work[_SCRATCH, :count], work[_PACE]
    slowness = -math.log(inputs[RATE_FACTOR])
    for span in range(SPAN_EDGES.size - 1):
        for i in range(SPAN_EDGES[span], min(SPAN_EDGES[span + 1], count)):
            paces[i] = slowness + departures[span]
    for i in range(count):
        xs[i] = middle_k[i] + 0.5 * (drives[i] - log_k[i] + drives[i + 1] - log_k[i + 1])
    _add_curve(reference.by_drive, xs, paces)
    _add_curve(reference.by_size, work[_MIDDLE_SIZE, :count], paces)
    shift = math.log(inputs[STRESS_SCALE] / inputs[TOUGHNESS])
    for i in range(count):
        xs[i] = middle_k[i] + shift
    _add_curve(reference.by_toughness, xs, paces)


@routine
def _fill_history(
    reference: Reference, inputs: Floats, outputs: Floats, work: Floats, nodes: Floats, k: int
) -> None:
    """A history's nodes. Past its failure, or its arrest, the last one is repeated."""
    flights, sizes, stress = nodes[FLIGHTS, k], nodes[SIZE, k], nodes[K_PER_STRESS, k]
    log_initial, log_scale = math.log(inputs[INITIAL_SIZE]), math.log(inputs[STRESS_SCALE])
    steps = (reference.final_size + outputs[FINAL] - log_initial) / STEP
    steps = min(max(steps, 1e-12), NODES - 1.0)
    count = math.ceil(steps)
    log_sizes, log_k = work[_LOG_SIZE, : count + 1], work[_LOG_K]
    drives, paces = work[_DRIVE], work[_PACE]
    for i in range(count + 1):
        log_sizes[i] = log_initial + STEP * i
    _fill_logs(reference.k, log_sizes, outputs[K_OUTPUTS:], log_k)
    for i in range(count + 1):
        sizes[i] = exp(log_sizes[i])
    for i in range(count + 1):
        stress[i] = _limited_exp(log_k[i])
    for i in range(count + 1):
        drives[i] = log_scale + log_k[i] + 0.5 * log(1.0 + reference.intrinsic_size / sizes[i])
    net = nodes[NET_PER_STRESS, k]
    if reference.net.size:
        _fill_logs(reference.net, log_sizes, outputs[NET_OUTPUTS:], net)
        for i in range(count + 1):
            net[i] = _limited_exp(net[i])
    _fill_middles(reference.k, outputs[K_OUTPUTS:], work, steps)
    _fill_paces(reference, inputs, outputs[PACES:], work, count)
    for i in range(count):
        paces[i] = STEP * _limited_exp(paces[i])
    last = 0
    while last < count and drives[last] >= reference.threshold:
        flights[last + 1] = flights[last] + paces[last]
        last += 1
    arrested = last < count
    for row in range(ROW_COUNT):
        values = nodes[row, k]
        if not arrested:
            values[last] += (steps - count) * (values[last] - values[last - 1])
        held = NEVER if arrested and row == FLIGHTS else values[last]
        for i in range(last + 1, NODES):
            values[i] = held


@kernel
def emulated_histories(reference: Reference, inputs: Floats, outputs: Floats) -> Floats:
    """The nodes (rows, histories, nodes) that `outputs` (histories, outputs) stand for."""
    nodes, work = np.zeros((ROW_COUNT, len(inputs), NODES)), np.empty((_PACE + 1, NODES))
    for k in range(len(inputs)):
        _fill_history(reference, inputs[k], outputs[k], work, nodes, k)
    return nodes


@routine
def _stretch(errors: Floats, stride: float, power: float, factors: Floats) -> None:
    for i in range(factors.size):
        place = min(i * stride, NODES - 1.0)
        node = min(int(place), NODES - 2)
        factors[i] = power * (errors[node] + (place - node) * (errors[node + 1] - errors[node]))
    for i in range(factors.size):
        factors[i] = _limited_exp(factors[i])


@kernel
def with_errors(
    nodes: Floats, errors: Floats, runs: Ints, strides: Floats, powers: Floats
) -> Floats:
    """The histories, each with the `errors` (runs, rows, nodes) of one run times its power.

    Errors are logarithms of ratios. A history's node i takes those at node i × its stride, so that
    the two fail at the same place.
    """
    changed, factors = nodes.copy(), np.empty(NODES)
    for k in np.flatnonzero(powers):
        flights, latest = changed[FLIGHTS, k], 0.0
        _stretch(errors[runs[k], FLIGHTS], strides[k], powers[k], factors)
        for i in range(1, NODES):
            latest = max(latest, (flights[i] + LEAST_FLIGHTS) * factors[i] - LEAST_FLIGHTS)
            flights[i] = latest
        for row in range(K_PER_STRESS, ROW_COUNT):
            if changed[row, k, 0] > 0.0:
                _stretch(errors[runs[k], row], strides[k], powers[k], factors)
                for i in range(NODES):
                    changed[row, k, i] *= factors[i]
    return changed
