"""The kernel cache, on a copy of the kernels that the tests may edit."""

import shutil
import subprocess
import sys

import pytest
from numba.core.caching import NullCache

from pisa_hpc.kernels.jit import kernel, routine
from tests.launching import ROOT, finish, started

OUTER = """
from pisa_hpc.kernels import inner
from pisa_hpc.kernels.jit import kernel

@kernel
def outer():
    return inner.value()
"""
INNER = "from pisa_hpc.kernels.jit import inline\n\n@inline\ndef value():\n    return {}\n"
TWICE = "from pisa_hpc.kernels.jit import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"
CALL = [sys.executable, "-B", "-c", "from pisa_hpc.kernels.outer import *; print('=', outer())"]


@pytest.fixture
def package(tmp_path):
    (kernels := tmp_path / "pisa_hpc" / "kernels").mkdir(parents=True)
    for folder in (kernels, kernels.parent):
        (folder / "__init__.py").touch()
    for name in ("jit.py", "cache.py", "linking.py", "interpreted.py", "shortcuts.py"):
        shutil.copy(ROOT / "kernels" / name, kernels)
    (kernels / "outer.py").write_text(OUTER)
    (kernels / "inner.py").write_text(INNER.format(1))
    return kernels


def options(root, cache="cache"):
    env = {"PISA_HPC_CACHE": str(root / cache), "XDG_CACHE_HOME": str(root / "home")}
    return {"cwd": root, "env": env | {"NUMBA_DEBUG_CACHE": "1"}}


def test_processes_compile_once_and_an_edit_in_another_file_is_noticed(package, tmp_path):
    with started(CALL, **options(tmp_path)) as one, started(CALL, **options(tmp_path)) as other:
        printed = one.communicate()[0] + other.communicate()[0]
    assert (printed.count("= 1"), printed.count("data saved")) == (2, 1)
    (package / "inner.py").write_text(INNER.format(2))
    assert "= 2" in finish(CALL, **options(tmp_path))
    assert not list(package.rglob("*.nb?"))


def test_a_waiting_rank_loads_what_is_compiled_and_compiles_nothing(package, tmp_path):
    (package / "twice.py").write_text(TWICE)
    start = "from pisa_hpc.kernels import jit; from pisa_hpc.kernels.twice import twice\n"
    finish([*CALL[:-1], start + "twice(1)"], **options(tmp_path))
    script = "with jit.only_from_the_cache(): print('=', twice(2)); print('=', twice(2.5))"
    printed = finish([*CALL[:-1], start + script], **options(tmp_path))
    assert ("= 4" in printed, "= 5" in printed, "data saved" in printed) == (True, False, False)


def test_a_kernel_can_call_one_that_was_loaded(package, tmp_path):
    (package / "twice.py").write_text(TWICE)
    start = "from pisa_hpc.kernels.twice import *; twice(1)\n"
    finish([*CALL[:-1], start], **options(tmp_path))
    (package / "caller.py").write_text(start + "print('=', kernel(lambda x: twice(x) + 1)(3))")
    printed = finish([*CALL[:-1], "import pisa_hpc.kernels.caller"], **options(tmp_path))
    assert ("data loaded" in printed, "= 7" in printed) == (True, True)


def test_an_unusable_cache_folder_is_passed_over(package, tmp_path):
    (tmp_path / "a file").touch()
    assert "= 1" in finish(CALL, **options(tmp_path, "a file/cache"))
    assert list((tmp_path / "home").rglob("*.nbc"))


@pytest.mark.parametrize("damage", ["empty", "zeroed"])
def test_a_damaged_cache_file_is_compiled_again(package, tmp_path, damage):
    finish(CALL, **options(tmp_path))
    (path,) = tmp_path.rglob("*.nbc")
    whole = path.read_bytes()
    path.write_bytes({"empty": b"", "zeroed": whole[:1000] + bytes(1000) + whole[2000:]}[damage])
    printed = finish(CALL, **options(tmp_path))
    assert ("= 1" in printed, "data saved" in printed) == (True, True)


