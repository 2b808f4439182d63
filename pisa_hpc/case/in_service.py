"""What the `[service]` sections of safe life and damage tolerance have in common."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from pisa_hpc.case.model import Model, Probability
from pisa_hpc.case.tables import Table, require_order

MAX_AIRCRAFT, MAX_YEARS = 20_000, 20
#: The other headings of a table's columns.
ALIASES: dict[str, tuple[str, ...]] = {
    "tail": ("tail_number", "registration", "serial", "serial_number", "msn", "aircraft"),
    "flights": ("flight_cycles", "total_flights", "landings"),
    "hours": ("flight_hours", "total_hours"),
}


class ByTail(Table):
    """A table with a row or more for each airplane."""

    min_rows: ClassVar = 1
    aliases: ClassVar = ALIASES

    tail: tuple[str, ...] = Field(description="The airplane's registration or serial number.")

    @field_validator("tail", mode="before")
    @classmethod
    def _as_text(cls, tails: Any) -> Any:
        if not isinstance(tails, list | tuple):
            return tails
        return [str(tail).strip() if type(tail) in (int, str) else tail for tail in tails]


class AircraftTable(ByTail):
    """A table with one row for each airplane."""

    severity: tuple[Annotated[float, Field(ge=0.1, le=10)], ...] | None = Field(
        None, description="Multiplies its stresses, past and future; by default 1."
    )

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len(self.tail) > MAX_AIRCRAFT:
            raise ValueError(f"has {len(self.tail):,} airplanes; the limit is {MAX_AIRCRAFT:,}")
        seen: set[str] = set()
        for row, tail in enumerate(self.tail, 1):
            if tail in seen or not tail:
                raise ValueError(
                    f"row {row} {f'repeats the tail {tail}' if tail else 'has no tail'}"
                )
            seen.add(tail)
        return self


class BaseService(Model):
    """The keys of every `[service]` section."""

    years: tuple[Annotated[float, Field(gt=0, le=200)], ...] = Field(
        min_length=1, max_length=MAX_YEARS, description="The years ahead to give the risk for."
    )
    fatal_share: Probability | None = Field(
        None, description="The share of failures that are fatal events."
    )

    @field_validator("years")
    @classmethod
    def _rising(cls, years: tuple[float, ...]) -> tuple[float, ...]:
        require_order("the list", years)
        return years
