import json
import shutil
import sys

import pytest

from pisa_hpc.cli.main import main
from pisa_hpc.cluster.slurm import Batch, limit_seconds
from pisa_hpc.engine.launcher import srun_plugin
from pisa_hpc.errors import InputError
from tests.launching import LOOSE, ROOT, SAFE_LIFE, finish, pisa

AWKWARD = "a b'c\"d $(touch ran) `touch ran`;%j\n#SBATCH --uid=0"


@pytest.fixture
def fake_slurm(tmp_path):
    """An srun that records its arguments and exits as told, and an scontrol that takes notes."""
    (tmp_path / "srun").write_text(
        f"#!{sys.executable}\nimport json, os, sys\n"
        "json.dump(sys.argv[1:], open('srun.json', 'w'))\nsys.exit(int(os.environ['STATUS']))\n"
    )
    (tmp_path / "scontrol").write_text('#!/bin/sh\necho "$@" > scontrol.txt\n')
    for name in ("srun", "scontrol"):
        (tmp_path / name).chmod(0o755)

    def run(script, status, restarts=0):
        (tmp_path / "job").write_text(script)
        env = {"PATH": str(tmp_path), "STATUS": str(status), "SLURM_JOB_ID": "7"}
        env["SLURM_RESTART_COUNT"] = str(restarts)
        finish([shutil.which("bash"), "job"], status, cwd=tmp_path, env=env)
        return json.loads((tmp_path / "srun.json").read_text())

    return run


def test_user_text_stays_text(fake_slurm, tmp_path):
    case = shutil.copy(LOOSE, tmp_path / f"{AWKWARD}.toml")
    name = f"case.name={json.dumps(AWKWARD)}"
    script = pisa("submit", case, "--ranks=96", "--time=1:00:00", "--dry-run", "--set", name)
    words = fake_slurm(script, 0)
    assert words[0] == "--mpi=" + pisa("submit", "--which-mpi").strip()
    assert str(case) in words
    assert f"--set={name}" in words
    assert "--uid" not in script.partition("\n\n")[0].replace("SBATCH_--uid", "")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("status", "requeued"), [(0, False), (1, False), (2, False), (75, True)])
def test_only_a_checkpointed_job_is_requeued(fake_slurm, tmp_path, status, requeued):
    fake_slurm(Batch("wing", ["run"], 2, 1, "30", "pmi2").script(), status)
    assert (tmp_path / "scontrol.txt").exists() == requeued


def test_an_overwriting_job_starts_afresh_only_once(fake_slurm):
    script = Batch("wing", ["run"], 2, 1, "30", "pmi2", overwrite=True).script()
    assert "--resume" not in fake_slurm(script, 0)
    assert fake_slurm(script, 0, restarts=1)[-2:] == ["--overwrite", "--resume"]


@pytest.mark.parametrize(
    ("time", "seconds"),
    [("30", 1800), ("5:30", 330), ("4:00:01", 14401), ("2-1", 176400), ("1-0:5", 86700)],
)
def test_slurm_times(time, seconds):
    assert limit_seconds(time) == seconds


@pytest.mark.parametrize("time", ["4h", "", "0:30", "1\n"])
def test_bad_times(time):
    with pytest.raises(InputError, match="--time"):
        Batch("wing", ["run"], 2, 1, time, "pmi2").script()


@pytest.mark.parametrize("time", ["UNLIMITED", "infinite"])
def test_a_job_without_a_time_limit(time):
    assert f"#SBATCH --time={time}\n" in Batch("wing", ["run"], 2, 1, time, "pmi2").script()


@pytest.mark.parametrize(
    ("layout", "status", "said"),
    [
        (["--nodes=2", "--threads=4"], 2, "leave out --threads"),
        (["--ranks=2", "--rank-per=node"], 2, "goes with --nodes"),
        (["--ranks=1024"], 0, "--nodes N runs threads instead"),
    ],
)
def test_advice_on_the_layout(capsys, layout, status, said):
    assert main(["submit", str(LOOSE), *layout, "--time=30", "--mpi=pmi2", "--dry-run"]) == status
    assert said in capsys.readouterr().err


@pytest.mark.parametrize("script", sorted((ROOT / "slurm").iterdir()), ids=lambda path: path.name)
def test_every_srun_ends_when_a_rank_is_killed(script):
    text = script.read_text()
    assert text.count("\nsrun ") == text.count("--kill-on-bad-exit=1") == (script.stem != "scaling")


def test_an_option_cannot_add_lines(capsys):
    words = ["--ranks=2", "--time=30", "--mpi=pmi2", "--dry-run", "--partition=p\nrm x"]
    assert main(["submit", str(SAFE_LIFE), *words]) == 2
    assert "cannot stand in a batch script" in capsys.readouterr().err


def test_each_library_gets_its_plugin():
    assert (srun_plugin("Open MPI v4.1.4"), srun_plugin("MPICH Version: 5.0")) == ("pmix", "pmi2")
