"""A fleet case: the inputs of sections 1.1 and 1.2 of the SAIFE report."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from pisa_hpc.case import model
from pisa_hpc.case.distributions import Distribution, Random
from pisa_hpc.case.model import BaseCase, Model
from pisa_hpc.case.problems import Location, refusal, suggestion
from pisa_hpc.case.units import HOURS, NUMBER
from pisa_hpc.fleet import published
from pisa_hpc.fleet.elements import Elements, contradictions, implausible_values
from pisa_hpc.fleet.mechanisms import Mechanisms
from pisa_hpc.fleet.programmes import Inspection, Programme
from pisa_hpc.fleet.quantities import AreaRate, Duration, LengthRate, Time

MAX_AIRCRAFT, MAX_PROGRAMMES, MAX_REPLICATIONS, MAX_CHECKS = 1_000_000, 15, 10**9, 10**6
MAX_LIFE_ROWS = 100

Problems = Iterator[tuple[Location, str]]
LifeLost = Annotated[float, NUMBER, Field(ge=0, le=0.99)]


class Fleet(Model):
    """The aircraft and their production. All times are flight hours."""

    aircraft_type: str = Field("", max_length=200, description="A label for the report.")
    currency: str = Field("dollars", max_length=40, description="A label for the costs.")
    aircraft: int = Field(ge=1, le=MAX_AIRCRAFT, description="How many are built.")
    service_life: Duration = Field(description="The age at which an aircraft retires.")
    production_start: Time = Field(0.0, description="When the first aircraft enters service.")
    production_interval: Time = Field(0.0, description="Between deliveries; 0 is all at once.")
    second_production_interval: Time | None = Field(None, description="The later interval.")
    second_production_after: Time | None = Field(
        None, description="From the start of production until the later interval holds."
    )

    @model_validator(mode="after")
    def _second_rate_is_whole(self) -> Self:
        if (self.second_production_interval is None) != (self.second_production_after is None):
            raise ValueError("second_production_interval and second_production_after go together")
        longest = max(self.production_interval, self.second_production_interval or 0.0)
        if self.production_start + longest * (self.aircraft - 1) > 1e9:
            raise ValueError("production would last over the limit of 1e9 flight hours")
        return self


class Fatigue(Model):
    """The scatter of fatigue lives and of crack growth."""

    ratio_mean: float = Field(
        0.841, ge=0.01, le=100, description="The mean of actual over predicted average life."
    )
    ratio_sd: float = Field(0.695, ge=0, le=10, description="Its standard deviation (Eq. 1).")
    log10_sd: float = Field(
        0.2, ge=0, le=2, description="The scatter of individual lives, σ of Eq. 5."
    )
    max_cracks: int = Field(3, ge=1, le=3, description="How many cracks an element holds at once.")
    growth_cov: float | None = Field(
        None, ge=0, le=2, description="The COV of crack growth rates; else half that of the lives."
    )


class FatigueTest(Model):
    """The full-scale fatigue test."""

    start: Time = Field(0.0, description="When the test starts.")
    acceleration: float | None = Field(
        None, ge=1e-3, le=1e9, description="Flight hours simulated in an hour (Eq. 14)."
    )
    goal: float = Field(
        2.0, ge=0, le=100, description="A failure within so many service lives is modified."
    )
    retrofit_goal: float = Field(
        1.0, ge=0, le=100, description="Within so many, the aircraft in service are modified too."
    )
    closer_fraction: Annotated[float, NUMBER, Field(ge=0, le=1)] | None = Field(
        None, description="The fraction of the test life from which inspection is closer."
    )


class ProductionDefects(Model):
    """What a production defect does."""

    life: Annotated[Distribution, Random(HOURS)] | None = Field(
        None, description="The hours to its crack. The report fits a Weibull distribution."
    )

    @field_validator("life")
    @classmethod
    def _fits(cls, life: Distribution | None) -> Distribution | None:
        if len(getattr(life, "values", ())) > MAX_LIFE_ROWS:
            raise ValueError(f"a table here has at most {MAX_LIFE_ROWS} rows")
        return life


class Corrosion(Model):
    """How corrosion grows, and what it does to fatigue."""

    area_rate: AreaRate | None = Field(None, description="Nominal growth; else 0.002 in²/h.")
    depth_rate: LengthRate | None = Field(None, description="Nominal growth; else 1.09e-5 in/h.")
    life_reduction: LifeLost = Field(
        0.2, description="The fraction of fatigue life lost, outside a stress concentration."
    )
    concentration_life_reduction: LifeLost = Field(0.4, description="The same within one.")


class Loads(Model):
    """Gusts and manoeuvres exceed the total load factor S at the rate a exp(b S) a flight hour."""

    a: float | None = Field(None, ge=1e-100, le=1e100, description="A of Eq. 25.")
    b: float | None = Field(None, ge=-30, le=-1e-3, description="b of Eq. 25, per g: negative.")


class EventLog(Model):
    """Which history to list event by event: the report's long list."""

    element: str = Field(description="The `name` of a row of the elements table.")
    number: int = Field(1, ge=1, description="Which of that row's `count` elements, from 1.")
    replication: int = Field(1, ge=1, le=MAX_REPLICATIONS, description="Counted from 1.")
    programme: str | None = Field(None, description="Its name; else `[inspection]`.")


class Output(model.Output):
    """What to keep of a run."""

    event_log: EventLog | None = Field(None, description="Ask for the long list of one history.")


