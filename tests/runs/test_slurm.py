"""Against a real Slurm of three nodes: `make test-cluster`."""

import contextlib
import os
import pty
import re
import shlex
import shutil
import signal
import time
from pathlib import Path

import pytest

from pisa_hpc import open_results
from pisa_hpc.engine.checkpoint import read_checkpoint
from tests.launching import (
    LOOSE,
    ROOT,
    SAFE_LIFE,
    answer,
    command,
    finish,
    pisa,
    started,
    wait_for,
)

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif("PISA_HPC_TEST_SLURM" not in os.environ, reason="run it under .ci/slurm"),
]

LONG = (SAFE_LIFE, "--samples", 300_000_000)


def submit(folder, *arguments):
    printed = pisa("submit", *arguments, "-o", folder, "--no-report", cwd=folder.parent)
    return re.search(r"Submitted job (\d+)", printed)[1]


def wait_until_the_queue_is_empty(folder, timeout=400):
    deadline = time.monotonic() + timeout
    while finish(["squeue", "--noheader"]):
        assert time.monotonic() < deadline, [log.read_text() for log in folder.glob("slurm-*")]
        time.sleep(0.5)
    return "".join(log.read_text() for log in folder.glob("slurm-*.out"))


def test_an_interrupted_job_requeues_itself_and_gives_the_unbroken_result(unbroken, tmp_path):
    folder = tmp_path / "the wing's $HOME; results"
    job = submit(folder, *LONG, "--ranks", 2, "--sbatch", "nodes=2", "--time", 30)
    wait_for((folder / "results.h5.partial").exists)
    finish(["scancel", "--signal=USR1", job])
    log = wait_until_the_queue_is_empty(tmp_path)
    assert "stopped by SIGUSR1" in log
    assert answer(folder) == unbroken(*LONG)
    assert [open_results(folder).run[key] for key in ("ranks", "attempts")] == [2, 2]


def test_a_job_that_meets_its_time_limit_checkpoints_and_comes_back(tmp_path):
    folder = tmp_path / "out"
    job = submit(folder, SAFE_LIFE, "--samples", 10**12, "--ranks", 1, "--time", 1)
    wait_for(lambda: "Resuming" in "".join(log.read_text() for log in tmp_path.glob("slurm-*")))
    finish(["scancel", job])
    assert "stopped by SIGUSR1" in wait_until_the_queue_is_empty(tmp_path)


def test_a_cancelled_job_checkpoints_and_stays_out(unbroken, tmp_path):
    folder = tmp_path / "out"
    job = submit(folder, *LONG, "--ranks", 2, "--time", 30)
    wait_for((folder / "results.h5.partial").exists)
    finish(["scancel", job])
    log = wait_until_the_queue_is_empty(tmp_path)
    assert (folder / "checkpoint.h5").exists(), log
    pisa(*LONG, "-o", folder, "--resume", "--no-report")
    assert answer(folder) == unbroken(*LONG)


@pytest.mark.parametrize(("script", "threads"), [("mpi", 1), ("hybrid", 8)])
def test_the_ready_scripts(unbroken, tmp_path, script, threads):
    sbatch = ["sbatch", "--ntasks=2", ROOT / "slurm" / f"{script}.sbatch"]
    finish([*sbatch, SAFE_LIFE, "-o", "my results", "--no-report"], cwd=tmp_path)
    wait_until_the_queue_is_empty(tmp_path)
    assert answer(tmp_path / "my results") == unbroken(SAFE_LIFE)
    assert open_results(tmp_path / "my results").run["threads"] == threads


def test_the_array_script(unbroken, tmp_path):
    cases = [shutil.copy(LOOSE, tmp_path / name) for name in ("left wing.toml", "right.toml")]
    sbatch = ["sbatch", "--ntasks=1", "--array=1-2", ROOT / "slurm" / "array.sbatch"]
    finish([*sbatch, *cases], cwd=tmp_path)
    wait_until_the_queue_is_empty(tmp_path)
    for case in cases:
        assert answer(tmp_path / "results" / case.stem) == unbroken(LOOSE)


def test_the_scaling_script(tmp_path):
    sbatch = ["sbatch", "--ntasks=2", ROOT / "slurm" / "scaling.sbatch"]
    finish([*sbatch, SAFE_LIFE, "--no-weak", "-o", "study"], cwd=tmp_path)
    log = wait_until_the_queue_is_empty(tmp_path)
    assert "\nstrong,2,1," in (tmp_path / "study" / "scaling.csv").read_text(), log


