"""Numba's types of a kernel's arguments, to and from JSON.

A number is "float64", and an array "float64 2C", with its dimensions and their layout. Anything
else is an object with one key, which says what it is.
"""

import pkgutil
from typing import Any

import numba
import numpy as np
from numba import types


def encode(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        shape = f"{kind.ndim}{kind.layout}" + " readonly" * (not kind.mutable)
        item = encode(kind.dtype)
        return f"{item} {shape}" if isinstance(item, str) else {"array": [item, shape]}
    if isinstance(kind, types.Record):
        return {"record": _encode_dtype(kind.dtype)}
    if isinstance(kind, types.BaseNamedTuple):
        name = f"{kind.instance_class.__module__}:{kind.instance_class.__qualname__}"
        return {name: [encode(member) for member in kind]}
    if isinstance(kind, types.BaseTuple):
        return {"tuple": [encode(member) for member in kind]}
    if isinstance(kind, types.Omitted):
        return {"omitted": kind.value}
    return str(kind)


def decode(code: Any) -> Any:
    if isinstance(code, str):
        item, _, shape = code.partition(" ")
        scalar = types.none if item == "none" else numba.from_dtype(np.dtype(item))
        return _array(scalar, shape) if shape else scalar
    ((key, value),) = code.items()
    if key == "array":
        return _array(decode(value[0]), value[1])
    if key == "record":
        return numba.from_dtype(_decode_dtype(value))
    if key == "omitted":
        return types.Omitted(value)
    named = None if key == "tuple" else pkgutil.resolve_name(key)
    return types.BaseTuple.from_types([decode(member) for member in value], named)


def _array(item: Any, shape: str) -> Any:
    return types.Array(item, int(shape[0]), shape[1], readonly=shape.endswith("readonly"))


def _encode_dtype(dtype: np.dtype[Any]) -> Any:
    """Records are aligned, so their fields' order gives the offsets."""
    if dtype.subdtype:
        return [_encode_dtype(dtype.base), dtype.shape]
    return {name: _encode_dtype(dtype[name]) for name in dtype.names} if dtype.names else dtype.name


def _decode_dtype(code: Any) -> np.dtype[Any]:
    if isinstance(code, list):
        return np.dtype((_decode_dtype(code[0]), tuple(code[1])))
    if isinstance(code, dict):
        return np.dtype([(name, _decode_dtype(field)) for name, field in code.items()], align=True)
    return np.dtype(code)
