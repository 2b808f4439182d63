"""Units, regions of the S-N curve, warnings, and runs at the edges of sense."""

import numpy as np
import pytest

import pisa_hpc
from pisa_hpc.case.load import build_case, set_key
from pisa_hpc.errors import InputError
from pisa_hpc.safe_life import figures, summary
from tests.safe_life.cases import one_flight, outcome, results, rows, two_usages, with_level_scatter
from tests.safe_life.test_sampling import MODES

KSI = 6.894757293168361


@pytest.mark.parametrize("mode", ["equivalent stress", "handbook", "band", "polynomial"])
def test_si_gives_the_same_lives(mode):
    us = two_usages(50, **MODES[mode])
    si = two_usages(50, sn=us["sn"] | {"stress_unit": "ksi"})
    si["case"]["units"] = "si"
    for usage in si["usage"]:
        usage |= {key: KSI * usage[key] for key in ("one_g_stress", "ground_stress")}
    assert rows(si)["hours_to_failure"] == pytest.approx(rows(us)["hours_to_failure"], rel=1e-8)


def test_an_ssf_ratio_acts_as_lower_stresses():
    joint, lighter = two_usages(50, ssf={"reference": 3.0, "value": 2.6}), two_usages(50)
    for usage in lighter["usage"]:
        usage |= {key: usage[key] * 2.6 / 3 for key in ("one_g_stress", "ground_stress")}
    assert rows(joint)["hours_to_failure"] == pytest.approx(rows(lighter)["hours_to_failure"])


def test_damage_outside_the_tests_is_that_of_the_cycles_there():
    """Of this flight's cycles, only ground-air-ground has an amplitude between 10.5 and 30 ksi."""
    sn = {
        "model": "table",
        "mean_stress": [20, 20],
        "alternating_stress": [10.5, 30],
        "cycles": [1e5, 2e3],
    }
    data = one_flight(1, sn=sn)
    for stage in ("gust", "maneuver"):
        data["usage"][0][stage] = {
            "exceedances": [1, 1e-3],
            "positive": [0.1, 0.4],
            "negative": [-0.1, -0.4],
        }
    made = outcome(data)
    regions, gag = made.results["damage_regions"], made.results["damage_share"]["gag"]
    assert regions["below_tested_stress"] == pytest.approx(1 - gag, rel=1e-3)
    assert regions["above_tested_stress"] == 0
    assert regions["by_life"]["share"][2] == pytest.approx(gag, rel=1e-3)  # 1e4 to 1e5 cycles
    assert regions["by_maximum_stress"]["share"].sum() == pytest.approx(1)
    assert any(f"{1 - gag:.0%} of the damage is done outside" in w for w in made.warnings)


def harmless(samples):
    return two_usages(samples, sn=two_usages()["sn"] | {"a4": 80.0})


def test_airplanes_below_the_endurance_limit_never_fail():
    data = two_usages(1000, sn=two_usages()["sn"] | {"a4": 22.0}, output={"hours": [1e8]})
    data["usage"][1] |= {"one_g_stress": 2.0, "ground_stress": -1.0}
    made = outcome(data)
    life = made.results["hours_to_failure"]
    assert life["unlimited"] == made.results["usages"][1]["samples"]
    assert life["quantiles"]["0.5"] == np.inf
    assert made.results["risk"][0]["failures"] <= made.results["usages"][0]["samples"]
    assert any("take no damage" in warning for warning in made.warnings)


def test_too_few_samples_never_pass_for_a_target_met():
    made = outcome(two_usages(500, output={"target_risk": 1e-3}))
    assert np.isnan(made.results["threshold_hours"])
    assert any("too few" in warning for warning in made.warnings)


def test_the_default_sweep_is_converged():
    fine = results(two_usages(10, sampling={"sweep_steps": 1000}))["damage_per_hour"]
    assert results(two_usages(10))["damage_per_hour"] == pytest.approx(fine, rel=5e-4)


