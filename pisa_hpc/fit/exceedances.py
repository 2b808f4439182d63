"""`fit exceedances`: a usage's curve from recorded load factors, or from counts of their peaks."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.errors import InputError
from pisa_hpc.fit.columns import about
from pisa_hpc.fit.load_history import Flight, Recorder, peaks_between_means, read_flights
from pisa_hpc.fit.peak_counts import PeakCounts
from pisa_hpc.fit.result import Estimate, Fit
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.loads.exceedance_columns import holds_counts
from pisa_hpc.loads.exceedance_files import read_curve
from pisa_hpc.loads.exceedance_terms import Measure
from pisa_hpc.loads.exposure import Basis, Exposure, exposure_of, parse_exposure
from pisa_hpc.loads.usage_curves import MAX_INCREMENT, MAX_ROWS
from pisa_hpc.report.parts import Axis, Layer, Line, Plot

#: The defaults: two in g, and one in knots.
_DEAD_BAND, _STEP, _AIRBORNE_SPEED = 0.05, 0.05, 45.0
_SIGNS = {"up": 1.0, "down": -1.0}
#: The tail is continued to loads this rare: about once in 100,000 hours.
_RAREST: dict[Basis, float] = {"nmi": 1e-7, "h": 1e-5, "flight": 1e-5}
#: With fewer flights than the first, the history is cut into the second count of equal parts.
_LEAST_FLIGHTS, _PARTS = 5, 10
_PRINTED_LEVELS = 8
#: A largest peak that the tail gives less chance than this is worth a warning.
_UNLIKELY = 0.01


class Record(NamedTuple):
    sides: dict[str, PeakCounts]
    exposure: Exposure
    description: str
    warnings: list[str]


def fit_exceedances(
    tables: Sequence[TableFile],
    *,
    rate: float | None = None,
    per: str | None = None,
    measure: Measure | None = None,
    loads: str = "both",
    dead_band: float | None = None,
    step: float | None = None,
    airborne_speed: float | None = None,
) -> Fit:
    """`loads` says which the record holds: "gust", "maneuver" or "both"."""
    if any(len(table) <= MAX_ROWS and holds_counts(table) for table in tables):
        if len(tables) > 1 or rate or dead_band or step or airborne_speed:
            raise InputError(
                f"{tables[0].path}: a table of counts stands alone; other files, --rate, "
                "--dead-band, --step and --airborne-speed are for histories"
            )
        record = _counted(tables[0], per, measure)
    else:
        recorder = Recorder(rate, airborne_speed or _AIRBORNE_SPEED, measure, per is not None)
        flights = [flight for table in tables for flight in read_flights(table, recorder)]
        record = _recorded(flights, per, dead_band or _DEAD_BAND, step or _STEP)
    with about(tables[0].path):
        lines = [record.description, *_lines(record)]
    files = ", ".join(table.path.name for table in tables)
    source = f"recorded peaks and an extrapolated tail, from {files}"[:500]
    warnings = [*record.warnings, *_on_tails(record)]
    return Fit(lines, _plot(record), _fragment(record, loads, source), warnings)


def _counted(table: TableFile, per: str | None, measure: Measure | None) -> Record:
    file = read_curve(table, None, measure, per)
    if file.measure in (None, "fraction") or len(file.sides) < 2:
        raise InputError(
            f"{table.path}: needs upward and downward loads in g; if they are, give --measure"
        )
    if file.per is None:
        raise InputError(f'{table.path}: say what the peaks were counted over, as in --per "250 h"')
    if any((side.counts != side.counts.round()).any() for side in file.sides.values()):
        raise InputError(
            f"{table.path}: holds rates, and not whole counts of peaks, so there are no bounds to "
            "find. A case reads it as it is, as the `file` of a curve"
        )
    exposure = exposure_of(file.per, "nmi")
    sides = {
        name: PeakCounts(side.sizes, side.counts[None], np.ones(1))
        for name, side in file.sides.items()
    }
    warning = (
        "The bounds take every peak to be independent. Peaks come in bursts, so the true bounds "
        "are wider; the history itself would show by how much."
    )
    return Record(sides, exposure, f"Peaks counted in {exposure.whole}.", [warning])


def _recorded(flights: list[Flight], per: str | None, dead_band: float, step: float) -> Record:
    hours, miles = (sum(float(flight[k].sum()) for flight in flights) for k in (1, 2))
    exposure = Exposure(miles, "nmi") if miles > 0 else Exposure(hours, "h")
    exposure = parse_exposure(per) if per else exposure
    if not exposure.amount > 0:
        raise InputError("the history has no time in the air")
    peaks, parts, shares = _peaks_by_part(flights, dead_band, exposure.basis)
    sides = {}
    for name, sign in _SIGNS.items():
        # Rounded, so that a peak of 1.3 g reaches the level of 0.3.
        sizes = np.round(sign * peaks, 9)
        first, last = np.floor(round(dead_band / step, 9)) + 1, sizes.max(initial=0.0) // step + 2
        if last - first > MAX_ROWS - 3:
            raise InputError(f"--step {step:g} makes more than the limit of {MAX_ROWS:,} levels")
        levels = np.round(step * np.arange(first, max(last, first + 1) + 1), 9)
        counts = [np.bincount(parts[sizes >= level], minlength=shares.size) for level in levels]
        sides[name] = PeakCounts(levels, np.array(counts, float).T, shares)
    lengths = [Exposure(hours, "h"), Exposure(miles, "nmi")] if per is None else [exposure]
    description = (
        f"{peaks.size:,} peaks between means, outside ±{dead_band:g} g, in {len(flights):,} "
        f"flight{'s' * (len(flights) > 1)} of "
        f"{' and '.join(length.whole for length in lengths if length.amount > 0)}."
    )
    few = (
        f"With fewer than {_LEAST_FLIGHTS} flights, the bounds come from the differences between "
        f"{_PARTS} parts of the history. They leave out those between days, routes and pilots."
    )
    return Record(sides, exposure, description, [few] * (len(flights) < _LEAST_FLIGHTS))


def _peaks_by_part(
    flights: list[Flight], dead_band: float, basis: Basis
) -> tuple[Floats, Ints, Floats]:
    """The peaks, the part of the history that each lies in, and the share that each part is."""
    offsets = np.cumsum([0, *(flight.increments.size for flight in flights)])
    found = [peaks_between_means(flight.increments, dead_band) for flight in flights]
    places = np.concatenate([at + offset for (_, at), offset in zip(found, offsets, strict=False)])
    starts = offsets[:-1]
    if len(flights) < _LEAST_FLIGHTS:
        starts = np.unique(np.arange(_PARTS) * offsets[-1] // _PARTS)
    weights = np.concatenate([f.miles if basis == "nmi" else f.hours for f in flights])
    shares = np.add.reduceat(weights if weights.sum() > 0 else np.ones(weights.size), starts)
    parts = np.searchsorted(starts, places, side="right") - 1
    return np.concatenate([peaks for peaks, _ in found]), parts, shares / shares.sum()


def _printed(record: Record) -> Exposure:
    return Exposure(1000.0, record.exposure.basis)


def _lines(record: Record) -> Iterator[str | Estimate]:
    factor = _printed(record).amount / record.exposure.amount
    for name, side in record.sides.items():
        yield f"{name.capitalize()}ward peaks {_printed(record)}, at or beyond each increment:"
        low, high = side.bounds()
        tail, reached = side.tail, np.flatnonzero(side.counts)
        for k in np.unique(
            np.linspace(0, reached[-1], _PRINTED_LEVELS).round().astype(int)
        ).tolist():
            label = f"{_SIGNS[name] * side.levels[k]:+.3g} g ({side.counts[k]:,.0f} counted)"
            yield Estimate(label, factor * side.counts[k], (factor * low[k], factor * high[k]))
        label = f"Tail scale from {_SIGNS[name] * tail.level:+.3g} g"
        yield Estimate(label, tail.scale, tail.scale_bounds, "g")


def _curve(record: Record, name: str) -> tuple[Floats, Floats]:
    least = _RAREST[record.exposure.basis] * record.exposure.amount
    levels, counts = record.sides[name].curve(least, MAX_INCREMENT)
    return _SIGNS[name] * levels, counts


def _on_tails(record: Record) -> Iterator[str]:
    tops = {name: side.levels[side.counts > 0][-1] for name, side in record.sides.items()}
    yield (
        f"The record reaches {tops['up']:+.3g} and {-tops['down']:+.3g} g. The curve goes on to "
        f"{_curve(record, 'up')[0][-1]:+.3g} and {_curve(record, 'down')[0][-1]:+.3g} g along an "
        "exponential tail, which is an extrapolation: rarer loads may have other causes."
    )
    for name, side in record.sides.items():
        if side.tail.reaching(tops[name]) < _UNLIKELY:
            yield (
                f"A peak of {_SIGNS[name] * tops[name]:+.3g} g lies far beyond the fitted tail. It "
                "is kept in the curve: is it a load, a landing or a fault of the recorder?"
            )


def _fragment(record: Record, loads: str, source: str) -> dict[str, Any]:
    exposure = record.exposure._replace(amount=float(f"{record.exposure.amount:.7g}"))
    curve: dict[str, Any] = {"source": source, "measure": "increment", "per": exposure.as_key}
    curve |= {"with_maneuvers": True} if loads == "both" else {}
    for name in record.sides:
        curve[name] = dict(zip(("fractions", "exceedances"), _curve(record, name), strict=True))
    return {"usage": {"maneuver" if loads == "maneuver" else "gust": curve}}


def _plot(record: Record) -> Plot:
    factor = _printed(record).amount / record.exposure.amount
    layers: list[Layer] = []
    for colour, (name, side) in enumerate(record.sides.items()):
        seen, (levels, counts) = side.counts > 0, _curve(record, name)
        low, high = (factor * bound[seen] for bound in side.bounds())
        x, y = _SIGNS[name] * side.levels[seen], factor * side.counts[seen]
        band = np.maximum(low, factor * counts[-1]), high
        layers += [
            Line(
                x, y, f"{name.capitalize()}ward, recorded", band=band, colour=colour, markers=True
            ),
            Line(levels, factor * counts, "As written", colour=colour, style="dashed"),
        ]
    axes = Axis("Increment of load factor", "g"), Axis(f"Exceedances {_printed(record)}", "", "log")
    return Plot("exceedances", "Load exceedances", *axes, layers, wide=True)
