"""Per-sample rows, written by every rank straight into the results file.

Each column is a contiguous HDF5 dataset that rank 0 allocates ahead. A rank then needs only byte
offsets and plain positioned writes: no HDF5, no parallel build of it, and no collective call.
"""

import contextlib
import dataclasses
import math
import os
import secrets
import time
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from pisa_hpc.errors import PisaError
from pisa_hpc.store.files import forget_cached_pages, writing
from pisa_hpc.store.mounts import is_coherent
from pisa_hpc.store.row_checksums import RowChecksums

#: How long a new file may take to appear on another node.
_LAG_SECONDS = 3.0
_READ_BYTES = 2**20


class Column(NamedTuple):
    name: str
    offset: int
    dtype: str
    shape: tuple[int, ...]

    @property
    def row_bytes(self) -> int:
        return np.dtype(self.dtype).itemsize * math.prod(self.shape)


@dataclass(frozen=True)
class RowFile:
    path: Path
    count: int
    columns: tuple[Column, ...]
    #: The file's length, and all of its bytes outside the columns, as they were when it was made.
    length: int
    frame: bytes = b""
    #: Random bytes that follow the file while this attempt at the run is writing it.
    token: bytes = b""

    @property
    def end(self) -> int:
        """Where the last column ends."""
        return list(self.gaps())[-1][0]

    @property
    def row_bytes(self) -> list[int]:
        return [column.row_bytes for column in self.columns]

    def gaps(self) -> Iterator[tuple[int, int]]:
        """The byte ranges of the frame."""
        position = 0
        for column in sorted(self.columns, key=lambda column: column.offset):
            yield position, column.offset
            position = column.offset + self.count * column.row_bytes
        yield position, self.length

    def claimed(self) -> Self:
        """Give the file a new token, and its frame: a run may have died while finishing it."""
        token, frame = secrets.token_bytes(16), memoryview(self.frame)
        with self.opened() as descriptor:
            os.ftruncate(descriptor, self.length)
            for start, stop in self.gaps():
                write_at(descriptor, [frame[: stop - start]], start)
                frame = frame[stop - start :]
            write_at(descriptor, [memoryview(token)], self.length)
            os.fsync(descriptor)
        return dataclasses.replace(self, token=token)

    def release(self) -> None:
        """Take the token off, and leave the file to HDF5."""
        self.require_this_runs()
        with self.opened() as descriptor:
            os.ftruncate(descriptor, self.length)
        forget_cached_pages(self.path)

    def is_this_runs(self) -> bool:
        """Whether this process finds, at `path`, the very file that rank 0 claimed."""
        deadline = time.monotonic() + _LAG_SECONDS
        while not (found := self._has_token()) and time.monotonic() < deadline:
            time.sleep(0.2)
            for folder in reversed(self.path.parents):
                with contextlib.suppress(OSError):  # This makes NFS look at the folder afresh.
                    os.close(os.open(folder, os.O_RDONLY))
        return found

    def require_this_runs(self) -> None:
        if not self.is_this_runs():
            raise PisaError(
                f"{self.path} was removed or replaced during the run: is another job using "
                "the same folder?"
            )

    def _has_token(self) -> bool:
        with contextlib.suppress(OSError), open(self.path, "rb", buffering=0) as file:
            return os.pread(file.fileno(), len(self.token), self.length) == self.token
        return False

    @contextlib.contextmanager
    def opened(self) -> Iterator[int]:
        """A descriptor whose writes change no bytes but their own.

        An NFS client widens a write to the whole of each page that it has cached, and so undoes
        what other nodes wrote there. It sends a synchronous write byte for byte.
        """
        with writing(self.path):
            synchronous = 0 if is_coherent(self.path) else os.O_DSYNC
            descriptor = os.open(self.path, os.O_WRONLY | synchronous)
            try:
                yield descriptor
            finally:
                os.close(descriptor)

    def read_back(self, count: int) -> RowChecksums:
        """The checksums of the first `count` rows, as they are in the file."""
        forget_cached_pages(self.path)
        crcs = [0] * len(self.columns)
        with writing(self.path), open(self.path, "rb") as file:
            for number, column in enumerate(self.columns):
                file.seek(column.offset)
                for left in range(count * column.row_bytes, 0, -_READ_BYTES):
                    crcs[number] = zlib.crc32(file.read(min(left, _READ_BYTES)), crcs[number])
        return RowChecksums.of_piece(0, count, crcs, self.row_bytes)


def write_at(descriptor: int, pieces: Sequence[memoryview], offset: int) -> None:
    written = os.pwritev(descriptor, pieces, offset)
    if written < sum(map(len, pieces)):  # On a full disk, the next write gives the cause.
        write_at(descriptor, [memoryview(b"".join(pieces))[written:]], offset + written)
