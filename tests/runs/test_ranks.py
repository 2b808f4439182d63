"""One answer, however it is run: real launchers and real ranks."""

import json
import os
import pty
import sys

import pytest

from pisa_hpc import open_results
from tests.launching import (
    A_SECOND_OF,
    ROOT,
    SAFE_LIFE,
    answer,
    command,
    finish,
    mpirun,
    pisa,
    started,
)

pytestmark = pytest.mark.launcher


@pytest.mark.parametrize("ranks", [2, 5])
def test_the_collectives(ranks):
    tests = "tests/engine/test_collectives.py"
    words = [sys.executable, "-m", "pytest", "-q", "--only-mpi", "-p", "no:cacheprovider", tests]
    printed = finish([*mpirun(ranks), *words], cwd=ROOT)
    assert printed.count(" passed") == ranks
    assert "skipped" not in printed


@pytest.mark.parametrize(
    ("ranks", "threads", "samples"),
    [
        (1, 2, 600_011),
        (2, 1, 600_011),
        (2, 2, 600_011),
        (3, 1, 600_011),
        (7, 2, 600_011),
        (7, 1, 5),
    ],
)
def test_safe_life_on_any_layout(unbroken, tmp_path, ranks, threads, samples):
    case = (SAFE_LIFE, "--samples", samples, "--set", 'output.store_samples="all"')
    pisa(*case, "-o", tmp_path, "--threads", threads, "--no-report", ranks=ranks)
    assert answer(tmp_path) == unbroken(*case)
    results = open_results(tmp_path)
    assert (results.run["ranks"], results.run["threads"]) == (ranks, threads)
    lives = results.samples["hours_to_failure"]
    assert lives.size == samples
    assert lives.mean() == pytest.approx(results["hours_to_failure/mean"], rel=1e-12)


