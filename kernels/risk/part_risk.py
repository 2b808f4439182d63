"""The risk of each part in a block of samples: the terms under the expectations of Eqs. R4 to R6.

A part has several cracks. Crack 0 is its own. Then comes, for each method of inspection, the crack
that a repair leaves if it is the one that fails; these are importance sampled. Last come the
cracks that repairs leave if they are found in their turn, one for each inspection but the last.
No product of probabilities holds the same crack twice, so every value is unbiased, and the count
of importance-sampled variables does not grow with the count of inspections. Where those are many,
`found_repairs` gives the chance of each repair, and the cracks that are found are left out.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.history import FLIGHTS
from pisa_hpc.kernels.inspection import Schedule
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel
from pisa_hpc.kernels.risk.by_age import AVERAGES, AgeRows, Followed, Rapid
from pisa_hpc.kernels.risk.path import (
    PATH_ROWS,
    Part,
    age_at_severity,
    between,
    enter,
    gradual_hazard,
    severity_at,
    size_at,
    trace,
)
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.kernels.risk.repair_chain import (
    FAILED,
    FAILING,
    REPAIRED,
    REPAIRED_INTACT,
    SURVIVED,
    OutputFlights,
    add_repairs,
    add_risk,
    horizon,
    start_time,
)
from pisa_hpc.kernels.risk.sudden_failure import (
    FlawShifts,
    add_sudden_failures,
    find_rapid_failure_onset,
    trace_shift,
)


class Parts(NamedTuple):
    """A block of samples."""

    #: Histories end to end, part by part and crack by crack, and where each begins. With no
    #: `starts`, one master history, which a crack enters at its size.
    nodes: Floats
    starts: Ints
    #: (cracks, samples)
    sizes: Floats
    #: The fields of `Part`, with one entry a sample.
    speeds: Floats
    per_k: Floats
    per_net: Floats
    critical_size: float


class _Sample(NamedTuple):
    crack: int
    number: int
    part: Part
    #: The history's flights where the crack starts.
    entry: float


@inline
def part_at(parts: Parts, i: int) -> Part:
    return Part(parts.speeds[i], parts.per_k[i], parts.per_net[i], parts.critical_size)


@inline
def start_of(parts: Parts, i: int, crack: int) -> tuple[int, float, int]:
    if parts.starts.size:
        history = i * parts.sizes.shape[0] + crack
        return parts.starts[history], 0.0, parts.starts[history + 1]
    node, share = enter(parts.nodes, parts.sizes[crack, i])
    return node, share, parts.nodes.shape[1]


@inline
def longest_history(parts: Parts) -> int:
    longest = parts.nodes.shape[1] if parts.starts.size == 0 else 2
    for history in range(parts.starts.size - 1):
        longest = max(longest, parts.starts[history + 1] - parts.starts[history])
    return longest


@kernel
def risk_of_parts(
    parts: Parts,
    known_repairs: Floats,
    shifts: FlawShifts,
    outputs: OutputFlights,
    by_age: AgeRows,
    peak: Peak,
    schedule: Schedule,
) -> Floats:
    """For each part: its values at each output flight; the same without inspections, if there are
    any; and the chance that it survives to each inspection and a crack is found there.

    `known_repairs` is empty, or holds each part's B and B*.
    """
    cracks, count = parts.sizes.shape
    inspections = schedule.times.size
    importance_sampled = 1 + schedule.pods.shape[0] if cracks > 1 else 1
    values = np.empty(
        (2 if inspections else 1, outputs.flights.size, FAILING + outputs.widths.size)
    )
    rows, flat = np.empty((count, values.size + inspections)), values.ravel()
    path, repairs = np.empty((PATH_ROWS, longest_history(parts))), np.empty((2, inspections + 1))
    table = np.zeros((by_age.size, AVERAGES + outputs.widths.size))
    for i in range(count):
        _clear(flat)
        _begin_repairs(repairs, known_repairs, i)
        # A repair that fails needs B at every inspection, so the cracks that are found go first.
        for turn in range(cracks):
            is_found = turn <= cracks - importance_sampled
            which = (
                (turn and turn + importance_sampled - 1)
                if is_found
                else turn - cracks + importance_sampled
            )
            reach, floor = horizon(outputs), peak.harmless
            if which >= importance_sampled:
                reach, floor = schedule.times[-1] - start_time(schedule, turn) + 1.0, peak.slight
            start, part = start_of(parts, i, which), part_at(parts, i)
            crack = trace(path, parts.nodes, start, part, peak, floor, reach)
            if is_found and not known_repairs.size:
                add_repairs(repairs, turn, path, crack, peak, schedule)
            if which < importance_sampled:
                sample = _Sample(which, i, part, between(parts.nodes[FLIGHTS], start[0], start[1]))
                own = Followed(
                    path, crack, Rapid(0.0, 0.0, True), 1.0 + i * cracks + which, by_age, table
                )
                _add(values, outputs, repairs, own, sample, parts.nodes, shifts, peak, schedule)
        _finish(values, flat, repairs, rows[i])
    return rows


@inline
def _clear(values: Floats) -> None:
    for i in range(values.size):
        values[i] = 0.0


@inline
def _begin_repairs(repairs: Floats, known_repairs: Floats, i: int) -> None:
    for kind in (REPAIRED, REPAIRED_INTACT):
        for origin in range(repairs.shape[1]):
            unknown = 0.0 if origin else 1.0
            repairs[kind, origin] = (
                known_repairs[i, kind, origin] if known_repairs.size else unknown
            )


@inline
def _finish(values: Floats, flat: Floats, repairs: Floats, row: Floats) -> None:
    for scenario in range(values.shape[0]):
        for output in range(values.shape[1]):
            values[scenario, output, SURVIVED] = 1.0 - values[scenario, output, FAILED]
    for column in range(flat.size):
        row[column] = flat[column]
    for inspection in range(repairs.shape[1] - 1):
        row[flat.size + inspection] = repairs[REPAIRED_INTACT, inspection + 1]


@inline
def _add(
    values: Floats,
    outputs: OutputFlights,
    repairs: Floats,
    followed: Followed,
    sample: _Sample,
    nodes: Floats,
    shifts: FlawShifts,
    peak: Peak,
    schedule: Schedule,
) -> None:
    """Add the risk of the part's own crack, or of that which every repair by one method leaves."""
    method, which, reach = sample.crack - 1, (sample.crack, sample.number), horizon(outputs)
    path, crack, _, number, by_age, table = followed
    shiftable = shifts.ceilings.size > 0 and shifts.ceilings[which] > 0.0
    rapid_failure_onset = find_rapid_failure_onset(shifts, sample.part) if shiftable else -math.inf
    age = min((rapid_failure_onset - sample.entry) / sample.part.speed, crack.certain_failure)
    age = age if age > 0.0 else -1.0
    # All flaws smaller than the history's first enter there: one place, with no range of sizes.
    is_averaged = age < 0.0 or sample.entry <= nodes[FLIGHTS, 0]
    if crack.risk_onset <= reach:
        onset = age_at_severity(path, crack, shifts.averaged_severity) if is_averaged else age
        rapid = Rapid(onset, gradual_hazard(path, crack, peak, min(onset, reach)), is_averaged)
        followed = Followed(path, crack, rapid, number, by_age, table)
        for origin in range(schedule.times.size + 1 if method >= 0 else 1):
            is_there = repairs[REPAIRED, origin] > 0.0
            if is_there and method == (schedule.methods[origin - 1] if origin else -1):
                add_risk(values, outputs, repairs, origin, followed, peak, schedule)
    if age < 0.0:
        return
    span = sample.entry, rapid_failure_onset
    crack, shift = trace_shift(path, crack, nodes, shifts, which, sample.part, peak, span, reach)
    if shift.failure < math.inf:
        sizes = shifts.distributions[shifts.starts[method + 1] : shifts.starts[method + 2]]
        add_sudden_failures(
            values, outputs, repairs, method, path, crack, peak, schedule, shift, sizes
        )


@kernel
def states_of_parts(parts: Parts, peak: Peak, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """The size and the residual strength (samples, ages) of each part's own crack, the strength
    being 0 past its end, and the age at which `peak` is certain to break it."""
    count = parts.sizes.shape[1]
    sizes, strengths = np.empty((count, ages.size)), np.zeros((count, ages.size))
    path, certain_failures = np.empty((PATH_ROWS, longest_history(parts))), np.empty(count)
    for i in range(count):
        start, part = start_of(parts, i, 0), part_at(parts, i)
        crack = trace(path, parts.nodes, start, part, peak, peak.fatal, ages[-1])
        certain_failures[i] = crack.certain_failure
        for k in range(ages.size):
            sizes[i, k] = size_at(path, crack, ages[k])
            if ages[k] < crack.end:
                strengths[i, k] = 1.0 / severity_at(path, crack, ages[k])
    return sizes, strengths, certain_failures
