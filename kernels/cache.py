"""Compiled kernels on disk. The cache only saves time: no fault in it stops or changes a run.

Numba's own cache goes stale when a function called from another file changes, and processes that
write its index at once corrupt it. Here each kernel module has a folder named after its source and
that of every kernel module it imports. Each compiled variant is one file, which opens with its own
digest and is put in place in one step. A file that is missing or damaged is compiled again.

A run writes to `PISA_HPC_CACHE` or the user's cache folder, never to the installation, which may
be read-only. It also reads what `pisa-hpc compile --site` has published. A file holds code, so
another user's is trusted only if that user could as well change the program itself.
"""

import contextlib
import errno
import fcntl
import functools
import hashlib
import os
import pickle
import re
import stat
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.serialize import dumps

from pisa_hpc.kernels import shortcuts

_ROOT = Path(__file__).parent
#: Where every run of this Python environment looks for published kernels.
SITE = Path(sys.prefix, "share", "pisa_hpc", "kernels")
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
        self._folder = _folder_name(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := self._read(signature, context)) is None:
            return None
        path, data = found
        try:
            saved_signature, compiled = pickle.loads(data)
        except Exception:  # Unpickling may raise anything, as for a class that has moved.
            return None
        if saved_signature != signature:  # Two types may have one name.
            return None
        _log(f"data loaded from {path}")
        return shortcuts.load(context, compiled)

    def save_overload(self, signature: Any, result: Any) -> None:
        if (path := self._path(signature, result.target_context)) is None:
            write_failures.append("no folder for it is writable")
        elif result.library.has_dynamic_globals:
            message = f"{path.name} is not cached: it uses a pointer or a large global array"
            warnings.warn(message, numba.NumbaWarning, stacklevel=1)
        else:
            try:
                _make_folder(path.parent)
                _write_checked(path, dumps((signature, shortcuts.to_save(result))))
                _log(f"data saved to {path}")
            except OSError as error:
                write_failures.append(f"{path.parent.parent}: {error.strerror}")

    def find(self, signature: Any, context: Any) -> Path | None:
        """A whole and trusted file of this variant."""
        found = self._read(signature, context)
        return found[0] if found else None

    def _read(self, signature: Any, context: Any) -> tuple[Path, bytes] | None:
        name = self._name(signature, context)
        for root in _readable_roots():
            with contextlib.suppress(OSError):
                return root / name, _read_checked(root / name)
        return None

    @contextlib.contextmanager
    def first_to_compile(self, signature: Any, context: Any, wait: bool) -> Iterator[bool]:
        """Hold the variant's lock, or `wait` until the process that holds it has had its try.
        It gives False if it did neither.

        Those that waited take no lock. If nothing could be saved, they compile side by side.
        """
        with contextlib.ExitStack() as held:
            is_taken = False
            if path := self._path(signature, context):
                with contextlib.suppress(OSError):  # Some file systems have no locks.
                    _make_folder(path.parent)
                    lock = held.enter_context(open(path.with_suffix(".lock"), "a+b"))
                    if (is_taken := not _try_lock(lock, fcntl.LOCK_EX)) and wait:
                        _wait_for(lock)
            yield wait or not is_taken

    def _path(self, signature: Any, context: Any) -> Path | None:
        """Where this process would save the variant."""
        root = writable_root()
        return root / self._name(signature, context) if root else None

    def _name(self, signature: Any, context: Any) -> Path:
        code, cells = self._function.__code__, self._function.__closure__ or ()
        enclosed = dumps([cell.cell_contents for cell in cells]) if cells else b""
        variant = (code.co_firstlineno, enclosed, str(signature), context.codegen().magic_tuple())
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()[:16]
        return Path(self._folder, f"{code.co_name}-{digest}.nbc")


def publish(files: Iterable[Path], root: Path) -> None:
    """Copy files of a cache into `root`, for everyone to read and their owner alone to write."""
    for file in files:
        make_public_folder(folder := root / file.parent.name)
        _write_checked(folder / file.name, _read_checked(file), mode=0o644)


def make_public_folder(folder: Path) -> None:
    if not folder.parent.exists():
        make_public_folder(folder.parent)
    folder.mkdir(exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if (mode := stat.S_IMODE(folder.stat().st_mode)) & 0o555 != 0o555:
        folder.chmod(mode | 0o555)


def writes_for_others() -> bool:
    """Whether other users trust what this one publishes."""
    return os.getuid() in _publishers()


def _publishers() -> tuple[int, int]:
    return 0, os.stat(__file__).st_uid


def _is_trusted(status: os.stat_result) -> bool:
    is_guarded = not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid == os.getuid() or (is_guarded and status.st_uid in _publishers())


def _digest(path: Path, data: bytes) -> bytes:
    """It covers the name, so that a file cannot stand in for another."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + data).digest()


def _read_checked(path: Path) -> bytes:
    with open(path, "rb") as file:
        digest, data = file.read(_DIGEST_BYTES), file.read()
        is_trusted = _is_trusted(os.fstat(file.fileno()))
    if not is_trusted or _digest(path, data) != digest:
        raise OSError(f"{path} is damaged, or another user's")
    return data


def _write_checked(path: Path, data: bytes, mode: int = 0o600) -> None:
    unfinished = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        with open(unfinished, "xb", opener=functools.partial(os.open, mode=0o600)) as file:
            file.write(_digest(path, data) + data)
        unfinished.chmod(mode)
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
def writable_root() -> Path | None:
    """The folder that this process saves kernels in, or None to compile on every run."""
    for root in _own_roots():
        with contextlib.suppress(OSError):
            _make_root(root)
            if os.access(root, os.W_OK):
                return root
    return None


@functools.cache
def _readable_roots() -> list[Path]:
    """The first of one's own may be another user's, or read-only."""
    return [root for root in dict.fromkeys([next(_own_roots()), writable_root(), SITE]) if root]


def _make_root(root: Path) -> None:
    root.mkdir(mode=0o700, parents=True, exist_ok=True)
    if root.stat().st_uid != os.getuid():
        raise PermissionError(errno.EACCES, "it belongs to another user")


def _make_folder(folder: Path) -> None:
    _make_root(folder.parent)
    folder.mkdir(exist_ok=True)


def _own_roots() -> Iterator[Path]:
    if chosen := os.environ.get("PISA_HPC_CACHE"):
        yield Path(chosen).absolute()
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "pisa_hpc")
    with contextlib.suppress(OSError):  # On a full disk, Python finds no temporary folder.
        yield Path(tempfile.gettempdir(), f"pisa_hpc-{os.getuid()}")


@functools.cache
def _folder_name(source: Path) -> str:
    """It holds a digest of the compiler's versions and of `sources_of`, but of no path or build
    date, so that environments with the same versions share it."""
    versions = [sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__]
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    digest = hashlib.sha256(f"{versions} {settings}".encode())
    for text in sources_of(source):
        digest.update(text.encode())
    return f"{source.stem}-{digest.hexdigest()[:16]}"


def sources_of(source: Path) -> list[str]:
    """The text of `source`, and of each kernel module that it reaches."""
    reached, waiting = {source}, [source]
    while waiting:
        found = _imported_by(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    return sorted(map(_read, reached))


@functools.cache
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
