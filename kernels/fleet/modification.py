"""Block 8: a modification is ordered when it costs less than living with the defects."""

import numpy as np

from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.counting import count
from pisa_hpc.kernels.fleet.event_queue import schedule_next_event
from pisa_hpc.kernels.fleet.lives import release_design
from pisa_hpc.kernels.fleet.long_list import WHOLE_FLEET, log_event
from pisa_hpc.kernels.fleet.records import (
    INSTANT,
    NEVER,
    Aircraft,
    C,
    D,
    EventQueue,
    History,
    Records,
)
from pisa_hpc.kernels.fleet.schedule import check_cost, pass_checks
from pisa_hpc.kernels.fleet.service import fleet_hours
from pisa_hpc.kernels.jit import Floats, inline, routine


@inline
def order_modification(history: History, now: float, why: int, retrofit: bool, log: Floats) -> None:
    """Pay for the tooling. The modification is ready after the lead time (5.3)."""
    tooling = history.element.tooling_costs[min(history.design, 1)]
    history.designs_ordered += 1
    history.ready_at, history.retrofit_ordered = now + history.element.lead_time, retrofit
    count(history, counters.MODIFICATIONS, why, 1.0)
    count(history, counters.COST, counters.MODIFICATION_COST, tooling)
    log_event(history, log, now, WHOLE_FLEET, long_list.ORDERED, why, retrofit)


@routine
def reschedule_fleet(
    history: History, planes: Records[Aircraft], now: float, queue: EventQueue
) -> None:
    for number in range(history.retired, history.delivered):
        if planes[number].flying:
            pass_checks(history, planes[number], now + INSTANT)
            schedule_next_event(history, planes[number], now, queue)


@inline
def release_modification(
    history: History, planes: Records[Aircraft], now: float, queue: EventQueue, log: Floats
) -> None:
    """The lead time is over. The new design starts with intervals no shorter than the initial."""
    history.design, history.retrofit = history.designs_ordered, history.retrofit_ordered
    history.ready_at, history.interval_scale = NEVER, max(history.interval_scale, 1.0)
    history.repair_costs, history.hours_at_modification = 0.0, fleet_hours(history, now)
    release_design(history, now, log)
    if history.retrofit:
        reschedule_fleet(history, planes, now, queue)


@inline
def _added_inspection_cost(history: History) -> float:
    """What the latest design's shortened intervals add to the C and D checks, per flight hour."""
    intervals = history.programme.intervals
    c_checks = np.floor((intervals[D] - INSTANT) / intervals[C])
    initial = (check_cost(history, D) + c_checks * check_cost(history, C)) / intervals[D]
    return initial * max(1.0 / history.interval_scale - 1.0, 0.0)


@inline
def _modification_cost(history: History, deliveries: Floats, now: float) -> float:
    """Aircraft in service, or delivered within the lead time, need the dearer retrofit (2.1)."""
    element, later = history.element, min(history.design, 1)
    built = max(history.built_unmodified, history.delivered)
    while built < deliveries.size and deliveries[built] <= now + element.lead_time + INSTANT:
        built += 1
    history.built_unmodified = built
    retrofits = (history.flying + built - history.delivered) * element.retrofit_costs[later]
    production = (deliveries.size - built) * element.production_costs[later]
    return element.tooling_costs[later] + retrofits + production


@inline
def consider_modification(history: History, deliveries: Floats, now: float, log: Floats) -> None:
    """Eq. 48, in costs per flight hour. A modification under way rules out another."""
    fleet = history.fleet
    aircraft = history.flying + fleet.aircraft - history.delivered
    if not fleet.service_modifications or history.designs_ordered > history.design or not aircraft:
        return
    flown = fleet_hours(history, now)
    remaining = fleet.aircraft * fleet.service_life - history.counts[counters.HOURS_LOST] - flown
    repairing = history.repair_costs / max(flown - history.hours_at_modification, INSTANT)
    living_with_it = (repairing + _added_inspection_cost(history)) * remaining
    if _modification_cost(history, deliveries, now) <= living_with_it:
        order_modification(history, now, counters.BY_SERVICE, True, log)
