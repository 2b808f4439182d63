"""Reading results.h5."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pisa_hpc.errors import InputError
from pisa_hpc.store.checksums import verify_checksums, verify_item
from pisa_hpc.store.hdf import FORMAT, open_stamped, read_json

RESULTS = "results.h5"
#: Rows beyond this size are not verified when the file is opened, but only as each column is read.
_VERIFIED_AT_ONCE_BYTES = 256 * 2**20


class Samples(Mapping[str, NDArray[Any]]):
    """The stored rows, column by column. A column is read, and verified, when it is asked for."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self._path, self._names = path, names

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.first(name, None)

    def first(self, name: str, count: int | None) -> NDArray[Any]:
        """The first `count` rows of a column."""
        if name not in self._names:
            raise KeyError(name)
        with open_stamped(self._path, "results") as file:
            column = file["samples"][name]
            values = _read(column, slice(count))
            verify_item(file, column.name, values if len(values) == len(column) else column)
            return values

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True)
class Results:
    """A finished run. `case`, `run`, `warnings` and `results` are those of summary.json."""

    path: Path
    #: "run" or "plan".
    command: str
    case: dict[str, Any] = field(repr=False)
    run: dict[str, Any] = field(repr=False)
    warnings: list[str] = field(repr=False)
    results: dict[str, Any] = field(repr=False)
    #: Further curves, which the report draws.
    arrays: dict[str, NDArray[Any]] = field(repr=False)
    samples: Samples = field(repr=False)
    #: The units of `arrays` and `samples`, by name.
    units: dict[str, str] = field(repr=False)

    def __getitem__(self, key: str) -> Any:
        """A value of `results` by its path, as in "schedule/0/pof". Lists of numbers are arrays."""
        node: Any = self.results
        for step in key.split("/"):
            try:
                node = node[int(step)] if isinstance(node, list) else node[step]
            except (LookupError, TypeError, ValueError):
                known = f"; there are {', '.join(node)}" if isinstance(node, dict) else ""
                raise KeyError(f"no '{step}' in '{key}'{known}") from None
        return _with_arrays(node)

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        parts = ("case", "run", "warnings", "results")
        return {"format": FORMAT} | {part: getattr(self, part) for part in parts}


def open_results(path: str | Path) -> Results:
    """Open a results.h5, or the output folder that holds one."""
    path = Path(path)
    path = path / RESULTS if path.is_dir() else path
    with open_stamped(path, "results") as file:
        if not file.attrs["complete"]:
            raise InputError(f"{path} is from a run that has not finished")
        arrays, samples = _datasets(file["arrays"]), _datasets(file["samples"])
        large = sum(column.nbytes for column in samples.values()) > _VERIFIED_AT_ONCE_BYTES
        verify_checksums(file, but=[column.name for column in samples.values() if large])
        return Results(
            path,
            str(file.attrs["command"]),
            **{part: read_json(file, part) for part in ("case", "run", "warnings", "results")},
            arrays={name: _read(dataset, ()) for name, dataset in arrays.items()},
            samples=Samples(path.absolute(), list(samples)),
            units={name: str(data.attrs["unit"]) for name, data in (arrays | samples).items()},
        )


def _datasets(group: h5py.Group) -> dict[str, h5py.Dataset]:
    """The datasets under `group`, by path, in the order in which they were made."""
    found: dict[str, h5py.Dataset] = {}
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            found |= {f"{name}/{inner}": dataset for inner, dataset in _datasets(item).items()}
        else:
            found[name] = item
    return found


def _read(dataset: h5py.Dataset, rows: Any) -> NDArray[Any]:
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(dataset.asstr()[rows], dtype=str)
    return np.asarray(dataset[rows])


def _with_arrays(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _with_arrays(item) for key, item in node.items()}
    if not isinstance(node, list):
        return node
    if all(item is None or isinstance(item, int | float) for item in node):
        return np.array(node, dtype=float if None in node else None)
    items = [_with_arrays(item) for item in node]
    alike = all(isinstance(item, np.ndarray) and item.shape == items[0].shape for item in items)
    return np.array(items) if alike else items
