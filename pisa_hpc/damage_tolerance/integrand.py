"""A part's risk as a function of standard normal variables. Worker ranks import this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.population import Master, Population
from pisa_hpc.damage_tolerance.repairs import drawn_repairs
from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    INITIAL_SIZE,
    K_PER_STRESS,
    SIZE,
)
from pisa_hpc.kernels.distributions import CONSTANT, FIRST, KIND, TABLE, values_at
from pisa_hpc.kernels.inspection import Schedule
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.normal import draw_normal
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.kernels.risk.by_age import AgeRows, age_rows
from pisa_hpc.kernels.risk.part_risk import Parts, risk_of_parts
from pisa_hpc.kernels.risk.peak import Peak, severity_with_rate
from pisa_hpc.kernels.risk.repair_chain import FAILED, FAILING, INSPECTED, OutputFlights
from pisa_hpc.kernels.risk.sudden_failure import WINDOW, FlawShifts

#: Where Eq. R12 cannot be used, the hazard is averaged over each of these shares of a crack's age.
WIDTHS = (0.0, 1 / 1280, 1 / 320, 1 / 80, 1 / 20, 1 / 5)
_BLOCK_SECONDS, _BLOCK_VALUES = 0.02, 200_000
#: So few are still in the processor's cache when their risk is read from them.
_HISTORIES_AT_ONCE = 512
#: Beyond so many inspections the repairs are drawn in turn: on a master curve, and off it. About
#: the last number of cracks are then grown for them.
_FEW_ON_MASTER, _FEW_INSPECTIONS, _CRACKS_IN_TURN = 12, 3, 3
_NO_REPAIRS = np.zeros((0, 0, 0))


@dataclass(frozen=True)
class Risk:
    """The integrand of `pisa_hpc.sampling.importance`. `columns` tells where its outputs are."""

    population: Population
    peak: Peak
    schedule: Schedule
    flights: Ints
    #: The packed distribution of a new part's flaw.
    initial_size: Floats
    #: Whether a repair leaves a flaw at all.
    repairs_crack: bool
    seed: int
    revision: str = ""
    #: Whether to do without Eq. R12, even where it could be used.
    averages_hazard: bool = False
    #: Whether the hazard matters. If not, it is neither averaged nor integrated, and is noise.
    needs_hazard: bool = True
    #: Whether it is sampled as in format 1, for a checkpoint that was begun so.
    as_released: bool = False

    @property
    def shifts_flaws(self) -> bool:
        """Eq. R12 needs a master curve, and a flaw that is independent of the other inputs."""
        on_master = isinstance(self.population.growth, Master)
        barred = self.averages_hazard or self.population.flaw_is_correlated
        return on_master and self.needs_hazard and not barred

    @property
    def hazard_is_exact(self) -> bool:
        return self.shifts_flaws and all(map(_has_density, self.failing_flaws))

    @property
    def draws_repairs(self) -> bool:
        """Whether Eq. R15 stands in for Eq. R9. One sample could not average it."""
        few = _FEW_ON_MASTER if isinstance(self.population.growth, Master) else _FEW_INSPECTIONS
        are_many = len(self.failing_flaws) > 1 and self.schedule.times.size > few
        return are_many and bool(self.purposes) and not self.as_released

    @cached_property
    def failing_flaws(self) -> list[Floats]:
        """The distributions of flaws that can fail: the part's own, and each method's repair."""
        if not (self.repairs_crack and self.schedule.times.size):
            return [self.initial_size]
        return [
            self.initial_size,
            *np.split(self.schedule.repairs, self.schedule.repair_starts[1:-1]),
        ]

    @cached_property
    def purposes(self) -> tuple[int, ...]:
        own = tuple(variable.stream for variable in self.population.variables)
        return (
            (*own, streams.FAILING_REPAIR) if any(map(_is_random, self.failing_flaws[1:])) else own
        )

    @cached_property
    def outputs(self) -> OutputFlights:
        averaged = self.purposes and self.needs_hazard and not self.hazard_is_exact
        return OutputFlights(self.flights, np.array(WIDTHS if averaged else [0.0]))

    @cached_property
    def _by_age(self) -> AgeRows:
        return age_rows(self.schedule, self.flights, self.repairs_crack)

    @property
    def largest_value(self) -> float:
        """That which one sample can give a probability."""
        return 1.0

    @property
    def is_one_crack(self) -> bool:
        """Whether a sample has one crack at a time, whose flaw is among the variables."""
        return True

    @property
    def horizon(self) -> float:
        return float(self.flights[-1] * (1.0 + self.outputs.widths[-1]) + 1.0)

    @cached_property
    def columns(self) -> Ints:
        """The outputs as (with and without inspections, flights, values); then come the finds."""
        scenarios = 2 if self.schedule.times.size else 1
        shape = scenarios, self.flights.size, FAILING + self.outputs.widths.size
        return np.arange(np.prod(shape)).reshape(shape)

    @property
    def finds(self) -> Ints:
        return self.columns.size + np.arange(self.schedule.times.size)

    @cached_property
    def block_size(self) -> int:
        cracks = 1 + self.schedule.times.size * (len(self.failing_flaws) > 1)
        seconds = cracks * (
            self.population.growth.seconds + 3e-8 * (30 + self.flights.size + cracks)
        )
        if self.draws_repairs:
            grown = len(self.failing_flaws) + _CRACKS_IN_TURN
            seconds = (
                grown * self.population.growth.seconds + 3e-8 * cracks * self.flights.size
            ) / 2
        most = min(_BLOCK_SECONDS / seconds, _BLOCK_VALUES / self.columns.size, 4096)
        return int(max(most, 1))

    def evaluate(self, z: Floats, first: int) -> tuple[Floats, Arrays]:
        inputs = self.population.inputs(z)
        sizes = self.sizes(z, inputs, first, found=not self.draws_repairs)
        values = self._values(inputs, sizes, self._flaw_shifts(z, first), first)
        rows = {variable.name: inputs[:, variable.slot] for variable in self.population.variables}
        return values, rows | {"ctpof": values[:, self.columns[INSPECTED, -1, FAILED]]}

    def _values(self, inputs: Floats, sizes: Floats, shifts: FlawShifts, first: int) -> Floats:
        count, step = len(inputs), max(_HISTORIES_AT_ONCE // len(sizes), 1)
        if count > step and not isinstance(self.population.growth, Master):
            batches = (slice(start, start + step) for start in range(0, count, step))
            return np.vstack(
                [
                    self._values(inputs[k], sizes[:, k].copy(), shifts, first + k.start)
                    for k in batches
                ]
            )
        parts, repairs = self.population.parts(inputs, sizes, self.horizon), _NO_REPAIRS
        if self.draws_repairs:
            repairs = drawn_repairs(
                self.population, inputs, parts, self.peak, self.schedule, self.seed, first
            )
        return self._of(parts, repairs, shifts)

    def of_parts(self, parts: Parts) -> Floats:
        """The values of given parts, without Eq. R12."""
        return self._of(parts, _NO_REPAIRS, self._shared_flaw_shifts)

    def _of(self, parts: Parts, repairs: Floats, shifts: FlawShifts) -> Floats:
        outputs, by_age = self.outputs, self._by_age
        return risk_of_parts(parts, repairs, shifts, outputs, by_age, self.peak, self.schedule)

    def sizes(self, z: Floats, inputs: Floats, first: int, found: bool = True) -> Floats:
        """The size of each crack (cracks, samples), in the order of `kernels.risk.part_risk`.
        Without `found`, only those that can fail."""
        sizes, stop = [inputs[:, INITIAL_SIZE]], first + len(inputs)
        sizes += [
            values_at(repair, self._row(z, streams.FAILING_REPAIR))
            for repair in self.failing_flaws[1:]
        ]
        if found and len(self.failing_flaws) > 1:
            for inspection, method in enumerate(self.schedule.methods[:-1]):
                drawn = draw_normal(self.seed, first, stop, streams.FOUND_REPAIR, inspection)
                sizes.append(values_at(self.failing_flaws[1 + method], drawn))
        return np.array(sizes)

    def _row(self, z: Floats, purpose: int) -> Floats:
        return z[self.purposes.index(purpose)] if purpose in self.purposes else np.zeros(z.shape[1])

    def _flaw_shifts(self, z: Floats, first: int) -> FlawShifts:
        if not self.shifts_flaws:
            return self._shared_flaw_shifts
        rows = np.array(
            [
                self._row(z, streams.FAILING_REPAIR if k else streams.OF_INPUT[INITIAL_SIZE])
                for k in range(len(self.failing_flaws))
            ]
        )
        pairs = zip(self.failing_flaws, rows, strict=True)
        ceilings = [values_at(size, row + WINDOW) * _has_density(size) for size, row in pairs]
        uniforms = draw_uniform(self.seed, first, first + z.shape[1], streams.FAILURE_PLACE, 0)
        return self._shared_flaw_shifts._replace(
            z=rows, ceilings=np.array(ceilings), uniforms=uniforms
        )

    @cached_property
    def _shared_flaw_shifts(self) -> FlawShifts:
        growth, none = self.population.growth, np.zeros((0, 0))
        envelope, last = none, 0.0
        if isinstance(growth, Master):
            envelope = growth.nodes.copy()
            envelope[K_PER_STRESS:] = np.maximum.accumulate(envelope[K_PER_STRESS:], axis=1)
            past = np.searchsorted(envelope[SIZE], self.population.critical_size) + 1
            last = np.interp(
                self.population.critical_size, envelope[SIZE, :past], envelope[FLIGHTS, :past]
            )
        # From here on, failure takes a small part of the life: about as long as a window lasts.
        rapid = severity_with_rate(self.peak, min(5.0 / self.flights[-1], 1e-3))
        starts = np.cumsum([0, *map(len, self.failing_flaws)])
        sizes = np.concatenate(self.failing_flaws)
        # Format 1 averaged all failures. With a single width of 0, nothing is really averaged.
        is_split = not self.as_released and (self.outputs.widths.size > 1 or not self.needs_hazard)
        severities = rapid, rapid if is_split else 0.0
        return FlawShifts(
            none, none, np.zeros(0), sizes, starts, envelope, *severities, float(last)
        )


def _is_random(packed: Floats) -> bool:
    return bool(packed[KIND] != CONSTANT)


def _has_density(packed: Floats) -> bool:
    """Whether no single size has a probability of its own."""
    if packed[KIND] != TABLE:
        return _is_random(packed)
    values, levels = np.split(packed[FIRST:], 2)
    return bool(levels[0] == 0 and (np.diff(values) > 0).all())
