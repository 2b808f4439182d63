"""The chance of a sudden failure in one given flight, integrated over the initial size.

Only a thin slab of initial sizes reaches the wall in a given flight, and samples seldom hit it. On
a master history a larger flaw is just an older one, so the slab's ends and its probability are
known. Each sample whose size lies within WINDOW standard deviations below the slab reports that
probability over the density of being there, which is unbiased. The same serves for all failures
past the brink, where λ is so high that they come within few flights: their place is drawn.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.crack_growth.history import FLIGHTS
from pisa_hpc.kernels.distributions import tails
from pisa_hpc.kernels.inspection import Schedule, outcomes_at
from pisa_hpc.kernels.jit import Floats, Ints, inline, routine
from pisa_hpc.kernels.normal import ndtri
from pisa_hpc.kernels.risk.path import (
    AGE,
    Crack,
    Part,
    between,
    enter,
    gradual_exposure,
    severity_at,
    severity_of,
    size_at,
    trace,
)
from pisa_hpc.kernels.risk.peak import Peak, rate_at
from pisa_hpc.kernels.risk.repair_chain import BORN_ALIVE, Question, add_failing, birth_time
from pisa_hpc.kernels.tables import row_below

WINDOW = 0.6
#: Further than this many flights from a history's origin, single flights cannot be told apart.
_REMOTE = 1e12
_TIMING = 0.05  # flights


class Slides(NamedTuple):
    """What the slabs of a block's steered cracks need; empty where there is no master history."""

    #: (steered cracks, samples): the size's normal variable, and the size one WINDOW above it, or 0
    #: where the size is not random.
    z: Floats
    ceilings: Floats
    #: One a sample, for the place of failure.
    uniforms: Floats
    #: The packed distributions of those sizes, end to end, and where each begins.
    distributions: Floats
    starts: Ints
    #: The master history, with the highest K and net-section stress so far.
    envelope: Floats
    brink_severity: float
    #: The history's flights at the critical size, or at its end.
    last: float


class Slide(NamedTuple):
    """How a sample's crack may be moved along its path."""

    #: The standard normal variable of its size.
    z: float
    #: The ages at which the history begins (not positive), and at which it has the size z + WINDOW.
    earliest: float
    latest: float
    brink: float
    #: The age of its failure, given that it reaches the brink.
    failure: float


@routine
def find_brink(slides: Slides, part: Part) -> float:
    """The history's flights at this part's brink, or minus infinity if it has none of use."""
    envelope, level = slides.envelope, slides.brink_severity
    node, width = 0, envelope.shape[1] - 1
    while width > 1:
        half = width >> 1
        node += half if severity_of(envelope, node + half, part) < level else 0
        width -= half
    low, high = severity_of(envelope, node, part), severity_of(envelope, node + 1, part)
    share = 1.0 if high <= level else (level - low) / (high - low)
    brink = min(between(envelope[FLIGHTS], node, share), slides.last)
    return brink if low < level and abs(brink) < _REMOTE * part.speed else -math.inf


@inline
def trace_slide(
    path: Floats,
    crack: Crack,
    nodes: Floats,
    slides: Slides,
    which: tuple[int, int],
    part: Part,
    peak: Peak,
    span: tuple[float, float],
    horizon: float,
) -> tuple[Crack, Slide]:
    """Trace the stretch of history in which the slabs of (crack, sample) `which` can lie.

    `span` is the history's flights at the crack's entry and at its brink. With no such stretch,
    the slide's failure is infinite.
    """
    flights = nodes[FLIGHTS]
    origin = max(span[0], span[1] - horizon * part.speed)
    node, share = enter(nodes, slides.ceilings[which])
    latest = (min(between(flights, node, share), span[1]) - origin) / part.speed
    if latest < 0.0:
        return crack, Slide(0.0, 0.0, 0.0, 0.0, math.inf)
    if crack.wall > horizon:  # Otherwise the path at hand goes far enough.
        node = row_below(flights, origin)
        share = (origin - flights[node]) / (flights[node + 1] - flights[node])
        start = node, share, flights.size
        crack = trace(path, nodes, start, part, peak, peak.harmless, latest + horizon)
    brink = min((span[1] - origin) / part.speed, crack.wall)
    failure = _failure_age(path, crack, peak, brink, slides.uniforms[which[1]])
    return crack, Slide(slides.z[which], (flights[0] - origin) / part.speed, latest, brink, failure)


