"""A command's one progress on stderr: a bar on a terminal, plain lines in a batch log."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

from pisa_hpc.kernels import jit

_BAR_CELLS = 20


class Lines:
    """A line after a second, then at intervals that double up to five minutes."""

    _due = 1.0

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._began = clock, clock()
        self._origin: tuple[float, float] | None = None

    def show(self, done: float, stage: str) -> None:
        """The time to go leaves out compiling, and what a checkpoint already held."""
        elapsed = self._clock() - self._began
        working = elapsed - jit.compile_seconds()
        since, first = self._origin = self._origin or (working, done)
        if elapsed < self._due or working - since < 0.3:
            return
        times = f"after {_clock(elapsed)}"
        if first < done < 1:
            times += f", {_clock((working - since) * (1 - done) / (done - first))} to go"
        self._draw(stage, min(done, 0.99), times, elapsed)

    def say(self, line: str) -> None:
        _write(line + "\n")

    def close(self) -> None:
        pass

    def _draw(self, stage: str, done: float, times: str, elapsed: float) -> None:
        self._due = elapsed + min(elapsed, 300)
        self.say(f"{stage} {done:4.0%} {times}")


class Bar(Lines):
    """One line that is written over, and wiped at the end."""

    _due, _shown = 0.3, 0

    def say(self, line: str) -> None:
        self.close()
        super().say(line)

    def close(self) -> None:
        if self._shown:
            _write(f"\r{' ' * self._shown}\r")
        self._shown = 0

    def _draw(self, stage: str, done: float, times: str, elapsed: float) -> None:
        self._due = elapsed + 0.1
        cells = ("#" * int(done * _BAR_CELLS)).ljust(_BAR_CELLS)
        figures = f" {done:4.0%} |{cells}| {times}"
        width = shutil.get_terminal_size().columns - 1
        if len(stage) > (room := max(width - len(figures), 12)):
            stage = "..." + stage[3 - room :]
        line = (stage + figures).ljust(self._shown)[:width]
        _write("\r" + line)
        self._shown = len(line)


@contextlib.contextmanager
def compile_notice(say: Callable[[str], None]) -> Iterator[None]:
    """Explain the wait of a first run, once a kernel has been compiling for a while."""
    from numba.core import event

    message = "Compiling kernels. This takes up to a minute, and later runs reuse them."
    notice = threading.Timer(2.0, say, [message])
    notice.daemon = True

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            if notice.ident is None:
                notice.start()

        def on_end(self, _event: object) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Listener()):
            yield
    finally:
        notice.cancel()


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))


def _write(text: str) -> None:
    with contextlib.suppress(OSError):
        print(text, end="", file=sys.stderr, flush=True)
