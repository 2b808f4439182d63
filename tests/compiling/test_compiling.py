import json
import os
import sys

import numba
import numpy as np
import pytest

from pisa_hpc.cli.main import main
from pisa_hpc.compiling import variants
from pisa_hpc.compiling.processes import compilers
from pisa_hpc.compiling.type_codes import decode, encode
from pisa_hpc.kernels import cache
from pisa_hpc.kernels.fleet.records import Element, dtype_of
from pisa_hpc.kernels.lap_joint.lives import LIFE_ONLY
from pisa_hpc.kernels.lap_joint.state import new_row
from tests.launching import ROOT, answer, descendants, finish, pisa, wait_for

STALE = "a kernel or its arguments have changed: run `make signatures`"
ADD = {"kernel": "pisa_hpc.kernels.exact:add_exactly", "arguments": ["int64 2C", "float64 1C"]}


@pytest.fixture
def record(tmp_path, monkeypatch):
    def write(*entries):
        lines = [json.dumps(entry | {"usual_in": []}) for entry in entries]
        (path := tmp_path / "signatures.jsonl").write_text("\n".join(lines))
        monkeypatch.setattr(variants, "RECORD", path)

    return write


def test_the_type_of_any_argument_reads_back():
    arrays = [np.zeros((3, 4)).T, np.zeros(9, np.uint32)[::2], np.broadcast_to(1.0, (2, 2))]
    others = [1, 2.0, True, None, (1, 2), (1, 2.0), LIFE_ONLY, new_row()]
    kinds = [*map(numba.typeof, [*arrays, *others, np.zeros(2, dtype_of(Element))])]
    kinds.append(numba.types.Omitted(3))
    assert [decode(json.loads(json.dumps(encode(kind)))) for kind in kinds] == kinds


def test_compile_publishes_what_still_fits_and_passes_over_the_rest(record, tmp_path, capsys):
    record(ADD, ADD | {"arguments": ["int64"]}, ADD | {"kernel": "pisa_hpc.kernels.exact:gone"})
    assert main(["compile", "--site", str(tmp_path / "site"), "--threads", "1"]) == 0
    assert f"are in {tmp_path / 'site'}" in capsys.readouterr().out
    (path,) = (tmp_path / "site").rglob("*.*")
    assert path.read_bytes() == variants.recorded()[0].cached_file().read_bytes()


def test_a_further_process_begins_with_the_longest_kernel_and_ends_with_the_run(
    monkeypatch, tmp_path
):
    monkeypatch.setenv("PISA_HPC_CACHE", str(tmp_path))
    before = set(descendants(os.getpid()))
    with compilers(1, "fleet"):
        wait_for(lambda: list(tmp_path.glob("*/*.lock")), timeout=60)
    assert [path.name.split("-")[0] for path in tmp_path.glob("*/*")] == ["run_histories"]
    assert set(descendants(os.getpid())) <= before


def test_compile_refuses_a_site_that_cannot_be_written(tmp_path, capsys):
    (tmp_path / "a file").touch()
    assert main(["compile", "--site", str(tmp_path / "a file" / "site")]) == 2
    assert "--site: cannot write to" in capsys.readouterr().err


def test_compile_fails_where_nothing_can_be_saved(monkeypatch, capsys):
    monkeypatch.setattr(cache, "writable_root", lambda: None)
    assert main(["compile"]) == 1
    assert "PISA_HPC_CACHE" in capsys.readouterr().err


@pytest.mark.slow
def test_the_record_holds_every_kernel_as_the_examples_call_it(tmp_path):
    fresh = tmp_path / "signatures.jsonl"
    finish([sys.executable, "-m", "tests.compiling.record", str(fresh)], cwd=ROOT)
    assert fresh.read_text() == variants.RECORD.read_text(), STALE
    kernels = sum(path.read_text().count("\n@kernel\n") for path in ROOT.glob("kernels/**/*.py"))
    used = {variant.kernel for variant in variants.recorded()}
    assert len(used) == kernels, "no command in tests/compiling/record.py calls some kernel"


@pytest.mark.slow
@pytest.mark.thorough
def test_after_compile_no_run_compiles_and_the_bits_are_those_of_a_first_run(tmp_path):
    def cached_in(name):
        return {"PISA_HPC_CACHE": str(tmp_path / name), "NUMBA_DEBUG_CACHE": "1"}

    pisa("compile", "--site", tmp_path / "site", env=cached_in("own"))
    for name in ("safe_life", "damage_tolerance"):
        case = (ROOT / "pisa_hpc" / name / "starter.toml", "--no-report", "--threads", 1, "-o")
        assert "data saved" not in pisa(*case, tmp_path / name, env=cached_in("site"))
        pisa(*case, tmp_path / f"first {name}", env=cached_in(f"cache {name}"))
        assert answer(tmp_path / name) == answer(tmp_path / f"first {name}")
