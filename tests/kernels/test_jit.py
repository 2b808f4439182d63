"""The kernel cache, on a copy of the kernels that the tests may edit."""

import shutil
import sys

import pytest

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
    for name in ("jit.py", "interpreted.py", "shortcuts.py"):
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


def test_an_unusable_cache_folder_is_passed_over(package, tmp_path):
    (tmp_path / "a file").touch()
    assert "= 1" in finish(CALL, **options(tmp_path, "a file/cache"))
    assert list((tmp_path / "home").rglob("*.nbc"))
