"""The ranks of a run, and messages between them.

Every wait polls and sleeps. A blocking MPI call spins, which starves working ranks on a full node,
and it keeps Python's signal handlers from running. Only the main thread calls MPI.
"""

from __future__ import annotations

import os
import pickle
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from pisa_hpc.engine.array_cache import ArrayCache

if TYPE_CHECKING:
    from mpi4py import MPI

T = TypeVar("T")

_DIRECT, _REDUCE, _BROADCAST = 1, 2, 3


def poll_interval(waited: float) -> float:
    """How long to sleep after `waited` seconds: it adds a twentieth to a wait, 10 ms at most."""
    return min(max(waited / 20, 2e-5), 0.01)


def _poll(ready: Callable[[], T | None]) -> T:
    began = time.perf_counter()
    while not (result := ready()):
        time.sleep(poll_interval(time.perf_counter() - began))
    return result


class Communicator:
    """A private copy of a communicator; with none, one rank that never loads MPI."""

    def __init__(self, comm: MPI.Intracomm | None = None) -> None:
        self.rank = comm.Get_rank() if comm else 0
        self.size = comm.Get_size() if comm else 1
        #: Bytes that this rank has broadcast, and the largest message of each reduction, summed.
        self.bytes_broadcast = self.bytes_reduced = 0
        self._arrays = ArrayCache()
        self._comm: Any = None
        if comm and self.size > 1:
            self._comm, request = comm.Idup()
            _poll(request.Test)

    def close(self) -> None:
        if self._comm:
            self._comm.Free()

    def abort(self, status: int = 1) -> NoReturn:
        """End every rank at once. This is the last resort, for a failure among the messages."""
        sys.stderr.flush()
        if self._comm:
            time.sleep(0.2)  # The launcher would drop what it has not yet forwarded.
            self._comm.Abort(status)
        os._exit(status)

    def broadcast(self, value: Any = None) -> Any:
        """Rank 0's `value`, on every rank, down the tree of `reduce`.

        MPI's own broadcast passes long messages round a ring, and would wait for each rank to wake.
        """
        if self.size == 1:
            return value
        if self.rank == 0:
            data, reach = self._arrays.dumps(value), self.size
        else:
            reach = self.rank & -self.rank
            data = self._receive(self.rank - reach, _BROADCAST)
        children = [self.rank + 2**level for level in reversed(range((reach - 1).bit_length()))]
        for request in [self._comm.isend(data, r, _BROADCAST) for r in children if r < self.size]:
            _poll(request.Test)
        self.bytes_broadcast += len(data)
        return value if self.rank == 0 else self._arrays.loads(data)

    def reduce(self, value: T, merge: Callable[[T, T], T]) -> T:
        """Merge every rank's `value` in rank order, up a binary tree. Only rank 0's is whole."""
        step, largest = 1, 0
        while step < self.size:
            if self.rank & step:
                self._send(value, self.rank - step, _REDUCE)
                break
            if self.rank + step < self.size:
                data = self._receive(self.rank + step, _REDUCE)
                largest = max(largest, len(data))
                value = merge(value, pickle.loads(data))
            step *= 2
        self.bytes_reduced += largest
        return value

    def gather(self, value: T) -> list[T]:
        """Every rank's `value`, on rank 0."""
        return self.reduce([value], lambda left, right: left + right)

    def send(self, value: Any, rank: int) -> None:
        self._send(value, rank, _DIRECT)

    def receive(self, rank: int) -> Any:
        return pickle.loads(self._receive(rank, _DIRECT))

    def arrived(self) -> Any:
        """A short message that some rank has sent, or None."""
        # Open MPI makes progress only after it has looked, so a second look may find more.
        message = self._comm and (
            self._comm.improbe(tag=_DIRECT) or self._comm.improbe(tag=_DIRECT)
        )
        return pickle.loads(message.recv()) if message else None

    def _send(self, value: Any, rank: int, tag: int) -> None:
        _poll(self._comm.isend(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), rank, tag).Test)

    def _receive(self, rank: int, tag: int) -> bytes:
        request = _poll(lambda: self._comm.improbe(rank, tag)).irecv()
        return _poll(lambda: request.test()[1])
