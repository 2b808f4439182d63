"""Block 5.1: when an aircraft's nested checks fall.

A check includes those below it, and restarts their clocks. C and D checks are the major ones, whose
intervals can change. Checks that can find nothing are counted in closed form, not visited.
"""

import numpy as np

from pisa_hpc.kernels.fleet.counters import INSPECTIONS
from pisa_hpc.kernels.fleet.records import INSTANT, A, Aircraft, B, C, D, History, Programme
from pisa_hpc.kernels.jit import inline, routine

#: Where the checks of each level are counted. `charge_checks` keeps those that cover the element.
_CHECKS = INSPECTIONS + 1


@inline
def _checks_within(hours: float, interval: float) -> float:
    """How many checks fall within `hours` of the last one, not counting one at the very end."""
    return max(np.floor((hours - INSTANT) / interval), 0.0)


@inline
def count_minor_checks(history: History, hours: float, spans: float) -> None:
    """Count the A and B checks in `spans` spans of `hours` that each begin with a major check."""
    a, b = history.programme.intervals[A], history.programme.intervals[B]
    b_checks = _checks_within(hours, b)
    a_checks = b_checks * _checks_within(b, a) + _checks_within(hours - b_checks * b, a)
    history.counts[_CHECKS + A] += spans * a_checks
    history.counts[_CHECKS + B] += spans * b_checks


@inline
def _next_major(plane: Aircraft) -> tuple[float, int]:
    return (plane.next_d, D) if plane.next_d <= plane.next_c + INSTANT else (plane.next_c, C)


@routine
def pass_checks(history: History, plane: Aircraft, until: float) -> None:
    """Move an aircraft's clock past every major check up to `until`, and count the checks."""
    c_interval = history.programme.intervals[C] * plane.scale_in_force
    time, level = _next_major(plane)
    while time <= until:
        count_minor_checks(history, time - plane.last_major, 1.0)
        history.counts[_CHECKS + level] += 1.0
        if level == D:
            plane.next_d = time + history.programme.intervals[D] * plane.scale_in_force
        c_checks = _checks_within(min(until + INSTANT, plane.next_d) - time, c_interval)
        count_minor_checks(history, c_interval, c_checks)
        history.counts[_CHECKS + C] += c_checks
        plane.last_major = time + c_checks * c_interval
        plane.next_c = plane.last_major + c_interval
        time, level = _next_major(plane)


@inline
def next_check(history: History, plane: Aircraft, lowest: int, now: float) -> tuple[float, int]:
    """The time and level of the first check after `now` that is at least of level `lowest`."""
    if lowest == D:
        return plane.next_d, D
    time, level = _next_major(plane)
    if lowest <= B:
        a, b = history.programme.intervals[A], history.programme.intervals[B]
        last_b = plane.last_major + b * np.floor((now + INSTANT - plane.last_major) / b)
        if last_b + b < time - INSTANT:
            time, level = last_b + b, B
        if lowest == A:
            next_a = last_b + a * (np.floor((now + INSTANT - last_b) / a) + 1.0)
            if next_a < time - INSTANT:
                time, level = next_a, A
    return time, level


@inline
def start_clock(history: History, plane: Aircraft, now: float) -> None:
    plane.interval_scale = plane.scale_in_force = history.interval_scale
    plane.last_major = now
    plane.next_c = now + history.programme.intervals[C] * plane.interval_scale
    plane.next_d = now + history.programme.intervals[D] * plane.interval_scale


@inline
def limited_scale(programme: Programme, interval_scale: float) -> float:
    return min(max(interval_scale, programme.min_interval_scale), programme.max_interval_scale)


@routine
def set_interval_scale(
    history: History, plane: Aircraft, now: float, interval_scale: float
) -> None:
    """Change an aircraft's C and D intervals. The time left to each check changes in proportion."""
    pass_checks(history, plane, now + INSTANT)
    plane.interval_scale = limited_scale(history.programme, interval_scale)
    closer = history.element.test_interval_factor if plane.closer else 1.0
    in_force = limited_scale(history.programme, plane.interval_scale * closer)
    ratio = in_force / plane.scale_in_force
    plane.next_c = now + (plane.next_c - now) * ratio
    plane.next_d = now + (plane.next_d - now) * ratio
    plane.scale_in_force = in_force


@inline
def check_cost(history: History, level: int) -> float:
    """What the element costs at one check. Outside the sample, a D check is a C check."""
    programme = history.programme
    lowest = min(history.element.internal_level, history.element.external_level)
    cost = programme.costs[level] if level >= lowest else 0.0
    if level < D:
        return cost
    unsampled = programme.costs[C] if lowest <= C else 0.0
    return programme.sampling * cost + (1.0 - programme.sampling) * unsampled


@inline
def charge_checks(history: History) -> float:
    """Keep the count of the periodic checks that cover the element, and return their cost."""
    cost = 0.0
    for level in range(D + 1):
        if level < min(history.element.internal_level, history.element.external_level):
            history.counts[_CHECKS + level] = 0.0
        history.counts[INSPECTIONS] += history.counts[_CHECKS + level]
        cost += history.counts[_CHECKS + level] * check_cost(history, level)
    return cost
