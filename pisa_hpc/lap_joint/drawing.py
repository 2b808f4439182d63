"""A row of holes, drawn with its cracks at several ages."""

from typing import TYPE_CHECKING

import numpy as np

from pisa_hpc.case.units import LENGTH
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.store.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: A longer row is shown in part, around its worst damage.
_MOST_HOLES = 30
_SHEET, _OUTLINE, _CRACK, _LINKED = "#e6e9ed", "#6b7480", "#d9822b", "#b3141c"


def draw_panel(results: Results, figure: "Figure") -> None:
    from matplotlib.lines import Line2D

    geometry, ages = results.case["geometry"], results.arrays["portrait/cycles"]
    flaws = results.arrays["portrait/flaws"].reshape(ages.size, -1, 2)
    flaws = np.where(np.isfinite(flaws), flaws, 0.0)
    long_joint = geometry.get("sides") == "continuous"
    margin = geometry["pitch"] / 2 if long_joint else geometry["edge_distance"]
    centres = margin + geometry["pitch"] * np.arange(geometry["holes"])
    radius, limits = geometry["hole_diameter"] / 2, _view(centres, flaws[-1])
    strips = figure.subplots(ages.size, sharex=True, squeeze=False)[:, 0]
    for axes, age, sizes in zip(strips, ages, flaws, strict=True):
        _draw_strip(axes, centres, radius, sizes, limits)
        axes.set_title(f"{age:,.0f} cycles", loc="left", fontsize="medium", pad=3)
        axes.tick_params(bottom=axes is strips[-1])
    strips[-1].set_xlabel(f"Across the panel ({LENGTH.unit(results.case['case']['units'])})")
    kinds = {"Crack": _CRACK, "Broken ligament": _LINKED}
    keys = [Line2D([], [], color=colour, linewidth=2.5, label=k) for k, colour in kinds.items()]
    figure.legend(handles=keys, loc="outside upper right", ncols=2, frameon=False)


def _view(centres: Floats, flaws: Floats) -> tuple[float, float]:
    width = centres[0] + centres[-1]
    if centres.size <= _MOST_HOLES:
        return 0.0, width
    span = _MOST_HOLES * (centres[1] - centres[0])
    worst = np.argmax(np.convolve(flaws.sum(axis=1), np.ones(5), "same"))
    left = float(np.clip(centres[worst] - span / 2, 0, width - span))
    return left, left + span


def _draw_strip(
    axes: "Axes", centres: Floats, radius: float, flaws: Floats, limits: tuple[float, float]
) -> None:
    from matplotlib.patches import Circle

    tips = centres[:, None] + np.array([-1, 1]) * (radius + flaws)
    gaps = np.r_[tips[:, 0], centres[0] + centres[-1]] - np.r_[0, tips[:, 1]]
    broken = gaps < 1e-6 * radius
    for hole in np.flatnonzero((tips[:, 1] > limits[0]) & (tips[:, 0] < limits[1])):
        for side in range(2):
            colour = _LINKED if broken[hole + side] else _CRACK
            ends = centres[hole], tips[hole, side]
            axes.plot(ends, (0, 0), color=colour, linewidth=2.5, solid_capstyle="butt")
        axes.add_patch(Circle((centres[hole], 0), radius, fc="white", ec=_OUTLINE, zorder=3))
    half_height = max(1.6 * radius, (limits[1] - limits[0]) / 45)
    axes.set(xlim=limits, ylim=(-half_height, half_height), aspect="equal", yticks=[])
    axes.set_facecolor(_SHEET)
    axes.grid(False)
    axes.spines[:].set_visible(False)
