"""How far a whole command has come, from the stages that its analysis names."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

#: Told the share of the command that is done, and the name of the stage. It is not told of the
#: tasks that a resumed run replays.
Display = Callable[[float, str], None]


@dataclass
class _Stage:
    name: str
    start: float
    end: float
    samples: float | None
    drawn: int = 0


@dataclass
class Stages:
    display: Display = lambda _done, _name: None
    #: From 0 to 1. It never falls.
    done: float = 0.0
    _open: list[_Stage] = field(default_factory=lambda: [_Stage("", 0.0, 1.0, None)])

    @contextlib.contextmanager
    def stage(self, name: str, share: float, samples: float | None) -> Iterator[None]:
        counted = self._counting() is not None
        end = self.done + share * (self._open[-1].end - self.done)
        self._open.append(_Stage(name, self.done, end, samples))
        try:
            yield
        finally:
            self._open.pop()
        if not counted:
            self.done = max(self.done, end)

    @contextlib.contextmanager
    def task(self, count: int, is_main: bool) -> Iterator[Callable[[int], None]]:
        """A task of `count` samples, which tells how many of them are done.

        Where no stage has said how many samples to expect, a main task fills the rest of its stage.
        """
        stage = self._counting() or _Stage(
            "", self.done, self._open[-1].end if is_main else self.done, count
        )
        name = ": ".join(each.name for each in self._open if each.name) or "sampling"
        before = stage.drawn

        def advance(drawn: int) -> None:
            stage.drawn = before + drawn
            share = min(stage.drawn / max(stage.samples or 0, 1), 1.0)
            self.done = max(self.done, stage.start + share * (stage.end - stage.start))

        def show(drawn: int) -> None:
            advance(drawn)
            self.display(self.done, name)

        yield show
        advance(count)

    def _counting(self) -> _Stage | None:
        """The outermost stage that has said how many samples to expect."""
        return next((stage for stage in self._open if stage.samples is not None), None)
