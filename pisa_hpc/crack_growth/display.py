"""One crack's growth as text, as a table and as a figure."""

from typing import TYPE_CHECKING

import numpy as np

from pisa_hpc.case.units import LENGTH, STRESS, STRESS_INTENSITY
from pisa_hpc.crack_growth.trace import Trace
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.numbers import in_hours, number
from pisa_hpc.report.parts import Axis, Drawing, Line, Plot, Target

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED_SHARES = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 1)


def answer(trace: Trace, stress: float, units: str, hours_per_flight: float | None = None) -> str:
    length, load = LENGTH.unit(units), f"{number(stress)} {STRESS.unit(units)}"
    first, last = (f"{number(size)} {length}" for size in trace.size[[0, -1]])
    flights = f"{number(trace.flights[-1])} flights{in_hours(trace.flights[-1], hours_per_flight)}"
    if trace.failure and trace.flights[-1] == 0:
        return f"At {load} the part fails at once, by {trace.failure}, with its crack of {first}."
    if trace.failure:
        return (
            f"The crack grows from {first} to {last} over {flights}; at {load} the part then fails "
            f"by {trace.failure}."
        )
    stays = "stays at" if np.ptp(trace.size) < 1e-9 * trace.size[0] else "barely grows from"
    growth = f"{stays} {first}" if first == last else f"grows from {first} to {last}"
    return f"The crack {growth} over {flights}, and the part still bears {load}."


def columns(
    trace: Trace, stress: float, units: str, hours_per_flight: float | None = None
) -> dict[str, Floats]:
    """By header. A crack that has gone through has no depth."""
    length = LENGTH.unit(units)
    table = {"flights": _rising(trace.flights), f"crack_size ({length})": trace.size}
    if trace.depth.any():
        table[f"depth ({length})"] = _depths(trace)
    table[f"k ({STRESS_INTENSITY.unit(units)})"] = stress * trace.k_per_stress
    table[f"residual_strength ({STRESS.unit(units)})"] = trace.residual_strength
    return table | ({"hours": trace.flights * hours_per_flight} if hours_per_flight else {})


def listing(table: dict[str, Floats]) -> list[str]:
    """A few rows of `columns`, closer together toward the end."""
    flights = table["flights"]
    shown = np.unique(np.array(_LISTED_SHARES if flights.size > 2 else (0, 1)) * flights[-1])
    aligned = []
    for header, column in table.items():
        cells = [header, *map(number, np.interp(shown, flights, column))]
        aligned.append([cell.rjust(max(map(len, cells))) for cell in cells])
    return ["   ".join(row) for row in zip(*aligned, strict=True)]


def figure(name: str, trace: Trace, stress: float, units: str) -> Drawing:
    from pisa_hpc.report.images import add_legend
    from pisa_hpc.report.plotting import draw_plot

    sizes = [Line(trace.flights, trace.size, "Size, c")]
    if trace.depth.any():
        sizes.append(Line(trace.flights, _depths(trace), "Depth, a", style="dashed"))
    strength = Line(trace.flights, trace.residual_strength, "Residual strength", colour=2)
    strength_axis = Axis("Residual strength", STRESS.unit(units), limits=(0, None))
    plots = (
        Plot("size", "", Axis("Flights"), Axis("Crack size", LENGTH.unit(units), "log"), sizes),
        Plot("strength", "", Axis("Flights"), strength_axis, [strength, Target(stress, "Load")]),
    )

    def draw(canvas: "Figure") -> None:
        panels = zip(canvas.subplots(1, 2), plots, strict=True)
        add_legend(canvas, [entry for axes, plot in panels for entry in draw_plot(axes, plot)])

    return Drawing("growth", name, draw)


def _rising(flights: Floats) -> Floats:
    """As a growth table needs them: a jump in size, as at breakthrough, starts a moment early."""
    apart = flights.copy()
    for row in reversed(range(apart.size - 1)):
        apart[row] = min(apart[row], apart[row + 1] * (1 - 1e-9))
    return apart


def _depths(trace: Trace) -> Floats:
    return np.where(trace.depth > 0, trace.depth, np.nan)