SHORT = [{"usage": "personal", "hours": 10}]
EDGES = {
    "one sample": two_usages(1),
    "no damage": harmless(50),
    "no damage on a schedule": harmless(50) | {"schedule": SHORT},
    "nothing random": one_flight(20, miner={}, sn=two_usages()["sn"] | {"log10_sd": 0.0}),
    "no failure": two_usages(50, schedule=SHORT, output={"target_risk": 1e-4, "hours": [5]}),
    "no rows or Sobol": two_usages(50, sensitivity={"sobol": False}, output={"store_samples": 0}),
    "redrawn": two_usages(50, sampling={"redraw_each_flight": True}, output={"target_risk": 0.3}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EDGES)
def test_edge_cases_are_put_in_words_and_figures(name, tmp_path):
    run = pisa_hpc.run(build_case(EDGES[name]), tmp_path / "out", report=False)
    words = [summary.answer(run.case, run.results), *summary.details(run.case, run.results)]
    assert not any(word in " ".join(words) for word in ("None", "nan", "inf "))
    assert {figure.label for figure in summary.key_figures(run.case, run.results)} >= {
        "Median life"
    }
    assert "quantiles" in [getattr(part, "name", "") for part in figures.parts(run)]
    if name == "no failure":
        assert "no sample failed" in words[0]
        assert "more samples are needed" in words[0]


HANDBOOK = {"model": "equivalent-stress", "material": "2024-T3", "kt": 1}


def changed(key, value):
    data = with_level_scatter(two_usages())
    data["usage"][1]["maneuver"]["level_scatter"] = 0.12
    set_key(data, key, value)
    return data


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("usage[0].share", 0.5, "should sum to 1, not 1.1"),
        ("usage[1].name", "instruction", "needs a name of its own"),
        ("usage", [], "at least 1"),
        ("schedule", [{"usage": "personnal", "hours": 5}], "did you mean 'personal'"),
        ("schedule", [{"usage": "personal", "hours": -5}], "greater than 0"),
        ("miner.index", 0, "greater than 0"),
        ("miner.index", 1e300, "stay below"),
        ("usage[0].one_g_stress", 7410, "psi"),
    ],
)
def test_nonsense_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        build_case(changed(key, value))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("usage[0].one_g_stress", 51, "Is one_g_stress in ksi"),
        ("case.units", "si", "Is one_g_stress in MPa"),
        ("usage[0].gust_limit", [2.15, -2.15], "looks like increments"),
        ("usage[0].ground_stress", 4.5, "tensile"),
        ("usage[0].gust.scatter", 1000, "median is 1000"),
        ("miner.index.sd", 0.4, "off at zero"),
        ("schedule", SHORT, "shares have no effect"),
        ("schedule", SHORT, "No step of the schedule flies 'instruction'"),
        ("usage[0].gust.scatter", 0.12, "write level_scatter = 0.12"),
        ("usage[0].gust.level_scatter", 0, "between airplanes: gust of 'instruction'. "),
        ("usage[1].maneuver.level_scatter", 0.0012, "between airplanes: maneuver of 'personal'. "),
        ("usage[0].sink_rate", {"rates": [0, 9], "exceedances": [1, 0], "per": 1e4}, "as soft as"),
        ("ssf", {"reference": 3.0, "value": 0.9}, "3.3 times as strong"),
        ("sn", HANDBOOK | {"stress_unit": "MPa"}, "stress_unit has no effect"),
    ],
)
def test_likely_slips_are_warned_of(key, value, message):
    assert not build_case(changed("case.seed", 2)).warnings()
    assert any(message in warning for warning in build_case(changed(key, value)).warnings())


def test_inputs_that_do_not_go_together_are_warned_of():
    smooth = changed("sn", HANDBOOK) | {"ssf": {"reference": 3.0, "value": 3.0}}
    assert any("have a Kt of 1" in warning for warning in build_case(smooth).warnings())
    steps = [{"usage": "instruction", "hours": 900}, {"usage": "personal", "hours": 100}]
    for hours, count in ((1000, 0), (1001, 1)):
        case = build_case(changed("schedule", steps) | {"output": {"hours": [hours]}})
        assert sum("fly 'personal' alone" in warning for warning in case.warnings()) == count


TABLE = {"model": "table", "alternating_stress": [3, 30] * 2, "cycles": [1e8, 1e4, 1e7, 1e3]}
IN_MPA = {"a1": 9.4 + 3.6 * np.log10(KSI), "a4": 2 * KSI}


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ({}, {"log10_sd": 0.0}, "same fatigue strength"),
        (IN_MPA | {"stress_unit": "MPa"}, IN_MPA, "no aluminum alloy lasts"),
        (TABLE | {"mean_stress": [0, 0, 9, 9]}, TABLE | {"mean_stress": [9, 9, 0, 0]}, "mixed up"),
    ],
)
def test_an_sn_curve_that_flatters_the_detail_is_warned_of(right, wrong, message):
    for keys, count in ((right, 0), (wrong, 1)):
        sn = keys if "model" in keys else two_usages()["sn"] | keys
        made = outcome(one_flight(5, sn=sn, miner={}))
        assert sum(message in warning for warning in made.warnings) == count
