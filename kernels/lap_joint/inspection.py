"""Inspection and repair of a row, with importance sampling of the cracks that are missed.

Each side of a lone hole is a chance to find a crack. A linked crack is one chance, at its whole
length of cracked metal. A find repairs every hole of that crack, or the whole joint.

Under importance sampling misses are forced: from some inspection on, a few neighbouring cracks are
missed each time, the fastest most often. A sample's weight is that of the whole mixture of such
histories, so it never exceeds 1 / UNFORCED_SHARE,
however many inspections there are.
"""

from typing import NamedTuple

from pisa_hpc.kernels.distributions import from_uniform
from pisa_hpc.kernels.inspection import Schedule, repair_span
from pisa_hpc.kernels.jit import Floats, Ints, inline, routine
from pisa_hpc.kernels.lap_joint import streams
from pisa_hpc.kernels.lap_joint.row import (
    LEFT,
    RIGHT,
    flawed_length,
    length_of,
    ligament_length,
    store_flaws,
)
from pisa_hpc.kernels.lap_joint.state import MOST_HOLES, Row
from pisa_hpc.kernels.philox import uniforms
from pisa_hpc.kernels.pod import miss

UNFORCED_SHARE = 0.15
#: How many cracks are missed by force, and the share of the samples with each count.
_SPANS, _SHARES = (1, 2, 4, MOST_HOLES), (0.3, 0.3, 0.2, 0.05)
#: Cracks that would take this share of their ligaments at their present speed may well link up.
_NEAR_LINK_UP = 0.65
#: A miss less likely than this is not worth forcing.
_LEAST_FORCED_MISS = 1e-16


class Maintenance(NamedTuple):
    schedule: Schedule
    whole_joint: bool
    importance_sampled: bool


@inline
def cracked_length(row: Row, side: int, crack: int) -> float:
    """The size that an inspector may see. A linked crack stands on its left side alone."""
    first, last = row.hole[LEFT, crack], row.hole[RIGHT, crack]
    if first == last and not (row.broken[first] or row.broken[last + 1]):
        return row.flaw[side, first]
    linked = row.flaw[LEFT, first] + row.flaw[RIGHT, last]
    return linked + (last - first) * (row.pitch - 2.0 * row.radius) if side == LEFT else 0.0


@routine
def _assess_cracks(row: Row, pod: Floats) -> None:
    """Fill each tip's chance of a `miss`, and each crack's `ligament_loss`."""
    for k in range(row.cracks):
        row.ligament_loss[k] = 0.0
        for side in range(2):
            row.miss[side, k] = miss(pod, cracked_length(row, side, k))
            if row.tip_c[side, k] != 0.0:
                ligament = row.hole[side, k] + side
                gap = ligament_length(row, ligament) - flawed_length(row, ligament)
                _, du_da = length_of(row.start[side, k], row.radius)
                row.ligament_loss[k] += row.start_rate[side, k] / (du_da * gap)


@routine
def _chance_to_begin(row: Row, times: Ints, inspection: int) -> float:
    """Forced misses may begin at any inspection, but mostly where a link-up is near."""
    index = min(inspection + 1, times.size - 1)
    interval = times[index] - (times[index - 1] if index else 0)
    worst = row.ligament_loss[0]
    for k in range(1, row.cracks):
        worst = max(worst, row.ligament_loss[k - 1] + row.ligament_loss[k])
    return 0.3 / times.size + 0.6 * min(worst * interval / _NEAR_LINK_UP, 1.0) ** 5


@routine
def _neighbouring_cracks(
    row: Row, first: int, span: int, visit: float
) -> tuple[float, float, bool]:
    """These cracks' odds of being chosen, their chance of being missed if the inspection takes
    place, and whether they were."""
    ligament_loss, missed, unseen = 0.0, 1.0, True
    for k in range(first, first + span):
        ligament_loss += row.ligament_loss[k]
        missed *= row.miss[LEFT, k] * row.miss[RIGHT, k]
        unseen &= not row.found[k]
    return (
        (ligament_loss**4 if 1.0 - visit + visit * missed > _LEAST_FORCED_MISS else 0.0),
        missed,
        unseen,
    )


