"""Inspection and repair of a row.

Each side of a lone hole is a chance to find a crack. A linked crack is one chance, at its whole
length of cracked metal. A find repairs every hole of that crack, or the whole joint.

Under importance sampling a `Forcing` dictates one find and some misses, and all else is drawn
given those. The `Findings` keep what `pisa_hpc.kernels.inspection_mixture` needs for the weight.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.distributions import from_normal, from_uniform
from pisa_hpc.kernels.inspection import Schedule, repair_span
from pisa_hpc.kernels.inspection_mixture import LEAST_LOG, Findings, Forcing
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.lap_joint import streams
from pisa_hpc.kernels.lap_joint.persistence import (
    Misses,
    forget,
    longest_missed,
    miss_again,
    note_miss,
)
from pisa_hpc.kernels.lap_joint.row import LEFT, RIGHT, set_flaw, store_flaws
from pisa_hpc.kernels.lap_joint.state import Row
from pisa_hpc.kernels.normal import ndtri
from pisa_hpc.kernels.philox import uniforms
from pisa_hpc.kernels.pod import miss, outcomes


class Maintenance(NamedTuple):
    schedule: Schedule
    whole_joint: bool
    #: By method, the ρ of misses that persist.
    persistences: Floats


class Sample(NamedTuple):
    """A panel's random numbers, and its place in `forcing` and `findings` if they have any."""

    seed: int
    number: int
    place: int
    forcing: Forcing
    findings: Findings
    misses: Misses


@inline
def cracked_length(row: Row, side: int, crack: int) -> float:
    """The size that an inspector may see. A linked crack stands on its left side alone."""
    first, last = row.hole[LEFT, crack], row.hole[RIGHT, crack]
    if first == last and not (row.broken[first] or row.broken[last + 1]):
        return row.flaw[side, first]
    linked = row.flaw[LEFT, first] + row.flaw[RIGHT, last]
    return linked + (last - first) * (row.pitch - 2.0 * row.radius) if side == LEFT else 0.0


@inline
def _touches(row: Row, crack: int, first: int, stop: int) -> bool:
    return max(row.hole[LEFT, crack], first) < min(row.hole[RIGHT, crack] + 1, stop)


@routine
def _site_of(row: Row, side: int, crack: int, misses: Misses, method: int) -> int:
    """The site that holds the η of what `cracked_length` gives."""
    first, last = row.hole[LEFT, crack], row.hole[RIGHT, crack]
    if first == last and not (row.broken[first] or row.broken[last + 1]):
        return 2 * first + side
    return longest_missed(misses, method, 2 * first, 2 * last + 2)


@routine
def _miss(
    row: Row, side: int, crack: int, pod: Floats, misses: Misses, method: int, shift: float
) -> float:
    length = cracked_length(row, side, crack)
    if misses.persistences[method] == 0.0 or length <= 0.0:
        return miss(pod, length)
    site = _site_of(row, side, crack, misses, method)
    return miss_again(misses, method, site, outcomes(pod, length), shift)


@routine
def _note_misses(row: Row, misses: Misses, method: int) -> None:
    """Note a miss of every crack. Those that were found are then repaired, and so forgotten."""
    for k in range(row.cracks):
        for side in range(2):
            length = cracked_length(row, side, k)
            if length > 0.0:
                note_miss(misses, method, _site_of(row, side, k, misses, method), length)


@routine
def _look(row: Row, pod: Floats, method: int, sample: Sample, inspection: int) -> None:
    """Fill each crack's chance of a `miss`, and whether it is `found` if the visit takes place."""
    for k in range(row.cracks):
        hole = row.hole[LEFT, k]
        left, right, left_shift, right_shift = uniforms(
            sample.seed, sample.number, streams.DETECTION, hole, inspection
        )
        on_left = _miss(row, LEFT, k, pod, sample.misses, method, left_shift)
        on_right = _miss(row, RIGHT, k, pod, sample.misses, method, right_shift)
        row.miss[k], row.found[k] = on_left * on_right, left > on_left or right > on_right


@routine
def _force(row: Row, whole_joint: bool, visit: float, sample: Sample, inspection: int) -> float:
    """Make the forced find or misses. Returns the chance of the visit, given them."""
    forcing, i = sample.forcing, sample.place
    if inspection == forcing.inspection[i]:
        for k in range(row.cracks):
            row.found[k] |= _touches(row, k, forcing.hole[i], forcing.hole[i] + 1)
        return 1.0
    if inspection < forcing.inspection[i] or forcing.first[i] == forcing.stop[i]:
        return visit
    missed = 1.0
    for k in range(row.cracks):
        if whole_joint or _touches(row, k, forcing.first[i], forcing.stop[i]):
            missed, row.found[k] = missed * row.miss[k], False
    return visit * missed / (1.0 - visit + visit * missed) if visit < 1.0 else 1.0


@routine
def _note_chances(row: Row, whole_joint: bool, sample: Sample, inspection: int) -> None:
    findings, i = sample.findings, sample.place
    findings.inspections[i] = inspection + 1
    for k in range(row.cracks):
        group = 0 if whole_joint else row.hole[LEFT, k]
        findings.log_miss[i, inspection, group] += max(math.log(row.miss[k]), LEAST_LOG)
        for hole in range(row.hole[LEFT, k], row.hole[RIGHT, k] + 1):
            findings.group[i, inspection, hole] = group


@routine
def _repair(row: Row, sizes: Floats, sample: Sample, inspection: int, hole: int) -> None:
    chances = uniforms(sample.seed, sample.number, streams.REPAIR, hole, inspection)
    forcing, findings, i = sample.forcing, sample.findings, sample.place
    for side in range(2):
        if forcing.hole.size:
            site, shifted = 2 * hole + side, inspection == forcing.inspection[i]
            z = ndtri(chances[side]) + (forcing.shifts[i, site] if shifted else 0.0)
            findings.normals[i, inspection, site], findings.repaired[i, inspection, hole] = z, True
            set_flaw(row, side, hole, from_normal(sizes, z))
        else:
            set_flaw(row, side, hole, from_uniform(sizes, chances[side]))
        row.broken[hole + side] = False
        forget(sample.misses, 2 * hole + side)
    row.repairs += 1


@routine
def inspect(row: Row, maintenance: Maintenance, sample: Sample, inspection: int) -> bool:
    """Inspect and repair the holes. True if anything was found."""
    schedule, whole_joint, persistences = maintenance
    visit, method = schedule.probabilities[inspection], schedule.methods[inspection]
    store_flaws(row)
    _look(row, schedule.pods[method], method, sample, inspection)
    if sample.forcing.hole.size:
        _note_chances(row, whole_joint, sample, inspection)
        visit = _force(row, whole_joint, visit, sample, inspection)
    visit_draw, _, _, _ = uniforms(sample.seed, sample.number, streams.VISIT, inspection, 0)
    if persistences[method] > 0.0 and visit_draw < visit:
        _note_misses(row, sample.misses, method)
    finds = 0
    for k in range(row.cracks):
        finds += row.found[k]
    if finds == 0 or visit_draw >= visit:
        return False
    low, high = repair_span(schedule, inspection)
    for k in range(row.cracks):
        if row.found[k] or whole_joint:
            for hole in range(row.hole[LEFT, k], row.hole[RIGHT, k] + 1):
                _repair(row, schedule.repairs[low:high], sample, inspection, hole)
    return True
