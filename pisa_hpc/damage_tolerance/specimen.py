"""A case's geometry and loading, as those of the specimens of crack growth tests."""

from dataclasses import replace

import numpy as np

from pisa_hpc.case.load import Source
from pisa_hpc.case.model import BaseCase
from pisa_hpc.case.problems import Problem
from pisa_hpc.crack_growth.geometries import AtHole, CentreCrack, TableGeometry
from pisa_hpc.crack_growth.prepare import case_inputs, nominal_inputs, pack_geometry
from pisa_hpc.damage_tolerance.single_crack import read_single
from pisa_hpc.fit.growth_data import Specimen
from pisa_hpc.kernels.crack_growth.geometry import final_size_of, tabulate
from pisa_hpc.loads.loading import ConstantAmplitude

#: K depends on none of these, so the case need not have them.
_STAND_INS = {
    "material": {"law": "paris", "c": 1e-9, "m": 3.0, "toughness": 100.0},
    "crack": {"initial_size": "0.01 mm"},
    "growth": {},
}


def read_specimen(source: Source) -> Specimen:
    """Random dimensions and stress scales are taken at their medians."""
    case = read_single(replace(source, data=source.data | _STAND_INS))
    loading, shape = case.loading, case.geometry
    if not isinstance(loading, ConstantAmplitude):
        cause = 'should be "constant-amplitude", to fit a growth law to crack lengths'
        raise source.error([Problem(("loading", "kind"), cause)])
    if shape is None or shape.part_through:
        cause = "should be a through crack, since one length does not give a part-through crack's K"
        raise source.error([Problem(("geometry", "model"), cause)])
    geometry, inputs = pack_geometry(case), nominal_inputs(case_inputs(case, loading.stress_scale))
    sizes = 0.0, final_size_of(geometry, inputs)
    if isinstance(shape, TableGeometry):
        sizes = shape.crack_size[0], shape.crack_size[-1]
    size_is = "the crack's length as the case's geometry measures it"
    if isinstance(shape, CentreCrack):
        size_is = "half the length of the centre crack"
    elif isinstance(shape, AtHole):
        size_is = "the crack's length from the edge of the hole"
    return Specimen(
        case.case.units,
        loading.max_stress * loading.stress_scale.nominal,
        loading.stress_ratio,
        lambda lengths: tabulate(geometry, inputs, lengths, np.zeros_like(lengths))[0],
        sizes,
        size_is,
        BaseCase.warnings(case),
    )
