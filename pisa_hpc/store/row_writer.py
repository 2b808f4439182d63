"""A rank's part in writing the stored rows."""

import os
import threading
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.rows import RowFile, write_at

#: A rank writes its rows once it holds this many bytes or blocks: each write has a fixed cost.
_BUFFER_BYTES, _BUFFER_BLOCKS = 16 * 2**20, 1000


class _Packed(NamedTuple):
    """The bytes of rows `start` to `stop`, column by column."""

    start: int
    stop: int
    columns: list[memoryview]


class RowWriter:
    """Collects the rows of a rank's threads, and writes consecutive blocks as one."""

    def __init__(self, file: RowFile) -> None:
        self.file = file
        self._waiting: list[_Packed] = []
        self._waiting_bytes = 0
        self._written = RowChecksums()
        self._lock = threading.Lock()

    def add(self, start: int, stop: int, rows: Mapping[str, NDArray[Any]]) -> None:
        """Take those of rows `start` to `stop` that the file has room for."""
        packed = self._pack(start, min(stop, self.file.count), rows)
        with self._lock:
            self._waiting.append(packed)
            self._waiting_bytes += sum(map(len, packed.columns))
            full = self._waiting_bytes >= _BUFFER_BYTES or len(self._waiting) >= _BUFFER_BLOCKS
            blocks = self._take() if full else []
        self._write(blocks)

    def finish(self) -> RowChecksums:
        """Put every row on the disk, once the threads have ended."""
        self._write(self._take())
        if self._written.rows:
            with self.file.opened() as descriptor:
                os.fsync(descriptor)
        return self._written

    def _pack(self, start: int, stop: int, rows: Mapping[str, NDArray[Any]]) -> _Packed:
        columns = []
        for column in self.file.columns:
            values = np.ascontiguousarray(rows[column.name][: stop - start], column.dtype)
            if values.shape != (stop - start, *column.shape):
                raise ValueError(f"column '{column.name}' has shape {values.shape}")
            columns.append(values.data.cast("B"))
        return _Packed(start, stop, columns)

    def _take(self) -> list[_Packed]:
        blocks, self._waiting, self._waiting_bytes = self._waiting, [], 0
        return blocks

    def _write(self, blocks: list[_Packed]) -> None:
        if not blocks:
            return
        self.file.require_this_runs()
        with self.file.opened() as descriptor:
            for run in _consecutive(blocks):
                checksums = self._write_run(descriptor, run)
                with self._lock:
                    self._written = self._written.merged(checksums)

    def _write_run(self, descriptor: int, run: list[_Packed]) -> RowChecksums:
        start, crcs = run[0].start, [0] * len(self.file.columns)
        for number, column in enumerate(self.file.columns):
            pieces = [block.columns[number] for block in run]
            for piece in pieces:
                crcs[number] = zlib.crc32(piece, crcs[number])
            write_at(descriptor, pieces, column.offset + start * column.row_bytes)
        return RowChecksums.of_piece(start, run[-1].stop, crcs, self.file.row_bytes)


def _consecutive(blocks: list[_Packed]) -> list[list[_Packed]]:
    runs: list[list[_Packed]] = []
    for block in sorted(blocks, key=lambda block: block.start):
        if not runs or runs[-1][-1].stop != block.start:
            runs.append([])
        runs[-1].append(block)
    return runs
