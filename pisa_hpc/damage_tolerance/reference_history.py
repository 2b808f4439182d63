"""One history that is typical of all the training runs: the surrogate learns departures from it."""

from collections.abc import Iterator

import numpy as np

from pisa_hpc.kernels.crack_growth.history import FLIGHTS, K_PER_STRESS, NET_PER_STRESS, SIZE
from pisa_hpc.kernels.jit import Floats

#: The step of ln(size), and how far the history is continued beyond the sizes seen.
_STEP, _BEYOND = 0.02, 40.0
#: The range of flights, in horizons, that a unit of ln(size) may take.
_PACES = 1e-6, 30.0
#: The ranges of ln(size) over which the pace may be smoothed. The sharp one suits parts that are
#: alike, and the broad one parts that meet their thresholds at different sizes.
_SMOOTHINGS = _STEP, 0.3


def reference_histories(runs: Floats) -> Iterator[tuple[Floats, float]]:
    """From runs in the form of `emulator.resample`, for each smoothing: a history with the same
    rows, and the logarithm of the largest size reached, infinite if no run ended in failure."""
    spans = [span for run in runs if (span := run[:, ~np.isnan(run[K_PER_STRESS])]).shape[1] > 1]
    spans = spans or [np.array([[0.0, 0.0], [0.0, _STEP], [0.0, 0.0], [0.0, 0.0]])]
    ends = np.array([span[SIZE, [0, -1]] for span in spans])
    sizes = np.union1d(np.arange(ends.min(), ends.max(), _STEP), ends)
    sizes = sizes[((ends[:, :1] <= sizes) & (sizes <= ends[:, 1:])).any(axis=0)]
    rows = np.array([_against(sizes, span) for span in spans])
    pace, k, net = (_median_polish(rows[:, row]) for row in range(3))
    failed = bool((runs[:, FLIGHTS, -1] == runs[:, FLIGHTS, -2]).any())
    for width in _SMOOTHINGS:
        history = _continued(sizes, _smoothed(sizes, pace, width), k, net, failed)
        yield history, float(sizes[-1] + 3 * _STEP) if failed else np.inf


def _continued(sizes: Floats, pace: Floats, k: Floats, net: Floats, failed: bool) -> Floats:
    """The history of those logarithms, carried on to smaller and larger cracks."""
    paces = np.exp([pace[0], *(pace[1:] + pace[:-1]) / 2, -np.inf if failed else pace[-1]])
    sizes = np.hstack([sizes[0] - _BEYOND, sizes, sizes[-1] + _BEYOND])
    times = np.append(0.0, np.cumsum(paces * np.diff(sizes)))
    k = np.hstack([k[0] - _BEYOND / 2, k, k[-1] + _BEYOND / 2])  # as the root of size
    return np.array([times, sizes, k, np.pad(net, 1, "edge")])


def _against(sizes: Floats, span: Floats) -> Floats:
    """A run's logarithms of pace, K and net-section stress at `sizes`; NaN where it never was."""
    nodes = np.arange(span.shape[1])
    reach = np.clip(np.minimum(nodes, nodes[::-1]), 1, 3)  # A spectrum grows a crack in bursts.
    steps = span[:, np.minimum(nodes + reach, nodes[-1])] - span[:, np.maximum(nodes - reach, 0)]
    pace = steps[FLIGHTS] / steps[SIZE]
    rows = np.log(np.clip(pace, *_PACES)), span[K_PER_STRESS], span[NET_PER_STRESS]
    return np.array([np.interp(sizes, span[SIZE], row, np.nan, np.nan) for row in rows])


def _smoothed(sizes: Floats, values: Floats, width: float) -> Floats:
    weights = np.exp(-0.5 * ((sizes[:, None] - sizes) / width) ** 2)
    return weights @ values / weights.sum(axis=1)


def _median_polish(table: Floats) -> Floats:
    """The column effects of a table (runs, sizes) with gaps, each run having its own level."""
    columns = np.nanmedian(table, axis=0)
    for _ in range(3):
        levels = np.nanmedian(table - columns, axis=1, keepdims=True)
        columns = np.nanmedian(table - levels, axis=0)
    return columns
