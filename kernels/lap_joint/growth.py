"""All the tips of a row grow together under the Paris law, until they link up or the row fails.

The steps are those of Bogacki and Shampine's 3(2) pair. A tip's error is measured as the cycles it
would take to make it up, and held under `tolerance` times the row's age (see `allowed_error`).
"""

import math

from pisa_hpc.kernels import vector
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.lap_joint.intensity import geometry_factors
from pisa_hpc.kernels.lap_joint.row import (
    LEFT,
    REACH,
    RIGHT,
    break_ligament,
    break_overlaps,
    length_of,
    regroup,
    store_flaws,
)
from pisa_hpc.kernels.lap_joint.state import Row

#: What happens at the end of a step.
NOTHING, LINK_UP, FRACTURE, NET_SECTION_YIELD = range(4)
#: The events of the three reserve factors, in their order.
_EVENTS = LINK_UP, FRACTURE, NET_SECTION_YIELD
_MOST_SEARCHES = 40


@inline
def copy_tips(row: Row, source: Floats, target: Floats) -> None:
    for side in range(2):
        for k in range(row.lanes):
            target[side, k] = source[side, k]


@routine
def evaluate(row: Row) -> None:
    """Fill `length`, `k_squared` and `rate` = du/dN for the tips at u = `trial`."""
    radius, exponent = row.radius, 0.5 * row.paris_exponent
    scale, range_squared = math.pi * row.length_scale * row.stress**2, row.range_ratio**2
    for side in range(2):
        for k in range(row.lanes):
            row.length[side, k], row.du_da[side, k] = length_of(row.trial[side, k], radius)
    geometry_factors(row)
    for side in range(2):
        for k in range(row.lanes):
            k_squared = scale * row.length[side, k] * row.beta[side, k] ** 2
            row.k_squared[side, k] = k_squared if row.tip_c[side, k] != 0.0 else 0.0
            row.rate[side, k] = exponent * vector.log(range_squared * row.k_squared[side, k])
    for side in range(2):
        for k in range(row.lanes):
            growth = row.tip_c[side, k] * vector.exp(row.rate[side, k])
            row.rate[side, k] = growth * row.du_da[side, k]


@routine
def measure_reserves(row: Row) -> None:
    """How far the state last evaluated is from each event; 0 for all if cracks have crossed.

    Swift's link-up comes when the plastic zones, each (K / yield)² / 2π long, fill a ligament.
    """
    zone = 1.0 / (2.0 * math.pi * row.yield_strength**2 * row.length_scale)
    worst_k, worst_filling, net, before, crossed = 0.0, -1.0, 0.0, 0.0, False
    for k in range(row.cracks + 1):
        ahead = row.k_squared[LEFT, k]
        if not ((k == 0 and row.broken[0]) or (k == row.cracks and row.broken[row.holes])):
            own, previous = k + REACH, k + REACH - 1
            gap = row.centre[own] - row.half[own] - row.centre[previous] - row.half[previous]
            gap *= 0.5 if k == 0 or k == row.cracks else 1.0
            filling = zone * (before + ahead) / gap
            crossed |= not 0.0 <= filling < math.inf
            if filling > worst_filling:
                worst_filling, row.weakest, row.weakest_gap = filling, k, gap
            worst_k, net = max(worst_k, before, ahead), net + gap
        before = row.k_squared[RIGHT, k]
    row.link_reserve = 0.0 if crossed else 1.0 / worst_filling
    row.fracture_reserve = 0.0 if crossed else row.toughness**2 / worst_k
    row.yield_reserve = 0.0 if crossed else row.yield_strength * net / (row.stress * row.width)


@inline
def _reserves(row: Row) -> tuple[float, float, float]:
    return row.link_reserve, row.fracture_reserve, row.yield_reserve


@routine
def link_up_weakest(row: Row) -> None:
    """Break the ligament nearest to link-up."""
    store_flaws(row)
    break_ligament(row, row.hole[LEFT, row.weakest] if row.weakest < row.cracks else row.holes)


@inline
def _speed(row: Row, side: int, k: int) -> float:
    """da/dN in the state last evaluated; 0 where there is no such tip."""
    alive = 0 <= k < row.cracks and row.tip_c[side, k] != 0.0
    return abs(row.rate[side, k]) / row.du_da[side, k] if alive else 0.0


@routine
def first_step(row: Row) -> float:
    """The cycles in which the fastest tip would gain its own length at its present speed."""
    fastest = 0.0
    for side in range(2):
        for k in range(row.cracks):
            fastest = max(fastest, _speed(row, side, k) / row.length[side, k])
    return 1.0 / fastest


@inline
def step_before_contact(row: Row) -> float:
    """A step that is unlikely to carry the tips of the weakest ligament past each other."""
    closing = _speed(row, RIGHT, row.weakest - 1) + _speed(row, LEFT, row.weakest)
    return 0.45 * row.weakest_gap / closing


@routine
def apply_link_ups(row: Row) -> int:
    """Start from the holes' flaws, making every link-up that is due. Returns any failure."""
    while True:
        break_overlaps(row)
        regroup(row)
        if row.cracks == 1 and row.broken[0] and row.broken[row.holes]:
            return NET_SECTION_YIELD
        copy_tips(row, row.start, row.trial)
        evaluate(row)
        measure_reserves(row)
        copy_tips(row, row.rate, row.start_rate)
        if not row.yield_reserve > 1.0:
            return NET_SECTION_YIELD
        if not row.link_reserve > 1.0:
            link_up_weakest(row)
        else:
            row.step = min(first_step(row), step_before_contact(row))
            return NOTHING if row.fracture_reserve > 1.0 else FRACTURE


