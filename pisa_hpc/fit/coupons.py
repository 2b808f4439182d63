"""Constant-amplitude fatigue tests, read from a table and grouped by mean stress."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.reader import headings
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import STRESS, spelling
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns
from pisa_hpc.fit.specimens import RunoutMarks, read_specimens
from pisa_hpc.kernels.jit import Floats, Ints

Measure = Literal["maximum", "alternating", "strain"]

#: What a column of loads may hold, and its names. The first that a table has is taken.
_LOADS = {
    "maximum": ("max_stress", "smax", "s_max", "maximum_stress", "peak_stress", "max"),
    "unsaid": ("stress", "s", "stress_level"),
    "alternating": ("alternating_stress", "stress_amplitude", "amplitude", "sa", "s_a", "salt"),
    "strain": ("strain", "strain_amplitude", "plastic_strain_amplitude"),
    "range": ("stress_range", "range"),
}
#: The word in a heading that says which it is.
_SAYING = {"strain": "strain", "range": "range", "amplitude": "alternating", "max": "maximum"}
_LIVES = ("cycles", "cycles_to_failure", "life", "n", "nf", "n_f", "lives", "thousands")
_MEANS = ("mean_stress", "smean", "s_mean", "sm", "mean")
_RATIOS = ("stress_ratio", "r", "ratio", "r_ratio", "load_ratio")
_MINIMA = ("min_stress", "smin", "s_min", "minimum_stress", "min")
_SAME_RATIO = 0.005  # Ratios this close to the one asked for are that ratio, as measured.
_SAME_LEVEL = 0.02  # Stresses this close, as a fraction, are replicates of one level.
_SHORT_LIVES = 5000
_LOW_KSI = 2.0
MAX_CURVES = 50


@dataclass(frozen=True)
class Reading:
    """What the user says of a table, beyond its headers."""

    stress: str | None = None
    cycles: str | None = None
    unit: str | None = None
    alternating: bool = False
    mean_stress: float | None = None
    stress_ratio: float | None = None
    runouts: RunoutMarks = field(default_factory=RunoutMarks)


@dataclass(frozen=True)
class Coupons:
    """The tests of one S-N curve."""

    source: str
    measure: Measure
    unit: str | None
    #: `mean_stress` or `stress_ratio`, and its value; empty if neither is known.
    condition: dict[str, float]
    stress: Floats
    cycles: Floats
    runout: NDArray[np.bool_]
    #: Equal for the replicates of one stress level.
    level: Ints

    @property
    def label(self) -> str:
        if "mean_stress" in self.condition:
            return f"mean stress {self.condition['mean_stress']:g} {self.unit or ''}".strip()
        return f"R = {self.condition['stress_ratio']:g}" if self.condition else ""

    @property
    def name(self) -> str:
        return f"{self.source}, {self.label}" if self.label else self.source


def read_coupons(table: TableFile, reading: Reading) -> list[Coupons]:
    """One set of tests for each mean stress, or stress ratio, in rising order.

    If the table has several and `reading` names one, only that one is taken.
    """
    column, holds = _load_column(table, reading)
    life_column = _life_column(table, reading.cycles)
    if reading.stress_ratio is not None and table.has(*_RATIOS):
        _keep_ratio(table, reading.stress_ratio)
    measure: Measure = "maximum" if holds == "maximum" else "alternating"
    if holds == "strain":
        measure, unit, stress = "strain", None, table.numbers(column)
    else:
        unit = columns.unit_of(table, column, STRESS, reading.unit)
        stress = table.numbers(column, dimension=STRESS)
    columns.positive(table, stress, "stress")
    if holds == "range":
        stress = stress / 2
        table.note("The alternating stress is half of the range.")
    key, values = _conditions(table, reading, stress, measure, unit)
    scale, unit = _in_case_unit(unit, stress.max(), table)
    stress, values = scale * stress, values * (scale if key == "mean_stress" else 1.0)
    groups = _groups(table, key, values, reading, scale)
    levels = [_levels(table, stress, rows) for rows in groups]
    lives, runout, count = read_specimens(table, life_column, reading.runouts)
    _check_lives(table, lives, life_column)
    table.pass_over(*_MINIMA, *(name for names in _LOADS.values() for name in names))
    return [
        Coupons(
            table.path.name,
            measure,
            unit,
            {key: float(values[rows][0])} if key else {},
            np.repeat(stress[rows], count[rows]),
            np.repeat(lives[rows], count[rows]),
            np.repeat(runout[rows], count[rows]),
            np.repeat(level, count[rows]),
        )
        for rows, level in zip(groups, levels, strict=True)
        if count[rows].any()
    ]


def _load_column(table: TableFile, reading: Reading) -> tuple[int, str]:
    """The column of loads, and which of `_LOADS` it holds; never "unsaid"."""
    order = ["alternating", "range", *_LOADS] if reading.alternating else list(_LOADS)
    chosen = {headings.key(name) for name in table.choices.columns}
    named = [k for k in order if chosen & set(map(headings.key, _LOADS[k]))]
    found = (k for k in order if not reading.stress and table.lookup.find(_LOADS[k]))
    holds = named[0] if named else next(found, "unsaid")
    column = columns.find(table, _LOADS[holds], reading.stress, "--stress")
    if not named or holds == "unsaid":
        holds = _said_by_heading(table, column) or holds
    if reading.alternating and holds == "maximum" and not reading.stress:
        raise InputError(
            f"{table.path}: --alternating is given, but {table.lookup.shown(column)} holds maxima; "
            f"if they are amplitudes, write --column alternating_stress={column + 1}"
        )
    if holds == "unsaid" and not reading.alternating:
        _doubt_maxima(table, column)
    if holds in ("unsaid", "maximum"):
        holds = "alternating" if reading.alternating else "maximum"
    table.label(column, *_LOADS[holds])
    return column, holds


def _said_by_heading(table: TableFile, column: int) -> str | None:
    said = headings.words(table.names[column])
    holds = next((holds for word, holds in _SAYING.items() if word in said), None)
    if holds is None and said & {"mean", "min"}:
        raise InputError(
            f"{table.path}: {table.lookup.shown(column)} is no maximum, amplitude or range; if it "
            f"is, say which, as in --column max_stress={column + 1}"
        )
    return holds


def _doubt_maxima(table: TableFile, column: int) -> None:
    """A heading such as `stress` leaves open what the text above the table may tell."""
    said = headings.words(" ".join(note.text[:300] for note in table.grid.notes[:20]))
    if (others := said & {"amplitude", "range"}) and "max" not in said:
        table.warn(
            f"{table.lookup.shown(column)} is read as the maximum stress, but the text above the "
            f"table speaks of the {min(others)}. Say which it is: --column NAME={column + 1}, with "
            "NAME one of max_stress, alternating_stress, stress_range."
        )


def _keep_ratio(table: TableFile, wanted: float) -> None:
    """Rows of other ratios are left out before any of their other cells is read."""
    cells = table.grid.cells(table.position(*_RATIOS))
    finite = ["1e9" if cell.lower().lstrip("+-−") in ("inf", "∞") else cell for cell in cells]
    rows = np.abs(table.numbers(*_RATIOS, cells=finite) - wanted) <= _SAME_RATIO
    if not rows.any():
        present = ", ".join(list(dict.fromkeys(cells))[:12])
        raise InputError(
            f"{table.path}: its own columns give no test that stress_ratio, only {present}"
        )
    table.keep(rows, f"for a stress ratio other than {wanted:g}")


def _in_case_unit(unit: str | None, highest: float, table: TableFile) -> tuple[float, str | None]:
    """The factor from `unit` to ksi or MPa, whichever is of its system, and that unit."""
    if unit is None:
        return 1.0, None
    system: Literal["us", "si"] = "us" if unit.endswith("si") else "si"
    factor = STRESS.factor(unit, system)
    if factor * highest > STRESS.convert(STRESS.ceiling, "us", system):
        raise InputError(f"{table.path}: {highest:g} {unit} is beyond any structural metal")
    if factor * highest < STRESS.convert(_LOW_KSI, "us", system):
        table.warn(f"{highest:g} {unit} is very low for a fatigue test. Is that the unit meant?")
    return factor, STRESS.unit(system)


def _life_column(table: TableFile, chosen: str | None) -> int:
    in_cycles = [k for k in table.unused() if spelling(table.unit(k) or "") == "cycles"]
    if not chosen and len(in_cycles) == 1 and not table.lookup.find(_LIVES):
        chosen = str(in_cycles[0] + 1)
    column = columns.find(table, _LIVES, chosen, "--cycles")
    if table.names[column].lower() == "thousands":
        table.give_unit(column, "thousands")
    return column


def _check_lives(table: TableFile, lives: Floats, column: int) -> None:
    advice = "give their unit, as in --column-unit cycles=millions"
    if np.median(lives) < 1 or lives.min() < 0.25:  # A quarter of a cycle is a tensile test.
        row = int(lives.argmin())
        raise InputError(f"{table.where(row)}: a life of {lives[row]:g} is under a cycle; {advice}")
    if lives.max() < _SHORT_LIVES and table.unit(column) is None:
        table.warn(
            f"no life reaches {_SHORT_LIVES:,} cycles. If they are logarithms, give the numbers "
            f"themselves; if they are in thousands or millions, {advice}."
        )


def _conditions(
    table: TableFile, reading: Reading, stress: Floats, measure: Measure, unit: str | None
) -> tuple[str | None, Floats]:
    """Whether the tests are set by mean stress or by stress ratio, and each test's value."""
    options: list[tuple[str, Floats]] = []
    if table.has(*_MEANS):
        options.append(("mean_stress", _other_stress(table, _MEANS, unit)))
    if table.has(*_RATIOS):
        options.append(("stress_ratio", table.numbers(*_RATIOS)))
    if table.has(*_MINIMA) and not options:
        low = _other_stress(table, _MINIMA, unit)
        top = stress if measure == "maximum" else low + 2 * stress
        options = [
            ("mean_stress", ((top + low) / 2).round(6)),
            ("stress_ratio", (low / top).round(2)),
        ]
    given = {"mean_stress": reading.mean_stress, "stress_ratio": reading.stress_ratio}
    options = options or [(k, np.full(len(table), v)) for k, v in given.items() if v is not None]
    if not options:
        return None, np.zeros(len(table))
    key, values = min(options, key=lambda o: (given[o[0]] is None, np.unique(o[1]).size))
    if key == "stress_ratio" and reading.stress_ratio is not None:
        is_asked = np.abs(values - reading.stress_ratio) <= _SAME_RATIO
        values = np.where(is_asked, reading.stress_ratio, values)
    ceiling = stress if measure == "maximum" else np.inf
    if (bad := np.flatnonzero(values >= (ceiling if key == "mean_stress" else 1))).size:
        limit = "the maximum stress" if key == "mean_stress" else "1"
        advice = (
            "; fit one ratio with --stress-ratio" if given[key] is None and limit == "1" else ""
        )
        raise InputError(
            f"{table.where(bad[0])}: {key} {values[bad[0]]:g} should be below {limit}{advice}"
        )
    return key, values


