"""Signals, kills and full disks lose nothing, and leave nothing that passes for a result."""

import contextlib
import os
import random
import shutil
import signal
import subprocess
import time

import h5py
import pytest

import pisa_hpc
from pisa_hpc import InputError, open_results
from pisa_hpc.store.folder import Folder
from tests.launching import (
    A_SECOND_OF,
    SAFE_LIFE,
    answer,
    command,
    finish,
    pisa,
    rank_ids,
    started,
    wait_for,
)

LONG = (SAFE_LIFE, "--samples", 20_000_000, "--set", "output.store_samples=1_000_000")
LONG_SETTINGS = [f"case.samples={LONG[2]}", LONG[4]]
OFTEN = ("--checkpoint-every", 0.05, "--no-report")


def stop_early(folder, *arguments):
    with started(command(*LONG, "-o", folder, "--threads", 1, "--no-report", *arguments)) as run:
        wait_for((folder / "results.h5.partial").exists)
        run.terminate()
        printed = run.communicate(timeout=60)[1]
    assert run.returncode == 75, printed


@pytest.fixture(scope="module")
def stopped_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    stop_early(folder)
    return folder


@pytest.fixture
def stopped(stopped_once, tmp_path):
    """A folder with a checkpoint. It is a copy, so the tests also show that one can be moved."""
    return shutil.copytree(stopped_once, tmp_path / "moved")


@pytest.mark.launcher
@pytest.mark.parametrize(
    ("number", "rank"), [(signal.SIGUSR1, 1), (signal.SIGTERM, 0), (signal.SIGINT, 1)]
)
def test_a_signal_to_any_rank_stops_all_with_a_checkpoint(unbroken, tmp_path, number, rank):
    with started(command(*LONG, "-o", tmp_path, "--no-report", ranks=2)) as run:
        wait_for((tmp_path / "results.h5.partial").exists)
        os.kill(rank_ids(run)[rank], number)
        printed = run.communicate(timeout=60)[1]
    assert run.returncode == 75, printed
    assert f"stopped by {number.name}" in printed
    assert not (tmp_path / "results.h5").exists()
    pisa(*LONG, "-o", tmp_path, "--no-report", "--resume", ranks=3)
    assert answer(tmp_path) == unbroken(*LONG)
    assert open_results(tmp_path).run["attempts"] == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["results.h5", "summary.json"]


def test_a_changed_case_is_refused_and_the_checkpoint_kept(stopped):
    before = (stopped / "checkpoint.h5").read_bytes()
    printed = pisa(*LONG, "-o", stopped, "--resume", "--seed", 99, status=2)
    assert "case.seed was 1, and is now 99" in printed
    assert "go on with --resume" in pisa(*LONG, "-o", stopped, status=2)
    assert (stopped / "checkpoint.h5").read_bytes() == before


def test_a_partial_file_never_passes_for_a_finished_one(stopped):
    with pytest.raises(InputError, match="has not finished"):
        open_results(stopped / "results.h5.partial")


