"""Reading a fleet case, and refusing a bad one."""

import copy

import pytest

from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.errors import InputError
from pisa_hpc.fleet import published
from pisa_hpc.fleet.elements import Row
from pisa_hpc.fleet.mechanisms import Mechanisms
from tests.fleet.cases import BUSY, PLAIN, make

BARE = {
    "case": {"analysis": "fleet", "units": "us", "samples": 1},
    "mechanisms": {"default": False},
    "fleet": {"aircraft": 1, "service_life": 1000},
    "elements": {"rows": [{"name": "WNG-SPR-FWD-120"}]},
}


def from_table(tmp_path, text, units="us"):
    (tmp_path / "elements.csv").write_text(text)
    data = copy.deepcopy(BARE) | {"elements": {"file": "elements.csv"}}
    data["case"]["units"] = units
    return build_case(data, tmp_path)


def test_a_cell_comes_before_the_defaults_and_those_before_the_report():
    rows = [
        {"name": "FUS-DOR-FRM-1", "lead_time": 5},
        {"name": "door", "type": "Fuselage Door Frame"},
    ]
    defaults = {"lead_time": 7, "service_damage_rate": 0, "tooling_cost": 3}
    first, second = make(BARE, elements={"rows": rows, "defaults": defaults}).elements.resolved()
    assert first["type"] == second["type"] == "fuselage door frame"
    assert (first["lead_time"], second["lead_time"], first["service_damage_rate"]) == (5, 7, 0)
    assert first["concentration_probability"] == 5 / 13
    assert (first["additional_tooling_cost"], first["installation_cost"]) == (3, 11_584)


def test_a_table_with_text_blanks_and_units(tmp_path):
    case = from_table(
        tmp_path,
        "Name;Count;Slow rate (in/h);failure_length [in];external_level;modification_tested;Note\n"
        "a;2;0,001;10;b;Yes;anything\n"
        "b;;;;none;;\n",
        units="si",
    )
    first, second = case.elements.rows
    assert (first.count, first.slow_rate, first.failure_length) == (2, pytest.approx(0.0254), 254)
    assert (first.external_level, first.modification_tested) == ("B", True)
    assert second.dump() == {"name": "b", "count": 1, "external_level": "none"}


def test_every_key_of_a_row_can_be_a_column(tmp_path):
    row = make(BUSY, part={"actual_life": 9}).elements.resolved()[0]
    assert set(row) == set(Row.model_fields)
    text = "\n".join(",".join(map(str, line)) for line in (row, row.values()))
    assert from_table(tmp_path, text).elements.resolved() == [row]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,predicted_lfe\na,100\n", "'predicted_lfe' is unknown.*'predicted_life'"),
        ("name,predicted_life\na,100\nb,-5\n", "line 3: predicted_life should be greater"),
        ("name,count\na,1.5\n", "line 2: count should be a whole number"),
        ("name,external_level\na,E\n", "line 2: external_level should be 'A'"),
        ("name,count\na,1\n,2\n", "line 3: name is required"),
        ("name,count\na,1\na,2\n", "'a' is repeated"),
        ("type,count\na,1\n", "column `name`"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_table(tmp_path, text)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"part": {"fail_safe_length": 9}}, "in 'part', fail_safe_length .* below failure_length"),
        ({"part": {"fail_safe_strength": 4}}, "fail_safe_strength .* below ultimate_strength"),
        ({"part": {"ultimate_strength": 64}}, "ultimate_strength: should be less"),
        ({"part": {"fast_rate": 1e-5}}, "should not be below slow_rate"),
        ({"part": {"reduction_factor": 1.2}}, "reduction_factor: should be less"),
        ({"part": {"service_damage_rate": 0.1}}, "per flight hour"),
        ({"inspection__intervals": [100, 50, 1000, 4000]}, "none shorter than the one before"),
        ({"inspection__sampling": 25}, "sampling: should be less"),
        ({"inspection__corrosion_pod": {"A": {"model": "step", "size": "1 in"}}}, "area"),
        ({"loads__b": 6}, "loads.b: should be less"),
        ({"fleet__aircraft": 10**7}, "fleet.aircraft: should be less"),
        ({"fleet__second_production_after": None}, "go together"),
        ({"programme": [{"name": "baseline"}]}, "name of another programme"),
        ({"output__event_log": {"element": "prat"}}, "did you mean 'part'"),
        ({"output__event_log": {"element": "part", "number": 2}}, "count of 1"),
        ({"output__event_log": {"element": "part", "programme": "x"}}, "choose from: baseline"),
    ],
)
def test_nonsense_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        make(BUSY, **settings)


@pytest.mark.parametrize(
    ("on", "needed"),
    [
        ("fatigue", ["predicted_life"]),
        ("corrosion", ["corrosion_rate"]),
        ("inspections breakthrough", ["intervals", "breakthrough"]),
        ("service_damage failures", ["a is", "b is", "slow_rate", "failure_length"]),
    ],
)
def test_a_mechanism_asks_for_its_own_inputs_all_at_once(on, needed):
    with pytest.raises(InputError) as refused:
        make(BARE, on)
    assert [key for key in needed if key not in str(refused.value)] == []
    assert "tooling_cost" not in str(refused.value)


