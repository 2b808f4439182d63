"""The chance of a sudden failure in one given flight, integrated over the initial size.

Only a narrow interval of initial sizes reaches certain failure in a given flight, and samples
seldom hit it. On a master history a larger flaw is just an older one, so the interval's ends and
its probability are known. Each sample whose size lies within WINDOW standard deviations below the
interval reports that probability over the density of being there (Eq. R12), which is unbiased. The
same serves for all failures past the onset of rapid failure, where λ is so high that they come
within few flights: their place on the history is drawn.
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
    gradual_hazard,
    severity_at,
    severity_of,
    size_at,
    trace,
)
from pisa_hpc.kernels.risk.peak import Peak, rate_at
from pisa_hpc.kernels.risk.repair_chain import (
    REPAIRED_INTACT,
    OutputFlights,
    add_failing,
    start_time,
)
from pisa_hpc.kernels.tables import row_below

WINDOW = 0.6
#: Further than this many flights from a history's beginning, single flights cannot be told apart.
_REMOTE = 1e12
_TIMING = 0.05  # flights


class FlawShifts(NamedTuple):
    """What Eq. R12 needs of a block's cracks; empty where there is no master history."""

    #: (importance-sampled cracks, samples): the size's normal variable, and the size one WINDOW
    #: above it, or 0 where the size is not random.
    z: Floats
    ceilings: Floats
    #: One a sample, for the place of failure.
    uniforms: Floats
    #: The packed distributions of those sizes, end to end, and where each begins.
    distributions: Floats
    starts: Ints
    #: The master history, with the highest K and net-section stress so far.
    envelope: Floats
    rapid_failure_severity: float
    #: Where Eq. R12 is not used, Eq. R13 averages the failures from this severity on.
    averaged_severity: float
    #: The history's flights at the critical size, or at its end.
    last: float


class FlawShift(NamedTuple):
    """How a sample's crack may be moved along its path."""

    #: The standard normal variable of its size.
    z: float
    #: The ages at which the history begins (not positive), and at which it has the size z + WINDOW.
    earliest: float
    latest: float
    rapid_failure_onset: float
    #: The age of its failure, given that it reaches the onset of rapid failure.
    failure: float


@routine
def find_rapid_failure_onset(shifts: FlawShifts, part: Part) -> float:
    """The history's flights at the onset of rapid failure, or minus infinity if none is of use."""
    envelope, level = shifts.envelope, shifts.rapid_failure_severity
    node, width = 0, envelope.shape[1] - 1
    while width > 1:
        half = width >> 1
        node += half if severity_of(envelope, node + half, part) < level else 0
        width -= half
    low, high = severity_of(envelope, node, part), severity_of(envelope, node + 1, part)
    share = 1.0 if high <= level else (level - low) / (high - low)
    onset = min(between(envelope[FLIGHTS], node, share), shifts.last)
    return onset if low < level and abs(onset) < _REMOTE * part.speed else -math.inf


@inline
def trace_shift(
    path: Floats,
    crack: Crack,
    nodes: Floats,
    shifts: FlawShifts,
    which: tuple[int, int],
    part: Part,
    peak: Peak,
    span: tuple[float, float],
    horizon: float,
) -> tuple[Crack, FlawShift]:
    """Trace the stretch of history to which the flaw of (crack, sample) `which` can be shifted.

    `span` is the history's flights at the crack's entry and at the onset of rapid failure. With no
    such stretch, the shift's failure is infinite.
    """
    flights = nodes[FLIGHTS]
    beginning = max(span[0], span[1] - horizon * part.speed)
    node, share = enter(nodes, shifts.ceilings[which])
    latest = (min(between(flights, node, share), span[1]) - beginning) / part.speed
    if latest < 0.0:
        return crack, FlawShift(0.0, 0.0, 0.0, 0.0, math.inf)
    if crack.certain_failure > horizon:  # Otherwise the path at hand goes far enough.
        node = row_below(flights, beginning)
        share = (beginning - flights[node]) / (flights[node + 1] - flights[node])
        start = node, share, flights.size
        crack = trace(path, nodes, start, part, peak, peak.harmless, latest + horizon)
    onset = min((span[1] - beginning) / part.speed, crack.certain_failure)
    failure = _failure_age(path, crack, peak, onset, shifts.uniforms[which[1]])
    return crack, FlawShift(
        shifts.z[which], (flights[0] - beginning) / part.speed, latest, onset, failure
    )


