"""Spectra as CSV, AFGROW and NASGRO files.

AFGROW .sub: each sub-spectrum, here a flight, is a line with its number and its count of rows, and
then rows of maximum, minimum and whole cycles. An .sp3 file beside them names the spectrum,
and ends with the number of its files, NAME01.sub, NAME02.sub and so on, which are flown in turn.

NASGRO long block: a title line, and then rows of cycles and the two ends of the cycle for each of
the stress quantities S0 to S3. Only S0 is used.
"""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pisa_hpc.case.reader.record import TableRecord, Taken, log_records
from pisa_hpc.case.table_file import MAX_BYTES
from pisa_hpc.case.text import decode, read_bytes
from pisa_hpc.case.units import STRESS, current_system
from pisa_hpc.errors import InputError

if TYPE_CHECKING:
    from pisa_hpc.loads.spectrum import Spectrum

_SUFFIXES = {".sub": "afgrow", ".sp3": "afgrow", ".lb": "nasgro"}
_MAX_PASSES = 100

Columns = dict[str, list[float]]
Lines = Iterator[tuple[str, list[float]]]


def format_of(path: Path) -> str:
    return _SUFFIXES.get(path.suffix.lower(), "table")


def read(path: Path, form: str, factor: float = 1.0, unit: str | None = None) -> Columns:
    """The columns of an AFGROW or NASGRO file, its stresses in `unit` multiplied by `factor`."""
    files = _sub_files(path) if path.suffix.lower() == ".sp3" else [path]
    rows = list(_afgrow_rows(files) if form == "afgrow" else _nasgro_rows(_lines(path), path))
    if not rows:
        raise InputError(f"{path}: has no cycles")
    for where, (top, low, count, _) in rows:
        if top < low or count < 0:
            raise InputError(f"{where}: has a maximum below its minimum, or a negative count")
    table = np.array([row for _, row in rows]) * [factor, factor, 1, 1]
    marked = table[-1, 3] > table[0, 3]
    names = ["max_stress", "min_stress", "count", "flight"][: 4 if marked else 3]
    _record(path, form, files, len(rows), unit)
    return dict(zip(names, table.T.tolist(), strict=False))


def _record(path: Path, form: str, files: list[Path], rows: int, unit: str | None) -> None:
    said = (unit, "user") if unit else (STRESS.unit(current_system() or "us"), "case")
    layout = f"the {form.upper()} layout"
    taken = [Taken(name, layout, *said) for name in ("max_stress", "min_stress")]
    notes = [f"Its rows are in {', '.join(f.name for f in files)}."] if files != [path] else []
    log_records([TableRecord(str(path), None, rows, [*taken, Taken("count", layout)], [], notes)])


def _lines(path: Path) -> list[str]:
    return decode(read_bytes(path, MAX_BYTES), path).split("\n")


def _sub_files(path: Path) -> list[Path]:
    last = "".join([line.strip() for line in _lines(path) if line.strip()][-1:])
    if not re.fullmatch(r"0?[1-9]|[1-9]\d", last):
        raise InputError(
            f"{path}: should end with the number of its .sub files; or name one of them"
        )
    beside = {file.name.lower(): file for file in path.parent.iterdir()}
    names = [f"{path.stem}{k:02}.sub" for k in range(1, int(last) + 1)]
    if missing := [name for name in names if name.lower() not in beside]:
        raise InputError(f"{path}: its cycles should be in {missing[0]}, which is not beside it")
    return [beside[name.lower()] for name in names]


def _numbers(lines: list[str], path: Path, skip: int = 0) -> Lines:
    for number, line in enumerate(lines[skip:], start=skip + 1):
        if line.strip():
            if (values := _parse(line)) is None:
                raise InputError(f"{path}, line {number}: {line[:60]!r} is not a row of numbers")
            yield f"{path}, line {number}", values