def test_an_unknown_type_has_no_defaults():
    with pytest.raises(InputError, match="did you mean 'wing stringer'"):
        make(BARE, "service_damage", {"type": "wing stringers"})


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"part": {"slow_rate": 0.5, "fast_rate": 1}}, "units of slow_rate"),
        ({"part": {"fast_rate": 3}}, "500 times"),
        ({"part": {"critical_length": 63.5}}, "never grow fast"),
        ({"loads": {"a": 20, "b": -10}}, "total load factor"),
        ({"mechanisms": {"fatigue": False, "fatigue_test": True}}, "it needs fatigue"),
    ],
)
def test_likely_slips_are_warned_of(settings, warning):
    assert make(BUSY).warnings() == []
    assert warning in make(BUSY, **settings).warnings()[0]


def test_a_dumped_case_is_the_same_case(jobs):
    case = load_case(jobs / "fleet_narrow_body.toml")
    assert build_case(case.dump()) == case


def test_the_guide_names_every_switch_and_column(jobs):
    guide = (jobs.parent / "docs/guides/fleet.md").read_text(encoding="utf-8")
    names = [*Mechanisms.model_fields, *Row.model_fields]
    assert [name for name in names if f"`{name}`" not in guide] == []


@pytest.mark.parametrize(
    ("code", "production", "damage", "concentration", "corrosion_outside", "cracks_outside"),
    [
        ("FUS-DOR", 1.19e-5, 3.06e-8, 0.385, 0.615, 0.232),
        ("FUS-WIN", 1.19e-5, 6.99e-9, 0.385, 1.000, 0.560),
        ("FUS-MFR", 6.72e-5, 5.10e-9, 0.130, 0.091, 0.039),
        ("FUS-FLR", 1.19e-5, 7.28e-10, 0.017, 0.352, 0.244),
        ("FUS-KEL", 2.37e-5, 7.28e-10, 0.017, 0.000, 0.050),
        ("FUS-PRS", 4.74e-5, 6.99e-9, 0.136, 0.050, 0.011),
        ("FUS-STR", 9.48e-5, 3.40e-9, 0.136, 0.716, 0.325),
        ("WNG-ACC", 1.19e-5, 1.31e-9, 0.385, 0.615, 0.643),
        ("WNG-RIB", 1.42e-5, 4.36e-10, 0.111, 0.667, 0.106),
        ("WNG-SPR", 2.13e-5, 4.36e-10, 0.053, 0.175, 0.546),
        ("WNG-STR", 2.13e-5, 1.31e-9, 0.065, 0.581, 0.769),
        ("WSC-RIB", 3.39e-5, 0.0, 0.056, 0.175, 0.000),
        ("WSC-SWB", 1.19e-5, 8.32e-9, 0.056, 0.333, 0.534),
        ("WSC-STR", 3.39e-5, 0.0, 0.228, 0.348, 0.653),
    ],
)
def test_the_defaults_are_tables_2_to_6(
    code, production, damage, concentration, corrosion_outside, cracks_outside
):
    values = list(published.TYPES[published.type_named(code)].defaults().values())
    assert values[:2] == pytest.approx([production, damage], rel=5e-3, abs=0)
    fractions = [concentration, 1 - corrosion_outside, 1 - cracks_outside]
    assert values[2:] == pytest.approx(fractions, abs=1e-3)


def test_the_values_of_a_type_come_between_the_row_and_the_defaults():
    rows = [{"name": "WNG-SPR-1", "lead_time": 1}, {"name": "WNG-SPR-2"}, {"name": "other"}]
    elements = {"rows": rows, "types": {"WNG-SPR": {"lead_time": 2}}, "defaults": {"lead_time": 3}}
    case = make(PLAIN, elements=elements)
    assert [row["lead_time"] for row in case.elements.resolved()] == [1, 2, 3]
    assert build_case(case.dump()) == case
    assert not any("in vain" in warning for warning in case.warnings())
    for kept, holder in ((rows[:2], "defaults"), (rows[::2], "types")):
        warnings = make(PLAIN, elements=elements | {"rows": kept}).warnings()
        assert [f"elements.{holder} gives" in text for text in warnings if "vain" in text] == [True]


@pytest.mark.parametrize(
    ("names", "cause"), [(["wing spat"], "'wing spar'"), (["wing spar", "WNG-SPR"], "given twice")]
)
def test_values_for_a_type_that_has_no_row_or_has_some_already_are_refused(names, cause):
    types = {name: {"lead_time": 2} for name in names}
    with pytest.raises(InputError, match=cause):
        make(PLAIN, part={"type": "wing spar"}, elements__types=types)
