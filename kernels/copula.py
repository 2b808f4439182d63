"""The copula of `pisa_hpc.sampling.copula`, for kernels that draw uniforms."""

from typing import NamedTuple

from pisa_hpc.kernels.jit import Floats, Ints, routine
from pisa_hpc.kernels.normal import ndtr, ndtri

#: No uniform lies nearer than this to 0 or 1.
_EDGE = 2.0**-53


class CorrelatedRows(NamedTuple):
    """The rows of a table of uniforms that are correlated, and their factor L."""

    rows: Ints
    factor: Floats


@routine
def correlate_uniforms(correlated: CorrelatedRows, table: Floats) -> None:
    """Replace independent uniforms (rows, samples) by correlated ones: u → Φ(L Φ⁻¹(u))."""
    rows, factor = correlated
    for row in rows:
        for i in range(table.shape[1]):
            table[row, i] = ndtri(table[row, i])
    for k in range(rows.size - 1, -1, -1):
        for i in range(table.shape[1]):
            s = 0.0
            for j in range(k + 1):
                s += factor[k, j] * table[rows[j], i]
            table[rows[k], i] = min(max(ndtr(s), _EDGE), 1.0 - _EDGE)
