"""Warnings for a crack that grows out of the range of a formula before its part fails."""

from collections.abc import Iterator

import numpy as np

from pisa_hpc.case.units import LENGTH, STRESS_INTENSITY
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.geometries import AtHole, CornerCrackAtHole, EdgeCrack, SurfaceCrack
from pisa_hpc.crack_growth.prepare import GrowthSetup
from pisa_hpc.crack_growth.trace import Trace, trace_median
from pisa_hpc.kernels.crack_growth.history import STRESS_SCALE

#: The cycle-by-cycle engine follows the median crack through at most this many rows of cycles.
_MOST_ROWS = 1e7


def validity_warnings(case: GrowthCase, setup: GrowthSetup, peak: float) -> list[str]:
    """Follow the median part until it fails at `peak`, a stress before the stress scale."""
    has_range = isinstance(case.geometry, AtHole | SurfaceCrack | EdgeCrack)
    if not (has_range or setup.model.law.threshold):
        return []
    sequence, horizon = setup.model.sequence, 1e15
    if sequence.cycles.size:
        horizon = _MOST_ROWS * sequence.elapsed[-1] / sequence.cycles.size
    stress = peak * setup.nominal[STRESS_SCALE]
    trace = trace_median(setup, stress, case.crack.critical_size, horizon)
    if (
        setup.model.law.threshold
        and not trace.failure
        and np.ptp(trace.size) < 1e-6 * trace.size[0]
    ):
        return [
            "The median flaw is below the law's threshold and does not grow. Real short cracks can "
            "grow below a long crack's threshold, so the risk may be understated."
        ]
    return trace_warnings(case, trace, stress)


def trace_warnings(case: GrowthCase, trace: Trace, stress: float) -> list[str]:
    return [
        *_part_through(case, trace),
        *_near_edge(case, trace),
        *_bent_ligament(case, trace, stress),
        *_law_table(case, trace, stress),
    ]


def _part_through(case: GrowthCase, trace: Trace) -> Iterator[str]:
    geometry, inside = case.geometry, trace.depth > 0
    if not isinstance(geometry, SurfaceCrack | CornerCrackAtHole) or not inside.any():
        return
    size, depth = trace.size[inside], trace.depth[inside]
    valid = geometry.range
    radius = geometry.hole_diameter.nominal / 2 if isinstance(geometry, AtHole) else 0.0
    reach = (radius + size.max()) / (radius + geometry.ligament())
    left = []
    if (aspect := (depth / size).max()) > (most := valid.aspect_ratio[1]):
        left.append(f"a/c reaches {aspect:.2g}, past {most:g}")
    if (share := depth.max() / geometry.thickness.nominal) > (most := valid.depth_over_thickness):
        left.append(f"a/t reaches {share:.2g}, past {most:g}")
    if reach > (most := valid.tip_over_edge_distance):
        left.append(f"its tip is {reach:.0%} of the way to the edge, past {most:.0%}")
    if left:
        yield f"The median crack leaves the Newman-Raju equations' range: {'; '.join(left)}."


def _near_edge(case: GrowthCase, trace: Trace) -> Iterator[str]:
    geometry = case.geometry
    if geometry is None:
        return
    if (share := trace.size[-1] / geometry.ligament()) > (
        most := geometry.range.size_over_ligament
    ):
        yield (
            f"The median crack crosses {share:.0%} of the ligament before the part fails; K is "
            f"verified up to {most:.0%}. A broken ligament counts as failure, though the rest may "
            "hold."
        )


def _bent_ligament(case: GrowthCase, trace: Trace, stress: float) -> Iterator[str]:
    """An edge crack's K is that of ends free to rotate, but its net section has no bending.

    The ligament b = W - c bears the force S W at c/2 from its middle. It is fully plastic where
    (force / Y b)² + moment / (Y b²/4) = 1, which is where S W = Y (√(b² + c²) - c).
    """
    geometry, strength = case.geometry, case.material.yield_strength
    if not (isinstance(geometry, EdgeCrack) and strength and case.crack.net_section_yield):
        return
    share = min(stress / strength.nominal, 1.0)
    size = geometry.width.nominal * (1 + share - np.sqrt(2 * share * (1 + share)))
    if trace.size[-1] > 1.02 * size > 0:
        yield (
            "Net-section yield leaves out bending. If the plate's ends are free to rotate, the "
            f"median part's ligament yields at a crack of {size:.3g} {LENGTH.unit(case.case.units)}"
            f", not {trace.size[-1]:.3g}, and the risk is understated: set crack.critical_size to "
            "that."
        )


def _law_table(case: GrowthCase, trace: Trace, stress: float) -> Iterator[str]:
    if not case.material.curve:
        return
    highest = max(ranges[-1] / (1 - r) for r, (ranges, _) in case.material.curve.curves().items())
    past = stress * trace.k_per_stress > highest
    if past.any():
        unit = STRESS_INTENSITY.unit(case.case.units)
        yield (
            f"The median crack's K passes the end of material.curve, {highest:.3g} {unit}, after "
            f"{trace.flights[np.argmax(past)]:,.0f} flights. From there the last slope is extended."
        )
