"""What the airplanes of a case have in common, and what each has been through."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.population import Population, Variable
from pisa_hpc.kernels.crack_growth.history import INITIAL_SIZE
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.peak import Peak
from pisa_hpc.sampling.copula import Copula


class Record(NamedTuple):
    """An airplane's past. The default is a new one."""

    flights: int = 0
    severity: float = 1.0
    #: Its past inspections, in order.
    times: Ints = np.zeros(0, np.int64)
    methods: Ints = np.zeros(0, np.int64)
    #: (inspections, locations that had a find): the size measured, or 0.
    measured: Floats = np.zeros((0, 0))
    #: Whether the results are to be conditional on its having survived so far.
    in_service: bool = False


class Methods(NamedTuple):
    """The methods of inspection."""

    pods: Floats
    persistences: Floats
    #: The packed distribution of the flaw that each leaves; none if repairs are permanent.
    repairs: tuple[Floats, ...]
    #: Whether any of them may be skipped.
    may_be_skipped: bool
    #: The scatter of a measured size.
    size_ln_sd: float


@dataclass(frozen=True)
class Structure:
    """`count` like locations, which share the inputs in the slots `shared`."""

    population: Population
    peak: Peak
    count: int
    shared: frozenset[int]
    methods: Methods

    @cached_property
    def flaw(self) -> Variable | None:
        """The initial size, if each location has its own. It is integrated, not sampled."""
        own = (v for v in self.population.variables if v.slot not in self.shared)
        return next((v for v in own if v.slot == INITIAL_SIZE), None)

    @cached_property
    def common(self) -> tuple[Variable, ...]:
        """The inputs that are drawn once an airplane."""
        drawn = (v for v in self.population.variables if v is not self.flaw)
        return tuple(v for v in drawn if v.slot in self.shared or self.count == 1)

    @cached_property
    def own(self) -> tuple[Variable, ...]:
        """The inputs beside the flaw that each location has of its own."""
        taken = {variable.slot for variable in self.common}
        return tuple(
            v for v in self.population.variables if v is not self.flaw and v.slot not in taken
        )

    @cached_property
    def order(self) -> list[int]:
        """The places among the population's variables of those drawn first, next and so on."""
        slots = [variable.slot for variable in self.population.variables]
        return [slots.index(v.slot) for v in (*self.common, *self.own, *filter(None, [self.flaw]))]

    @cached_property
    def copula(self) -> Copula:
        """In that order: a location's inputs are drawn given the airplane's, and its flaw last."""
        return self.population.copula.reordered(self.order)

    @property
    def draws_skips(self) -> bool:
        """One location's skipped inspections are integrated, and those of several are drawn."""
        return self.count > 1 and self.methods.may_be_skipped

    @property
    def draws_peaks(self) -> bool:
        return self.count > 1 and self.peak.logs.size > 0

    @cached_property
    def purposes(self) -> tuple[int, ...]:
        """The importance-sampled variables: the common inputs, one location's own, and skips."""
        sampled = [variable.stream for variable in (*self.common, *self.own)]
        sampled += [streams.SKIPPED_COUNT, streams.FIRST_SKIPPED] * self.draws_skips
        return tuple(sampled or [streams.IDLE])

    @property
    def largest_value(self) -> float:
        """Where one location stands for all, a sample's risk is up to their count."""
        return float(self.count if self.own else 1)