def _parse(line: str) -> list[float] | None:
    try:
        values = [float(cell) for cell in line.upper().replace("D", "E").replace(",", " ").split()]
    except ValueError:
        return None
    return values if all(map(math.isfinite, values)) else None


def _afgrow_rows(files: list[Path]) -> Lines:
    flight, expected = 0.0, 0.0
    for path in files:
        for where, values in _numbers(_lines(path), path):
            if expected == 0:
                if len(values) != 2 or values[1] < 1 or not values[1].is_integer():
                    raise InputError(
                        f"{where}: should give a sub-spectrum's number and count of rows"
                    )
                flight, expected = flight + 1, values[1]
            elif len(values) != 3:
                raise InputError(f"{where}: should give a maximum, a minimum and a count of cycles")
            else:
                expected -= 1
                yield where, [*values, flight]
        if expected:
            raise InputError(f"{path}: ends {expected:,.0f} rows short of its last sub-spectrum")


def _nasgro_rows(lines: list[str], path: Path) -> Lines:
    titled = not re.match(r"\s*[-+.\d]+[\s,]+[-+.\d]", lines[0])
    count_last = bool(re.match(r"\W*max\W+min\W+cycle", lines[0], re.IGNORECASE))
    width = 0
    for where, values in _numbers(lines, path, skip=int(titled)):
        width = width or len(values)
        if len(values) != width or width not in ((3,) if count_last else (3, 5, 7, 9)):
            raise InputError(f"{where}: each row should give cycles and 1 to 4 pairs of stresses")
        count, *stresses = [values[2], *values[:2]] if count_last else values
        if any(stresses[i : i + 2] not in (stresses[:2], [0, 0]) for i in range(2, width - 1, 2)):
            raise InputError(f"{where}: has stresses S1 to S3 of their own, but only S0 is used")
        yield where, [max(stresses[:2]), min(stresses[:2]), count, 1.0]


def to_csv(spectrum: "Spectrum", unit: str) -> str:
    header = f"max_stress ({unit}),min_stress ({unit}),count"
    columns = [spectrum.max_stress, spectrum.min_stress, spectrum.count]
    if spectrum.is_marked:
        rows = np.diff(spectrum.flight_starts)
        header, columns = f"flight,{header}", [np.repeat(np.arange(rows.size) + 1, rows), *columns]
    return f"{header}\n{_rows(np.column_stack(columns), ',')}"


def to_nasgro(spectrum: "Spectrum", unit: str) -> str:
    unused = np.zeros((spectrum.count.size, 6))
    table = np.column_stack([spectrum.count, spectrum.min_stress, spectrum.max_stress, unused])
    return f"Spectrum of {spectrum.flights:g} flights, in {unit}\n{_rows(table, ' ')}"


def to_afgrow(spectrum: "Spectrum") -> str:
    """The spectrum must have whole cycles: see `in_whole_cycles`."""
    table = np.column_stack([spectrum.max_stress, spectrum.min_stress, spectrum.count])
    flights = np.split(table, np.unique(spectrum.flight_starts)[1:-1])
    return "".join(f"{k} {len(rows)}\n{_rows(rows, ' ')}" for k, rows in enumerate(flights, 1))


def in_whole_cycles(spectrum: "Spectrum") -> "Spectrum":
    """The fewest passes that make every count whole, fractions carried from each to the next."""
    for passes in range(1, _MAX_PASSES + 1):
        total = passes * spectrum.count
        if np.allclose(total, total.round(), rtol=1e-12, atol=1e-9):
            flown = np.floor(np.outer(np.arange(passes + 1), spectrum.count) + 1e-6)
            return spectrum.repeated(np.diff(flown, axis=0))
    raise InputError(
        f"AFGROW takes whole cycles, and these counts are not whole within {_MAX_PASSES} passes: "
        "round them, or write another format"
    )


def _rows(table: np.ndarray, separator: str) -> str:
    text = io.StringIO()
    np.savetxt(text, table, fmt="%.12g", delimiter=separator)
    return text.getvalue()
