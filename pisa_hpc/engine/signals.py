"""Requests to stop. A handler only sets a flag; the ranks agree on it between blocks."""

import atexit
import contextlib
import os
import signal
import time
from types import FrameType

from pisa_hpc.engine.launcher import is_first_copy, launched_size

#: TERM is also how srun ends the ranks that outlive a killed one, and they can never checkpoint.
#: Slurm's KILL follows after 30 s by default, but many sites allow minutes.
_PATIENCE_SECONDS = 40

_received: list[tuple[signal.Signals, float]] = []


def listen() -> None:
    """Turn USR1, TERM and Ctrl-C into a request to checkpoint and stop."""
    for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, _note)
    atexit.register(_ignore_term)


def _ignore_term() -> None:
    """srun sends TERM once one rank has exited with 75. Dying of it would hide that status."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


def received() -> str | None:
    """The name of the first signal that came."""
    return _received[0][0].name if _received else None


def _note(number: int, _frame: FrameType | None) -> None:
    now = time.monotonic()
    # A launcher may repeat a signal at once. Only a person's later Ctrl-C means "do not wait".
    if number == signal.SIGINT and any(s == number and now - at > 1 for s, at in _received):
        raise KeyboardInterrupt
    if number == signal.SIGINT and not _received and is_first_copy():
        with contextlib.suppress(OSError):
            os.write(2, b"\nStopping at the next checkpoint. Ctrl-C again quits at once.\n")
    if number == signal.SIGTERM and all(s != number for s, _ in _received) and _under_srun():
        signal.signal(signal.SIGALRM, _give_up)
        signal.alarm(_PATIENCE_SECONDS)
    _received.append((signal.Signals(number), now))


def _under_srun() -> bool:
    return "SLURM_STEP_NUM_TASKS" in os.environ and launched_size() is not None


def _give_up(_number: int, _frame: FrameType | None) -> None:
    if is_first_copy():
        message = (
            f"pisa-hpc: error: the ranks did not stop within {_PATIENCE_SECONDS} s of TERM, so one "
            "may have been killed. --resume goes on from the last checkpoint.\n"
        )
        with contextlib.suppress(OSError):
            os.write(2, message.encode())
    os._exit(1)
