"""What `pisa-hpc plan` needs to know of a damage tolerance case."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from pisa_hpc.damage_tolerance.bands import FAILURE_AGE, States
from pisa_hpc.damage_tolerance.case import MAX_FLIGHT, MAX_INSPECTIONS, Case, Surrogate
from pisa_hpc.damage_tolerance.flaw_integral import with_flaw_integrated
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.population import Population
from pisa_hpc.damage_tolerance.problem import Problem, prepare
from pisa_hpc.damage_tolerance.sampling import (
    MEASURES,
    Measure,
    RiskEstimate,
    estimate,
    guiding_columns,
    not_known,
    propose,
    remaining,
    thinned,
)
from pisa_hpc.damage_tolerance.warnings import model_warnings
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.crack_growth.history import INITIAL_SIZE
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.risk.peak import tabulate
from pisa_hpc.kernels.risk.repair_chain import INSPECTED
from pisa_hpc.planning.fleet_goal import FleetSubject
from pisa_hpc.planning.goal import OTHER_MEASURE
from pisa_hpc.planning.subject import RiskCurve, Search, seed_of
from pisa_hpc.sampling.importance import Guides
from pisa_hpc.sampling.mixture import Mixture

#: A step of the search has half of the case's samples, but no fewer than this. Format 1 gave it all
#: of them, up to the second number.
_FEWEST_SEARCHED, _RELEASED_SEARCH = 2000, 20_000
#: The most samples behind the mean life.
_LIFE_SAMPLES = 4000
#: A life is out of reach beyond this many times the last output flight.
_REACH = 1000
#: The lives of single cracks that the deterministic rules ask for.
_RULE_LIVES = 4
_UNCONVERGED = (
    "The surrogate did not converge on every schedule within surrogate.max_evaluations. Where it "
    "did not, the risk is not known and meets no target. Raise surrogate.max_evaluations or "
    "surrogate.threshold, or plan without the surrogate."
)
_RESTARTED = (
    "The checkpoint is of a release that averaged the hazard otherwise, so its samples belong to "
    "other schedules than this one would try. The plan was begun again."
)


@dataclass
class Subject:
    """A deterministic life ends at the median peak stress."""

    problem: Problem
    engine: Engine
    unit: str = "flights"
    #: The risk per flight, if not the case's own.
    measure: str | None = None
    #: The target, and the one of the three risks that it limits.
    _aim: tuple[float, str] | None = None
    #: The proposal of the search's last step, from which the next one starts.
    _proposal: Mixture | None = field(default=None, init=False)

    @property
    def warnings(self) -> list[str]:
        return model_warnings(self.problem)

    @property
    def per_flight(self) -> str:
        return self.measure or self.problem.case.risk.per_flight

    @property
    def search(self) -> Search:
        return "format 1" if self.problem.as_released else "few ages"

    @property
    def samples(self) -> int:
        return self.problem.case.case.samples

    def aim_at(self, risk: float, measure: str) -> None:
        self._aim = risk, self.per_flight if measure == "per-flight" else "ctpof"

    def by_other_measure(self) -> "Subject | None":
        return replace(self, measure=OTHER_MEASURE[self.per_flight])

    @property
    def service_life(self) -> int:
        return self.problem.case.last_flight

    def risk(self, schedule: Sequence[int], ages: Ints, stream: int) -> RiskCurve:
        case = self.problem.case
        if len(schedule) > MAX_INSPECTIONS:
            raise InputError(f"a plan may have at most {MAX_INSPECTIONS:,} inspections")
        risk = self.problem.risk(ages, _placed(case, schedule), seed_of(case.case.seed, stream))
        samples = self.samples if stream else self._search_samples
        found = self._estimate(risk, samples, is_search=stream == 0).inspected
        own, other = found[self.per_flight], found[OTHER_MEASURE[self.per_flight]]
        return RiskCurve(*_with_bound(own), *_with_bound(found["ctpof"]), None, _with_bound(other))

    def _estimate(self, risk: Risk, samples: int, is_search: bool) -> RiskEstimate:
        method, aim = self.problem.case.risk.method, None if risk.as_released else self._aim
        if method == "importance-sampling":
            risk = with_flaw_integrated(risk)
        if is_search and aim:
            risk = replace(risk, needs_hazard=aim[1] == "hazard")
            guides = _search_guides(risk, *aim)
            task, spent = propose(self.engine, risk, method, samples, self._proposal, guides)
            self._proposal = task.proposal
        else:
            served = _check_guides(risk, aim[1]) if aim else None
            task, spent = propose(self.engine, risk, method, samples, guides=served)
        return estimate(self.engine, risk, task, remaining(samples, spent))

    @property
    def _search_samples(self) -> int:
        if self.problem.as_released:
            return min(self.samples, _RELEASED_SEARCH)
        return max(self.samples // 2, min(self.samples, _FEWEST_SEARCHED))

    def mean_life(self) -> float:
        return float(self._lives(self.problem.population, _life_samples(self.problem)).mean())

    def life_from(self, size: float) -> float:
        parts = self.problem.population
        nominal = parts.nominal.copy()
        nominal[INITIAL_SIZE] = size
        return float(
            self._lives(replace(parts, nominal=nominal, variables=(), correlation=None), 1)[0]
        )

    def _lives(self, population: Population, count: int) -> Floats:
        peak = tabulate(pack("constant", [self.problem.median_peak]))
        ages = np.array([float(min(_REACH * self.service_life, MAX_FLIGHT))])
        states = States(population, peak, ages, self.problem.case.case.seed)
        lives = self.engine.gather(states, count).rows[FAILURE_AGE]
        return np.where(lives <= ages[0], lives, math.inf)


class SurrogateSubject(Subject):
    """The search takes the surrogate as it stands. Before any schedule is judged, the surrogate is
    trained and validated on that schedule and its ages. Lives come from the real engine."""

    def __init__(self, problem: Problem, engine: Engine, settings: Surrogate) -> None:
        from pisa_hpc.damage_tolerance.surrogate import Trainer

        super().__init__(problem, engine)
        span = problem.risk([self.service_life + 1], _placed(problem.case, [self.service_life]))
        reserved = _life_samples(problem) + _RULE_LIVES
        self.trainer = Trainer(engine, problem, settings, span, evaluations=reserved)
        #: None before any training. Once it is false, no more training can help.
        self._converged: bool | None = None

    @property
    def warnings(self) -> list[str]:
        unconverged = [_UNCONVERGED] if self._converged is False else []
        return super().warnings + self.trainer.warnings() + unconverged

    @property
    def search(self) -> Search:
        """The surrogate is trained at the search's first ages, and must reach all later ones."""
        return "many ages"

    def by_other_measure(self) -> None:
        return None

    def _estimate(self, risk: Risk, samples: int, is_search: bool) -> RiskEstimate:
        if self._converged is False:
            return not_known(risk)
        if self._converged and is_search:
            return super()._estimate(self.trainer.emulated(risk), samples, is_search)
        trained = self.trainer.train(risk)
        self._converged = trained.converged
        return trained.estimate(self.engine, self.problem.case.case.samples)


