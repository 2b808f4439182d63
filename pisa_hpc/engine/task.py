"""The protocol between an analysis and the engine: a task runs blocks, which merge to a tally."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]
T = TypeVar("T")


@dataclass(frozen=True)
class Block:
    """What a range of samples gave. Names and shapes are the same in every block of a task."""

    #: Finite floats or integers. They are added exactly, so the order of blocks leaves no trace.
    sums: Arrays = field(default_factory=dict)
    #: Merged by maximum. For a minimum, negate.
    peaks: Arrays = field(default_factory=dict)
    #: One entry a sample.
    rows: Arrays = field(default_factory=dict)


@dataclass(frozen=True)
class Tally:
    """The blocks of the first `count` samples, merged. Only `Engine.gather` fills `rows`."""

    count: int
    sums: Arrays
    peaks: Arrays
    rows: Arrays


class Task(Protocol):
    """Work for every rank: a picklable object of plain arrays, which `run` never changes.

    Worker ranks import its module, which must not import pydantic, matplotlib or `scipy.stats`.
    """

    @property
    def label(self) -> str:
        """The task's name in checkpoints. It is part of their format, so it outlives any renaming
        of the class. A task whose tallies change their meaning takes a new one."""

    @property
    def block_size(self) -> int:
        """Samples in a block. It depends on the case alone, never on ranks or threads."""

    def run(self, start: int, stop: int) -> Block:
        """Run samples `start` to `stop`. Several threads call it at once.

        `run(0, 0)` is the warm-up: it calls every kernel, so that none compiles in the timed part.
        """


class Each(Protocol):
    """`Engine.each`, for code that worker ranks import."""

    def __call__(self, function: Callable[[int], T], count: int) -> list[T]: ...
