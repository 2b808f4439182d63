"""What a run cannot know, or was asked for in vain, it says."""

import numpy as np
import pytest

from pisa_hpc import open_results
from pisa_hpc.cli.main import main
from pisa_hpc.engine.core import Engine
from pisa_hpc.lap_joint.plan import subject
from pisa_hpc.planning.goal import Goal
from pisa_hpc.planning.search import Planner
from tests.lap_joint.cases import EDDY_CURRENT, FIXED, case, run

PLAIN = {"solver.rare_event_samples": 0, "case.samples": 200}


def test_inspections_that_end_with_the_last_age_are_warned_of_beside_the_uninspected_life():
    never = run(PLAIN).results["cycles_to_failure"]["mean"]
    method = {"every": 15_000, "pod": EDDY_CURRENT}
    for end in (60_000, 120_000):
        outcome = run(PLAIN | {"inspection": [method], "output.cycles": [end]})
        assert f"ends with the case's last age, {end:,} cycles" in " ".join(outcome.warnings)
        beside = outcome.results["without_inspection"]["cycles_to_failure"]["mean"]
        assert beside == pytest.approx(never)
        assert outcome.results["cycles_to_failure"]["mean"] > never
    ended = run(PLAIN | {"inspection": [method | {"last": 60_000}], "output.cycles": [120_000]})
    assert "last age" not in " ".join(ended.warnings)


@pytest.mark.parametrize(("least", "warned"), [(0.0, True), (0.2, False)])
def test_a_pod_that_finds_the_flaws_of_a_new_joint_is_warned_of(least, warned):
    pod = {"model": "probit", "a50": 1.3, "sd": 1.0, "min_size": least}
    changes = {"inspection": [{"at": 40_000, "pod": pod}]}
    for warnings in (run(PLAIN | changes).warnings, subject(case(changes), Engine()).warnings):
        assert ("finds 9.7% of the median flaws" in " ".join(warnings)) == warned


def test_an_interval_without_failures_is_a_bound_and_confirms_no_plan():
    """With nothing random, no sample can show how far under 3 / n the risk lies."""
    changes = FIXED | {"geometry.holes": 1, "case.samples": 200, "output.cycles": [60_000]}
    changes |= {"inspection": [{"at": 30_000, "pod": EDDY_CURRENT}]}
    outcome = run(changes)
    assert np.isnan([outcome.results[key] for key in ("pof", "pof_se", "hazard")]).all()
    assert outcome.results["pof_upper"] == pytest.approx(3 / 200, rel=0.01)
    assert "may be as high as 0.015" in " ".join(outcome.warnings)
    for measure in ("cumulative", "per-interval", "per-flight"):
        planner = Planner(subject(case(changes), Engine()), Goal(1e-7, measure, 60_000, 30_000))
        assert planner.plan(planner.assess(())).status == "unconfirmed"


def test_a_schedule_too_long_to_sample_is_never_confirmed():
    changes = {"geometry.holes": 1, "case.samples": 200, "inspection": [{"pod": EDDY_CURRENT}]}
    planner = Planner(subject(case(changes), Engine()), Goal(0.1, "cumulative", 30_000, 100))
    assert planner.assess(range(100, 30_000, 100)).verdict(planner.goal) is None
    assert "never confirmed" in planner.subject.warnings[0]


@pytest.mark.parametrize("command", [[], ["plan", "--min-interval", "30000"]])
def test_nulls_reach_the_summary_and_the_report(jobs, tmp_path, capsys, command):
    settings = FIXED | {"geometry.holes": 1, "inspection[0].at": 30_000, "output.cycles": [60_000]}
    words = [f"--set={key}={value}" for key, value in settings.items()]
    words += ["--samples", "100", "--threads", "1", "-o", str(tmp_path)]
    assert main([*command[:1], str(jobs / "lap_joint_panel.toml"), *command[1:], *words]) == 0
    printed = capsys.readouterr().out
    assert "below 0." in printed
    assert "nan" not in printed.lower().split()
    assert open_results(tmp_path).results["inspections" if command else "threshold_cycles"] is None
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("key", "median"),
    [
        ("material.c", 7e-8),
        ("material.toughness", 70),
        ("material.yield_strength", 345),
        ("loading.max_stress", 120),
        ("crack.initial_size", 0.0013),
        ("inspection[0].repair_size", 0.0013),
    ],
)
def test_an_absurd_scatter_gives_a_high_risk_and_no_nan(key, median):
    method = {"at": 45_000, "pod": {"model": "step", "size": 0.0}}
    changes = {"inspection": [method], "geometry.holes": 2, "output.cycles": [46_000]}
    changes |= {key: {"dist": "lognormal", "median": median, "ln_sd": 20}, "case.samples": 100}
    results = run(changes).results
    assert 0.25 < results["pof"][0] <= results["pof_upper"][0] <= 1
    assert np.isfinite([results["cycles_to_failure"][name] for name in ("mean", "sd")]).all()
