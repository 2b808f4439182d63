"""Rainflow counting, after ASTM E1049-85 section 5.4.4."""

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints, kernel, routine


@routine
def _find_reversals(history: Floats, found: Ints) -> int:
    """Put the places of the peaks, the valleys and both ends in `found`, and return their number.

    The loop has no branch, as the turns of a rough history cannot be predicted.
    """
    found[0] = last = direction = 0
    for i in range(1, history.size):
        step = int(history[i] > history[i - 1]) - int(history[i] < history[i - 1])
        last += (step != 0) & (step != direction)
        direction = step if step != 0 else direction
        found[last] = i
    return last + 1


@kernel
def count_cycles(history: Floats) -> tuple[Ints, Ints, Floats]:
    """The places in `history` where each counted range begins and ends, and its count: 1 or 1/2."""
    stack = np.empty(history.size + 1, np.int64)
    reversals = _find_reversals(history, stack) if history.size else 0
    begins, ends = np.empty(reversals, np.int64), np.empty(reversals, np.int64)
    counts, level = np.empty(reversals), np.empty(reversals)
    rows = start = top = 0
    for reversal in range(reversals):
        place = stack[reversal]  # The stack never overtakes the reversals that it overwrites.
        new = history[place]
        while top - start >= 2 and abs(new - level[top - 1]) >= abs(
            level[top - 1] - level[top - 2]
        ):
            begins[rows], ends[rows] = stack[top - 2], stack[top - 1]
            if top - start == 2:  # The range holds the starting point, which moves on.
                counts[rows], start = 0.5, start + 1
            else:
                counts[rows], top = 1.0, top - 2
            rows += 1
        stack[top], level[top] = place, new
        top += 1
    for i in range(start, top - 1):
        begins[rows], ends[rows], counts[rows] = stack[i], stack[i + 1], 0.5
        rows += 1
    return begins[:rows], ends[:rows], counts[:rows]