def _section(kind: type[Model], description: str) -> Any:
    return Field(default_factory=kind, description=description)


class Case(BaseCase):
    """A fleet's structural history. One sample is one whole fleet."""

    output: Output = _section(Output, "What to keep of the run.")
    mechanisms: Mechanisms = _section(Mechanisms, "What is simulated; by default, everything.")
    fleet: Fleet = Field(description="The aircraft and their production.")
    elements: Elements = Field(description="The structural elements of one aircraft.")
    fatigue: Fatigue = _section(Fatigue, "The scatter of lives and of crack growth.")
    fatigue_test: FatigueTest = _section(FatigueTest, "The full-scale fatigue test.")
    production_defects: ProductionDefects = _section(ProductionDefects, "Their effect on life.")
    corrosion: Corrosion = _section(Corrosion, "Its growth, and its effect on fatigue.")
    loads: Loads = _section(Loads, "The exceedances of flight loads.")
    inspection: Inspection = _section(Inspection, "The inspection programme.")
    programme: tuple[Programme, ...] = Field(
        (), max_length=MAX_PROGRAMMES, description="Other programmes to compare with it."
    )

    def programmes(self) -> list[Inspection]:
        """The case's own programme, and then those compared with it."""
        return [self.inspection, *(other.over(self.inspection) for other in self.programme)]

    def warnings(self) -> list[str]:
        return [*super().warnings(), *self.mechanisms.warnings(), *self._likely_slips()]

    def _likely_slips(self) -> Iterator[str]:
        for cause, rows in _rows_by_cause(self.elements.resolved(), implausible_values).items():
            yield f"In {_some(rows)}, {cause}."
        level = self.loads.a * math.exp(self.loads.b) if self.loads.a and self.loads.b else math.inf
        if self.mechanisms.on("failures") and level < 0.1:
            yield (
                f"By loads.a and loads.b, even 1 g is exceeded only {level:.1e} times an hour. "
                "They refer to the total load factor; for constants fitted to the increment "
                "over 1 g, multiply a by exp(-b)."
            )

    @model_validator(mode="after")
    def _is_complete_and_consistent(self) -> Self:
        rows = self.elements.resolved()
        problems = [
            *self._missing_keys(),
            *self._missing_columns(rows),
            *self._contradictions(rows),
            *self._programme_problems(),
            *self._event_log_problems(),
        ]
        if self.case.samples > MAX_REPLICATIONS:
            problems.append(
                (("case", "samples"), f"are whole fleets: at most {MAX_REPLICATIONS:,}")
            )
        if problems:
            raise refusal(problems)
        return self

    def _missing_keys(self) -> Problems:
        for (section, key), mechanism in self.mechanisms.needed_keys():
            if getattr(getattr(self, section), key) is None:
                yield (section,), f"{key} is required, unless mechanisms.{mechanism} = false"

    def _missing_columns(self, rows: list[dict[str, Any]]) -> Problems:
        tabulated = next(iter(published.TYPES.values())).defaults()
        for key, mechanism in self.mechanisms.needed_columns().items():
            if lacking := [row for row in rows if key not in row]:
                cause = f"{key} is missing for {_some(lacking)}: give it there or in "
                cause += f"[elements.defaults], or set mechanisms.{mechanism} = false"
                if key in tabulated:
                    kind = lacking[0]["type"]
                    cause += f". The report's tables lack the type {kind!r}; "
                    cause += suggestion(kind, published.TYPES)
                yield ("elements",), cause

    def _contradictions(self, rows: list[dict[str, Any]]) -> Problems:
        found = _rows_by_cause(rows, lambda row: contradictions(row, self.fleet.service_life))
        for cause, these in found.items():
            yield ("elements",), f"in {_some(these)}, {cause}"

    def _programme_problems(self) -> Problems:
        names = []
        for index, programme in enumerate(self.programmes()):
            at = ("programme", index - 1) if index else ("inspection",)
            if programme.name in names:
                yield (*at, "name"), f"{programme.name!r} is the name of another programme"
            names.append(programme.name)
            if (
                programme.intervals
                and self.fleet.service_life > MAX_CHECKS * programme.intervals[0]
            ):
                yield at, f"the intervals give an aircraft over the limit of {MAX_CHECKS:,} checks"

    def _event_log_problems(self) -> Problems:
        if (log := self.output.event_log) is None:
            return
        at = ("output", "event_log")
        counts = {row.name: row.count for row in self.elements.rows}
        names = [programme.name for programme in self.programmes()]
        if log.element not in counts:
            yield (*at, "element"), f"no row is named so; {suggestion(log.element, counts)}"
        elif log.number > counts[log.element]:
            yield (*at, "number"), f"{log.element} has a count of {counts[log.element]}"
        if log.programme is not None and log.programme not in names:
            yield (*at, "programme"), f"none is named so; {suggestion(log.programme, names)}"


def _rows_by_cause(
    rows: list[dict[str, Any]], causes: Callable[[dict[str, Any]], Iterator[str]]
) -> dict[str, list[dict[str, Any]]]:
    concerned: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        for cause in causes(row):
            concerned.setdefault(cause, []).append(row)
    return concerned


def _some(rows: list[dict[str, Any]]) -> str:
    others = len(rows) - 1
    return repr(rows[0]["name"]) + (f" and {others:,} more" if others else "")
