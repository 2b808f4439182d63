"""Adding to a history's counters."""

from pisa_hpc.kernels.fleet.records import History
from pisa_hpc.kernels.jit import inline


@inline
def count(history: History, measure: int, part: int, amount: float) -> None:
    """Add to a part of a measure, and to its total."""
    history.counts[measure] += amount
    history.counts[measure + 1 + part] += amount
