"""Stored rows against a plain write of the same bytes, both flushed to the disk."""

import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jobs.benchmarks.harness import ROOT, show
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.store.writer import allocate_rows, reopened, seal, verify

COLUMNS = {f"column_{number}": "" for number in range(12)}
ROWS = 2**23


@dataclass(frozen=True)
class Ready:
    """Rows that cost nothing to make, so that only their way to the disk is timed."""

    label = "Ready"

    values: Floats
    block_size: int

    def run(self, start: int, stop: int) -> Block:
        return Block(rows=dict.fromkeys(COLUMNS, self.values[: stop - start]))


def stored(path: Path, task: Ready) -> Engine:
    engine = Engine(allocate_rows=lambda empty, units, n: allocate_rows(path, empty.rows, units, n))
    engine.sample(task, ROWS, store=COLUMNS)
    return engine


def verified(path: Path, task: Ready) -> None:
    journal = stored(path, task).journal
    with reopened(path, journal.row_file) as file:
        seal(file, journal.row_file, journal.row_checksums)
    verify(path)


def plain(path: Path, task: Ready) -> None:
    with open(path, "wb", buffering=0) as file:
        for _ in range(len(COLUMNS) * ROWS // task.values.size):
            file.write(task.values.data)
        os.fsync(file)


def main() -> None:
    values, megabytes = np.random.default_rng(1).random(2**20), len(COLUMNS) * ROWS * 8 / 1e6
    for block_size in (65_536, 4096):
        speeds = dict.fromkeys([plain, stored, verified], 0.0)
        for write in list(speeds) * 3:
            with tempfile.TemporaryDirectory(dir=ROOT) as folder:
                began = time.perf_counter()
                write(Path(folder, "rows"), Ready(values, block_size))
                speeds[write] = max(speeds[write], megabytes / (time.perf_counter() - began))
        show(f"Plain write of {megabytes:.0f} MB", speeds[plain], "MB/s")
        show(f"Stored rows, in blocks of {block_size:,}", speeds[stored], "MB/s")
        show("  against the plain write", speeds[stored] / speeds[plain], "times", at_least=0.5)
        show("  when also read back and verified", speeds[verified] / speeds[plain], "times")


if __name__ == "__main__":
    main()
