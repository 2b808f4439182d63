"""From a case to the fastest growth engine that is valid for it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pisa_hpc.case.distributions import Distribution, constant
from pisa_hpc.crack_growth import curves
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.geometries import AtHole, ConstantBeta, TableGeometry
from pisa_hpc.crack_growth.spectrum import NO_RATE, NO_SEQUENCE, mean_rate, sequence
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.crack_growth import geometry as shapes
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.engines import GrowthModel
from pisa_hpc.kernels.crack_growth.geometries.common import Geometry
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.spectrum import Spectrum
from pisa_hpc.materials.growth_law import pack_law
from pisa_hpc.statistics.finite import finite_arithmetic

_DIMENSION_SLOTS = {
    "width": slots.WIDTH,
    "thickness": slots.THICKNESS,
    "hole_diameter": slots.HOLE_DIAMETER,
    "hole_offset": slots.HOLE_OFFSET,
}
_ABSENT = {
    slots.ASPECT_RATIO: 1.0,
    slots.YIELD_STRENGTH: math.inf,
    slots.WIDTH: math.inf,
    slots.THICKNESS: math.inf,
}

#: By slot of a part's inputs: the key in the case, and its value.
Inputs = dict[int, tuple[str, Distribution]]


@dataclass(frozen=True)
class GrowthSetup:
    """An engine, and all that it needs."""

    engine: str
    #: Why this engine, as a clause that follows "because".
    reason: str
    #: The inputs that vary between parts, and the median of every input.
    random: Inputs
    nominal: Floats
    model: GrowthModel
    #: One history that serves every part, entered at its initial size. A flight of the part is
    #: RATE_FACTOR × `model.rate_unit` × STRESS_SCALE ^ `stress_exponent` flights of this history.
    master: Floats | None = None
    stress_exponent: float = 0.0


@finite_arithmetic("the crack growth rate, from material and loading,")
def prepare_growth(
    case: GrowthCase,
    spectrum: Spectrum | None,
    stress_scale: Distribution | None = None,
    stress_varies: bool = False,
) -> GrowthSetup:
    """Choose and prepare the engine. A growth table needs no spectrum. `stress_varies` is for parts
    whose stresses differ though `stress_scale` is fixed."""
    given = case_inputs(case, stress_scale or constant(1.0))
    random = {slot: entry for slot, entry in given.items() if entry[1].is_random}
    if stress_varies:
        random[slots.STRESS_SCALE] = given[slots.STRESS_SCALE]
    nominal = nominal_inputs(given)
    model = GrowthModel(
        geometry=pack_geometry(case),
        law=pack_law(case.material, case.case.units),
        rate_unit=_rate_unit(case),
        rate=NO_RATE,
        grid=curves.NO_GRID,
        sequence=NO_SEQUENCE,
    )
    if case.growth.flights:
        return _table_setup(
            case, GrowthSetup("table", "a growth table is given", random, nominal, model)
        )
    if spectrum is None or not (spectrum.max_stress[spectrum.count > 0] > 0).any():
        raise InputError("loading: a growth law needs cycles, and some of them in tension")
    retards = case.growth.retardation != "none" and spectrum.count.size > 1
    if retards or case.growth.engine == "cycle-by-cycle":
        reason = "retardation depends on the order of loads" if retards else "the case asks for it"
        model = model._replace(sequence=sequence(spectrum, case.growth, model.geometry.k_length))
        return GrowthSetup("cycle-by-cycle", reason, random, nominal, model)
    model = model._replace(rate=mean_rate(model.law, spectrum))
    setup = GrowthSetup("ode", "the case asks for it", random, nominal, model)
    return setup if case.growth.engine == "ode" else _fastest_averaged(case, setup)


def _fastest_averaged(case: GrowthCase, setup: GrowthSetup) -> GrowthSetup:
    model, nominal = setup.model, setup.nominal
    obstacle = _no_shared_geometry(setup)
    if not obstacle:
        model = model._replace(grid=curves.fixed_grid(model.geometry, model.rate, nominal))
        obstacle = _no_shared_rate(setup)
    if not obstacle:
        scaled = slots.STRESS_SCALE in setup.random
        scale = 1.0 if scaled else nominal[slots.STRESS_SCALE]
        master = curves.master_curve(model.geometry, model.rate, nominal, scale)
        if master is not None:
            reason = "every part follows one curve, from its own size at its own pace"
            exponent = model.rate.n if scaled else 0.0
            return GrowthSetup(
                "master-curve", reason, setup.random, nominal, model, master, exponent
            )
        obstacle = "some cracks stop after growing"
    if case.growth.engine == "master-curve":
        raise InputError(f"growth.engine: no master curve exists, because {obstacle}")
    return replace(setup, reason=obstacle, model=model)


def _no_shared_geometry(setup: GrowthSetup) -> str | None:
    if setup.model.geometry.part_through:
        return "a part-through crack's depth and length grow separately"
    for slot in (slots.WIDTH, slots.HOLE_DIAMETER, slots.HOLE_OFFSET):
        if slot in setup.random:
            return f"{setup.random[slot][0]} is random"
    return None


def _no_shared_rate(setup: GrowthSetup) -> str | None:
    rate = setup.model.rate
    if slots.TOUGHNESS in setup.random and rate.q > 0 and not rate.instability:
        return "the growth rate depends on the toughness, which is random"
    if slots.STRESS_SCALE in setup.random and (rate.onset > 0 or rate.q > 0):
        return "the stress is random, and the growth rate is not a power of it"
    return None


def _table_setup(case: GrowthCase, setup: GrowthSetup) -> GrowthSetup:
    growth = case.growth
    scaled = slots.STRESS_SCALE in setup.random or setup.nominal[slots.STRESS_SCALE] != 1
    if scaled and growth.stress_exponent is None:
        raise InputError(
            "growth.stress_exponent: is required, to tell how the table's growth changes with "
            "loading.stress_scale or an airplane's severity (about 3 for aluminium; 0 to leave "
            "it unchanged)"
        )
    flights, sizes = growth.flights or (), growth.crack_size or ()
    master = curves.table_curve(setup.model.geometry, setup.nominal, flights, sizes)
    return replace(setup, master=master, stress_exponent=growth.stress_exponent or 0.0)


def case_inputs(case: GrowthCase, stress_scale: Distribution) -> Inputs:
    """Every input that the case gives, in the order of the slots."""
    material, crack = case.material, case.crack
    random_c = material.c is not None and material.c.is_random
    rate = (
        ("material.c", material.c) if random_c else ("material.rate_factor", material.rate_factor)
    )
    named = {
        slots.INITIAL_SIZE: ("crack.initial_size", crack.initial_size),
        slots.ASPECT_RATIO: ("crack.aspect_ratio", crack.aspect_ratio),
        slots.TOUGHNESS: ("material.toughness", material.toughness),
        slots.RATE_FACTOR: rate,
        slots.STRESS_SCALE: ("loading.stress_scale", stress_scale),
        slots.YIELD_STRENGTH: ("material.yield_strength", material.yield_strength),
    }
    for name, dimension in (case.geometry.dimensions() if case.geometry else {}).items():
        named[_DIMENSION_SLOTS[name]] = (f"geometry.{name}", dimension)
    return {slot: (key, value) for slot, (key, value) in named.items() if value is not None}


def input_name(key: str) -> str:
    """What an input is called among the stored columns."""
    return key.rpartition(".")[2]


def nominal_inputs(given: Inputs) -> Floats:
    """The inputs of the median part."""
    values = _ABSENT | {slot: value.nominal for slot, (_, value) in given.items()}
    return np.array([values.get(slot, 0.0) for slot in range(slots.INPUT_COUNT)])


def _rate_unit(case: GrowthCase) -> float:
    """A random `c` takes the slot of the rate factor, while the law keeps its median."""
    c = case.material.c
    return case.material.rate_factor.nominal / c.nominal if c and c.is_random else 1.0


def pack_geometry(case: GrowthCase) -> Geometry:
    given = case.geometry
    if given is None:
        raise InputError("geometry: is required to grow a crack")
    packed = Geometry(
        kind=given.kind,
        part_through=given.part_through,
        beta=given.beta if isinstance(given, ConstantBeta) else 1.0,
        cracks=given.cracks if isinstance(given, AtHole) else 1,
        bearing_ratio=given.bearing_ratio if isinstance(given, AtHole) else 0.0,
        net_section=case.crack.net_section_yield,
        k_length=1e-3 if case.case.units == "si" else 1.0,
        largest=case.largest_size(),
        table=np.empty((2, 0)),
    )
    if isinstance(given, TableGeometry):
        table = np.array([given.crack_size, given.beta or given.k_over_stress])
        return packed._replace(kind=shapes.BETA_TABLE if given.beta else packed.kind, table=table)
    return packed
