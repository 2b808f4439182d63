"""Blocks 1.6, 1.7, 1.9 and 5.8 to 5.11: aircraft enter service, and retire or are lost."""

from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.defects import install_part
from pisa_hpc.kernels.fleet.event_queue import is_high_time, schedule_next_event, set_event_time
from pisa_hpc.kernels.fleet.inspection import count_in_round
from pisa_hpc.kernels.fleet.long_list import log_event
from pisa_hpc.kernels.fleet.records import INSTANT, NEVER, Aircraft, EventQueue, History
from pisa_hpc.kernels.fleet.repair import charge_installation
from pisa_hpc.kernels.fleet.risk import accumulate_hazard, end_episode, tally_hazard
from pisa_hpc.kernels.fleet.schedule import count_minor_checks, pass_checks, start_clock
from pisa_hpc.kernels.fleet.strength import total_length
from pisa_hpc.kernels.jit import Floats, inline, routine


@inline
def fleet_hours(history: History, now: float) -> float:
    """The hours that the fleet has flown."""
    return history.hours + history.flying * (now - history.counted_to)


@inline
def _change_fleet(history: History, now: float, change: int) -> None:
    history.hours, history.counted_to = fleet_hours(history, now), now
    history.flying += change


@inline
def deliver(history: History, plane: Aircraft, now: float, queue: EventQueue, log: Floats) -> None:
    """The next aircraft enters service, with the latest design that is ready (Eq. 2)."""
    plane.number, plane.delivered_at, plane.flying = history.delivered, now, True
    plane.check_round, plane.closer = 0, False
    plane.closer_at = NEVER if history.design else now + history.closer_age
    history.delivered += 1
    history.flown_since_alarm += 1
    _change_fleet(history, now, 1)
    log_event(history, log, now, plane.number, long_list.DELIVERED, 0, history.design)
    if history.design:
        charge_installation(history, counters.IN_PRODUCTION, history.element.production_costs)
    start_clock(history, plane, now)
    install_part(history, plane, now, True, log)
    schedule_next_event(history, plane, now, queue)


@routine
def _withdraw(history: History, plane: Aircraft, now: float, queue: EventQueue) -> None:
    """Delete an aircraft from the fleet (5.10). A check that is due just then is not made (5.9)."""
    pass_checks(history, plane, now - INSTANT)
    count_minor_checks(history, now - plane.last_major, 1.0)
    history.counts[counters.CRACKS_NEVER_FOUND] += plane.cracks
    end_episode(history, plane)
    plane.flying = False
    _change_fleet(history, now, -1)
    set_event_time(queue, plane.number, NEVER)


@inline
def retire(history: History, plane: Aircraft, now: float, queue: EventQueue, log: Floats) -> None:
    history.retired += 1
    if plane.flying:
        accumulate_hazard(history, plane, now)
        log_event(history, log, now, plane.number, long_list.RETIRED, 0, plane.cracks)
        _withdraw(history, plane, now, queue)


@inline
def lose_aircraft(
    history: History, plane: Aircraft, now: float, queue: EventQueue, log: Floats
) -> None:
    """The element fails, and its aircraft leaves this element's history (5.8)."""
    history.counts[counters.FAILURES] += 1
    tally_hazard(history, plane, plane.projected_hazard)
    history.counts[counters.HOURS_LOST] += plane.delivered_at + history.fleet.service_life - now
    log_event(
        history,
        log,
        now,
        plane.number,
        long_list.LOST,
        0,
        total_length(history.element, plane, now),
    )
    if is_high_time(history, plane):
        history.high_time_left -= 1
        history.clean_round = False
        count_in_round(history, plane, now)
    _withdraw(history, plane, now, queue)
