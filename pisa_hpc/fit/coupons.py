"""Constant-amplitude fatigue tests, read from a table and grouped by mean stress."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import STRESS
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns
from pisa_hpc.kernels.jit import Floats, Ints

Measure = Literal["maximum", "alternating", "strain"]

_STRESSES: dict[Measure, tuple[str, ...]] = {
    "maximum": ("max_stress", "smax", "s_max", "maximum_stress", "stress", "s"),
    "alternating": ("alternating_stress", "stress_amplitude", "amplitude", "sa", "s_a", "salt"),
    "strain": ("strain", "strain_amplitude", "plastic_strain_amplitude"),
}
_LIVES = ("cycles", "cycles_to_failure", "life", "n", "nf", "n_f", "thousands")
_MEANS = ("mean_stress", "smean", "s_mean", "sm", "mean")
_RATIOS = ("stress_ratio", "r", "ratio", "r_ratio", "load_ratio")
_MINIMA = ("min_stress", "smin", "s_min", "minimum_stress")
_SAME_LEVEL = 0.02  # Stresses this close, as a fraction, are replicates of one level.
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
    usual = [name for names in _STRESSES.values() for name in names]
    usual = [*_STRESSES["alternating"], *usual] if reading.alternating else usual
    column = columns.find(table, usual, reading.stress, "--stress")
    measure = _measure(table, column, reading.alternating)
    if measure == "strain":
        unit, stress = None, table.numbers(column)
    else:
        unit = columns.unit_of(table, column, STRESS, reading.unit)
        stress = table.numbers(column, dimension=STRESS)
    columns.positive(table, stress, "stress")
    key, values = _conditions(table, reading, stress, measure, unit)
    scale, unit = _in_case_unit(unit, stress.max(), table)
    stress, values = scale * stress, values * (scale if key == "mean_stress" else 1.0)
    cycles, runout = _lives(table, reading.cycles), columns.runouts(table)
    return [
        Coupons(
            table.path.name,
            measure,
            unit,
            {key: float(values[rows][0])} if key else {},
            stress[rows],
            cycles[rows],
            runout[rows],
            _levels(table, stress, rows),
        )
        for rows in _groups(table, key, values, reading, scale)
    ]


def _measure(table: TableFile, column: str | int, alternating: bool) -> Measure:
    for measure in ("strain", "alternating"):
        if any(_is_named(table, column, name) for name in _STRESSES[measure]):
            return "strain" if measure == "strain" else "alternating"
    return "alternating" if alternating else "maximum"


def _is_named(table: TableFile, column: str | int, name: str) -> bool:
    return table.has(name) and table.position(name) == table.position(column)


def _in_case_unit(unit: str | None, highest: float, table: TableFile) -> tuple[float, str | None]:
    """The factor from `unit` to ksi or MPa, whichever is of its system, and that unit."""
    if unit is None:
        return 1.0, None
    system: Literal["us", "si"] = "us" if unit.endswith("si") else "si"
    factor = STRESS.factor(unit, system)
    if factor * highest > STRESS.convert(STRESS.ceiling, "us", system):
        raise InputError(f"{table.path}: {highest:g} {unit} is beyond any structural metal")
    return factor, STRESS.unit(system)


def _lives(table: TableFile, chosen: str | None) -> Floats:
    column = columns.find(table, _LIVES, chosen, "--cycles")
    if table.names[table.position(column)].lower() == "thousands":
        table.give_unit(table.position(column), "thousands")
    return columns.positive(table, table.numbers(column), "life")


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
    ceiling = stress if measure == "maximum" else np.inf
    if (bad := np.flatnonzero(values >= (ceiling if key == "mean_stress" else 1))).size:
        limit = "the maximum stress" if key == "mean_stress" else "1"
        raise InputError(f"{table.where(bad[0])}: {key} {values[bad[0]]:g} should be below {limit}")
    return key, values


def _other_stress(table: TableFile, names: tuple[str, ...], unit: str | None) -> Floats:
    """A second column of stresses, in the unit of the first."""
    name = next(name for name in names if table.has(name))
    own = columns.unit_of(table, name, STRESS, None)
    factor = STRESS.sizes[own] / STRESS.sizes[unit] if own and unit else 1.0
    return factor * table.numbers(name, dimension=STRESS)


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
    return [values == value for value in distinct]


def _levels(table: TableFile, stress: Floats, rows: NDArray[np.bool_]) -> Ints:
    if table.has("level"):
        return np.unique(table.text("level"), return_inverse=True)[1][rows]
    starts: list[float] = []
    for value in np.unique(stress[rows]):
        if not starts or value > starts[-1] * (1 + _SAME_LEVEL):
            starts.append(value)
    return np.searchsorted(starts, stress[rows], side="right")
