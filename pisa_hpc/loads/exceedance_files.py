"""Exceedance curves from table files, in the layouts and units that their owners use."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic import ValidationError

from pisa_hpc.case.hints import known_as
from pisa_hpc.case.problems import Location, problems_of, refusal, suggestion
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import FILE_KEYS, open_table
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.loads.exceedance_columns import NAMES, Column, CurveColumns
from pisa_hpc.loads.exceedance_terms import MEANINGS, Measure, comments, measure_of, per_of
from pisa_hpc.loads.exposure import Basis, exposure_of, parse_per, plain_words

Curve = TypeVar("Curve")
_PAIRED, _SIDES = ("exceedances", "positive", "negative"), ("up", "down")
_SIGNS = {"up": 1.0, "down": -1.0}
_DEFAULT_MEASURES: dict[Basis, Measure] = {"nmi": "fraction", "flight": "increment"}
_LOAD_NAMES = {"up": "positive", "down": "negative"}


class Counted(NamedTuple):
    """One side of a curve, from its smallest load up. Counts may repeat, and may end at zero."""

    #: Of the loads, from level flight.
    sizes: Floats
    counts: Floats
    #: The loads as a case takes them, and the row of each in the file.
    loads: Floats
    rows: Ints


class CurveFile(NamedTuple):
    sides: dict[str, Counted]
    #: Whether each row has both an upward and a downward load.
    is_paired: bool
    #: None where neither the file nor the user says.
    measure: Measure | None
    per: float | str | None


def with_files_read(
    data: Mapping[str, Any], basis: Basis, validate: Callable[[Any], Curve]
) -> Curve:
    """Validate a curve with the columns of its files, and with what they say of those."""
    keys, paths = dict(data), []
    for side in (None, *_SIDES):
        section = keys if side is None else keys.get(side)
        if isinstance(section, Mapping) and isinstance(section.get("file"), str):
            terms = _given_terms(keys)
            with _located((side, "file") if side else ("file",), side):
                table = _open(section)
                file = read_curve(table, side, *terms, basis)
                table.record()
                rest = {key: value for key, value in section.items() if key not in FILE_KEYS}
                made = _keys_of(file, table, side, rest)
            stated = {"measure": file.measure, "per": file.per}
            keys = (keys | {side: made} if side else made) | {k: v for k, v in stated.items() if v}
            paths.append(str(table.path))
    if not data.get("measure") and keys.get("measure") in ("fraction", _DEFAULT_MEASURES[basis]):
        del keys["measure"]  # A file that only confirms the default leaves the case as it was.
    return _validated(keys, paths, validate) if paths else validate(data)


def _given_terms(keys: Mapping[str, Any]) -> tuple[Any, float | str | None]:
    """The `measure` and the `per` of the user, or else of the curve's other file."""
    measure = keys.get("measure") and known_as(str(keys["measure"]), MEANINGS)
    if measure not in (None, *MEANINGS):
        raise refusal(
            [(("measure",), f"{measure!r} is not known; {suggestion(measure, MEANINGS)}")]
        )
    try:
        return measure, None if keys.get("per") is None else parse_per(keys["per"])
    except ValueError as error:
        raise refusal([(("per",), str(error))]) from None


@contextmanager
def _located(location: Location, side: str | None) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        above = (side,) if side else ()
        raise refusal(((*above, *at), cause) for at, cause in problems_of(error)) from None
    except InputError as error:
        raise refusal((location, line) for line in str(error).splitlines()) from None


def _open(section: Mapping[str, Any]) -> TableFile:
    keys = {key: value for key, value in section.items() if value is not None}
    if inline := [
        key for key in (*_PAIRED, "fractions") if isinstance(keys.get(key), list | tuple)
    ]:
        raise InputError(f"give `file` or the columns ({', '.join(inline)}), not both")
    return open_table(keys)


