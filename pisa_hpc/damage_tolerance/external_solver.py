"""A user's Python function as the source of growth histories. Worker ranks import this.

    def grow(inputs: dict[str, float], flights: float) -> dict[str, Sequence[float]]

It returns the columns `flights`, `crack_size`, and `k_over_stress` or `residual_strength`, and may
add `net_over_stress`. A history that ends before the flights asked for ends in failure.
"""

import functools
import importlib
import inspect
import re
import sys
import threading
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pisa_hpc.errors import InputError
from pisa_hpc.kernels.crack_growth.history import INITIAL_SIZE, TOUGHNESS
from pisa_hpc.kernels.jit import Floats, Ints

_KEY = "surrogate.function"
_COLUMNS = ("flights", "crack_size", "k_over_stress", "residual_strength", "net_over_stress")
#: Functions that were handed over as objects. Other ranks must import them, or be handed them too.
_given: dict[str, Callable[..., Any]] = {}
#: An external solver is not assumed to be safe for threads.
_one_at_a_time = threading.Lock()


def name_of(function: Callable[..., Any]) -> str:
    """The name by which a case refers to a function object."""
    name = getattr(function, "__qualname__", type(function).__name__)
    name = getattr(function, "__module__", "") + ":" + re.sub(r"\W", "_", name)
    while _given.setdefault(name, function) is not function:
        name += "_"
    return name


@dataclass(frozen=True)
class ExternalSolver:
    function: str
    #: The text of its file, so that only rank 0 reads it; None if it is in a module.
    source: str | None
    #: The names of the case's inputs, by slot.
    names: dict[int, str]
    seconds: float = 1.0

    @classmethod
    def at(cls, function: str, names: dict[int, str]) -> "ExternalSolver":
        file = function.rpartition(":")[0]
        try:
            source = Path(file).read_text(encoding="utf-8-sig") if file.endswith(".py") else None
        except (OSError, UnicodeError) as error:
            raise InputError(f"{_KEY}: cannot read {file}: {error}") from None
        _load(function, source)
        return cls(function, source, names)

    def histories(self, inputs: Floats, horizon: float) -> tuple[Floats, Ints]:
        grown = [self._grow(row, horizon) for row in inputs]
        starts = np.cumsum([0, *(history.shape[1] for history in grown)])
        return np.concatenate([np.empty((4, 0)), *grown], axis=1), starts

    def _grow(self, row: Floats, horizon: float) -> Floats:
        inputs = {name: float(row[slot]) for slot, name in self.names.items()}
        with _one_at_a_time:
            function = _load(self.function, self.source)
            try:
                returned = function(dict(inputs), horizon)
            except (Exception, SystemExit) as error:
                raise InputError(f"{_KEY}: {_describe(error)}, for {inputs}") from None
        try:
            return _history(returned, row[INITIAL_SIZE], row[TOUGHNESS])
        except (TypeError, ValueError) as error:
            raise InputError(f"{_KEY}: what it returned for {inputs} {error}") from None


def _load(function: str, source: str | None) -> Callable[..., Any]:
    if function in _given:
        return _given[function]
    where, _, name = function.rpartition(":")
    try:
        found = getattr(_module(where, source), name)
        inspect.signature(found).bind({}, 0.0)
    except (Exception, SystemExit) as error:
        cause = f"cannot load {name}(inputs, flights) from {where}: {_describe(error)}"
        raise InputError(f"{_KEY}: {cause}") from None
    return found


@functools.cache
def _module(where: str, source: str | None) -> types.ModuleType:
    if source is None:
        return importlib.import_module(where)
    module = sys.modules["pisa_hpc_external_solver"] = types.ModuleType("pisa_hpc_external_solver")
    module.__file__ = where
    sys.path.append(str(Path(where).parent))  # It may import the files beside it.
    exec(compile(source, where, "exec"), module.__dict__)
    return module


def _describe(error: BaseException) -> str:
    """The error, and the line of the user's code that raised it."""
    frame, place = error.__traceback__, ""
    while frame and not place:
        file = frame.tb_frame.f_code.co_filename
        if file != __file__ and "importlib" not in file and not file.endswith("inspect.py"):
            place = f" at line {frame.tb_lineno} of {file}"
        frame = frame.tb_next
    return f"{type(error).__name__}: {error}{place}"


def _history(returned: Any, initial_size: float, toughness: float) -> Floats:
    """The rows of a history, from what the function returned."""
    keys = set(returned) if isinstance(returned, Mapping) else set()
    if (
        not {"flights", "crack_size"} <= keys <= set(_COLUMNS)
        or len(keys & set(_COLUMNS[2:4])) != 1
    ):
        raise ValueError(
            "should be a dict of flights, crack_size, k_over_stress or residual_strength, and "
            "perhaps net_over_stress"
        )
    try:
        table = np.array([returned[key] for key in _COLUMNS if key in keys], float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or table.size == 0:
        raise ValueError("should be columns of numbers, equally long")
    if not (np.isfinite(table).all() and (table >= 0).all() and (table[1] > 0).all()):
        raise ValueError("should be finite and not negative, with sizes above 0")
    if table[0, 0] != 0 or (np.diff(table[:2]) < 0).any():
        raise ValueError("should start at 0 flights, and its flights and sizes should not fall")
    if abs(table[1, 0] / initial_size - 1) > 0.05:
        raise ValueError(f"should start at initial_size, in the case's units, not {table[1, 0]:g}")
    if "residual_strength" in keys:
        table[2] = toughness / np.maximum(table[2], 1e-20)
    history = np.vstack([table, np.zeros(table.shape[1])])[:4]
    return history if history.shape[1] > 1 else np.repeat(history, 2, axis=1)
