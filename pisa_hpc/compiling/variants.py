"""The variants of kernels that runs ask for, as `make signatures` has recorded them.

The record only saves time. A variant that it lacks is compiled when it is first called, and one
that no longer fits its kernel is passed over.
"""

import contextlib
import json
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from numba.core.errors import NumbaError

from pisa_hpc.compiling.type_codes import decode
from pisa_hpc.kernels import cache

RECORD = Path(__file__).with_name("signatures.jsonl")


class Variant(NamedTuple):
    """A kernel, and the types of its arguments."""

    kernel: Any
    signature: tuple[Any, ...]

    def cached_file(self) -> Path | None:
        return self.kernel._cache.find(self.signature, self.kernel.targetctx)

    def compile_unless_begun(self) -> None:
        """Compile it into the cache, unless it is there or another process is at work on it."""
        self._compile(wait=False)

    def compile_or_wait(self) -> None:
        self._compile(wait=True)

    def _compile(self, wait: bool) -> None:
        if not self.cached_file():
            with contextlib.suppress(NumbaError, TypeError):
                self.kernel.compile(self.signature, wait)


def recorded(analysis: str | None = None) -> list[Variant]:
    """Those that most cases of `analysis` use, or else all. The likely longest come first."""
    return sorted(_decoded(analysis), key=_source_size, reverse=True)


def _decoded(analysis: str | None) -> Iterator[Variant]:
    for entry in map(json.loads, RECORD.read_text(encoding="utf-8").splitlines()):
        if analysis is None or analysis in entry["usual_in"]:
            with contextlib.suppress(ImportError, AttributeError):
                kernel = pkgutil.resolve_name(entry["kernel"])
                if hasattr(kernel, "targetctx"):
                    yield Variant(kernel, tuple(map(decode, entry["arguments"])))


def _source_size(variant: Variant) -> tuple[int, int]:
    code = variant.kernel.py_func.__code__
    return sum(map(len, cache.sources_of(Path(code.co_filename)))), len(code.co_code)
