"""A checkpoint of release 0.1.0 is finished under that release's rules, and says so."""

import shutil

import pytest

import pisa_hpc
from pisa_hpc.errors import InputError
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.costs import FIRST_RELEASE_COSTS
from pisa_hpc.fleet.prepare import prepare
from tests.fleet.cases import BUSY, make


@pytest.fixture
def released(shared, tmp_path):
    folder = tmp_path / "fleet"
    shutil.copytree(shared / "released/format-1/fleet", folder, copy_function=shutil.copyfile)
    for place in (folder, folder / "stopped"):
        place.chmod(0o755)
    return folder


def resume(folder, *settings):
    case = pisa_hpc.load_case(folder / "case.toml", settings)
    return pisa_hpc.run(case, folder / "stopped", resume=True, report=False)


def test_it_gives_the_costs_and_alarms_of_the_unbroken_run_of_that_release(released):
    unbroken, resumed = pisa_hpc.open_results(released / "finished"), resume(released)
    assert resumed.run["attempts"] == 2
    for before, after in zip(*(r.results["programmes"] for r in (unbroken, resumed)), strict=True):
        for name in ("cost", "criteria_met", "modifications", "expected_failures"):
            expected = before["per_fleet"][name]["mean"]
            assert after["per_fleet"][name]["mean"] == pytest.approx(expected, rel=1e-9)
    assert any("from release 0.1.0" in warning for warning in resumed.warnings)


def test_other_costs_than_it_began_with_are_refused(released):
    with pytest.raises(InputError, match=r"inspection\.check_costs"):
        resume(released, "inspection.check_costs=[1, 2, 3, 4]")


def test_the_two_sets_of_rules_cannot_share_a_checkpoint():
    case = make(BUSY)
    assert [prepare(case, first).label for first in (True, False)] == ["FleetTask", "FleetTask2"]


def test_costs_that_a_case_of_today_gave_are_not_taken_for_the_old_default():
    stored = make(BUSY, inspection__costs=FIRST_RELEASE_COSTS).dump()
    assert Case.upgraded(stored, make(BUSY, inspection__costs=None).dump()) == stored
