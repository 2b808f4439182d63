"""How kernels are compiled and cached.

Numba's own cache goes stale when a function called from another file changes, and processes that
write it at once corrupt it. So each kernel module gets a cache folder named after its source and
that of every kernel module it imports, and a kernel compiles under a file lock. The folders lie
in `PISA_HPC_CACHE` or the user's cache folder, never in the installation, which may be read-only.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from pisa_hpc.kernels import interpreted, shortcuts

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

#: Whether NUMBA_DISABLE_JIT=1 has the kernels run as plain Python.
INTERPRETED = bool(numba.config.DISABLE_JIT)

# Of the fast-math licences only fused multiply-add is taken: NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# An inner function needs no reference counting, which would cost an atomic step an array argument.
_INNER = _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
_ROOT = Path(__file__).parent
_IMPORT = re.compile(
    r"^\s*(?:from|import) pisa_hpc\.kernels([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)
_compile_seconds = 0.0
_may_compile = True


def inline(function: Function) -> Function:
    """Compile a small function into each of its callers. It cannot allocate."""
    return _inner(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a larger inner function once, for kernels to call. It cannot allocate."""
    return _inner(function, forceinline=False)


def _inner(function: Function, forceinline: bool) -> Function:
    if INTERPRETED:
        return interpreted.inner(function)
    compiled = numba.njit(forceinline=forceinline, **_INNER)(function)
    shortcuts.compile_once_for_all_constants(compiled)
    return compiled


def kernel(function: Function) -> Function:
    """Compile an entry point: it is cached on disk and runs without the interpreter lock."""
    if INTERPRETED:
        return interpreted.entry_point(function)
    compiled = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    if folder := _cache_folder(Path(function.__code__.co_filename)):
        _cache_in(folder, compiled)
    return compiled


def _cache_in(folder: Path, compiled: Any) -> None:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = usual
    shortcuts.load_without_the_compiler(compiled)
    load_or_compile = compiled.compile

    def compile_once(signature: Any) -> Any:
        lock = folder / f"{compiled.__name__}.lock"
        variant = hashlib.sha256(f"{get_host_cpu_name()} {signature}".encode()).hexdigest()[:16]
        with global_compiler_lock, _timed(), _first_writer_alone(lock, variant):
            return load_or_compile(signature)

    compiled.compile = compile_once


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


@contextlib.contextmanager
def _first_writer_alone(path: Path, variant: str) -> Iterator[None]:
    """Hold `path` alone until it lists `variant` as compiled; after that, readers share it."""
    with open(path, "a+") as lock:
        lock.seek(0)
        compiled = variant in lock.read()
        if not (compiled or _may_compile):
            raise _NotCompiledError
        with contextlib.suppress(OSError):  # Some cluster file systems have no locks.
            fcntl.flock(lock, fcntl.LOCK_SH if compiled else fcntl.LOCK_EX)
        yield
        if not compiled:
            lock.write(f"{variant}\n")


@functools.cache
def _cache_folder(source: Path) -> Path | None:
    """A writable folder for the kernels of `source`, or None to compile on every run."""
    for root in _cache_roots():
        folder = root / f"{source.stem}-{source_key(source)}"
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == os.getuid():  # A cache holds code: trust only one's own.
                folder.mkdir(exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("PISA_HPC_CACHE"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "pisa_hpc")
    yield Path(tempfile.gettempdir(), f"pisa_hpc-{os.getuid()}")


def source_key(source: Path) -> str:
    """A digest of the compiler's version, `source`, and each kernel module that it reaches."""
    reached, waiting = {source}, [source]
    while waiting:
        found = _imported_by(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {np.__version__}".encode())
    for text in sorted(map(_read, reached)):
        digest.update(text.encode())
    return digest.hexdigest()[:16]


def _imported_by(source: Path) -> set[Path]:
    candidates = []
    for module, names in _IMPORT.findall(_read(source)):
        base = _ROOT.joinpath(*module.split("."))
        candidates += [base, *(base / name for name in re.findall(r"\w+", names))]
    return {file for path in candidates if _exists(file := path.with_suffix(".py"))}


_exists = functools.cache(Path.is_file)


@functools.cache
def _read(source: Path) -> str:
    return source.read_text(encoding="utf-8")
