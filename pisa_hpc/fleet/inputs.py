"""The sections of a fleet case: the inputs of sections 1.1 and 1.2 of the SAIFE report."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from pisa_hpc.case import model
from pisa_hpc.case.distributions import Distribution, Random
from pisa_hpc.case.model import BaseCase, Model
from pisa_hpc.case.units import HOURS, NUMBER
from pisa_hpc.fleet.elements import Elements
from pisa_hpc.fleet.mechanisms import Mechanisms
from pisa_hpc.fleet.programmes import Inspection, Programme
from pisa_hpc.fleet.quantities import AreaRate, Duration, LengthRate, Time

MAX_AIRCRAFT, MAX_PROGRAMMES, MAX_REPLICATIONS = 1_000_000, 15, 10**9
MAX_LIFE_ROWS = 100

LifeLost = Annotated[float, NUMBER, Field(ge=0, le=0.99)]


class Fleet(Model):
    """The aircraft and their production. All times are flight hours."""

    aircraft_type: str = Field("", max_length=200, description="A label for the report.")
    currency: str = Field("dollars", max_length=40, description="The currency of the costs.")
    cost_year: int | None = Field(
        None, ge=1900, le=2200, description="The year whose prices the case's own costs are in."
    )
    aircraft: int = Field(ge=1, le=MAX_AIRCRAFT, description="How many are built.")
    service_life: Duration = Field(description="The age at which an aircraft retires.")
    production_start: Time = Field(0.0, description="When the first aircraft enters service.")
    production_interval: Time = Field(0.0, description="Between deliveries; 0 is all at once.")
    second_production_interval: Time | None = Field(None, description="The later interval.")
    second_production_after: Time | None = Field(
        None, description="From the start of production until the later interval holds."
    )

    @property
    def latest_delivery(self) -> float:
        """No aircraft enters service after this."""
        longest = max(self.production_interval, self.second_production_interval or 0.0)
        return self.production_start + longest * (self.aircraft - 1)

    @model_validator(mode="after")
    def _second_rate_is_whole(self) -> Self:
        if (self.second_production_interval is None) != (self.second_production_after is None):
            raise ValueError("second_production_interval and second_production_after go together")
        if self.latest_delivery > 1e9:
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


class Inputs(BaseCase):
    """The sections of a fleet case. `Case` adds the checks that span several of them."""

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
