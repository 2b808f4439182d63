"""Growth rates as a matrix, with a column for each stress ratio.

The first column has the rate and the cells ΔK, as AFGROW keeps them, or the other way round.
"""

import re

import numpy as np

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import GROWTH_RATE, STRESS_INTENSITY, current_system
from pisa_hpc.errors import InputError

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
_RATIO = re.compile(r"(?<![a-z])(?:r|ratio)[ _=:]*([-−+]?\d*[.,]?\d+)(?![\d.,])", re.I)
_NO_POINT = {"-", "--", "–", "—", "n/a", "na", "nan"}


def stated_ratio(text: str) -> float | None:
    """That of a heading such as R = 0.1."""
    match = _RATIO.search(text)
    return float(match[1].replace(",", ".").replace("−", "-")) if match else None


def is_ratio(cell: str) -> bool:
    found = numeral(cell)
    value = min(found.values.values(), key=abs) if found and not found.unit else 1.0
    return -10 <= value < 1 and value == round(value, 3) and "e" not in cell.lower()


def points(table: TableFile) -> dict[str, list[float]]:
    """The table's points, curve by curve; nothing, if its headings give no stress ratio."""
    free = [k for k in range(len(table.names)) if k not in table.lookup.ignored]
    ratios = {k: r for k in free if (r := stated_ratio(table.names[k])) is not None}
    if not ratios:
        return {}
    side = next((k for k in free if k not in ratios), None)
    if side is None or len(set(ratios.values())) < len(ratios):
        raise InputError(
            f"{table.path}: a matrix has one column of rates or of ΔK, and then one column for "
            "each stress ratio. Or list a point a row, under stress_ratio, delta_k and rate"
        )
    down = _down_the_side(table, side, next(iter(ratios)))
    across = "delta_k" if down == "rate" else "rate"
    shared = _column(table, side, down)
    found: dict[str, list[float]] = {name: [] for name in NAMES}
    for position, ratio in ratios.items():
        own = _column(table, position, across, f"{across} at R = {ratio:g}")
        rows = np.flatnonzero(~np.isnan(own))
        found[down] += shared[rows].tolist()
        found[across] += own[rows].tolist()
        found["stress_ratio"] += [ratio] * rows.size
        table.source_rows += rows.tolist()
    if min(ratios.values()) < 0 and down == "rate":
        table.warn(
            "the cells at a negative stress ratio are read as the full range, Kmax − Kmin. If they "
            "hold Kmax, multiply them by 1 − R."
        )
    return found


def _down_the_side(table: TableFile, side: int, other: int) -> str:
    """By its heading, or else by its size: in any units, rates are far smaller numbers than ΔK."""
    for name in _DIMENSIONS:
        if side in table.lookup.rivals(NAMES[name]):
            return name

    def least(position: int) -> float:
        cells = filter(None, map(numeral, table.grid.cells(position)))
        return min((min(cell.values.values()) for cell in cells), default=0.0)

    return "rate" if least(side) < least(other) else "delta_k"


def _column(table: TableFile, position: int, name: str, label: str | None = None) -> np.ndarray:
    """A column with a `label` is one of the curves, which may lack some points."""
    table.label(position, *([label] if label else []), *NAMES[name])
    heading, dimension = table.names[position], _DIMENSIONS[name]
    if (unit := headings.readings(heading)[-1].unit) and stated_ratio(unit) is not None:
        table.lookup.drop_unit(position)
    cells = ["" if cell.lower() in _NO_POINT else cell for cell in table.grid.cells(position)]
    return table.numbers(
        position, dimension=dimension, units=current_system(), blanks=bool(label), cells=cells
    )
