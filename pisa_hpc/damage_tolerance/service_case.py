"""The `[locations]` and `[service]` sections of a damage tolerance case."""

from collections import Counter
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from pisa_hpc.case.distributions import RandomNumber
from pisa_hpc.case.flight_hours import FLIGHTS, WHOLE_FLIGHTS, hours_per_flight
from pisa_hpc.case.model import Model, Probability
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.case.units import HOURS, LENGTH, Length, current_system
from pisa_hpc.errors import InputError

MAX_LOCATIONS, MAX_AIRCRAFT, MAX_UNCERTAIN, MAX_YEARS = 10**6, 20_000, 3, 20
Age = Annotated[float, Field(ge=0, le=1e9), FLIGHTS]
#: What a table may hold in place of a size, where nothing was found.
_CLEAN = {"", "-", "–", "—", "none", "nil", "clean", "clear", "no crack", "no finding", "ncf"}


class Locations(Model):
    """An airplane's like details. It fails with the first of them."""

    count: int = Field(ge=1, le=MAX_LOCATIONS, description="How many an airplane has.")
    shared: tuple[str, ...] = Field(
        (),
        description="The random inputs that they have in common, such as `stress_scale` and "
        "`toughness`. Each draws the others apart.",
    )


def _from_hours(table: TableFile, key: str, *headings: str) -> dict[str, list[Any]]:
    """The column `key`, in flights, from one in flight hours if the table has only that."""
    if not table.has(*headings) or table.has(key):
        return {}
    try:
        length = hours_per_flight()
    except ValueError as error:
        raise InputError(f"{table.path}: {error}") from None
    return {key: (table.numbers(*headings, dimension=HOURS, units="us") / length).tolist()}


class ByTail(Table):
    """A table with a row or more for each airplane, at some age."""

    min_rows: ClassVar = 1

    tail: tuple[str, ...] = Field(description="The airplane's registration or serial number.")

    @field_validator("tail", mode="before")
    @classmethod
    def _as_text(cls, tails: Any) -> Any:
        if not isinstance(tails, list | tuple):
            return tails
        return [str(tail).strip() if type(tail) in (int, str) else tail for tail in tails]

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        return _from_hours(table, "flights", "hours", "flight_hours", "total_hours")


_ALIASES = {
    "tail": ("tail_number", "registration", "serial", "serial_number", "msn", "aircraft"),
    "flights": ("flight_cycles", "total_flights", "landings"),
}


class Aircraft(ByTail):
    """The airplanes in service. A file may give `hours` and `hours_per_year` instead."""

    aliases: ClassVar = _ALIASES

    flights: tuple[Age, ...] = Field(description="Its flights so far, all of which it survived.")
    flights_per_year: tuple[Annotated[float, Field(ge=0, le=20_000), FLIGHTS], ...] = Field(
        description="Its flights in each year to come."
    )
    severity: tuple[Annotated[float, Field(ge=0.1, le=10)], ...] | None = Field(
        None, description="Multiplies its stresses, past and future; by default 1."
    )

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        return super()._derived(table) | _from_hours(table, "flights_per_year", "hours_per_year")

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len(self.tail) > MAX_AIRCRAFT:
            raise ValueError(f"has {len(self.tail):,} airplanes; the limit is {MAX_AIRCRAFT:,}")
        seen: Counter[str] = Counter()
        for row, tail in enumerate(self.tail, 1):
            seen[tail] += 1
            if seen[tail] > 1 or not tail:
                raise ValueError(
                    f"row {row} {f'repeats the tail {tail}' if tail else 'has no tail'}"
                )
        return self


class Findings(ByTail):
    """The past inspections: a row for each crack found, or one with no size for a clean one."""

    aliases: ClassVar = _ALIASES | {"size": ("crack_size", "crack_length", "length")}

    flights: tuple[Age, ...] = Field(description="The airplane's flights at the inspection.")
    method: tuple[str, ...] | None = Field(
        None, description="The `name` of its `[[inspection]]`; not needed if there is only one."
    )
    size: tuple[Annotated[Length, Field(ge=0)], ...] = Field(
        description="The size measured. It is empty or 0 where nothing was found."
    )
    location: tuple[str, ...] | None = Field(
        None, description="Names a crack's location, to tell where one was found again."
    )
    size_ln_sd: float | None = Field(
        None, ge=0.02, le=2, description="The scatter of ln(size measured) about the true size."
    )

    @classmethod
    def _column(cls, table: TableFile, name: str) -> list[Any]:
        if name != "size":
            return super()._column(table, name)
        names = cls._names(name)
        cells = ["" if cell.strip().lower() in _CLEAN else cell for cell in table.text(*names)]
        sizes = table.numbers(
            *names, dimension=LENGTH, units=current_system(), blanks=True, cells=cells
        )
        return list(np.nan_to_num(sizes).tolist())

    @model_validator(mode="after")
    def _has_scatter(self) -> Self:
        if any(self.size) and self.size_ln_sd is None:
            raise ValueError("has measured sizes, so give their scatter, such as size_ln_sd = 0.2")
        return self


class Service(Model):
    """The airplanes that are flying. The case's inspections are then their future programme."""

    years: tuple[Annotated[float, Field(gt=0, le=200)], ...] = Field(
        min_length=1, max_length=MAX_YEARS, description="The years ahead to give the risk for."
    )
    aircraft: Aircraft = Field(description="Each airplane's age, utilisation and severity.")
    findings: Findings | None = Field(None, description="What past inspections found.")
    retire_at: Annotated[int, Field(ge=1, le=10**9), WHOLE_FLIGHTS] | None = Field(
        None, description="The flights at which an airplane leaves service."
    )
    fatal_share: Probability | None = Field(
        None, description="The share of failures that are fatal events."
    )
    uncertain: dict[str, RandomNumber] = Field(
        default_factory=dict,
        max_length=MAX_UNCERTAIN,
        description="By key: the prior of a number of the case that the whole fleet shares, in the "
        "case's units. The findings and survival of all airplanes update it.",
    )

    @field_validator("years")
    @classmethod
    def _rising(cls, years: tuple[float, ...]) -> tuple[float, ...]:
        require_order("the list", years)
        return years

    def last_flight(self) -> int:
        """The greatest age that any airplane has or will reach."""
        ages, rates = np.array([self.aircraft.flights, self.aircraft.flights_per_year])
        return max(int(np.ceil(ages + self.years[-1] * rates).max()), 1)
