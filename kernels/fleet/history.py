"""One element's history over the whole fleet: the loop of the report's Figure 2."""

import math

from pisa_hpc.kernels.fleet import counters
from pisa_hpc.kernels.fleet import event_queue as events
from pisa_hpc.kernels.fleet.counting import count
from pisa_hpc.kernels.fleet.defects import (
    apply_service_damage,
    corrosion_hazard,
    start_corrosion,
    start_crack,
)
from pisa_hpc.kernels.fleet.event_queue import awaits_retrofit, clear, schedule_next_event
from pisa_hpc.kernels.fleet.fatigue_test import fail_test, inspect_closer, start_test
from pisa_hpc.kernels.fleet.inspection import (
    consider_extension,
    count_in_round,
    project_detectability,
    start_round,
)
from pisa_hpc.kernels.fleet.lives import release_design
from pisa_hpc.kernels.fleet.modification import consider_modification, release_modification
from pisa_hpc.kernels.fleet.records import (
    INSTANT,
    NEVER,
    ROOT,
    Aircraft,
    D,
    EventQueue,
    History,
    Records,
)
from pisa_hpc.kernels.fleet.repair import install_modification
from pisa_hpc.kernels.fleet.risk import NO_EPISODE, accumulate_hazard, project_failure
from pisa_hpc.kernels.fleet.schedule import charge_checks, pass_checks
from pisa_hpc.kernels.fleet.service import deliver, lose_aircraft, retire
from pisa_hpc.kernels.fleet.special import NO_ALARM, inspect_and_repair, respond_to_alarm
from pisa_hpc.kernels.jit import Floats, inline, routine


@inline
def _begin(history: History, log: Floats) -> None:
    fleet, element = history.fleet, history.element
    for measure in range(history.counts.size):
        history.counts[measure] = 0.0
    history.delivered = history.retired = history.flying = history.logged = 0
    history.built_unmodified = history.flown_since_alarm = 0
    history.design = history.designs_ordered = history.check_round = 0
    history.hours = history.counted_to = history.hours_at_modification = 0.0
    history.strength_found_lost = history.repair_costs = 0.0
    history.ready_at = history.review_at = NEVER
    history.retrofit = history.repaired = history.finished = False
    history.episodes, history.chosen_episode = 0, NO_EPISODE
    history.total_weight, history.least_key = 0.0, math.inf
    history.interval_scale, history.alarmed_design = 1.0, NO_ALARM
    history.damage_chance = -math.expm1(-element.service_damage_rate * fleet.service_life)
    history.corrosion_chance = -math.expm1(-corrosion_hazard(element, fleet.service_life))
    history.high_time_left = fleet.high_time_aircraft
    start_round(history)
    start_test(history, release_design(history, 0.0, log))


@inline
def _periodic_check(
    history: History, plane: Aircraft, now: float, pods: Floats, log: Floats
) -> None:
    """At an overhaul, installing a modification takes the place of the inspection (5.2, 5.3)."""
    level = plane.next_level
    if level == D and awaits_retrofit(history, plane):
        history.counts[counters.CRACKS_REMOVED_UNSEEN] += plane.cracks
        install_modification(history, plane, now, log)
    else:
        inspect_and_repair(history, plane, now, level, pods, log)
    if level == D:
        count_in_round(history, plane, now)


@inline
def _new_defect(history: History, plane: Aircraft, now: float, pods: Floats, log: Floats) -> None:
    accumulate_hazard(history, plane, now)
    if plane.next_event == events.CRACK_STARTS:
        start_crack(history, plane, now, pods, log)
    elif plane.next_event == events.DAMAGE_OCCURS:
        apply_service_damage(history, plane, now, pods, log)
    elif plane.next_event == events.CORROSION_STARTS:
        start_corrosion(history, plane, now, log)
    else:
        raise ValueError("unknown kind of aircraft event")
    project_failure(history, plane)
    project_detectability(history.element, plane, pods)


@inline
def _aircraft_event(
    history: History, plane: Aircraft, now: float, pods: Floats, queue: EventQueue, log: Floats
) -> None:
    if plane.next_event == events.FAILURE:
        lose_aircraft(history, plane, now, queue, log)
        return
    pass_checks(history, plane, now + INSTANT)
    if plane.next_event == events.CHECK:
        _periodic_check(history, plane, now, pods, log)
    elif plane.next_event == events.CLOSER_INSPECTION:
        inspect_closer(history, plane, now, log)
    elif plane.next_event != events.BECOMES_DETECTABLE:
        _new_defect(history, plane, now, pods, log)
    schedule_next_event(history, plane, now, queue)


@inline
def _fleet_decision(
    history: History,
    planes: Records[Aircraft],
    deliveries: Floats,
    now: float,
    pods: Floats,
    queue: EventQueue,
    log: Floats,
) -> None:
    if now == history.review_at:
        respond_to_alarm(history, planes, now, pods, queue, log)
        if history.repaired:
            consider_modification(history, deliveries, now, log)
        consider_extension(history, planes, now, queue, log)
        history.review_at, history.repaired = NEVER, False
    elif now == history.test_fails_at:
        fail_test(history, planes, now, queue, log)
    elif now == history.ready_at:
        release_modification(history, planes, now, queue, log)
    else:
        raise ValueError("unknown kind of fleet decision")


@routine
def run_history(
    history: History,
    deliveries: Floats,
    pods: Floats,
    planes: Records[Aircraft],
    queue: EventQueue,
    log: Floats,
) -> None:
    """Fill `history.counts`, from the start of simulation until the last aircraft is gone (5.11).

    At one instant, deliveries and retirements come first, then what happens to each aircraft, and
    then the decisions for the fleet.
    """
    _begin(history, log)
    clear(queue)
    aircraft = deliveries.size
    while history.retired < aircraft and not history.finished:
        delivery = deliveries[history.delivered] if history.delivered < aircraft else NEVER
        retirement = deliveries[history.retired] + history.fleet.service_life
        event = queue[ROOT].time
        decision = min(history.review_at, history.test_fails_at, history.ready_at)
        if min(delivery, retirement) <= min(event, decision) + INSTANT:
            if delivery < retirement:
                deliver(history, planes[history.delivered], delivery, queue, log)
            else:
                retire(history, planes[history.retired], retirement, queue, log)
        elif event <= decision + INSTANT:
            _aircraft_event(history, planes[queue[ROOT].aircraft], event, pods, queue, log)
        else:
            _fleet_decision(history, planes, deliveries, decision, pods, queue, log)
    count(history, counters.COST, counters.INSPECTION_COST, charge_checks(history))
