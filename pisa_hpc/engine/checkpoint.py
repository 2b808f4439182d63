"""checkpoint.h5: the journal of an unfinished run, with the case that it belongs to."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pisa_hpc.engine.journal import Entry, Journal
from pisa_hpc.engine.partial import Partial
from pisa_hpc.engine.task import Arrays, Tally
from pisa_hpc.store.checksums import add_checksums, verify_checksums
from pisa_hpc.store.files import write_atomically
from pisa_hpc.store.hdf import open_stamped, read_json, stamp, write_json
from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.rows import Column, RowFile

#: What the file format calls the group of tasks, and the attribute that names each.
_TASKS, _TASK = "sweeps", "sweep"


@dataclass(frozen=True)
class Checkpoint:
    #: The case, command and options: all that decides the results.
    request: dict[str, Any]
    #: What the results will say of the earlier attempts.
    history: dict[str, Any]
    journal: Journal


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        stamp(file, "checkpoint")
        write_json(file, "request", checkpoint.request)
        write_json(file, "history", checkpoint.history)
        tasks = file.create_group(_TASKS)
        for number, entry in enumerate(checkpoint.journal.entries):
            _write_entry(tasks.create_group(str(number)), entry)
        if rows := checkpoint.journal.row_file:
            write_json(file, "rows", [rows.count, rows.columns, rows.length])
            file["frame"] = np.frombuffer(rows.frame, np.uint8)
        if written := checkpoint.journal.row_checksums:
            write_json(file, "row_checksums", written)
        add_checksums(file)
    write_atomically(path, image.getbuffer())


def read_checkpoint(path: Path, rows_path: Path) -> Checkpoint:
    """Read a checkpoint whose stored rows lie in `rows_path`."""
    with open_stamped(path, "checkpoint") as file:
        verify_checksums(file)
        tasks = file[_TASKS]
        journal = Journal([_read_entry(tasks[str(number)]) for number in range(len(tasks))])
        if "rows" in file:
            count, columns, length = read_json(file, "rows")
            columns = tuple(
                Column(name, at, kind, tuple(shape)) for name, at, kind, shape in columns
            )
            frame = file["frame"][()].tobytes()
            journal.row_file = RowFile(rows_path.absolute(), count, columns, length, frame)
        if "row_checksums" in file:
            written, sums = read_json(file, "row_checksums")
            journal.row_checksums = RowChecksums(written, tuple(sums))
        return Checkpoint(read_json(file, "request"), read_json(file, "history"), journal)


def _write_entry(group: h5py.Group, entry: Entry) -> None:
    state = entry.state
    if isinstance(state, Tally):
        parts = {"sums": state.sums, "peaks": state.peaks, "rows": state.rows}
    else:
        parts = {"integers": state.integers, "digits": state.digits, "peaks": state.peaks}
        parts["rows"] = state.joined_rows()
    group.attrs.update({_TASK: entry.task}, count=state.count, finished=isinstance(state, Tally))
    # Arrays are stored by number, since HDF5 would read a slash in a name as a group.
    write_json(group, "names", {part: list(arrays) for part, arrays in parts.items()})
    for part, arrays in parts.items():
        for number, values in enumerate(map(np.asarray, arrays.values())):
            checked = values.ndim > 0 and values.size > 0
            group.create_dataset(f"{part} {number}", data=values, fletcher32=checked)


def _read_entry(group: h5py.Group) -> Entry:
    parts: dict[str, Arrays] = {
        part: {name: np.asarray(group[f"{part} {n}"][()]) for n, name in enumerate(names)}
        for part, names in read_json(group, "names").items()
    }
    task, count = str(group.attrs[_TASK]), int(group.attrs["count"])
    if group.attrs["finished"]:
        return Entry(task, Tally(count, parts["sums"], parts["peaks"], parts["rows"]))
    rows = {0: parts["rows"]} if parts["rows"] else {}
    return Entry(task, Partial(count, parts["integers"], parts["digits"], parts["peaks"], rows))
