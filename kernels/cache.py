"""Compiled kernels on disk. The cache only saves time: no fault in it stops or changes a run.

Numba's own cache goes stale when a function called from another file changes, and processes that
write its index at once corrupt it. Here each kernel module has a folder named after its source and
that of every kernel module it imports. Each compiled variant is one file, which opens with its own
digest and is put in place in one step. A file that is missing or damaged is compiled again.

The folders lie in `PISA_HPC_CACHE` or the user's cache folder, never in the installation, which may
be read-only.
"""

import contextlib
import errno
import fcntl
import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from pisa_hpc.kernels import shortcuts

_ROOT = Path(__file__).parent
_IMPORT = re.compile(
    r"^\s*(?:from|import) pisa_hpc\.kernels([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)
#: Numba's settings that change the machine code.
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
_DIGEST_BYTES = hashlib.sha256().digest_size
#: A process that compiles one kernel for longer than this is taken to be suspended.
_LONGEST_WAIT_SECONDS = 600.0

#: Why kernels that this process compiled could not be saved.
write_failures: list[str] = []


class KernelCache(NullCache):  # type: ignore[misc]
    """The compiled variants of one kernel. Numba calls `load_overload` and `save_overload`."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._folder = _folder_for(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (path := self._path(signature, context)) is None:
            return None
        try:
            saved_signature, compiled = pickle.loads(_read_checked(path))
        except Exception:  # Unpickling may raise anything, as for a class that has moved.
            return None
        if saved_signature != signature:  # Two types may have one name.
            return None
        shortcuts.prepare_to_load(context)
        _log(f"data loaded from {path}")
        return CompileResult._rebuild(context, *compiled)

    def save_overload(self, signature: Any, result: Any) -> None:
        if (path := self._path(signature, result.target_context)) is None:
            write_failures.append("no folder for it is writable")
        elif result.library.has_dynamic_globals:
            message = f"{path.name} is not cached: it uses a pointer or a large global array"
            warnings.warn(message, numba.NumbaWarning, stacklevel=1)
        else:
            try:
                _write_checked(path, dumps((signature, result._reduce())))
                _log(f"data saved to {path}")
            except OSError as error:
                write_failures.append(f"{path.parent.parent}: {error.strerror}")

    def holds(self, signature: Any, context: Any) -> bool:
        """Whether a whole file of this variant is there."""
        if path := self._path(signature, context):
            with contextlib.suppress(OSError):
                return bool(_read_checked(path))
        return False

    @contextlib.contextmanager
    def first_to_compile(self, signature: Any, context: Any) -> Iterator[None]:
        """Hold the variant's lock, or wait until the process that holds it has had its try.

        Those that waited take no lock. If nothing could be saved, they compile side by side.
        """
        with contextlib.ExitStack() as held:
            if path := self._path(signature, context):
                with contextlib.suppress(OSError):  # Some file systems have no locks.
                    _make_folder(path.parent)
                    lock = held.enter_context(open(path.with_suffix(".lock"), "a+b"))
                    if not _try_lock(lock, fcntl.LOCK_EX):
                        _wait_for(lock)
            yield

    def _path(self, signature: Any, context: Any) -> Path | None:
        if self._folder is None:
            return None
        code, cells = self._function.__code__, self._function.__closure__ or ()
        enclosed = dumps([cell.cell_contents for cell in cells]) if cells else b""
        variant = (code.co_firstlineno, enclosed, str(signature), context.codegen().magic_tuple())
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()[:16]
        return self._folder / f"{code.co_name}-{digest}.nbc"


def _read_checked(path: Path) -> bytes:
    with open(path, "rb") as file:
        digest, data = file.read(_DIGEST_BYTES), file.read()
        own = os.fstat(file.fileno()).st_uid == os.getuid()
    if not own or hashlib.sha256(data).digest() != digest:
        raise OSError(f"{path} is damaged, or another user's")
    return data


def _write_checked(path: Path, data: bytes) -> None:
    _make_folder(path.parent)
    unfinished = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        unfinished.write_bytes(hashlib.sha256(data).digest() + data)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _try_lock(lock: IO[bytes], kind: int) -> bool:
    try:
        fcntl.lockf(lock, kind | fcntl.LOCK_NB)  # Unlike flock, it holds across nodes on GPFS.
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EAGAIN):
            raise
        return False
    return True


def _wait_for(lock: IO[bytes]) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while not _try_lock(lock, fcntl.LOCK_SH) and time.monotonic() < deadline:
        time.sleep(0.1)
    fcntl.lockf(lock, fcntl.LOCK_UN)


def _log(line: str) -> None:
    if numba.config.DEBUG_CACHE:
        print(f"[cache] {line}")


@functools.cache
def _folder_for(source: Path) -> Path | None:
    """A writable folder for the kernels of `source`, or None to compile on every run."""
    for root in _roots():
        folder = root / f"{source.stem}-{source_key(source)}"
        with contextlib.suppress(OSError):
            _make_folder(folder)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _make_folder(folder: Path) -> None:
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.parent.stat().st_uid != os.getuid():  # A cache holds code: trust only one's own.
        raise PermissionError(errno.EACCES, "it belongs to another user")
    folder.mkdir(exist_ok=True)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("PISA_HPC_CACHE"):
        yield Path(chosen).absolute()
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "pisa_hpc")
    with contextlib.suppress(OSError):  # On a full disk, Python finds no temporary folder.
        yield Path(tempfile.gettempdir(), f"pisa_hpc-{os.getuid()}")


def source_key(source: Path) -> str:
    """A digest of the compiler, `source`, and each kernel module that it reaches."""
    reached, waiting = {source}, [source]
    while waiting:
        found = _imported_by(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    compiler = f"{sys.version} {numba.__version__} {np.__version__} {settings}"
    digest = hashlib.sha256(compiler.encode())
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
