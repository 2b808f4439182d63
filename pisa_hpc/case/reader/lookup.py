"""Which of a file's columns a name stands for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.choices import Choices
from pisa_hpc.case.reader.grid import Grid
from pisa_hpc.errors import InputError


class Found(NamedTuple):
    position: int
    #: As the heading gives it.
    unit: str | None


class Lookup:
    """The user's choice comes first, then a heading that is the name, then one with its words."""

    def __init__(self, grid: Grid, choices: Choices) -> None:
        self._grid, self._choices = grid, choices
        self._readings = [headings.readings(name) for name in grid.names]
        self._keys = [{headings.key(r.name): r.unit for r in each} for each in self._readings]
        self.chosen = {headings.key(n): self.pointed_at(c) for n, c in choices.columns.items()}
        self.ignored = {self.pointed_at(column) for column in choices.ignore}

    def shown(self, position: int) -> str:
        name = self._grid.names[position]
        return repr(name) if name else f"column {self._grid.letter(position)}"

    def handle(self, position: int) -> str:
        """What the user may write to point at a column."""
        name = self._grid.names[position]
        return name if name and self._grid.names.count(name) == 1 else self._grid.letter(position)

    def listing(self) -> str:
        if not self._grid.has_header:
            return f"it has no header, and {len(self._keys)} columns"
        return f"its header has {', '.join(map(repr, filter(None, self._grid.names[:30])))}"

    def candidates(self, column: str | int) -> list[int]:
        """The columns that the user may mean: by heading, number or letter."""
        text, every = str(column).strip(), range(len(self._keys))
        tests = (
            lambda k: isinstance(column, str) and self._grid.names[k] == text,
            lambda k: str(k + 1) == text,
            lambda k: headings.key(text) != "" and headings.key(text) in self._keys[k],
            lambda k: self._grid.letter(k) == text,
        )
        return next((found for test in tests if (found := list(filter(test, every)))), [])

    def pointed_at(self, column: str | int) -> int:
        found = self.candidates(column)
        if len(found) > 1:
            numbers = " or ".join(str(k + 1) for k in found)
            raise InputError(f"{self._grid.path}: {column!r} could be column {numbers}; say which")
        if not found:
            raise InputError(f"{self._grid.path}: has no column {column!r}; {self.listing()}")
        return found[0]

    def choose(self, name: str, column: str | int) -> Found:
        """Add a choice that the user made with an option of the caller's own."""
        position = self.chosen[headings.key(name)] = self.pointed_at(column)
        return self.at(position)

    def drop_unit(self, position: int) -> None:
        """What the heading has in brackets is no unit."""
        self._readings[position] = self._readings[position][:1]

    def at(self, position: int) -> Found:
        return Found(position, self._readings[position][-1].unit)

    def find(self, names: Sequence[str | int]) -> Found | None:
        if isinstance(names[0], int):
            return self.at(names[0]) if 0 <= names[0] < len(self._keys) else None
        words = [name for name in names if isinstance(name, str)]
        for name in words:
            if (position := self.chosen.get(headings.key(name))) is not None:
                return self.without_symbol(self.at(position), words)
        for found in self._matches(words):
            if len(found) > 1:
                twins = " and ".join(self.shown(each.position) for each in found[:4])
                choice = self._choices.how("columns", words[0], self.handle(found[0].position))
                raise InputError(
                    f"{self._grid.path}: {twins} could each be {words[0]}; keep one of them, or "
                    f"choose it: {choice}"
                )
            if found:
                return found[0]
        return None

    def rivals(self, names: Sequence[str]) -> set[int]:
        """Every column that goes by one of the names."""
        return {each.position for found in self._matches(names) for each in found}

    def _matches(self, names: Sequence[str]) -> Iterator[list[Found]]:
        """From the best kind of match to the worst."""
        taken = self.ignored | set(self.chosen.values())
        free = [k for k in range(len(self._keys)) if k not in taken]
        exact = [
            [self.without_symbol(Found(k, self._keys[k][key]), names) for k in found]
            for key in filter(None, map(headings.key, names))
            if (found := [k for k in free if key in self._keys[k]])
        ]
        yield from ([each for each in found if _is_sound(each.unit)] for found in exact)
        alike = (self._alike(k, names) for k in free)
        yield [found for found in alike if found]
        yield from exact

    def _alike(self, position: int, names: Sequence[str]) -> Found | None:
        for name, unit in self._readings[position]:
            found = self.without_symbol(Found(position, unit), names)
            if _is_sound(found.unit) and headings.is_called(name, names):
                return found
        return None

    @staticmethod
    def without_symbol(found: Found, names: Sequence[str]) -> Found:
        """The brackets of Cycles (N) and Stress ratio (R) hold no unit."""
        keys = {headings.key(name) for name in names if len(name) <= 4}
        return Found(found.position, None) if headings.key(found.unit or "") in keys else found


def _is_sound(unit: str | None) -> bool:
    return unit is None or headings.is_unit(unit)
