"""K and the net-section stress against size, typical of all the direct runs."""

import numpy as np

from pisa_hpc.damage_tolerance.direct_runs import Runs
from pisa_hpc.kernels.crack_growth.history import K_PER_STRESS, SIZE
from pisa_hpc.kernels.jit import Floats

#: The step of ln(size), and the most runs that are used.
_STEP, _MOST_RUNS = 0.02, 80


def reference_curve(runs: Runs, row: int) -> Floats:
    """The logarithms of size and of `row`. Beyond the sizes seen, K goes as the root of size."""
    spans = [nodes[:, ~np.isnan(nodes[row])] for nodes in runs.nodes]
    spans = [span for span in spans if span.shape[1] > 1] or [s for s in spans if s.size]
    spans = spans[:: -(-len(spans) // _MOST_RUNS)] if spans else [np.zeros((row + 1, 1))]
    ends = np.array([span[SIZE, [0, -1]] for span in spans])
    sizes = np.union1d(np.arange(ends.min(), ends.max(), _STEP), ends)
    sizes = sizes[((ends[:, :1] <= sizes) & (sizes <= ends[:, 1:])).any(axis=0)]
    slope = 0.5 if row == K_PER_STRESS else 0.0
    table = np.array([np.interp(sizes, span[SIZE], span[row], np.nan, np.nan) for span in spans])
    values = np.pad(_median_polish(table - slope * sizes), 1, "edge")
    sizes = np.hstack([sizes[0] - 1, sizes, sizes[-1] + 1])
    return np.array([sizes, values + slope * sizes])


def read_curve(curve: Floats, x: Floats) -> Floats:
    """As the kernel reads it: the end slopes go on."""
    rows = np.searchsorted(curve[0, 1:-1], x)
    return curve[1, rows] + (x - curve[0, rows]) * (np.diff(curve[1]) / np.diff(curve[0]))[rows]


def _median_polish(table: Floats) -> Floats:
    """The column effects of a table (runs, sizes) with gaps, each run having its own level."""
    columns = _medians(table.T)
    for _ in range(3):
        columns = _medians((table - _medians(table - columns)[:, None]).T)
    return columns


def _medians(table: Floats) -> Floats:
    """Of each row, without its NaNs; `np.nanmedian` is ten times slower on short rows."""
    ordered, counts = np.sort(table, axis=1), (~np.isnan(table)).sum(axis=1, keepdims=True)
    middle = np.hstack([(counts - 1) // 2, counts // 2])
    return np.take_along_axis(ordered, middle, axis=1).mean(axis=1)
