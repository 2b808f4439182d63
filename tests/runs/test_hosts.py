"""Ranks on three hosts, each with a disk of its own: `make test-cluster`."""

import os
from pathlib import Path

import pytest

from pisa_hpc import open_results
from tests.launching import SAFE_LIFE, answer, command, finish, mpirun

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif("PISA_HPC_TEST_HOSTS" not in os.environ, reason="run it under .ci/slurm"),
]

HOSTS = Path(os.environ.get("PISA_HPC_TEST_HOSTS", ""))
CASE = (SAFE_LIFE, "--samples", 600_011, "--set", 'output.store_samples="all"')


def on_three_hosts(*arguments, **options):
    remote = ["-launcher", "ssh", "-launcher-exec", HOSTS / "bin" / "on", "-localhost", "head"]
    run = command(*arguments, "--threads", 1, "--no-report")
    return finish([*mpirun(3), *remote, "-hosts", "n1,n2,n3", *run], **options)


def test_three_hosts_give_the_bits_of_one_rank(unbroken, tmp_path):
    on_three_hosts(*CASE, "-o", tmp_path)
    assert answer(tmp_path) == unbroken(*CASE)
    (processor,) = open_results(tmp_path).run["processors"]
    assert processor["hosts"] == ["n1", "n2", "n3"]


def test_the_hosts_that_cannot_see_the_folder_are_named():
    folder = HOSTS / "local" / "out"
    finish(["on", "n2", f"mkdir {folder} && truncate -s 1G {folder}/results.h5.partial"])
    printed = on_three_hosts(*CASE, "-o", folder, status=2)
    assert f"n2, n3 cannot see the output folder {folder} as rank 0 on n1 does" in printed
    assert finish(["on", "n1", f"ls -A {folder}"]) == ""
    on_three_hosts(SAFE_LIFE, "-o", folder, "--set", "output.store_samples=0")
    assert "results.h5" in finish(["on", "n1", f"ls {folder}"])
