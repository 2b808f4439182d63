"""The search for a schedule: each inspection as late as the goal allows, then a fresh check."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal, NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.planning.goal import Assessment, Goal, Level, levels
from pisa_hpc.planning.subject import Aimable, ChoosesSearch, Search, Subject, search_for

Status = Literal["met", "unreachable", "unconfirmed"]
#: The search keeps this many standard errors under this share of the target, so that the fresh
#: samples can confirm the plan.
_CAUTION, _AIM = 2.5, 0.9
#: With few ages its errors are smaller, and nearly all of that margin shrinks with them.
_SHARP_CAUTION, _SHARP_AIM = 4.5, 0.97
#: The check shares its samples among all the intervals. Its relative error, of about this over the
#: root of their count, is the least that the search allows for.
_CHECK_SCATTER = 6.0
_ATTEMPTS = 4
#: With few ages, a step looks this many times the last interval ahead, at ages this ratio apart.
_LOOK_AHEAD, _AGE_RATIO = 2, 1.15


class Plan(NamedTuple):
    """With `unreachable`, the assessment is that of the densest schedule allowed."""

    status: Status
    assessment: Assessment


@dataclass
class Planner:
    subject: Subject
    goal: Goal
    _streams: Iterator[int] = field(default_factory=lambda: count(1))

    def __post_init__(self) -> None:
        if isinstance(self.subject, Aimable):
            self.subject.aim_at(self.goal.risk, self.goal.measure)

    def assess(self, schedule: Sequence[int], end: int | None = None) -> Assessment:
        """On samples that nothing else has used."""
        end = end or self.goal.service_life
        return Assessment.of(self.subject, schedule, end, next(self._streams))

    def plan(self, uninspected: Assessment) -> Plan:
        if uninspected.verdict(self.goal):
            return Plan("met", uninspected)
        latest = self._latest()
        if latest and latest.verdict(self.goal):
            return Plan("met", latest)
        densest = self.assess(self._every(self.goal.min_interval))
        if densest.verdict(self.goal) is False:
            return Plan("unreachable", densest)
        if densest.verdict(self.goal):
            return Plan("met", self._evenly_spaced(densest, self.goal.min_interval))
        if latest is None and (sparser := self._sparser()):
            return Plan("met", sparser)
        return Plan("unconfirmed", latest or densest)

    @property
    def _search(self) -> Search:
        return search_for(self.subject)

    def _cautious(self, level: Level) -> Floats:
        """What the search takes a risk to be."""
        if self._search == "format 1":
            relative = np.minimum(level.se / np.maximum(level.value, 1e-300), 1.0)
            raised = np.maximum(
                level.value * np.exp(_CAUTION * relative), level.value + _CAUTION * level.se
            )
            return np.where(level.value > 0, np.minimum(raised, 1.0), level.se)
        if isinstance(self.subject, ChoosesSearch) and self._search == "few ages":
            of_check = level.value * min(_CHECK_SCATTER / math.sqrt(self.subject.samples), 0.1)
            return Level(level.value, np.maximum(level.se, of_check)).upper(_SHARP_CAUTION)
        return level.upper(_CAUTION)

    def _latest(self) -> Assessment | None:
        """Where the check fails, the search goes back to that interval with a lower aim."""
        aim, checked = (_SHARP_AIM if self._search == "few ages" else _AIM) * self.goal.risk, None
        kept: list[int] = []
        for _ in range(_ATTEMPTS):
            if (schedule := self._extend(kept, aim)) is None:
                break
            checked = self.assess(schedule)
            excess = checked.excess(self.goal)
            if excess.max() <= 1:
                break
            aim *= np.clip(0.85 / excess.max(), 0.3, 0.75)
            breach = 0 if self.goal.measure == "cumulative" else checked.ages[excess > 1][0]
            kept = [age for age in schedule if age < breach]
        return checked

    def _extend(self, schedule: list[int], aim: float) -> list[int] | None:
        """Add inspections up to the service life; None if two would have to be too close."""
        goal, schedule = self.goal, list(schedule)
        measure = goal.measure if goal.measure == "per-flight" else "per-interval"
        few, sight = self._search == "few ages", _sight(schedule)
        while True:
            last = schedule[-1] if schedule else 0
            ahead = self._few_ages_after(last, sight) if few else self._ages_after(last)
            ages = np.r_[np.array(schedule[-1:] if few else schedule, np.int64), ahead]
            level = levels(self.subject.risk(schedule, ages, 0), measure, ages, schedule)
            risk, allowed = self._cautious(level)[-ahead.size :], np.full(ahead.size, aim)
            if goal.measure == "cumulative":  # An interval may spend its share of what is left.
                allowed *= (ahead - last) / (goal.service_life - last)
                within = np.flatnonzero(risk <= allowed)
                safe = int(within[-1]) if within.size else -1
            else:
                safe = int(np.argmax(np.r_[risk > allowed, True])) - 1
            if safe == ahead.size - 1:
                if ahead[-1] == goal.service_life:
                    return schedule
                sight = math.inf
                continue
            if safe < 0:
                return None
            schedule.append(_crossing(ahead[safe : safe + 2], (risk / allowed)[safe : safe + 2]))
            sight = _sight(schedule)
            if goal.measure == "cumulative":
                aim *= (goal.service_life - schedule[-1]) / (goal.service_life - last)

    def _ages_after(self, last: int) -> Ints:
        span = self.goal.service_life - last
        first = min(self.goal.min_interval, span)
        steps = np.r_[np.geomspace(first, span, 40), np.linspace(first, span, 80)]
        return last + np.unique(np.round(steps).astype(np.int64))

    def _few_ages_after(self, last: int, sight: float) -> Ints:
        span = min(self.goal.service_life - last, sight)
        first = min(self.goal.min_interval, span)
        count = math.ceil(math.log(span / first, _AGE_RATIO)) + 1
        return last + np.unique(np.round(np.geomspace(first, span, count)).astype(np.int64))

    def _every(self, interval: int) -> list[int]:
        return list(range(interval, self.goal.service_life, interval))

    def _sparser(self) -> Assessment | None:
        """The densest schedule may leave a risk too rare to bound, where a sparser one does not."""
        for parts in (8, 16):
            if (interval := self.goal.service_life // parts) > self.goal.min_interval:
                tried = self.assess(self._every(interval))
                if tried.verdict(self.goal):
                    return self._evenly_spaced(tried, interval)
        return None

    def _evenly_spaced(self, best: Assessment, short: int) -> Assessment:
        """The longest constant interval that is confirmed, to 5%: for when inspecting as late as
        possible leaves too little time for the next inspection."""
        long = self.goal.service_life
        while long > max(1.05 * short, short + 1):
            interval = max(math.isqrt(short * long), short + 1)
            tried = self.assess(self._every(interval))
            if tried.verdict(self.goal):
                best, short = tried, interval
            else:
                long = interval
        return best


def _sight(schedule: Sequence[int]) -> float:
    """How far beyond the last inspection the next one is likely to be, at most."""
    return _LOOK_AHEAD * float(np.diff([0, *schedule])[-1]) if schedule else math.inf


def _crossing(ages: Ints, ratios: Floats) -> int:
    """The last whole age before a ratio passes 1, on a line through its two logarithms."""
    if ratios[0] <= 0:
        return int(ages[0])
    return min(int(np.interp(0.0, np.log(ratios), ages)), int(ages[1]) - 1)
