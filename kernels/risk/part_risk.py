"""The risk of each part in a block of samples.

A part has several cracks. Crack 0 is its own. Then comes, for each method of inspection, the crack
that a repair leaves if it is the one that fails; importance sampling steers these. Last come the
cracks that repairs leave if they are found in their turn, one for each inspection but the last.
No product of probabilities holds the same crack twice, so every value is unbiased, and the count
of steered variables does not grow with the count of inspections.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.history import FLIGHTS
from pisa_hpc.kernels.inspection import Schedule
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel
from pisa_hpc.kernels.risk.path import (
    PATH_ROWS,
    Crack,
    Part,
    between,
    enter,
    severity_at,
    size_at,
    trace,
)
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.kernels.risk.repair_chain import (
    BORN,
    BORN_ALIVE,
    FAILED,
    FAILING,
    SURVIVED,
    Question,
    add_risk,
    birth_time,
    horizon,
    pass_on,
)
from pisa_hpc.kernels.risk.sudden_failure import (
    Slides,
    add_sudden_failures,
    find_brink,
    trace_slide,
)


class Parts(NamedTuple):
    """A block of samples."""

    #: Histories end to end, part by part and crack by crack, and where each begins. With no
    #: `starts`, one master history, which a crack enters at its size.
    nodes: Floats
    starts: Ints
    #: (cracks, samples)
    sizes: Floats
    #: (3, samples): the first three fields of `Part`.
    traits: Floats
    critical_size: float


class _Sample(NamedTuple):
    crack: int
    number: int
    part: Part
    #: The history's flights at the crack's birth.
    entry: float


@inline
def _part(parts: Parts, i: int) -> Part:
    return Part(parts.traits[0, i], parts.traits[1, i], parts.traits[2, i], parts.critical_size)


@inline
def _start(parts: Parts, i: int, crack: int) -> tuple[int, float, int]:
    if parts.starts.size:
        history = i * parts.sizes.shape[0] + crack
        return parts.starts[history], 0.0, parts.starts[history + 1]
    node, share = enter(parts.nodes, parts.sizes[crack, i])
    return node, share, parts.nodes.shape[1]


@inline
def _longest(parts: Parts) -> int:
    longest = parts.nodes.shape[1] if parts.starts.size == 0 else 2
    for history in range(parts.starts.size - 1):
        longest = max(longest, parts.starts[history + 1] - parts.starts[history])
    return longest


@kernel
def risk_of_parts(
    parts: Parts, slides: Slides, question: Question, peak: Peak, schedule: Schedule
) -> Floats:
    """For each part: its values at each output flight; the same without inspections, if there are
    any; and the chance that it survives to each inspection and a crack is found there."""
    cracks, count = parts.sizes.shape
    inspections = schedule.times.size
    steered = 1 + schedule.pods.shape[0] if cracks > 1 else 1
    values = np.empty(
        (2 if inspections else 1, question.flights.size, FAILING + question.widths.size)
    )
    rows, flat = np.empty((count, values.size + inspections)), values.ravel()
    path, births = np.empty((PATH_ROWS, _longest(parts))), np.empty((2, inspections + 1))
    for i in range(count):
        _clear(flat)
        _clear(births[BORN])
        _clear(births[BORN_ALIVE])
        births[BORN, 0] = births[BORN_ALIVE, 0] = 1.0
        # A steered repair needs all the births, so the cracks that only pass them on go before it.
        for turn in range(cracks):
            passing = turn <= cracks - steered
            which = (turn and turn + steered - 1) if passing else turn - cracks + steered
            reach, floor = horizon(question), peak.harmless
            if which >= steered:
                reach, floor = schedule.times[-1] - birth_time(schedule, turn) + 1.0, peak.slight
            start, part = _start(parts, i, which), _part(parts, i)
            crack = trace(path, parts.nodes, start, part, peak, floor, reach)
            if passing:
                pass_on(births, turn, path, crack, peak, schedule)
            if which < steered:
                sample = _Sample(which, i, part, between(parts.nodes[FLIGHTS], start[0], start[1]))
                _add(
                    values,
                    question,
                    births,
                    path,
                    crack,
                    sample,
                    parts.nodes,
                    slides,
                    peak,
                    schedule,
                )
        _finish(values, flat, births, rows[i])
    return rows


@inline
def _clear(values: Floats) -> None:
    for i in range(values.size):
        values[i] = 0.0


@inline
def _finish(values: Floats, flat: Floats, births: Floats, row: Floats) -> None:
    for scenario in range(values.shape[0]):
        for output in range(values.shape[1]):
            values[scenario, output, SURVIVED] = 1.0 - values[scenario, output, FAILED]
    for column in range(flat.size):
        row[column] = flat[column]
    for inspection in range(births.shape[1] - 1):
        row[flat.size + inspection] = births[BORN_ALIVE, inspection + 1]


@inline
def _add(
    values: Floats,
    question: Question,
    births: Floats,
    path: Floats,
    crack: Crack,
    sample: _Sample,
    nodes: Floats,
    slides: Slides,
    peak: Peak,
    schedule: Schedule,
) -> None:
    """Add the risk of a steered crack: the part's own, or that left by every repair of a method."""
    method, which, reach = sample.crack - 1, (sample.crack, sample.number), horizon(question)
    slid = slides.ceilings.size > 0 and slides.ceilings[which] > 0.0
    brink = find_brink(slides, sample.part) if slid else -math.inf
    age = min((brink - sample.entry) / sample.part.speed, crack.wall)
    age = age if age > 0.0 else -1.0
    # All flaws smaller than the history's first enter there: one place, which needs no slab.
    split = age if sample.entry > nodes[FLIGHTS, 0] else -1.0
    if crack.quiet <= reach:
        for birth in range(schedule.times.size + 1 if method >= 0 else 1):
            if method == (schedule.methods[birth - 1] if birth else -1):
                add_risk(values, question, births, birth, path, crack, peak, schedule, split)
    if age < 0.0:
        return
    span = sample.entry, brink
    crack, slide = trace_slide(path, crack, nodes, slides, which, sample.part, peak, span, reach)
    if slide.failure < math.inf:
        sizes = slides.distributions[slides.starts[method + 1] : slides.starts[method + 2]]
        add_sudden_failures(
            values, question, births, method, path, crack, peak, schedule, slide, sizes
        )


@kernel
def states_of_parts(parts: Parts, peak: Peak, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """The size and the residual strength (samples, ages) of each part's own crack, the strength
    being 0 past its end, and the age at which `peak` is certain to break it."""
    count = parts.sizes.shape[1]
    sizes, strengths = np.empty((count, ages.size)), np.zeros((count, ages.size))
    path, walls = np.empty((PATH_ROWS, _longest(parts))), np.empty(count)
    for i in range(count):
        start, part = _start(parts, i, 0), _part(parts, i)
        crack = trace(path, parts.nodes, start, part, peak, peak.fatal, ages[-1])
        walls[i] = crack.wall
        for k in range(ages.size):
            sizes[i, k] = size_at(path, crack, ages[k])
            if ages[k] < crack.end:
                strengths[i, k] = 1.0 / severity_at(path, crack, ages[k])
    return sizes, strengths, walls
