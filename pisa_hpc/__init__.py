"""Probabilistic aircraft fatigue risk.

The names here are the whole public API. Each is imported on first use, so that a worker rank
loads none of them.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pisa_hpc.api import run
    from pisa_hpc.case.load import build_case, load_case
    from pisa_hpc.errors import InputError, PisaError
    from pisa_hpc.store.results import Results, open_results

__version__ = "0.1.0"
__all__ = ["InputError", "PisaError", "Results", "build_case", "load_case", "open_results", "run"]

_HOMES = {
    "InputError": "errors",
    "PisaError": "errors",
    "Results": "store.results",
    "build_case": "case.load",
    "load_case": "case.load",
    "open_results": "store.results",
    "run": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pisa_hpc' has no attribute '{name}'")
    if _HOMES[name] != "errors":
        importlib.import_module("pisa_hpc.errors").require_posix()
    return getattr(importlib.import_module(f"pisa_hpc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
