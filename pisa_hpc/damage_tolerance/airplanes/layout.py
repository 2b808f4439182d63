"""An airplane's events in time order, and the cracks that are followed through them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.structure import Record, Structure
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.distributions import CONSTANT, KIND
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.airplane.timeline import (
    INSPECTION,
    NOW,
    PAST,
    PAUSE,
    Cracks,
    Events,
)

#: The nodes of a flaw's lattice at one location, and of a flaw that grew to a measured size.
_NODES, _MEASURED_NODES = 24, 16
#: Those of the initial flaw and of a repair's, where the sum is raised to a power: scatter in it
#: would then become a bias.
_MANY_NODES = (64, 48)
#: The draws of its own inputs for a location that had a find.
_FOUND_DRAWS = 4
#: Which location is the worst may change with time, so a long stretch of flights is cut up.
_STRETCHES = 6
_MOST_NOTES = 4_000_000


class Programme(NamedTuple):
    """An airplane's future inspections, in order."""

    times: Ints
    methods: Ints
    probabilities: Floats


class FlawSet(NamedTuple):
    """`nodes` flaws for each of some locations."""

    locations: range
    nodes: int
    #: A lattice over all sizes or over those that can have been measured; or plain draws.
    kind: Literal["lattice", "measured", "drawn"]
    #: The method whose repair leaves them; None for initial flaws.
    method: int | None
    #: The events that start them; none for initial flaws.
    events: tuple[int, ...] = ()


@dataclass(frozen=True)
class Layout:
    """Location 0 stands for all that had no find. If locations have inputs of their own, the others
    without a find follow it. Last come the locations that had a find."""

    events: Events
    cracks: Cracks
    flaw_sets: tuple[FlawSet, ...]
    #: By location, its group; by group, its `Groups.shares`.
    groups: Ints
    shares: Floats
    first_found: int
    #: By event, the chance that an inspection takes place.
    probabilities: Floats

    def of_kind(self, kind: int) -> Ints:
        return np.flatnonzero(self.events.kinds == kind)


def lay_out(structure: Structure, record: Record, programme: Programme, outputs: Ints) -> Layout:
    """`outputs` has a row of flights, and a row that makes each an OUTPUT or only a PAUSE."""
    times, kinds, numbers, probabilities = _timeline(structure, record, programme, outputs)
    finds, draws = record.measured.shape[1], _FOUND_DRAWS if structure.own else 1
    first_found = structure.count if structure.own else 1
    groups = np.append(np.arange(first_found), first_found + np.arange(finds).repeat(draws))
    measured = np.zeros((times.size, first_found + finds))
    measured[kinds == PAST, first_found:] = record.measured
    methods = structure.methods
    events = Events(
        times,
        kinds,
        numbers,
        measured,
        methods.size_ln_sd,
        _counts(structure, measured[:, first_found:]),
        methods.pods,
        methods.persistences,
    )
    shares = np.ones(first_found + finds)
    if structure.own:
        shares[0], shares[1:first_found] = structure.count - finds, 0.0
    sets = tuple(_flaw_sets(structure, events, first_found, draws))
    cracks = _cracks(sets, times, groups)
    return Layout(events, cracks, sets, groups, shares, first_found, probabilities)


def _timeline(
    structure: Structure, record: Record, programme: Programme, outputs: Ints
) -> tuple[Floats, Ints, Ints, Floats]:
    """The times, kinds, numbers and probabilities of the events."""
    rows = [(time, kind, k, 1.0) for k, (time, kind) in enumerate(outputs.T)]
    rows += [(t, PAST, method, 1.0) for t, method in zip(record.times, record.methods, strict=True)]
    rows += [(t, INSPECTION, method, p) for t, method, p in zip(*programme, strict=True)]
    rows += [(record.flights, NOW, 0, 1.0)] * record.in_service
    if structure.draws_peaks:
        last = max(row[0] for row in rows)
        rows += [(last * k // _STRETCHES, PAUSE, -1, 1.0) for k in range(1, _STRETCHES)]
    rows.sort(key=lambda row: row[:2])
    times, kinds, numbers, probabilities = np.array(rows, float).T.copy()
    return times, kinds.astype(np.int64), numbers.astype(np.int64), probabilities


def _counts(structure: Structure, measured: Floats) -> Floats:
    """A location leaves those without a find at its first."""
    found = np.vstack([np.zeros(measured.shape[1]), np.cumsum(measured, axis=0) > 0])
    without = structure.count - found.sum(axis=1, keepdims=True)
    return np.hstack([np.arange(structure.count) < without if structure.own else without, found])


def _flaw_sets(structure: Structure, events: Events, first_found: int, draws: int) -> list[FlawSet]:
    future = np.flatnonzero(events.kinds == INSPECTION).tolist()
    is_many = structure.count > 1 and not structure.own
    nodes, repair_nodes = _MANY_NODES if is_many else (_NODES, _NODES)
    sets = [FlawSet(range(1), nodes if structure.flaw else 1, "lattice", None)]
    sets += _repair_lattices(structure, events, range(1), future, repair_nodes)
    if plain := range(1, first_found):
        sets.append(FlawSet(plain, 1, "drawn", None))
        repaired = future if structure.methods.repairs else []
        sets += [FlawSet(plain, 1, "drawn", events.numbers[k], (k,)) for k in repaired]
    for k, measured in enumerate(events.measured.T[first_found:]):
        found = range(first_found + k * draws, first_found + (k + 1) * draws)
        sets.append(FlawSet(found, _MEASURED_NODES if structure.flaw else 1, "measured", None))
        starts = [*np.flatnonzero(measured).tolist(), *future]
        sets += _repair_lattices(structure, events, found, starts, _NODES)
    return sets


def _repair_lattices(
    structure: Structure, events: Events, locations: range, starts: list[int], nodes: int
) -> list[FlawSet]:
    return [
        FlawSet(locations, 1 if repair[KIND] == CONSTANT else nodes, "lattice", method, own)
        for method, repair in enumerate(structure.methods.repairs)
        if (own := tuple(k for k in starts if events.numbers[k] == method))
    ]


def _cracks(sets: tuple[FlawSet, ...], times: Floats, groups: Ints) -> Cracks:
    count = sum(len(s.locations) * s.nodes * max(len(s.events), 1) for s in sets)
    if count * times.size > _MOST_NOTES:
        raise InputError(
            f"an airplane has {count:,} possible cracks and {times.size:,} inspections and output "
            "flights, which is too many: use fewer of those, share more inputs between the "
            "locations, or set risk.permanent_repair"
        )
    columns, first = [], 0
    for flaws in sets:
        locations = np.repeat(flaws.locations, flaws.nodes)
        for event in flaws.events or (-1,):
            starts = np.full(locations.size, event)
            columns.append([first + np.arange(locations.size), locations, starts])
        first += locations.size
    rows = np.hstack(columns)
    flaw, location, event = rows[:, np.argsort(rows[2], kind="stable")].copy(order="C")
    started = np.searchsorted(event, np.arange(times.size + 1))
    ages = np.where(event < 0, 0.0, times[event])
    return Cracks(flaw, location, groups[location], ages, started, np.argsort(flaw, kind="stable"))
