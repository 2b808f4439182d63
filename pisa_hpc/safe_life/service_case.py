"""The `[service]` section of a safe-life case."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from pisa_hpc.case.hints import misspelt
from pisa_hpc.case.in_service import AircraftTable, BaseService
from pisa_hpc.case.problems import Location, refusal, suggestion
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import HOURS, Hours
from pisa_hpc.errors import InputError

HoursFlown = Annotated[Hours, Field(ge=0, le=1e8)]
_HOURS_IN_A_YEAR = 8784
#: How far an airplane's hours by usage may be from its hours in all, as rounding leaves them.
_ROUNDING_SHARE, _ROUNDING_HOURS = 1e-3, 1.0
_AGE = re.compile(r"\s*(\d[\d_]*\.?\d*(?:[eE]\+?\d+)?)\s*([a-zA-Z]+)\s*")
_FOR_DAMAGE_TOLERANCE = {
    "findings": "safe life models no crack and no inspection, so findings cannot update its risk",
    "uncertain": "safe life has no findings to update such numbers by; use a [scan] over them",
}

_usage_names: ContextVar[Sequence[str]] = ContextVar("usage_names", default=())


@contextmanager
def usages_of(case: Any) -> Iterator[None]:
    """Inside, a file of airplanes may have a column for each usage of a case not yet validated."""
    usages = case.get("usage") if isinstance(case, Mapping) else None
    names = [
        usage.get("name") if isinstance(usage, Mapping) else getattr(usage, "name", None)
        for usage in (usages if isinstance(usages, list | tuple) else ())
    ]
    token = _usage_names.set([name for name in names if isinstance(name, str) and name])
    try:
        yield
    finally:
        _usage_names.reset(token)


class Aircraft(AircraftTable):
    """The airplanes in service, each of which has survived so far."""

    hours: tuple[HoursFlown, ...] | None = Field(None, description="Its flight hours so far.")
    hours_by_usage: dict[str, tuple[HoursFlown, ...]] | None = Field(
        None,
        description="By the name of a usage: each airplane's hours so far in it. A file has a "
        "column for each usage, headed by its name.",
    )
    flights: tuple[Annotated[float, Field(ge=0, le=1e9)], ...] | None = Field(
        None, description="Its flights so far, in place of its hours."
    )
    hours_per_year: tuple[Annotated[Hours, Field(ge=0, le=_HOURS_IN_A_YEAR)], ...] | None = Field(
        None, description="Its flight hours in each year to come."
    )
    flights_per_year: tuple[Annotated[float, Field(ge=0, le=20_000)], ...] | None = Field(
        None, description="Its flights in each year to come, in place of its hours."
    )
    usage: tuple[str, ...] | None = Field(
        None,
        description="The usage that it will fly, and has flown unless its hours are by usage. "
        "By default its own mix of hours so far, or else the case's `share`s.",
    )

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, Any]:
        by_usage = {}
        for name in _usage_names.get():
            headings = [*([] if name.casefold() in cls.model_fields else [name]), f"{name} hours"]
            if table.has(*headings):
                hours = table.numbers(*headings, dimension=HOURS, units="us")
                for row in np.flatnonzero(hours < 0)[:1]:
                    raise InputError(f"{table.origin(row)}: the hours of {name!r} are negative")
                by_usage[name] = hours.tolist()
        return {"hours_by_usage": by_usage} if by_usage else {}

    @classmethod
    def _review(cls, table: TableFile, columns: Mapping[str, list[Any]]) -> None:
        """Hours under a heading that names no usage must not be lost."""
        super()._review(table, columns)
        has_no_total = "hours_by_usage" in columns and "hours" not in columns
        for position in table.unused():
            heading, names = table.lookup.handle(position), _usage_names.get()
            has_numbers = any(cell[:1].isdigit() for cell in table.grid.cells(position))
            if has_numbers and (has_no_total or misspelt(heading, names)):
                raise InputError(
                    f"{table.path}: the column {heading!r} may hold hours, but names no usage "
                    f"({suggestion(heading, names)}). To leave it out, write "
                    f"{table.choices.how('ignore', heading)}"
                )

    @field_validator("usage")
    @classmethod
    def _in_any_letter_case(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        names = _usage_names.get()
        folded = {name.casefold(): name for name in names}
        return given and tuple(
            name if name in names else folded.get(name.strip().casefold(), name) for name in given
        )

    @model_validator(mode="after")
    def _has_one_age_and_one_rate(self) -> Self:
        so_far = "hours_by_usage" if self.hours_by_usage else "hours"
        for pair in ((so_far, "flights"), ("hours_per_year", "flights_per_year")):
            if all(getattr(self, name) for name in pair):
                raise ValueError(
                    f"has both {' and '.join(pair)}, but the usage sets the length of a flight; "
                    "keep one, or `ignore` the other column of a file"
                )
        if not (self.hours or self.hours_by_usage or self.flights):
            raise ValueError("needs each airplane's `hours`, hours by usage or `flights` so far")
        if not (self.hours_per_year or self.flights_per_year):
            raise ValueError("needs each airplane's `hours_per_year` or `flights_per_year`")
        return self

    @model_validator(mode="after")
    def _hours_add_up(self) -> Self:
        for name, hours in (self.hours_by_usage or {}).items():
            if len(hours) != len(self.tail):
                raise ValueError(
                    f"has {len(self.tail):,} tails, but {len(hours):,} hours of {name!r}"
                )
        if self.hours and self.hours_by_usage:
            sums = np.sum(list(self.hours_by_usage.values()), axis=0)
            apart = ~np.isclose(sums, self.hours, _ROUNDING_SHARE, _ROUNDING_HOURS)
            for row in np.flatnonzero(apart)[:1]:
                raise ValueError(
                    f"row {row + 1}: {self.tail[row]} has {self.hours[row]:,.0f} hours, but those "
                    f"of {', '.join(self.hours_by_usage)} add up to {sums[row]:,.0f}"
                )
        return self

    def usages_ahead(self) -> list[str]:
        """Empty for an airplane that names none."""
        return [name.strip() for name in self.usage or [""] * len(self.tail)]

    def named_usages(self) -> set[str]:
        return {*(self.hours_by_usage or ()), *self.usages_ahead()} - {""}

    def by_shares(self) -> list[bool]:
        """Whether the table says nothing of an airplane's usage."""
        hours = np.zeros(len(self.tail)) + np.sum([*(self.hours_by_usage or {}).values()], axis=0)
        return [not (name or own) for name, own in zip(self.usages_ahead(), hours, strict=True)]


