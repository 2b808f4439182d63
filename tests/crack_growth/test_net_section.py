"""The net section of every geometry, against its load over the area that is left."""

import numpy as np
import pytest
from scipy.optimize import brentq

from pisa_hpc.case.distributions import constant
from pisa_hpc.crack_growth.prepare import case_inputs, nominal_inputs, pack_geometry
from pisa_hpc.crack_growth.validity import validity_warnings
from pisa_hpc.kernels.crack_growth.geometry import tabulate
from tests.crack_growth.cases import PARIS, case, growth_setup

WIDTH, THICKNESS, DIAMETER, SIZE, DEPTH = 4.0, 0.25, 0.5, 0.3, 0.2
THROUGH, QUARTER_ELLIPSE, BORE = SIZE * THICKNESS, np.pi * SIZE * DEPTH / 4, DIAMETER * THICKNESS
PLATE, HOLE, THICK = {"width": WIDTH}, {"hole_diameter": DIAMETER}, {"thickness": THICKNESS}
PINNED = HOLE | {"cracks": 2, "bearing_ratio": 2}
YIELDING = PARIS | {"yield_strength": 47.0}


@pytest.mark.parametrize(
    ("model", "keys", "depth", "lost_area"),
    [
        ("centre-crack", {}, 0.0, 2 * THROUGH),
        ("edge-crack", {}, 0.0, THROUGH),
        ("surface-crack", THICK, DEPTH, 2 * QUARTER_ELLIPSE),
        ("surface-crack", THICK, 0.0, 2 * THROUGH),
        ("through-crack-at-hole", HOLE, 0.0, BORE + THROUGH),
        (
            "through-crack-at-hole",
            PINNED,
            0.0,
            BORE + 2 * THROUGH,
        ),
        ("corner-crack-at-hole", HOLE | THICK, DEPTH, BORE + QUARTER_ELLIPSE),
        ("corner-crack-at-hole", HOLE | THICK | {"cracks": 2}, DEPTH, BORE + 2 * QUARTER_ELLIPSE),
    ],
)
def test_the_net_stress_is_the_load_over_the_area_left(model, keys, depth, lost_area):
    built = case({"model": model} | PLATE | keys, YIELDING)
    inputs = nominal_inputs(case_inputs(built, constant(1.0)))
    net = tabulate(pack_geometry(built), inputs, np.array([SIZE]), np.array([depth]))[2, 0]
    load = WIDTH * THICKNESS + keys.get("bearing_ratio", 0) * BORE
    assert net == pytest.approx(load / (WIDTH * THICKNESS - lost_area))


def edge_warnings(toughness, **crack):
    material = YIELDING | {"toughness": toughness}
    sections = {"geometry": {"model": "edge-crack", "width": 1.0}, "material": material} | crack
    return validity_warnings(case(**sections), growth_setup(**sections), 15.0)


def test_an_edge_crack_whose_ligament_would_first_yield_in_bending_is_warned_of():
    def plastic_share(size):
        """Of the ligament, under the force and its moment about the ligament's middle."""
        ligament, force = 1 - size, 15.0
        return (force / 47 / ligament) ** 2 + force * size / 2 / (47 * ligament**2 / 4)

    (warning,) = edge_warnings(150.0)
    assert f"{brentq(lambda size: plastic_share(size) - 1, 0.1, 0.9):.3f} in" in warning


@pytest.mark.parametrize(
    ("toughness", "crack"),
    [(25.0, {}), (150.0, {"critical_size": 0.402}), (60.0, {"net_section_yield": False})],
)
def test_an_edge_crack_that_fails_before_that_is_not(toughness, crack):
    assert edge_warnings(toughness, **crack) == []
