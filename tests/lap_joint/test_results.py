import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc import open_results
from pisa_hpc.cli.main import main
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.kernels.lap_joint.growth import FRACTURE, NET_SECTION_YIELD
from pisa_hpc.lap_joint.solve import solve
from tests.lap_joint.cases import EDDY_CURRENT, FIXED, case, histories, run

INSPECTED = {"inspection": [{"at": [45_000, 60_000], "pod": EDDY_CURRENT}]}


def test_threads_leave_no_trace():
    built = case(INSPECTED | {"output.target_risk": 1e-6, "case.samples": 1500})
    one, three = solve(built, Engine()), solve(built, Engine(Ranks(threads=3)))
    np.testing.assert_equal(three.results, one.results)
    np.testing.assert_equal(three.arrays, one.arrays)


def test_us_units_give_the_same_lives():
    ksi, inch = 6.894757293168, 25.4
    us = {
        "case.units": "us",
        "geometry.hole_diameter": "4 mm",
        "geometry.pitch": "20 mm",
        "geometry.edge_distance": "10 mm",
        "material.c": 7e-8 / inch * (ksi * math.sqrt(inch / 1e3)) ** 3.0781,
        "material.toughness": "40 MPa√m",
        "material.yield_strength": "345 MPa",
        "crack.initial_size.median": "0.0013 mm",
        "loading.max_stress": "120 MPa",
    }
    si = {"material.c": 7e-8, "material.toughness": 40}
    assert histories(case(us), 20)[0] == pytest.approx(histories(case(si), 20)[0], rel=1e-6)


def test_crack_sizes_are_those_of_the_survivors():
    changes = {"output.crack_cycles": [0, 65_000, 10**6], "solver.rare_event_samples": 0}
    new, old, gone = run(changes).results["crack_sizes"]
    assert new["all"]["0.5"] == pytest.approx(0.0013, rel=0.03)
    records, flaws = histories(case(), 1000, [65_000])
    left = flaws[records[:, lives.FAILURE] > 65_000, 0]
    assert 0 < old["surviving_panels"] == len(left) < 1000
    assert old["largest"]["0.5"] == pytest.approx(np.median(left.max(axis=1)), rel=0.02)
    assert old["detectable_per_panel"] == pytest.approx((left >= 1.27).sum(axis=1).mean())
    assert gone["surviving_panels"] == 0
    assert math.isnan(gone["all"]["0.5"])


def test_looking_at_a_panel_does_not_change_its_life():
    watched = histories(case(INSPECTED), 50, [1234, 50_000])[0]
    assert np.array_equal(watched, histories(case(INSPECTED), 50)[0])


def test_an_inspection_that_finds_nothing_leaves_the_lives():
    blind = {"inspection": [{"at": [0, 30_000, 50_000], "pod": EDDY_CURRENT, "probability": 0}]}
    assert histories(case(blind), 50)[0][:, 0] == pytest.approx(
        histories(case(), 50)[0][:, 0], 3e-3
    )


def test_a_sure_find_renews_the_joint():
    alike = FIXED | {"geometry.edge_distance": 7, "repair.scope": "joint"}
    link_up, life = histories(case(alike), 1)[0][0, [lives.FIRST_LINK_UP, lives.FAILURE]]
    age = int(link_up + life) // 2
    sure = {"inspection": [{"at": age, "pod": {"model": "step", "size": 1.0}}]}
    record = histories(case(alike | sure), 1)[0][0]
    assert record[lives.FIRST_LINK_UP] < age
    assert record[lives.FAILURE] == pytest.approx(age + life, rel=2e-3)
    assert record[lives.REPAIRS] == 5


