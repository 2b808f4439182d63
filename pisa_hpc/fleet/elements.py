"""The elements table: the inputs of the report's section 1.2, from a file or inline."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import Problem, problems_of, refusal, suggestion
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import FileKeys, bare, file_refusal, open_table
from pisa_hpc.case.units import NUMBER, Dimension, current_system
from pisa_hpc.errors import InputError
from pisa_hpc.fleet import published
from pisa_hpc.fleet.quantities import (
    Cost,
    Duration,
    Fraction,
    LengthRate,
    OccurrenceRate,
    Shortening,
    Size,
    Strength,
    Time,
)

MAX_ROWS, MAX_TYPES, MAX_ELEMENTS = 20_000, 100, 1_000_000


def _level_spelling(level: Any) -> Any:
    return (
        (level.upper() if len(level) == 1 else level.lower()) if isinstance(level, str) else level
    )


Level = Annotated[Literal["A", "B", "C", "D", "none"], BeforeValidator(_level_spelling)]


def _optional(description: str, **limits: Any) -> Any:
    return Field(None, description=description, **limits)


class Properties(Model):
    """What an element is like. The row comes first, then `types`, `defaults` and the report."""

    predicted_life: Duration | None = _optional("Predicted average hours to a crack.")
    actual_life: Duration | None = _optional("Actual average hours to a crack; else it is drawn.")
    slow_rate: LengthRate | None = _optional("Average crack growth up to the critical length.")
    fast_rate: LengthRate | None = _optional("Average growth beyond it; else `slow_rate`.")
    critical_length: Size | None = _optional("Where growth turns from slow to fast.")
    fail_safe_length: Size | None = _optional("Where the strength is `fail_safe_strength`.")
    failure_length: Size | None = _optional("Where the element fails in level flight.")
    ultimate_strength: Strength | None = _optional("The load factor that it bears uncracked.")
    fail_safe_strength: Strength | None = _optional("The load factor at `fail_safe_length`.")
    production_defect_probability: Fraction | None = _optional("On one aircraft; else Table 2.")
    service_damage_rate: OccurrenceRate | None = _optional("Occurrence rate; else Table 3.")
    corrosion_rate: OccurrenceRate | None = _optional("The initial occurrence rate of corrosion.")
    second_corrosion_rate: OccurrenceRate | None = _optional("The later rate; else the initial.")
    second_corrosion_age: Time | None = _optional("The age from which the later rate holds.")
    corrosion_rating: int | None = _optional("Resistance, from 1 to 4 (best); else 3.", ge=1, le=4)
    concentration_probability: Fraction | None = _optional(
        "That corrosion lies in a stress concentration; else Table 4."
    )
    internal_corrosion_probability: Fraction | None = _optional(
        "That corrosion is internal; else from Table 5."
    )
    internal_crack_probability: Fraction | None = _optional(
        "That a crack starts inside; else from Table 6."
    )
    internal_level: Level | None = _optional("The lowest check that sees the inside; else D.")
    external_level: Level | None = _optional("The lowest check that sees the outside; else C.")
    test_interval_factor: Shortening | None = _optional(
        "Multiplies the C and D intervals of an unmodified aircraft near the test life."
    )
    reduction_factor: Shortening | None = _optional(
        "Multiplies the C and D intervals when a find meets one of the three criteria."
    )
    extension_factor: Annotated[float, NUMBER, Field(ge=1, le=10)] | None = _optional(
        "Multiplies the C and D intervals when the high-time aircraft are clean."
    )
    lead_time: Time | None = _optional("From ordering a modification to having it; else 1,500.")
    modification_tested: bool | None = _optional("Whether modifications are tested; else not.")
    repair_cost_a: Cost | None = _optional("Of a repair at an A check; else Table 7.")
    repair_cost_b: Cost | None = _optional("Of a repair at a B check; else Table 7.")
    repair_cost_c: Cost | None = _optional("Of a repair at a C check; else Table 7.")
    repair_cost_d: Cost | None = _optional("Of a repair at a D check; else Table 7.")
    special_repair_cost: Cost | None = _optional("At a special inspection; else `repair_cost_d`.")
    tooling_cost: Cost | None = _optional("Of developing the first modification.")
    additional_tooling_cost: Cost | None = _optional("Of each later one; else `tooling_cost`.")
    installation_cost: Cost | None = _optional(
        "Of retrofitting the first on one aircraft; else Table 7."
    )
    additional_installation_cost: Cost | None = _optional(
        "Of retrofitting each later one; else `installation_cost`."
    )
    production_installation_cost: Cost | None = _optional(
        "What a modification adds to the cost of building one aircraft; else nothing."
    )


class Row(Properties):
    """One element, or several that are alike."""

    name: str = Field(min_length=1, max_length=200, description="Such as `FUS-MFR-TOP-400`.")
    type: str | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="One of the report's types, by name or code, or your own. Without it, the code "
        "that begins `name`, or else `name` itself.",
    )
    count: int = Field(1, ge=1, le=MAX_ELEMENTS, description="How many each aircraft has.")

    @property
    def type_name(self) -> str:
        return type_called(self.type or self.name)


def type_called(text: str) -> str:
    """The report's name for a type, or else the text itself."""
    return published.type_named(text) or text


