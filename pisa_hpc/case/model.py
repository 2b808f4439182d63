"""The base of every part of a case, and the sections that all analyses share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    field_validator,
    model_validator,
)

from pisa_hpc.case.plausibility import implausible
from pisa_hpc.case.problems import (
    MISSING,
    UNKNOWN,
    Location,
    dotted,
    nearest,
    problems_of,
    refusal,
    suggestion,
)
from pisa_hpc.case.reader.record import TableRecord
from pisa_hpc.case.units import System, unit_system

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1)]

MAX_SAMPLES = 10**12
MAX_SCAN_VALUES = 1000
_MOST_DOUBTS = 20


class Model(BaseModel):
    """A frozen section of a case. It refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    def dump(self) -> dict[str, Any]:
        """Plain data, with tables inline and units converted, that validates to an equal model."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    def doubts(self) -> list[str]:
        """What is allowed in this section, but likely a slip. The case warns of it, by its key."""
        return []

    def keyed_doubts(self, units: System) -> list[str]:
        """Those of this section and of all within it, each after its key."""
        return [f"{dotted(at)}: {doubt}" for at, doubt in _doubts(self, (), units)]

    def unit_doubts(self, units: System) -> Iterator[tuple[str, str]]:
        """By key: each value so unusual that its unit is likely another."""
        return implausible(self, units)

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_known_keys(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        try:
            return validate(data)
        except ValidationError as error:
            problems = problems_of(error)
            unknown = [at for at, cause in problems if cause == UNKNOWN and len(at) == 1]
            if not unknown:
                raise
        known = [info.alias or name for name, info in cls.model_fields.items()]
        meant = [(nearest(at[0], known),) for at in unknown]
        raise refusal(
            (at, f"{cause}; {suggestion(at[0], known)}" if at in unknown else cause)
            for at, cause in problems
            if not (cause == MISSING and at in meant)
        )


class Header(Model):
    """What to run, in which units, and with how many samples."""

    name: str = Field("Unnamed case", max_length=500, description="The title of the report.")
    analysis: str = Field(description="`safe-life`, `damage-tolerance`, `lap-joint` or `fleet`.")
    units: System = Field(description="`us`: inch, ksi, ksi√in. `si`: mm, MPa, MPa√m.")
    samples: int = Field(ge=1, le=MAX_SAMPLES, description="How many samples to draw.")
    seed: int = Field(1, ge=0, le=2**63 - 1, description="Selects the random numbers.")
    precision: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="Stop before `samples` once the headline figure has this relative standard "
        "error.",
    )
    illustrative: tuple[str, ...] = Field(
        (), description="Inputs that are made up for illustration; the results warn of them."
    )
    format: Literal[1] = Field(1, description="The version of the case format.")


class Output(Model):
    """What to keep of a run."""

    store_samples: Annotated[int, Field(ge=0)] | Literal["all"] = Field(
        100_000, description='How many samples keep their own row in results.h5, or `"all"`.'
    )

    @field_validator("store_samples", mode="wrap")
    @classmethod
    def _count_or_all(cls, value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f'should be a whole number from 0, or "all", not {value!r}') from None


class Scan(Model):
    """Run the case once for each value of one key, with the same random numbers."""

    key: str = Field(description="The key to vary, such as `usage[0].one_g_stress`.")
    values: list[Any] = Field(
        min_length=1, max_length=MAX_SCAN_VALUES, description="The values that it takes."
    )


def declared_units(data: Any) -> System | None:
    """The units that the header of a case not yet validated gives, if it gives valid ones."""
    header = data.get("case") if isinstance(data, Mapping) else None
    units = header.get("units") if isinstance(header, Mapping) else getattr(header, "units", None)
    units = units.strip().lower() if isinstance(units, str) else None
    return "us" if units == "us" else "si" if units == "si" else None


@dataclass
class _Tables:
    """Two cases are equal wherever their numbers came from."""

    records: list[TableRecord] = field(default_factory=list, compare=False)


class BaseCase(Model):
    """The sections that every analysis has."""

    case: Header = Field(description="What to run.")
    output: Output = Field(default_factory=Output, description="What to keep of the run.")
    scan: Scan | None = Field(None, description="A design scan over one key.")
    _tables: _Tables = PrivateAttr(default_factory=_Tables)

    def table_records(self) -> list[TableRecord]:
        """How each of the case's files was read. It is no part of `dump`."""
        return self._tables.records

    @model_validator(mode="wrap")
    @classmethod
    def _in_own_units(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        with unit_system(declared_units(data) or "si"):
            return validate(data)

    @classmethod
    def upgraded(cls, stored: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
        """A stored case without the defaults of earlier releases that the case `now` leaves out."""
        return stored

    def warnings(self) -> list[str]:
        """What can be told without running. An override adds to `super().warnings()`."""
        found = self.keyed_doubts(self.case.units)[:_MOST_DOUBTS]
        found += [warning for record in self.table_records() for warning in record.warnings]
        if inputs := "; ".join(self.case.illustrative):
            found.insert(
                0, f"The result rests on illustrative inputs, not on measured data: {inputs}."
            )
        return found


def _doubts(part: Any, at: Location, units: System) -> Iterator[tuple[Location, str]]:
    if isinstance(part, Model):
        yield from ((at, doubt) for doubt in part.doubts())
        yield from (((*at, key), doubt) for key, doubt in part.unit_doubts(units))
        for name, value in part:
            yield from _doubts(value, (*at, name), units)
    elif isinstance(part, list | tuple) and part and isinstance(part[0], Model):
        for index, entry in enumerate(part):
            yield from _doubts(entry, (*at, index), units)
