"""A run's output folder: its files, its lock, and the order in which results replace each other."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pisa_hpc.errors import InputError
from pisa_hpc.store import lock
from pisa_hpc.store.files import promote, unfinished, write_atomically, writing


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.results = path / "results.h5"
        self.unfinished_results = unfinished(self.results)
        self.summary = path / "summary.json"
        self.report = path / "report.html"
        self.checkpoint = path / "checkpoint.h5"

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other runs out, on this node and on others."""
        with self.locked(".lock"):
            try:
                yield
            finally:
                with contextlib.suppress(OSError):
                    if not self.checkpoint.exists():
                        self.unfinished_results.unlink(missing_ok=True)

    @contextlib.contextmanager
    def locked(self, name: str) -> Iterator[None]:
        """Make the folder, and hold the lock file `name` in it."""
        with contextlib.ExitStack() as held:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                held.enter_context(lock.locked(self.path / name))
            except OSError as error:
                cause = "it is a file" if self.path.is_file() else error.strerror
                raise InputError(f"cannot use {self.path} as the output folder: {cause}") from None
            yield

    def already_finished(self) -> InputError:
        return InputError(
            f"{self.path} holds finished results: choose another folder with -o, or replace them "
            "with --overwrite"
        )

    def forget_unfinished(self) -> None:
        """Remove an unfinished run. The checkpoint goes first: it must never outlive its rows."""
        with writing(self.path):
            for path in (self.checkpoint, unfinished(self.checkpoint), self.unfinished_results):
                path.unlink(missing_ok=True)

    def publish(self, summary: dict[str, Any]) -> None:
        """Replace the earlier results. At no moment do the files in the folder disagree."""
        try:
            with writing(self.summary):
                unfinished(self.summary).write_bytes(_encode(summary))
                self.report.unlink(missing_ok=True)
                self.summary.unlink(missing_ok=True)
            promote(self.results)
            promote(self.summary)
        finally:
            unfinished(self.summary).unlink(missing_ok=True)
        self.forget_unfinished()

    def write_summary(self, summary: dict[str, Any]) -> None:
        write_atomically(self.summary, _encode(summary))


def _encode(summary: dict[str, Any]) -> bytes:
    return (json.dumps(summary, indent=1, allow_nan=False) + "\n").encode()
