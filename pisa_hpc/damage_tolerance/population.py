"""The parts of a case as a function of standard normal variables. Worker ranks import this."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.kernels.crack_growth.engines import GrowthModel, grow_histories
from pisa_hpc.kernels.crack_growth.history import (
    FLIGHTS,
    INITIAL_SIZE,
    RATE_FACTOR,
    SIZE,
    STRESS_SCALE,
    TOUGHNESS,
    YIELD_STRENGTH,
)
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.part_risk import Parts
from pisa_hpc.sampling.copula import Copula
from pisa_hpc.statistics.finite import finite_arithmetic, require_finite

#: Far out in a wide distribution an input can overflow or vanish. It is held within these
#: multiples of its median, where its powers stay finite and a part already fails at once or never.
_LEAST_INPUT, _MOST_INPUT = 1e-20, 1e20


class Variable(NamedTuple):
    """A random input, and its slot among a part's inputs."""

    slot: int
    name: str
    distribution: Floats

    @property
    def stream(self) -> int:
        return streams.OF_INPUT[self.slot]


class Grower(Protocol):
    """A source of growth histories, one for each row of inputs."""

    @property
    def seconds(self) -> float:
        """The rough cost of one history, which sizes the blocks."""

    def histories(self, inputs: Floats, horizon: float) -> tuple[Floats, Ints]:
        """The nodes of all the histories, end to end, and where each begins."""


@dataclass(frozen=True)
class Integrator:
    """The ODE and cycle-by-cycle engines."""

    model: GrowthModel
    seconds: float

    def histories(self, inputs: Floats, horizon: float) -> tuple[Floats, Ints]:
        with finite_arithmetic("a crack's growth rate"):
            return grow_histories(self.model, inputs, horizon)


@dataclass(frozen=True)
class Master:
    """One history that every crack follows, from its own size at its own speed."""

    nodes: Floats
    rate_unit: float
    stress_exponent: float
    seconds: float = 0.0

    def speeds(self, inputs: Floats) -> Floats:
        speeds = inputs[:, RATE_FACTOR] * self.rate_unit
        if self.stress_exponent:
            speeds *= inputs[:, STRESS_SCALE] ** self.stress_exponent
        return np.clip(speeds, 1e-100, 1e100)

    def histories(self, inputs: Floats, horizon: float) -> tuple[Floats, Ints]:
        """Copies of the curve from each initial size on. Only a surrogate's training needs them."""
        grown, sizes = [np.empty((4, 0))], self.nodes[SIZE]
        for size, speed in zip(inputs[:, INITIAL_SIZE], self.speeds(inputs), strict=True):
            later = min(max(int(np.searchsorted(sizes, size)), 1), sizes.size - 1)
            step = self.nodes[:, later - 1 : later + 1]
            history = np.hstack(
                [[[np.interp(size, step[SIZE], row)] for row in step], self.nodes[:, later:]]
            )
            history[FLIGHTS] = (history[FLIGHTS] - history[FLIGHTS, 0]) / speed
            grown.append(history)
        return np.hstack(grown), np.cumsum([history.shape[1] for history in grown])


@dataclass(frozen=True)
class Population:
    """All that varies from part to part, and how their cracks grow."""

    nominal: Floats
    variables: tuple[Variable, ...]
    growth: Grower
    critical_size: float
    #: Of the variables' standard normals, in their order; None if they are independent.
    correlation: Floats | None = None

    @cached_property
    def copula(self) -> Copula:
        return Copula.of(self.correlation, len(self.variables))

    @property
    def flaw_place(self) -> int | None:
        """That of the initial size among `variables`, if it is random."""
        return next((k for k, v in enumerate(self.variables) if v.slot == INITIAL_SIZE), None)

    @property
    def flaw_is_correlated(self) -> bool:
        place = self.flaw_place
        return place is not None and bool(np.count_nonzero(self.copula.matrix[place]) > 1)

    def inputs(self, z: Floats) -> Floats:
        """The inputs (samples, slots) at independent normals, whose first rows are `variables`."""
        inputs = np.empty((self.nominal.size, z.shape[1]))
        inputs[:] = self.nominal[:, None]
        if self.correlation is not None:
            z = self.copula.correlated(z[: len(self.variables)])
        for variable, row in zip(self.variables, z, strict=False):
            inputs[variable.slot] = self.values(variable, row)
        return inputs.T

    def values(self, variable: Variable, z: Floats) -> Floats:
        median, drawn = self.nominal[variable.slot], values_at(variable.distribution, z)
        return drawn.clip(_LEAST_INPUT * median, _MOST_INPUT * median, drawn)

    def parts(self, inputs: Floats, sizes: Floats, horizon: float) -> Parts:
        """The parts with those inputs, and cracks of `sizes` (cracks, samples)."""
        with np.errstate(over="ignore"):
            per_k = np.minimum(inputs[:, STRESS_SCALE] / inputs[:, TOUGHNESS], 1e100)
            per_net = np.minimum(inputs[:, STRESS_SCALE] / inputs[:, YIELD_STRENGTH], 1e100)
        if isinstance(self.growth, Master):
            speeds = self.growth.speeds(inputs)
            nodes, starts = self.growth.nodes, np.zeros(0, np.int64)
        else:
            speeds = np.ones(len(inputs))
            nodes, starts = self.growth.histories(crack_inputs(inputs, sizes), horizon)
            require_finite("a crack's growth history", nodes[:, : starts[-1]])
        return Parts(nodes, starts, sizes, speeds, per_k, per_net, self.critical_size)


def crack_inputs(inputs: Floats, sizes: Floats) -> Floats:
    """A row of inputs for each crack of each part."""
    rows = np.ascontiguousarray(np.repeat(inputs, len(sizes), axis=0))
    rows[:, INITIAL_SIZE] = sizes.T.ravel()
    return rows
