"""The `run` part of the results: provenance, and where the time went."""

import platform
import time
import uuid
from datetime import UTC, datetime
from typing import Any

import numba
import numpy as np

from pisa_hpc import __version__
from pisa_hpc.commit import program_commit
from pisa_hpc.engine import launcher
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.processors import Processor, by_type, own_processor
from pisa_hpc.kernels import jit


class Record:
    """Times one attempt at a run, and carries what earlier attempts left in the checkpoint."""

    def __init__(self, began: float, earlier: dict[str, Any] | None) -> None:
        self._began, self._solving = began, time.perf_counter()
        self._compiled_before = jit.compile_seconds()
        self._earlier = earlier or {
            "id": uuid.uuid4().hex,
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "program_version": __version__,
            "program_commit": program_commit(),
            "processor": own_processor().name,
            "attempts": 0,
            "seconds": {},
        }

    def warnings(self, engine: Engine) -> list[str]:
        return self._changes() + self._mixed_processors(engine)

    def _mixed_processors(self, engine: Engine) -> list[str]:
        if len(types := self._processors(engine)) == 1:
            return []
        named = "; ".join(f"{kind['name']}, as on {kind['hosts'][0]}" for kind in types)
        return [
            f"the ranks ran on {len(types)} processor types ({named}), which round differently: "
            "the results are as valid, but another run will not repeat them bit for bit"
        ]

    def _processors(self, engine: Engine) -> list[dict[str, Any]]:
        earlier = [
            (Processor(kind["name"], kind["features"]), host)
            for kind in self._earlier.get("processors", [])
            for host in kind["hosts"]
        ]
        return by_type(earlier + engine.ranks.processors)

    def _changes(self) -> list[str]:
        """What could make a resumed run differ from an unbroken one."""
        present = {
            "program_version": __version__,
            "program_commit": program_commit(),
            "processor": own_processor().name,
        }
        return [
            f"the run began with {key.replace('_', ' ')} {self._earlier[key]} and was resumed with "
            f"{now}, so its results may differ from those of an unbroken run"
            for key, now in present.items()
            if now and self._earlier.get(key) not in (None, now)
        ]

    def history(self, engine: Engine) -> dict[str, Any]:
        """The attempts so far, this one included."""
        before = self._earlier["seconds"]
        seconds = {part: before.get(part, 0.0) + s for part, s in self._seconds(engine).items()}
        return self._earlier | {
            "attempts": self._earlier["attempts"] + 1,
            "seconds": seconds,
            "processors": self._processors(engine),
        }

    def run(self, engine: Engine) -> dict[str, Any]:
        ranks, timings = engine.ranks, engine.timings
        return self.history(engine) | {
            "program_version": __version__,
            "program_commit": program_commit(),
            "ranks": ranks.communicator.size,
            "threads": ranks.threads,
            "hosts": ranks.hosts,
            "libraries": {
                "python": platform.python_version(),
                "numpy": np.__version__,
                "numba": numba.__version__,
                "mpi": launcher.library(),
            },
            "work": {
                "legs": timings.segment_count,
                "blocks": timings.block_count,
                "rank_cpu_seconds": timings.rank_cpu,
                "block_cpu_seconds": timings.block_cpu,
                "longest_block_seconds": timings.longest_blocks,
                "bytes_broadcast": ranks.communicator.bytes_broadcast,
                "bytes_reduced": ranks.communicator.bytes_reduced,
            },
        }

    def _seconds(self, engine: Engine) -> dict[str, float]:
        now, timings = time.perf_counter(), engine.timings
        compiling = jit.compile_seconds() - self._compiled_before + timings.warm_up
        compute = now - self._solving - compiling - timings.output
        return {
            "startup": self._solving - self._began - self._compiled_before,
            "compile": compiling + self._compiled_before,
            "compute": compute,
            # Two parts of `compute`: merging the ranks' tallies, and rank 0 working alone.
            "reduction": timings.reduction,
            "serial": max(compute - timings.segments, 0.0),
            "output": timings.output,
            "total": now - self._began,
        }
