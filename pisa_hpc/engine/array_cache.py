"""Pickling for broadcasts that sends a large array once, however many tasks hold it.

Arrays are known by a hash of their bytes, so one that has changed is sent again. Every rank keeps
the same list of hashes, since all see the same messages in the same order. Arrays of equal bytes
share their memory on a worker, so a task must not change its arrays.
"""

import hashlib
import io
import pickle
from typing import Any

import numpy as np

_LARGE_BYTES = 4096
#: Arrays that the latest message does not hold are kept up to this size, the oldest going first.
_SPARE_BYTES = 256 * 2**20


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """NumPy offers the bytes of an array apart from the pickle only if they are contiguous."""
        if type(value) is np.ndarray and not value.flags.forc:
            return value.copy().__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        return NotImplemented


class ArrayCache:
    """Rank 0 calls `dumps`, and every other rank `loads`."""

    def __init__(self, spare_bytes: int = _SPARE_BYTES) -> None:
        self._spare_bytes = spare_bytes
        self._sizes: dict[bytes, int] = {}
        self._buffers: dict[bytes, bytearray] = {}

    def dumps(self, value: Any) -> bytes:
        keys: list[bytes] = []
        new: dict[bytes, bytearray] = {}

        def stays_inside(buffer: pickle.PickleBuffer) -> bool:
            if (data := buffer.raw()).nbytes < _LARGE_BYTES:
                return True
            keys.append(key := hashlib.sha256(data).digest())
            if key not in self._sizes:
                new[key] = bytearray(data)
            return False

        rest = io.BytesIO()
        _Pickler(rest, pickle.HIGHEST_PROTOCOL, buffer_callback=stays_inside).dump(value)
        self._note(keys, new)
        return pickle.dumps((rest.getvalue(), keys, new), pickle.HIGHEST_PROTOCOL)

    def loads(self, message: bytes) -> Any:
        rest, keys, new = pickle.loads(message)
        self._note(keys, new)
        known = self._buffers | new
        self._buffers = {key: known[key] for key in self._sizes}
        return pickle.loads(rest, buffers=[known[key] for key in keys])

    def _note(self, keys: list[bytes], new: dict[bytes, bytearray]) -> None:
        sizes = self._sizes | {key: len(data) for key, data in new.items()}
        used = {key: sizes.pop(key) for key in dict.fromkeys(keys)}
        while sum(sizes.values()) > self._spare_bytes:
            del sizes[next(iter(sizes))]
        self._sizes = sizes | used
