import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.engine.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.engine.task import Block
from pisa_hpc.errors import InputError, PisaError
from pisa_hpc.statistics.life import Life
from pisa_hpc.store.writer import allocate_rows
from tests.engine.toy import Lognormal, same


def mean_error(tally):
    life = Life(tally, "life")
    return life.mean_se / life.mean


@given(st.integers(0, 700), st.integers(1, 200), st.integers(1, 4))
def test_every_sample_runs_once_whatever_the_threads(count, block_size, threads):
    tally = Engine(Ranks(threads=threads)).gather(Lognormal(block_size), count)
    assert tally.rows["number"].tolist() == list(range(count))
    assert same(tally, Engine().gather(Lognormal(block_size), count))


@given(st.integers(1, 2000), st.integers(1, 2000), st.integers(5, 600), st.integers(1, 3))
def test_stored_rows_land_in_their_places(count, kept, block_size, threads):
    with tempfile.TemporaryDirectory() as folder:
        path, kept = Path(folder, "rows.h5"), min(kept, count)
        engine = Engine(
            Ranks(threads=threads),
            allocate_rows=lambda empty, units, _: allocate_rows(path, empty.rows, units, kept),
        )
        engine.sample(Lognormal(block_size), count, store={"number": "", "pair": ""})
        with h5py.File(path) as file:
            assert file["samples/number"][:].tolist() == list(range(kept))
            assert (file["samples/pair"][:] == Lognormal().run(0, kept).rows["pair"]).all()


def test_a_failing_block_ends_the_task_with_its_cause():
    with pytest.raises(PisaError, match="the toy broke"):
        Engine(Ranks(threads=2)).sample(Lognormal(fail_at=250), 10**9)


def test_nan_never_passes_for_a_result():
    @dataclass
    class Spoilt:
        label, block_size = "Spoilt", 10

        def run(self, start, stop):
            return Block(sums={"risk": np.full(stop - start, np.nan).sum()})

    with pytest.raises(PisaError, match="'risk' infinite or NaN"):
        Engine().sample(Spoilt(), 10)


def test_sampling_stops_soon_after_its_precision_is_met():
    engine = Engine(precision=0.01)
    tally = engine.sample(Lognormal(), 10**6, error=mean_error)
    needed = (math.exp(0.4**2) - 1) / 0.01**2
    assert mean_error(tally) <= 0.01
    assert 0.8 * needed < tally.count < 1.5 * needed
    assert same(tally, Engine().sample(Lognormal(), tally.count))
    assert not engine.warnings


def test_a_precision_stop_falls_on_a_whole_sample():
    engine = Engine(precision=0.02)
    tally = engine.sample(Lognormal(4), 7 * 10**4, error=mean_error, items_per_sample=7)
    assert tally.count % 7 == 0
    assert tally.count < 1000


def test_a_precision_out_of_reach_is_a_warning():
    engine = Engine(precision=1e-4)
    assert engine.sample(Lognormal(), 950, error=mean_error).count == 950
    assert "was not reached in 950 samples" in engine.warnings[0]


def adaptive(engine):
    """Two tasks, of which the second depends on the first."""
    pilot = engine.gather(Lognormal(), 450)
    pilot.rows["life"] /= 1000  # An analysis may change what it is given.
    sigma = float(np.log(pilot.rows["life"]).std())
    return engine.sample(Lognormal(sigma=sigma), 10**5, error=mean_error)


def test_every_checkpoint_resumes_to_the_unbroken_result(tmp_path):
    paths = []

    def save(journal):
        paths.append(tmp_path / f"{len(paths)}.h5")
        write_checkpoint(paths[-1], Checkpoint({}, {}, journal))

    unbroken = adaptive(Engine(precision=0.01, save=save, save_every=0))
    assert len(paths) > 15
    assert same(unbroken, adaptive(Engine(precision=0.01)))
    for path in paths:
        journal = read_checkpoint(path, tmp_path / "no rows").journal
        assert same(unbroken, adaptive(Engine(Ranks(threads=2), 0.01, journal=journal)))


def test_a_checkpoint_of_other_tasks_is_refused(tmp_path):
    path = tmp_path / "checkpoint.h5"
    engine = Engine(save=lambda journal: write_checkpoint(path, Checkpoint({}, {}, journal)))
    engine.sample(Lognormal(), 300)
    engine.checkpoint()
    with pytest.raises(InputError, match="Lognormal 300 by 100"):
        Engine(journal=read_checkpoint(path, path).journal).sample(Lognormal(50), 300)