@routine
def _failure_age(path: Floats, crack: Crack, peak: Peak, brink: float, uniform: float) -> float:
    """Draw the age of failure of a crack that has reached `brink`; infinite beyond its path."""
    if brink >= crack.wall:
        return crack.wall
    fatal = gradual_exposure(path, crack, peak, brink) - math.log(uniform)
    early, late = brink, min(crack.wall, path[AGE, crack.nodes - 1] - 0.5, _REMOTE)
    if gradual_exposure(path, crack, peak, late) < fatal:
        return crack.wall
    age = min(early + 1.0 / max(rate_at(peak, severity_at(path, crack, early)), 1e-9), late)
    while late - early > _TIMING:  # Newton's method on the logarithm, kept within its bracket.
        exposed = gradual_exposure(path, crack, peak, age)
        early, late = (age, late) if exposed < fatal else (early, age)
        rate = rate_at(peak, severity_at(path, crack, age + 0.5))
        step = math.log(fatal / exposed) * exposed / rate
        if abs(step) < _TIMING:
            return min(max(age + step, early), late)
        age = age + step if early < age + step < late else 0.5 * (early + late)
    return age


@inline
def _slab(size_distribution: Floats, smallest: float, largest: float) -> tuple[float, float]:
    """The probability between two sizes, and the standard normal variable at its middle."""
    below_low, above_low = tails(size_distribution, smallest)
    below_high, above_high = tails(size_distribution, largest)
    if above_low < 0.5:
        return above_low - above_high, -ndtri(0.5 * (above_low + above_high))
    return below_high - below_low, ndtri(0.5 * (below_low + below_high))


@inline
def _weight(
    path: Floats, crack: Crack, peak: Peak, slide: Slide, size_distribution: Floats, age: float
) -> float:
    """The chance of a size that survives to the brink and fails at `age`, for this sample."""
    low, high = slide.failure - age, min(slide.failure - age + 1.0, slide.brink)
    if high <= max(low, 0.0) or low > slide.latest:
        return 0.0
    smallest = size_at(path, crack, max(low, slide.earliest))
    probability, z = _slab(size_distribution, smallest, size_at(path, crack, high))
    if not slide.z <= z < slide.z + WINDOW:
        return 0.0
    exposed = gradual_exposure(path, crack, peak, slide.brink)
    exposed -= gradual_exposure(path, crack, peak, max(0.5 * (low + high), 0.0))
    return probability * math.sqrt(2.0 * math.pi) / WINDOW * math.exp(0.5 * slide.z**2 - exposed)


@routine
def add_sudden_failures(
    values: Floats,
    question: Question,
    births: Floats,
    method: int,
    path: Floats,
    crack: Crack,
    peak: Peak,
    schedule: Schedule,
    slide: Slide,
    size_distribution: Floats,
) -> None:
    """Add to FAILING for every repair by `method`; method -1 is the part's own crack."""
    widths, passed = (0, question.widths.size), 0
    for output in range(question.flights.size):
        flight = question.flights[output]
        while passed < schedule.times.size and schedule.times[passed] < flight:
            passed += 1
        # Whenever it was born, the crack fails at the same place, so it had the same sizes before.
        missed, looked = 1.0, passed
        for birth in range(passed if method >= 0 else 0, 0 if method >= 0 else -1, -1):
            if birth and schedule.methods[birth - 1] != method:
                continue
            age = float(flight - birth_time(schedule, birth))
            chance = _weight(path, crack, peak, slide, size_distribution, age)
            if chance == 0.0:
                continue
            while looked > birth:
                looked -= 1
                then = slide.failure - (flight - 0.5 - schedule.times[looked])
                missed *= outcomes_at(schedule, looked, size_at(path, crack, then))[1]
            add_failing(values, birth, output, widths, births[BORN_ALIVE, birth] * missed, chance)
