import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.engine.cgroups import cpu_quota
from pisa_hpc.engine.cores import Placement, fair_threads


def placement(cores, host="a", **limits):
    return Placement(host, frozenset(cores), **limits)


@pytest.mark.parametrize(
    ("placements", "threads"),
    [
        ([placement(range(8))], [8]),
        ([placement(range(9))] * 3, [3, 3, 3]),
        ([placement(range(2))] * 7, [1] * 7),
        ([placement(range(4)), placement(range(4, 6))], [4, 2]),
        ([placement(range(4)), placement(range(4), "b")], [4, 4]),
        ([placement(range(4)), placement(range(4)), placement(range(4, 8))], [2, 2, 4]),
        ([placement(range(64), granted=4)] * 2, [4, 4]),
        ([placement(range(64), host_quota=6.5)] * 2, [3, 3]),
    ],
)
def test_shares(placements, threads):
    assert fair_threads(placements) == threads


@given(st.integers(1, 128), st.integers(1, 128))
def test_unbound_ranks_never_oversubscribe(cores, ranks):
    assert sum(fair_threads([placement(range(cores))] * ranks)) <= max(cores, ranks)


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("version", "mounted", "files", "cores"),
    [
        (1, "/", v1("job/step", 250_000), 2.5),
        (1, "/", v1("job/step", -1) | v1("job", 300_000), 3),
        (1, "/job/step", v1(".", 150_000), 1.5),  # A container sees only its own group.
        (1, "/", v1("job/step", -1) | v1("other", 100_000), math.inf),
        (2, "/", {"job/step/cpu.max": "max 100000", "job/cpu.max": "400000 100000"}, 4),
        (2, "/", {"cpu.max": "50000 100000"}, 0.5),
    ],
)
def test_cgroup_quotas(tmp_path, version, mounted, files, cores):
    for name, value in files.items():
        (path := tmp_path / "c group" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{value}\n")
    system = {1: "cgroup cgroup rw,cpu,cpuacct", 2: "cgroup2 cgroup2 rw"}[version]
    (tmp_path / "mountinfo").write_text(f"3 2 0:9 {mounted} {tmp_path}/c\\040group rw - {system}\n")
    own = {1: "5:cpuset:/other\n4:cpu,cpuacct:/job/step\n", 2: "0::/job/step\n"}[version]
    (tmp_path / "cgroup").write_text(own)
    assert cpu_quota(tmp_path) == cores
