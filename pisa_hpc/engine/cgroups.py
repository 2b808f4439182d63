"""The CPU quota that a container or a batch system sets, under cgroup v1 or v2."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

from pisa_hpc.store.mounts import mounts


def cpu_quota(proc: Path = Path("/proc/self")) -> float:
    """In cores: the tightest quota of this process's group and of the groups above it."""
    return min(map(_quota, _groups(proc)), default=math.inf)


def _groups(proc: Path) -> Iterator[Path]:
    own: dict[str, Path] = {}
    with contextlib.suppress(OSError, ValueError):
        for line in (proc / "cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own |= dict.fromkeys(controllers.split(","), Path(path))
    for mount in mounts(proc):
        if mount.kind == "cgroup2" or (mount.kind == "cgroup" and "cpu" in mount.options):
            group = own.get("" if mount.kind == "cgroup2" else "cpu", mount.root)
            below = group.relative_to(mount.root) if group.is_relative_to(mount.root) else Path()
            yield from (mount.point / level for level in (below, *below.parents))


def _quota(group: Path) -> float:
    """Where there is no quota, v2 writes "max" and v1 writes -1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
            if quota > 0:
                return quota / period
    return math.inf
