"""Against the Linux kernel's NFS, with a page cache for each rank: `make test-nfs`."""

import os
import shlex
from pathlib import Path

import pytest

from tests.launching import ROOT, answer, command, finish, mpirun, started, wait_for

NFS = Path(os.environ.get("PISA_HPC_TEST_NFS", ""))
PANELS = (ROOT / "jobs" / "lap_joint_panel.toml", "--set", "solver.rare_event_samples=0")
CASE = (*PANELS, "--samples", 10_000)

pytestmark = [
    pytest.mark.skipif("PISA_HPC_TEST_NFS" not in os.environ, reason="`make test-nfs` runs it"),
    pytest.mark.parametrize("version", [3, 4]),
]


def on_node(node, version, shared, *arguments):
    """A run under that node's name, which finds its own mount of the export at `shared`."""
    run = shlex.join(command(*arguments, "--threads", 1, "--no-report"))
    script = f"hostname n{node} && mount --bind {NFS}/{version}/{node} {shared} && exec {run}"
    return ["unshare", "--mount", "--uts", "sh", "-c", script]


def test_no_row_is_lost(unbroken, tmp_path, version):
    folder = f"rows{version}"
    finish([*mpirun(3), *on_node("$PMI_RANK", version, tmp_path, *CASE, "-o", tmp_path / folder)])
    assert answer(NFS / "export" / folder) == unbroken(*CASE)


def test_a_second_node_is_kept_out_of_the_folder(tmp_path, version):
    folder = f"lock{version}"
    endless = (*PANELS, "--samples", 10**9, "-o", tmp_path / folder, "--overwrite")
    with started(on_node(0, version, tmp_path, *endless)):
        wait_for((NFS / "export" / folder / "results.h5.partial").exists)
        printed = finish(on_node(1, version, tmp_path, *endless), status=2)
    assert "in use by another run" in printed
    assert "on n0" in printed
