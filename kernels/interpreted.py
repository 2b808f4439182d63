"""Kernels as plain Python, for a debugger: set NUMBA_DISABLE_JIT=1.

Compiled code follows IEEE 754: ln 0 is -inf, 1 / 0 is inf, and an overflow is no error. Python's
floats and its `math` raise exceptions instead, but NumPy's scalars behave as compiled code does. So
a kernel's float constants and arguments become NumPy's, and its module gets a `math` made of
NumPy's functions. Its source and its line numbers stay as they are.

NumPy adds two truth values as a logical "or", so a kernel that counts them must convert them first.
"""

import functools
import math
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

_FROM_NUMPY = (
    "exp expm1 log log1p log2 log10 sqrt cbrt hypot copysign ldexp pow "
    "sin cos tan asin acos atan atan2 sinh cosh tanh"
)


def _as_numpy(value: Any) -> Any:
    """`value` with NumPy's floats in place of Python's, within tuples and code too."""
    if type(value) is float:
        return np.float64(value)
    if isinstance(value, CodeType):
        return value.replace(co_consts=_as_numpy(value.co_consts))
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_numpy, value))
    return value


_MATH = SimpleNamespace(
    **{name: _as_numpy(value) for name, value in vars(math).items()}
    | {name: getattr(np, name) for name in _FROM_NUMPY.split()}
    | {"erfc": lambda x: np.float64(math.erfc(x)), "erf": lambda x: np.float64(math.erf(x))}
)


def inner(function: Any) -> Any:
    """Give a function the arithmetic of compiled code."""
    function.__code__ = _as_numpy(function.__code__)
    if function.__globals__.get("math") is math:
        function.__globals__["math"] = _MATH
    return function


def entry_point(function: Any) -> Any:
    """The same for a kernel that Python calls. Within it, NumPy warns of nothing."""
    inner(function)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*_as_numpy(arguments), **{k: _as_numpy(v) for k, v in keywords.items()})

    return call
