"""Errors come in one round and are all true; hints and warnings name the likely slip."""

from importlib.resources import files
from pathlib import Path

import pytest

from pisa_hpc import registry
from pisa_hpc.case.hints import nearest
from pisa_hpc.case.load import load_case
from pisa_hpc.errors import InputError

STARTERS = {
    name: files(f"pisa_hpc.{name.replace('-', '_')}") / "starter.toml" for name in registry.ANALYSES
}
SI_CASE = Path(__file__).parent / "faults/unit_spellings/case.toml"


def errors(path, *settings):
    with pytest.raises(InputError) as refusal:
        load_case(path, settings)
    first, *rest = str(refusal.value).splitlines()
    return rest or [first]


def test_a_refused_entry_does_not_make_its_list_too_short():

    (error,) = errors(STARTERS["safe-life"], "usage[0].one_g_stress=-1")
    assert "one_g_stress" in error


def test_errors_of_every_kind_come_together():
    settings = ["case.seed=true", "material.curve.file=none.csv", "loading.max_stress=-1"]
    found = errors(SI_CASE, *settings, "crack.sizes=1")
    assert len(found) == 4


def test_a_misspelt_key_does_not_hide_what_its_value_would_cause():
    typo, value = errors(SI_CASE, "crack.critcal_size=0.5")
    assert "did you mean 'critical_size'" in typo
    assert "should be below critical_size" in value


@pytest.mark.parametrize(
    ("word", "known", "hint"),
    [
        ("bending_ratio", ["bearing_ratio"], None),
        ("7050-T7451", ["7075-T7351", "7075-T651 plate"], None),
        ("7075-T6", ["7075-T651 plate"], None),
        ("min_stress", ["max_stress"], None),
        ("depth", ["depth_rate"], None),
        ("stress", ["stress_ratio"], None),
        ("hole_dia", ["hole_diameter", "hole_offset"], "hole_diameter"),
        ("a95", ["a50", "a90"], None),
        ("toughnes", ["toughness", "toughness_from"], "toughness"),
        ("stress_max", ["max_stress", "stress_ratio"], "max_stress"),
    ],
)
def test_a_hint_mends_a_slip_and_proposes_nothing_else(word, known, hint):
    assert nearest(word, known) == hint


def test_choices_ignore_letter_case():
    settings = ["case.units=si", "case.analysis=damage-tolerance", "geometry.model=centre-crack"]
    settings += ["loading.kind=constant-amplitude", "crack.initial_size.dist=lognormal"]
    settings += ["growth.engine=ode", 'material={name="2024-T3 sheet", law="walker"}']
    upper = [f"{key}={value.upper()}" for key, value in (s.split("=", 1) for s in settings[:-1])]
    upper.append('material={name="2024-t3 Sheet", law="Walker"}')
    assert load_case(SI_CASE, upper) == load_case(SI_CASE, settings)


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("geometry.thickness=0.063", '"0.063 in"'),
        ("geometry.width=4", '"4 in"'),
        ("material.yield_strength=47", '"47 ksi"'),
        ("material.toughness=790", '"790 MPa√mm"'),
        ("loading.max_stress=12", '"12 ksi"'),
        (
            "geometry={model='table', beta=[1, 2], crack_size=[0, 0.4]}",
            "If it is in inches, give the column",
        ),
    ],
)
def test_an_unusual_value_names_the_unit_that_would_explain_it(setting, advice):
    key = setting.split("=")[0]
    small_flaw = "crack.initial_size=0.01"
    warnings = load_case(SI_CASE, [setting, small_flaw, "loading.peak_stress=90"]).warnings()
    assert any(warning.startswith(key) and advice in warning for warning in warnings)


def test_s_n_constants_for_another_unit_are_warned_of():
    constants = "sn={model='equivalent-stress', a1=9.2, a2=-3.33, a3=0.68, a4=12.3}"

    def doubts(*settings):
        case = load_case(STARTERS["safe-life"], [constants, *settings])
        return [warning for warning in case.warnings() if warning.startswith("sn.stress_unit")]

    assert 'stress_unit = "ksi"' in doubts("case.units=si")[0]
    assert doubts("case.units=si", "sn.stress_unit=ksi") == doubts() == []


def test_no_shipped_case_has_an_unusual_value(jobs):
    for path in [*STARTERS.values(), *jobs.glob("*.toml")]:
        assert not any("usual" in warning for warning in load_case(path).warnings())
