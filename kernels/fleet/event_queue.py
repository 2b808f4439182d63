"""Each aircraft's next event, and which aircraft's comes first.

The queue is a tournament tree: leaf `size / 2 + n` holds aircraft n, and each node the earlier of
its two children, so that the root holds the first event of all.
"""

from pisa_hpc.kernels.fleet.records import (
    CORROSION,
    INSTANT,
    NEVER,
    UNCOVERED,
    Aircraft,
    D,
    EventQueue,
    History,
    Records,
)
from pisa_hpc.kernels.fleet.schedule import limited_scale, next_check, set_interval_scale
from pisa_hpc.kernels.jit import inline, routine

#: The kinds of event that an aircraft can have next.
EVENT_KINDS = 7
(
    CHECK,
    CRACK_STARTS,
    DAMAGE_OCCURS,
    CORROSION_STARTS,
    BECOMES_DETECTABLE,
    CLOSER_INSPECTION,
    FAILURE,
) = range(EVENT_KINDS)


@inline
def queue_size(aircraft: int) -> int:
    leaves = 1
    while leaves < aircraft:
        leaves *= 2
    return 2 * leaves


@inline
def clear(queue: EventQueue) -> None:
    for node in range(queue.size):
        queue[node].time = NEVER


@inline
def set_event_time(queue: EventQueue, aircraft: int, time: float) -> None:
    """Set the time of an aircraft's next event."""
    node = queue.size // 2 + aircraft
    if queue[node].time == time:
        return
    while node:
        queue[node].time, queue[node].aircraft = time, aircraft
        sibling = queue[node ^ 1]
        earlier = sibling.time < time
        time, aircraft = min(sibling.time, time), sibling.aircraft if earlier else aircraft
        node >>= 1


@inline
def awaits_retrofit(history: History, plane: Aircraft) -> bool:
    return history.retrofit and plane.design < history.design


@inline
def is_high_time(history: History, plane: Aircraft) -> bool:
    return plane.number < history.fleet.high_time_aircraft


@inline
def _lowest_level_to_visit(history: History, plane: Aircraft, now: float) -> tuple[int, float]:
    """The lowest level of check that can change anything, and when a lower one first could."""
    lowest = D if awaits_retrofit(history, plane) or is_high_time(history, plane) else UNCOVERED
    changes_at = NEVER
    if plane.cracks or plane.corroded:
        for level in range(lowest):
            if plane.detectable_from[level] <= now:
                return level, changes_at
            changes_at = min(changes_at, plane.detectable_from[level])
    return lowest, changes_at


@routine
def schedule_next_event(history: History, plane: Aircraft, now: float, queue: EventQueue) -> None:
    """Queue an aircraft's next event. At one instant, a failure comes first and then a check."""
    lowest, time = _lowest_level_to_visit(history, plane, now)
    event = BECOMES_DETECTABLE
    if plane.cracks < history.fleet.max_cracks and plane.start[plane.cracks] < time:
        time, event = plane.start[plane.cracks], CRACK_STARTS
    if plane.damage_at < time:
        time, event = plane.damage_at, DAMAGE_OCCURS
    if not plane.corroded and plane.start[CORROSION] < time:
        time, event = plane.start[CORROSION], CORROSION_STARTS
    if plane.closer_at < time:
        time, event = plane.closer_at, CLOSER_INSPECTION
    if lowest != UNCOVERED:
        check_at, plane.next_level = next_check(history, plane, lowest, now)
        if check_at <= time + INSTANT:
            time, event = check_at, CHECK
    if plane.fails_at <= time + INSTANT:
        time, event = plane.fails_at, FAILURE
    plane.next_event = event
    in_service = time < plane.delivered_at + history.fleet.service_life
    set_event_time(queue, plane.number, time if in_service else NEVER)


@routine
def change_intervals(
    history: History,
    planes: Records[Aircraft],
    now: float,
    factor: float,
    design: int,
    queue: EventQueue,
) -> bool:
    """Multiply the C and D intervals of `design` and older ones. False if none could change."""
    before = history.interval_scale
    if design >= history.design:
        history.interval_scale = limited_scale(history.programme, before * factor)
    changed = history.interval_scale != before
    for number in range(history.retired, history.delivered):
        plane = planes[number]
        if plane.flying and plane.design <= design:
            before = plane.interval_scale
            set_interval_scale(history, plane, now, before * factor)
            changed |= plane.interval_scale != before
            schedule_next_event(history, plane, now, queue)
    return changed
