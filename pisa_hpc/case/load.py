"""From a case file or plain data to a validated case, or to one error listing every cause."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from pisa_hpc import registry
from pisa_hpc.case.as_typed import as_meant
from pisa_hpc.case.hints import in_any_case
from pisa_hpc.case.keys import apply_setting, key_lines, set_key
from pisa_hpc.case.model import BaseCase, Model, declared_units
from pisa_hpc.case.nesting import check_depth, parse_toml
from pisa_hpc.case.problems import (
    UNKNOWN,
    Location,
    Problem,
    dotted,
    in_data,
    problems_of,
    suggestion,
)
from pisa_hpc.case.reader.record import log_records, reading_log
from pisa_hpc.case.syntax import syntax_message
from pisa_hpc.case.tables import relative_to
from pisa_hpc.case.text import decode, read_bytes
from pisa_hpc.case.units import System, unit_system
from pisa_hpc.errors import InputError

__all__ = ["Source", "build_case", "load_case", "read_source", "scan_cases", "set_key"]

MAX_CASE_BYTES = 50 * 10**6
MAX_LISTED = 40
_MEANT_KEY = re.compile(rf"{UNKNOWN}; did you mean '(\w+)'\?")

M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Source:
    """Data not yet validated, with what is needed to say where an error stands."""

    data: dict[str, Any]
    folder: Path = field(default_factory=Path)
    name: str = "case"
    text: str = ""
    #: The keys that the command line replaced, which stand on no line.
    replaced: tuple[Location, ...] = ()

    def validate(self, model: type[M], units: System | None = None) -> M:
        """The data as `model`. `units` serves a model that has no [case] header to give them."""
        data, problems = as_meant(self.data, model)
        with relative_to(self.folder) as files, unit_system(units or declared_units(data)):
            try:
                with reading_log() as log:
                    built = model.model_validate(data)
            except ValidationError as error:
                told = {problem.location for problem in problems}
                found = [files.located(p, data) for p in _all_problems(error, data, model)]
                raise self.error(problems + [p for p in found if p.location not in told]) from None
        if problems:
            raise self.error(problems)
        log_records(records := log.records())
        if isinstance(built, BaseCase):
            built.table_records().extend(records)
        return built

    def _is_replaced(self, location: Location) -> bool:
        return any(location[: len(key)] == key for key in self.replaced)

    def error(self, problems: Sequence[Problem]) -> InputError:
        lines = {at: n for at, n in key_lines(self.text).items() if not self._is_replaced(at)}
        lines |= dict.fromkeys(self.replaced, 0)
        found = [(_line(problem.location, lines), problem) for problem in dict.fromkeys(problems)]
        found.sort(key=lambda entry: entry[0])
        listed = [
            ": ".join(filter(None, [f"line {line}" if line else "", dotted(location), cause]))
            for line, (location, cause) in found[:MAX_LISTED]
        ]
        if len(found) == 1:
            return InputError(f"{self.name}{',' if found[0][0] else ':'} {listed[0]}")
        if len(found) > MAX_LISTED:
            listed.append(f"and {len(found) - MAX_LISTED:,} more")
        return InputError("\n  ".join([f"{self.name} has {len(found):,} errors:", *listed]))


def _line(location: Location, lines: Mapping[Location, int]) -> int:
    prefixes = (location[:depth] for depth in range(len(location), 0, -1))
    return next((lines[prefix] for prefix in prefixes if prefix in lines), 0)


def _all_problems(error: ValidationError, data: Any, model: type[Model]) -> list[Problem]:
    """Where the only errors are misspelt keys, also those that mending them would bring out."""
    problems = [in_data(problem, data) for problem in problems_of(error)]
    meant = [_MEANT_KEY.fullmatch(problem.cause) for problem in problems]
    mended = _plain(data) if all(meant) else {}
    try:
        for (location, _), key in zip(problems, meant, strict=True):
            holder = reduce(getitem, location[:-1], mended)
            if key is None or key[1] in holder:
                return problems
            holder[key[1]] = holder.pop(location[-1])
    except (LookupError, TypeError):  # A key that came from elsewhere, such as a library.
        return problems
    try:
        with reading_log():
            model.model_validate(as_meant(mended, model)[0])
    except ValidationError as further:
        problems += [in_data(problem, mended) for problem in problems_of(further)]
    return problems


def read_source(path: str | PathLike[str], settings: Sequence[str] = ()) -> Source:
    """Read a TOML file and apply KEY=VALUE settings to it."""
    path = Path(path)
    text = decode(read_bytes(path, MAX_CASE_BYTES), path, exact=True)
    try:
        data = parse_toml(text, str(path))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(syntax_message(path, text, error)) from None
    replaced = tuple(apply_setting(data, setting) for setting in settings)
    return Source(data, path.parent, str(path), text, replaced)


def load_case(path: str | PathLike[str], settings: Sequence[str] = ()) -> BaseCase:
    """Read and validate a case file. Each setting, KEY=VALUE, replaces one of its keys."""
    return _case(read_source(path, settings))


def build_case(mapping: Mapping[str, Any], base: str | PathLike[str] = ".") -> BaseCase:
    """Validate a case given as nested mappings. Its file names are taken from `base`."""
    check_depth(mapping, "case")
    return _case(Source(_plain(mapping), Path(base)))


def scan_cases(case: BaseCase) -> Iterator[BaseCase]:
    """The case at each value of its scan."""
    if case.scan is None:
        return
    for value in case.scan.values:
        data = case.dump()
        del data["scan"]
        set_key(data, case.scan.key, value)
        yield Source(data, name=f"with {case.scan.key} = {value}").validate(type(case))


def _case(source: Source) -> BaseCase:
    header = source.data.get("case")
    analysis = header.get("analysis") if isinstance(header, dict) else None
    if isinstance(header, dict) and isinstance(analysis, str):
        analysis = header["analysis"] = in_any_case(analysis, registry.ANALYSES)
    if not isinstance(analysis, str) or analysis not in registry.ANALYSES:
        cause = "is required" if analysis is None else f"{analysis!r} is not known"
        choice = suggestion(analysis or "", registry.ANALYSES)
        raise source.error([Problem(("case", "analysis"), f"{cause}; {choice}")])
    case: BaseCase = source.validate(registry.part(analysis, "case").Case)
    try:
        for _ in scan_cases(case):
            pass
    except InputError as error:
        raise source.error([Problem(("scan",), str(error))]) from None
    return case


def _plain(value: Any) -> Any:
    """A copy made of dicts, lists and Python scalars."""
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(entry) for entry in value]
    return str(value) if isinstance(value, PathLike) else value
