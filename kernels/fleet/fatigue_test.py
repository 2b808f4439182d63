"""Block 2: the fatigue test, the modification that it calls for, and closer inspection."""

from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.long_list import WHOLE_FLEET, log_event
from pisa_hpc.kernels.fleet.modification import order_modification, reschedule_fleet
from pisa_hpc.kernels.fleet.records import NEVER, Aircraft, D, EventQueue, History, Records
from pisa_hpc.kernels.fleet.schedule import set_interval_scale
from pisa_hpc.kernels.jit import Floats, inline


@inline
def start_test(history: History, average_life: float) -> None:
    """The specimen is an average part (2.2). It fails if that is short of the goal (Eqs. 14-16)."""
    fleet = history.fleet
    history.test_life = average_life
    history.test_fails_at = history.closer_age = NEVER
    if average_life < fleet.test_goal * fleet.service_life:
        history.test_fails_at = fleet.test_start + average_life / fleet.test_acceleration


@inline
def fail_test(
    history: History, planes: Records[Aircraft], now: float, queue: EventQueue, log: Floats
) -> None:
    """Order a modification (2.1), unless service experience already has (1.6)."""
    fleet = history.fleet
    history.test_fails_at = NEVER
    log_event(history, log, now, WHOLE_FLEET, long_list.TEST_FAILED, 0, history.test_life)
    if history.designs_ordered:
        return
    retrofit = history.test_life < fleet.retrofit_goal * fleet.service_life
    order_modification(history, now, counters.BY_TEST, retrofit, log)
    if history.element.test_interval_factor < 1.0:
        history.closer_age = fleet.closer_fraction * history.test_life
        for number in range(history.retired, history.delivered):
            planes[number].closer_at = max(now, planes[number].delivered_at + history.closer_age)
        reschedule_fleet(history, planes, now, queue)


@inline
def inspect_closer(history: History, plane: Aircraft, now: float, log: Floats) -> None:
    """An unmodified aircraft nears the test life: shorten its intervals until it is modified."""
    plane.closer, plane.closer_at = True, NEVER
    set_interval_scale(history, plane, now, plane.interval_scale)
    history.counts[counters.CLOSER_INSPECTIONS] += 1
    interval = history.programme.intervals[D] * plane.scale_in_force
    log_event(history, log, now, plane.number, long_list.INSPECTED_CLOSER, 0, interval)
