import pytest
from hypothesis import given
from hypothesis import strategies as st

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
