"""The layouts in which tables of counted cycles and load histories are kept."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.reader.rows import SAMPLE_ROWS
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import STRESS, current_system
from pisa_hpc.errors import InputError

Values = NDArray[np.float64]

COUNTS = (
    *("count", "counts", "cycles", "n", "n_cycles", "cycle_count", "cycles_per_block"),
    *("occurrences", "repeats", "repetitions"),
)
_NAMES = {
    "max": ("max_stress", "max", "smax", "s_max", "maximum", "maximum_stress", "peak"),
    "min": ("min_stress", "min", "smin", "s_min", "minimum", "minimum_stress", "valley"),
    "range": ("range", "stress_range"),
    "amplitude": ("amplitude", "stress_amplitude", "alternating_stress"),
    "mean": ("mean", "mean_stress"),
    "ratio": ("stress_ratio", "r", "r_ratio", "load_ratio"),
    "from": ("from", "from_stress"),
    "to": ("to", "to_stress"),
}
_ALL_NAMES = [name for names in _NAMES.values() for name in names]
#: Each pair of columns that fixes a cycle, and the cycle's maximum and minimum from them.
_PAIRS: dict[tuple[str, str], Callable[[Values, Values], tuple[Values, Values]]] = {
    ("max", "min"): lambda top, low: (top, low),
    ("range", "mean"): lambda span, mean: (mean + span / 2, mean - span / 2),
    ("amplitude", "mean"): lambda half, mean: (mean + half, mean - half),
    ("from", "to"): lambda start, end: (np.maximum(start, end), np.minimum(start, end)),
    ("max", "ratio"): lambda top, ratio: (top, ratio * top),
    ("max", "range"): lambda top, span: (top, top - span),
    ("max", "amplitude"): lambda top, half: (top, top - 2 * half),
    ("max", "mean"): lambda top, mean: (top, 2 * mean - top),
    ("range", "ratio"): lambda span, r: (span / (1 - r), r * span / (1 - r)),
    ("amplitude", "ratio"): lambda half, r: (2 * half / (1 - r), 2 * r * half / (1 - r)),
}
_HISTORY = ("stress", "load", "s", "sigma", "value")
_INDEXES = {"time", "step", "index", "row", "id"}
_SHORT_TABLE = 50


def holds_cycles(table: TableFile) -> bool:
    """Whether its rows are cycles, and not the points of a history."""
    return any(table.lookup.find(_NAMES[name]) for name in ("max", "range", "amplitude", "from"))


def cycle_ends(table: TableFile) -> dict[str, list[float]]:
    """`max_stress` and `min_stress`, from any two columns that fix them."""
    present = {name for name, names in _NAMES.items() if table.lookup.find(names)}
    chosen = {name for name in present if table.position(*_NAMES[name]) in _chosen(table)}
    pairs = [pair for pair in _PAIRS if present.issuperset(pair)]
    if not pairs and "max" in present and "min_stress" in table.given_beside:
        return {"max_stress": _cycle_column(table, "max").tolist()}
    if not pairs:
        lacking = "min_stress" if "max" in present else "mean" if present else "max_stress"
        raise InputError(
            f"{table.path}: has no column {lacking}; {table.lookup.listing()}. A cycle needs two "
            "of max_stress, min_stress, range, amplitude, mean and stress_ratio; name them, as in "
            f"{table.choices.how('columns', lacking, 'HEADING')}"
        )
    pair = max(pairs, key=lambda pair: len(chosen.intersection(pair)))
    first, second = (_cycle_column(table, name) for name in pair)
    if pair[0] != "max" and pair[1] == "ratio" and (second == 1).any():
        raise InputError(f"{table.where(int(np.argmax(second == 1)))}: a ratio of 1 has no range")
    table.pass_over(*_ALL_NAMES)
    top, low = _PAIRS[pair](first, second)
    return {"max_stress": top.tolist(), "min_stress": low.tolist()}


def _chosen(table: TableFile) -> set[int]:
    return set(table.lookup.chosen.values())


def _cycle_column(table: TableFile, name: str) -> Values:
    if name == "ratio":
        return table.numbers(*_NAMES[name], units=current_system())
    return table.numbers(*_NAMES[name], dimension=STRESS, units=current_system())


def numeric_columns(table: TableFile) -> list[int]:
    """The columns not read so far that hold numbers, other than a clock, an index or stresses."""
    known = table.lookup.rivals(_ALL_NAMES)
    counted = (k for k in table.unused() if k not in known and not _is_index(table, k))
    return [k for k in counted if _first_values(table, k) is not None]


def history(table: TableFile) -> list[float]:
    """The stresses of the channel that is named, or of the only one beside the time."""
    _refuse_counts(table)
    if found := table.lookup.find(_HISTORY):
        position = found.position
    else:
        position = _only_channel(table)
    table.label(position, *_HISTORY)
    if 3 < len(table) <= SAMPLE_ROWS and _never_falls(table, position):
        table.warn(f"{table.lookup.shown(position)} never falls. Is it the time, and not a stress?")
    return list(table.numbers(position, dimension=STRESS, units=current_system()).tolist())


def _only_channel(table: TableFile) -> int:
    if len(table.names) == 1:
        return 0
    marks = table.lookup.rivals(["flight"])
    numeric = [k for k in table.unused() if k not in marks and _first_values(table, k) is not None]
    channels = [k for k in numeric if not _never_falls(table, k)]
    if holds_cycles(table):
        raise InputError(f'{table.path}: its rows are cycles, not a history; write kind = "cycles"')
    if len(channels) != 1:
        example = table.lookup.handle((channels or numeric or [0])[0])
        raise InputError(
            f"{table.path}: has no column stress; {table.lookup.listing()}. Choose the channel, as "
            f'in column = "{example}"'
        )
    if (heading := table.names[channels[0]]) and table.unit(channels[0]) is None:
        table.warn(f'{heading!r} is read as the stress. If that is so, write column = "{heading}".')
    return channels[0]


def _refuse_counts(table: TableFile) -> None:
    """A block programme of stresses and counts must not pass for a history of a few points."""
    for position in table.lookup.rivals(COUNTS):
        if not _counts_up(table, position):
            raise InputError(
                f"{table.path}: has counts, in {table.lookup.shown(position)}, which a history has "
                "not. For blocks of cycles, give max_stress and min_stress; for a history, write "
                f"{table.choices.how('ignore', table.lookup.handle(position))}"
            )


def _counts_up(table: TableFile, position: int) -> bool:
    """Whether it is the cycles so far, as a test machine logs them, and no count of repeats."""
    values = _first_values(table, position)
    if values is None or not _never_falls(table, position):
        return False
    return len(table) > _SHORT_TABLE or bool(0 < np.ptp(values) < values.size)


def _first_values(table: TableFile, position: int) -> Values | None:
    """Those of the first rows, if most are numbers."""
    cells = table.grid.cells(position, SAMPLE_ROWS)
    values = [min(n.values.values(), key=abs) for n in map(numeral, cells) if n]
    return np.array(values) if 2 * len(values) > len(cells) else None


def _never_falls(table: TableFile, position: int) -> bool:
    values = _first_values(table, position)
    return values is not None and bool((np.diff(values) >= 0).all())


def _is_index(table: TableFile, position: int) -> bool:
    """Whether it is headed as a time, or numbers the rows."""
    values = _first_values(table, position)
    is_running = values is not None and values.size > 3 and bool((np.diff(values) == 1).all())
    return is_running or not _INDEXES.isdisjoint(headings.words(table.names[position]))
