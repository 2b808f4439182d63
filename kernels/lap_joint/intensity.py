"""The stress intensity at every tip of a row, in time linear in its holes.

    K = √(πa) [β_tension (S + S_bypass) / 2 + β_pressure p / 2]

after Cavallini and Lazzeri, with p the bearing pressure. Other cracks enter by the exact product
form for collinear cracks: the nearest one by one, the rest as smeared dipoles, and the edges as
mirror images.
"""

import math

from pisa_hpc.kernels.jit import inline, routine
from pisa_hpc.kernels.lap_joint import factors
from pisa_hpc.kernels.lap_joint.factors import FREE_EDGE_FIT, PRESSURE_FIT, TENSION_FIT
from pisa_hpc.kernels.lap_joint.row import LEFT, REACH, RIGHT, hole_centre
from pisa_hpc.kernels.lap_joint.state import Row

# The far field of a hole under pressure, less that of a slit with the same wedge force.
_ROUND_ACROSS, _ROUND_ALONG = 1.0 - 2.0 / math.pi, 1.0 + 2.0 / math.pi


@inline
def tension(row: Row) -> float:
    """(S + S_bypass) / 2, for unit S."""
    return 1.0 - 0.5 * row.load_transfer


@inline
def wedge_force(row: Row) -> float:
    """Half a rivet's load over the sheet's thickness, for unit S."""
    return 0.5 * row.load_transfer * row.width / row.holes


@inline
def _place_cracks(row: Row) -> None:
    radius, dipole = row.radius, 2.0 / math.pi * wedge_force(row)
    for k in range(row.lanes):
        left, right = radius + row.length[LEFT, k], radius + row.length[RIGHT, k]
        low, high = row.hole_x[LEFT, k] - left, row.hole_x[RIGHT, k] + right
        row.centre[k + REACH], row.half[k + REACH] = 0.5 * (high + low), 0.5 * (high - low)
        row.pin_dipole[k + REACH] = dipole * math.sqrt(left * right)


@routine
def _place_linked(row: Row, k: int) -> None:
    """A crack through several holes feels all their rivets. One open to an edge joins its image."""
    first, last = row.hole[LEFT, k], row.hole[RIGHT, k]
    centre, half = row.centre[k + REACH], row.half[k + REACH]
    at_edge = row.broken[first] or row.broken[last + 1]
    if at_edge:
        tip = centre + half if row.broken[first] else centre - half
        centre = 0.0 if row.broken[first] else row.width
        half = abs(tip - centre)
    dipole = on_left = on_right = 0.0
    for hole in range(first, last + 1):
        x = hole_centre(row, hole) - centre
        opening = math.sqrt(half * half - x * x)
        lever = opening / (half - x)
        dipole += 2.0 * opening if at_edge else opening
        on_left += (hole != first) / lever + at_edge * lever
        on_right += (hole != last) * lever + at_edge / lever
    force = wedge_force(row) / math.pi
    row.centre[k + REACH], row.half[k + REACH] = centre, half
    row.pin_dipole[k + REACH] = 2.0 * force * dipole
    row.other_pins[LEFT, k], row.other_pins[RIGHT, k] = (
        force * on_left / half,
        force * on_right / half,
    )


@inline
def _image(row: Row, side: int, depth: int) -> tuple[int, int, float]:
    """Where the image `depth` beyond an edge is kept, the crack it mirrors, and twice the edge."""
    if side == LEFT:
        return REACH - 1 - depth, REACH + depth + row.broken[0], 0.0
    end = REACH + row.cracks
    return end + depth, end - 1 - depth - row.broken[row.holes], 2.0 * row.width


@inline
def _mirror_cracks(row: Row) -> None:
    for depth in range(REACH):
        for turn in range(2):  # A lone edge crack's first image is that of its image.
            image, crack, span = _image(row, turn ^ row.broken[0], depth)
            row.centre[image], row.half[image] = span - row.centre[crack], row.half[crack]
            row.pin_dipole[image] = row.pin_dipole[crack]


@inline
def _place_zeros(row: Row) -> None:
    for k in range(row.lanes):
        distance = row.centre[k + REACH] - row.centre[k + REACH - 1]
        row.shift[k] = factors.zero_shift(distance, row.half[k + REACH], row.half[k + REACH - 1])
    for k in range(row.lanes):
        row.zero[k + REACH] = row.centre[k + REACH] + row.shift[k + 1] - row.shift[k]
    for depth in range(REACH):
        for turn in range(2):
            image, crack, span = _image(row, turn ^ row.broken[0], depth)
            row.zero[image] = span - row.zero[crack]


@inline
def _sum_dipoles(row: Row) -> float:
    """Σ c²/2 over the real cracks before each, and over all; and what their rivets add to it."""
    total = pins = 0.0
    for k in range(row.cracks):
        row.dipoles_before[k + REACH] = total
        inside = 0.5 if row.tip_c[LEFT, k] == 0.0 or row.tip_c[RIGHT, k] == 0.0 else 1.0
        total += 0.5 * inside * row.half[k + REACH] ** 2
        pins += 0.5 * inside * row.pin_dipole[k + REACH]
    row.far_pins = pins / total
    for k in range(row.cracks, row.cracks + REACH + 1):
        row.dipoles_before[k + REACH] = total
    return total


