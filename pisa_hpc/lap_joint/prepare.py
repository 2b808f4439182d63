"""From a validated case to the plain arrays of its kernels."""

from collections.abc import Sequence

import numpy as np

from pisa_hpc.inspection.schedule import Inspection, flatten
from pisa_hpc.kernels.lap_joint.inspection import Maintenance
from pisa_hpc.kernels.lap_joint.lives import Inputs
from pisa_hpc.kernels.lap_joint.row import Panel
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.correlation import copula_of
from pisa_hpc.lap_joint.tasks import Joint

_C_PER_CRACK = {"panel": False, "crack": True}
_RENEWS_THE_JOINT = {"crack": False, "joint": True}
_LENGTH_SCALE = {"si": 1e-3, "us": 1.0}


def panel_of(case: Case) -> Panel:
    geometry = case.geometry
    return Panel(
        holes=geometry.holes,
        radius=geometry.hole_diameter / 2,
        pitch=geometry.pitch,
        edge_distance=geometry.margin,
        load_transfer=geometry.share,
        paris_exponent=case.material.m,
        range_ratio=1.0 - max(case.loading.stress_ratio, 0.0),
        length_scale=_LENGTH_SCALE[case.case.units],
        tolerance=case.solver.tolerance,
        free_sides=geometry.free_sides,
    )


def joint_of(case: Case, inspections: Sequence[Inspection] = (), until: float = 0) -> Joint:
    """The case's panels under `inspections`, up to the age `until`."""
    material, flaw = case.material, case.crack.initial_size.packed()
    inputs = Inputs(
        flaw,
        material.c.packed(),
        material.toughness.packed(),
        material.yield_strength.packed(),
        case.loading.max_stress.packed(),
        c_per_crack=_C_PER_CRACK[material.c_per] and material.c.is_random,
    )
    schedule = flatten(inspections, until, flaw)
    persistences = np.array([method.persistence for method in inspections], float)
    maintenance = Maintenance(schedule, _RENEWS_THE_JOINT[case.repair.scope], persistences)
    return Joint(panel_of(case), inputs, maintenance, copula_of(case, inputs.c_per_crack))