@routine
def attempt(row: Row, step: float) -> float:
    """Step from `start` to `end`. Returns the largest error in cycles; infinite if cracks cross."""
    for side in range(2):
        for k in range(row.lanes):
            row.trial[side, k] = row.start[side, k] + 0.5 * step * row.start_rate[side, k]
    evaluate(row)
    for side in range(2):
        for k in range(row.lanes):
            row.second[side, k] = row.rate[side, k]
            row.trial[side, k] = row.start[side, k] + 0.75 * step * row.rate[side, k]
    evaluate(row)
    for side in range(2):
        for k in range(row.lanes):
            row.third[side, k] = row.rate[side, k]
            mean = 2.0 * row.start_rate[side, k] + 3.0 * row.second[side, k]
            row.end[side, k] = row.start[side, k] + step / 9.0 * (mean + 4.0 * row.rate[side, k])
            row.trial[side, k] = row.end[side, k]
    evaluate(row)
    measure_reserves(row)
    if row.link_reserve == 0.0:
        return math.inf
    for side in range(2):
        for k in range(row.lanes):
            early, late = row.start_rate[side, k], row.rate[side, k]
            error = 6.0 * row.second[side, k] + 8.0 * row.third[side, k] - 5.0 * early - 9.0 * late
            row.end_rate[side, k] = late
            row.second[side, k] = abs(error) / (abs(early + late) + 1e-300)
    worst = 0.0
    for k in range(row.cracks):
        worst = max(worst, max(row.second[LEFT, k], row.second[RIGHT, k]))
    return worst * step / 36.0


@inline
def between(row: Row, side: int, k: int, step: float, part: float) -> float:
    """A tip's u at a `part` of the last step, by Hermite's cubic."""
    change = row.end[side, k] - row.start[side, k]
    early, late = step * row.start_rate[side, k] - change, step * row.end_rate[side, k] - change
    return row.start[side, k] + part * (change + (1.0 - part) * (early - part * (early + late)))


@routine
def move_trial(row: Row, step: float, part: float) -> None:
    for side in range(2):
        for k in range(row.lanes):
            row.trial[side, k] = between(row, side, k, step, part)


@inline
def _first_crossing(
    before: tuple[float, float, float], after: tuple[float, float, float]
) -> tuple[int, float]:
    """The event whose reserve first falls to 1 on a straight line, and how far along."""
    event, first = NOTHING, 1.0
    for k in range(len(_EVENTS)):
        if after[k] <= 1.0:
            part = (before[k] - 1.0) / (before[k] - after[k])
            if part <= first:
                event, first = _EVENTS[k], part
    return event, first


@inline
def _crossings(reserves: tuple[float, float, float]) -> int:
    return int(reserves[0] <= 1.0) + int(reserves[1] <= 1.0) + int(reserves[2] <= 1.0)


@routine
def find_event(
    row: Row, before: tuple[float, float, float], step: float, resolution: float
) -> tuple[int, float]:
    """The first event of the last step, and the part of the step before it, by false position.

    `before` holds the reserves at the step's start. The part is found to `resolution` cycles, and
    more finely where it takes that to tell which of two events comes first.
    """
    low, high, after, weakest = 0.0, 1.0, _reserves(row), row.weakest
    event, part = _first_crossing(before, after)
    close = False
    for search in range(_MOST_SEARCHES):
        if event == NOTHING or (close and _crossings(after) == 1):
            break
        probe = 0.5 * (low + high) if search % 3 == 2 else part
        move_trial(row, step, probe)
        evaluate(row)
        measure_reserves(row)
        if min(_reserves(row)) <= 1.0:
            high, after, weakest = probe, _reserves(row), row.weakest
        else:
            low, before = probe, _reserves(row)
        event, along = _first_crossing(before, after)
        part = low + along * (high - low)
        near = abs(min(_reserves(row)) - 1.0) < 0.2
        close = (high - low if not near else abs(part - probe)) * step <= resolution
    row.weakest = weakest
    return event, part


@routine
def nearest_event(row: Row) -> int:
    """The event that the row at `start` is nearest to."""
    copy_tips(row, row.start, row.trial)
    evaluate(row)
    measure_reserves(row)
    if row.link_reserve <= min(row.fracture_reserve, row.yield_reserve):
        return LINK_UP
    return FRACTURE if row.fracture_reserve <= row.yield_reserve else NET_SECTION_YIELD


@inline
def allowed_error(row: Row, age: float, step: float) -> float:
    """The error allowed. Late steps are short beside the age, yet decide the order of events."""
    return row.tolerance * min(age, 100.0 * step)


@inline
def next_step(step: float, error: float, allowed: float) -> float:
    return step * min(max(0.85 * (allowed / (error + 1e-300)) ** (1.0 / 3.0), 0.3), 4.0)


@inline
def accept(row: Row) -> None:
    copy_tips(row, row.end, row.start)
    copy_tips(row, row.end_rate, row.start_rate)
