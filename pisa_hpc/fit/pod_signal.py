"""A POD curve from signal against size ("â against a"), as in MIL-HDBK-1823A."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import LENGTH, Dimension
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns, pod_curve
from pisa_hpc.fit.cells import refuse_rows, with_limits
from pisa_hpc.fit.panels import side_by_side
from pisa_hpc.fit.pod_curve import CLEAR_GAP, SIZES
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.fit.result import Estimate, Fit
from pisa_hpc.fit.signal_response import SignalResponse, Signals
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.parts import Axis, Band, Layer, Line, Plot, Points, Target

SIGNALS = ("signal", "ahat", "â", "response", "signal_response", "signal_amplitude", "amplitude")
_LEAST_READINGS, _ADVISED_CRACKS = 5, 40
#: The level at which the line's assumptions are tested.
_SIGNIFICANCE = 0.01

Scale = Literal["linear", "log"]


class Levels(NamedTuple):
    """Of the signal, in its own unit."""

    #: A crack is found when its signal is above this.
    threshold: float
    #: A reading at or below the floor, or at or above saturation, says only that.
    floor: float | None = None
    saturation: float | None = None


def fit_signal_pod(
    table: TableFile,
    levels: Levels,
    *,
    size: str | None = None,
    signal: str | None = None,
    unit: str | None = None,
    model: str | None = None,
    scale: Scale | None = None,
    conservative: bool = False,
) -> Fit:
    """`model` sets the scale of the sizes, and `scale` that of the signals."""
    column = columns.find(table, SIZES, size, "--size")
    unit = columns.unit_of(table, column, LENGTH, unit)
    sizes = columns.positive(table, table.numbers(column, dimension=LENGTH), "size")
    data = Signals(sizes, *_readings(table, signal, levels), levels.threshold)
    with columns.about(table.path):
        curves = _candidates(data)
        best = _chosen(curves, model, scale)
        bound = pod_curve.confidence_bound(best)
        keys = (
            pod_curve.bound_keys(bound, unit) if conservative else pod_curve.curve_keys(best, unit)
        )
    lines: list[str | Estimate] = [
        f"{table.path.name}: {sizes.size} signals, of which {np.sum(data.censored < 0)} are "
        f"censored below and {np.sum(data.censored > 0)} above. A line of {_name(best)}, with a "
        f"threshold of {levels.threshold:g}, gives the {best.model} curve:",
        *_estimates(best, unit or ""),
        "",
        "The scales (the lowest deviance fits best; a gap under 2 means little):",
        f"  {'':<28}{'deviance':>10}{'a50':>10}{'a90':>10}{'a90/95':>10}",
        *map(_comparison, curves),
    ]
    hits = (data.signals > data.threshold) & (data.censored >= 0)
    seen = Points(sizes, 1.0 * hits, "Above or below the threshold", colour="grey", hollow=True)
    curve = pod_curve.curve_plot(best, bound, _a90_95(best), seen, unit or "")
    warnings = [*pod_curve.curve_warnings(best, _a90_95(best), unit), *_warnings(best)]
    plot = side_by_side("pod", curve.title, _plot(best, curve.x), curve)
    return Fit(lines, plot, {"inspection": {"pod": keys}}, warnings)


def _readings(table: TableFile, chosen: str | None, levels: Levels) -> tuple[Floats, Floats]:
    """The signals, and the side on which each is censored."""
    floor = -math.inf if levels.floor is None else levels.floor
    top = math.inf if levels.saturation is None else levels.saturation
    if floor >= top or levels.threshold >= top:
        raise InputError("--saturation should be above --threshold and --floor")
    if levels.threshold < floor:
        raise InputError("--threshold should not be below --floor, where signals cannot be read")
    position = columns.find(table, SIGNALS, chosen, "--signal")
    if (unit := table.unit(position)) is not None:
        table.note(f"The signals and their levels are taken as written, in {unit}.")
    signals, sides = with_limits(table, position, _as_written(unit))
    if levels.floor is None:
        cause = "there is no signal here; give the level below which none is read: --floor"
        refuse_rows(table, np.isnan(signals), cause)
    low, high = ~(signals > floor), signals >= top
    sides = np.where(low, -1.0, np.where(high, 1.0, sides))
    return np.where(low, floor, np.minimum(signals, top)), sides


def _as_written(unit: str | None) -> Dimension:
    """A signal may be in any unit, such as mV or % of the screen, and is never converted."""
    return Dimension("signal", "", "", {"": 1.0, "%": 1.0, unit or "": 1.0})


def _candidates(data: Signals) -> list[SignalResponse]:
    """Those of the four scales in which the signal rises with the size."""
    exact = data.signals[data.censored == 0]
    if exact.size < _LEAST_READINGS or np.unique(exact).size < 3:
        raise InputError(
            f"a line needs {_LEAST_READINGS} signals that are not censored, with three values or "
            "more; for hits and misses, leave out --threshold"
        )
    has_logs = min(data.signals.min(), data.threshold) > 0
    curves = [
        SignalResponse(data, log_size, log_signal)
        for log_size in (True, False)
        for log_signal in (False, True)[: 1 + has_logs]
    ]
    if not (rising := [curve for curve in curves if curve.rises]):
        raise InputError("the signal does not clearly rise with the size, so it gives no POD curve")
    return rising


def _chosen(curves: list[SignalResponse], model: str | None, scale: Scale | None) -> SignalResponse:
    """The likeliest; in log size, which finds no crack of size zero, unless it is clearly worse."""
    if model not in (None, "lognormal", "probit"):
        raise InputError("signals give a normal curve: choose --model lognormal or probit")
    allowed = [
        curve
        for curve in curves
        if model in (None, curve.model) and scale in (None, "log" if curve.log_signal else "linear")
    ]
    if not allowed:
        raise InputError(
            "no rising line has those scales; a logarithm needs signals and a threshold above 0, "
            "so censor the others with --floor"
        )
    return min(allowed, key=lambda curve: curve.deviance + CLEAR_GAP * (not curve.log_size))


def _name(curve: SignalResponse) -> str:
    return f"{'ln ' * curve.log_signal}signal against {'ln ' * curve.log_size}size"


def _a90_95(curve: SignalResponse) -> float:
    return curve.wald_bound(0.9, 0.95)


def _estimates(curve: SignalResponse, unit: str) -> Iterator[Estimate]:
    yield from pod_curve.size_estimates(curve, unit)
    yield Estimate("a90/95", _a90_95(curve), unit=unit)
    yield Estimate("a90, one-sided 95% bound", curve.bound(0.9, 0.95), unit=unit)
    yield from map(Estimate, ("intercept b0", "slope b1"), curve.coefficients)
    yield Estimate("scatter", curve.scatter)


def _comparison(curve: SignalResponse) -> str:
    sizes = pod_curve.size_cells(curve.size_at(0.5), curve.size_at(0.9), _a90_95(curve))
    return f"  {_name(curve):<28}{curve.deviance:>10.2f}{sizes}"


def _warnings(curve: SignalResponse) -> Iterator[str]:
    data = curve.data
    exact = data.signals[data.censored == 0]
    if data.sizes.size < _ADVISED_CRACKS:
        yield f"With fewer than {_ADVISED_CRACKS} cracks, a90/95 and the bounds are rough."
    for end, option in ((exact.min(), "--floor"), (exact.max(), "--saturation")):
        if (ties := np.sum(exact == end)) >= max(3, 2 * exact.size / np.unique(exact).size):
            yield (
                f"{ties} signals are exactly {end:g}. If that is a limit of the instrument, they "
                f"bias the line: give {option} {end:g}."
            )
    if not data.signals.min() <= data.threshold < data.signals.max():
        yield (
            f"The threshold lies outside the signals, {data.signals.min():g} to "
            f"{data.signals.max():g}, so the curve is extrapolated. Is it in their unit?"
        )
    if curve.curvature_test() < _SIGNIFICANCE:
        yield (
            f"The {_name(curve)} is not a straight line, so the curve is biased. Try other "
            "scales, or censor the signals far from the threshold with --floor and --saturation."
        )
    if curve.scatter_test() < _SIGNIFICANCE:
        yield (
            "The scatter of the signal changes with the size, while the curve takes it as "
            "constant. Try the other --signal-scale, or fit the hits and misses instead."
        )
    missed = data.sizes[(data.signals <= data.threshold) & (data.censored <= 0)]
    if missed.size and curve.pod(missed).max() > 1 - 0.05 / data.sizes.size:
        yield (
            f"A crack of {missed.max():g} gave a signal below the threshold, which the curve all "
            "but rules out. Fit the hits and misses instead, which can have a ceiling."
        )


def _plot(curve: SignalResponse, x: Axis) -> Plot:
    data, sizes = curve.data, np.geomspace(curve.sizes.min(), curve.sizes.max(), 100)
    low, high = (curve.signal_at(sizes, z) for z in stats.norm.ppf(TAILS))
    exact = data.censored == 0
    layers: list[Layer] = [
        Band(sizes, low, high, "95% of signals", colour=2),
        Line(sizes, curve.signal_at(sizes), "Fitted signal", colour=2),
        Points(data.sizes[exact], data.signals[exact], "Signals", colour="grey"),
        Target(data.threshold, "Threshold"),
    ]
    if not exact.all():
        layers.append(Points(data.sizes[~exact], data.signals[~exact], "Censored", colour=3))
    y = Axis("Signal", scale="log" if curve.log_signal else "linear")
    return Plot("signal", "Signal against size", replace(x, limits=(None, None)), y, layers)