@pytest.mark.parametrize(("scope", "partly"), [("crack", True), ("joint", False)])
def test_a_repair_leaves_its_own_flaws(scope, partly):
    method = {"at": 55_000, "pod": {"model": "step", "size": 2.0}, "repair_size": 0.01}
    built = case({"inspection": [method], "repair.scope": scope})
    before, after = histories(built, 200, [55_000, 55_001])[1].reshape(200, 2, 5, 2).swapaxes(0, 1)
    sound = before.max(axis=(1, 2)) < 5
    found = before[sound].max(axis=2) >= 2.0
    expected = found if partly else found.any(axis=1, keepdims=True).repeat(5, axis=1)
    assert np.array_equal(np.isclose(after[sound], 0.01, rtol=1e-3).all(axis=2), expected)


def test_each_crack_can_have_its_own_c():
    fixed = {"crack.initial_size": 0.0013, "geometry.holes": 1}
    for per, alike in (("panel", True), ("crack", False)):
        flaws = histories(case(fixed | {"material.c_per": per}), 20, [30_000])[1][:, 0]
        assert np.allclose(flaws[:, 0], flaws[:, 1]) == alike


@pytest.mark.parametrize(("toughness", "mode"), [(15, "fracture"), (900, "net_section_yield")])
def test_failure_modes(toughness, mode):
    found = run({"material.toughness": toughness, "case.samples": 100}).results
    assert found["failure_modes"][mode]["value"] == 1


def test_no_failure_is_a_bound_and_no_threshold():
    output = {"cycles": [10_000], "target_risk": 1e-7}
    outcome = run({"output": output, "solver.rare_event_samples": 0})
    assert math.isnan(outcome.results["pof"][0])
    assert outcome.results["pof_upper"][0] == pytest.approx(3 / 1000, rel=0.01)
    assert math.isnan(outcome.results["threshold_cycles"])
    assert "no threshold" in outcome.warnings[0]


def test_a_few_samples_still_show_certain_failure():
    found = run({"case.samples": 3, "output.cycles": [1000, 200_000]}).results
    assert found["pof"][1] == 1
    assert 0 < found["pof_upper"][0] < 0.7


def test_the_curve_rises_to_one():
    pof = run(INSPECTED).arrays["risk/pof"]
    assert np.all(np.diff(pof[pof > 0]) >= 0)
    assert pof[-1] == 1


@given(
    holes=st.integers(1, 9),
    pitch=st.floats(4.9, 60),
    edge=st.floats(2.5, 40),
    transfer=st.floats(0, 1),
    m=st.floats(1, 8),
    spread=st.floats(0, 6),
    strength=st.floats(120, 4000),
    toughness=st.floats(1, 1000),
)
def test_any_joint_fails_in_order(holes, pitch, edge, transfer, m, spread, strength, toughness):
    built = case(
        INSPECTED
        | {"geometry.holes": holes, "geometry.pitch": pitch, "geometry.edge_distance": edge}
        | {"geometry.load_transfer": transfer, "material.m": m, "material.c": 1e-4 / 10**m}
        | {"crack.initial_size": {"dist": "lognormal", "median": 0.01, "ln_sd": spread}}
        | {"material.yield_strength": strength, "material.toughness": toughness}
        | {"loading.max_stress": 20}
    )
    records, _ = histories(built, 10)
    assert np.isfinite(records).all()
    assert np.all(np.diff(records[:, [lives.DETECTABLE, lives.FIRST_LINK_UP, lives.FAILURE]]) >= 0)
    failed = records[:, lives.FAILURE] < lives.OLDEST
    assert np.isin(records[failed, lives.MODE], [FRACTURE, NET_SECTION_YIELD]).all()
    assert records[:, lives.STEPS].max() < 3000


def test_the_job_writes_its_report(jobs, tmp_path, capsys):
    job = str(jobs / "lap_joint_panel.toml")
    assert main([job, "--samples", "600", "--threads", "1", "-o", str(tmp_path)]) == 0
    results = open_results(tmp_path)
    assert "reaches 1e-07 at" in capsys.readouterr().out
    assert results.samples["cycles_to_failure"].mean() == pytest.approx(
        results["cycles_to_failure/mean"]
    )
    assert "One panel of middling life" in (tmp_path / "report.html").read_text()
