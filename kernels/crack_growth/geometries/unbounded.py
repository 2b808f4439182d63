"""A through crack in a part without edges, whose β or K the user gives: constant, or a table."""

import math

from pisa_hpc.kernels.crack_growth.geometries.common import Geometry, Range, root_pi
from pisa_hpc.kernels.jit import Floats, inline
from pisa_hpc.kernels.tables import row_below

RANGE = Range()
#: With no edge, the ligament has no end, and the net-section stress is the remote stress.
LIGAMENT, NET_SECTION = math.inf, 1.0


@inline
def constant_beta(geometry: Geometry, size: float) -> tuple[float, float]:
    return geometry.beta * root_pi(geometry, size), 0.0


@inline
def beta_table(geometry: Geometry, size: float) -> tuple[float, float]:
    return _look_up(geometry.table, size) * root_pi(geometry, size), 0.0


@inline
def k_table(geometry: Geometry, size: float) -> tuple[float, float]:
    return _look_up(geometry.table, size), 0.0


@inline
def _look_up(table: Floats, size: float) -> float:
    """Linear between rows, and held beyond them."""
    row = row_below(table[0], size)
    low, high = table[0, row], table[0, row + 1]
    share = 1.0 if size >= high else 0.0 if size <= low else (size - low) / (high - low)
    return table[1, row] + share * (table[1, row + 1] - table[1, row])