def read_curve(
    table: TableFile,
    side: str | None = None,
    measure: Measure | None = None,
    per: float | str | None = None,
    basis: Basis = "nmi",
) -> CurveFile:
    """The sides of a curve that a table holds, or only the one `side`."""
    columns = CurveColumns(table)
    pairs = _pairs(columns, side)
    loads, counts = (
        {column.name: column for column in each} for each in zip(*pairs.values(), strict=True)
    )
    named = [load._replace(name=_LOAD_NAMES[s]) for s, (load, _) in pairs.items()]
    has_shared_loads = list(loads) == ["fractions"]
    if has_shared_loads and len(pairs) == 1 and side is None:
        named, pairs = _split_at_level_flight(*pairs["up"], measure)
    measure = measure_of(table, named[:1] if len(loads) < len(counts) else named, measure)
    listed = list(counts.values())
    per = per_of(table, listed, columns.total(listed), per, basis)
    _doubt_cumulation(table, listed)
    is_plain = measure in (None, "fraction")
    meaning = MEANINGS[_DEFAULT_MEASURES[basis] if is_plain or not measure else measure]
    table.note(f"The loads are {meaning}, and the counts are {exposure_of(per or 1.0, basis)}.")
    level = 1.0 if measure == "load-factor" else 0.0
    sides = {s: _counted(table, s, load, count, level) for s, (load, count) in pairs.items()}
    return CurveFile(
        sides, side is None and not has_shared_loads and len(counts) == 1, measure, per
    )


def _pairs(columns: CurveColumns, side: str | None) -> dict[str, tuple[Column, Column]]:
    """By side, its loads and their counts."""
    sides = [side] if side else ["up"]
    if not side and (columns.has("negative") or columns.has("down_exceedances")):
        sides.append("down")

    def name(is_count: bool, of: str) -> str:
        own, shared = NAMES[is_count, of], NAMES[is_count, None]
        if columns.has(own) or (not is_count and not side and not columns.has(shared)):
            return own
        other = NAMES[is_count, "down" if of == "up" else "up"]
        return (
            other if side == "down" and columns.has(other) and not columns.has(shared) else shared
        )

    return {s: (columns.read(name(False, s)), columns.read(name(True, s))) for s in sides}


def _split_at_level_flight(
    load: Column, count: Column, measure: Measure | None
) -> tuple[list[Column], dict[str, tuple[Column, Column]]]:
    """One column holds both sides, whose counts fall away from level flight in the middle."""
    levels = (float(measure == "load-factor"),) if measure else (0.0, 1.0)
    level = min(levels, key=lambda at: _imbalance(load.values - at, count.values))
    if not load.values.min() < level < load.values.max():
        return [load._replace(name="positive")], {"up": (load, count)}
    pairs = {}
    for side, sign in _SIGNS.items():
        rows = sign * (load.values - level) >= 0
        pairs[side] = load.of_rows(rows)._replace(name=_LOAD_NAMES[side]), count.of_rows(rows)
    # In this order the downward loads fall as the upward ones rise.
    named = [
        c._replace(values=_SIGNS[s] * np.sort(_SIGNS[s] * c.values)) for s, (c, _) in pairs.items()
    ]
    return named, pairs


def _imbalance(increments: Floats, counts: Floats) -> float:
    """How unlike the smallest upward and downward loads are in count. Infinite if a count rises."""
    order = np.argsort(np.abs(increments), kind="stable")
    up, down = (counts[order][sign * increments[order] >= 0] for sign in _SIGNS.values())
    if (np.diff(up) > 0).any() or (np.diff(down) > 0).any():
        return np.inf
    return abs(up[0] - down[0]) / max(up[0] + down[0], 1e-300) if up.size and down.size else 0.0


def _counted(table: TableFile, side: str, load: Column, count: Column, level: float) -> Counted:
    increments = load.values - level
    stray = (increments < 0) if side == "up" else (increments > 0) & (increments.min() < 0)
    if level and side == "down" and load.name == "negative":
        stray = increments > 0
    if stray.any() or (count.values < 0).any():
        row = int(np.argmax(stray | (count.values < 0)))
        hint = '; for total load factors, give measure = "load-factor"' * (
            side == "down" and not level
        )
        cause = f"{load.heading} lies on the wrong side of {level:g}{hint}"
        raise InputError(
            f"{table.where(load.rows[row])}: {cause if stray[row] else 'a count is negative'}"
        )
    order = np.lexsort((-count.values, np.abs(increments)))
    is_mirrored = side == "down" and increments.max() > 0 and bool(level)
    loads = level - increments if is_mirrored else load.values
    counted = Counted(
        np.abs(increments)[order], count.values[order], loads[order], load.rows[order]
    )
    _require_falling(table, side, counted, load)
    return counted


