"""The plan of a fleet in service, against its own programme run as a case."""

import signal

import numpy as np
import pytest
import tomli_w

from pisa_hpc import build_case, open_results
from pisa_hpc.cli.main import main
from pisa_hpc.damage_tolerance import plan as planned
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine
from pisa_hpc.planning.methods import candidates
from pisa_hpc.planning.round_search import Timing
from tests.launching import answer, command, pisa, started, wait_for

POOR = {"name": "visual", "cost": 900, "pod": {"model": "lognormal", "a50": 0.5, "ln_sd": 0.5}}
GOOD = {"name": "probe", "cost": 1000, "pod": {"model": "lognormal", "a50": 0.04, "ln_sd": 0.5}}
AIRCRAFT = {"tail": ["A", "B"], "flights": [9000, 15_000], "flights_per_year": [1500, 1500]}
CASE = {
    "case": {
        "name": "Two airplanes",
        "analysis": "damage-tolerance",
        "units": "us",
        "samples": 1600,
    },
    "geometry": {"model": "through-crack-at-hole", "width": 4.0, "hole_diameter": 0.25},
    "material": {"law": "paris", "c": 8e-10, "m": 3.2, "toughness": 35.0},
    "crack": {"initial_size": {"dist": "lognormal", "median": 0.0004, "ln_sd": 0.9}},
    "loading": {
        "kind": "constant-amplitude",
        "max_stress": 15.5,
        "stress_ratio": 0.1,
        "cycles_per_flight": 12,
        "peak_stress": 22.0,
    },
    "locations": {"count": 10},
    "risk": {"per_flight": "hazard", "permanent_repair": True},
    "inspection": [POOR, GOOD],
    "service": {"years": [12], "aircraft": AIRCRAFT},
}


def written(folder, case=CASE):
    (path := folder / "case.toml").write_text(tomli_w.dumps(case))
    return str(path)


def run(methods, case=CASE, **service):
    other = {"case": case["case"] | {"seed": 99}, "service": case["service"] | service}
    return solve(build_case(case | other | {"inspection": methods}), Engine()).results["service"]


def assert_agree(stated, value, se):
    assert abs(stated["value"] - value) < 4 * np.hypot(stated["se"], se) < 0.5 * value


def test_a_directive_holds_when_it_is_run_as_a_case(tmp_path, capsys):
    limits = ["--risk", "2e-5", "--measure", "cumulative", "--fleet-failures", "3e-5"]
    assert main(["plan", written(tmp_path), *limits, "--threads", "1", "-o", str(tmp_path)]) == 0
    assert "Inspect by probe first at" in capsys.readouterr().out
    report = (tmp_path / "report.html").read_text()
    assert all(title in report for title in ("The methods compared", "Compliance times"))
    found = open_results(tmp_path).results
    directive, plan = found["directive"], found["plans"]["planned"]
    assert directive["cost"] < found["methods"][0]["cost"]
    flown = run([GOOD | {key: directive[key] for key in Timing._fields}])
    assert flown["inspections"] == [directive["inspections"]]
    failures = flown["expected_failures"][0]
    assert_agree(plan["expected_failures"], failures, flown["expected_failures_se"][0])
    peak = flown["highest"]["hazard"]
    assert_agree(plan["per_flight"], peak["value"], peak["se"])
    assert 1e-5 < failures < 3e-5
    assert max(airplane["pof"][0] for airplane in flown["aircraft"]) < 2e-5


def test_the_risk_of_an_interval_is_the_step_in_the_probability_of_failure():
    """With repairs and skipped inspections. B is inspected after 2, 6 and 10 years."""
    method = GOOD | {"probability": 0.8, "repair_size": 0.004}
    one = {"aircraft": {key: column[1:] for key, column in AIRCRAFT.items()}}
    case = CASE | {"risk": {}, "inspection": [method], "service": CASE["service"] | one}
    risk = planned.fleet(build_case(case), Engine()).check(0, Timing(0, 3000, 6000), 1)
    flown = run([method | {"first": 0, "within": 3000, "every": 6000}], case, years=[2, 6, 10, 12])
    steps = np.diff(flown["expected_failures"], prepend=0)
    se = flown["expected_failures_se"][steps.argmax()]
    assert_agree(risk.highest["per-interval"].at(0), steps.max(), se)


def test_an_airplane_too_new_for_any_sample_to_fail_is_bounded_by_its_later_risk():
    idle = {"tail": ["A", "new"], "flights": [9000, 0], "flights_per_year": [1500, 5]}
    crack = {"initial_size": CASE["crack"]["initial_size"] | {"ln_sd": 0.5}}
    case = build_case(CASE | {"crack": crack, "service": {"years": [12], "aircraft": idle}})
    risk = planned.fleet(case, Engine()).check(1, Timing(10_000, 100, 3000), 1)
    for value, _, upper in risk.highest.values():
        assert value[1] == 0 < upper[1] < 1e-9


def test_a_method_without_a_cost_is_left_out_with_a_warning():
    case = build_case(CASE | {"inspection": [{"pod": POOR["pod"]}, GOOD]})
    methods, warnings = candidates(case.inspection)
    assert [method.number for method in methods] == [1]
    assert "inspection[0] has no `cost`" in warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "or the fleet's, as in --fleet-failures"),
        (["--risk", "1e-7", "--form", "uneven"], "has only --form round"),
        (["--risk", "1e-7", "--service-life", "9000"], "planned for its service.years"),
        (["--risk", "1e-7", "--min-interval", "1e6"], "--min-interval 1,000,000 should be"),
        (["--risk", "1e-7", "--set", "service.retire_at=5000"], "no airplane flies on"),
    ],
)
def test_what_cannot_be_planned_is_refused(tmp_path, capsys, options, words):
    assert main(["plan", written(tmp_path), *options, "-o", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err


def test_a_fleets_limit_needs_a_fleet(jobs, tmp_path, capsys):
    job = str(jobs / "lap_joint_panel.toml")
    assert main(["plan", job, "--fleet-failures", "0.1", "-o", str(tmp_path)]) == 2
    assert "needs a case with [service]" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.launcher
def test_a_directive_is_the_same_after_a_stop_and_on_other_ranks(tmp_path):
    case = written(tmp_path, CASE | {"inspection": [GOOD]})
    words = ["plan", case, "--fleet-failures", "3e-5", "--no-report", "--threads", 1, "-o"]
    pisa(*words, tmp_path / "whole")
    with started(command(*words, tmp_path / "parts", "--checkpoint-every", 0.5)) as first:
        wait_for((tmp_path / "parts" / "checkpoint.h5").exists)
        first.send_signal(signal.SIGTERM)
        first.communicate(timeout=300)
    assert first.returncode == 75
    pisa(*words, tmp_path / "parts", "--resume", ranks=2)
    assert answer(tmp_path / "parts") == answer(tmp_path / "whole")
