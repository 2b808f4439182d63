"""What the `[service]` sections of safe life and damage tolerance have in common."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from pisa_hpc.case.model import Model, Probability
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import Table, require_order

MAX_AIRCRAFT, MAX_YEARS = 20_000, 20
#: The other headings of a table's columns.
ALIASES: dict[str, tuple[str, ...]] = {
    "tail": ("tail_number", "registration", "serial", "serial_number", "msn", "aircraft"),
    "flights": ("flight_cycles", "total_flights", "landings", "cycles", "total_cycles", "fc"),
    "hours": ("flight_hours", "total_hours", "fh"),
    "flights_per_year": ("flight_cycles_per_year", "landings_per_year", "cycles_per_year"),
    "hours_per_year": ("flight_hours_per_year", "annual_hours"),
}
#: Illustrative. A factor on the stresses outside this is more likely one on the rate of damage.
_USUAL_SEVERITY = 0.7, 1.5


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

    @classmethod
    def _review(cls, table: TableFile, columns: Mapping[str, list[Any]]) -> None:
        if not table.has(*cls._names("flights")):
            return
        flights = [flights for flights in columns["flights"] if flights % 1]
        if flights and max(flights) < 1000:
            table.warn(
                f"{flights[0]:g} is not a whole number of flights. If the point groups thousands, "
                f"leave it out; if the column is in thousands, write "
                f"{table.choices.how('units', 'flights', 'kilocycles')}."
            )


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

    def warnings(self) -> Iterator[str]:
        low, high = _USUAL_SEVERITY
        unusual = [k for k, factor in enumerate(self.severity or ()) if not low <= factor <= high]
        if self.severity and unusual:
            yield (
                f"service.aircraft: the severity of {self.tail[unusual[0]]}, "
                f"{self.severity[unusual[0]]:g}, is outside the usual {low:g} to {high:g}. It "
                "multiplies the stresses, and not the rate of damage."
            )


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