@routine
def _forced_misses(row: Row, span: int, visit: float, mark: float) -> tuple[int, int, float]:
    """The range of cracks that a uniform `mark` picks, and their chance of being missed."""
    span, odds = min(span, row.cracks), 0.0
    for first in range(row.cracks - span + 1):
        odds += _neighbouring_cracks(row, first, span, visit)[0]
    mark *= odds
    for first in range(row.cracks - span + 1):
        odds, missed, _ = _neighbouring_cracks(row, first, span, visit)
        mark -= odds
        if mark < 0.0:
            return first, first + span, missed
    return 0, 0, 1.0


@routine
def _likelihood_ratio(row: Row, span: int, visit: float) -> float:
    """Of what was just found: with `span` cracks missed by force, over its natural chance."""
    span, ratio, total = min(span, row.cracks), 0.0, 0.0
    for first in range(row.cracks - span + 1):
        odds, missed, unseen = _neighbouring_cracks(row, first, span, visit)
        total += odds
        ratio += odds / (1.0 - visit + visit * missed) if unseen and odds > 0.0 else 0.0
    return ratio / total if total > 0.0 else 1.0


@routine
def _update_weight(row: Row, visit: float, begins: float) -> None:
    begun, row.not_begun = row.not_begun * begins, row.not_begun * (1.0 - begins)
    mixture = UNFORCED_SHARE + (1.0 - UNFORCED_SHARE) * row.not_begun
    for kind in range(len(_SPANS)):
        ratio = _likelihood_ratio(row, _SPANS[kind], visit)
        row.likelihood_ratios[kind] = min((row.likelihood_ratios[kind] + begun) * ratio, 1e200)
        mixture += _SHARES[kind] * row.likelihood_ratios[kind]
    row.weight = 1.0 / mixture


@inline
def _forced_span(choice: float) -> int:
    """How many cracks are missed by force, for a uniform `choice`."""
    for kind in range(len(_SPANS)):
        choice -= _SHARES[kind]
        if choice < 0.0:
            return _SPANS[kind]
    return 0


@routine
def start_life(row: Row) -> None:
    for kind in range(len(_SPANS)):
        row.likelihood_ratios[kind] = 0.0
    row.repairs, row.weight, row.not_begun, row.span = 0, 1.0, 1.0, -1


@routine
def _repair(row: Row, maintenance: Maintenance, seed: int, sample: int, inspection: int) -> None:
    low, high = repair_span(maintenance.schedule, inspection)
    sizes = maintenance.schedule.repairs[low:high]
    for k in range(row.cracks):
        if row.found[k] or maintenance.whole_joint:
            for hole in range(row.hole[LEFT, k], row.hole[RIGHT, k] + 1):
                chances = uniforms(seed, sample, streams.REPAIR, hole, inspection)
                for side in range(2):
                    row.flaw[side, hole] = from_uniform(sizes, chances[side])
                    row.broken[hole + side] = False
                row.repairs += 1


@routine
def inspect(row: Row, maintenance: Maintenance, seed: int, sample: int, inspection: int) -> bool:
    """Inspect and repair the holes, and update the sample's weight. True if anything was found."""
    store_flaws(row)
    schedule = maintenance.schedule
    pod, visit = schedule.pods[schedule.methods[inspection]], schedule.probabilities[inspection]
    _assess_cracks(row, pod)
    visit_draw, mark, start, choice = uniforms(seed, sample, streams.VISIT, inspection, 0)
    begins = (
        _chance_to_begin(row, schedule.times, inspection) if maintenance.importance_sampled else 0.0
    )
    if row.span < 0 and start < begins:
        row.span = _forced_span(choice)
    low, high, missed = _forced_misses(row, row.span, visit, mark) if row.span > 0 else (0, 0, 1.0)
    takes_place, anything = visit_draw * (1.0 - visit + visit * missed) < visit * missed, False
    for k in range(row.cracks):
        left, right, _, _ = uniforms(seed, sample, streams.DETECTION, row.hole[LEFT, k], inspection)
        seen = left > row.miss[LEFT, k] or right > row.miss[RIGHT, k]
        row.found[k] = takes_place and seen and not low <= k < high
        anything |= row.found[k] != 0

    if maintenance.importance_sampled:
        _update_weight(row, visit, begins)
    if anything:
        _repair(row, maintenance, seed, sample, inspection)
    return anything