class Service(BaseService):
    """The airplanes that are flying."""

    aircraft: Aircraft = Field(description="Each airplane's age, usage, utilisation and severity.")
    retire_at: float | str | None = Field(
        None,
        description='The age at which an airplane leaves service: `"20000 h"`, `"30000 flights"`, '
        "or a number in the unit of the table's ages.",
    )

    @model_validator(mode="before")
    @classmethod
    def _has_no_findings(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and (keys := data.keys() & _FOR_DAMAGE_TOLERANCE):
            raise refusal(
                ((key,), f"is for damage tolerance only: {_FOR_DAMAGE_TOLERANCE[key]}")
                for key in sorted(keys)
            )
        return data

    @field_validator("retire_at", mode="before")
    @classmethod
    def _is_an_age(cls, value: Any) -> Any:
        if value is not None and not 0 < _age(value, in_flights=False)[0] <= 1e9:
            raise ValueError(f"should be above 0 and at most 1e9, not {value!r}")
        return value

    def retirement(self) -> tuple[float, bool]:
        """The age, which may be infinite, and whether it is in flights."""
        return _age(self.retire_at or np.inf, in_flights=self.aircraft.flights is not None)

    def problems(self, names: Sequence[str], has_shares: bool) -> Iterator[tuple[Location, str]]:
        """With the `names` of the case's usages."""
        table, at = self.aircraft, ("service", "aircraft")
        ahead = table.usages_ahead()
        for name in sorted(table.named_usages() - {*names})[:10]:
            cause = f"no usage is named {name!r}; {suggestion(name, names)}"
            if name in ahead:
                yield (*at, "usage"), f"row {ahead.index(name) + 1}: {cause}"
            else:
                yield (*at, "hours_by_usage"), cause
        if not has_shares and any(unknown := table.by_shares()):
            row = unknown.index(True)
            cause = "a [[schedule]] does not apply to it, so give its `usage` or its hours by usage"
            yield at, f"row {row + 1} does not say how {table.tail[row]} is flown; {cause}"


def _age(value: Any, in_flights: bool) -> tuple[float, bool]:
    if type(value) in (int, float):
        return float(value), in_flights
    if match := isinstance(value, str) and _AGE.fullmatch(value):
        number, unit = float(match[1].replace("_", "")), match[2]
        if unit.casefold() == "flights":
            return number, True
        if HOURS.knows(unit):
            return number * HOURS.factor(unit, "us"), False
    raise ValueError(f'should be a number, or such as "20000 h" or "30000 flights", not {value!r}')
