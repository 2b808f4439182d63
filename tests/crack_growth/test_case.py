import re

import pytest

from pisa_hpc.case.load import Source
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.validity import validity_warnings
from pisa_hpc.errors import InputError
from tests.crack_growth.cases import (
    CORNER,
    HOLE,
    PARIS,
    SCATTER,
    SHEET,
    SURFACE,
    case,
    growth_setup,
)

K_TABLE = {"model": "table", "crack_size": [0, 0.1, 0.5], "k_over_stress": [0, 0.6, 1.4]}
PROF = {"growth": {"flights": [0, 1e4], "crack_size": [0, 0.5]}, "material": {"toughness": 30}}


def tabular(**curve):
    curve = {"delta_k": [2, 10], "rate": [1e-8, 1e-5]} | curve
    return {"law": "tabular", "toughness": 60, "curve": curve}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"material": PARIS | {"c": -1e-9}}, "material.c: should be greater than 0"),
        ({"material": PARIS | {"m": float("nan")}}, "material.m"),
        ({"material": PARIS | {"law": "walker"}}, "material.gamma: is required by the walker law"),
        ({"material": PARIS | {"kf": 50}}, "material.kf: is not a key of the paris law"),
        ({"material": PARIS | {"toughness": 34800}}, "psi√in"),
        ({"material": PARIS | {"c": SCATTER, "rate_factor": SCATTER}}, "random, not both"),
        ({"material": {"toughness": 30}}, "material.law: is required"),
        ({"material": {"name": "2024-T3"}}, "did you mean '2024-T3 sheet'"),
        ({"material": {"name": "7075-T7351"}}, "material.toughness: is required"),
        ({"material": SHEET | {"law": "paris"}}, "has only these: nasgro, walker, forman"),
        ({"material": SHEET | {"threshold": 2, "dk1": 1}}, "not both"),
        ({"material": tabular(rate=[1e-5, 1e-8])}, "rate should rise along a curve, but row 2"),
        ({"material": tabular(stress_ratio=[0, 1])}, "less than 1"),
        ({"material": tabular(stress_ratio=[0, 0.5])}, "at least 2 rows"),
        ({"geometry": None}, "geometry: is required"),
        ({"geometry": {"model": "center-crack"}}, "did you mean 'centre-crack'"),
        (
            {"geometry": {"model": "centre-crack", "width": 0.02}},
            "initial_size: 0.01 in does not fit",
        ),
        ({"geometry": HOLE | {"hole_offset": 2.0}}, "at most half the width"),
        ({"geometry": HOLE | {"hole_diameter": 1.0}}, "the hole cuts the edge"),
        ({"geometry": HOLE | {"width": None}}, "hole_offset: needs the plate's `width`"),
        ({"geometry": HOLE, "critical_size": 0.6}, "critical_size: 0.6 in does not fit"),
        ({"geometry": K_TABLE | {"beta": [1, 1, 1]}}, "either `k_over_stress` or `beta`"),
        ({"geometry": K_TABLE | {"crack_size": [0, 0.5, 0.1]}}, "crack_size should not fall"),
        ({"critical_size": 0.005}, "should be below critical_size"),
        ({"aspect_ratio": 1}, "is for a surface or corner crack"),
        ({"growth": {"retardation": "willenborg"}}, "yield_strength: is required"),
        ({"growth": {"retardation": "willenborg", "engine": "ode"}}, "cycle-by-cycle engine"),
        ({"growth": {"shutoff_ratio": 2}}, "needs retardation"),
        ({"growth": {"engine": "table"}}, "needs a growth table"),
        ({"growth": PROF["growth"]}, "a growth law or a growth table, not both"),
        (PROF | {"geometry": CORNER}, "needs a through crack"),
        (PROF | {"geometry": HOLE | {"width": SCATTER | {"median": 3}}}, "cannot be random"),
    ],
)
def test_nonsense_is_refused(sections, message):
    with pytest.raises(InputError, match=re.escape(message)):
        case(**sections)


def test_a_growth_table_must_be_told_how_stress_changes_it():
    with pytest.raises(InputError, match="stress_exponent: is required"):
        growth_setup(None, SCATTER, **PROF)


@pytest.mark.parametrize(
    "sections",
    [
        {"material": SHEET | {"threshold": 2}, "geometry": CORNER, "units": "si"},
        {"material": {"name": "7075-T7351", "toughness_from": "7075-T7351 plate L-T"}},
        {"material": tabular()},
        PROF | {"geometry": K_TABLE},
    ],
)
def test_a_case_survives_its_own_dump(sections):
    built = case(**sections)
    assert Source(built.dump()).validate(GrowthCase) == built


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"material": SHEET}, "not checked against the report"),
        ({"material": SHEET, "geometry": HOLE | {"thickness": 0.5}}, "A thicker part"),
        ({"material": PARIS | {"c": 1e-10}, "units": "si"}, "should be for mm/cycle"),
        ({"geometry": CORNER, "aspect_ratio": 0.1}, "range, 0.2 to 2"),
        ({"geometry": CORNER | {"thickness": 0.5}}, "0.1 times the thickness"),
        ({"geometry": HOLE | {"hole_diameter": 0.7}}, "verified up to 50%"),
        ({"geometry": HOLE | {"hole_offset": {"dist": "normal", "mean": 0.5, "sd": 0.1}}}, "cut"),
        ({"initial_size": 1.63}, "1.63 mil"),
        ({"geometry": K_TABLE}, "geometry table ends at 0.5 in"),
        ({"geometry": K_TABLE, "units": "si"}, "Is k_over_stress in √m"),
        (PROF, "growth table ends at 0.5 in"),
    ],
)
def test_doubtful_inputs_are_warned_of(sections, message):
    assert any(message in warning for warning in case(**sections).warnings())


@pytest.mark.parametrize(
    "sections",
    [
        {},
        {"geometry": HOLE, "material": PARIS | {"yield_strength": 47.0}},
        {"geometry": CORNER, "net_section_yield": False},
        PROF | {"geometry": K_TABLE, "critical_size": 0.5},
    ],
)
def test_sound_inputs_bring_no_warning(sections):
    assert case(**sections).warnings() == []


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"geometry": SURFACE}, "a/t reaches 1"),
        ({"geometry": HOLE}, "of the ligament"),
        ({"material": tabular()}, "passes the end of material.curve"),
    ],
)
def test_a_crack_that_grows_out_of_range_is_warned_of(sections, message):
    (warning,) = validity_warnings(case(**sections), growth_setup(**sections), 15.0)
    assert message in warning
    assert not validity_warnings(
        case(**sections, critical_size=0.05), growth_setup(**sections), 15.0
    )


def test_a_median_crack_that_never_grows_is_warned_of():
    sections = {"material": PARIS | {"threshold": 4.0}}
    (warning,) = validity_warnings(case(**sections), growth_setup(**sections), 15.0)
    assert "does not grow" in warning
