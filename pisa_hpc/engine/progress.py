"""Progress on stderr: a bar on a terminal, plain lines in a batch log."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

Show = Callable[[int], None]
#: Given a task's size and the samples that it starts from, a context that shows the samples done.
Progress = Callable[[int, int], contextlib.AbstractContextManager[Show]]


@contextlib.contextmanager
def silent(_count: int, _first: int) -> Iterator[Show]:
    yield lambda _done: None


@contextlib.contextmanager
def bar(count: int, first: int) -> Iterator[Show]:
    from tqdm import tqdm

    layout = "sampling {percentage:3.0f}% |{bar}| {elapsed}, {remaining} to go"
    with tqdm(
        total=count, initial=first, bar_format=layout, ncols=72, delay=0.3, leave=False
    ) as shown:
        yield lambda done: shown.update(done - shown.n)


@contextlib.contextmanager
def lines(count: int, first: int) -> Iterator[Show]:
    """A line after a second, then at intervals that double up to five minutes."""
    began, due = time.monotonic(), 1.0

    def show(done: int) -> None:
        nonlocal due
        elapsed = time.monotonic() - began
        if elapsed >= due and done > first:
            due = elapsed + min(elapsed, 300)
            left = elapsed * (count - done) / (done - first)
            print(
                f"sampling {done / count:4.0%} after {_clock(elapsed)}, {_clock(left)} to go",
                file=sys.stderr,
                flush=True,
            )

    yield show


@contextlib.contextmanager
def compile_notice() -> Iterator[None]:
    """Explain the wait of a first run, once a kernel has been compiling for a while."""
    from numba.core import event

    message = "Compiling kernels. This takes up to a minute, and later runs reuse them."
    notice = threading.Timer(2.0, lambda: print(message, file=sys.stderr, flush=True))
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
