"""What a key's type annotation says that it may hold."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


@cache
def field_parts(model: type[BaseModel]) -> dict[str, tuple[Any, ...]]:
    """By key: every type, choice and marker in its annotation, however deeply nested."""
    return {
        info.alias or name: tuple(p for a in (info.annotation, *info.metadata) for p in _parts(a))
        for name, info in model.model_fields.items()
    }
