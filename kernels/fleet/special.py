"""Block 7: the three criteria for shorter intervals, and the special fleet inspection."""

from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.counting import count
from pisa_hpc.kernels.fleet.event_queue import change_intervals, schedule_next_event
from pisa_hpc.kernels.fleet.inspection import CORROSION_ONLY, NOTHING, crack_level, inspect
from pisa_hpc.kernels.fleet.long_list import WHOLE_FLEET, log_event
from pisa_hpc.kernels.fleet.records import (
    INSTANT,
    SPECIAL,
    Aircraft,
    C,
    D,
    Element,
    EventQueue,
    History,
    Records,
)
from pisa_hpc.kernels.fleet.repair import repair_or_modify
from pisa_hpc.kernels.fleet.schedule import pass_checks
from pisa_hpc.kernels.fleet.strength import crack_length, residual_strength, total_length
from pisa_hpc.kernels.jit import Floats, inline, routine

FAIL_SAFE_LENGTH, ELEMENT_STRENGTH, FLEET_STRENGTH, NO_CRITERION = range(4)
NO_ALARM = -1


@inline
def _strength_loss(element: Element, length: float) -> float:
    """The strength that cracks of total `length` take away, over the fail-safe strength."""
    loss = element.ultimate_strength - residual_strength(element, length)
    return loss / element.fail_safe_strength


@inline
def _projected_growth(history: History, plane: Aircraft, now: float) -> float:
    """Of the largest crack, through one interval of the lowest major check that covers it."""
    element = history.element
    length = crack_length(element, plane, 0, now)
    level = C if crack_level(element, plane, 0, length) <= C else D
    interval = history.programme.intervals[level] * plane.scale_in_force
    return crack_length(element, plane, 0, now + interval) - length


@inline
def _criterion_met(
    history: History, plane: Aircraft, now: float, level: int, longest: float
) -> int:
    """The first of the criteria of 7.1 that a find meets. A special inspection has two (7.5)."""
    fleet, element = history.fleet, history.element
    if longest > element.fail_safe_length:
        return FAIL_SAFE_LENGTH
    length = total_length(element, plane, now)
    projected = length + _projected_growth(history, plane, now)
    if _strength_loss(element, projected) >= fleet.element_strength_loss:
        return ELEMENT_STRENGTH
    if level == SPECIAL:
        return NO_CRITERION
    history.strength_found_lost += _strength_loss(element, length)
    aircraft = history.flying if fleet.divide_by_flying else history.flown_since_alarm
    if history.strength_found_lost >= fleet.fleet_strength_loss * aircraft:
        return FLEET_STRENGTH
    return NO_CRITERION


@routine
def inspect_and_repair(
    history: History, plane: Aircraft, now: float, level: int, pods: Floats, log: Floats
) -> None:
    """Inspect an aircraft, raise the alarm if its cracks meet a criterion, and repair it."""
    longest = inspect(history, plane, now, level, pods, log)
    if longest == NOTHING:
        return
    acted_on = history.fleet.interval_reduction or history.fleet.special_inspections
    if acted_on and longest > CORROSION_ONLY:
        criterion = _criterion_met(history, plane, now, level, longest)
        if criterion != NO_CRITERION:
            history.alarmed_design = max(history.alarmed_design, plane.design)
            history.review_at = now
            count(history, counters.ALARMS, criterion, 1.0)
            log_event(history, log, now, plane.number, long_list.CRITERION_MET, criterion, 0.0)
    repair_or_modify(history, plane, now, level, log)


@routine
def _shorten_intervals(
    history: History, planes: Records[Aircraft], now: float, queue: EventQueue, log: Floats
) -> None:
    design, history.alarmed_design = history.alarmed_design, NO_ALARM
    if design == NO_ALARM or not history.fleet.interval_reduction:
        return
    factor = history.element.reduction_factor
    if change_intervals(history, planes, now, factor, design, queue):
        history.counts[counters.REDUCTIONS] += 1
        log_event(history, log, now, WHOLE_FLEET, long_list.SHORTENED, 0, factor)


@inline
def _inspect_fleet(
    history: History,
    planes: Records[Aircraft],
    now: float,
    pods: Floats,
    queue: EventQueue,
    log: Floats,
) -> None:
    """Inspect the element on every aircraft in service (7.2 to 7.4)."""
    history.counts[counters.SPECIAL_INSPECTIONS] += 1
    cost = history.flying * history.programme.costs[SPECIAL]
    count(history, counters.INSPECTIONS, SPECIAL, history.flying)
    count(history, counters.COST, counters.SPECIAL_COST, cost)
    log_event(history, log, now, WHOLE_FLEET, long_list.FLEET_INSPECTED, 0, history.flying)
    for number in range(history.retired, history.delivered):
        plane = planes[number]
        if plane.flying and (plane.cracks or plane.corroded):
            pass_checks(history, plane, now + INSTANT)
            inspect_and_repair(history, plane, now, SPECIAL, pods, log)
            schedule_next_event(history, plane, now, queue)


@inline
def respond_to_alarm(
    history: History,
    planes: Records[Aircraft],
    now: float,
    pods: Floats,
    queue: EventQueue,
    log: Floats,
) -> None:
    """Shorten the intervals, inspect the fleet, and shorten again if that finds cause (7.5)."""
    if history.alarmed_design == NO_ALARM:
        return
    history.strength_found_lost, history.flown_since_alarm = 0.0, history.flying
    _shorten_intervals(history, planes, now, queue, log)
    if history.fleet.special_inspections:
        _inspect_fleet(history, planes, now, pods, queue, log)
        _shorten_intervals(history, planes, now, queue, log)
