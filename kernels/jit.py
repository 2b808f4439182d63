"""How kernels are compiled. `cache` keeps them on disk, and `linking` keeps their bits the same."""

import contextlib
import functools
import gc
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from pisa_hpc.kernels import interpreted, shortcuts
from pisa_hpc.kernels.cache import KernelCache
from pisa_hpc.kernels.linking import SelfContainedCompiler

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Chores = Iterator[Callable[[], object]]
Function = TypeVar("Function", bound=Callable[..., Any])

#: Whether NUMBA_DISABLE_JIT=1 has the kernels run as plain Python.
INTERPRETED = bool(numba.config.DISABLE_JIT)

# Of the fast-math licences only fused multiply-add is taken: NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# An inner function needs no reference counting, which would cost an atomic step an array argument.
_INNER = _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
_compile_seconds = 0.0
_may_compile = True


def _nothing() -> Chores:
    return iter(())


_chores: Callable[[], Chores] = _nothing


def inline(function: Function) -> Function:
    """Compile a small function into each of its callers. It cannot allocate."""
    return _inner(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a larger inner function once, for kernels to call. It cannot allocate."""
    return _inner(function, forceinline=False)


def _inner(function: Function, forceinline: bool) -> Function:
    if INTERPRETED:
        return interpreted.inner(function)
    return cast(Function, shortcuts.InnerFunction(function, _INNER | {"forceinline": forceinline}))


def kernel(function: Function) -> Function:
    """Compile an entry point: it is cached on disk and runs without the interpreter lock."""
    if INTERPRETED:
        return interpreted.entry_point(function)
    options = _OPTIONS | {"no_cfunc_wrapper": True, "pipeline_class": SelfContainedCompiler}
    compiled = numba.njit(**options)(function)
    _cache_on_disk(compiled)
    return compiled


def _cache_on_disk(compiled: Any) -> None:
    cache = compiled._cache = KernelCache(compiled.py_func)
    load_or_compile = compiled.compile

    def attempt(signature: Any, wait: bool) -> Any:
        with cache.first_to_compile(signature, compiled.targetctx, wait) as may_go_on:
            if not may_go_on:
                return None
            with _without_collection(), while_others_compile(_nothing), shortcuts.linked_only():
                return load_or_compile(signature)

    def compile_once(signature: Any, wait: bool = True) -> Any:
        """Without `wait`, it gives None if another process is compiling this variant."""
        with global_compiler_lock, _timed():
            if cache.find(signature, compiled.targetctx):
                return load_or_compile(signature)
            if not _may_compile:
                raise _NotCompiledError
            chores = _chores()
            while not (entry_point := attempt(signature, wait=False)) and wait:
                if (chore := next(chores, None)) is None:
                    return attempt(signature, wait=True)
                chore()
            return entry_point

    compiled.compile = compile_once


@contextlib.contextmanager
def while_others_compile(begin: Callable[[], Chores]) -> Iterator[None]:
    """Call `begin` at the first kernel that the cache lacks. It gives the work to do in place of
    waiting for a kernel that another process is compiling."""
    global _chores
    outer, _chores = _chores, functools.cache(begin)
    try:
        yield
    finally:
        _chores = outer


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of objects, which the garbage collector would keep searching."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class _NotCompiledError(Exception):
    pass


@contextlib.contextmanager
def only_from_the_cache() -> Iterator[None]:
    """Leave the block, quietly, at the first kernel that no process has compiled yet."""
    global _may_compile
    _may_compile = False
    try:
        with contextlib.suppress(_NotCompiledError):
            yield
    finally:
        _may_compile = True


def compile_seconds() -> float:
    """The time that this process has spent compiling kernels or loading them from the cache."""
    return _compile_seconds


@contextlib.contextmanager
def _timed() -> Iterator[None]:
    global _compile_seconds
    origin = time.perf_counter() - _compile_seconds
    yield
    _compile_seconds = time.perf_counter() - origin  # Assigned, so that nested ones count once.
