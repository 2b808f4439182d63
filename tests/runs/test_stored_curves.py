"""A checkpoint goes on with the load curves that it stored, though the built-in ones changed."""

import pytest

import pisa_hpc
from pisa_hpc import InputError
from pisa_hpc.case.model import Model
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import Interrupted
from tests.launching import ROOT, answer

EARLIER = [
    f'usage[0].{part}.scatter={{dist="lognormal", mean=1.0, sd=0.12}}'
    for part in ("gust", "maneuver")
]
JOBS = {
    "safe_life_executive": ["case.samples=5000"],
    "damage_tolerance_hole": [
        "case.samples=50",
        "loading.flights=20",
        "loading.peak_stress=20",
        "output.curve_points=0",
        'growth.engine="ode"',
        'risk.method="monte-carlo"',
    ],
}


def run(job, folder, *settings, **options):
    data = pisa_hpc.load_case(ROOT / "jobs" / f"{job}.toml", [*JOBS[job], *settings]).dump()
    data.pop("surrogate", None)
    return pisa_hpc.run(pisa_hpc.build_case(data), folder, report=False, threads=1, **options)


def stop(monkeypatch, *arguments, **options):
    """Run up to the first sampling, and leave a checkpoint."""

    def interrupt(engine, *_, **__):
        engine.checkpoint()
        raise Interrupted("stopped")

    with monkeypatch.context() as patch:
        patch.setattr(Engine, "sample", interrupt)
        patch.setattr(Engine, "gather", interrupt)
        with pytest.raises(Interrupted):
            run(*arguments, **options)


@pytest.mark.parametrize("job", JOBS)
def test_a_run_begun_with_the_earlier_built_in_curves_keeps_them(job, tmp_path, monkeypatch):
    stop(monkeypatch, job, tmp_path / "resumed", *EARLIER)
    stop(monkeypatch, job, tmp_path / "resumed", resume=True)
    resumed = run(job, tmp_path / "resumed", resume=True)
    unbroken = run(job, tmp_path / "unbroken", *EARLIER)
    assert answer(tmp_path / "resumed")["results"] == answer(tmp_path / "unbroken")["results"]
    assert resumed.case == unbroken.case
    assert "load curves in its checkpoint" in resumed.warnings[-1]
    assert run(job, tmp_path / "resumed", resume=True).run["id"] == resumed.run["id"]


@pytest.mark.parametrize("change", ["level_scatter=0.1", "scatter=1", "per=2"])
def test_a_users_own_change_to_such_a_curve_is_still_refused(change, tmp_path, monkeypatch):
    stop(monkeypatch, "safe_life_executive", tmp_path, *EARLIER)
    with pytest.raises(InputError, match="the case differs"):
        run("safe_life_executive", tmp_path, f"usage[0].gust.{change}", resume=True)


def test_a_key_that_a_checkpoint_does_not_know_may_have_only_its_default(tmp_path, monkeypatch):
    def without_key(case):
        data = dump(case)
        data.get("loading", {}).pop("seed", None)
        return data

    job, dump = "damage_tolerance_hole", Model.dump
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Model, "dump", without_key)
        stop(monkeypatch, job, tmp_path)
    with pytest.raises(InputError, match="seed was 1, and is now 2"):
        run(job, tmp_path, "loading.seed=2", resume=True)
    stop(monkeypatch, job, tmp_path, resume=True)
