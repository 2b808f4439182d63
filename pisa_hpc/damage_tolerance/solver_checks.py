"""What the runs of an external solver show of inputs that it drops, and checks it cannot make."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pisa_hpc.damage_tolerance.direct_runs import LOG_NONE, Runs
from pisa_hpc.damage_tolerance.external_solver import ExternalSolver
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.jit import Floats

#: A probe multiplies one input by this.
_PROBE = 1.03
#: The usual range of K / (σ √(π a)) at the initial size.
_BETAS = 0.1, 15.0
#: The most that a usual run's flights may lie between rows that are far apart in size.
_COARSE = 0.25


@dataclass
class SolverChecks:
    """With one of the program's own engines it finds nothing."""

    problem: Problem
    warnings: list[str] = field(default_factory=list)
    #: Whether the runs have a net-section stress; None before the first.
    _has_net: bool | None = None

    @property
    def _solver(self) -> ExternalSolver | None:
        growth = self.problem.population.growth
        return growth if isinstance(growth, ExternalSolver) else None

    @property
    def checks_yield(self) -> bool:
        case = self.problem.case
        wanted = case.crack.net_section_yield and case.material.yield_strength is not None
        return wanted and self._has_net is not False

    def look_at(self, runs: Runs) -> None:
        if self._solver is None:
            return
        has_net = runs.last[:, slots.NET_PER_STRESS] > LOG_NONE
        if self._has_net is None:
            self._has_net = bool(has_net.any())
            self.warnings += [*self._net_section(), *self._shape(runs)]
        if (has_net != self._has_net).any():
            raise InputError(
                "surrogate.function: it returned net_over_stress above 0 for some inputs and not "
                "for others, so net-section yield would be checked for only some parts"
            )

    def probe(self, runs: Runs, run: Callable[[Floats], Runs], room: int) -> None:
        """Repeat one of the `runs` with each input changed that only the solver can apply."""
        if (solver := self._solver) is None:
            return
        population = self.problem.population
        applied = {slots.INITIAL_SIZE, slots.TOUGHNESS, slots.YIELD_STRENGTH}
        scaled = {s for s in (slots.RATE_FACTOR, slots.STRESS_SCALE) if population.nominal[s] != 1}
        probed = sorted(scaled | {variable.slot for variable in population.variables} - applied)
        steps = (np.diff(runs.nodes[:, slots.FLIGHTS]) > 0).sum(axis=1)
        if not (probed := probed[: max(room, 0)]) or steps.max() == 0:
            return
        usual = runs.only([np.argmax(steps)])
        inputs = usual.inputs.repeat(len(probed), axis=0)
        inputs[np.arange(len(probed)), probed] *= _PROBE
        for slot, nodes in zip(probed, run(inputs).nodes, strict=True):
            self.warnings += _effects(solver.names[slot], slot, nodes, usual.nodes[0])

    def _net_section(self) -> Iterator[str]:
        case = self.problem.case
        if not case.crack.net_section_yield:
            return
        if case.asks_for_net_section() and not (self._has_net and case.material.yield_strength):
            lacks = (
                "material.yield_strength" if self._has_net else "net_over_stress from the solver"
            )
            raise InputError(
                f"crack.net_section_yield: cannot be checked without {lacks}; give that, or set "
                "this false"
            )
        if case.material.yield_strength and not self._has_net:
            yield (
                "Net-section yield is not checked: material.yield_strength is given, but "
                "surrogate.function returns no net_over_stress. Unless its residual_strength "
                "allows for yield, the risk may be far understated. Return net_over_stress, or set "
                "crack.net_section_yield = false."
            )
        if self._has_net and not case.material.yield_strength:
            yield (
                "Net-section yield is not checked: surrogate.function returns net_over_stress, but "
                "no material.yield_strength is given. The risk may be far understated."
            )

    def _shape(self, runs: Runs) -> Iterator[str]:
        metres = 1e-3 if self.problem.case.case.units == "si" else 1.0
        first = runs.nodes[:, :, 0][~np.isnan(runs.nodes[:, slots.K_PER_STRESS, 0])]
        betas = np.exp(first[:, slots.K_PER_STRESS] - first[:, slots.SIZE] / 2)
        # A residual strength that yield limits makes the β of a small crack large: take the least.
        if (
            betas.size
            and not _BETAS[0] < (beta := betas.min() / np.sqrt(np.pi * metres)) < _BETAS[1]
        ):
            yield (
                f"The K of surrogate.function is {beta:.2g} σ √(π a) at the initial size. Check "
                f"that k_over_stress is for a unit of stress, in {'√m' if metres < 1 else '√in'}."
            )
        if np.median(runs.coarse) > _COARSE:
            yield (
                "The rows from surrogate.function are far apart: the crack grows by more than half "
                "from one to the next. Sizes and K are linear between rows, so inspections would "
                "find cracks too early. Return more rows."
            )


def _effects(name: str, slot: int, probed: Floats, usual: Floats) -> Iterator[str]:
    if np.array_equal(probed, usual, equal_nan=True):
        yield (
            f"surrogate.function returned the same history when {name} changed, so that input "
            "does not bear on crack growth, and the risk may be understated. Applying it is up to "
            "the function."
        )
    power = (probed - usual)[slots.K_PER_STRESS, 0] / np.log(_PROBE)
    if slot == slots.STRESS_SCALE and abs(power) > 0.5:
        yield (
            "The K or residual strength from surrogate.function changes with stress_scale. The "
            "program applies the scale to them itself, so it counts twice: apply it to the "
            "growth alone."
        )
