"""A file for HDF5 to read, which refuses the damage that HDF5 itself would never get past.

Strings lie in "global heap collections" (HDF5 File Format Specification, III.E). The library walks
a collection from object to object by their sizes, and loops for ever on a size of zero.
"""

import io
import os
import struct
from typing import Any

_SIGNATURE = b"GCOL\x01\0\0\0"
#: Both a collection and each of its objects open with 16 bytes, of which the last 8 are a size.
_HEADER = struct.Struct("<H6xQ")


class GuardedFile(io.FileIO):
    def readinto(self, buffer: Any) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        count = 0
        while count < len(view) and (more := super().readinto(view[count:])):
            count += more
        if view[: len(_SIGNATURE)] == _SIGNATURE:
            self._walk_collection(start)
        return count

    def _walk_collection(self, start: int) -> None:
        position, end = start + _HEADER.size, start + self._header(start)[1]
        while position + _HEADER.size <= end:
            index, size = self._header(position)
            # Object 0 is the free space, whose size counts its header. The others are padded.
            step = _HEADER.size + -(-size // 8) * 8 if index else size
            if step == 0 or position + step > end:
                raise OSError(f"its strings are unreadable at byte {position:,}")
            position += step

    def _header(self, position: int) -> tuple[int, int]:
        data = os.pread(self.fileno(), _HEADER.size, position)
        return _HEADER.unpack(data.ljust(_HEADER.size, b"\0"))
