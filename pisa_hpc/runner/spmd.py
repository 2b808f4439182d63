"""The program that every rank runs."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from pisa_hpc.engine.communicator import Communicator
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.engine.thread_pool import as_pisa_error
from pisa_hpc.errors import PisaError

if TYPE_CHECKING:
    from mpi4py import MPI

T = TypeVar("T")


def run_spmd(comm: MPI.Intracomm | None, threads: int | None, lead: Callable[[Ranks], T]) -> T:
    """Rank 0 calls `lead`, and the others serve it. All return its value, or all raise."""
    with contextlib.closing(Communicator(comm)) as communicator:
        ranks = Ranks(communicator, threads)
        if communicator.rank > 0:
            result = ranks.serve()
            if isinstance(result, PisaError):
                raise result
            return result
        try:
            value = lead(ranks)
        except BaseException as error:
            ranks.shut_down(as_pisa_error(error, 0))
            raise
        ranks.shut_down(value)
        return value
