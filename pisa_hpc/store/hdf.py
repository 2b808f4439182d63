"""What all our HDF5 files share: the stamp that says what they are, and JSON documents."""

import contextlib
import json
import math
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pisa_hpc import __version__
from pisa_hpc.commit import program_commit
from pisa_hpc.errors import InputError, PisaError
from pisa_hpc.store.heap_guard import GuardedFile

#: The version of results.h5, summary.json and checkpoint.h5.
FORMAT = 1


def stamp(file: h5py.File, kind: str) -> None:
    file.attrs.update(type=f"pisa_hpc {kind}", format=FORMAT, program_version=__version__)
    if commit := program_commit():
        file.attrs["program_commit"] = commit


def open_through(stream: Any, mode: str, **options: Any) -> h5py.File:
    """HDF5 through a Python file.

    A full disk is then an ordinary OSError. HDF5 takes no lock, which many cluster file systems
    lack, and shares nothing with an `h5py.File` that the user has open.
    """
    try:
        return h5py.File(stream, mode, **options)
    except BaseException as error:
        # h5py's frames hold HDF5's reference to the stream. Kept until exit, it crashes Python.
        traceback.clear_frames(error.__traceback__)
        raise


@contextlib.contextmanager
def open_stamped(path: Path, kind: str) -> Iterator[h5py.File]:
    """Open a file of ours to read, or say why it is not one."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        with GuardedFile(path) as stream, open_through(stream, "r") as file:
            if str(file.attrs.get("type")) != f"pisa_hpc {kind}":
                raise InputError(f"{path} is not a pisa_hpc {kind} file")
            if file.attrs["format"] > FORMAT:
                raise InputError(
                    f"{path} has format {file.attrs['format']}, from pisa_hpc "
                    f"{file.attrs['program_version']}; this version reads up to format {FORMAT}"
                )
            yield file
    except (PisaError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # On a damaged file, h5py raises errors of every kind.
        raise InputError(f"{path} is damaged, or not a pisa_hpc {kind} file: {error}") from None


def write_json(group: h5py.Group, name: str, document: Any) -> None:
    group[name] = json.dumps(document, allow_nan=False)


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(group[name][()])


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
