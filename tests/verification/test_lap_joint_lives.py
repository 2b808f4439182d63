"""Growth, link-up, inspection and the rare-event estimates, against independent answers."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import norm

from pisa_hpc.case.load import load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.lap_joint import lives, streams
from pisa_hpc.kernels.lap_joint.given_cracks import stress_intensities
from pisa_hpc.kernels.lap_joint.growth import FRACTURE
from pisa_hpc.kernels.lap_joint.state import new_row
from pisa_hpc.kernels.site_mixture import draw
from pisa_hpc.lap_joint.plan import subject
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.solve import solve
from tests.lap_joint.cases import FIXED, LONG_JOINT, case, histories, run
from tests.reference.lap_joint import life as plain_life


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"geometry.holes": 12, "loading.max_stress": 80, "geometry.edge_distance": 16},
        {"material.m": 2.0, "material.c": 1e-6, "material.toughness": 35},
        {"material.m": 4.5, "material.c": 3e-9, "geometry.holes": 1},
    ],
)
def test_lives_match_a_plain_integration(changes):
    built = case(changes | {"solver.tolerance": 1e-6})
    joint, geometry, stress = joint_of(built), built.geometry, built.loading.max_stress.nominal
    shared, sites, _ = draw(joint.space.standard(), 1, 0, 2)
    intensities = partial(stress_intensities, new_row(), joint.panel, stress=stress)
    ligaments = np.full(geometry.holes + 1, 16.0)
    ligaments[[0, -1]] = geometry.edge_distance - 2
    for record, z, flaws in zip(histories(built, 2)[0], shared, sites[:, 0], strict=True):
        *ages, mode, lost = plain_life(
            intensities,
            ligaments,
            geometry.width,
            values_at(joint.inputs.flaw, flaws).reshape(-1, 2),
            values_at(joint.inputs.paris_c, z)[streams.PANEL_C],
            built.material.m,
            ratio=0.1,
            stress=stress,
            toughness=values_at(joint.inputs.toughness, z)[streams.TOUGHNESS],
            strength=345,
            goal=1.27,
        )
        events = [lives.DETECTABLE, lives.FIRST_LINK_UP, lives.FAILURE]
        assert record[events] == pytest.approx(ages, rel=1e-4)
        assert (record[lives.MODE] == FRACTURE, record[lives.LINK_UPS]) == (
            mode == "fracture",
            lost,
        )


def test_a_long_crack_in_a_wide_sheet_has_the_closed_form_life():
    wide = {
        "holes": 1,
        "hole_diameter": 0.002,
        "pitch": 1,
        "edge_distance": 1e5,
        "load_transfer": 0,
    }
    record = histories(case(FIXED | {"geometry": wide, "crack.initial_size": 5.0}), 1)[0][0]
    critical, power = 1e3 * (70 / 120) ** 2 / np.pi, 1 - 3.0781 / 2
    rate = 7e-8 * (108 * np.sqrt(np.pi * 1e-3)) ** 3.0781
    assert record[lives.FAILURE] == pytest.approx((critical**power - 5**power) / power / rate, 4e-3)


def test_a_long_joint_has_no_sides_to_depend_on():
    """With like flaws, any stretch of it is the same endless row as the middle of a wide panel."""

    def history(geometry):
        return histories(case(FIXED | {"geometry": geometry}), 1, [50_000])

    records, flaws = history(LONG_JOINT)
    for edge in (10, 40, 200):
        assert np.array_equal(history(LONG_JOINT | {"edge_distance": edge})[0], records)
    for holes in (1, 12, 60):
        life = history(LONG_JOINT | {"holes": holes})[0][0, lives.FAILURE]
        assert life == pytest.approx(records[0, lives.FAILURE], rel=0.01)
    _, wide = history(LONG_JOINT | {"holes": 201, "sides": "free", "edge_distance": 10})
    assert flaws == pytest.approx(wide[0, 0, 200], rel=0.05)  # That is 0.4% in K.


@pytest.mark.parametrize("m", [2.0, 3.0781, 4.0, 5.0])
def test_halving_the_tolerance_moves_life_by_under_half_a_percent(m):
    changes = {"geometry.holes": 15, "material.m": m, "material.c": 8e-5 / 10**m}
    usual = case(changes)
    halved = case(changes | {"solver.tolerance": usual.solver.tolerance / 2})
    ratio = histories(halved, 300)[0][:, 0] / histories(usual, 300)[0][:, 0]
    assert 0 < np.abs(ratio - 1).max() < 0.005


def test_the_tail_is_exact_when_only_c_is_random():
    median = histories(case(FIXED), 1)[0][0, lives.FAILURE]
    cycles = np.round(median * np.exp(0.2 * norm.ppf([1e-9, 1e-7, 1e-5, 1e-3, 0.1, 0.9])))
    scattered = {"material.c": {"dist": "lognormal", "median": 7e-8, "ln_sd": 0.2}}
    output = {"cycles": cycles.astype(int).tolist(), "target_risk": 1e-7}
    found = run(FIXED | scattered | {"output": output, "case.samples": 4000}).results
    z = np.log(cycles / median) / 0.2
    assert np.all(np.abs(found["pof"] - norm.cdf(z)) < 3.5 * found["pof_se"])
    assert np.all(found["pof_se"] < 0.12 * found["pof"])
    hazard = norm.pdf(z) / (0.2 * cycles * norm.sf(z))
    assert np.all(np.abs(found["hazard"] - hazard) < 3.5 * found["hazard_se"])
    assert abs(found["threshold_cycles"] - cycles[1]) < 3.5 * found["threshold_cycles_se"]


@pytest.mark.slow
def test_the_tail_agrees_with_plain_monte_carlo():
    small = {"geometry.holes": 3, "output.cycles": [33_400, 36_000]}
    plain = run(small | {"case.samples": 800_000, "solver.rare_event_samples": 0}).results
    rare = run(small | {"case.samples": 10_000, "case.seed": 2}).results
    assert rare["pof"] == pytest.approx([1e-5, 1e-4], rel=0.5)
    error = np.hypot(np.sqrt(rare["pof"] / 8e5), rare["pof_se"])
    assert np.all(np.abs(plain["pof"] - rare["pof"]) < 3 * error)


@pytest.mark.slow
def test_ten_seeds_agree_at_one_in_ten_million(jobs):
    settings = ["case.samples=100", "solver.rare_event_samples=6000", "output.cycles=[33230]"]
    runs = [
        solve(load_case(jobs / "lap_joint_panel.toml", [*settings, f"case.seed={seed}"]), Engine())
        for seed in range(1, 11)
    ]
    for key in ("pof", "threshold_cycles"):
        values, errors = (np.ravel([r.results[k] for r in runs]) for k in (key, f"{key}_se"))
        chi_squared = np.sum(((values - values.mean()) / errors) ** 2)
        assert 1.2 < chi_squared < 28  # The central 99.8% for nine degrees of freedom.
    assert np.mean([r.results["pof"] for r in runs]) == pytest.approx(1e-7, rel=0.2)


def test_the_papers_lone_crack(jobs):
    panel, sizes = (
        joint_of(load_case(jobs / "lap_joint_panel.toml")).panel,
        np.geomspace(1.27, 6.35),
    )
    flaws = np.zeros((sizes.size, 15, 2))
    flaws[:, 7, 0] = sizes
    k = np.array([stress_intensities(new_row(), panel, row, 120.0)[7, 0] for row in flaws])
    assert np.trapezoid(1 / (7e-8 * (0.9 * k) ** 3.0781), sizes) == pytest.approx(26_600, rel=0.1)


def test_the_papers_lives(jobs):
    panel = subject(load_case(jobs / "lap_joint_panel.toml", ["case.samples=500"]), Engine())
    assert panel.mean_life() == pytest.approx(74_550, rel=0.2)
    assert panel.life_from(1.27) == pytest.approx(57_700, rel=0.2)
    assert panel.life_from(6.35) == pytest.approx(31_100, rel=0.2)