def _require_falling(table: TableFile, side: str, counted: Counted, load: Column) -> None:
    sizes, counts, loads, rows = counted
    repeated = (np.diff(sizes) == 0) & (side == "up" or load.name != "negative")
    if (faults := np.flatnonzero(repeated | (np.diff(counts) > 0))).size:
        at = faults[0] + 1
        where, value = table.where(rows[at]), loads[at]
        if repeated[at - 1]:
            choice = table.choices.how("where", "HEADING", "VALUE")
            raise InputError(
                f"{where}: the load {value:g} stands twice; of several curves, choose one: {choice}"
            )
        hint = ""
        if side == "down" and 0 < load.values.max() < 1:
            hint = ', or for total load factors give measure = "load-factor"'
        raise InputError(
            f"{where}: exceedances should fall as the load grows, but {value:g} has "
            f"{counts[at]:g} after {counts[at - 1]:g}. Sum counts by class from the largest load "
            f"down{hint}"
        )


def _doubt_cumulation(table: TableFile, counts: list[Column]) -> None:
    label = counts[0].label
    said = " ".join(map(plain_words, [label, table.path.stem, *comments(table)]))
    by_class = re.search(r"occur|count|number|peaks|cycles", plain_words(label))
    if re.search(r"\b(not|non)[ -]?cumul", said) or (
        by_class and not re.search(r"exceed|\bcum", said)
    ):
        table.warn(
            f"{counts[0].heading} is read as cumulative: each count takes in all larger loads. "
            "Counts by class must first be summed from the largest load down."
        )


def _keys_of(
    file: CurveFile, table: TableFile, side: str | None, rest: dict[str, Any]
) -> dict[str, Any]:
    """The section, with the file's columns in place of its `file`."""
    made: dict[str, Any] = {}
    for name, counted in file.sides.items():
        kept = _distinct(table, counted.counts)
        if file.is_paired:
            is_size = name == "down" and file.measure != "load-factor"
            made[_LOAD_NAMES[name]] = (-counted.sizes if is_size else counted.loads)[kept].tolist()
            made["exceedances"] = counted.counts[kept].tolist()
        else:
            kept = kept[np.argsort(counted.rows[kept])] if side else kept
            loads, counts = counted.loads[kept].tolist(), counted.counts[kept].tolist()
            made[name] = {"fractions": loads, "exceedances": counts}
    made = made[side] if side else made
    if twice := [key for key in made if rest.get(key) is not None]:
        raise InputError(f"{table.path}: has {', '.join(twice)}, which the case gives too")
    if isinstance(rest.get("negative"), int | float) and file.is_paired:
        made["negative"] = [rest["negative"]] * len(made["positive"])
    return rest | made


def _distinct(table: TableFile, counts: Floats) -> Ints:
    """Where a count repeats, its largest load stands for it. A count of zero has no logarithm."""
    kept = np.flatnonzero(-np.diff(counts, append=0.0) > 0)
    if kept.size < counts.size:
        table.note("Rows with a count of zero, or with that of a larger load, are left out.")
    if kept.size < 2:
        raise InputError(f"{table.path}: needs two or more different counts above zero")
    return kept


def _validated(keys: dict[str, Any], paths: list[str], validate: Callable[[Any], Curve]) -> Curve:
    try:
        return validate(keys)
    except ValidationError as error:
        files = " and ".join(dict.fromkeys(paths))
        raise refusal(
            (at, cause)
            if at and at[0] not in (*_PAIRED, *_SIDES)
            else (at[:1], f"{files}: {cause}")
            for at, cause in problems_of(error)[:10]
        ) from None
