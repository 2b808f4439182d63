"""Growth rates as a matrix, with a column for each stress ratio.

The first column has the rate and the cells ΔK, as AFGROW keeps them, or the other way round. Or
each ratio has two columns of its own.
"""

import math
import re

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import GROWTH_RATE, STRESS_INTENSITY, current_system
from pisa_hpc.errors import InputError

Values = NDArray[np.float64]

NAMES = {
    "delta_k": (
        "delta_k",
        "dk",
        "k_range",
        "stress_intensity_range",
        "stress_intensity_factor_range",
    ),
    "rate": ("rate", "dadn", "da_dn", "dc_dn", "growth_rate", "crack_growth_rate"),
    "stress_ratio": ("stress_ratio", "r", "r_ratio", "load_ratio"),
}
_DIMENSIONS = {"delta_k": STRESS_INTENSITY, "rate": GROWTH_RATE}
_RATIO = re.compile(
    r"(?<![a-z])(?:r|ratio)[ _=:]*([-−+]?\d*[.,]?\d+(?:e[-+]?\d+)?)(?![\d.,])", re.I
)
_NOT_A_RANGE = re.compile(r"k[ _,]?(max|eff)", re.I)
_NO_POINT = {"-", "--", "–", "—", "n/a", "na", "nan"}


def stated_ratio(text: str) -> float | None:
    """That of a heading such as R = 0.1."""
    match = _RATIO.search(text)
    return float(match[1].replace(",", ".").replace("−", "-")) if match else None


def is_ratio(cell: str) -> bool:
    found = numeral(cell)
    value = min(found.values.values(), key=abs) if found and not found.unit else 1.0
    return -10 <= value < 1 and value == round(value, 3)


def points(table: TableFile) -> dict[str, list[float]]:
    """The table's points, curve by curve; nothing, if its headings give no stress ratio."""
    free = [k for k in range(len(table.names)) if k not in table.lookup.ignored]
    ratios = {k: r for k in free if (r := stated_ratio(table.names[k])) is not None}
    if not ratios:
        return {}
    found: dict[str, list[float]] = {name: [] for name in NAMES}
    for ratio, pair in _pairs(table, ratios, free).items():
        columns = {
            name: _column(table, k, name, f"{name} at R = {ratio:g}" if k in ratios else None)
            for name, k in _by_quantity(table, *pair).items()
        }
        rows = _filled_rows(table, columns, ratio, is_paired=pair[0] in ratios)
        for name, column in columns.items():
            found[name] += column[rows].tolist()
        found["stress_ratio"] += [ratio] * rows.size
        table.source_rows += rows.tolist()
    if min(ratios.values()) < 0:
        table.warn(
            "ΔK at a negative stress ratio is read as the full range, Kmax − Kmin. If the file has "
            "Kmax there, multiply it by 1 − R."
        )
    return found


def _pairs(table: TableFile, ratios: dict[int, float], free: list[int]) -> dict[float, list[int]]:
    """The two columns of each curve: both its own, or the matrix's first and one of its own."""
    own = {ratio: [k for k in ratios if ratios[k] == ratio] for ratio in ratios.values()}
    side = [k for k in free if k not in ratios][:1]
    pairs = {ratio: found if len(found) > 1 else side + found for ratio, found in own.items()}
    if any(len(pair) != 2 for pair in pairs.values()):
        raise InputError(
            f"{table.path}: a matrix has one column of rates or of ΔK, and then one column for "
            "each stress ratio. Or list a point a row, under stress_ratio, delta_k and rate"
        )
    return pairs


def _by_quantity(table: TableFile, first: int, second: int) -> dict[str, int]:
    """By the first's heading, or else by size: in any units, rates are smaller numbers than ΔK."""

    def least(position: int) -> float:
        cells = filter(None, map(numeral, table.grid.cells(position)))
        return min((min(cell.values.values()) for cell in cells), default=math.nan)

    for position in (first, second):
        if _NOT_A_RANGE.search(table.names[position]):
            raise InputError(f"{table.path}: {table.lookup.shown(position)} is not the range ΔK")
    is_named = [first in table.lookup.rivals(NAMES[name]) for name in ("rate", "delta_k")]
    is_rate = is_named[0] if any(is_named) else not least(first) > least(second)
    return {"rate": first, "delta_k": second} if is_rate else {"delta_k": first, "rate": second}


def _filled_rows(
    table: TableFile, columns: dict[str, Values], ratio: float, is_paired: bool
) -> NDArray[np.intp]:
    first, second = (~np.isnan(column) for column in columns.values())
    if is_paired and (first != second).any():
        row = int(np.argmax(first != second))
        raise InputError(f"{table.where(row)}: the point at R = {ratio:g} lacks its ΔK or its rate")
    if not second.any():
        table.warn(f"the column for R = {ratio:g} is empty, so there is no such curve.")
    return np.flatnonzero(second)


def _column(table: TableFile, position: int, name: str, label: str | None) -> Values:
    """A column with a `label` is one of the curves, which may lack some points."""
    table.label(position, *([label] if label else []), *NAMES[name])
    heading, dimension = table.names[position], _DIMENSIONS[name]
    if (unit := headings.readings(heading)[-1].unit) and stated_ratio(unit) is not None:
        table.lookup.drop_unit(position)
    cells = ["" if cell.lower() in _NO_POINT else cell for cell in table.grid.cells(position)]
    return table.numbers(
        position, dimension=dimension, units=current_system(), blanks=bool(label), cells=cells
    )
