"""What `pisa-hpc plan` needs to know of a damage tolerance case."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pisa_hpc.damage_tolerance.bands import FAILURE_AGE, States
from pisa_hpc.damage_tolerance.case import MAX_FLIGHT, MAX_INSPECTIONS, Case
from pisa_hpc.damage_tolerance.population import Population
from pisa_hpc.damage_tolerance.problem import Problem, prepare
from pisa_hpc.damage_tolerance.sampling import Measure, estimate, propose, remaining
from pisa_hpc.damage_tolerance.warnings import model_warnings
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.crack_growth.history import INITIAL_SIZE
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.peak import tabulate
from pisa_hpc.planning.subject import RiskCurve

#: The most samples behind a step of the search, and behind the mean life.
_SEARCH_SAMPLES, _LIFE_SAMPLES = 20_000, 4000
#: A life is out of reach beyond this many times the last output flight.
_REACH = 1000
_TRAINING_FLIGHTS = 10
_UNTRAINED = (
    "The surrogate is trained up to the last of output.flights, and some plans go beyond it."
)


@dataclass
class Subject:
    """A deterministic life ends at the median peak stress."""

    problem: Problem
    engine: Engine
    #: The parts with their real engine, since lives reach beyond what a surrogate has seen.
    parts: Population
    warnings: list[str] = field(default_factory=list)
    unit: str = "flights"

    @property
    def per_flight(self) -> str:
        return self.problem.case.risk.per_flight

    @property
    def service_life(self) -> int:
        return self.problem.case.output.flights[-1]

    def risk(self, schedule: Sequence[int], ages: Ints, stream: int) -> RiskCurve:
        case = self.problem.case
        if len(schedule) > MAX_INSPECTIONS:
            raise InputError(f"a plan may have at most {MAX_INSPECTIONS:,} inspections")
        if case.surrogate and ages[-1] > self.service_life and _UNTRAINED not in self.warnings:
            self.warnings.append(_UNTRAINED)
        seed = (case.case.seed + stream * 0x9E3779B97F4A7C15) % 2**63
        risk = self.problem.risk(ages, _placed(case, schedule), seed)
        samples = case.case.samples if stream else min(case.case.samples, _SEARCH_SAMPLES)
        task, spent = propose(self.engine, risk, case.risk.method, samples)
        found = estimate(self.engine, risk, task, remaining(samples, spent)).inspected
        return RiskCurve(*_with_bound(found[case.risk.per_flight]), *_with_bound(found["ctpof"]))

    def mean_life(self) -> float:
        case = self.problem.case
        most = case.surrogate.max_evaluations // 10 if case.surrogate else _LIFE_SAMPLES
        count = max(min(most, case.case.samples), 1) if self.parts.variables else 1
        return float(self._lives(self.parts, count).mean())

    def life_from(self, size: float) -> float:
        nominal = self.parts.nominal.copy()
        nominal[INITIAL_SIZE] = size
        return float(self._lives(replace(self.parts, nominal=nominal, variables=()), 1)[0])

    def _lives(self, population: Population, count: int) -> Floats:
        peak = tabulate(pack("constant", [self.problem.median_peak]))
        ages = np.array([float(min(_REACH * self.service_life, MAX_FLIGHT))])
        states = States(population, peak, ages, self.problem.case.case.seed)
        lives = self.engine.gather(states, count).rows[FAILURE_AGE]
        return np.where(lives <= ages[0], lives, math.inf)


def subject(case: Case, engine: Engine) -> Subject:
    """With a surrogate, it is trained once, over the case's flights and a trial schedule."""
    problem = prepare(case)
    warnings = model_warnings(problem)
    if case.surrogate is None:
        return Subject(problem, engine, problem.population, warnings)
    from pisa_hpc.damage_tolerance.surrogate import train

    last = case.output.flights[-1]
    flights = np.unique(np.linspace(0, last, _TRAINING_FLIGHTS + 1).round().clip(1).astype(int))
    risk = problem.risk(flights, _placed(case, flights[1:-1:2].tolist()))
    trained = train(engine, problem, case.surrogate, risk)
    return Subject(trained.problem, engine, problem.population, warnings + trained.warnings)


def _placed(case: Case, schedule: Sequence[int]) -> list[Inspection]:
    return [method.placed_at(schedule) for method in case.inspection[:1]]


def _with_bound(measure: Measure) -> tuple[Floats, Floats]:
    return measure.value, np.where(measure.value > 0, measure.se, measure.upper)
