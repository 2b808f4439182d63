"""Growth rates from a table: da/dN points, or crack length against cycles."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import GROWTH_RATE, LENGTH, STRESS, STRESS_INTENSITY, System
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns
from pisa_hpc.fit.cells import refuse_rows
from pisa_hpc.fit.growth_regression import Rates
from pisa_hpc.kernels.jit import Floats, Ints

_RATES = ("rate", "dadn", "da_dn", "dcdn", "growth_rate", "crack_growth_rate")
_RANGES = ("delta_k", "dk", "k_range", "stress_intensity_range", "stress_intensity_factor_range")
_RATIOS = ("stress_ratio", "r", "r_ratio", "r_value", "load_ratio", "ratio")
_SPECIMENS = ("specimen", "specimen_id", "coupon", "sample", "test", "test_id", "panel")
_SIZES = ("size", "crack_size", "crack_length", "length", "half_length", "half_crack_length", "a")
_CYCLES = ("cycles", "n", "cycle", "cycle_count")
_STRESSES = ("max_stress", "smax")
_MOST_SPECIMENS = 2000
#: Close readings are passed over, to leave a specimen at most this many rates.
_MOST_RATES = 30
#: The points at which ΔK is taken between two readings.
_STEPS = 16
#: A reading that is this share below an earlier one is no error of measurement.
_GREATEST_FALL = 0.2


class Specimen(NamedTuple):
    """How the tests were loaded, in `units`."""

    units: System
    max_stress: float
    stress_ratio: float
    k_per_stress: Callable[[Floats], Floats]
    #: The least and the greatest size for which K is known.
    sizes: tuple[float, float]
    #: What the geometry takes as the crack's size.
    size_is: str
    #: Of the case, such as that its inputs are illustrative.
    warnings: list[str]


class _Readings(NamedTuple):
    """Of one crack, in the order of its cycles."""

    name: str
    rows: Ints
    cycles: Floats
    sizes: Floats


def has_points(table: TableFile) -> bool:
    return table.has(*_RATES) and table.has(*_RANGES)


def has_lengths(table: TableFile) -> bool:
    return table.has(*_SIZES) and table.has(*_CYCLES)


def system_of_points(table: TableFile) -> System:
    """That of the rates. Both columns need a unit, since no case is there to supply one."""
    rate = table.unit(*_RATES, dimension=GROWTH_RATE)
    for name, unit, example in (
        ("rate", rate, "m/cycle"),
        ("delta_k", table.unit(*_RANGES, dimension=STRESS_INTENSITY), "MPa*sqrt(m)"),
    ):
        if unit is None:
            choice = table.choices.how("units", name, example)
            raise InputError(f"{table.path}: {name} has no unit; give it, as in {choice}")
    return "us" if GROWTH_RATE.named(rate or "").startswith(("in", "mil", "µin")) else "si"


def read_points(table: TableFile, units: System, stress_ratio: float | None) -> Rates:
    def column(names: tuple[str, ...]) -> Floats:
        dimension = GROWTH_RATE if names is _RATES else STRESS_INTENSITY
        return table.numbers(*names, dimension=dimension, units=units, blanks=True)

    table.keep(~np.isnan(column(_RATES) + column(_RANGES)), "that have no rate or no ΔK")
    if not len(table):
        raise InputError(f"{table.path}: no row has both a rate and a ΔK")
    rate, delta_k = column(_RATES), columns.positive(table, column(_RANGES), "ΔK")
    cause = (
        "a rate should be above 0. To leave such rows out would bias the law, so take the rates "
        "over longer steps, or give crack length against cycles"
    )
    refuse_rows(table, rate <= 0, cause)
    if stress_ratio is None and not table.has(*_RATIOS):
        table.warn("No stress ratio is given, so R = 0 is assumed; give --stress-ratio.")
    elif stress_ratio is not None and table.has(*_RATIOS):
        raise InputError(
            f"{table.path}: has a column of stress ratios, so leave out --stress-ratio; to fit "
            "one of them, give --where COLUMN=VALUE"
        )
    ratio = _ratios(table, stress_ratio or 0.0)
    if ratio.min() < 0:
        table.warn(
            "At R < 0, ΔK is read as the full range, Kmax − Kmin. If it is Kmax there, multiply "
            "it by 1 − R first."
        )
    names = table.text(*_SPECIMENS) if table.has(*_SPECIMENS) else [""] * len(table)
    return Rates(rate, delta_k[:, None], ratio, _numbered(table, names))


def read_lengths(table: TableFile, specimen: Specimen | None) -> Rates:
    """Without a `specimen`, the crack's size stands for ΔK: enough to compare like tests."""
    if specimen is None and (table.has(*_STRESSES) or table.has(*_RATIOS)):
        raise InputError(f"{table.path}: has loads, which need the specimens' geometry: --case")
    units = specimen.units if specimen else None
    stress, ratio = _loads(table, specimen)
    cracks = list(_by_rows(table, units) if has_lengths(table) else _by_columns(table, units))
    parts: list[tuple[np.ndarray, ...]] = []
    for crack in _growing(table, cracks):
        _check(table, crack, specimen, stress, ratio)
        kept, first = _thinned(crack), crack.rows[0]
        sizes, cycles = crack.sizes[kept], np.diff(crack.cycles[kept])
        along = sizes[:-1, None] + np.outer(np.diff(sizes), (np.arange(_STEPS) + 0.5) / _STEPS)
        k = specimen.k_per_stress(along.ravel()).reshape(along.shape) if specimen else along
        delta_k = k * stress[first] * (1 - ratio[first])
        labels = np.full(cycles.size, ratio[first]), np.full(cycles.size, len(parts))
        parts.append((np.diff(sizes) / cycles, delta_k, *labels, cycles))
    if specimen:
        table.note(f"A size is {specimen.size_is}.")
    return Rates(*map(np.concatenate, zip(*parts, strict=True)))


