"""The `[locations]` and `[service]` sections of a damage tolerance case."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from pisa_hpc.case.distributions import RandomNumber
from pisa_hpc.case.flight_hours import FLIGHTS, WHOLE_FLIGHTS, hours_per_flight
from pisa_hpc.case.in_service import ALIASES, AircraftTable, BaseService, ByTail
from pisa_hpc.case.model import Model
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import HOURS, LENGTH, Length, current_system
from pisa_hpc.damage_tolerance.service_doubts import unlike_flights, unsized_finds
from pisa_hpc.errors import InputError

MAX_LOCATIONS, MAX_UNCERTAIN = 10**6, 3
Age = Annotated[float, Field(ge=0, le=1e9), FLIGHTS]
#: What a table may hold in place of a size, where nothing was found.
_CLEAN = {
    *("", "-", "–", "—", "none", "nil", "clean", "clear", "ncf", "nff"),
    *("no crack", "no cracks", "no finding", "no findings", "not detected"),
}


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
    if not table.has(*headings) or table.has(key, *ALIASES[key]):
        return {}
    try:
        length = hours_per_flight()
    except ValueError as error:
        raise InputError(f"{table.path}: {error}") from None
    return {key: (table.numbers(*headings, dimension=HOURS, units="us") / length).tolist()}


def _flights_so_far(table: TableFile) -> dict[str, list[Any]]:
    return _from_hours(table, "flights", "hours", *ALIASES["hours"])


class Aircraft(AircraftTable):
    """The airplanes in service. A file may give `hours` and `hours_per_year` instead."""

    flights: tuple[Age, ...] = Field(description="Its flights so far, all of which it survived.")
    flights_per_year: tuple[Annotated[float, Field(ge=0, le=20_000), FLIGHTS], ...] = Field(
        description="Its flights in each year to come."
    )

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        a_year = "hours_per_year", *ALIASES["hours_per_year"]
        return _flights_so_far(table) | _from_hours(table, "flights_per_year", *a_year)

    @classmethod
    def _review(cls, table: TableFile, columns: Mapping[str, list[Any]]) -> None:
        super()._review(table, columns)
        hours = "hours", *ALIASES["hours"]
        table.pass_over(*hours)
        in_hours = not (
            table.has(*cls._names("flights_per_year")) or "flights_per_year" in table.given_beside
        )
        if in_hours and table.has(*hours) and table.position(*hours) in table.unused():
            position, length = table.position(*hours), hours_per_flight()
            for doubt in unlike_flights(table, position, columns["flights"], length):
                table.warn(doubt)


class Findings(ByTail):
    """The past inspections: a row for each crack found, or one with no size for a clean one."""

    aliases: ClassVar = ALIASES | {"size": ("crack_size", "crack_length", "length")}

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
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        return _flights_so_far(table)

    @classmethod
    def _review(cls, table: TableFile, columns: Mapping[str, list[Any]]) -> None:
        super()._review(table, columns)
        for doubt in unsized_finds(table, columns["size"]):
            table.warn(doubt)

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


class Service(BaseService):
    """The airplanes that are flying. The case's inspections are then their future programme."""

    aircraft: Aircraft = Field(description="Each airplane's age, utilisation and severity.")
    findings: Findings | None = Field(None, description="What past inspections found.")
    retire_at: Annotated[int, Field(ge=1, le=10**9), WHOLE_FLIGHTS] | None = Field(
        None, description="The flights at which an airplane leaves service."
    )
    uncertain: dict[str, RandomNumber] = Field(
        default_factory=dict,
        max_length=MAX_UNCERTAIN,
        description="By key: the prior of a number of the case that the whole fleet shares, in the "
        "case's units. The findings and survival of all airplanes update it.",
    )

    def last_flight(self) -> int:
        """The greatest age that any airplane has or will reach."""
        ages, rates = np.array([self.aircraft.flights, self.aircraft.flights_per_year])
        return max(int(np.ceil(ages + self.years[-1] * rates).max()), 1)