@pytest.mark.parametrize("name", list(A_SECOND_OF)[1:])
def test_the_other_analyses_on_ranks_and_threads(unbroken, tmp_path, jobs, name):
    case = (jobs / f"{name}.toml", "--samples", max(A_SECOND_OF[name] // 5, 2))
    pisa(*case, "-o", tmp_path, "--threads", 2, "--no-report", ranks=3)
    assert answer(tmp_path) == unbroken(*case)


def test_a_precision_stop_does_not_depend_on_the_ranks(unbroken, tmp_path):
    case = (SAFE_LIFE, "--samples", 10**9, "--set", "case.precision=0.0005")
    pisa(*case, "-o", tmp_path, "--no-report", ranks=3)
    assert answer(tmp_path) == unbroken(*case)
    assert open_results(tmp_path)["hours_to_failure/samples"] < 10**8


def on_96_ranks(unbroken, folder, job, **options):
    case = (job, "--samples", A_SECOND_OF[job.stem])
    expected = unbroken(*case)
    printed = pisa(*case, "-o", folder, "--no-report", ranks=96, **options)
    assert answer(folder) == expected
    assert open_results(folder).run["ranks"] == 96
    return printed


@pytest.mark.slow
def test_safe_life_on_96_ranks_compiles_once(unbroken, tmp_path):
    env = {"PISA_HPC_CACHE": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    printed = on_96_ranks(unbroken, tmp_path, SAFE_LIFE, env=env)
    assert printed.count("data saved to") == len(list(tmp_path.rglob("*.nbc"))) > 0
    assert printed.count("data loaded from") >= 95
    assert printed.count("Compiling kernels") == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", list(A_SECOND_OF)[1:])
def test_the_other_analyses_on_96_ranks(unbroken, tmp_path, jobs, name):
    on_96_ranks(unbroken, tmp_path, jobs / f"{name}.toml")


def test_bad_input_ends_every_rank_with_one_message(tmp_path):
    printed = pisa(SAFE_LIFE, "-o", tmp_path, "--set", "case.sampels=3", ranks=3, status=2)
    assert printed.count("did you mean") == 1
    assert "Traceback" not in printed


@pytest.mark.parametrize("variable", ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_mismatched_launcher_is_refused(tmp_path, variable):
    printed = pisa(SAFE_LIFE, "-o", tmp_path / "out", env={variable: "4"}, status=2)
    assert f"mismatched launcher: {variable} says 4 ranks" in printed
    assert not (tmp_path / "out").exists()


def test_a_lone_process_in_a_batch_script_is_no_mismatch(tmp_path):
    pisa(SAFE_LIFE, "-o", tmp_path, "--no-report", env={"SLURM_NTASKS": "4"})
    assert open_results(tmp_path).run["ranks"] == 1


OTHER_PROCESSOR = """
import sys
from mpi4py import MPI
from pisa_hpc.cli.main import main
from pisa_hpc.engine import processors, ranks
if MPI.COMM_WORLD.rank == 1:
    ranks.own_processor = lambda: processors.Processor("other", "0")
sys.exit(main(sys.argv[1:]))
"""


def test_ranks_on_different_processors_warn_and_are_recorded(tmp_path):
    case = [SAFE_LIFE, "-o", tmp_path, "--no-report"]
    finish([*mpirun(2), sys.executable, "-c", OTHER_PROCESSOR, *case])
    results = open_results(tmp_path)
    assert [kind["name"] == "other" for kind in results.run["processors"]].count(True) == 1
    assert len(results.run["processors"]) == 2
    assert any("2 processor types" in warning for warning in results.warnings)


def test_default_threads_do_not_oversubscribe(tmp_path):
    pisa(SAFE_LIFE, "-o", tmp_path, "--no-report", ranks=2)
    assert open_results(tmp_path).run["threads"] <= max(os.cpu_count() // 2, 1)


WORKER = """
import json, sys
from pisa_hpc.cli.main import main
read = []
sys.addaudithook(lambda event, args: event == "open" and read.append(str(args[0])))
status = main(sys.argv[2:])
from mpi4py import MPI
if MPI.COMM_WORLD.rank == 1:
    json.dump({"modules": list(sys.modules), "read": read}, open(sys.argv[1], "w"))
sys.exit(status)
"""


@pytest.mark.parametrize("name", A_SECOND_OF)
def test_workers_stay_light_and_never_read_the_case(tmp_path, jobs, name):
    case = [jobs / f"{name}.toml", "--samples", max(A_SECOND_OF[name] // 20, 2), "--no-report"]
    log = tmp_path / "worker.json"
    finish([*mpirun(2), sys.executable, "-c", WORKER, *map(str, [log, *case, "-o", tmp_path])])
    worker = json.loads(log.read_text())
    heavy = {"pydantic", "matplotlib", "h5py", "scipy.special", "scipy.linalg", "scipy.sparse"}
    assert not heavy & set(worker["modules"])
    assert not [path for path in worker["read"] if path.endswith((".toml", ".csv"))]


def test_a_bar_on_a_terminal_and_lines_in_a_log(tmp_path):
    words = command(SAFE_LIFE, "--samples", 10**12, "-o", tmp_path, "--overwrite", ranks=2)
    screen, terminal = pty.openpty()
    with started(words, stderr=terminal):
        shown = b""
        while b"to go" not in shown:
            shown += os.read(screen, 1000)
    assert b"\rsampling" in shown
    with started([*words, "-o", str(tmp_path / "log")]) as run:
        line = next(line for line in run.stderr if "to go" in line)
    assert line.startswith("sampling")
    assert "|" not in line


def test_a_large_task_is_not_sent_again_for_every_round(tmp_path, jobs):
    case = (jobs / "damage_tolerance_hole.toml", "--set", "loading.flights=3000", "--samples", 200)
    pisa(*case, "-o", tmp_path, "--no-report", ranks=2)
    work = open_results(tmp_path).run["work"]
    assert work["legs"] > 5
    assert work["bytes_broadcast"] < 2 * 12.6e6  # The flights' load cycles take 12.6 MB.


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        name if name.startswith("safe") else pytest.param(name, marks=pytest.mark.thorough)
        for name in A_SECOND_OF
    ],
)
def test_a_run_that_compiles_gives_the_bits_of_later_runs(unbroken, tmp_path, jobs, name):
    case = (jobs / f"{name}.toml", "--samples", min(A_SECOND_OF[name], 1001))
    for run in ("compiles", "loads"):
        pisa(*case, "-o", tmp_path / run, "--no-report", env={"PISA_HPC_CACHE": tmp_path / "cache"})
    assert answer(tmp_path / "compiles") == answer(tmp_path / "loads") == unbroken(*case)
