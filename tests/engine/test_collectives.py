"""Run by `test_ranks.py` as `mpirun -n N python -m pytest --only-mpi`."""

import os

import numpy as np
import pytest

from pisa_hpc.engine.communicator import Communicator
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError, PisaError
from pisa_hpc.runner.spmd import run_spmd
from tests.engine.toy import Lognormal, same

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.fixture
def comm():
    from mpi4py import MPI

    return MPI.COMM_WORLD


def test_broadcast_of_a_large_value(comm):
    value = np.arange(10**6) if comm.rank == 0 else None
    assert np.array_equal(Communicator(comm).broadcast(value), np.arange(10**6))


def test_reduction_merges_in_rank_order(comm):
    merged = Communicator(comm).reduce(str(comm.rank) * 10**5, lambda left, right: left + right)
    assert comm.bcast(merged) == "".join(str(rank) * 10**5 for rank in range(comm.size))


@pytest.mark.parametrize(("count", "threads"), [(1, 1), (150, 2), (5003, 1), (5003, 2)])
def test_tallies_equal_those_of_one_rank(comm, count, threads):
    tally = run_spmd(comm, threads, lambda ranks: Engine(ranks).gather(Lognormal(), count))
    assert same(tally, Engine().gather(Lognormal(), count))


@pytest.mark.parametrize("slow_rank", [0, 1])
def test_a_slow_rank_is_dealt_less(comm, slow_rank):
    task = Lognormal(1, slow_process=comm.bcast(os.getpid(), slow_rank), delay=0.1)
    tally = run_spmd(comm, 1, lambda ranks: Engine(ranks).sample(task, 40 * comm.size))
    assert tally.sums["slow"] < 30  # An even split would give it 40.


def test_an_error_in_a_worker_is_raised_on_every_rank(comm):
    with pytest.raises(PisaError, match=r"(?s)rank 1 failed.*the toy broke"):
        run_spmd(comm, 1, lambda ranks: Engine(ranks).sample(Lognormal(fail_at=150), 10**9))


def test_an_error_on_rank_0_is_raised_on_every_rank(comm):
    def lead(_team):
        raise InputError("no such case")

    with pytest.raises(InputError, match="no such case"):
        run_spmd(comm, 1, lead)


def test_halves_of_a_communicator_run_apart(comm):
    count = 300 + comm.rank % 2
    half = comm.Split(comm.rank % 2)
    assert run_spmd(half, 1, lambda ranks: Engine(ranks).sample(Lognormal(), count)).count == count


def square_and_process(number):
    if number == 30:
        raise InputError("no thirty")
    return [number**2, os.getpid()]


def test_calls_are_shared_among_the_ranks_and_come_back_in_order(comm):
    def lead(ranks):
        engine = Engine(ranks, save=lambda _: None, save_every=0)
        return engine.each(square_and_process, 20), engine.journal.entries

    results, entries = run_spmd(comm, 1, lead)
    assert [square for square, _ in results] == [number**2 for number in range(20)]
    assert (len({process for _, process in results}), entries) == (comm.size, [])
    with pytest.raises(InputError, match="no thirty"):
        run_spmd(comm, 1, lambda ranks: Engine(ranks).each(square_and_process, 40))