def _other_stress(table: TableFile, names: tuple[str, ...], unit: str | None) -> Floats:
    """A second column of stresses, in the unit of the first."""
    own = table.unit(*names, dimension=STRESS)
    factor = STRESS.factor(own, "si") / STRESS.factor(unit, "si") if own and unit else 1.0
    return factor * table.numbers(*names, dimension=STRESS)


def _groups(
    table: TableFile, key: str | None, values: Floats, reading: Reading, scale: float
) -> list[NDArray[np.bool_]]:
    distinct = np.unique(values)
    wanted = {"stress_ratio": reading.stress_ratio}
    wanted["mean_stress"] = None if reading.mean_stress is None else scale * reading.mean_stress
    for name, value in wanted.items():
        if value is not None:
            distinct = distinct[np.isclose(distinct, value) & (name == key)]
            if not distinct.size:
                raise InputError(f"{table.path}: its own columns give no test that {name}")
    if distinct.size > MAX_CURVES:
        raise InputError(f"{table.path}: has more than {MAX_CURVES} values of {key}; round them")
    if others := np.count_nonzero(~np.isin(values, distinct)):
        table.note(f"Rows left out for another {key}: {others:,}.")
    return [values == value for value in distinct]


def _levels(table: TableFile, stress: Floats, rows: NDArray[np.bool_]) -> Ints:
    if table.has("level"):
        return np.unique(table.text("level"), return_inverse=True)[1][rows]
    starts: list[float] = []
    for value in np.unique(stress[rows]):
        if not starts or value > starts[-1] * (1 + _SAME_LEVEL):
            starts.append(value)
    return np.searchsorted(starts, stress[rows], side="right")
