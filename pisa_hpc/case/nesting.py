"""The limit on how deeply a case's keys and values nest.

The TOML parser's memory grows with the square of a dotted key's length, and all that reads a case
afterwards is recursive.
"""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from pisa_hpc.errors import InputError

MAX_DEPTH = 32

_STRING = r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_LONG_STRING = r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{3,5}|''' + r"""'''[\s\S]*?'{3,5}"""
_PART = rf"\.[ \t]*+(?:[\w-]++|{_STRING})[ \t]*+"
_LONG_KEY = re.compile(rf"{_PART}(?:{_PART}){{{MAX_DEPTH - 1}}}")
_TOKEN = re.compile(rf"(?P<key>{_LONG_KEY.pattern})|#.*|{_LONG_STRING}|{_STRING}")


def parse_toml(text: str, where: str) -> dict[str, Any]:
    """As `tomllib.loads`. `where` names the text in a refusal."""
    if _LONG_KEY.search(text):  # It may yet stand in a string or a comment.
        for token in _TOKEN.finditer(text):
            if token["key"]:
                line = text.count("\n", 0, token.start()) + 1
                raise too_deep(f"{where}, line {line}" if "\n" in text else where)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep(where) from None
    check_depth(data, where)
    return data


def check_depth(data: Any, where: str) -> None:
    level = [data]
    for _ in range(MAX_DEPTH):
        inner = (held.values() if isinstance(held, Mapping) else held for held in level)
        found = {id(value): value for values in inner for value in values if _nests(value)}
        if not (level := list(found.values())):
            return
    raise too_deep(where)


def too_deep(where: str) -> InputError:
    return InputError(f"{where}: keys and values may be nested at most {MAX_DEPTH} levels deep")


def _nests(value: Any) -> bool:
    return not isinstance(value, float) and isinstance(value, list | tuple | Mapping)
