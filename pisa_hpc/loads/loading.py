"""The `[loading]` of a case: the cycles that grow a crack, and the peak stress of a flight."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from pisa_hpc.case.distributions import RandomFactor, RandomStress, constant
from pisa_hpc.case.flight_hours import FLIGHTS
from pisa_hpc.case.model import Model, NonNegative
from pisa_hpc.case.plausibility import unusual
from pisa_hpc.case.problems import MISSING, refusal
from pisa_hpc.case.table_file import MAX_ROWS, TableFile
from pisa_hpc.case.tables import Table, resolve
from pisa_hpc.case.units import STRESS, Stress, System, current_system
from pisa_hpc.errors import InputError
from pisa_hpc.loads import load_tables, spectrum_files
from pisa_hpc.loads.flight_length import HoursPerFlight, mean_hours, with_flight_hours
from pisa_hpc.loads.usage import Usage, Usages, usage_shares

MAX_FLIGHTS = 100_000
_PEAK_TOLERANCE, _LEAST_SCALE = 0.01, 0.4
_KINDS = "constant-amplitude, flight-by-flight, cycles, history"


class BaseLoading(Model):
    """What every kind of loading has."""

    has_spectrum: ClassVar[bool] = True
    needs_usages: ClassVar[bool] = False

    peak_stress: RandomStress | None = Field(
        None, description="The highest stress of a flight. By default it comes from the spectrum."
    )
    stress_scale: RandomFactor = Field(
        constant(1.0),
        description="Multiplies every stress, the peak included; drawn once an airplane.",
    )
    hours_per_flight: HoursPerFlight | None = Field(
        None,
        description="The mean length of a flight, with which times are also taken and reported in "
        "flight hours. Flight-by-flight loading has it from its usages.",
    )
    _system: System | None = PrivateAttr(default_factory=current_system)

    def worded(self, stress: float) -> str:
        """A stress with the case's unit, for a message."""
        return f"{stress:.4g} {STRESS.unit(self._system)}" if self._system else f"{stress:.4g}"

    def doubts(self) -> list[str]:
        if (median := self.stress_scale.nominal) >= _LEAST_SCALE:
            return []
        return [
            f"stress_scale multiplies every stress, but its median is only {median:.3g}. For a "
            'scatter of 10%, write { dist = "lognormal", median = 1, ln_sd = 0.1 }.'
        ]

    def warnings(self) -> list[str]:
        return []


class PeakOnly(BaseLoading):
    """No cycles, for a case whose `[growth]` table gives crack size against flights."""

    has_spectrum: ClassVar = False

    kind: Literal["peak-only"] = Field("peak-only", description="May be left out.")
    peak_stress: RandomStress = Field(description="The highest stress of a flight.")


class ConstantAmplitude(BaseLoading):
    """One cycle, repeated."""

    kind: Literal["constant-amplitude"] = Field(description="The kind of loading.")
    max_stress: Stress = Field(gt=0, description="The top of each cycle.")
    stress_ratio: float = Field(ge=-100, lt=1, description="R, minimum over maximum stress.")
    cycles_per_flight: float = Field(gt=0, le=1e9, description="How many cycles a flight has.")


class FlightByFlight(BaseLoading):
    """Flights drawn from the case's `[[usage]]` tables, and then repeated."""

    needs_usages: ClassVar = True

    kind: Literal["flight-by-flight"] = Field(description="The kind of loading.")
    flights: int = Field(1000, ge=1, le=MAX_FLIGHTS, description="How many flights to draw.")
    seed: int = Field(
        1, ge=0, le=2**63 - 1, description="Selects the flights; the case's own seed does not."
    )
    peak_tolerance: float = Field(
        _PEAK_TOLERANCE,
        ge=1e-4,
        lt=1,
        description="Flights are added to the fit of the peak stress until it moves by less than "
        "this fraction.",
    )

    def warnings(self) -> list[str]:
        if self.peak_stress is not None and self.peak_tolerance != _PEAK_TOLERANCE:
            return ["loading.peak_tolerance has no effect: peak_stress is given, and not fitted."]
        return []


