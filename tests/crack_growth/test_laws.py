import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.kernels.crack_growth.laws import UNSTABLE
from pisa_hpc.materials.growth_library import library
from tests.crack_growth.cases import PARIS, SHEET, case, rates
from tests.reference.crack_growth import sheet_rate

KSI_ROOT_INCH = 6.894757 * np.sqrt(0.0254)
FITS = [
    (name, law) for name, fits in library()["material"].items() for law in fits if law != "strength"
]


def test_paris_ignores_compression_unless_told_otherwise():
    assert rates(PARIS, [10, 10, 10, -1], [0, 4, -5, -6]) == pytest.approx(
        [2e-6, 2e-9 * 6**3, 2e-6, 0]
    )
    assert rates(PARIS | {"gamma_negative": 1}, 10, -5) == pytest.approx(2e-9 * 15**3)


def test_nothing_grows_below_the_threshold():
    assert rates(PARIS | {"threshold": 3}, [2.9, 3.1], 0) == pytest.approx([0, 2e-9 * 3.1**3])


def test_walker():
    expected = 2e-9 * (6 / (1 - 0.4) ** (1 - 0.6)) ** 3
    assert rates(PARIS | {"law": "walker", "gamma": 0.6}, 10, 4) == pytest.approx(expected)


def test_forman():
    forman = PARIS | {"law": "forman", "kf": 50}
    assert rates(forman, [10, 51], 4) == pytest.approx([2e-9 * 6**3 / (0.6 * 50 - 6), UNSTABLE])


@given(st.floats(0.5, 74), st.floats(-4, 0.98), st.floats(1e-4, 1))
def test_nasgro_follows_the_reference(high, ratio, size):
    expected = sheet_rate(high, ratio * high, size)
    assert rates(SHEET, high, ratio * high, size) == pytest.approx(expected, rel=1e-9, abs=0)


def test_nasgro_thresholds_hold_at_their_own_stress_ratios():
    long = {"size": 1e9}
    assert list(rates(SHEET | {"threshold": 2}, [1.999, 2.001], 0, **long) > 0) == [False, True]
    nearly_one = SHEET | {"q": 0}
    assert list(rates(nearly_one, 1e4, [1e4 - 1.21, 1e4 - 1.23], **long) > 0) == [False, True]


def test_nasgro_is_near_the_spline_through_the_same_tests():
    """DOT/FAA/AR-05/15, Table 2(a), 2024-T3 at R = 0, as the tests of DAMOCLES quote it."""
    ratios = rates(SHEET, [8.5678, 14.4607, 28.4466], 0) / [3.2e-6, 1.0e-5, 1.0e-4]
    assert np.all(abs(np.log(ratios)) < np.log(1.7))


def test_walker_and_nasgro_agree_on_the_harm_of_compression():
    walker, nasgro = (rates(fit, 15, [0, -15]) for fit in (SHEET | {"law": "walker"}, SHEET))
    assert walker[1] / walker[0] == pytest.approx(nasgro[1] / nasgro[0], rel=0.02)


@given(st.floats(3, 80), st.floats(-1, 0.9))
def test_a_table_of_walkers_law_is_walkers_law(delta_k, ratio):
    """Between the curves, beyond them and past their last points."""
    gammas = {"gamma": 0.6, "gamma_negative": 0.6}
    rows = [(k, 2e-9 * (k / (1 - r) ** 0.4) ** 3, r) for r in (0.5, -0.3, 0.1) for k in (1, 7, 30)]
    curve = dict(zip(("delta_k", "rate", "stress_ratio"), zip(*rows, strict=True), strict=True))
    high = delta_k / (1 - ratio)
    tabular = rates(
        {"law": "tabular", "curve": curve, "toughness": 60} | gammas, high, ratio * high
    )
    assert tabular == pytest.approx(
        rates(PARIS | {"law": "walker"} | gammas, high, ratio * high), rel=1e-9
    )


def test_a_table_is_log_log_and_starts_at_its_first_point():
    curve = {"delta_k": [2, 8, 32], "rate": [1e-8, 1e-6, 1e-5]}
    table = {"law": "tabular", "curve": curve, "toughness": 60}
    assert rates(table, [1.9, 4, 16], 0) == pytest.approx([0, 1e-7, 10**-5.5], rel=1e-9, abs=0)


@pytest.mark.parametrize(("name", "law"), FITS)
def test_library_laws_are_the_same_in_both_systems_of_units(name, law):
    material, highs = {"name": name, "law": law}, np.array([4.0, 20.0])
    us = rates(material | {"toughness": "50 ksi√in"}, highs, 0.1 * highs, 0.01)
    highs *= KSI_ROOT_INCH
    si = rates(material | {"toughness": "50 ksi√in"}, highs, 0.1 * highs, 0.254, "si")
    assert si == pytest.approx(25.4 * us, rel=1e-5, abs=0)
    assert 1e-5 < us[1] < 1e-3


def published(shared, name):
    lines = (shared / "data" / name).read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def listed(row, law, units="us"):
    alloy = row["material"].split()[0]
    name = next(name for name, fit in FITS if name.split()[0] == alloy and fit == law)
    return case(material={"name": name, "law": law, "toughness": 1}, units=units).material


def test_the_library_matches_its_sources(shared):
    for row in published(shared, "nasgro_constants_faa_ar0515.csv"):
        fit = listed(row, "nasgro")
        strength = library()["material"][fit.name]["strength"]
        ours = [fit.c.nominal, fit.m, fit.p, fit.q, fit.dk1, fit.cth, fit.cth_negative, fit.alpha]
        ours += [fit.smax_over_flow, *(strength[key] for key in ("toughness", "thickness"))]
        theirs = [float(row[key]) for key in list(row)[1:-1] if key != "KIc"]
        assert [*ours, fit.yield_strength.nominal] == pytest.approx(theirs, rel=1e-12, abs=0)
    for row in published(shared, "walker_constants_faa_ar0515.csv"):
        fit = listed(row, "walker")
        theirs = [float(cell or 0) for cell in list(row.values())[1:]]
        assert [fit.c.nominal, fit.m, fit.gamma, fit.gamma_negative or 0] == pytest.approx(
            theirs, rel=1e-12, abs=0
        )
    for row in published(shared, "forman_constants_schwarmann.csv"):
        fit = listed(row, "forman", "si")
        theirs = [float(cell) for cell in list(row.values())[1:]]
        assert [fit.c.nominal / 1000, fit.m, fit.kf] == pytest.approx(theirs, rel=1e-12, abs=0)


def test_toughness_scatter_from_the_handbook():
    material = {"name": "7075-T651 plate", "toughness_from": "7075-T651 plate L-T"}
    toughness = case(material=material, units="si").material.toughness
    assert (toughness.mean, toughness.sd) == pytest.approx(
        (26 * KSI_ROOT_INCH, 26 * 0.076 * KSI_ROOT_INCH)
    )
