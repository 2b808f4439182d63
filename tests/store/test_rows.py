"""Stored rows arrive whole, or the run says that they did not."""

import fcntl
import itertools
import os
import shutil
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pisa_hpc
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import PisaError
from pisa_hpc.store import mounts, row_writer, rows
from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.writer import allocate_rows
from tests.engine.toy import Lognormal
from tests.launching import SAFE_LIFE


@given(st.lists(st.integers(1, 3000), max_size=6), st.integers(1, 40), st.randoms())
def test_pieces_in_any_order_give_the_crc_of_the_whole(lengths, row_bytes, chance):
    ends = [0, *itertools.accumulate(lengths)]
    data, pieces = chance.randbytes(9) * (ends[-1] * row_bytes), list(itertools.pairwise(ends))
    chance.shuffle(pieces)
    total = RowChecksums()
    for start, stop in pieces:
        crc = zlib.crc32(data[start * row_bytes : stop * row_bytes])
        total = total.merged(RowChecksums.of_piece(start, stop, [crc], [row_bytes]))
    assert total.crcs([row_bytes]) == (zlib.crc32(data[: ends[-1] * row_bytes]),)


def test_a_piece_beyond_the_period_of_the_crc_keeps_its_place():
    zeros, crc = bytes(2**20), zlib.crc32(b"a")
    alone = 0
    for _ in range(513):  # Just over 2^32 bits, where the powers of x repeat.
        crc, alone = zlib.crc32(zeros, crc), zlib.crc32(zeros, alone)
    first = RowChecksums.of_piece(0, 1, [zlib.crc32(b"a")], [1])
    assert first.merged(RowChecksums.of_piece(1, 1 + 513 * 2**20, [alone], [1])).crcs([1]) == (crc,)


def test_rows_that_the_file_system_lost_are_never_published(tmp_path, monkeypatch):
    case = pisa_hpc.load_case(SAFE_LIFE, ["case.samples=2000"])
    earlier = pisa_hpc.run(case, tmp_path, threads=1, report=False).path.read_bytes()

    def lose_a_value(descriptor, pieces, offset):
        rows.write_at(descriptor, pieces, offset)
        os.pwrite(descriptor, bytes(8), offset + 800)

    monkeypatch.setattr(row_writer, "write_at", lose_a_value)
    with pytest.raises(PisaError, match=r"/samples/\w+ fails its checksum.*lost or changed"):
        pisa_hpc.run(case, tmp_path, threads=1, overwrite=True, report=False)
    assert (tmp_path / "results.h5").read_bytes() == earlier


@pytest.fixture
def row_file(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_LAG_SECONDS", 0)
    return allocate_rows(tmp_path / "rows.h5", {"number": np.arange(0)}, {"number": ""}, 300)


def test_a_leftover_of_an_earlier_attempt_is_not_this_runs(row_file, tmp_path):
    shutil.copy(row_file.path, tmp_path / "leftover")
    resumed = row_file.claimed()
    assert resumed.is_this_runs()
    shutil.copy(tmp_path / "leftover", row_file.path)
    with pytest.raises(PisaError, match="cannot see the output folder"):
        Engine(allocate_rows=lambda *_: resumed).sample(Lognormal(), 300, store={"number": ""})


def test_no_row_goes_into_a_file_that_another_run_has_taken(row_file):
    row_file.claimed()
    before, writer = row_file.path.read_bytes(), row_writer.RowWriter(row_file)
    writer.add(0, 300, {"number": np.arange(300)})
    with pytest.raises(PisaError, match="another job"):
        writer.finish()
    assert row_file.path.read_bytes() == before


@pytest.mark.parametrize(("kind", "synchronous"), [("nfs4", 1), ("fuse.new", 1), ("lustre", 0)])
def test_writes_are_synchronous_unless_caches_are_known_to_agree(
    row_file, monkeypatch, kind, synchronous
):
    top, folder = row_file.path.parents[-1], row_file.path.parent.resolve()
    table = [mounts.Mount(top, top, "ext4", []), mounts.Mount(folder, top, kind, [])]
    monkeypatch.setattr(mounts, "mounts", lambda: table)
    mounts.is_coherent.cache_clear()
    with row_file.opened() as descriptor:
        assert bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_DSYNC) == synchronous