def test_a_cache_that_is_deleted_during_a_run_is_made_again(package, tmp_path):
    script = "from pisa_hpc.kernels.outer import outer; from pisa_hpc.kernels import cache\n"
    script += "import shutil; shutil.rmtree(cache.writable_root())\n"
    assert "= 1" in finish([*CALL[:-1], script + "print('=', outer())"], **options(tmp_path))
    assert list((tmp_path / "cache").rglob("*.nbc"))


def test_a_kernel_runs_though_it_cannot_be_saved(package, tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    why = "\nfrom pisa_hpc.kernels import cache; print(cache.write_failures)"
    printed = finish([*CALL[:-1], no_room + CALL[-1] + why], **options(tmp_path))
    assert ("= 1" in printed, "File too large" in printed) == (True, True)
    assert [path.suffix for path in (tmp_path / "cache").glob("*/*")] == [".lock"]


@routine
def collatz(n):
    """Being recursive, it cannot be inlined away."""
    return 0 if n == 1 else collatz(3 * n + 1 if n % 2 else n // 2) * 3 % 1001 + 1


def test_a_kernel_shares_no_machine_code_with_another():
    compiled = kernel(lambda n: collatz(n))
    compiled._cache = NullCache()
    assert compiled(8) == 13
    (result,) = compiled.overloads.values()
    copies = [f for f in result.library.get_defined_functions() if "collatz" in f.name]
    assert {function.linkage.name for function in copies} == {"internal"}


def test_another_environment_loads_from_the_same_cache(package, tmp_path):
    finish(CALL, **options(tmp_path))
    shutil.copytree(package.parent, tmp_path / "other" / "pisa_hpc")
    other_build = "import sys; sys.version += ' of another day'\n"
    elsewhere = options(tmp_path) | {"cwd": tmp_path / "other"}
    printed = finish([*CALL[:-1], other_build + CALL[-1]], **elsewhere)
    assert ("data loaded" in printed, "data saved" in printed) == (True, False)


PUBLISH = """
from pathlib import Path; from pisa_hpc.kernels import cache
cache.publish(cache.writable_root().glob('*/*.nbc'), Path('site', 'kernels'))
"""
AS_ANOTHER_USER = "import os; uid = os.getuid(); os.getuid = lambda: uid + 1\n"


def test_a_user_loads_what_the_installer_published_unless_anyone_could_change_it(package, tmp_path):
    finish([*CALL[:-1], "import os; os.umask(0o077)\n" + CALL[-1] + PUBLISH], **options(tmp_path))
    (path,) = (tmp_path / "site").rglob("*.nbc")
    assert [p.stat().st_mode & 0o777 for p in (path, *path.parents[:3])] == [0o644, *[0o755] * 3]
    user, site = [*CALL[:-1], AS_ANOTHER_USER + CALL[-1]], options(tmp_path, "site/kernels")
    site["env"]["TMPDIR"] = str(tmp_path)
    assert f"data loaded from {path}" in finish(user, **site)
    path.chmod(0o666)
    printed = finish(user, **site)
    assert ("= 1" in printed, "data loaded" in printed) == (True, False)


HOLD_THE_LOCK = """
import sys; from pisa_hpc.kernels.outer import outer
with outer._cache.first_to_compile((), outer.targetctx, wait=False):
    print('held', flush=True)
    sys.stdin.readline()
"""
CHORES = """
import os, signal; from pisa_hpc.kernels import jit; from pisa_hpc.kernels.outer import outer
print('passed over:', outer.compile((), wait=False))
chores = [lambda: print('a chore'), lambda: os.kill({}, signal.SIGKILL)]
with jit.while_others_compile(lambda: iter(chores)):
    print('=', outer())
"""


def test_a_process_does_chores_while_another_compiles_and_takes_over_from_it(package, tmp_path):
    hold = [*CALL[:-1], HOLD_THE_LOCK]
    with started(hold, stdin=subprocess.PIPE, **options(tmp_path)) as holder:
        assert holder.stdout.readline() == "held\n"
        printed = finish([*CALL[:-1], CHORES.format(holder.pid)], **options(tmp_path))
    assert printed.startswith("passed over: None\na chore\n")
    assert ("= 1" in printed, "data saved" in printed) == (True, True)
