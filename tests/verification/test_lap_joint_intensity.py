"""The compounded K of a riveted row, against exact solutions and against plane elasticity."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipe, ellipk

from pisa_hpc.kernels.lap_joint.given_cracks import stress_intensities
from pisa_hpc.kernels.lap_joint.row import Panel
from pisa_hpc.kernels.lap_joint.state import new_row
from tests.reference.cracked_row import stress_intensity as elastic
from tests.reference.fit_row_factors import fits

FAR = 1e5


def compounded(flaws, radius=2.0, pitch=20.0, edge=10.0, transfer=0.0, broken=()):
    flaws = np.array(flaws, float)
    for ligament in broken:
        flaws.ravel()[max(2 * ligament - 1, 0) : 2 * ligament + 1] = pitch + edge
    panel = Panel(len(flaws), radius, pitch, edge, transfer, 3.0, 1.0, 1.0, 1e-3)
    return stress_intensities(new_row(), panel, flaws, 1.0)


def errors(flaws, pitch=20.0, edge=10.0, broken=()):
    """At each tip of a finite panel, for no load transfer, 37% and all of it."""
    holes, width = len(flaws), 2 * edge + (len(flaws) - 1) * pitch
    centres = edge + pitch * np.arange(holes)
    tension, pressure = elastic(centres, 2.0, flaws, broken, width, nodes=14, order=8)
    found = []
    for transfer in (0.0, 0.37, 1.0):
        exact = (1 - transfer / 2) * tension + transfer * width / holes / 4.0 / 2 * pressure
        model = compounded(flaws, 2.0, pitch, edge, transfer, broken)
        found.append(model[exact != 0] / exact[exact != 0] - 1)
    return np.array(found)


def collinear_pair(inner, outer):
    """K at the inner and outer tips of cracks on ±(inner, outer), for unit stress (Willmore)."""
    m = 1 - (inner / outer) ** 2
    zero, root = outer**2 * ellipe(m) / ellipk(m), np.sqrt(outer**2 - inner**2)
    return (
        np.array([(zero - inner**2) / inner**0.5, (outer**2 - zero) / outer**0.5])
        / root
        * np.pi**0.5
    )


class TestTheReferenceItself:
    def test_a_short_crack_is_an_edge_crack_in_the_holes_stress(self):
        k = elastic([0.0], 1.0, [[1e-5, 1e-5]], nodes=60)[:, 0, 1] / np.sqrt(np.pi * 1e-5)
        assert k == pytest.approx([3 * 1.1215, 1.1215], rel=1e-3)

    def test_two_collinear_cracks(self):
        k = elastic([-1.25, 1.25], 0.02, [[0.98, 0.98]] * 2, nodes=60)[0, 1]
        assert k == pytest.approx(collinear_pair(0.25, 2.25), rel=5e-4)

    def test_a_central_crack_in_a_strip(self):
        k = elastic([50.0], 0.5, [[24.5, 24.5]], width=100.0, nodes=40)[0, 0, 0]
        assert k == pytest.approx(np.sqrt(np.pi * 25 / np.cos(np.pi / 4)), rel=3e-3)

    def test_an_edge_crack_through_a_hole(self):
        k = elastic([10.0], 0.5, [[0, 19.5]], broken=[0], width=100.0, nodes=40)[0, 0, 1]
        assert k == pytest.approx(1.660 * np.sqrt(np.pi * 30), rel=2e-3)


@pytest.mark.slow
def test_the_fitted_factors_are_nearly_those_of_least_squares():
    for _, (_, in_use), (_, fitted) in fits():
        rms_in_use, rms_fitted = (np.sqrt(np.mean(errors**2)) for errors in (in_use, fitted))
        assert rms_fitted <= rms_in_use < rms_fitted + 0.01 < 0.02


@pytest.mark.parametrize("size", [0.1, 0.3, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0])
@pytest.mark.parametrize("cracks", [1, 2])
def test_bowies_cracks(size, cracks):
    flaws = [[size * (cracks - 1), size]]
    k = compounded(flaws, radius=1.0, edge=FAR)[0, 1]
    assert k == pytest.approx(elastic([0.0], 1.0, flaws, nodes=60)[0, 0, 1], rel=0.012)
    # Grandt's fits to Bowie's own table, which is some percent high for one short crack.
    a, b, c = [(0.6762, 0.8734, 0.3246), (0.9439, 0.6865, 0.2772)][cracks - 1]
    assert k == pytest.approx((a + b / (c + size)) * np.sqrt(np.pi * size), rel=0.04)


@pytest.mark.parametrize("size", [0.01, 0.1, 0.5, 2.0, 10.0])
@pytest.mark.parametrize("opposite", [0.0, 0.3, 1.0, 5.0, 30.0])
def test_unequal_cracks_at_a_loaded_hole(size, opposite):
    tension, pressure = elastic([0.0], 1.0, [[opposite, size]], nodes=80)[:, 0, 1]
    open_hole = compounded([[opposite, size]], radius=1.0, edge=FAR)[0, 1]
    loaded = compounded([[opposite, size]], radius=1.0, edge=FAR, transfer=1.0)[0, 1]
    assert open_hole == pytest.approx(tension, rel=0.02)
    assert (2 * loaded - open_hole) / FAR == pytest.approx(pressure, rel=0.02 if size < 3 else 0.06)


@pytest.mark.parametrize("filled", [0.1, 0.5, 0.8, 0.9, 0.98])
def test_two_equal_collinear_cracks(filled):
    k = compounded(np.full((2, 2), filled - 1e-6), radius=1e-6, pitch=2.0, edge=FAR)[1]
    assert k == pytest.approx(
        collinear_pair(1 - filled, 1 + filled), rel=0.002 if filled < 0.95 else 0.01
    )


@pytest.mark.parametrize("filled", [0.1, 0.3, 0.5, 0.8, 0.95])
def test_a_stretch_of_a_long_joint_is_the_periodic_row_at_every_hole(filled):
    panel = Panel(5, 1e-6, 2.0, 1.0, 0.0, 3.0, 1.0, 1.0, 1e-3, free_sides=False)
    k = stress_intensities(new_row(), panel, np.full((5, 2), filled - 1e-6), 1.0)
    assert k == pytest.approx(np.sqrt(2 * np.tan(np.pi * filled / 2)), rel=0.01)


def test_short_cracks_in_a_long_joint_feel_the_holes_as_in_the_middle_of_a_wide_panel():
    panel = Panel(3, 2.0, 10.0, 5.0, 0.37, 3.0, 1.0, 1.0, 1e-3, free_sides=False)
    k = stress_intensities(new_row(), panel, np.full((3, 2), 0.01), 1.0)
    wide = compounded(np.full((401, 2), 0.01), pitch=10.0, edge=5.0, transfer=0.37)
    assert k == pytest.approx(wide[200, 0], rel=0.015)


@pytest.mark.parametrize("filled", [0.1, 0.3, 0.5, 0.8, 0.95])
def test_the_periodic_row(filled):
    flaws, angle = np.full((101, 2), filled - 1e-6), np.pi * filled / 2
    pulled, pinned = (compounded(flaws, 1e-6, 2.0, 1.0, transfer)[50, 0] for transfer in (0.0, 1.0))
    assert pulled == pytest.approx(np.sqrt(2 * np.tan(angle)), rel=0.005)
    wedges = 2.0 / np.sqrt(np.sin(2 * angle))
    assert pinned == pytest.approx(
        (np.sqrt(2 * np.tan(angle)) + wedges) / 2, rel=0.03 if filled < 0.9 else 0.06
    )


@pytest.mark.parametrize(
    ("pitch", "edge", "within"), [(20.0, 10.0, 0.02), (12.0, 8.0, 0.04), (20.0, 6.0, 0.05)]
)
def test_short_cracks_in_a_panel(pitch, edge, within):
    assert np.abs(errors([[0.01, 0.01]] * 5, pitch, edge)).max() < within


def test_unequal_neighbours():
    sizes = np.exp(np.random.default_rng(0).uniform(np.log(0.02), np.log(6.5), (12, 7, 2)))
    found = np.array([errors(flaws) for flaws in sizes])
    assert np.sqrt(np.mean(found**2)) < 0.012
    assert np.abs(found).max() < 0.05


@pytest.mark.parametrize(
    ("flaws", "broken", "lead", "others"),
    [
        ([[0.5, 0.5]] * 3 + [[3, 1], [1, 0.1]] + [[0.5, 0.5]] * 4, [4], [6, 7], 0.02),
        (
            [[0.5, 0.5]] * 3 + [[8, 1], [1, 1], [1, 1], [1, 0.1]] + [[0.5, 0.5]] * 4,
            [4, 5, 6],
            [6, 7],
            0.075,
        ),
        ([[1, 3]] + [[0.5, 0.5]] * 8, [0], [0], 0.06),
        ([[0.5, 0.5]] * 7 + [[4, 1], [1, 1]], [8, 9], [-1], 0.5),
    ],
)
def test_linked_cracks(flaws, broken, lead, others):
    found = np.abs(errors(flaws, broken=broken))
    assert found[:, lead].max() < 0.04
    assert found.max() < others


@given(
    st.lists(st.tuples(st.floats(1e-4, 7.0), st.floats(1e-4, 7.0)), min_size=1, max_size=12),
    st.floats(0, 1),
    st.sets(st.integers(0, 12), max_size=3),
)
def test_a_mirrored_row_has_mirrored_intensities(flaws, transfer, broken):
    holes = len(flaws)
    broken = sorted(j for j in broken if j <= holes)[:holes]
    k = compounded(flaws, transfer=transfer, broken=broken)
    mirrored = compounded(np.flip(flaws), transfer=transfer, broken=[holes - j for j in broken])
    assert np.count_nonzero(k > 0) == 2 * holes - sum(1 if j in (0, holes) else 2 for j in broken)
    assert np.flip(mirrored) == pytest.approx(k, rel=1e-9)
