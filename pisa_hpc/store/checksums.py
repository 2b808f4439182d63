"""The checksums that an HDF5 file of ours carries, as docs/file-formats.md defines them.

They cover its content and not its layout, so a copy that `h5repack` made still passes.
"""

import json
import zlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import h5py
import numpy as np

#: The dataset that lists them. A group with an attribute of this name says that there is one.
NAME = "checksums"
_SLAB_BYTES = 2**20


class ChecksumError(OSError):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} fails its checksum")


def add_checksums(file: h5py.File, known: Mapping[str, int] | None = None) -> None:
    """List the checksum of every dataset and attribute. Those in `known` are not read."""
    known = known or {}
    for item in file.values():
        if isinstance(item, h5py.Group):
            item.attrs[NAME] = "crc32"
    listed = {name: known[name] if name in known else _of(item) for name, item in _items(file)}
    file[NAME] = json.dumps(listed)


def read_checksums(file: h5py.File) -> dict[str, int]:
    """By path. A file of the first release has none."""
    expected = NAME in file or any(NAME in item.attrs for item in file.values())
    return dict(json.loads(file[NAME][()])) if expected else {}


def verify_checksums(file: h5py.File, but: Collection[str] = ()) -> None:
    """What a user has added to the file is not listed, and is passed over."""
    if not (listed := read_checksums(file)):
        return
    found = dict(_items(file))
    for name, expected in listed.items():
        if name not in found or (name not in but and _of(found[name]) != expected):
            raise ChecksumError(name)


def verify_item(file: h5py.File, name: str, values: Any) -> None:
    """Check the dataset `name`, given as itself or as all its values."""
    if (expected := read_checksums(file).get(name)) is not None and _of(values) != expected:
        raise ChecksumError(name)


def _items(item: h5py.HLObject) -> Iterator[tuple[str, Any]]:
    """Datasets by their paths, their types and shapes by PATH:type, attributes by PATH@NAME."""
    yield from ((f"{item.name}@{name}", value) for name, value in item.attrs.items())
    if isinstance(item, h5py.Dataset):
        yield item.name, item
        yield f"{item.name}:type", f"{item.dtype.str} {list(item.shape or ())}"
    elif isinstance(item, h5py.Group):
        for name in item:
            yield from _items(item[name])


def _of(item: Any) -> int:
    if not isinstance(item, h5py.Dataset):
        return zlib.crc32(_bytes(item))
    if item.nbytes <= _SLAB_BYTES or item.dtype.kind == "O":
        return zlib.crc32(_bytes(item[()]))
    crc, step = 0, max(len(item) * _SLAB_BYTES // item.nbytes, 1)
    for start in range(0, len(item), step):
        crc = zlib.crc32(item[start : start + step], crc)
    return crc


def _bytes(values: Any) -> Any:
    if isinstance(values, str):
        return values.encode(errors="surrogateescape")
    if isinstance(values, bytes):
        return values
    values = np.ascontiguousarray(values)
    return b"\0".join(map(_bytes, values.flat)) if values.dtype.kind in "OU" else values
