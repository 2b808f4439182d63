"""Times in flight hours give the results of the same times in flights."""

import json

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.cli.main import main
from pisa_hpc.errors import InputError
from tests.damage_tolerance.cases import changed, look, run, tabled
from tests.lap_joint import cases as lap_joint

TIMED = changed(case={"samples": 2000}, loading={"hours_per_flight": 2.5})
POD = look([])["pod"]


def test_a_case_in_hours_is_the_case_in_flights():
    in_hours = changed(
        TIMED,
        loading={"hours_per_flight": "150 min"},
        output={"flights": ["1750 h", 701, "3749 hours"], "target_risk": "1e-7 per hour"},
        inspection=[look("1750 h"), {"pod": POD, "first": "500h", "every": "1e3 FH"}],
    )
    in_flights = changed(
        TIMED,
        output={"flights": [700, 701, 1500], "target_risk": 2.5 * 1e-7},
        inspection=[look([700]), {"pod": POD, "first": 200, "every": 400}],
    )
    assert build_case(in_hours).dump() == build_case(in_flights).dump()


def test_results_give_hours_beside_flights():
    inspected = changed(TIMED, inspection=[look([700])])
    results, plain = run(inspected), run(changed(inspected, loading={"hours_per_flight": None}))
    assert results["hours"].tolist() == [250, 1750, 1752.5, 3750]
    assert results["inspections"][0]["hours"] == 1750
    for key in ("sfpof", "hazard_se", "hazard_upper"):
        assert np.array_equal(results[key], plain[key])
        assert 2.5 * results["per_hour"][key] == pytest.approx(plain[key], rel=1e-12, abs=0)
    assert "hours" not in plain


@given(st.floats(0.3, 12), st.integers(20, 900), st.integers(20, 900), st.integers(0, 30))
def test_rounding_drops_no_inspection_and_makes_none_earlier(length, first, every, intervals):
    timing = {"first": first, "every": every, "last": first + intervals * every}
    method = {"pod": POD} | {key: f"{hours} h" for key, hours in timing.items()}
    case = build_case(changed(loading={"hours_per_flight": length}, inspection=[method]))
    late = (
        np.array(case.inspection[0].times(1e9))
        - (first + every * np.arange(intervals + 1)) / length
    )
    assert np.all((late > -1e-4) & (late < 1 + np.arange(intervals + 1)))


def test_usages_give_the_length_of_a_flight(jobs):
    path = jobs / "damage_tolerance_hole.toml"
    durations = "usage[0].flights={hours=[0.5, 2.0], share=[0.8, 0.2]}"
    case = load_case(path, [durations, 'output.flights=["4000 h"]'])
    assert (case.hours_per_flight, case.output.flights) == (pytest.approx(0.8), (5000,))
    with pytest.raises(InputError, match=r"hours_per_flight: is set by the usages.* 0\.8 h"):
        load_case(path, [durations, "loading.hours_per_flight=2"])


def test_a_spectrum_may_stand_for_hours():
    block = {"kind": "cycles", "max_stress": [10.0], "min_stress": [0.0], "flights": "1001 h"}
    data = TIMED | {"loading": block | {"hours_per_flight": 2.5}}
    assert build_case(data).loading.flights == pytest.approx(400.4)


@pytest.mark.parametrize(
    ("heading", "flights"),
    [("hours", 400), ("Flight Hours", 400), ("Time (min)", 400 / 60), ("flights", 1000)],
)
def test_a_growth_table_may_be_against_hours(tmp_path, heading, flights):
    (tmp_path / "growth.csv").write_text(f"{heading},crack size (in)\n0,0.001\n1000,0.7\n")
    data = tabled([(0, 0), (1, 1)], [(0, 0), (0.7, 1.8)]) | {"growth": {"file": "growth.csv"}}
    timed = changed(data, loading={"hours_per_flight": 2.5})
    assert build_case(timed, tmp_path).growth.flights == pytest.approx((0, flights))
    if heading != "flights":
        with pytest.raises(InputError, match=r"growth\.csv: is in flight hours.*hours_per_flight"):
            build_case(data, tmp_path)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed(output={"flights": ["100 h"]}), r"output.flights\[0\]: .*hours_per_flight"),
        (changed(TIMED, output={"flights": ["-100 h"]}), r"output.flights\[0\]"),
        (changed(TIMED, output={"flights": ["1e999 h"]}), r"output.flights\[0\]"),
        (changed(TIMED, output={"flights": ["100 years"]}), r"output.flights\[0\]"),
        (changed(TIMED, loading={"hours_per_flight": 90}), "loading.hours_per_flight"),
        (
            changed(
                TIMED,
                output={"flights": ["100 h"]},
                scan={"key": "loading.hours_per_flight", "values": [1, 2]},
            ),
            "scan.key: changes the length of a flight",
        ),
        (lap_joint.PANEL | {"inspection": [look(["100 h"])]}, "only a damage-tolerance case"),
    ],
)
def test_hours_that_cannot_be_converted_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        build_case(data)


def write(tmp_path, data):
    (path := tmp_path / "case.toml").write_text(tomli_w.dumps(data))
    return str(path)


def test_a_plan_takes_and_reports_hours(tmp_path, capsys):
    path = write(tmp_path, changed(TIMED, inspection=[look([])]))
    ages = ["--service-life", "2500h", "--min-interval", "500 hours"]
    assert main(["plan", path, "-o", str(tmp_path / "plan"), "--risk", "1e-4", *ages]) == 0
    results = json.loads((tmp_path / "plan/summary.json").read_text())["results"]
    assert (results["service_life"], results["min_interval"]) == (1000, 200)
    assert results["inspection_hours"] == [2.5 * age for age in results["inspections"]] != []
    assert "for 1,000 flights (2,500 h)" in " ".join(capsys.readouterr().out.split())
    assert "Interval (hours)" in (tmp_path / "plan/report.html").read_text()


def test_a_run_and_grow_show_hours(tmp_path, capsys):
    path = write(tmp_path, changed(TIMED, inspection=[look([700])]))
    assert main([path, "-o", str(tmp_path / "run"), "--threads", "1"]) == 0
    assert main(["grow", path, "--flights", "250h"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "by flight 1,500 (3,750 h)" in shown
    assert "over 100 flights (250 h)" in shown
    assert "700 (1,750 h)" in (tmp_path / "run/report.html").read_text()


def test_a_flag_in_hours_needs_the_length_of_a_flight(tmp_path, capsys):
    assert main(["grow", write(tmp_path, changed()), "--flights", "250h"]) == 2
    assert "--flights: is in flight hours" in capsys.readouterr().err
