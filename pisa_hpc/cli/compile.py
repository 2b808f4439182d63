"""`pisa-hpc compile`: compile every kernel now, so that no run has to."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.cli import options
from pisa_hpc.engine.cores import fair_threads, own_placement
from pisa_hpc.errors import InputError, PisaError

if TYPE_CHECKING:
    from pisa_hpc.compiling.variants import Variant

#: One kernel takes a tenth of the whole time, so more would only use memory.
_MOST_PROCESSES = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--site",
        nargs="?",
        const="",
        metavar="DIR",
        help="also copy the kernels for other users to read: into this Python environment, where "
        "every run finds them, or into DIR, which PISA_HPC_CACHE must then name",
    )
    add("--threads", type=options.threads, metavar="T", help="the cores to use; default: all")


def main(args: argparse.Namespace) -> int:
    from pisa_hpc.compiling.variants import recorded
    from pisa_hpc.engine.processors import own_processor
    from pisa_hpc.kernels import cache, jit

    if jit.INTERPRETED:
        raise InputError("NUMBA_DISABLE_JIT is set, so there is nothing to compile")
    if (root := cache.writable_root()) is None:
        raise PisaError("no folder for the kernels is writable: name one in PISA_HPC_CACHE")
    if args.site is not None:
        root = _site_folder(Path(args.site or cache.SITE).absolute())
    variants = recorded()
    files = _compile(variants, args.threads or fair_threads([own_placement()])[0])
    if args.site is not None:
        try:
            cache.publish(files, root)
        except OSError as error:
            raise PisaError(f"cannot write the kernels to {root}: {error.strerror}") from None
    else:
        root = files[0].parents[1]
    print(f"{len(files)} kernels for the processor type {own_processor().name} are in {root}")
    return 0


def _site_folder(root: Path) -> Path:
    """Refuse one that cannot be written before the wait, and not after it."""
    from pisa_hpc.kernels import cache

    try:
        cache.make_public_folder(root)
    except OSError as error:
        raise InputError(f"--site: cannot write to {root}: {error.strerror}") from None
    if not cache.writes_for_others():
        print(
            "note: other users will not load these kernels, since you are neither root nor the "
            "owner of the installation",
            file=sys.stderr,
        )
    return root


def _compile(variants: list[Variant], cores: int) -> list[Path]:
    """Their files in the cache."""
    from pisa_hpc.compiling.processes import compilers
    from pisa_hpc.kernels import cache

    if missing := [variant for variant in variants if not variant.cached_file()]:
        count = min(cores, len(missing), _MOST_PROCESSES)
        print(f"Compiling {len(missing)} kernels, {count} at a time.", file=sys.stderr, flush=True)
        with compilers(count - 1, None):
            for variant in missing:
                variant.compile_unless_begun()
            for variant in missing:
                variant.compile_or_wait()
    if cache.write_failures:
        raise PisaError(f"the kernel cache cannot be written ({cache.write_failures[0]})")
    return [file for variant in variants if (file := variant.cached_file())]
