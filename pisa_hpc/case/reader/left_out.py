"""Whether a column that was not read may change the meaning of those that were."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.reader.rows import SAMPLE_ROWS

_TELLING_WORDS = {
    "a flag": {
        *("flag", "status", "event", "outcome", "valid", "invalid", "validity", "exclude"),
        *("censor", "censored", "censoring", "runout", "failed", "suspended", "broken"),
    },
    "a count": {
        *("count", "counts", "quantity", "qty", "occurrences", "repeats", "weight"),
        *("cracks", "finds"),
    },
    "a ratio or a factor": {"ratio", "scale", "factor", "multiplier", "severity"},
    "a unit": {"unit", "units"},
}
#: Headings of columns that label a row or remark on it.
_LABELS = {
    *("id", "specimen", "sample", "coupon", "test", "name", "label", "serial", "index", "row"),
    *("note", "notes", "remark", "remarks", "comment", "comments", "description", "source"),
    *("date", "time", "reference", "ref", "obs", "crack", "point", "step", "line"),
}
_MOST_GROUPS = 12


def meaning(heading: str, cells: Sequence[str], taken: Sequence[Sequence[str]]) -> str | None:
    """What the column looks like, if that matters. `taken` are the columns that were read."""
    name, unit = headings.readings(heading)[-1]
    said, distinct = headings.words(name), Counter(cells)
    if not any(distinct) or any(_repeats(cells, other) for other in taken):
        return None
    for kind, telling in _TELLING_WORDS.items():
        if said & telling:
            return kind
    if said and said <= _LABELS:
        return None
    values = _numbers(cells)
    has_unit = unit is not None and not headings.is_plain(unit)
    if values is not None and not has_unit and (numeric := _numeric_meaning(values)):
        return numeric
    if len(distinct) == 2 < len(cells):
        return "two groups of rows" if has_unit else "a flag, or two groups of rows"
    is_grouped = 2 <= len(distinct) <= min(_MOST_GROUPS, len(cells) / 2)
    return f"{len(distinct)} groups of rows" if is_grouped else None


def _numeric_meaning(values: np.ndarray) -> str | None:
    distinct = np.unique(values)
    if distinct.size == 2 and set(distinct) == {0, 1}:
        return "a flag"
    if distinct.size <= max(1, values.size / 2) and distinct[0] >= -1 and distinct[-1] < 1:
        return "a ratio" if distinct.any() else None
    if distinct.size > 1 and 0.5 <= distinct[0] <= 1 <= distinct[-1] < 2:
        return "a factor"
    is_whole = (distinct == distinct.round()).all() and distinct[0] >= 0
    is_running = distinct.size == values.size and np.ptp(values) < 2 * values.size
    return "a count" if is_whole and distinct.size > 1 and not is_running else None


def _numbers(cells: Sequence[str]) -> np.ndarray | None:
    """The first rows, if all are numbers."""
    found = [numeral(cell) for cell in cells[:SAMPLE_ROWS]]
    values = [next(iter(n.values.values())) if n else math.nan for n in found]
    return np.array(values) if all(abs(value) < 1e100 for value in values) else None


def _repeats(cells: Sequence[str], other: Sequence[str]) -> bool:
    """Whether it only says again what another column does, as a load beside its stress."""
    x, y = _numbers(cells), _numbers(other)
    if x is None or y is None:
        pairs = set(zip(cells, other, strict=True))
        return len(set(cells)) == len(set(other)) == len(pairs) == 2 < len(cells)
    if np.unique(x).size < 3 or not y.all():
        return False
    return bool(np.ptp(x / y) < 0.01 * abs(np.mean(x / y)))
