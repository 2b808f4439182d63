"""The risk of each airplane in a block of samples, and the probability of its record."""

import numpy as np

from pisa_hpc.kernels.jit import Floats, kernel, routine
from pisa_hpc.kernels.risk.airplane.flights import add_flight_risks, fly
from pisa_hpc.kernels.risk.airplane.inspections import RECORD, inspect
from pisa_hpc.kernels.risk.airplane.locations import AtRisk, all_safe
from pisa_hpc.kernels.risk.airplane.state import (
    Airplane,
    Draws,
    State,
    fill,
    forget_failed,
    start_cracks,
    survivors,
)
from pisa_hpc.kernels.risk.airplane.timeline import (
    HAZARD,
    HAZARD_A_FLIGHT_BEFORE,
    INSPECTION,
    NOTES,
    NOW,
    OUTPUT,
    PAST,
    PAUSE,
    Cracks,
    Events,
    note_crack,
)
from pisa_hpc.kernels.risk.part_risk import Parts, longest_history, part_at, start_of
from pisa_hpc.kernels.risk.path import PATH_ROWS, trace
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.kernels.risk.repair_chain import (
    FAILED,
    FAILING,
    INSPECTED,
    SURVIVED,
    OutputFlights,
)


@kernel
def risk_of_airplanes(
    parts: Parts,
    cracks: Cracks,
    events: Events,
    draws: Draws,
    shares: Floats,
    outputs: OutputFlights,
    reach: float,
    peak: Peak,
    is_permanent: bool,
) -> tuple[Floats, Floats]:
    """Each sample's values (scenarios, outputs, values) as in `part_risk`, times the probability
    of its record; and its (events, 4) terms of the record. `parts` has a row for each flaw."""
    (samples, flaws), count, groups = draws.weights.shape, cracks.flaws.size, shares.size
    scenarios = 2 if (events.kinds == INSPECTION).any() else 1
    widths = outputs.widths
    values = np.zeros((samples, scenarios, outputs.flights.size, FAILING + widths.size))
    records = np.zeros((samples, events.times.size, 4))
    notes, ends = np.empty((events.times.size, count, NOTES)), np.empty((count, 2))
    state = State(
        np.empty((2, count)),
        np.empty((count, draws.eta_weights.shape[1])),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty((2, groups)),
        np.empty((2, cracks.locations.max() + 1)),
        np.empty(groups),
    )
    room = np.empty(count), np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64)
    at_risk, safe, path = (
        AtRisk(*room),
        np.empty(groups),
        np.empty((PATH_ROWS, longest_history(parts))),
    )
    for sample in range(samples):
        _note(notes, ends, parts, sample * flaws, cracks, events, path, peak, reach)
        plane = Airplane(
            sample, cracks, events, draws, notes, ends, state, at_risk, shares, safe, is_permanent
        )
        for scenario in range(scenarios):
            inspected = scenario == INSPECTED
            _follow(plane, inspected, widths, values[sample, scenario], records[sample])
    return values, records


@routine
def _note(
    notes: Floats,
    ends: Floats,
    parts: Parts,
    first: int,
    cracks: Cracks,
    events: Events,
    path: Floats,
    peak: Peak,
    reach: float,
) -> None:
    place = 0
    while place < cracks.by_flaw.size:
        flaw = cracks.flaws[cracks.by_flaw[place]]
        start, part = start_of(parts, first + flaw, 0), part_at(parts, first + flaw)
        crack = trace(path, parts.nodes, start, part, peak, peak.harmless, reach)
        while place < cracks.by_flaw.size and cracks.flaws[cracks.by_flaw[place]] == flaw:
            note_crack(notes, ends, cracks.by_flaw[place], cracks, events, path, crack, peak)
            place += 1


@routine
def _follow(
    plane: Airplane, inspected: bool, widths: Floats, values: Floats, records: Floats
) -> None:
    events, state = plane.events, plane.state
    fill(state.repaired, 0.0)
    fill(state.found, 1.0)
    start_cracks(plane, 0, plane.cracks.started[0])
    failed, live, is_new = 0.0, plane.cracks.started[0], True
    for event in range(events.times.size):
        kind, time = events.kinds[event], events.times[event]
        # Of an airplane in service, each flight's risk is wanted only under its programme.
        if kind == OUTPUT and (inspected or is_new):
            row = values[events.numbers[event]]
            failed += fly(plane, event, live, time - 1.0, HAZARD_A_FLIGHT_BEFORE)
            add_flight_risks(row, plane, event, live, widths)
            failed += fly(plane, event, live, time, HAZARD)
            row[SURVIVED] = all_safe(survivors(plane, event, live))
        elif kind != INSPECTION or inspected:
            failed += fly(plane, event, live, time, HAZARD)
        if (kind == OUTPUT or kind == PAUSE) and events.numbers[event] >= 0:
            values[events.numbers[event], FAILED] = failed
        if kind == NOW:
            is_new = False
            failed, records[event, RECORD] = 0.0, all_safe(survivors(plane, event, live))
            forget_failed(state, live)
        elif kind == PAST or (kind == INSPECTION and inspected):
            inspect(plane, event, live, records[event])
            start_cracks(plane, live, plane.cracks.started[event + 1])
            live = plane.cracks.started[event + 1]
