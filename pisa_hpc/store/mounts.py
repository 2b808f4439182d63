"""What kind of file system a file lies on."""

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

#: On these, writes to different bytes of one page cannot undo each other, and a read sees every
#: write: they have one page cache, or keep their nodes' caches coherent, as POSIX demands.
_COHERENT = {"btrfs", "ext2", "ext3", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs"}
_COHERENT |= {"gpfs", "lustre"}


class Mount(NamedTuple):
    point: Path
    #: The folder of the file system that appears at `point`.
    root: Path
    kind: str
    options: list[str]


def mounts(proc: Path = Path("/proc/self")) -> Iterator[Mount]:
    """This process's mounts, the latest last. There are none where Linux's table is missing."""
    with contextlib.suppress(OSError):
        for line in os.fsdecode((proc / "mountinfo").read_bytes()).rstrip("\n").split("\n"):
            mount, system = (half.split(" ") for half in line.split(" - ", 1))
            yield Mount(_unescaped(mount[4]), _unescaped(mount[3]), system[0], system[2].split(","))


@functools.lru_cache(maxsize=16)
def is_coherent(path: Path) -> bool:
    """Whether `path` is on a file system known to be coherent. NFS is not."""
    path = path.resolve()
    above = [mount for mount in mounts() if path.is_relative_to(mount.point)]
    above.sort(key=lambda mount: len(mount.point.parts))
    return bool(above) and above[-1].kind in _COHERENT


def _unescaped(text: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), text))
