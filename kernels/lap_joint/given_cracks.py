"""A row whose cracks are given: their K, and their back-extrapolation to an earlier age."""

import math

import numpy as np

from pisa_hpc.kernels.jit import Floats, kernel, routine
from pisa_hpc.kernels.lap_joint import growth
from pisa_hpc.kernels.lap_joint.row import (
    SMALLEST_FLAW,
    Panel,
    break_overlaps,
    regroup,
    set_up,
    store_flaws,
    u_of,
)
from pisa_hpc.kernels.lap_joint.state import Row

#: The Paris coefficient of a tip that is held. With 0 it would count as having left the panel.
_HELD = -1e-200
_MOST_STEPS = 200_000


@routine
def _evaluate_at_start(row: Row) -> None:
    growth.copy_tips(row, row.start, row.trial)
    growth.evaluate(row)
    growth.copy_tips(row, row.rate, row.start_rate)


@routine
def _lay_out(row: Row, flaws: Floats, stress: float, paris_c: float) -> None:
    row.stress, row.toughness, row.yield_strength = stress, 1.0, 1.0
    for hole in range(row.holes):
        for side in range(2):
            row.flaw[side, hole], row.paris_c[side, hole] = flaws[hole, side], paris_c
    for ligament in range(row.holes + 1):
        row.broken[ligament] = False
    break_overlaps(row)
    regroup(row)
    _evaluate_at_start(row)


@routine
def _stop_vanished(row: Row) -> None:
    """Hold the tips that have shrunk to nothing. With m < 2 they do so at an infinite du/dN."""
    vanished, stopped = u_of(SMALLEST_FLAW * row.radius, row.radius), False
    for side in range(2):
        for k in range(row.cracks):
            if row.start[side, k] <= vanished and row.tip_c[side, k] < _HELD:
                row.start[side, k], row.tip_c[side, k], stopped = vanished, _HELD, True
    if stopped:
        _evaluate_at_start(row)


@kernel
def stress_intensities(row: Row, panel: Panel, flaws: Floats, stress: float) -> Floats:
    """K of `flaws`, as (holes, 2). Flaws that span a ligament have broken it, and have no K."""
    set_up(row, panel)
    _lay_out(row, flaws, stress, 1.0)
    intensities = np.zeros((panel.holes, 2))
    for side in range(2):
        for k in range(row.cracks):
            intensities[row.hole[side, k], side] = math.sqrt(row.k_squared[side, k])
    return intensities


@kernel
def back_extrapolate(
    row: Row, panel: Panel, flaws: Floats, stress: float, paris_c: float, cycles: float
) -> Floats:
    """The sizes of unlinked `flaws`, as (holes, 2), that many `cycles` earlier. They are NaN if
    the integration stalls."""
    set_up(row, panel)
    _lay_out(row, flaws, stress, -paris_c)
    _stop_vanished(row)
    left, step, steps = cycles, growth.first_step(row), 0
    while left > 0.0 and steps < _MOST_STEPS:
        steps += 1
        step, allowed = min(step, left), growth.allowed_error(row, cycles, min(step, left))
        error = growth.attempt(row, step)
        if error <= allowed:
            growth.accept(row)
            left -= step
            _stop_vanished(row)
        step = growth.next_step(step, error, allowed)
    store_flaws(row)
    earlier = np.empty((panel.holes, 2))
    for hole in range(panel.holes):
        for side in range(2):
            earlier[hole, side] = row.flaw[side, hole] if left <= 0.0 else math.nan
    return earlier
