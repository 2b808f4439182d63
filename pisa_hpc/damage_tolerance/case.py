"""A damage tolerance case: crack growth, loading, inspections and what to report."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pisa_hpc.case import model
from pisa_hpc.case.correlation import (
    NOT_RANDOM,
    Correlations,
    correlation_problems,
    repair_warnings,
)
from pisa_hpc.case.flight_hours import PER_FLIGHT, WHOLE_FLIGHTS
from pisa_hpc.case.keys import set_key
from pisa_hpc.case.load import Source
from pisa_hpc.case.problems import MISSING, refusal
from pisa_hpc.case.tables import require_order, resolve
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.prepare import case_inputs, input_name
from pisa_hpc.damage_tolerance import service_checks as checks
from pisa_hpc.damage_tolerance.service_case import Locations, Service
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.loads.flight_length import with_flight_hours
from pisa_hpc.loads.loading import Loading, check_usages, hours_per_flight
from pisa_hpc.loads.usage import Usages

MAX_FLIGHT, MAX_OUTPUT_FLIGHTS = 10**9, 10_000
#: Every inspection can repair what any earlier one left, so the work goes as their count squared.
MAX_INSPECTIONS, MAX_METHODS = 1000, 20
MAX_EVALUATIONS = 2000
_DRAWN_APART = {
    "peak_stress": "is drawn for each flight, and cannot be correlated; stress_scale can",
    "repair_size": "is drawn for each repair, and cannot be correlated",
}


class RiskSettings(model.Model):
    """How the risk is measured and estimated."""

    method: Literal["importance-sampling", "monte-carlo"] = Field(
        "importance-sampling", description="Adaptive importance sampling, or plain Monte Carlo."
    )
    per_flight: Literal["sfpof", "hazard"] = Field(
        "sfpof",
        description="The risk per flight that `output.target_risk` and `pisa-hpc plan` limit. "
        "`sfpof` is the more cautious.",
    )
    permanent_repair: bool = Field(
        False, description="A part in which a crack is found leaves the risk for good."
    )


class Surrogate(model.Model):
    """An adaptive Kriging model that stands in for the crack growth."""

    threshold: float = Field(
        0.05,
        ge=1e-4,
        le=0.5,
        description="The relative error allowed in the flights and K of the cracks behind 95% of "
        "the risk. Training aims at twice this in the risk itself.",
    )
    initial_points: int = Field(
        10, ge=2, le=MAX_EVALUATIONS, description="The first training runs."
    )
    validation_points: int = Field(
        10, ge=1, le=MAX_EVALUATIONS, description="Runs kept out of training, to measure its error."
    )
    max_evaluations: int = Field(
        500,
        ge=3,
        le=MAX_EVALUATIONS,
        description="The most runs of the growth engine, of every kind. A surrogate that has not "
        "converged by then gives no risk.",
    )
    function: str | None = Field(
        None,
        description="Python code that grows the crack, in place of the geometry and the law: "
        "`file.py:name` or `module:name`. Running the case runs this code.",
    )

    @field_validator("function", mode="before")
    @classmethod
    def _locate(cls, given: str | Callable[..., Any] | None) -> Any:
        from pisa_hpc.damage_tolerance.external_solver import name_of

        if callable(given):
            return name_of(given)
        if not isinstance(given, str):
            return given
        source, _, name = given.rpartition(":")
        if not source or not name.isidentifier():
            raise ValueError(f'should be "file.py:name" or "module:name", not {given!r}')
        return f"{resolve(source).absolute()}:{name}" if source.endswith(".py") else given

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.initial_points + self.validation_points > self.max_evaluations:
            raise ValueError("max_evaluations should cover initial_points and validation_points")
        return self


class Output(model.Output):
    """What to report."""

    flights: tuple[Annotated[int, Field(ge=1, le=MAX_FLIGHT), WHOLE_FLIGHTS], ...] = Field(
        (),
        max_length=MAX_OUTPUT_FLIGHTS,
        description="The flights at which to give a new airplane's risk, rising. Required, unless "
        "the case has `[service]`.",
    )
    target_risk: Annotated[float, Field(gt=0, lt=1), PER_FLIGHT] | None = Field(
        None, description="The risk per flight that is allowed; see `risk.per_flight`."
    )
    curve_points: int = Field(
        40,
        ge=0,
        le=1000,
        description="The flights on the report's risk curves, which a small extra run gives; 0 "
        "draws the output flights alone.",
    )
    sensitivity: bool = Field(
        False,
        description="Give the derivatives of the risks by each random input's mean and scatter, "
        "and the typical failing part.",
    )

    @field_validator("flights")
    @classmethod
    def _rising(cls, flights: tuple[int, ...]) -> tuple[int, ...]:
        require_order("the list", flights)
        return flights


class Case(GrowthCase):
    """The risk of fracture of a cracked part, flight by flight, with and without inspections."""

    loading: Loading = Field(description="The cycles that grow the crack, and a flight's peak.")
    usage: Usages = Field(
        (), description="How the airplane is flown, for flight-by-flight loading."
    )
    inspection: tuple[Inspection, ...] = Field(
        (), max_length=MAX_METHODS, description="The methods of inspection, with their times."
    )
    correlation: Correlations = ()
    risk: RiskSettings = Field(default_factory=RiskSettings, description="How risk is estimated.")
    surrogate: Surrogate | None = Field(None, description="Kriging in place of crack growth.")
    locations: Locations | None = Field(None, description="The like details of an airplane.")
    service: Service | None = Field(None, description="The airplanes that are flying.")
    output: Output = Field(default_factory=Output, description="What to report.")

    @property
    def location_count(self) -> int:
        return self.locations.count if self.locations else 1

    @property
    def is_airplane(self) -> bool:
        """Whether the risk is more than that of one crack under independent inspections."""
        return self.location_count > 1 or any(method.persistence for method in self.inspection)

    @property
    def renewing_methods(self) -> tuple[int, ...]:
        """The methods of inspection whose repairs draw their flaw from `crack.initial_size`."""
        methods = () if self.risk.permanent_repair else self.inspection
        return tuple(k for k, method in enumerate(methods) if method.repair_size is None)

    @property
    def last_flight(self) -> int:
        return max((*self.output.flights, self.service.last_flight() if self.service else 1))

    def with_numbers(self, numbers: Sequence[float]) -> Self:
        """The case with its uncertain numbers at those values."""
        data = self.dump()
        for key, number in zip(data["service"].pop("uncertain"), numbers, strict=True):
            set_key(data, key, number)
        return Source(data).validate(type(self))

    @property
    def hours_per_flight(self) -> float | None:
        return hours_per_flight(self.loading, self.usage)

    @model_validator(mode="wrap")
    @classmethod
    def _takes_hours(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        return with_flight_hours(data, validate)

    def computes_growth(self) -> bool:
        return self.surrogate is None or self.surrogate.function is None

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        check_usages(self.loading, self.usage)
        problems: list[tuple[tuple[str | int, ...], str]] = []
        if self.computes_growth() and not self.growth.flights and not self.loading.has_spectrum:
            problems.append((("loading", "kind"), "is required: a growth law needs cycles"))
        if not self.computes_growth() and (self.material.law or self.growth.flights):
            cause = "surrogate.function grows the crack, so a growth law or table would be ignored"
            problems.append((("material", "law") if self.material.law else ("growth",), cause))
        if not (self.output.flights or self.service):
            problems.append((("output", "flights"), MISSING))
        last = max(self.output.flights, default=0)
        count = sum(len(method.times(last)) for method in self.inspection)
        if count > MAX_INSPECTIONS:
            cause = f"there are {count:,} up to the last flight; the limit is {MAX_INSPECTIONS:,}"
            problems.append((("inspection",), cause))
        for k, method in enumerate(self.inspection):
            if fault := self._repair_problem(method):
                problems.append((("inspection", k, "repair_size"), fault))
        problems += self._airplane_problems()
        problems += self._correlation_problems()
        if problems or (problems := list(self._prior_problems())):
            raise refusal(problems)
        return self

    def _correlation_problems(self) -> checks.Problems:
        inputs = case_inputs(self, self.loading.stress_scale).values()
        random = [input_name(key) for key, value in inputs if value.is_random]
        barred = {input_name(key): NOT_RANDOM for key, _ in inputs} | _DRAWN_APART
        yield from correlation_problems(self.correlation, random, barred)

    def _airplane_problems(self) -> checks.Problems:
        if self.surrogate and (self.is_airplane or self.service):
            cause = "cannot be used with [locations], [service] or a persistence: leave it out"
            yield ("surrogate",), cause
        if self.locations:
            inputs = case_inputs(self, self.loading.stress_scale).values()
            random = [input_name(key) for key, value in inputs if value.is_random]
            fixed = [input_name(key) for key, value in inputs if not value.is_random]
            yield from checks.location_problems(self.locations, random, fixed)
        yield from checks.method_problems(self.inspection, self.service)
        if self.service:
            count, is_permanent = self.location_count, self.risk.permanent_repair
            yield from checks.finding_problems(self.service, self.inspection, count, is_permanent)

    def _prior_problems(self) -> checks.Problems:
        if not (self.service and (priors := self.service.uncertain)):
            return
        data = self.dump()
        at: tuple[str, ...] = ()
        try:
            for key, prior in priors.items():
                at = ("service", "uncertain", key)
                checks.number_at(data, key)
                if not prior.is_random:
                    raise InputError("should be a distribution")
            self.with_numbers([prior.nominal for prior in priors.values()])
        except InputError as error:
            yield at, str(error).replace("case: ", "at the priors' medians, ", 1)

    def _repair_problem(self, method: Inspection) -> str | None:
        if method.repair_size is None:
            return None
        if self.risk.permanent_repair:
            return "has no meaning with risk.permanent_repair, which leaves no flaw"
        room = self.geometry.ligament() if self.geometry else self.largest_size()
        room = min(room, self.crack.critical_size or room)
        if method.repair_size.nominal >= room:
            return f"{method.repair_size.nominal:g} is not below the size at failure, {room:g}"
        return None

    def warnings(self) -> list[str]:
        found = super().warnings() + self.loading.warnings()
        found += repair_warnings(self.correlation, bool(self.renewing_methods))
        if self.growth.flights and self.loading.has_spectrum:
            found.append(
                "The growth table alone grows the crack: the cycles under [loading] do not, and "
                "bear only on the peak stress."
            )
        if self.location_count > 1 and self.locations and self.loading.stress_scale.is_random:
            found += checks.sharing_warnings(self.locations)
        if self.service:
            found += checks.service_warnings(self.service, self.inspection)
        return found + [warning for usage in self.usage for warning in usage.warnings()]
