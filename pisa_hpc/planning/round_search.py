"""The search for "first at X, or within Y if already past it; then every Z", in round numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Generic, NamedTuple, TypeVar

from pisa_hpc.planning.search import Status

#: The first two digits of a round age or interval, and of a round compliance time.
_FINE = sorted({*range(10, 20), *range(20, 50, 2), *range(25, 100, 5)})
COARSE = (10, 15, 20, 25, 30, 40, 50, 60, 80)
#: The search keeps its bounds under this share of the limits, so that fresh samples confirm them.
_AIM, _ATTEMPTS = 0.9, 4
#: The shares of the aim that the time before the first inspection may take, tried in turn.
_EARLIER = (1.0, 0.1, 0.001, 0.0)

Risk = TypeVar("Risk")


class Timing(NamedTuple):
    """`within` is the compliance time. With no `every`, there is one inspection."""

    first: int
    within: int
    every: int | None


class Excess(NamedTuple):
    """Upper bounds over their limits: the highest of a risk that an inspection brings down again,
    and of one that adds up over the whole service."""

    peak: float
    summed: float = 0.0

    def over(self, share: float = 1.0) -> float:
        """The greater, if only that share of a summed limit may be spent."""
        return max(self.peak, self.summed / share)


class Checked(NamedTuple, Generic[Risk]):
    """A timing on fresh samples. The verdict is None where they cannot tell."""

    timing: Timing
    risk: Risk
    verdict: bool | None
    excess: float


def round_numbers(least: int, below: int, digits: Sequence[int] = _FINE) -> list[int]:
    """The whole ones from `least` up to, but without, `below`."""
    tenths = (pair * 10**power for power in range(len(str(below)) + 1) for pair in digits)
    return [tenth // 10 for tenth in tenths if tenth % 10 == 0 and least <= tenth // 10 < below]


def last_passing(count: int, passes: Callable[[int], bool], known: int = -1) -> int:
    """Bisect for the last of `count` places that passes, after the place `known` to; or `known`."""
    failing = count
    while failing - known > 1:
        middle = (known + failing) // 2
        known, failing = (middle, failing) if passes(middle) else (known, middle)
    return known


@dataclass
class RoundSearch(Generic[Risk]):
    """`before_first` and `excess` use the search's samples, and `check` fresh ones every time."""

    #: Of the risk that is run until the first inspection, given `first` and `within`.
    before_first: Callable[[int, int], Excess]
    excess: Callable[[Timing], Excess]
    check: Callable[[Timing], Checked[Risk]]
    #: The rising values to choose from; and the intervals that repeat, given the other two.
    firsts: Sequence[int]
    intervals: Callable[[int, int], Sequence[int]]
    min_interval: int
    withins: Sequence[int] = field(default=(0,))

    def __post_init__(self) -> None:
        self.before_first, self.excess = cache(self.before_first), cache(self.excess)

    @property
    def densest(self) -> Timing:
        return Timing(self.firsts[0], self.withins[0], self.min_interval)

    def plan(self) -> tuple[Status, Checked[Risk]]:
        """With `unreachable`, the timing is the densest allowed."""
        tried = self._confirmed(_AIM)
        if tried and tried.verdict:
            return "met", tried
        densest = self.check(self.densest)
        if densest.verdict is False:
            return "unreachable", densest
        if not densest.verdict:
            return "unconfirmed", tried or densest
        if tried is None:  # A risk that no inspection lowers lies between the aim and the limit.
            tried = self._confirmed(1.02 * self.excess(self.densest).over())
        return "met", tried if tried and tried.verdict else densest

    def _confirmed(self, aim: float) -> Checked[Risk] | None:
        """The last timing that was checked. Each failure lowers the aim."""
        checked = None
        for _ in range(_ATTEMPTS):
            if (timing := self._longest(aim)) is None:
                break
            if (checked := self.check(timing)).verdict:
                break
            cut = min(max(0.85 / max(checked.excess, 1.0), 0.3), 0.75)
            aim = cut * min(aim, self.excess(timing).over())
        return checked

    def _longest(self, aim: float) -> Timing | None:
        for share in _EARLIER:
            first, within = self._start(share * aim)
            if timing := self._repeated(first, within, aim):
                has_slack = share < 1 or self.excess(timing).summed > 0
                return self._put_off(timing, aim) if has_slack else timing
            if self.excess(self.densest).over() > aim:
                break
        return None

    def _start(self, aim: float) -> tuple[int, int]:
        """The latest threshold, and then the longest compliance time. Together they may spend half
        of a summed limit."""
        firsts, withins = self.firsts, self.withins
        if aim == 0:
            return firsts[0], withins[0]
        share = 0.25 if len(withins) > 1 else 0.5
        at = last_passing(
            len(firsts), lambda k: self.before_first(firsts[k], withins[0]).over(share) <= aim, 0
        )
        grace = last_passing(
            len(withins), lambda k: self.before_first(firsts[at], withins[k]).over(0.5) <= aim, 0
        )
        return firsts[at], withins[grace]

    def _repeated(self, first: int, within: int, aim: float) -> Timing | None:
        timings = [Timing(first, within, every) for every in (*self.intervals(first, within), None)]
        at = last_passing(len(timings), lambda k: self.excess(timings[k]).over() <= aim)
        return timings[at] if at >= 0 else None

    def _put_off(self, timing: Timing, aim: float) -> Timing:
        """Spend what the interval has left on a later threshold, and then on compliance time."""
        timings = [timing._replace(first=x) for x in self.firsts if x >= timing.first]
        timing = self._last_within(timings, aim)
        timings = [timing._replace(within=y) for y in self.withins if y >= timing.within]
        return self._last_within(timings, aim)

    def _last_within(self, timings: list[Timing], aim: float) -> Timing:
        """The first of them is within the aim, and the last that is will be near it."""

        def passes(k: int) -> bool:
            return self.excess(timings[k]).over() <= aim

        known, ahead = 0, 1
        while ahead < len(timings) and passes(ahead):
            known, ahead = ahead, 2 * ahead + 1
        return timings[last_passing(min(ahead, len(timings)), passes, known)]
