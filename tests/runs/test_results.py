"""What a run leaves behind, through the command line and the Python API."""

import subprocess
import sys
import tomllib

import h5py
import numpy as np
import pytest

import pisa_hpc
from pisa_hpc.cli.main import main
from tests.launching import SAFE_LIFE, answer, command, finish, mpirun, pisa


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return pisa_hpc.run(SAFE_LIFE, tmp_path_factory.mktemp("run"), report=False)


def test_the_file_says_what_it_is(results):
    with h5py.File(results.path) as file:
        assert dict(file.attrs) == {
            "type": "pisa_hpc results",
            "format": 1,
            "program_version": pisa_hpc.__version__,
            **({"program_commit": commit} if (commit := results.run["program_commit"]) else {}),
            "command": "run",
            "analysis": "safe-life",
            "units": "us",
            "seed": 1,
            "complete": True,
        }
        assert file["samples/hours_to_failure"].attrs["unit"] == "h"


def test_the_stored_case_gives_the_same_results(results, tmp_path):
    pisa_hpc.run(pisa_hpc.build_case(results.case), tmp_path, report=False)
    assert answer(tmp_path) == answer(results.path.parent)


def test_the_api_and_the_command_line_agree(results, unbroken):
    assert answer(results.path.parent) == unbroken(SAFE_LIFE)


def test_results_open_as_arrays(results):
    lives = results.samples["hours_to_failure"]
    assert lives.size == 100_000
    assert abs(lives.mean() - results["hours_to_failure/mean"]) < 4 * lives.std() / lives.size**0.5
    assert np.all(np.diff(results["hours_to_failure/curves/life"]) > 0)
    with pytest.raises(KeyError, match="flights_to_failure"):
        results["flights"]


def test_a_finished_result_is_not_replaced_unasked(results):
    before = results.path.read_bytes()
    with pytest.raises(pisa_hpc.InputError, match="--overwrite"):
        pisa_hpc.run(SAFE_LIFE, results.path.parent)
    assert results.path.read_bytes() == before


@pytest.mark.parametrize("stored", [0, 7, 100_000])
def test_only_rows_that_were_run_are_stored(tmp_path, stored):
    settings = ["case.samples=1000000", "case.precision=0.01", f"output.store_samples={stored}"]
    results = pisa_hpc.run(pisa_hpc.load_case(SAFE_LIFE, settings), tmp_path, report=False)
    lives = results.samples.get("hours_to_failure", np.empty(0))
    assert lives.size == min(stored, results["hours_to_failure/samples"])
    assert np.all(lives > 0)


def test_foreign_and_future_files_are_refused(results, tmp_path):
    (tmp_path / "text.h5").write_text("not HDF5")
    with pytest.raises(pisa_hpc.InputError, match="not a pisa_hpc results file"):
        pisa_hpc.open_results(tmp_path / "text.h5")
    (tmp_path / "results.h5").write_bytes(results.path.read_bytes())
    with h5py.File(tmp_path / "results.h5", "r+") as file:
        file.attrs["format"] = 2
    with pytest.raises(pisa_hpc.InputError, match="has format 2"):
        pisa_hpc.open_results(tmp_path)


def test_a_scan_equals_its_separate_runs(tmp_path):
    data = tomllib.loads(SAFE_LIFE.read_text())
    data["scan"] = {"key": "usage[0].one_g_stress", "values": [6.0, "7000 psi"]}
    scan = pisa_hpc.run(pisa_hpc.build_case(data, SAFE_LIFE.parent), tmp_path / "scan")
    alone = pisa_hpc.load_case(SAFE_LIFE, ["usage[0].one_g_stress=7.0"])
    assert scan.results["scan"]["runs"][1] == pisa_hpc.run(alone, tmp_path, report=False).results
    assert scan["scan/runs/0/hours_to_failure/mean"] > scan["scan/runs/1/hours_to_failure/mean"]
    assert "usage[0].one_g_stress" in (tmp_path / "scan" / "report.html").read_text()


ON_A_COMMUNICATOR = """
import sys, pisa_hpc
from mpi4py import MPI
comm = MPI.COMM_WORLD
case = sys.argv[1] if comm.rank == 0 else None
results = pisa_hpc.run(case, sys.argv[2], comm=comm, report=False)
assert results.run["ranks"] == 2 and results.samples["hours_to_failure"].size > 0
"""


@pytest.mark.launcher
def test_the_api_on_a_communicator(results, tmp_path):
    finish([*mpirun(2), sys.executable, "-c", ON_A_COMMUNICATOR, SAFE_LIFE, tmp_path])
    assert answer(tmp_path) == answer(results.path.parent)


def test_without_any_mpi_library_one_rank_still_runs(tmp_path):
    nowhere = {"MPI4PY_LIBMPI": str(tmp_path / "no library")}
    assert "on 1 rank" in pisa(SAFE_LIFE, "-o", tmp_path, "--no-report", env=nowhere)
    printed = pisa(SAFE_LIFE, "-o", tmp_path, env=nowhere | {"PMI_SIZE": "2"}, status=2)
    assert "no MPI library" in printed


@pytest.mark.parametrize(
    "use",
    [
        "from pisa_hpc.cli.main import main; sys.exit(main(['case.toml']))",
        "import pisa_hpc\ntry: pisa_hpc.run\nexcept pisa_hpc.PisaError as error: sys.exit(error)",
    ],
)
def test_a_platform_without_fcntl_is_pointed_to_wsl(use):
    script = f"import sys; sys.modules['fcntl'] = None; {use}"
    (line,) = finish([sys.executable, "-c", script], status=1).splitlines()
    assert "WSL" in line


def test_a_mistyped_command_gets_a_suggestion(capsys):
    assert main(["chek", "case.toml"]) == 2
    assert "did you mean 'check'" in capsys.readouterr().err


@pytest.mark.parametrize("value", ["0", "1.5", "many", "nan", "1e999"])
def test_a_bad_count_is_refused(value):
    with pytest.raises(SystemExit, match="2"):
        main([str(SAFE_LIFE), "--samples", value])


PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory in Linux's unit")
def test_memory_does_not_grow_with_the_samples(results, tmp_path):
    def peak_megabytes(samples):
        run = command(SAFE_LIFE, "--samples", samples, "-o", tmp_path, "--overwrite", "--no-report")
        return float(subprocess.check_output([sys.executable, "-c", PEAK, *run, "--threads=1"]))

    fewer, more = peak_megabytes(10**7), peak_megabytes(10**8)
    assert more < min(1.1 * fewer, 500)
