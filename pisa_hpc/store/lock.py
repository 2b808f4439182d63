"""A lock on an output folder that holds across nodes.

It is a POSIX lock, which GPFS and NFS honour between nodes. Some mounts grant it to one process on
each node all the same (NFS with `nolock`, Lustre with `localflock`), or have no locks. So the owner
also writes a heartbeat into the lock file, and a run that finds another node's file listens for it.
A killed run's lock lapses, and its heartbeat stops.
"""

import contextlib
import errno
import fcntl
import itertools
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from pisa_hpc.errors import InputError

HEARTBEAT_SECONDS = 2.0
#: An owner that misses this many heartbeats is taken for dead.
_MISSED_BEATS = 5

# A POSIX lock does not keep out the process that holds it, and is lost if that opens the file anew.
_held: set[Path] = set()
_held_lock = threading.Lock()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the lock file `path`, and remove it afterwards; or raise an error naming its owner."""
    with _alone_in_this_process(path):
        descriptor = _acquire(path)
        try:
            with _heartbeat(descriptor):
                yield
        finally:
            with contextlib.suppress(OSError):
                if _is_at(descriptor, path):
                    path.unlink()
            with contextlib.suppress(OSError):
                os.close(descriptor)


@contextlib.contextmanager
def _alone_in_this_process(path: Path) -> Iterator[None]:
    key = path.resolve()
    with _held_lock:
        if key in _held:
            raise _in_use(path, _own_name())
        _held.add(key)
    try:
        yield
    finally:
        _held.remove(key)


def _acquire(path: Path) -> int:
    silent = None  # What the file held throughout a wait for its heartbeat.
    while True:
        descriptor, is_new = _open(path)
        with contextlib.ExitStack() as unless_acquired:
            unless_acquired.callback(os.close, descriptor)
            has_locks = _lock(descriptor, path)
            if not _is_at(descriptor, path):  # Its owner removed it before we had locked it.
                continue
            content = _content(descriptor)
            died_here = has_locks and _owner(content).endswith(f" on {socket.gethostname()}")
            if is_new or died_here or content == silent:
                unless_acquired.pop_all()
                return descriptor
        _listen(path, content)
        silent = content


def _open(path: Path) -> tuple[int, bool]:
    while True:
        with contextlib.suppress(FileExistsError):
            return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666), True
        with contextlib.suppress(FileNotFoundError):
            return os.open(path, os.O_RDWR | os.O_NOFOLLOW), False


def _lock(descriptor: int, path: Path) -> bool:
    """False where the file system has no locks."""
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            raise _in_use(path, _owner(_content(descriptor))) from None
        return False
    return True


def _listen(path: Path, content: bytes) -> None:
    """Return if the owner stays silent, or leaves."""
    deadline = time.monotonic() + _MISSED_BEATS * HEARTBEAT_SECONDS
    with contextlib.suppress(FileNotFoundError):
        while time.monotonic() < deadline:
            time.sleep(HEARTBEAT_SECONDS / 8)
            if (now := path.read_bytes()) != content:  # NFS asks its server at each opening.
                raise _in_use(path, _owner(now))


@contextlib.contextmanager
def _heartbeat(descriptor: int) -> Iterator[None]:
    over, name = threading.Event(), _own_name()

    def beat(number: int) -> None:
        with contextlib.suppress(OSError):
            os.ftruncate(descriptor, os.pwrite(descriptor, f"{name}\n{number}\n".encode(), 0))
            os.fsync(descriptor)

    def keep_beating() -> None:
        for number in itertools.count(1):
            if over.wait(HEARTBEAT_SECONDS):
                return
            beat(number)

    beat(0)
    (thread := threading.Thread(target=keep_beating, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def _is_at(descriptor: int, path: Path) -> bool:
    with contextlib.suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(descriptor), path.stat())
    return False


def _content(descriptor: int) -> bytes:
    return os.pread(descriptor, os.fstat(descriptor).st_size, 0)


def _owner(content: bytes) -> str:
    return content.decode(errors="replace").partition("\n")[0]


def _own_name() -> str:
    return f"process {os.getpid()} on {socket.gethostname()}"


def _in_use(path: Path, owner: str) -> InputError:
    return InputError(
        f"{path.parent} is in use by another run ({owner or 'just starting'}): choose another "
        "folder with -o"
    )