class Recorded(BaseLoading, Table):
    """The user's own stresses, which repeat."""

    sheet_rows: ClassVar = MAX_ROWS

    multiplier: float = Field(
        1.0, gt=0, description="Multiplies the table's stresses, as a normalised spectrum needs."
    )
    flights: Annotated[float, Field(gt=0, le=1e9), FLIGHTS] | None = Field(
        None, description="The flights that the table stands for, if not marked."
    )
    flight: tuple[float, ...] | None = Field(
        None, description="Marks the flights: a new one begins where this number changes."
    )

    @property
    def highest(self) -> float:
        raise NotImplementedError

    @model_validator(mode="after")
    def _is_a_load(self) -> Self:
        if self.flight is None and self.flights is None:
            raise refusal([(("flights",), f"{MISSING}, as no `flight` column marks the flights")])
        if self.highest <= 0:
            raise ValueError("no stress is tensile, so no crack would grow")
        STRESS.parse(self.highest, current_system())
        return self

    def warnings(self) -> list[str]:
        found = []
        if self.highest <= 1:
            found.append(
                f"The highest stress of the loading is {self.worded(self.highest)}. If it is "
                "normalised, give loading.multiplier."
            )
        elif self._system and (
            doubt := unusual(self.highest, STRESS, "max_stress", self._system, True)
        ):
            found.append(f"loading: {doubt}")
        if self.flight and self.flights not in (None, marked := self.flight_starts().size):
            found.append(
                f"The loading marks {marked:,} flights, but loading.flights is {self.flights:g}: "
                "the marks are ignored."
            )
        return found

    def flight_starts(self) -> NDArray[np.int64]:
        """The first row of each marked flight; 0 alone, if there are no marks."""
        return np.append(0, np.flatnonzero(np.diff(self.flight or [0])) + 1)


