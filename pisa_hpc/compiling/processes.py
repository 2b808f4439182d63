"""Compiling on several cores. Numba compiles on one, so each further core gets a process.

All go through the same variants in the same order, and pass over those whose lock in the cache is
taken. They share nothing but the cache.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pisa_hpc
from pisa_hpc.compiling.variants import recorded
from pisa_hpc.kernels import cache, jit

#: One kernel takes a third or more of an analysis's time, so more would only use memory.
_MOST_FOR_A_RUN = 3


@contextlib.contextmanager
def compilers(count: int, analysis: str | None) -> Iterator[None]:
    """Processes that compile the `recorded` variants, until they are done or the block is left."""
    search_path = [str(Path(pisa_hpc.__file__).parents[1]), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path)}
    command = [sys.executable, "-uP", "-m", __name__, *filter(None, [analysis])]
    with contextlib.ExitStack() as running:
        with contextlib.suppress(OSError):  # The caller compiles whatever they do not.
            for _ in range(count):
                process = subprocess.Popen(
                    command, env=environment, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
                )
                running.callback(process.wait)
                running.callback(process.kill)
        yield


@contextlib.contextmanager
def on_spare_cores(
    analysis: str, cores: int, chores: Sequence[Callable[[], object]] = ()
) -> Iterator[None]:
    """Should a kernel need compiling, let the other `cores` compile the analysis's usual ones.

    Where this process would wait for one of those, it takes on another, and then its `chores`.
    """
    with contextlib.ExitStack() as running:

        def begin() -> Iterator[Callable[[], object]]:
            if cores < 2 or cache.writable_root() is None:
                return iter(())
            missing = [variant for variant in recorded(analysis) if not variant.cached_file()]
            count = min(cores - 1, len(missing) - 1, _MOST_FOR_A_RUN)
            running.enter_context(compilers(count, analysis))
            work = [variant.compile_unless_begun for variant in missing]
            return iter([*work, *chores])

        with jit.while_others_compile(begin):
            yield


if __name__ == "__main__":
    for each in recorded(*sys.argv[1:]):
        each.compile_unless_begun()
        if cache.write_failures:
            break
    os._exit(0)  # An orderly exit would spend a second on freeing the compiler's objects.
