"""Small lap-joint cases, and ways to run them."""

import copy

import numpy as np

from pisa_hpc.case.load import build_case, set_key
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.kernels.site_mixture import draw
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.solve import solve

PANEL = {
    "case": {"analysis": "lap-joint", "units": "si", "samples": 1000},
    "geometry": {
        "holes": 5,
        "hole_diameter": 4.0,
        "pitch": 20.0,
        "edge_distance": 10.0,
        "load_transfer": 0.37,
    },
    "material": {
        "c": {"dist": "lognormal", "median": 7e-8, "ln_sd": 0.069},
        "m": 3.0781,
        "toughness": {"dist": "lognormal", "mean": 71.3, "sd": 11.8},
        "yield_strength": 345,
    },
    "crack": {"initial_size": {"dist": "lognormal", "median": 0.0013, "log10_sd": 0.28456}},
    "loading": {"max_stress": 120, "stress_ratio": 0.1},
}
FIXED = {"material.c": 7e-8, "material.toughness": 70, "crack.initial_size": 0.0013}
EDDY_CURRENT = {"model": "lognormal", "a50": 1.27, "ln_sd": 0.5}
LONG_JOINT = {
    "holes": 5,
    "hole_diameter": 4.0,
    "pitch": 20.0,
    "sides": "continuous",
    "load_transfer": 0.37,
}


def case(changes=()):
    data = copy.deepcopy(PANEL)
    for key, value in dict(changes).items():
        set_key(data, key, copy.deepcopy(value))
    return build_case(data)


def run(changes=()):
    return solve(case(changes), Engine())


def histories(built, count, ages=(), seed=1):
    """The records of the first panels, and their flaws at `ages`."""
    joint = joint_of(built, built.inspection, built.last_inspection)
    shared, sites, _ = draw(joint.space.standard(), seed, 0, count)
    outputs = lives.Outputs(built.crack.detectable_size, np.array(ages, float))
    return joint.simulate(shared, sites, seed, 0, outputs)
