"""Work that is no sampling, such as the folds of a fit, as a task of one call to a block."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pisa_hpc.engine.task import Block

RESULT = "result"


@dataclass(frozen=True)
class Calls:
    label: ClassVar[str] = "Calls"
    block_size: ClassVar[int] = 1

    function: Callable[[int], Any]

    def run(self, start: int, stop: int) -> Block:
        results = np.fromiter(map(self.function, range(start, stop)), object, stop - start)
        return Block(rows={RESULT: results})
