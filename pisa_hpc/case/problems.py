"""Validation errors as plain sentences, each tied to the key that caused it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic_core import ErrorDetails, PydanticCustomError, ValidationError

from pisa_hpc.case.hints import nearest as nearest
from pisa_hpc.case.hints import suggestion as suggestion

Location = tuple[str | int, ...]


class Problem(NamedTuple):
    location: Location
    cause: str


def refusal(problems: Iterable[tuple[Location, str]]) -> ValidationError:
    """An error for a validator to raise, with several causes, each at a key below its model."""
    return ValidationError.from_exception_data(
        "case",
        [
            {"type": PydanticCustomError("case", cause), "loc": location, "input": None}
            for location, cause in problems
        ],
        hide_input=True,
    )


def problems_of(error: ValidationError) -> list[Problem]:
    errors = error.errors(include_url=False)
    # A list whose entries are refused is not too short as well.
    holders = {e["loc"][:depth] for e in errors for depth in range(len(e["loc"]))}
    return [_problem(e) for e in errors if not (e["type"] == "too_short" and e["loc"] in holders)]


def dotted(location: Sequence[str | int]) -> str:
    """A location as a key that `--set` accepts, such as usage[0].gust.scatter."""
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in location).lstrip(".")


def in_data(problem: Problem, data: Any) -> Problem:
    """Drop the steps of a location that name a union's branch, and not a key of the user's."""
    steps: list[str | int] = []
    for depth, step in enumerate(problem.location, start=1):
        in_list = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        is_tag = isinstance(data, Mapping) and depth < len(problem.location) and _is_tag(step, data)
        if in_list or (isinstance(data, Mapping) and step in data and not is_tag):
            steps.append(step)
            data = data[step]
        elif depth == len(problem.location) and (
            problem.cause == MISSING or _could_be_key(step, data)
        ):
            steps.append(step)
    return Problem(tuple(steps), problem.cause)


def _is_tag(step: str | int, table: Mapping[Any, Any]) -> bool:
    return _is_value(step, table) and not isinstance(table.get(step), Mapping | list | tuple)


def _is_value(step: str | int, table: Mapping[Any, Any]) -> bool:
    return any(isinstance(value, str) and value == step for value in table.values())


def _could_be_key(step: str | int, data: Any) -> bool:
    if not isinstance(data, Mapping) or not isinstance(step, str):
        return False
    is_type = step in ("float", "int", "str", "bool")
    return step.isidentifier() and step.islower() and not is_type and not _is_value(step, data)


MISSING = "is required"
UNKNOWN = "unknown key"

_EXPECTED = {
    "model_type": "a table of keys",
    "model_attributes_type": "a table of keys",
    "dict_type": "a table of keys",
    "list_type": "a list",
    "tuple_type": "a list",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def _problem(error: ErrorDetails) -> Problem:
    kind, location, context = error["type"], error["loc"], error.get("ctx", {})
    if kind.startswith("union_tag") and "(" not in context["discriminator"]:
        location = (*location, context["discriminator"].strip("'"))
    return Problem(location, _cause(kind, error["msg"], error["input"], context))


def _cause(kind: str, message: str, given: Any, context: Mapping[str, Any]) -> str:
    if kind in ("missing", "union_tag_not_found"):
        return MISSING
    if kind == "extra_forbidden":
        return UNKNOWN
    if kind == "union_tag_invalid":
        tags = [tag.strip("'") for tag in context["expected_tags"].split(", ")]
        return f"{context['tag']!r} is not known; {suggestion(context['tag'], tags)}"
    if kind in ("too_short", "too_long"):
        bound = "at least {min_length}" if kind == "too_short" else "at most {max_length}"
        return f"should have {bound.format(**context)} entries".replace(" 1 entries", " 1 entry")
    if kind in _EXPECTED:
        brackets = kind in ("list_type", "tuple_type") and isinstance(given, Mapping)
        hint = " (a repeated section takes double brackets, [[...]])" if brackets else ""
        return f"should be {_EXPECTED[kind]}, not {_shown(given)}{hint}"
    if message.startswith("Input should"):
        return f"{message.removeprefix('Input ')}, not {_shown(given)}"
    return message.removeprefix("Value error, ").removeprefix("Assertion failed, ")


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a table of keys"
    if isinstance(value, list | tuple):
        return "a list"
    text = repr(value) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 60 else text[:57] + "..."