@routine
def _failure_age(path: Floats, crack: Crack, peak: Peak, onset: float, uniform: float) -> float:
    """Draw the age of failure of a crack that has reached `onset`; infinite beyond its path."""
    if onset >= crack.certain_failure:
        return crack.certain_failure
    fatal = gradual_hazard(path, crack, peak, onset) - math.log(uniform)
    early, late = onset, min(crack.certain_failure, path[AGE, crack.nodes - 1] - 0.5, _REMOTE)
    if gradual_hazard(path, crack, peak, late) < fatal:
        return crack.certain_failure
    age = min(early + 1.0 / max(rate_at(peak, severity_at(path, crack, early)), 1e-9), late)
    while late - early > _TIMING:  # Newton's method on the logarithm, kept within its bracket.
        hazard = gradual_hazard(path, crack, peak, age)
        early, late = (age, late) if hazard < fatal else (early, age)
        rate = rate_at(peak, severity_at(path, crack, age + 0.5))
        step = math.log(fatal / hazard) * hazard / rate
        if abs(step) < _TIMING:
            return min(max(age + step, early), late)
        age = age + step if early < age + step < late else 0.5 * (early + late)
    return age


@inline
def _size_interval(
    size_distribution: Floats, smallest: float, largest: float
) -> tuple[float, float]:
    """P of Eq. R12: the probability between two sizes, and z at its middle."""
    below_low, above_low = tails(size_distribution, smallest)
    below_high, above_high = tails(size_distribution, largest)
    if above_low < 0.5:
        return above_low - above_high, -ndtri(0.5 * (above_low + above_high))
    return below_high - below_low, ndtri(0.5 * (below_low + below_high))


@inline
def _weight(
    path: Floats, crack: Crack, peak: Peak, shift: FlawShift, size_distribution: Floats, age: float
) -> float:
    """Eq. R12, times the chance of surviving to the onset of rapid failure."""
    low, high = shift.failure - age, min(shift.failure - age + 1.0, shift.rapid_failure_onset)
    if high <= max(low, 0.0) or low > shift.latest:
        return 0.0
    smallest = size_at(path, crack, max(low, shift.earliest))
    probability, z = _size_interval(size_distribution, smallest, size_at(path, crack, high))
    if not shift.z <= z < shift.z + WINDOW:
        return 0.0
    hazard = gradual_hazard(path, crack, peak, shift.rapid_failure_onset)
    hazard -= gradual_hazard(path, crack, peak, max(0.5 * (low + high), 0.0))
    return probability * math.sqrt(2.0 * math.pi) / WINDOW * math.exp(0.5 * shift.z**2 - hazard)


@routine
def add_sudden_failures(
    values: Floats,
    outputs: OutputFlights,
    repairs: Floats,
    method: int,
    path: Floats,
    crack: Crack,
    peak: Peak,
    schedule: Schedule,
    shift: FlawShift,
    size_distribution: Floats,
) -> None:
    """Add to FAILING for every repair by `method`; method -1 is the part's own crack."""
    widths, passed = (0, outputs.widths.size), 0
    for output in range(outputs.flights.size):
        flight = outputs.flights[output]
        while passed < schedule.times.size and schedule.times[passed] < flight:
            passed += 1
        # Whenever it started, the crack fails at the same place, so it had the same sizes before.
        missed, looked = 1.0, passed
        for origin in range(passed if method >= 0 else 0, 0 if method >= 0 else -1, -1):
            if origin and schedule.methods[origin - 1] != method:
                continue
            age = float(flight - start_time(schedule, origin))
            chance = _weight(path, crack, peak, shift, size_distribution, age)
            if chance == 0.0:
                continue
            while looked > origin:
                looked -= 1
                then = shift.failure - (flight - 0.5 - schedule.times[looked])
                missed *= outcomes_at(schedule, looked, size_at(path, crack, then))[1]
            add_failing(
                values, origin, output, widths, repairs[REPAIRED_INTACT, origin] * missed, chance
            )