_GENERAL: dict[str, Any] = {
    "corrosion_rating": 3,
    "internal_level": "D",
    "external_level": "C",
    "lead_time": published.LEAD_TIME,
    "modification_tested": False,
    "installation_cost": published.INSTALLATION_COST,
} | dict(zip((f"repair_cost_{x}" for x in "abcd"), published.REPAIR_COSTS, strict=True))

_SAME_AS = {
    "fast_rate": "slow_rate",
    "second_corrosion_rate": "corrosion_rate",
    "special_repair_cost": "repair_cost_d",
    "additional_tooling_cost": "tooling_cost",
    "additional_installation_cost": "installation_cost",
}


class Elements(FileKeys):
    """The structural elements of one aircraft. A file's rows are taken in as `rows`."""

    file: str | None = Field(None, description="A table file whose columns are the keys of a row.")
    defaults: Properties = Field(
        default_factory=Properties, description="Values for whatever a row leaves empty."
    )
    types: dict[str, Properties] | None = Field(
        None, description="The same for the rows of one type, before `defaults`."
    )
    rows: tuple[Row, ...] = Field(
        min_length=1, max_length=MAX_ROWS, description="The elements, unless `file` has them."
    )

    def by_type(self) -> dict[str, dict[str, Any]]:
        """The values of `types`, under the names that `Row.type_name` gives."""
        types = (self.types or {}).items()
        return {type_called(name): values.model_dump(exclude_none=True) for name, values in types}

    def given(self) -> list[dict[str, Any]]:
        """Each row's values as the case gives them: in the row, in `types` or in `defaults`."""
        defaults, types = self.defaults.model_dump(exclude_none=True), self.by_type()
        return [
            defaults | types.get(row.type_name, {}) | row.model_dump(exclude_none=True)
            for row in self.rows
        ]

    def resolved(self) -> list[dict[str, Any]]:
        """Each row's values with the defaults filled in. What nothing gives is absent."""
        filled = []
        for row, given in zip(self.rows, self.given(), strict=True):
            kind = published.TYPES.get(row.type_name)
            values = _GENERAL | (kind.defaults() if kind else {}) | given | {"type": row.type_name}
            filled.append(
                {key: values[of] for key, of in _SAME_AS.items() if of in values} | values
            )
        return filled

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        repeated = [name for name, n in Counter(row.name for row in self.rows).items() if n > 1]
        if repeated:
            raise ValueError(f"each row needs its own name, but {repeated[0]!r} is repeated")
        if sum(row.count for row in self.rows) > MAX_ELEMENTS:
            raise ValueError(f"there are more than the limit of {MAX_ELEMENTS:,} elements")
        if len({row.type_name for row in self.rows}) > MAX_TYPES:
            raise ValueError(f"there are more than {MAX_TYPES} types; group the rows by `type`")
        return self

    @model_validator(mode="after")
    def _types_have_rows(self) -> Self:
        present, seen, problems = dict.fromkeys(row.type_name for row in self.rows), set(), []
        for name in self.types or ():
            if (kind := type_called(name)) not in present:
                problems.append((name, f"no row is of this type; {suggestion(name, present)}"))
            elif kind in seen:
                problems.append((name, f"the type {kind!r} is given twice"))
            seen.add(kind)
        if problems:
            raise refusal((("types", name), cause) for name, cause in problems)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _read_file(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(data, Mapping) or not isinstance(data.get("file"), str):
            return validate(data)
        if "rows" in data:
            raise ValueError("give `file` or `rows`, not both")
        keys = dict(data)
        try:
            table = open_table(keys)
            keys["rows"] = _rows_of(table)
            table.record()
        except InputError as error:
            raise file_refusal(error) from None
        try:
            return validate(keys)
        except ValidationError as error:
            raise refusal(_in_file(problem, table) for problem in problems_of(error)) from None


_TEXT_COLUMNS = ("name", "type", "internal_level", "external_level", "modification_tested")
_REMARKS = ("note", "notes", "remarks", "comment", "source")


def _rows_of(table: TableFile) -> list[dict[str, Any]]:
    if not 1 <= len(table) <= MAX_ROWS:
        raise InputError(f"{table.path}: should have 1 to {MAX_ROWS:,} rows")
    if not table.has("name"):
        raise InputError(f"{table.path}: needs a header line with a column `name`")
    _refuse_unknown_columns(table)
    columns = {key: _cells(table, key) for key in Row.model_fields if table.has(key)}
    return [
        {key: cells[row] for key, cells in columns.items() if cells[row] is not None}
        for row in range(len(table))
    ]


def _refuse_unknown_columns(table: TableFile) -> None:
    """A mistyped column would silently give way to a default."""
    known = {table.position(key) for key in (*Row.model_fields, *_REMARKS) if table.has(key)}
    for position in table.unused():
        if (
            (header := table.names[position])
            and position not in known
            and any(table.grid.cells(position))
        ):
            hint = suggestion(header, Row.model_fields)
            raise InputError(f"{table.path}: the column {header!r} is unknown or repeated; {hint}")


def _cells(table: TableFile, key: str) -> list[Any]:
    if key in _TEXT_COLUMNS:
        return [cell or None for cell in table.text(key)]
    dimension: Dimension = bare(Row.model_fields[key].annotation)[1] or NUMBER
    values = table.numbers(key, dimension=dimension, units=current_system(), blanks=True)
    return [None if math.isnan(value) else value for value in values.tolist()]


def _in_file(problem: Problem, table: TableFile) -> Problem:
    match problem.location:
        case ("rows", int(row), str(key), *_):
            return Problem(("file",), f"{table.where(row)}: {key} {problem.cause}")
    return problem


def contradictions(row: Mapping[str, Any], service_life: float) -> Iterator[str]:
    """What cannot be so in a resolved row."""
    for low, high in (
        ("fail_safe_length", "failure_length"),
        ("fail_safe_strength", "ultimate_strength"),
    ):
        if low in row and high in row and row[low] >= row[high]:
            yield f"{low} ({row[low]:g}) should be below {high} ({row[high]:g})"
    if row.get("fast_rate", math.inf) < row.get("slow_rate", 0.0):
        yield f"fast_rate ({row['fast_rate']:g}) should not be below slow_rate"
    two_rates = row.get("second_corrosion_rate") != row.get("corrosion_rate")
    if two_rates and "second_corrosion_age" not in row:
        yield "second_corrosion_rate needs second_corrosion_age"
    if row.get("service_damage_rate", 0.0) * service_life > 1000:
        yield "service_damage_rate is per flight hour, and gives over 1,000 damages in one life"


def rows_by_cause(
    rows: list[dict[str, Any]], causes: Callable[[dict[str, Any]], Iterator[str]]
) -> dict[str, list[dict[str, Any]]]:
    """Each thing that `causes` says of any row, with the rows that it concerns."""
    concerned: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        for cause in causes(row):
            concerned.setdefault(cause, []).append(row)
    return concerned


def named(rows: list[dict[str, Any]]) -> str:
    others = len(rows) - 1
    return repr(rows[0]["name"]) + (f" and {others:,} more" if others else "")
