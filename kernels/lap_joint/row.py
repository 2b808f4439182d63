"""A riveted row and its cracks.

x runs across the panel from its left edge. Ligament j lies left of hole j, so a row of n holes has
n + 1. A *crack* is a run of holes joined by broken ligaments, with a tip on each side; a lone hole
is one too. The holes' flaws are the lasting state, and the cracks are regrouped from them after
each link-up or repair.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.jit import inline, routine
from pisa_hpc.kernels.lap_joint.state import Row

LEFT, RIGHT = 0, 1
#: The cracks on each side whose effect on K is taken one by one. As many mirror images stand
#: beyond each edge, so crack k is at k + REACH in the arrays that include them.
REACH = 3
#: No flaw is taken as smaller than this share of the hole's radius.
SMALLEST_FLAW = 1e-12
_LANES = 4


class Panel(NamedTuple):
    """What all the panels of a case share, in its units."""

    holes: int
    radius: float
    pitch: float
    edge_distance: float
    load_transfer: float
    paris_exponent: float
    #: ΔK over the peak K.
    range_ratio: float
    #: The case's length unit over that under the root of its K: 1e-3 for mm and MPa√m.
    length_scale: float
    tolerance: float
    #: If not, the sides are planes of symmetry, and the row is a stretch of an endless one.
    free_sides: bool = True


@inline
def hole_centre(row: Row, hole: int) -> float:
    return row.edge_distance + hole * row.pitch


@inline
def ligament_length(row: Row, ligament: int) -> float:
    at_edge = ligament == 0 or ligament == row.holes
    return row.edge_distance - row.radius if at_edge else row.pitch - 2.0 * row.radius


@inline
def flawed_length(row: Row, ligament: int) -> float:
    """Of the flaws at a ligament's two ends."""
    left = row.flaw[RIGHT, ligament - 1] if ligament > 0 else 0.0
    return left + (row.flaw[LEFT, ligament] if ligament < row.holes else 0.0)


@inline
def u_of(length: float, radius: float) -> float:
    """The variable that is integrated, u = √a / ℓ - 1 / √a with ℓ = r / 9.

    Under the Paris law with an exponent near 3 it rises almost evenly from a micron to the next
    hole, so that steps can be long.
    """
    root = math.sqrt(length)
    return 9.0 * root / radius - 1.0 / root


@inline
def length_of(u: float, radius: float) -> tuple[float, float]:
    """The crack length a at u, and du/da."""
    spread = math.sqrt(u * u + 36.0 / radius)
    inverse = 0.25 * (spread - u) ** 2
    return 1.0 / inverse, 0.5 * spread * inverse


@routine
def set_up(row: Row, panel: Panel) -> None:
    row.holes, row.radius, row.pitch = panel.holes, panel.radius, panel.pitch
    row.edge_distance, row.load_transfer = panel.edge_distance, panel.load_transfer
    row.paris_exponent, row.range_ratio = panel.paris_exponent, panel.range_ratio
    row.length_scale, row.tolerance = panel.length_scale, panel.tolerance
    row.width = 2.0 * panel.edge_distance + (panel.holes - 1) * panel.pitch
    row.free_sides = panel.free_sides
    # Σ (r / distance)² over the other holes.
    to_the_left = 0.0
    for hole in range(row.holes):
        row.crowding[hole] = 0.0
    for hole in range(1, row.holes):
        to_the_left += (row.radius / (hole * row.pitch)) ** 2
        row.crowding[hole] += to_the_left
        row.crowding[row.holes - 1 - hole] += to_the_left
    for hole in range(0 if row.free_sides else row.holes):
        row.crowding[hole] = (math.pi * row.radius / row.pitch) ** 2 / 3.0


@inline
def set_flaw(row: Row, side: int, hole: int, size: float) -> None:
    """A flaw, kept within what the arithmetic can take: one as wide as the panel has cut it."""
    row.flaw[side, hole] = min(max(size, SMALLEST_FLAW * row.radius), row.width)


@inline
def _set_tip(row: Row, side: int, crack: int, hole: int) -> None:
    flaw = max(row.flaw[side, hole], SMALLEST_FLAW * row.radius)
    row.hole[side, crack] = hole
    row.hole_x[side, crack] = hole_centre(row, hole)
    row.tip_crowding[side, crack] = row.crowding[hole] * (
        0.5 if row.broken[hole + 1 - side] else 1.0
    )
    row.other_pins[side, crack] = 0.0
    row.tip_c[side, crack] = 0.0 if row.broken[hole + side] else row.paris_c[side, hole]
    row.start[side, crack] = u_of(flaw, row.radius)


@routine
def regroup(row: Row) -> None:
    """Form the cracks from the holes' flaws and the broken ligaments."""
    crack, first, row.links = 0, 0, 0
    for hole in range(row.holes):
        if hole + 1 < row.holes and row.broken[hole + 1]:
            continue
        _set_tip(row, LEFT, crack, first)
        _set_tip(row, RIGHT, crack, hole)
        if row.broken[first] or row.broken[hole + 1] or hole > first:
            row.linked[row.links] = crack
            row.links += 1
        crack, first = crack + 1, hole + 1
    row.cracks = crack
    row.lanes = (crack + _LANES) // _LANES * _LANES
    for spare in range(crack, row.lanes):
        for side in range(2):
            row.tip_c[side, spare] = row.start[side, spare] = 0.0


@routine
def store_flaws(row: Row) -> None:
    """Write the tips' present lengths back to their holes."""
    for side in range(2):
        for crack in range(row.cracks):
            if row.tip_c[side, crack] != 0.0:
                length = length_of(row.start[side, crack], row.radius)[0]
                row.flaw[side, row.hole[side, crack]] = length


@routine
def break_ligament(row: Row, ligament: int) -> None:
    """Cut a ligament through; the flaws at its ends share its length between them."""
    scale = ligament_length(row, ligament) / flawed_length(row, ligament)
    row.broken[ligament] = True
    if ligament > 0:
        row.flaw[RIGHT, ligament - 1] *= scale
    if ligament < row.holes:
        row.flaw[LEFT, ligament] *= scale


@routine
def break_overlaps(row: Row) -> None:
    """Cut the ligaments that their flaws already span."""
    for ligament in range(row.holes + 1):
        if flawed_length(row, ligament) >= (1.0 - 1e-9) * ligament_length(row, ligament):
            break_ligament(row, ligament)
