"""From a case to the plain arrays that the ranks work on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pisa_hpc.case.correlation import correlation_matrix
from pisa_hpc.crack_growth.prepare import (
    GrowthSetup,
    case_inputs,
    input_name,
    nominal_inputs,
    prepare_growth,
)
from pisa_hpc.damage_tolerance.airplanes.integrand import AirplaneRisk
from pisa_hpc.damage_tolerance.airplanes.structure import Methods, Structure
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.damage_tolerance.external_solver import ExternalSolver
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.population import Grower, Integrator, Master, Population, Variable
from pisa_hpc.engine.journal import Journal
from pisa_hpc.inspection.schedule import Inspection, flatten
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.kernels.pod import stack
from pisa_hpc.kernels.risk.peak import Peak, tabulate
from pisa_hpc.loads.prepare import Loads, prepare_loads

#: A mean flight's table that holds more than this has rates that were capped.
_STEEP = 1e60


@dataclass(frozen=True)
class Problem:
    case: Case
    loads: Loads
    #: None where the user's function grows the crack.
    setup: GrowthSetup | None
    population: Population
    peak: Peak
    #: Whether the run goes on from a checkpoint of format 1, and so with that format's sampler.
    as_released: bool = False

    @property
    def median_peak(self) -> float:
        median = float(values_at(self.loads.peak_stress, np.zeros(1))[0])
        return max(median, self.loads.peak_floor.reached(0.5))

    def risk(
        self,
        flights: Sequence[int] | Ints,
        inspections: Sequence[Inspection] | None = None,
        seed: int | None = None,
    ) -> Risk:
        """The integrand at `flights`; by default under the case's inspections and seed."""
        case, initial_size = self.case, self.case.crack.initial_size.packed()
        methods = case.inspection if inspections is None else inspections
        integrand = partial(AirplaneRisk, structure=self.structure) if case.is_airplane else Risk
        return integrand(
            self.population,
            self.peak,
            flatten(methods, flights[-1], initial_size),
            np.array(flights, np.int64),
            initial_size,
            repairs_crack=not case.risk.permanent_repair,
            seed=case.case.seed if seed is None else seed,
            revision=self._revision + ("" if self.as_released else ", second sampler"),
            as_released=self.as_released,
        )

    @cached_property
    def structure(self) -> Structure:
        """The airplane that has this part at each of its locations."""
        case, population = self.case, self.population
        methods, shared = case.inspection, case.locations.shared if case.locations else ()
        findings = case.service.findings if case.service else None
        repairs = [(m.repair_size or case.crack.initial_size).packed() for m in methods]
        inspections = Methods(
            pods=stack([method.pod.packed() for method in methods]),
            persistences=np.array([method.persistence for method in methods], float),
            repairs=() if case.risk.permanent_repair else tuple(repairs),
            may_be_skipped=any(0 < method.probability < 1 for method in methods),
            size_ln_sd=(findings and findings.size_ln_sd) or 1.0,
        )
        slots = frozenset(v.slot for v in population.variables if v.name in shared)
        return Structure(population, self.peak, case.location_count, slots, inspections)

    @property
    def _revision(self) -> str:
        """Format 1 began with other risks for these cases, so its tallies must not be taken up."""
        if self.loads.peak_floor.stress.size:
            return ", with the peak raised to the spectrum"
        steep = self.setup and self.setup.model.rate.shape.max() > _STEEP
        return ", with the growth rate capped" if steep else ""


def prepare(case: Case, journal: Journal | None = None) -> Problem:
    """`journal` is that of the run, which may hold a checkpoint's tasks."""
    loads = prepare_loads(case.loading, case.usage)
    given = case_inputs(case, case.loading.stress_scale)
    names = {slot: input_name(key) for slot, (key, _) in given.items()}
    as_released = _began_as_released(case, journal)
    setup: GrowthSetup | None = None
    growth: Grower
    if case.surrogate and case.surrogate.function:
        growth = ExternalSolver.at(case.surrogate.function, names)
    else:
        severities = case.service.aircraft.severity if case.service else None
        varies = any(severity != 1 for severity in severities or ())
        setup = prepare_growth(case, loads.spectrum, case.loading.stress_scale, varies)
        growth = _engine_of(setup, loads, case.last_flight, as_released)
    variables = tuple(
        Variable(slot, names[slot], value.packed())
        for slot, (_, value) in given.items()
        if value.is_random
    )
    critical_size = case.crack.critical_size or math.inf
    correlation = correlation_matrix(case.correlation, [variable.name for variable in variables])
    population = Population(nominal_inputs(given), variables, growth, critical_size, correlation)
    peak = tabulate(loads.peak_stress, loads.peak_floor)
    return Problem(case, loads, setup, population, peak, as_released)


def _began_as_released(case: Case, journal: Journal | None) -> bool:
    """Format 1 had no airplanes in service, and its surrogates are trained again."""
    if journal is None or case.service or case.surrogate:
        return False
    return journal.holds("_Round") or journal.holds("Sweep")


def _engine_of(setup: GrowthSetup, loads: Loads, flights: int, as_released: bool) -> Grower:
    """Its cost sizes the blocks, so a checkpoint of format 1 keeps the slower integrator's."""
    if setup.master is not None:
        return Master(
            np.ascontiguousarray(setup.master), setup.model.rate_unit, setup.stress_exponent
        )
    if setup.engine == "cycle-by-cycle" and loads.spectrum is not None:
        return Integrator(setup.model, 1e-8 * flights * loads.spectrum.cycles_per_flight)
    adaptive = 3e-5 if as_released else 6e-6
    return Integrator(setup.model, 3e-6 if setup.model.grid.points.size else adaptive)