@inline
def _far_field(row: Row) -> None:
    """The cracks out of reach, spread evenly to the row's end, and their images beyond."""
    total = _sum_dipoles(row)
    width, margin = row.width, 0.5 * row.pitch
    density, row_start = total / width, row.edge_distance - margin
    for k in range(row.lanes):
        x = row.centre[k + REACH]
        left = x - row.centre[k] + margin
        right = row.centre[k + 2 * REACH] - x + margin
        on_left, on_right = row.dipoles_before[k], total - row.dipoles_before[k + 2 * REACH + 1]
        left_spread = left * max(x - row_start, left)
        right_spread = right * max(width - row_start - x, right)
        cracks = (on_left * right_spread + on_right * left_spread) / (left_spread * right_spread)
        to_left, to_right = max(x, left), max(width - x, right)
        row.far[k] = cracks + density * (to_left + to_right) / (to_left * to_right)


@inline
def _edge_factors(row: Row) -> None:
    """What free sides add to the mirror images."""
    width = row.width
    if not row.free_sides:
        for k in range(row.lanes):
            row.edge_factor[LEFT, k] = row.edge_factor[RIGHT, k] = 1.0
        return
    for k in range(row.lanes):
        both = factors.free_edges(row.centre[k + REACH], row.half[k + REACH], width, FREE_EDGE_FIT)
        row.edge_factor[LEFT, k], row.edge_factor[RIGHT, k] = both
    for k in (0, row.cracks - 1):
        if row.tip_c[LEFT, k] == 0.0 or row.tip_c[RIGHT, k] == 0.0:
            factor = factors.edge_crack(row.half[k + REACH] / width)
            row.edge_factor[LEFT, k] = row.edge_factor[RIGHT, k] = factor


@inline
def _join(
    row: Row, other: int, x: float, sums: tuple[float, float, float, float]
) -> tuple[float, float, float, float]:
    """Add a crack to the product at x, and to the sums of dipoles over their common denominator."""
    zeros, tips, dipoles, pins = sums
    half_squared = row.half[other] ** 2
    power = (x - row.centre[other]) ** 2 - half_squared
    return (
        zeros * (x - row.zero[other]),
        tips * power,
        dipoles * power + half_squared * tips,
        pins * power + row.pin_dipole[other] * tips,
    )


@inline
def _neighbours(row: Row, side: int) -> None:
    """The stress that the other cracks shed on each tip, from tension and from their rivets."""
    remote = tension(row)
    far_stress = remote + row.far_pins
    for k in range(row.lanes):
        own = k + REACH
        outward = (2 * side - 1) * row.half[own]
        x = row.centre[own] + outward
        sums = (x - row.zero[own], 1.0, 0.0, 0.0)
        for step in range(REACH):
            sums = _join(row, k + step, x, _join(row, own + 1 + step, x, sums))
        zeros, tips, dipoles, pins = sums
        near = abs(zeros / (outward * math.sqrt(tips)))
        row.shed[side, k] = (near - 1.0) * (remote + pins / dipoles) + near * row.far[
            k
        ] * far_stress


@inline
def _compound(row: Row, side: int) -> None:
    radius, remote = row.radius, tension(row)
    pressure = wedge_force(row) / (2.0 * radius)
    for k in range(row.lanes):
        half = row.half[k + REACH]
        ahead = radius + row.length[side, k]
        back = 2.0 * half - ahead
        inverse = 1.0 / (ahead * back * half)
        z, behind = radius * back * half * inverse, radius * ahead * half * inverse
        over_half = ahead * back * inverse
        pulled = factors.hole_in_tension(z, behind, math.sqrt(ahead * over_half), TENSION_FIT)
        pressed = factors.hole_under_pressure(z, behind, math.sqrt(back * over_half), PRESSURE_FIT)
        crossed = factors.hole_in_cross_tension(z)

        # A crack sheds equal stress along and across the row; an open hole does not.
        shed, roundness = row.shed[side, k], row.tip_crowding[side, k] * z
        across = remote + row.other_pins[side, k] + shed + roundness * pressure * _ROUND_ACROSS
        along = shed + roundness * (remote - pressure * _ROUND_ALONG)
        alone = pulled * across + crossed * along + pressed * pressure
        row.beta[side, k] = alone * row.edge_factor[side, k]


@routine
def geometry_factors(row: Row) -> None:
    """Fill `beta` = K / (S √(πa)) from the tips' `length`."""
    _place_cracks(row)
    for link in range(row.links):
        _place_linked(row, row.linked[link])
    _mirror_cracks(row)
    _place_zeros(row)
    _far_field(row)
    _edge_factors(row)
    for side in range(2):
        _neighbours(row, side)
        _compound(row, side)
