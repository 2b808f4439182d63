"""The git commit that this copy of the program was made from.

A checkout asks git. An sdist or a wheel reads commit.txt, which setup.py fills in when it is built,
and which `git archive` fills in too. This file imports nothing of the package: setup.py runs it.
"""

import functools
import re
import subprocess
from pathlib import Path

_PACKAGE = Path(__file__).parent
_COMMIT = re.compile(r"[0-9a-f]{40,64}(\+modified)?")


@functools.cache
def program_commit() -> str | None:
    """The commit's hash, with "+modified" if a tracked file differs from it; None if unknown."""
    root = _PACKAGE.parent
    if (root / ".git").exists() and (root / "kernels").is_dir():
        return _ask_git(root)
    try:
        recorded = (_PACKAGE / "commit.txt").read_text(encoding="utf-8").strip()
    except OSError:
        return None
    return recorded if _COMMIT.fullmatch(recorded) else None


def _ask_git(root: Path) -> str | None:
    git = ["git", "--no-optional-locks", "--git-dir=.git", "--work-tree=."]
    status = ["status", "--porcelain=v2", "--branch", "--untracked-files=no"]
    try:
        done = subprocess.run(
            [*git, *status], cwd=root, stdin=subprocess.DEVNULL, capture_output=True, timeout=10
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    lines = done.stdout.decode(errors="replace").splitlines()
    commit = lines[0].removeprefix("# branch.oid ") if lines else ""
    if done.returncode or not _COMMIT.fullmatch(commit):
        return None
    return commit if all(line.startswith("#") for line in lines) else f"{commit}+modified"