def subject(case: Case, engine: Engine) -> Subject:
    if case.surrogate:
        return SurrogateSubject(prepare(case), engine, case.surrogate)
    problem = prepare(case, engine.journal)
    if problem.as_released and case.risk.per_flight == "hazard":
        engine.journal.forget(States.label)
        engine.warnings.append(_RESTARTED)
        problem = replace(problem, as_released=False)
    return Subject(problem, engine)


def fleet(case: Case, engine: Engine) -> FleetSubject:
    from pisa_hpc.damage_tolerance.service.plan import FleetInService

    assert case.service is not None
    problem = prepare(case)
    return FleetInService(problem, case.service, engine, Subject(problem, engine).life_from)


def _search_guides(risk: Risk, target: float, measure: str) -> Guides:
    """The search needs one measure alone, and most where that is near the target."""
    rows = risk.columns[INSPECTED].tolist()
    columns = [column for row in rows for column in guiding_columns(row, measure)]
    return Guides(dict.fromkeys(columns, 1.0), target)


def _check_guides(risk: Risk, measure: str) -> Guides:
    """A schedule's risk peaks at its inspections and at its end. Other ages need only a bound."""
    columns = risk.columns[INSPECTED]
    priorities: dict[int, float] = {}
    peaks = np.isin(risk.flights, [*risk.schedule.times, risk.flights[-1]])
    for rows, priority in ((thinned(columns), 0.02), (thinned(columns[peaks]), 1.0)):
        for row, name in product(rows.tolist(), MEASURES):
            served = priority if name == measure else priority / 10
            priorities |= dict.fromkeys(guiding_columns(row, name), served)
    return Guides(priorities)


def _life_samples(problem: Problem) -> int:
    case = problem.case
    most = case.surrogate.max_evaluations // 10 if case.surrogate else _LIFE_SAMPLES
    return max(min(most, case.case.samples), 1) if problem.population.variables else 1


def _placed(case: Case, schedule: Sequence[int]) -> list[Inspection]:
    return [method.placed_at(schedule) for method in case.inspection[:1]]


def _with_bound(measure: Measure) -> tuple[Floats, Floats]:
    return measure.value, np.where(measure.value > 0, measure.se, measure.upper)
