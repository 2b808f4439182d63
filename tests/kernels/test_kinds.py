"""Every kind that a case can name reaches formulas of its own, and no other kind gets any."""

import itertools
from typing import get_args

import numpy as np
import pytest

from pisa_hpc.case.distribution_kinds import KINDS as DISTRIBUTIONS
from pisa_hpc.case.distributions import constant
from pisa_hpc.crack_growth.geometries import AnyGeometry
from pisa_hpc.crack_growth.prepare import case_inputs, nominal_inputs, pack_geometry
from pisa_hpc.kernels import distributions, pod
from pisa_hpc.kernels.crack_growth import geometry_lanes as lanes
from pisa_hpc.kernels.crack_growth.geometry import (
    final_size_of,
    tabulate,
)
from pisa_hpc.kernels.crack_growth.laws import cycle_rates
from pisa_hpc.materials.growth import Material
from pisa_hpc.materials.growth_law import pack_law
from tests.crack_growth.cases import CORNER, HOLE, PARIS, SHEET, SURFACE, WIDE, case, rates

UNKNOWN = 99
GEOMETRIES = {
    "constant-beta": [WIDE],
    "table": [
        {"model": "table", "crack_size": [0, 1], "beta": [1.5, 2.5]},
        {"model": "table", "crack_size": [0, 1], "k_over_stress": [1.5, 2.5]},
    ],
    "centre-crack": [{"model": "centre-crack", "width": 3.0}],
    "edge-crack": [{"model": "edge-crack", "width": 3.0}],
    "through-crack-at-hole": [HOLE],
    "surface-crack": [SURFACE],
    "corner-crack-at-hole": [CORNER],
}
LAWS = {
    "paris": PARIS,
    "walker": PARIS | {"law": "walker", "gamma": 0.6},
    "forman": PARIS | {"law": "forman", "kf": 70.0},
    "nasgro": SHEET,
    "tabular": {
        "law": "tabular",
        "toughness": 60.0,
        "curve": {"delta_k": [2.0, 50.0], "rate": [1e-8, 1e-3]},
    },
}
PARAMETERS = {
    "constant": [2.0],
    "normal": [2.0, 0.5],
    "lognormal": [2.0, 0.5],
    "weibull": [2.0, 0.5, 0.3],
    "gumbel": [2.0, 0.5],
    "gev": [2.0, 0.5, 0.3],
    "uniform": [2.0, 5.0],
    "table": [2.0, 3.0, 5.0, 0.0, 0.9, 1.0],
}
PODS = dict.fromkeys(pod.KINDS[:4], (0.3, 0.5))
PODS |= {"exponential": [0.3], "step": [], "table": [0.0, 4.0, 0.0, 1.0]}


def assert_all_differ(values):
    assert np.isfinite(values).all()
    for one, other in itertools.combinations(values, 2):
        assert abs(one / other - 1) > 1e-4


def packed(geometry):
    built = case(geometry)
    return pack_geometry(built), nominal_inputs(case_inputs(built, constant(1.0)))


def test_every_geometry_has_its_own_k_and_a_ligament_and_net_section():
    models = {
        get_args(shape.model_fields["model"].annotation)[0] for shape in get_args(AnyGeometry)
    }
    assert models == set(GEOMETRIES)
    found = []
    for given in itertools.chain(*GEOMETRIES.values()):
        geometry, inputs = packed(given)
        depth = 0.04 * geometry.part_through
        k, at_depth, net = tabulate(geometry, inputs, np.array([0.05]), np.array([depth]))[:, 0]
        found.append(k)
        assert (at_depth > 0) == geometry.part_through
        assert (net > 1) == ("width" in given)
        room = min(0.99 * case(given).geometry.ligament(), geometry.largest)
        assert final_size_of(geometry, inputs) == pytest.approx(room)
    assert_all_differ(found)


@pytest.mark.parametrize("given", list(itertools.chain(*GEOMETRIES.values())))
def test_every_geometry_has_the_same_k_and_net_section_on_vector_lanes(given):
    geometry, inputs = packed(given)
    sizes, found = np.linspace(0.01, 0.08, 9), np.empty((3, 9))
    parts = np.empty((lanes.HOLE_NEAR_EDGE + 1, 9))
    for lane in range(9):
        lanes.load_part(geometry, inputs, parts, lane)
    for depths in (0.8 * sizes * geometry.part_through, 0 * sizes):
        lanes.fill_intensities(geometry, parts, sizes, depths, (found[0], found[1]), np.empty(27))
        lanes.fill_net_sections(geometry, parts, sizes, depths, found[2])
        np.testing.assert_allclose(found, tabulate(geometry, inputs, sizes, depths), rtol=1e-13)


def test_an_unknown_geometry_is_an_error():
    geometry, inputs = packed(CORNER)
    unknown = geometry._replace(kind=UNKNOWN)
    with pytest.raises(NotImplementedError, match="no K"):
        tabulate(unknown, inputs, np.array([0.05]), np.array([0.04]))
    with pytest.raises(NotImplementedError, match="no ligament"):
        final_size_of(unknown, inputs)


def test_every_law_has_its_own_rate():
    assert set(get_args(get_args(Material.model_fields["law"].annotation)[0])) == set(LAWS)
    assert_all_differ([rates(material, 20.0, 8.0)[0] for material in LAWS.values()])


def test_an_unknown_law_is_an_error():
    law = pack_law(case().material, "us")._replace(kind=UNKNOWN)
    with pytest.raises(NotImplementedError, match="no rate"):
        cycle_rates(law, np.array([20.0]), np.array([8.0]), 1.0, 60.0)


def test_every_distribution_has_its_own_values_by_every_route():
    assert {"constant", *DISTRIBUTIONS} == set(distributions.KINDS) == set(PARAMETERS)
    found = []
    for kind, parameters in PARAMETERS.items():
        dist, drawn = distributions.pack(kind, parameters), np.array([0.8413447460685429])
        value = distributions.values_at(dist, np.ones(1))
        below = distributions.probabilities(dist, value)[0]
        assert below == pytest.approx(1.0 if kind == "constant" else drawn)
        distributions.transform(dist, drawn)
        assert drawn == pytest.approx(value)
        found.append(value[0])
    assert_all_differ(found)


@pytest.mark.parametrize(
    "route", [distributions.values_at, distributions.probabilities, distributions.transform]
)
def test_an_unknown_distribution_is_an_error(route):
    dist = distributions.pack("uniform", [2.0, 5.0])
    dist[distributions.KIND] = UNKNOWN
    with pytest.raises(NotImplementedError, match="distribution"):
        route(dist, np.array([0.5]))


def test_every_pod_has_its_own_curve():
    assert set(PODS) == set(pod.KINDS)
    assert_all_differ(
        [pod.curve(pod.pack(*given), np.array([1.2]))[0][0] for given in PODS.items()]
    )


def test_an_unknown_pod_is_an_error():
    curve = pod.pack("table", PODS["table"])
    curve[pod.KIND] = UNKNOWN
    with pytest.raises(NotImplementedError, match="POD"):
        pod.curve(curve, np.array([1.2]))
