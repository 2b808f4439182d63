"""The work of a fleet's run: sums over each airplane's samples. Worker ranks import this."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.airplanes.airplane import Airplane
from pisa_hpc.damage_tolerance.airplanes.layout import Programme
from pisa_hpc.damage_tolerance.airplanes.structure import Record, Structure
from pisa_hpc.engine.task import Arrays, Block
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.airplane.inspections import FINDS, PAIRS, RECORD
from pisa_hpc.kernels.risk.airplane.timeline import INSPECTION, NOW, PAST
from pisa_hpc.kernels.risk.repair_chain import (
    FAILED,
    FAILING,
    INSPECTED,
    SINGLE_FLIGHT,
    SURVIVED,
    OutputFlights,
)
from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.sampling.sobol_points import shifted
from pisa_hpc.statistics.finite import require_finite

#: An airplane's samples are summed in this many batches, whose scatter gives every error.
BATCHES = 20
#: A sudden failure's chance is averaged over this share of the crack's age on either side.
_WIDTH = 1 / 50
_SAMPLES_AN_AIRPLANE = 2**32
_BLOCK_SECONDS = 0.05
#: These bound the rows that rank 0 gathers. A small fleet has more parts, to serve many ranks.
_MOST_PARTS, _MOST_ITEMS = 256, 8192


class Future(NamedTuple):
    """What lies ahead of an airplane. A flight that it will not fly is left out of `checked`."""

    programme: Programme
    #: Its age after each of the years ahead.
    ages: Ints
    #: The flights whose own risk is wanted.
    checked: Ints


@dataclass(frozen=True)
class InService:
    """One airplane of the fleet."""

    structure: Structure
    record: Record
    future: Future
    seed: int

    @cached_property
    def airplane(self) -> Airplane:
        flights = np.union1d(self.future.ages, self.future.checked)
        outputs = OutputFlights(flights[flights > self.record.flights], np.array([_WIDTH]))
        programme, checked = self.future.programme, self.future.checked
        return Airplane(self.structure, self.record, programme, outputs, self.seed, checked)

    def terms(self, z: Floats, first: int) -> Arrays:
        """Each is times the probability of the airplane's record, and has a row for each sample."""
        values, records, inputs = self.airplane.sample(z, first)
        layout, flights, ages = (
            self.airplane.layout,
            self.airplane.outputs.flights,
            self.future.ages,
        )
        likelihood = records[:, layout.of_kind(NOW)[0], RECORD]
        failed = np.zeros((len(values), 2, flights.size + 1))
        failed[:, :, 1:] = values[..., FAILED][:, [INSPECTED, -1]]
        checked = values[:, INSPECTED, np.searchsorted(flights, self.future.checked)]
        before = self.future.programme.times[:, None] < ages
        return {
            "likelihood": likelihood,
            "failed": failed[:, :, np.searchsorted(flights, ages, "right")],
            "flights": checked[:, :, [SINGLE_FLIGHT, FAILING, SURVIVED]],
            "future_finds": np.einsum(
                "ij,jk->ik", records[:, layout.of_kind(INSPECTION), FINDS], 1.0 * before
            ),
            "past": records[:, layout.of_kind(PAST)][:, :, [RECORD, FINDS, PAIRS]],
            "inputs": inputs[:, [v.slot for v in self.structure.common]] * likelihood[:, None],
        }


@dataclass(frozen=True)
class Guides:
    """The integrand that the proposal is adapted to: a few airplanes' records and risks."""

    revision: ClassVar[str] = ", in service"

    airplanes: tuple[InService, ...]

    @property
    def purposes(self) -> tuple[int, ...]:
        return self.airplanes[0].structure.purposes

    @property
    def block_size(self) -> int:
        return _count_in(sum(each.airplane.seconds for each in self.airplanes))

    @property
    def priorities(self) -> dict[int, float]:
        return dict(enumerate([1.0, 1.0, 1.0, 0.3, 0.3, 0.5] * len(self.airplanes)))

    def evaluate(self, z: Floats, first: int) -> tuple[Floats, Arrays]:
        columns = []
        for terms in (airplane.terms(z, first) for airplane in self.airplanes):
            ends = terms["failed"][:, :, [0, -1]].reshape(z.shape[1], 4)
            columns += [terms["likelihood"], *ends.T, terms["flights"][:, :, 1].sum(axis=1)]
        return np.column_stack(columns), {}


