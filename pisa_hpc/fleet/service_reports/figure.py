"""The reports counted up by the age at which their defects started, under the fitted counts."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pisa_hpc.fit.panels import side_by_side
from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.reduction import OfType, Reduction
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.parts import Axis, Drawing, Layer, Line, Plot

_AGES = 60
#: So many types with the most reports are drawn.
_MOST_TYPES = 6


def draw_reports(fleet: FleetAges, reductions: Sequence[Reduction]) -> Plot | Drawing:
    def reports(name: str) -> int:
        return sum(each.by_type[name].defects.starts.size for each in reductions)

    names = sorted(reductions[0].by_type, key=reports, reverse=True)
    title = "Reports (steps) and their fit (dashed)"
    if len(names) > _MOST_TYPES:
        title += f", for the {_MOST_TYPES} types with the most"
    panels = [_panel(fleet, each, names[:_MOST_TYPES]) for each in reductions]
    if len(panels) == 1:
        return replace(panels[0], title=title, wide=True)
    return side_by_side("service_reports", title, *panels)


def _panel(fleet: FleetAges, reduction: Reduction, names: Sequence[str]) -> Plot:
    layers: list[Layer] = []
    ages = np.linspace(0.0, fleet.oldest, _AGES)
    for colour, name in enumerate(names):
        of_type = reduction.by_type[name]
        starts = np.concatenate([[0.0], np.sort(of_type.defects.starts), [fleet.oldest]])
        counts = np.minimum(np.arange(starts.size), starts.size - 2)
        layers.append(Line(starts, counts, name, colour=colour, steps=True))
        if of_type.started_by and counts[-1]:
            fitted = expected_reports(fleet, of_type, of_type.started_by, ages)
            layers.append(Line(ages, fitted, colour=colour, style="dashed"))
    y = Axis(f"Reports of {reduction.cause}, cumulative", scale="count")
    return Plot("reports", "", Axis("Age at the start", "flight hours"), y, layers)


def expected_reports(
    fleet: FleetAges, of_type: OfType, started_by: Callable[[Floats], Floats], ages: Floats
) -> Floats:
    """How many of a type's reports should have started by each age. Few aircraft reach the last."""

    def reported(by: float) -> Floats:
        return fleet.reported(lambda age: started_by(np.minimum(age, by)), of_type.defects.delays)

    whole = reported(fleet.oldest)
    return np.array([np.sum(reported(age) / whole) for age in ages])
