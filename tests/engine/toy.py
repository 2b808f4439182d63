"""A small task with no physics, for the engine's tests. Worker ranks import it."""

import os
import time
from dataclasses import dataclass

import numpy as np

from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.normal import draw_normal
from pisa_hpc.statistics.life import tally_life


@dataclass(frozen=True)
class Lognormal:
    label = "Lognormal"

    block_size: int = 100
    sigma: float = 0.4
    fail_at: int | None = None
    #: This process takes `delay` over every block, and the others a tenth of it.
    slow_process: int | None = None
    delay: float = 0.0

    def run(self, start, stop):
        if self.fail_at is not None and start <= self.fail_at < stop:
            raise ZeroDivisionError("the toy broke")
        slow = os.getpid() == self.slow_process
        time.sleep(self.delay if slow else self.delay / 10)
        z = draw_normal(7, start, stop, 0, 0)
        life = 1000 * np.exp(self.sigma * z)
        block = Block(
            sums={"wide": np.array([np.exp(30 * z).sum(), z.sum()]), "slow": np.array(int(slow))},
            rows={"life": life, "pair": np.c_[z, -z], "number": np.arange(start, stop)},
        )
        tally_life(block, "life", life, 1000.0)
        return block


def same(left, right):
    return left.count == right.count and all(
        a.keys() == b.keys() and all(a[name].tobytes() == b[name].tobytes() for name in a)
        for a, b in ((left.sums, right.sums), (left.peaks, right.peaks), (left.rows, right.rows))
    )
