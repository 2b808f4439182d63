"""Blocks 5.4 to 5.7: what a check covers and finds, and the extension of intervals."""

import math

from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.counters import BINS_PER_DECADE, SIZE_BINS
from pisa_hpc.kernels.fleet.counting import count
from pisa_hpc.kernels.fleet.event_queue import change_intervals, is_high_time
from pisa_hpc.kernels.fleet.long_list import WHOLE_FLEET, log_event
from pisa_hpc.kernels.fleet.records import (
    CORROSION,
    CORROSION_CURVES,
    CRACK_CURVES,
    INSTANT,
    NEVER,
    SPECIAL,
    Aircraft,
    D,
    Element,
    EventQueue,
    History,
    Records,
)
from pisa_hpc.kernels.fleet.risk import record_miss
from pisa_hpc.kernels.fleet.strength import corrosion_area, crack_length, time_at_length
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.pod import MIN_SIZE, detection

#: What `inspect` returns in place of the length of the longest crack found.
NOTHING, CORROSION_ONLY = -1.0, 0.0


@inline
def _side_level(element: Element, plane: Aircraft, slot: int) -> int:
    return element.external_level if plane.external[slot] else element.internal_level


@inline
def crack_level(element: Element, plane: Aircraft, crack: int, length: float) -> int:
    """The lowest level that covers a crack (5.5). A long internal one shows outside too (5.4)."""
    level = _side_level(element, plane, crack)
    return min(level, element.external_level) if length >= element.breakthrough_length else level


@routine
def project_detectability(element: Element, plane: Aircraft, pods: Floats) -> None:
    """From when each level's curve could find a defect. Earlier checks need no visit."""
    for level in range(D + 1):
        time = NEVER
        for crack in range(plane.cracks):
            length = pods[level, MIN_SIZE]
            if level < _side_level(element, plane, crack):
                if level < element.external_level:
                    continue
                length = max(length, element.breakthrough_length)
            time = min(time, time_at_length(element, plane, crack, length))
        if plane.corroded and level >= _side_level(element, plane, CORROSION):
            hours = pods[CORROSION_CURVES + level, MIN_SIZE] / element.corrosion_area_rate
            time = min(time, plane.start[CORROSION] + hours)
        plane.detectable_from[level] = time - 3.0 * INSTANT


@routine
def _miss_chance(
    history: History, pods: Floats, first_curve: int, lowest: int, level: int, size: float
) -> float:
    """A check tries the curve of each level from `lowest` up; sampling thins the D curve (5.1)."""
    chance = 1.0
    for included in range(SPECIAL if level == SPECIAL else lowest, level + 1):
        share = history.programme.sampling if included == D else 1.0
        chance *= 1.0 - share * detection(pods[first_curve + included], size)
    return chance


@inline
def _is_found(plane: Aircraft, slot: int, miss_chance: float) -> bool:
    """One draw serves a defect's every inspection: after a miss, its rescaled value is uniform.

    So with the same draw, a programme that looks harder finds the defect no later.
    """
    if plane.replayed:
        return False
    if plane.detection_draw[slot] >= miss_chance:
        return True
    plane.detection_draw[slot] /= miss_chance
    return False


@inline
def _count_crack(history: History, level: int, length: float) -> None:
    count(history, counters.CRACKS_FOUND, level, 1.0)
    count(history, counters.LENGTH_FOUND, level, length)
    history.largest_found[level] = max(history.largest_found[level], length)
    position = BINS_PER_DECADE * math.log10(length / history.fleet.smallest_bin)
    history.sizes_found[level * SIZE_BINS + int(min(max(position, 0.0), SIZE_BINS - 1.0))] += 1


@routine
def inspect(
    history: History, plane: Aircraft, now: float, level: int, pods: Floats, log: Floats
) -> float:
    """Look for each defect (5.6, 7.4), and return the length of the longest crack found."""
    element = history.element
    longest, found, missed = NOTHING, 0, 1.0
    for crack in range(plane.cracks):
        length = crack_length(element, plane, crack, now)
        lowest = crack_level(element, plane, crack, length)
        chance = _miss_chance(history, pods, CRACK_CURVES, lowest, level, length)
        missed *= chance
        if _is_found(plane, crack, chance):
            longest, found = max(longest, length), found + 1
            _count_crack(history, level, length)
            log_event(history, log, now, plane.number, long_list.CRACK_SEEN, level, length)
        elif chance < 1.0:
            log_event(history, log, now, plane.number, long_list.CRACK_MISSED, level, length)
    if plane.corroded:
        area = corrosion_area(element, plane, now)
        lowest = _side_level(element, plane, CORROSION)
        chance = _miss_chance(history, pods, CORROSION_CURVES, lowest, level, area)
        missed *= chance
        if _is_found(plane, CORROSION, chance):
            longest = max(longest, CORROSION_ONLY)
            count(history, counters.CORROSION_FOUND, level, 1.0)
            history.counts[counters.AREA_FOUND] += area
            log_event(history, log, now, plane.number, long_list.CORROSION_SEEN, level, area)
        elif chance < 1.0:
            log_event(history, log, now, plane.number, long_list.CORROSION_MISSED, level, area)
    if longest != NOTHING:
        history.counts[counters.CRACKS_REMOVED_UNSEEN] += plane.cracks - found
        if is_high_time(history, plane):
            history.clean_round = False
    elif plane.cracks:
        record_miss(history, plane, now, missed)
    return longest


@inline
def count_in_round(history: History, plane: Aircraft, now: float) -> None:
    """A high-time aircraft has had its D check, or is lost. The last to report ends the round."""
    if is_high_time(history, plane) and plane.check_round < history.check_round:
        plane.check_round = history.check_round
        history.round_awaits -= 1
        if history.round_awaits == 0:
            history.review_at = now


@inline
def start_round(history: History) -> None:
    history.check_round += 1
    history.round_awaits, history.clean_round = history.high_time_left, True


@inline
def consider_extension(
    history: History, planes: Records[Aircraft], now: float, queue: EventQueue, log: Floats
) -> None:
    """Extend the intervals after a round of D checks with no find on a high-time aircraft (5.7)."""
    if history.round_awaits or not history.high_time_left:
        return
    factor = history.element.extension_factor
    if history.clean_round and change_intervals(
        history, planes, now, factor, history.design, queue
    ):
        history.counts[counters.EXTENSIONS] += 1
        log_event(history, log, now, WHOLE_FLEET, long_list.EXTENDED, 0, factor)
    start_round(history)