def size_unit(table: TableFile) -> str:
    has_unit = table.has(*_SIZES) and table.unit(*_SIZES, dimension=LENGTH)
    return LENGTH.named(has_unit) if has_unit else ""


def _ratios(table: TableFile, default: float) -> Floats:
    ratio = table.numbers(*_RATIOS) if table.has(*_RATIOS) else np.full(len(table), default)
    refuse_rows(table, (ratio >= 1) | (ratio < -10), "the stress ratio should be from -10 to 1")
    return ratio


def _loads(table: TableFile, specimen: Specimen | None) -> tuple[Floats, Floats]:
    """By row: the table's own, or else the case's."""
    if specimen is None:
        return np.ones(len(table)), np.zeros(len(table))
    stress = np.full(len(table), specimen.max_stress)
    if table.has(*_STRESSES):
        stress = table.numbers(*_STRESSES, dimension=STRESS, units=specimen.units)
    return columns.positive(table, stress, "stress"), _ratios(table, specimen.stress_ratio)


def _numbered(table: TableFile, names: list[str]) -> Ints:
    """An empty name continues the specimen above it."""
    named = np.maximum.accumulate(np.where([bool(name) for name in names], range(len(names)), 0))
    numbers = np.unique(np.array(names)[named], return_inverse=True)[1]
    if numbers.max() >= _MOST_SPECIMENS:
        raise InputError(f"{table.path}: has more than the limit of {_MOST_SPECIMENS:,} specimens")
    return numbers


def _by_rows(table: TableFile, units: System | None) -> Iterator[_Readings]:
    cycles = table.numbers(*_CYCLES, blanks=True)
    sizes = table.numbers(*_SIZES, dimension=LENGTH, units=units, blanks=True)
    if table.has(*_SPECIMENS):
        numbers = _numbered(table, names := table.text(*_SPECIMENS))
    else:
        numbers = np.cumsum(np.diff(cycles, prepend=cycles[0]) < 0)
        names = [str(number + 1) for number in numbers]
        if numbers[-1]:
            table.note("A new specimen is taken to begin wherever the cycles fall.")
    for number in range(numbers.max() + 1):
        rows = np.flatnonzero(numbers == number)
        yield _Readings(names[rows[0]], rows, cycles[rows], sizes[rows])