@dataclass(frozen=True)
class FleetTask:
    """An item is one of the `parts` of an airplane's samples, and its rows are sums by batch."""

    label: ClassVar[str] = "Fleet in service"

    structure: Structure
    records: tuple[Record, ...]
    futures: tuple[Future, ...]
    #: By airplane.
    proposals: tuple[Mixture, ...]
    #: Of Sobol points: one dimension for the proposal's component, and one for each variable.
    sequence: Ints
    seed: int
    parts: int
    #: In a part; a multiple of BATCHES.
    samples: int
    block_size: int

    @cached_property
    def _lengths(self) -> dict[str, int]:
        """Rows that differ in length between airplanes are filled up with zeros."""
        return {
            "flights": max(future.checked.size for future in self.futures),
            "past": max(record.times.size for record in self.records),
        }

    def run(self, start: int, stop: int) -> Block:
        if start == stop:
            most = max(range(len(self.records)), key=lambda k: self.records[k].measured.shape[1])
            return Block(
                rows={name: sums[None][:0] for name, sums in self._sums(most, 0, 0).items()}
            )
        sums = [self._sums(*divmod(item, self.parts), self.samples) for item in range(start, stop)]
        return Block(rows={name: np.array([each[name] for each in sums]) for name in sums[0]})

    def _sums(self, number: int, part: int, count: int) -> Arrays:
        airplane = InService(self.structure, self.records[number], self.futures[number], self.seed)
        first = number * _SAMPLES_AN_AIRPLANE + part * self.samples
        z, weights = self._points(number, part, count)
        terms = airplane.terms(z, first)
        terms["squares"], sums = weights * terms["likelihood"] ** 2, {}
        for name, values in terms.items():
            weighted = (values.T * weights).T.reshape(BATCHES, count // BATCHES, *values.shape[1:])
            sums[name] = weighted.sum(axis=1)
        require_finite("an airplane's risk", *sums.values())
        for name, length in self._lengths.items():
            sums[name] = np.pad(sums[name], [(0, 0), (0, length - sums[name].shape[1]), (0, 0)])
        return sums

    def _points(self, number: int, part: int, count: int) -> tuple[Floats, Floats]:
        """Batch by batch, each with a shift of its own; and their weights."""
        from scipy.special import ndtri

        shifts = range(number * BATCHES, (number + 1) * BATCHES)
        places = range(part * count // BATCHES, (part + 1) * count // BATCHES)
        uniforms = shifted(self.sequence, self.seed, streams.SOBOL_SHIFT, shifts, places)
        uniforms, proposal = uniforms.reshape(len(uniforms), count), self.proposals[number]
        proposal.place(z := ndtri(uniforms[1:]), uniforms[0])
        return z, 1.0 / proposal.ratio(z)


def _count_in(seconds: float) -> int:
    return int(np.clip(_BLOCK_SECONDS / seconds, 1, 4096))


def cut_up(samples: int, seconds: float, airplanes: int) -> tuple[int, int, int]:
    """The parts, samples and block size of a task with `samples` of `seconds` for each airplane."""
    rounds = -(-samples // BATCHES)
    most = max(_MOST_PARTS, _MOST_ITEMS // airplanes)
    parts = min(int(np.ceil(samples * seconds / (2 * _BLOCK_SECONDS))), rounds, most)
    each = -(-rounds // parts) * BATCHES
    return parts, each, _count_in(each * seconds)