@pytest.mark.parametrize("name", ["checkpoint.h5", "results.h5.partial"])
def test_a_file_cut_short_is_refused(stopped, name):
    os.truncate(stopped / name, (stopped / name).stat().st_size // 2)
    assert name in pisa(*LONG, "-o", stopped, "--resume", status=2)


def test_damaged_rows_are_refused_before_the_run_goes_on(stopped):
    with h5py.File(stopped / "results.h5.partial", "r") as file:
        offset = file["samples/hours_to_failure"].id.get_offset()
    with open(stopped / "results.h5.partial", "r+b") as file:
        os.pwrite(file.fileno(), bytes(8), offset)
    with pytest.raises(InputError, match="not those of the checkpoint"):
        pisa_hpc.run(pisa_hpc.load_case(SAFE_LIFE, LONG_SETTINGS), stopped, resume=True)


def test_a_damaged_checkpoint_is_refused(stopped):
    with h5py.File(stopped / "checkpoint.h5", "r+") as file:
        file["sweeps/0"].attrs["count"] = 0
    with pytest.raises(InputError, match=r"checkpoint\.h5 is damaged"):
        pisa_hpc.run(pisa_hpc.load_case(SAFE_LIFE, LONG_SETTINGS), stopped, resume=True)


def test_a_kill_while_the_file_was_being_finished(unbroken, stopped):
    with open(stopped / "results.h5.partial", "r+b") as file:
        file.write(b"\xff" * 2000)
        file.seek(0, os.SEEK_END)
        file.write(b"\xff" * 2000)
    pisa(*LONG, "-o", stopped, "--resume", "--no-report")
    assert answer(stopped) == unbroken(*LONG)


def test_a_kill_just_after_the_results_were_put_in_place(unbroken, stopped):
    checkpoint = (stopped / "checkpoint.h5").read_bytes()
    pisa(*LONG, "-o", stopped, "--resume", "--no-report")
    (stopped / "checkpoint.h5").write_bytes(checkpoint)
    (stopped / "summary.json").unlink()
    assert "already finished" in pisa(*LONG, "-o", stopped, "--resume", "--no-report")
    assert answer(stopped) == unbroken(*LONG)


def test_earlier_results_outlive_an_unfinished_replacement(tmp_path):
    pisa(SAFE_LIFE, "-o", tmp_path, "--no-report")
    earlier = answer(tmp_path)
    stop_early(tmp_path, "--overwrite")
    assert "--overwrite" in pisa(*LONG, "-o", tmp_path, "--resume", status=2)
    assert answer(tmp_path) == earlier


def test_two_runs_cannot_share_a_folder(tmp_path):
    with started(command(SAFE_LIFE, "--samples", 10**12, "-o", tmp_path, "--threads", 1)) as first:
        wait_for((tmp_path / "results.h5.partial").exists)
        printed = pisa(SAFE_LIFE, "-o", tmp_path, "--overwrite", status=2)
        assert f"in use by another run (process {first.pid} " in printed
        assert (tmp_path / "results.h5.partial").exists()


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=400m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small disk")
    yield disk
    finish(["umount", disk])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("free", "options"), [(0, OFTEN), (30_000, ["--no-report"]), (10**6, ["--no-report"])]
)
def test_a_full_disk(unbroken, small_disk, free, options):
    folder, ballast = small_disk / "out", small_disk / "ballast"
    pisa(SAFE_LIFE, "-o", folder, "--no-report")
    earlier = answer(folder)
    stop_early(folder, "--overwrite")
    checkpoint = (folder / "checkpoint.h5").read_bytes()
    with open(ballast, "wb") as file:
        os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(small_disk).free - free)
    resume = (*LONG, "-o", folder, "--resume", "--overwrite", *options)
    with started(command(*resume, ranks=2)) as run:
        printed = run.communicate(timeout=120)[1]
    if run.returncode or free < 10**6:  # With 1 MB it finishes, if its rows were already written.
        assert run.returncode == 1
        assert "No space left on device" in printed
        assert "Traceback" not in printed
        assert answer(folder) == earlier
        assert (folder / "checkpoint.h5").read_bytes() == checkpoint
        ballast.unlink()
        pisa(*resume)
    assert answer(folder) == unbroken(*LONG)


@pytest.mark.slow
@pytest.mark.launcher
@pytest.mark.parametrize(("name", "kills"), list(zip(A_SECOND_OF, (18, 8, 12, 12), strict=True)))
def test_fifty_kills_at_random_moments(unbroken, tmp_path, jobs, name, kills):
    path, samples = jobs / f"{name}.toml", A_SECOND_OF[name]
    expected = unbroken(path, "--samples", samples)
    case = pisa_hpc.load_case(path, [f"case.samples={samples}"])
    chance, longest, resumed = random.Random(name), 4.0, []
    while len(resumed) < kills:
        shutil.rmtree(folder := tmp_path / "out", ignore_errors=True)
        with started(command(path, "--samples", samples, "-o", folder, *OFTEN, ranks=2)) as run:
            wait_for((folder / ".lock").exists)
            began, victim = time.monotonic(), chance.choice(rank_ids(run))
            with contextlib.suppress(subprocess.TimeoutExpired):
                run.wait(chance.uniform(0, longest))
            with contextlib.suppress(ProcessLookupError):
                os.kill(victim, signal.SIGKILL)
            run.communicate(timeout=60)
        if run.returncode == 0:  # Too late to count; now the length of a run is known.
            longest = time.monotonic() - began
            continue
        if (folder / "results.h5").exists():
            assert open_results(folder).results
        resumed.append((folder / "checkpoint.h5").exists())
        wait_for(lambda folder=folder: is_free(folder))
        pisa_hpc.run(case, folder, resume=True, report=False)
        assert answer(folder) == expected
    assert any(resumed)


def is_free(folder):
    """A launcher may exit a moment before the ranks that it killed."""
    with contextlib.suppress(InputError), Folder(folder).claimed():
        return True
    return False
