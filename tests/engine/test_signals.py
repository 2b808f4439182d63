"""What srun's TERM does to a rank, once another rank has ended."""

import sys

import pytest

from tests.launching import ROOT, finish

LISTENING = """
import os, sys, time
from pisa_hpc.engine import signals
signals._PATIENCE_SECONDS = 1
signals.listen()
"""


@pytest.mark.parametrize(("tasks", "status"), [("4", 1), ("1", 0)])
def test_a_rank_does_not_wait_for_ever_for_a_killed_one(tasks, status):
    script = LISTENING + "os.kill(os.getpid(), 15); time.sleep(1.5)"
    env = {"SLURM_STEP_NUM_TASKS": tasks}
    printed = finish([sys.executable, "-c", script], status, env=env, cwd=ROOT)
    assert ("may have been killed" in printed) == bool(status)


def test_a_rank_that_is_exiting_keeps_its_status():
    late = "class Late:\n    def __del__(self, kill=os.kill, me=os.getpid()): kill(me, 15)\n"
    finish([sys.executable, "-c", LISTENING + late + "late = Late(); sys.exit(75)"], 75, cwd=ROOT)
