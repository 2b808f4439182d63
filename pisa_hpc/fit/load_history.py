"""A recorded history of load factor: its flights, and the peaks in each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pisa_hpc.case.reader.numerals import is_number
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import SPEED, Dimension
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.loads.usage_curves import MAX_INCREMENT

_G = 9.80665
_ACCELERATION = Dimension("acceleration", "g", "g", {"g": _G, "m/s²": 1.0, "ft/s²": 0.3048})
_SECONDS = Dimension("time", "s", "s", {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0})
_LOAD_NAMES = (
    *("load_factor", "nz", "normal_load_factor", "normal_acceleration", "normac", "delta_n"),
    *("delta_nz", "vertical_acceleration", "acceleration", "az", "increment", "g", "n"),
)
_TIME_NAMES = ("time", "t", "time_s", "time_sec", "seconds", "elapsed_time")
_SPEED_NAMES = ("speed", "tas", "true_airspeed", "airspeed", "ias", "ground_speed", "gndspd")
#: A step of time this many times the usual one is a gap between two records.
_GAP = 20.0
#: In g: how far the median of a record may lie from level flight, with a warning and at all.
_OFFSET, _MOST_OFFSET = 0.05, 0.35
#: Fewer samples a second miss the tops of gusts.
_LEAST_RATE = 4.0
_JUDGED_ROWS = 2000
_SLIPS = {-1.0: "Is its sign reversed?", _G: "Is it in m/s²?", _G / 0.3048: "Is it in ft/s²?"}


@dataclass(frozen=True)
class Recorder:
    """What the user says of a history."""

    #: Samples a second, in place of a column of time.
    rate: float | None
    #: In knots: slower samples are on the ground.
    airborne_speed: float
    #: "increment" or "load-factor"; by default the median tells.
    measure: str | None
    #: Whether the user says how long the history is, so that it needs no time.
    has_length: bool


class Flight(NamedTuple):
    """Its samples in the air. A sample's hours and miles are NaN where the file cannot tell."""

    increments: Floats
    hours: Floats
    miles: Floats


def read_flights(table: TableFile, recorder: Recorder) -> list[Flight]:
    loads = _loads(table)
    seconds, gaps = _seconds(table, recorder)
    knots = np.full(loads.size, np.nan)
    if table.has(*_SPEED_NAMES):
        knots = table.numbers(*_SPEED_NAMES, dimension=SPEED, units="us")
        table.note(f"Samples below {recorder.airborne_speed:g} knots are on the ground.")
    else:
        table.warn(
            "has no column of speed, so every sample is taken to be in the air. Time on the "
            "ground among them would make the loads seem rarer."
        )
    if not (airborne := ~(knots < recorder.airborne_speed)).any():
        raise InputError(
            f"{table.path}: no sample reaches {recorder.airborne_speed:g} knots; give the unit of "
            "the speed, or --airborne-speed"
        )
    increments = loads - _level_flight(table, float(np.median(loads[airborne])), recorder.measure)
    if (wild := np.flatnonzero(airborne & (np.abs(increments) > MAX_INCREMENT))).size:
        raise InputError(
            f"{table.where(wild[0])}: {loads[wild[0]]:g} g is beyond any airplane; is it the "
            "recorder's mark for a missing value?"
        )
    columns = np.array([increments, seconds / 3600, knots * seconds / 3600])
    parts = (columns[:, start:end][:, airborne[start:end]] for start, end in _spans(table, gaps))
    flights = [Flight(*part) for part in parts if part.size]
    _pass_over_channels(table)
    return flights


def _pass_over_channels(table: TableFile) -> None:
    """A recorder's other channels change nothing. A flag, or a second load factor, still may."""
    rivals = table.lookup.rivals(_LOAD_NAMES)
    for position in set(table.unused()) - rivals:
        cells = set(table.grid.cells(position, _JUDGED_ROWS))
        if len(cells) > 2 and all(is_number(cell) for cell in cells if cell):
            table.lookup.ignored.add(position)


def _loads(table: TableFile) -> Floats:
    if len(table.names) == 1 and not table.has(*_LOAD_NAMES):
        table.label(0, _LOAD_NAMES[0])
        return table.numbers(0, dimension=_ACCELERATION, units="us")
    return table.numbers(*_LOAD_NAMES, dimension=_ACCELERATION, units="us")


def _seconds(table: TableFile, recorder: Recorder) -> tuple[Floats, list[int]]:
    """How long each sample lasts, and the rows that follow a gap in time."""
    gaps: list[int] = []
    if recorder.rate:
        seconds = np.full(len(table), 1 / recorder.rate)
    elif recorder.has_length:
        return np.full(len(table), np.nan), gaps
    elif table.has(*_TIME_NAMES):
        steps = np.diff(table.numbers(*_TIME_NAMES, dimension=_SECONDS, units="us"))
        if not (steps > 0).any():
            raise InputError(f"{table.path}: its time never advances; give --rate")
        is_gap = (steps < 0) | (steps > _GAP * np.median(steps[steps > 0]))
        seconds = np.append(np.where(is_gap, 0.0, steps), 0.0)
        gaps = (np.flatnonzero(is_gap) + 1).tolist()
        if gaps:
            table.note(f"Gaps in time, each of which ends a flight: {len(gaps):,}.")
    else:
        raise InputError(
            f"{table.path}: has no column of time; give the samples a second as --rate, or the "
            'length of the whole history as --per "12.5 h"'
        )
    _doubt_rate(table, seconds.size / seconds.sum())
    return seconds, gaps


def _doubt_rate(table: TableFile, rate: float) -> None:
    if rate > 5000:
        raise InputError(
            f"{table.path}: has {rate:,.0f} samples a second; is its time in hours or days?"
        )
    if rate < 0.99 * _LEAST_RATE:
        unit = " Or is its time in milliseconds?" if rate < 0.2 else ""
        table.warn(
            f"sampling at {rate:.2g} Hz misses the tops of gusts, so the counts are too low.{unit}"
        )


def _level_flight(table: TableFile, median: float, measure: str | None) -> float:
    level = float(measure == "load-factor" if measure else median > 0.5)
    if abs(median - level) > _MOST_OFFSET:
        hints = [hint for value, hint in _SLIPS.items() if abs(median / value - 1) < 0.2]
        raise InputError(
            f"{table.path}: the median load factor is {median:.3g}, where level flight is 1 as a "
            f"total and 0 as an increment. {hints[0] if hints else 'Is it the right column?'}"
        )
    table.note(f"The loads are {'total load factors' if level else 'increments in g'}.")
    if abs(median - level) > _OFFSET:
        table.warn(
            f"the median load factor is {median:.3g}, and not {level:g}. If that is an offset of "
            "the accelerometer, take it out first."
        )
    return level


def _spans(table: TableFile, gaps: list[int]) -> Iterator[tuple[int, int]]:
    starts = {0, len(table), *gaps}
    if table.has("flight"):
        marks = np.array(table.text("flight"))
        starts |= set((np.flatnonzero(marks[1:] != marks[:-1]) + 1).tolist())
    return pairwise(sorted(starts))


def peaks_between_means(increments: Floats, dead_band: float) -> tuple[Floats, Ints]:
    """The largest increment of each excursion from the band about 1 g, and where each begins."""
    side = np.sign(increments) * (np.abs(increments) > dead_band)
    starts = np.flatnonzero(np.diff(side, prepend=np.nan) != 0)
    peaks = side[starts] * np.maximum.reduceat(np.abs(increments), starts)
    return peaks[peaks != 0], starts[peaks != 0]
