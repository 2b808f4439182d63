"""Sections of a case whose columns are given inline, or read from a `file`."""

from collections.abc import Callable, Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, Union, get_args, get_origin

from pydantic import ConfigDict, ValidationError, model_validator

from pisa_hpc.case.file_keys import FILE_KEYS as FILE_KEYS
from pisa_hpc.case.file_keys import FileKeys as FileKeys
from pisa_hpc.case.file_keys import file_refusal as file_refusal
from pisa_hpc.case.file_keys import first_rows_only, remember
from pisa_hpc.case.file_keys import open_table as open_table
from pisa_hpc.case.file_keys import relative_to as relative_to
from pisa_hpc.case.file_keys import resolve as resolve
from pisa_hpc.case.hints import misspelt
from pisa_hpc.case.problems import Problem, problems_of, refusal
from pisa_hpc.case.reader.headings import readings
from pisa_hpc.case.table_file import MAX_ROWS, MAX_SHEET_ROWS, TableFile
from pisa_hpc.case.units import NUMBER, Dimension, current_system
from pisa_hpc.errors import InputError

SHARE_TOLERANCE = 1e-6

_MOST_ROW_PROBLEMS = 10


class Column(NamedTuple):
    is_text: bool
    dimension: Dimension
    required: bool


class Table(FileKeys):
    """Subclass it with one field a column, each a list or tuple of numbers or of text.

    Other fields are ordinary keys. A file's columns are taken in, so `file` is None afterwards.
    """

    #: Other headers under which a column may stand in a file.
    aliases: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    #: List fields that are not columns.
    not_columns: ClassVar[tuple[str, ...]] = ()
    min_rows: ClassVar[int] = 2
    #: The most rows that it may have in a workbook.
    sheet_rows: ClassVar[int] = MAX_SHEET_ROWS

    model_config = ConfigDict(
        json_schema_extra=lambda schema, model: schema.update({"x-columns": list(model.columns())})
    )

    @classmethod
    def columns(cls) -> dict[str, Column]:
        found = {}
        for name, info in cls.model_fields.items():
            container, _ = bare(info.annotation)
            if get_origin(container) in (list, tuple) and name not in (
                *cls.not_columns,
                *FILE_KEYS,
            ):
                cell, dimension = bare(get_args(container)[0])
                is_text = cell is str or get_origin(cell) is Literal
                if is_text or cell in (float, int):
                    found[name] = Column(is_text, dimension or NUMBER, info.is_required())
        return found

    @model_validator(mode="wrap")
    @classmethod
    def _read_file(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(data, Mapping) or not isinstance(data.get("file"), str):
            return validate(data)
        if inline := [name for name in cls.columns() if isinstance(data.get(name), list | tuple)]:
            raise ValueError(f"give `file` or the columns ({', '.join(inline)}), not both")
        keys = {key: value for key, value in data.items() if value is not None}
        try:
            if cls._may_be_slow(keys):
                with first_rows_only():
                    cls._table_and_columns(dict(keys))
            table, columns = cls._table_and_columns(keys)
        except InputError as error:
            others = cls._problems_beside_file(data, validate)
            raise refusal([*problems_of(file_refusal(error)), *others]) from None
        remember(data["file"], table)
        try:
            return validate(keys | columns)
        except ValidationError as error:
            problems = problems_of(error)[:_MOST_ROW_PROBLEMS]
            raise refusal(_in_file(problem, table, columns) for problem in problems) from None

    @classmethod
    def _may_be_slow(cls, keys: Mapping[str, Any]) -> bool:
        """A workbook that may be long is tried on its first rows, to be refused at once."""
        is_workbook = keys["file"].lower().endswith((".xlsx", ".xlsm"))
        return is_workbook and cls.sheet_rows > MAX_SHEET_ROWS and "where" not in keys

    @classmethod
    def _table_and_columns(cls, keys: dict[str, Any]) -> tuple[TableFile, dict[str, list[Any]]]:
        """Takes the keys that it uses out of `keys`."""
        table = cls._open(keys)
        # A single value beside `file` stands for a column that the file lacks.
        constants = {name: keys.pop(name) for name in cls.columns() if name in keys}
        table.given_beside = set(constants)
        columns = cls._columns_of(table)
        if twice := constants.keys() & columns.keys():
            raise InputError(f"{table.path}: has {', '.join(twice)}, which the case gives too")
        rows = len(table.source_rows) or len(table)
        columns |= {name: [value] * rows for name, value in constants.items()}
        cls._review(table, columns)
        table.record()
        return table, columns

    @classmethod
    def _problems_beside_file(cls, data: Mapping[str, Any], validate: Any) -> list[Problem]:
        """Those of the section's other keys, so that they are told in the same round."""
        keys = {k: v for k, v in data.items() if k not in (*FILE_KEYS, *cls.columns())}
        try:
            validate(keys)
        except ValidationError as error:
            return [p for p in problems_of(error) if p.location and p.location[0] in keys]
        return []

    @classmethod
    def _open(cls, keys: dict[str, Any]) -> TableFile:
        """An override may take keys of its own out of `keys`, or lay the table out anew."""
        return open_table(keys, cls.sheet_rows)

    @classmethod
    def _review(cls, table: TableFile, columns: Mapping[str, list[Any]]) -> None:
        """An override may `table.warn` of what the file says beside its columns."""

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        """An override may work columns out of those of another layout."""
        return {}

    @classmethod
    def _columns_of(cls, table: TableFile) -> dict[str, list[Any]]:
        found, faults = cls._derived(table), []
        for name, column in cls.columns().items():
            try:
                if name in found:
                    continue
                is_needed = column.required and name not in table.given_beside
                if is_needed or table.has(*cls._names(name)):
                    found[name] = cls._column(table, name)
            except InputError as error:
                faults += str(error).splitlines()
        if faults:
            raise InputError("\n".join(dict.fromkeys(faults)))
        cls._refuse_near_misses(table, found)
        if not found:
            raise InputError(f"{table.path}: has none of the columns {', '.join(cls.columns())}")
        return found

    @classmethod
    def _column(cls, table: TableFile, name: str) -> list[Any]:
        is_text, dimension, _ = cls.columns()[name]
        if is_text:
            return table.text(*cls._names(name))
        units = current_system() or ("us" if dimension.us == dimension.si else None)
        values = table.numbers(*cls._names(name), dimension=dimension, units=units)
        return list(values.tolist())

    @classmethod
    def _names(cls, column: str) -> tuple[str, ...]:
        return column, *cls.aliases.get(column, ())

    @classmethod
    def _refuse_near_misses(cls, table: TableFile, found: Mapping[str, Any]) -> None:
        """A misspelt optional column must not give way to its default."""
        absent = [name for name in cls.columns() if name not in found]
        for position in table.unused():
            heading = table.names[position]
            if meant := misspelt(readings(heading)[-1].name, absent):
                raise InputError(
                    f"{table.path}: rename the column {heading!r}; is it {meant}? If not, write "
                    f"{table.choices.how('ignore', heading)}"
                )

    @model_validator(mode="after")
    def _columns_match(self) -> Self:
        columns = {name: getattr(self, name) for name in self.columns()}
        lengths = {name: len(column) for name, column in columns.items() if column is not None}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise ValueError(f"the columns should be equally long, but {listed}")
        if any(not self.min_rows <= length <= MAX_ROWS for length in lengths.values()):
            raise ValueError(f"the table should have {self.min_rows} to {MAX_ROWS:,} rows")
        return self


def _in_file(problem: Problem, table: TableFile, columns: Mapping[str, Any]) -> Problem:
    """Point a problem with a column's cell at the line of the file that it came from."""
    match problem.location:
        case (str(name), int(row)) if name in columns:
            return Problem(("file",), f"{table.origin(row)}: {name} {problem.cause}")
        case (str(name),) if name in columns:
            return Problem(("file",), f"{table.path}: {name} {problem.cause}")
    return problem


def bare(annotation: Any) -> tuple[Any, Dimension | None]:
    """A type without its `| None` and its annotations, and the dimension among those."""
    arguments = [argument for argument in get_args(annotation) if argument is not type(None)]
    if get_origin(annotation) is Annotated:
        inner, dimension = bare(arguments[0])
        return inner, next((a for a in arguments if isinstance(a, Dimension)), dimension)
    if get_origin(annotation) in (Union, UnionType) and len(arguments) == 1:
        return bare(arguments[0])
    return annotation, None


def require_order(
    name: str, values: Sequence[float], *, falling: bool = False, strictly: bool = True
) -> None:
    """Refuse a column that does not rise (or fall) from row to row."""
    for row in range(1, len(values)):
        before, value = values[row - 1], values[row]
        if (value > before if falling else value < before) or (strictly and value == before):
            way, other = ("fall", "rise") if falling else ("rise", "fall")
            rule = f"should {way}" if strictly else f"should not {other}"
            raise ValueError(
                f"{name} {rule} from row to row, but row {row + 1} has {value:g} after {before:g}"
            )


def require_shares(name: str, shares: Sequence[float]) -> None:
    """Refuse shares that are negative, or do not sum to 1."""
    if min(shares, default=0.0) < 0:
        raise ValueError(f"{name} should not be negative")
    if abs(sum(shares) - 1) > SHARE_TOLERANCE:
        hint = " (give fractions, not percentages)" if abs(sum(shares) - 100) < 1 else ""
        raise ValueError(f"{name} should sum to 1, not {sum(shares):.7g}{hint}")
