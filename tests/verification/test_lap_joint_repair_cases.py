"""Four joints whose risk comes of their repairs, at the sample counts of their case files."""

from pathlib import Path

import numpy as np
import pytest

from pisa_hpc.case.load import load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.lap_joint.plan import subject
from pisa_hpc.lap_joint.solve import solve
from pisa_hpc.planning.goal import Goal
from pisa_hpc.planning.search import Planner

CASES = Path(__file__).parent.parent / "lap_joint" / "repairs"
#: The risk by the last age, and the tolerance on it. A renewed joint is new, so the first is
#: F(60,000) + F(65,000) of the uninspected joint. The second is scaled from plain panels whose bad
#: repairs were made likelier.
RIGHT = {"renewed": (1.63e-6, 0.2), "bad_repair": (2.1e-6, 0.3)}


def run(name, *settings):
    return solve(load_case(CASES / f"{name}.toml", settings), Engine()).results


def planner(name):
    joint = subject(load_case(CASES / f"{name}.toml"), Engine())
    return Planner(joint, Goal(1e-7, "cumulative", joint.service_life, joint.service_life // 50))


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_the_risk_after_a_repair(name):
    results, (right, tolerance) = run(name), RIGHT[name]
    assert results["pof"][-1] == pytest.approx(right, rel=tolerance)
    assert np.all(results["hazard_se"] < 0.15 * results["hazard"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "schedule", "right", "tolerance"),
    [
        ("plan_renewal", [59_536], 2.2e-6, 0.2),
        ("plan_repair_flaws", [56_232, 67_243, 76_009, 85_193, 93_971], 4.4e-7, 0.3),
    ],
)
def test_a_schedule_that_overlooks_the_repairs_misses_its_target(name, schedule, right, tolerance):
    planning = planner(name)
    checked = planning.assess(schedule)
    assert checked.curve.cumulative[-1] == pytest.approx(right, rel=tolerance)
    assert checked.verdict(planning.goal) is False


@pytest.mark.slow
def test_a_plan_of_renewals_holds_for_as_many_new_joints():
    planning = planner("plan_renewal")
    status, planned = planning.plan(planning.assess(()))
    spans = np.diff([0, *planned.schedule, 125_000])
    ages = np.unique(spans)
    new = planning.subject.risk([], ages, stream=99)
    right = new.cumulative[np.searchsorted(ages, spans)].sum()
    assert status == "met"
    assert right < 1e-7
    assert planned.curve.cumulative[-1] == pytest.approx(right, rel=0.2)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("name", RIGHT)
def test_the_bounds_hold_in_ninety_of_a_hundred_seeds(name):
    """The mean of all seeds is ten times as exact as one, and so stands for the truth."""
    runs = [run(name, f"case.seed={seed}") for seed in range(1, 101)]
    pof, upper, hazard = (
        np.array([r[k][-1] for r in runs]) for k in ("pof", "pof_upper", "hazard")
    )
    assert pof.mean() == pytest.approx(RIGHT[name][0], rel=RIGHT[name][1])
    assert np.sum(upper >= pof.mean()) >= 90
    assert hazard.std() < 0.15 * hazard.mean()
