"""Dynamic scheduling of one segment of a task, on rank 0 and on the workers.

Rank 0's main thread assigns chunks of blocks, in order, to whichever rank runs short; its other
threads work like any rank's. Chunks shrink towards the end, so that the ranks finish together. A
segment may be cut short at any moment: the ranks finish what they hold, and the blocks done are
then an unbroken run.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from pisa_hpc.engine import signals
from pisa_hpc.engine.communicator import Communicator, poll_interval
from pisa_hpc.engine.thread_pool import Segment, SegmentOutput, ThreadPool


class Request(NamedTuple):
    rank: int
    wanted: int
    blocks_done: int
    failed: bool
    signal: str | None


class Finished(NamedTuple):
    output: SegmentOutput
    signal: str | None
    reduction_seconds: float


def _chunk_seconds(communicator: Communicator) -> float:
    """Work in a chunk: little enough to stop promptly, enough to keep requests under 1,000/s."""
    return max(0.1, communicator.size / 1000)


def _start(communicator: Communicator, segment: Segment, threads: int) -> ThreadPool:
    """Each rank's first block needs no request."""
    pool = ThreadPool(segment, threads, communicator.rank)
    pool.submit(segment.blocks[communicator.rank : communicator.rank + 1])
    return pool


def _request(communicator: Communicator, pool: ThreadPool) -> Request:
    wanted = pool.blocks_for(_chunk_seconds(communicator))
    return Request(communicator.rank, wanted, pool.blocks_done, pool.failed, signals.received())


def work(communicator: Communicator, segment: Segment, threads: int) -> None:
    pool = _start(communicator, segment, threads)
    while True:
        pool.wait_until_short_of_work()
        communicator.send(_request(communicator, pool), 0)
        if not (blocks := communicator.receive(0)):
            break
        pool.submit(blocks)
    communicator.reduce(pool.finish(), SegmentOutput.merge)


class _BlockQueue:
    def __init__(self, segment: Segment, ranks: int) -> None:
        self.left = segment.blocks[ranks:]
        self.signal: str | None = None
        self.done = [0] * ranks
        self.ranks_done = 0

    def assign(self, request: Request) -> range:
        self.done[request.rank] = request.blocks_done
        self.signal = self.signal or request.signal
        if request.failed or self.signal:
            self.close()
        size = min(request.wanted, max(1, len(self.left) // (3 * len(self.done))))
        chunk, self.left = self.left[:size], self.left[size:]
        self.ranks_done += not chunk
        return chunk

    def close(self) -> None:
        self.left = range(0)


def schedule(
    communicator: Communicator,
    segment: Segment,
    threads: int,
    deadline: float,
    show: Callable[[int], None],
) -> Finished:
    """Run a segment until its blocks or the time are out. `show` is told the blocks done so far."""
    began = time.perf_counter()
    pool, working = _start(communicator, segment, threads), True
    waiting = _BlockQueue(segment, communicator.size)
    while waiting.ranks_done < communicator.size:
        now = time.perf_counter()
        pause = poll_interval(now - began) if communicator.size > 1 else 0.05
        if now > deadline:
            waiting.close()
        if not working:
            time.sleep(pause)
        elif pool.wait_until_short_of_work(pause):
            pool.submit(blocks := waiting.assign(_request(communicator, pool)))
            working = bool(blocks)
        while request := communicator.arrived():
            communicator.send(waiting.assign(request), request.rank)
        show(sum(waiting.done))
    output = pool.finish()
    finished = time.perf_counter()
    output = communicator.reduce(output, SegmentOutput.merge)
    return Finished(output, waiting.signal, time.perf_counter() - finished)
