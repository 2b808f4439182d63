"""A pass over a case before it is validated, for what pydantic is too strict or too lax about."""

from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from pisa_hpc.case.annotations import field_parts
from pisa_hpc.case.distribution_kinds import KINDS, Distribution
from pisa_hpc.case.hints import in_any_case
from pisa_hpc.case.problems import Location, Problem

_DEEPEST = 20


def as_meant(data: Any, model: type[BaseModel]) -> tuple[Any, list[Problem]]:
    """A copy with each choice in its own letter case; and each `true` that stands for a number."""
    problems: list[Problem] = []
    return _walk(data, [model], (), problems), problems


def _walk(value: Any, parts: Sequence[Any], at: Location, problems: list[Problem]) -> Any:
    if not parts or _has(parts, Any):
        return value
    if isinstance(value, str):
        choices = [c for part in parts if get_origin(part) is Literal for c in get_args(part)]
        return in_any_case(value, [choice for choice in choices if isinstance(choice, str)])
    if isinstance(value, bool) and _has(parts, int, float, Distribution) and not _has(parts, bool):
        problems.append(Problem(at, f"should be a number, not {str(value).lower()}"))
    if isinstance(value, list) and len(at) < _DEEPEST:
        return [
            entry if type(entry) in (float, int) else _walk(entry, parts, (*at, k), problems)
            for k, entry in enumerate(value)
        ]
    if isinstance(value, dict) and len(at) < _DEEPEST:
        return {k: _walk(v, _under(parts, k), (*at, k), problems) for k, v in value.items()}
    return value


def _has(parts: Sequence[Any], *kinds: Any) -> bool:
    return any(part is kind for part in parts for kind in kinds)


def _under(parts: Sequence[Any], key: str) -> Sequence[Any]:
    """The parts of a key of any of the sections among `parts`."""
    if any(get_origin(part) is dict for part in parts):
        return [part for part in parts if get_origin(part) is not dict]
    models = [
        p for p in parts if isinstance(p, type) and not get_args(p) and issubclass(p, BaseModel)
    ]
    models += KINDS.values() if Distribution in models else ()
    return [part for model in models for part in field_parts(model).get(key, ())]
