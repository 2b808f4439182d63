"""Writing files so that a crash or a full disk leaves the old one whole."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from pisa_hpc.errors import PisaError
from pisa_hpc.store.mounts import is_coherent


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal into a message that names the file."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise PisaError(f"cannot write {path}: {cause}") from None


def unfinished(path: Path) -> Path:
    """The name that `path` has until it is whole."""
    return path.with_name(path.name + ".partial")


def promote(path: Path) -> None:
    """Put the unfinished file on disk, then in the place of `path`, in one step."""
    with writing(path):
        _sync(unfinished(path))
        os.replace(unfinished(path), path)
        with contextlib.suppress(OSError):  # Not every file system syncs a folder.
            _sync(path.parent)


def write_atomically(path: Path, data: bytes | memoryview) -> None:
    try:
        with writing(path):
            unfinished(path).write_bytes(data)
        promote(path)
    finally:
        with contextlib.suppress(OSError):
            unfinished(path).unlink()


def forget_cached_pages(path: Path) -> None:
    """Make the next read come from the server, where this node's cache may be out of date."""
    if hasattr(os, "posix_fadvise") and not is_coherent(path):
        with writing(path), open(path, "rb") as file:
            os.fsync(file)
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
