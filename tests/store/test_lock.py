"""The output folder's lock, also where the file system's own locks stop at the node."""

import errno
import fcntl
import socket
import sys

import pytest

from pisa_hpc.errors import InputError
from pisa_hpc.store import lock
from tests.launching import ROOT, started

HOLDER = """
import pathlib, socket, sys, time
from pisa_hpc.store import lock
lock.HEARTBEAT_SECONDS, socket.gethostname = 0.02, lambda: "far"
with lock.locked(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    time.sleep(600)
"""


@pytest.fixture
def holder(tmp_path):
    with started([sys.executable, "-c", HOLDER, tmp_path / ".lock"], cwd=ROOT) as run:
        assert run.stdout.readline() == "held\n"
        yield run


def no_locks(*_):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.mark.parametrize("lockf", [fcntl.lockf, lambda *_: None, no_locks])
def test_another_nodes_run_keeps_its_folder(holder, tmp_path, monkeypatch, lockf):
    monkeypatch.setattr(fcntl, "lockf", lockf)
    owner = rf"in use by another run \(process {holder.pid} on far\)"
    with pytest.raises(InputError, match=owner), lock.locked(tmp_path / ".lock"):
        pass
    assert (tmp_path / ".lock").exists()


def test_a_killed_runs_lock_lapses(holder, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.02)
    holder.kill()
    holder.wait()
    with lock.locked(tmp_path / ".lock"):
        assert socket.gethostname() in (tmp_path / ".lock").read_text()
    assert not list(tmp_path.iterdir())


def test_a_process_cannot_take_its_own_lock_twice(tmp_path):
    path = tmp_path / ".lock"
    with lock.locked(path), pytest.raises(InputError, match="in use"), lock.locked(path):
        pass