@pytest.mark.parametrize(
    ("layout", "ranks", "threads"),
    [(["--nodes=3", "--rank-per=node"], 3, 32), (["--nodes=1"], 2, 16)],
)
def test_whole_nodes_without_a_time_limit(unbroken, tmp_path, layout, ranks, threads):
    submit(folder := tmp_path / "out", SAFE_LIFE, *layout, "--time", "UNLIMITED")
    log = wait_until_the_queue_is_empty(tmp_path)
    assert (folder / "results.h5").exists(), log
    assert answer(folder) == unbroken(SAFE_LIFE)
    run = open_results(folder).run
    assert (run["ranks"], run["threads"], len(run["hosts"])) == (
        ranks,
        threads,
        ranks * threads / 32,
    )


def test_a_folder_takes_one_job_at_a_time(tmp_path):
    arguments = (SAFE_LIFE, "--ranks", 1, "--time", 30, "--sbatch", "hold")
    job = submit(tmp_path / "the wing", *arguments)
    (tmp_path / "alias").symlink_to("the wing")
    printed = pisa("submit", *arguments, "-o", tmp_path / "alias", "--overwrite", status=2)
    finish(["scancel", job])
    assert f"job {job} is already pending" in printed
    finish(["scancel", submit(tmp_path / "the wing", *arguments)])


def rank_process(job, rank):
    wanted = {f"SLURM_JOB_ID={job}".encode(), f"PMI_RANK={rank}".encode()}
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if wanted <= set((process / "environ").read_bytes().split(b"\0")):
                return int(process.name)
    return None


def sbatch(folder, script, options, *arguments):
    words = ["sbatch", "--parsable", *options, ROOT / "slurm" / f"{script}.sbatch"]
    return finish([*words, *map(str, arguments)], cwd=folder).strip()


def test_a_killed_rank_ends_its_job_and_leaves_the_checkpoint_whole(tmp_path):
    """The jobs would run for hours. They share one test, since each takes Slurm 30 s to end."""
    endless = (SAFE_LIFE, "--samples", 10**12)
    layouts = {
        "nodes": ["--nodes=1", "--nodelist=n3"],
        "mpi": ["--ntasks=2", "--nodes=2"],
        "hybrid": ["--ntasks=2", "--cpus-per-task=2"],
    }
    jobs = []
    for name, options in layouts.items():
        jobs.append(sbatch(tmp_path, name, options, *endless, "-o", name, "--checkpoint-every=.05"))
        wait_for((tmp_path / name / "checkpoint.h5").exists)
        os.kill(rank_process(jobs[-1], 1), signal.SIGKILL)

    (folder := tmp_path / "submitted").mkdir()
    for name in ("checkpoint.h5", "results.h5.partial"):
        with contextlib.suppress(FileNotFoundError):
            shutil.copy(tmp_path / "mpi" / name, folder)
    jobs.append(submit(folder, *endless, "--ranks", 2, "--time", "UNLIMITED"))
    log = tmp_path / f"slurm-{jobs[-1]}.out"
    wait_for(lambda: log.exists() and "Resuming" in log.read_text())
    os.kill(rank_process(jobs[-1], 1), signal.SIGKILL)

    for name, options in {"array": ["--array=1"], "scaling": []}.items():
        jobs.append(sbatch(tmp_path, name, ["--ntasks=2", *options], LOOSE))
        wait_for(lambda: rank_process(jobs[-1], 1))
        os.kill(rank_process(jobs[-1], 1), signal.SIGKILL)

    wait_until_the_queue_is_empty(tmp_path, timeout=60)
    assert ["Killed" in log.read_text() for log in tmp_path.glob("slurm-*")] == [True] * len(jobs)
    for name in (*layouts, "submitted"):
        checkpoint = read_checkpoint(tmp_path / name / "checkpoint.h5", tmp_path / "unread")
        assert checkpoint.journal.entries[0].state.count > 0


def test_commands_typed_into_an_interactive_shell(tmp_path):
    def run(folder):
        return shlex.join(command(SAFE_LIFE, "-o", folder, "--no-report", "--threads", 1))

    typed = [
        run("plain"),
        f"srun --overlap --mpi=pmi2 -n 2 {run('srun')}",
        f"mpirun -launcher fork -n 2 {run('mpirun')}",
        "unset PMI_FD PMI_RANK PMI_SIZE",
        f"srun --overlap --mpi=none -n 2 {run('mismatched')} 2>refusal",
        "exit",
    ]
    keyboard, terminal = pty.openpty()
    shell = ["srun", "--mpi=pmi2", "-n", "4", "--pty", "bash", "--norc"]
    with started(shell, cwd=tmp_path, stdin=terminal, stdout=terminal, stderr=terminal) as srun:
        shown = b""
        while b"bash-" not in shown:
            shown += os.read(keyboard, 1000)
        os.write(keyboard, f"exec >log; {'; '.join(typed)}\n".encode())
        srun.wait(200)
    ranks = [open_results(tmp_path / name).run["ranks"] for name in ("plain", "srun", "mpirun")]
    assert ranks == [1, 2, 2]
    assert "mismatched launcher" in (tmp_path / "refusal").read_text()
