"""An airplane's events, its cracks, and what each crack comes to at each event."""

import math
from typing import NamedTuple

from pisa_hpc.kernels.jit import Floats, Ints, inline, routine
from pisa_hpc.kernels.pod import outcomes
from pisa_hpc.kernels.risk.path import Crack, gradual_hazard, single_flight_risk, size_at
from pisa_hpc.kernels.risk.peak import Peak

#: The kinds of event, in the order that they take after one flight. `PAUSE` ends a stretch of
#: flights, and with a number is an output of the cumulative risk alone. `PAST` is an inspection
#: whose findings are known, and `NOW` the airplane's present age.
OUTPUT, PAUSE, PAST, NOW, INSPECTION = range(5)

# What is noted of a crack at an event. The cumulative hazard is that of peak stresses alone.
HAZARD, NOTES = 0, 4
HAZARD_A_FLIGHT_BEFORE, FLIGHT_RISK = 1, 2  # at an output
FOUND, MISSED, AS_MEASURED = 1, 2, 3  # at an inspection
# What is noted of it once: the flight of certain failure, and the cumulative hazard until then.
FAILURE, HAZARD_AT_FAILURE = range(2)


class Events(NamedTuple):
    times: Floats
    kinds: Ints
    #: The number of an output, or the method of an inspection.
    numbers: Ints
    #: (events, groups): the size measured at a group's location, or 0 where nothing was found.
    measured: Floats
    size_ln_sd: float
    #: (events + 1, groups): each group's locations before each event, and after the last.
    counts: Floats
    #: By method: its packed POD curve, and how much of a miss persists.
    pods: Floats
    persistences: Floats


class Cracks(NamedTuple):
    """Every crack that a location may have, in the order of their starts."""

    #: The flaw that it starts from. Repairs at different inspections may leave the same one.
    flaws: Ints
    #: Its location's own inputs, other than the flaw, and its group.
    locations: Ints
    groups: Ints
    starts: Floats
    #: (events + 1): how many have started before each event, and after the last.
    started: Ints
    #: The cracks in the order of their flaws.
    by_flaw: Ints


@routine
def note_crack(
    notes: Floats,
    ends: Floats,
    i: int,
    cracks: Cracks,
    events: Events,
    path: Floats,
    crack: Crack,
    peak: Peak,
) -> None:
    """Fill crack i's entries of `notes` (events, cracks, NOTES) and of `ends` (cracks, 2)."""
    start, gradual = cracks.starts[i], crack.risk_onset < crack.certain_failure
    ends[i, FAILURE], ends[i, HAZARD_AT_FAILURE] = start + crack.certain_failure, 0.0
    if gradual and crack.certain_failure < math.inf:
        ends[i, HAZARD_AT_FAILURE] = gradual_hazard(path, crack, peak, crack.certain_failure)
    for event in range(events.times.size):
        if i >= cracks.started[event]:
            continue
        age, kind, note = events.times[event] - start, events.kinds[event], notes[event, i]
        note[HAZARD] = gradual_hazard(path, crack, peak, age) if gradual else 0.0
        if kind == OUTPUT:
            earlier = gradual_hazard(path, crack, peak, age - 1.0) if gradual else 0.0
            at_risk = age >= crack.risk_onset
            note[HAZARD_A_FLIGHT_BEFORE] = earlier
            note[FLIGHT_RISK] = single_flight_risk(path, crack, peak, age) if at_risk else 0.0
        elif kind == PAST or kind == INSPECTION:
            size = size_at(path, crack, age)
            note[FOUND], note[MISSED] = outcomes(events.pods[events.numbers[event]], size)
            measured = events.measured[event, cracks.groups[i]]
            note[AS_MEASURED] = _density(measured, size, events.size_ln_sd) if measured else 0.0


@inline
def _density(measured: float, size: float, ln_sd: float) -> float:
    """That of the logarithm of the measured size, given the true one."""
    z = math.log(measured / size) / ln_sd
    return math.exp(-0.5 * z * z) / (ln_sd * math.sqrt(2.0 * math.pi))
