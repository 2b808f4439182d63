"""Small growth cases for tests."""

import numpy as np

from pisa_hpc.case.distributions import RandomFactor, constant
from pisa_hpc.case.load import Source
from pisa_hpc.case.model import Model
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.prepare import (
    case_inputs,
    nominal_inputs,
    pack_geometry,
    prepare_growth,
)
from pisa_hpc.kernels.crack_growth.engines import grow_histories
from pisa_hpc.kernels.crack_growth.geometry import tabulate
from pisa_hpc.kernels.crack_growth.laws import cycle_rates
from pisa_hpc.loads.spectrum import unmarked
from pisa_hpc.materials.growth_law import pack_law

PARIS = {"law": "paris", "c": 2e-9, "m": 3.0, "toughness": 60.0}
SHEET = {"name": "2024-T3 sheet"}
WIDE = {"model": "constant-beta"}
HOLE = {"model": "through-crack-at-hole", "width": 2.5, "hole_diameter": 0.1, "hole_offset": 0.5}
CORNER = HOLE | {"model": "corner-crack-at-hole", "thickness": 0.09}
SURFACE = {"model": "surface-crack", "width": 3.0, "thickness": 0.25}
SCATTER = {"dist": "lognormal", "median": 1.0, "ln_sd": 0.1}


class Scale(Model):
    value: RandomFactor


def case(geometry=WIDE, material=PARIS, units="us", growth=None, **crack):
    header = {"analysis": "damage-tolerance", "units": units, "samples": 1}
    data = {"case": header, "geometry": geometry, "material": material, "growth": growth or {}}
    return Source(data | {"crack": {"initial_size": 0.01} | crack}).validate(GrowthCase)


def cycles(*rows, flights=1.0):
    """A spectrum from rows of maximum, minimum and count."""
    return unmarked(*np.array(rows, float).T.copy(), flights)


def random_cycles(count, flights, seed=0):
    random = np.random.default_rng(seed)
    amplitude, mean = 1 + random.exponential(1.6, count), random.uniform(3, 8, count)
    return unmarked(mean + amplitude, mean - amplitude, np.ones(count), flights)


STEADY = cycles((15, 1.5, 50))


def growth_setup(spectrum=STEADY, scale=1.0, **sections):
    return prepare_growth(case(**sections), spectrum, Scale(value=scale).value)


def history(setup, horizon=np.inf, changes=None):
    """The history of the median part, with `changes` by slot, from the engine's kernel."""
    inputs = setup.nominal.copy()
    for slot, value in (changes or {}).items():
        inputs[slot] = value
    nodes, starts = grow_histories(setup.model, inputs[None], horizon)
    return nodes[:, : starts[1]]


def flights_to(nodes, size):
    return np.interp(size, nodes[1], nodes[0])


def betas(geometry, size, depth=0.0):
    """K / (S √(πc)) of a through crack; with a depth, K / (S √(πa)) at both tips."""
    built = case(geometry, initial_size=1e-6)
    inputs = nominal_inputs(case_inputs(built, constant(1.0)))
    rows = tabulate(pack_geometry(built), inputs, np.array([float(size)]), np.array([float(depth)]))
    return rows[:2, 0] / np.sqrt(np.pi * depth) if depth else rows[0, 0] / np.sqrt(np.pi * size)


def rates(material, highs, lows, size=1.0, units="us"):
    """The growth of each cycle, from its highest and lowest K."""
    built = case(material=material, units=units).material
    highs, lows = (np.array(k, float) for k in np.broadcast_arrays(np.atleast_1d(highs), lows))
    return cycle_rates(pack_law(built, units), highs, lows, size, built.toughness.nominal)