class CycleRows(Recorded):
    """Counted cycles, in the order they are flown: a table, or an AFGROW or NASGRO `file`."""

    aliases: ClassVar = {"count": load_tables.COUNTS[1:]}
    min_rows: ClassVar = 1

    kind: Literal["cycles"] = Field(description="The kind of loading.")
    format: Literal["table", "afgrow", "nasgro"] | None = Field(
        None,
        description="Of `file`. By default .sub and .sp3 are AFGROW, .lb NASGRO, others a table.",
    )
    unit: str | None = Field(
        None, description="The stress unit of an AFGROW or NASGRO file; by default the case's."
    )
    max_stress: tuple[Stress, ...] = Field(description="The top of each row's cycles.")
    min_stress: tuple[Stress, ...] = Field(description="Their bottom.")
    count: tuple[NonNegative, ...] | None = Field(None, description="Their number; by default 1.")

    @property
    def highest(self) -> float:
        counts = self.count or (1.0,) * len(self.max_stress)
        rows = zip(self.max_stress, self.min_stress, counts, strict=True)
        return self.multiplier * max((top for top, low, n in rows if n and top != low), default=0.0)

    @model_validator(mode="wrap")
    @classmethod
    def _read_other_formats(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(data, Mapping):
            return validate(data)
        file = data.get("file") if isinstance(data.get("file"), str) else None
        form = file and (data.get("format") or spectrum_files.format_of(resolve(file)))
        if file is None or form not in ("afgrow", "nasgro"):
            if data.get("unit") is not None:
                raise refusal(
                    [(("unit",), "is for AFGROW and NASGRO files; a table's header names its unit")]
                )
            return validate(data)
        keys = {key: value for key, value in data.items() if key not in ("file", "format", "unit")}
        if keys.keys() & cls.columns():
            raise ValueError("give `file` or the columns, not both")
        unit = data.get("unit")
        factor = STRESS.factor(str(unit), current_system() or "us") if unit else 1.0
        try:
            return validate(keys | spectrum_files.read(resolve(file), form, factor, unit))
        except InputError as error:
            raise refusal([(("file",), str(error))]) from None

    @classmethod
    def _columns_of(cls, table: TableFile) -> dict[str, list[Any]]:
        columns = super()._columns_of(table)
        if "count" not in columns and (others := load_tables.numeric_columns(table)):
            handle = table.lookup.handle(others[0])
            raise InputError(
                f"{table.path}: has other columns but none named count. Name it, as in "
                f"{table.choices.how('columns', 'count', handle)}; or if each row is one cycle, "
                f"write {table.choices.how('ignore', handle)}"
            )
        return columns

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        return load_tables.cycle_ends(table)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for row, (top, low) in enumerate(zip(self.max_stress, self.min_stress, strict=True), 1):
            if top < low:
                raise ValueError(f"row {row} has max_stress {top:g} below min_stress {low:g}")
        return self


class History(Recorded):
    """Stress against time, or its peaks and valleys, to be rainflow-counted."""

    kind: Literal["history"] = Field(description="The kind of loading.")
    stress: tuple[Stress, ...] = Field(description="The stresses, in time order.")
    column: str | int | None = Field(
        None, description="The file's channel, where it has several: a heading, or a number from 1."
    )
    residue: Literal["half", "repeat"] = Field(
        "half",
        description="Ranges left open count as half cycles, or close as the history repeats.",
    )

    @property
    def highest(self) -> float:
        return self.multiplier * max(self.stress)

    @classmethod
    def _open(cls, keys: dict[str, Any]) -> TableFile:
        if not isinstance(channel := keys.pop("column", None), str | int | None):
            raise refusal([(("column",), "should be a heading, or a number from 1")])
        table = super()._open(keys)
        if channel is not None:
            table.lookup.choose("stress", channel)
        return table

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        return {"stress": load_tables.history(table)}

    @model_validator(mode="after")
    def _varies(self) -> Self:
        if self.column is not None:
            raise refusal([(("column",), "is for a history that is read from a `file`")])
        if min(self.stress) == max(self.stress):
            raise ValueError("the stress never changes, so there is no cycle to count")
        return self


def _with_kind(data: Any) -> Any:
    if not isinstance(data, Mapping) or "kind" in data:
        return data
    if not data.keys() <= PeakOnly.model_fields.keys():
        raise refusal([(("kind",), f"{MISSING}; choose from: {_KINDS}")])
    return {"kind": "peak-only", **data}


Loading = Annotated[
    PeakOnly | ConstantAmplitude | FlightByFlight | CycleRows | History,
    Field(discriminator="kind"),
    BeforeValidator(_with_kind),
]


class Loaded(Model):
    """The sections of a case that make its spectrum."""

    loading: Loading
    usage: Usages = ()

    @model_validator(mode="wrap")
    @classmethod
    def _takes_hours(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        return with_flight_hours(data, validate)

    @model_validator(mode="after")
    def _usages_fit(self) -> Self:
        check_usages(self.loading, self.usage)
        return self


def check_usages(loading: BaseLoading, usages: Sequence[Usage]) -> None:
    """For a case's validator: flight-by-flight loading needs usages, and no other kind has any."""
    if loading.needs_usages != bool(usages):
        cause = "is used only by" if usages else f"{MISSING} by"
        raise refusal([(("usage",), f'{cause} a [loading] of kind = "flight-by-flight"')])
    if usages:
        usage_shares(usages)
    if usages and loading.hours_per_flight:
        cause = f"is set by the usages, whose mean flight lasts {mean_hours(usages):.4g} h"
        raise refusal([(("loading", "hours_per_flight"), f"{cause}; leave it out")])


def hours_per_flight(loading: BaseLoading, usages: Sequence[Usage]) -> float | None:
    """The length of a mean flight, if the case gives it."""
    return mean_hours(usages) if usages else loading.hours_per_flight
