"""Writing results.h5: room for the rows first, the rest when the run is over."""

import contextlib
import dataclasses
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pisa_hpc.analysis import Outcome
from pisa_hpc.errors import PisaError
from pisa_hpc.store.checksums import ChecksumError, add_checksums, verify_checksums
from pisa_hpc.store.files import forget_cached_pages, writing
from pisa_hpc.store.hdf import open_through, stamp, write_json
from pisa_hpc.store.heap_guard import GuardedFile
from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.rows import Column, RowFile

#: Columns begin on a page, so that ranks on different nodes seldom write to the same one.
_PAGE = 4096
#: Long columns begin on a run of pages, which Linux then caches and flushes as one: twice as fast.
_LONG, _PAGES = 1_000_000, 16 * _PAGE


def allocate_rows(
    path: Path, empty: Mapping[str, NDArray[Any]], units: Mapping[str, str], count: int
) -> RowFile:
    """Make the unfinished file, with `count` unwritten rows shaped like those of `empty`."""
    columns = [Column(name, 0, empty[name].dtype.str, empty[name].shape[1:]) for name in units]
    _check_space(path, count * sum(column.row_bytes for column in columns))
    alignment = _PAGES if count >= _LONG else _PAGE
    with writing(path):
        with open(path, "w+b") as stream, _create(stream, alignment) as file:
            for i, column in enumerate(columns):
                dataset = file["samples"].create_dataset(
                    column.name, (count, *column.shape), column.dtype, dcpl=_allocated_early()
                )
                dataset.attrs["unit"] = units[column.name]
                columns[i] = column._replace(offset=dataset.id.get_offset())
        kept = tuple(column for column in columns if column.row_bytes)
        rows = RowFile(path.absolute(), count, kept, path.stat().st_size)
        with open(path, "rb") as made:
            frame = b"".join(_read_at(made, *gap) for gap in rows.gaps())
    return dataclasses.replace(rows, frame=frame).claimed()


@contextlib.contextmanager
def reopened(path: Path, rows: RowFile | None) -> Iterator[h5py.File]:
    """The unfinished file, after the ranks have written any rows."""
    if rows:
        rows.release()
    with (
        writing(path),
        open(path, "r+b" if rows else "w+b") as stream,
        open_through(stream, "r+") if rows else _create(stream) as file,
    ):
        yield file


def add_arrays(file: h5py.File, outcome: Outcome) -> None:
    for group, arrays in (("samples", outcome.rows), ("arrays", outcome.arrays)):
        for name, values in arrays.items():
            _add(file[group], name, values, outcome.units.get(name, ""))


def complete(file: h5py.File, summary: dict[str, Any]) -> None:
    for part in ("case", "run", "warnings", "results"):
        write_json(file, part, summary[part])
    file.attrs.update({key: summary["case"]["case"][key] for key in ("analysis", "units", "seed")})
    file.attrs.update(command=summary["run"]["command"], complete=True)


def seal(file: h5py.File, rows: RowFile | None, written: RowChecksums | None) -> None:
    """Add the checksums. Those of the rows are what the ranks computed, not what the file holds."""
    known = {}
    if rows and written:
        names = [f"/samples/{column.name}" for column in rows.columns]
        known = dict(zip(names, written.crcs(rows.row_bytes), strict=True))
    add_checksums(file, known)


def verify(path: Path) -> None:
    """Read the finished file back, from the server if it has one, before it is published."""
    forget_cached_pages(path)
    with writing(path), GuardedFile(path) as stream, open_through(stream, "r") as file:
        try:
            verify_checksums(file)
        except ChecksumError as error:
            raise PisaError(
                f"{path} does not hold what was written to it ({error}): the file system lost or "
                "changed data. Run again with --overwrite, in a folder on another file system or "
                "with output.store_samples = 0"
            ) from None


def _create(stream: Any, alignment: int = _PAGE) -> h5py.File:
    file = open_through(stream, "w", alignment_threshold=_PAGE, alignment_interval=alignment)
    stamp(file, "results")
    file.attrs["complete"] = False
    for group in ("samples", "arrays"):
        file.create_group(group, track_order=True)
    return file


def _allocated_early() -> Any:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    return properties


def _read_at(stream: Any, start: int, stop: int) -> bytes:
    stream.seek(start)
    return stream.read(stop - start)


def _add(group: h5py.Group, name: str, values: Any, unit: str) -> None:
    values = np.asarray(values)
    if values.dtype.kind == "U":
        values = values.astype(object).astype(h5py.string_dtype())
    group.create_dataset(name, data=values).attrs["unit"] = unit


def shorten_rows(file: h5py.File, rows: RowFile, count: int) -> None:
    """Drop the rows that a run which met its precision early never wrote."""
    samples = file["samples"]
    for column in rows.columns:
        values, unit = samples[column.name][:count], samples[column.name].attrs["unit"]
        del samples[column.name]
        _add(samples, column.name, values, unit)


def _check_space(path: Path, needed: int) -> None:
    if needed > (free := shutil.disk_usage(path.parent).free):
        raise PisaError(
            f"the stored rows need {needed / 1e6:,.1f} MB, but {path.parent} has "
            f"{free / 1e6:,.1f} MB free: make room, or lower output.store_samples"
        )