def _by_columns(table: TableFile, units: System | None) -> Iterator[_Readings]:
    """One column of sizes and one of cycles for each specimen, or the other way round."""

    def read(names: tuple[str, ...], position: int) -> Floats:
        table.label(position, *names)
        if names is _CYCLES:
            return table.numbers(position, blanks=True)
        return table.numbers(position, dimension=LENGTH, units=units, blanks=True)

    shared, own = (_SIZES, _CYCLES) if table.has(*_SIZES) else (_CYCLES, _SIZES)
    common = read(shared, table.position(*shared)) if table.has(*shared) else None
    if common is None or len(others := table.unused()) < 2:
        raise InputError(
            f"{table.path}: needs columns size and cycles, or delta_k and rate, or a column for "
            f"each specimen beside one of size or of cycles; {table.lookup.listing()}. Name a "
            f"column with {table.choices.how('columns', 'NAME', 'HEADING')}"
        )
    table.note(f"Each of {len(others)} columns is taken as one specimen's {own[0]}.")
    for position in others:
        values = read(own, position)
        pair = (values, common) if own is _CYCLES else (common, values)
        name = table.names[position] or str(position + 1)
        yield _Readings(name, np.arange(len(table)), *pair)


def _growing(table: TableFile, cracks: list[_Readings]) -> list[_Readings]:
    """The readings that show a crack, of the specimens whose crack grew."""
    grown, idle, unseen = [], [], 0
    for name, rows, cycles, sizes in cracks:
        if (bad := (sizes < 0) | (cycles < 0)).any():
            where = table.where(rows[np.argmax(bad)])
            raise InputError(f"{where}: sizes and cycles should not be negative")
        seen = np.flatnonzero((sizes > 0) & (cycles >= 0))
        seen, unseen = (
            seen[np.lexsort((sizes[seen], cycles[seen]))],
            unseen + sizes.size - seen.size,
        )
        if seen.size > 1 and sizes[seen[-1]] != sizes[seen[0]] and np.ptp(cycles[seen]) > 0:
            grown.append(_Readings(name, rows[seen], cycles[seen], sizes[seen]))
        else:
            idle.append(name)
    if not grown:
        raise InputError(f"{table.path}: no specimen has two readings between which its crack grew")
    if unseen:
        table.note(f"Readings left out that are empty or show no crack: {unseen:,}.")
    if idle:
        table.warn(f"These specimens show no growth, and are left out: {', '.join(idle[:12])}.")
    return grown


def _check(
    table: TableFile, crack: _Readings, specimen: Specimen | None, stress: Floats, ratio: Floats
) -> None:
    def refuse(bad: NDArray[np.bool_], cause: str) -> None:
        if bad.any():
            where = table.where(crack.rows[np.argmax(bad)])
            raise InputError(f"{where}: specimen {crack.name!r}: {cause}")

    sizes, rows = crack.sizes, crack.rows
    falls = sizes < (1 - _GREATEST_FALL) * np.maximum.accumulate(sizes)
    falls[-1] |= sizes[-1] < sizes[0]
    refuse(
        falls, "the crack is shorter than at fewer cycles; does each specimen have its own name?"
    )
    changes = (abs(stress[rows] / stress[rows[0]] - 1) > 0.01) | (
        abs(ratio[rows] - ratio[rows[0]]) > 0.01
    )
    refuse(changes, "its load changes; give such a test as da/dN points")
    if specimen:
        (least, most), unit = specimen.sizes, LENGTH.unit(specimen.units)
        refuse(
            (sizes < least * (1 - 1e-9)) | (sizes > most * (1 + 1e-9)),
            f"the case's geometry has K only for sizes from {least:g} to {most:.4g} {unit}. A size "
            f"is {specimen.size_is}; check that, and the unit",
        )


def _thinned(crack: _Readings) -> Ints:
    """The first and last readings, and those between that lie a clear step apart."""
    sizes, cycles, last = crack.sizes, crack.cycles, crack.sizes.size - 1
    step, kept = (sizes[-1] / sizes[0]) ** (1 / _MOST_RATES), [0]
    for k in range(1, last):
        is_later = cycles[kept[-1]] < cycles[k] < cycles[last]
        if is_later and sizes[kept[-1]] * step <= sizes[k] <= sizes[last] / step:
            kept.append(k)
    return np.array([*kept, last])
