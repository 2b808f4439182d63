"""One airplane's risk and record, as a function of standard normal variables."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.airplanes.flaws import Locations, Numbers
from pisa_hpc.damage_tolerance.airplanes.layout import Layout, Programme, lay_out
from pisa_hpc.damage_tolerance.airplanes.skips import draw_skips
from pisa_hpc.damage_tolerance.airplanes.structure import Record, Structure
from pisa_hpc.damage_tolerance.population import Master
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.airplane.risk import risk_of_airplanes
from pisa_hpc.kernels.risk.airplane.state import Draws
from pisa_hpc.kernels.risk.airplane.timeline import INSPECTION, OUTPUT, PAUSE, Events
from pisa_hpc.kernels.risk.part_risk import Parts
from pisa_hpc.kernels.risk.repair_chain import INSPECTED, OutputFlights
from pisa_hpc.sampling import lattice

#: The lattice of η. A miss that persists through many inspections lies far out.
_ETA_NODES, _ETA_CENTRE, _ETA_SPAN = 14, 1.5, (-4.0, 7.5)
#: The flaws whose parts are held at once: on a master curve, and with a history each.
_FLAWS_AT_ONCE, _HISTORIES_AT_ONCE = 30_000, 1000


class Samples(NamedTuple):
    """What `risk_of_airplanes` gives, and the inputs (samples, slots) of the first location."""

    values: Floats
    records: Floats
    inputs: Floats


@dataclass(frozen=True)
class Airplane:
    structure: Structure
    record: Record
    programme: Programme
    outputs: OutputFlights
    seed: int
    #: The output flights whose own risk is wanted beside the cumulative one.
    checked: Ints

    @cached_property
    def layout(self) -> Layout:
        flights = self.outputs.flights
        kinds = np.where(np.isin(flights, self.checked), OUTPUT, PAUSE)
        return lay_out(self.structure, self.record, self.programme, np.array([flights, kinds]))

    @cached_property
    def flaws(self) -> int:
        return sum(len(flaws.locations) * flaws.nodes for flaws in self.layout.flaw_sets)

    @property
    def seconds(self) -> float:
        """The rough cost of a sample."""
        notes = self.layout.cracks.flaws.size * self.layout.events.times.size
        growth = self.flaws * (self.structure.population.growth.seconds + 2e-7)
        return growth + 3e-8 * notes * (1 + 3 * self.structure.methods.persistences.any())

    @property
    def reach(self) -> float:
        """The age up to which a crack's history is needed."""
        return self.layout.events.times[-1] * (1.0 + self.outputs.widths[-1]) + 1.0

    def batches(self, count: int) -> list[slice]:
        on_master = isinstance(self.structure.population.growth, Master)
        step = max((_FLAWS_AT_ONCE if on_master else _HISTORIES_AT_ONCE) // self.flaws, 1)
        return [slice(start, start + step) for start in range(0, max(count, 1), step)]

    def sample(self, z: Floats, first: int) -> Samples:
        """The samples numbered from `first`, at the points `z` (variables, samples)."""
        batches = [self._batch(z[:, k], first + k.start) for k in self.batches(z.shape[1])]
        return Samples(*map(np.concatenate, zip(*batches, strict=True)))

    def _batch(self, z: Floats, first: int) -> Samples:
        locations = self.locations(z, first)
        values, records = self.follow(*locations.flaws(self.reach), z, first, self.layout.events)
        return Samples(values, records, locations.inputs[:, 0])

    def locations(self, z: Floats, first: int) -> Locations:
        numbers = Numbers(self.seed, streams.LOCATIONS, first, first + z.shape[1])
        return Locations(self.structure, self.record, self.layout, z, numbers)

    def follow(
        self, parts: Parts, weights: Floats, z: Floats, first: int, events: Events
    ) -> tuple[Floats, Floats]:
        """The values and records of samples whose flaws are `parts`, with those probabilities."""
        structure, layout = self.structure, self.layout
        numbers = Numbers(self.seed, streams.EVENTS, first, first + z.shape[1])
        draws, skip_weights = self._draws(weights, z, numbers)
        values, records = risk_of_airplanes(
            parts,
            layout.cracks,
            events,
            draws,
            layout.shares,
            self.outputs,
            self.reach,
            structure.peak,
            not structure.methods.repairs,
        )
        values[:, INSPECTED] *= skip_weights[:, None, None]
        records[:, layout.of_kind(INSPECTION)] *= skip_weights[:, None, None]
        return values, records

    def _draws(self, weights: Floats, z: Floats, numbers: Numbers) -> tuple[Draws, Floats]:
        structure, layout, count = self.structure, self.layout, z.shape[1]
        etas, eta_weights = self._etas(numbers)
        groups, events = layout.shares.size, layout.events.times.size
        ranks = numbers.uniforms(groups) if structure.own else np.zeros((count, groups))
        thresholds = np.zeros((0, 0, 0))
        if structure.draws_peaks:
            thresholds = -np.log(numbers.uniforms(events, 2))
        held, skip_weights = np.tile(layout.probabilities, (count, 1)), np.ones(count)
        if structure.draws_skips:
            held, skip_weights = draw_skips(layout.probabilities, numbers.uniforms(events), z[-2:])
        return Draws(weights, held, thresholds, etas, eta_weights, ranks), skip_weights

    def _etas(self, numbers: Numbers) -> tuple[Floats, Floats]:
        """Every combination of the nodes of the methods whose misses persist."""
        persistences = self.structure.methods.persistences
        persisting = np.flatnonzero(persistences)
        shifts = numbers.uniforms(persisting.size)
        z, weights = lattice.whole_line(shifts, _ETA_NODES, _ETA_CENTRE, _ETA_SPAN)
        nodes = np.array(list(itertools.product(range(_ETA_NODES), repeat=persisting.size)), int)
        etas, each = np.zeros((len(z), len(nodes), persistences.size)), np.arange(persisting.size)
        etas[:, :, persisting] = z[:, each, nodes]
        return etas, np.ascontiguousarray(weights[:, each, nodes].prod(axis=2))
