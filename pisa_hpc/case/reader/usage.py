"""What has been asked of a table and taken from it, from which its record is made."""

from collections.abc import Iterator, Sequence

from pisa_hpc.case.reader import headings, left_out
from pisa_hpc.case.reader.choices import Choices
from pisa_hpc.case.reader.column_units import Converted, mixed_systems
from pisa_hpc.case.reader.grid import Grid
from pisa_hpc.case.reader.lookup import Found, Lookup
from pisa_hpc.case.reader.record import TableRecord, Taken
from pisa_hpc.errors import InputError

_MOST_JUDGED_ROWS = 20_000
_MOST_JUDGED_COLUMNS = 40
_MOST_WARNINGS = 5


class Usage:
    def __init__(self, grid: Grid, lookup: Lookup, choices: Choices) -> None:
        self._grid, self._lookup, self._choices = grid, lookup, choices
        self._taken: dict[int, Taken] = {}
        #: The first name of each column that was looked for in vain.
        self.absent: dict[str, None] = {}
        #: By position: the names that a column goes by.
        self.names: dict[int, Sequence[str]] = {}
        #: The columns that rows were chosen by.
        self.selecting: set[int] = set()
        self.redundant: set[int] = set()
        self.units_used: set[str] = set()
        self.converted: list[Converted] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def called(self, found: Found, names: Sequence[str | int]) -> Sequence[str]:
        """The names of a column that is about to be read."""
        position = found.position
        words = [name for name in names if isinstance(name, str)]
        if words and (position not in self.names or words[0] not in self.names[position]):
            self.names[position] = [*self.names.get(position, ()), *words]
        return self.names.get(position) or ["values"]

    def take(self, position: int, taken: Taken) -> None:
        if taken.unit or position not in self._taken:
            self._taken[position] = taken

    def unused(self) -> list[int]:
        lookup = self._lookup
        used = {*self._taken, *self.selecting, *lookup.ignored, *lookup.chosen.values()}
        return [k for k in range(len(self._grid.names)) if k not in used]

    def how_unit(self, name: str) -> str:
        return self._choices.how("units", name, "UNIT")

    def record(self, sheet: str | None) -> TableRecord | None:
        if not self._taken:
            return None
        self._refuse_idle_choices()
        grid, used = self._grid, {*self._taken, *self.selecting}
        doubts = [*self.warnings, *mixed_systems(self.converted, self.how_unit), *self._doubts()]
        return TableRecord(
            str(grid.path),
            sheet,
            len(grid),
            list(self._taken.values()),
            [self._lookup.shown(k) for k in range(len(grid.names)) if k not in used],
            list(dict.fromkeys([*self.notes, *grid.remarks])),
            [f"{grid.path.name}: {doubt}" for doubt in dict.fromkeys(doubts)][:_MOST_WARNINGS],
        )

    def _refuse_idle_choices(self) -> None:
        names = ", ".join(dict.fromkeys([*(t.name for t in self._taken.values()), *self.absent]))
        for name, column in self._choices.columns.items():
            if self._lookup.chosen[headings.key(name)] not in self._taken:
                raise InputError(
                    f"{self._grid.path}: {self._choices.how('columns', name, str(column))} has no "
                    f"effect; the columns that are read here are {names}"
                )
        for name, unit in self._choices.units.items():
            if name not in self.units_used:
                raise InputError(
                    f"{self._grid.path}: {self._choices.how('units', name, unit)} has no effect; "
                    f"the columns that are read here are {names}"
                )

    def _doubts(self) -> Iterator[str]:
        """On each column left out that may change the meaning of the table."""
        lookup, unused = self._lookup, self.unused()[:_MOST_JUDGED_COLUMNS]
        if not unused:
            return
        read = list(self._taken.items())[:_MOST_JUDGED_COLUMNS]
        others = [self._grid.cells(k, _MOST_JUDGED_ROWS) for k, _ in read]
        rivals = {
            rival: taken
            for k, taken in read
            if k not in lookup.chosen.values() and taken.unit_from != "user"
            for rival in lookup.rivals(self.names.get(k, ()))
        }
        for position in unused:
            cells = self._grid.cells(position, _MOST_JUDGED_ROWS)
            shown, handle = lookup.shown(position), lookup.handle(position)
            leave = f"to leave it out, {self._choices.how('ignore', handle)}."
            if position in rivals and any(cells):
                name, heading, *_ = rivals[position]
                choice = self._choices.how("columns", name, handle)
                doubt = f"{heading} is read as {name}, but so could {shown} be"
                yield f"{doubt}. To read that, write {choice}; {leave}"
            elif position in self.redundant:
                continue
            elif kind := left_out.meaning(self._grid.names[position], cells, others):
                advice = self._advice(handle, cells)
                yield f"{shown} is left out, but looks like {kind}. {advice}; {leave}"

    def _advice(self, handle: str, cells: Sequence[str]) -> str:
        rows = f"only some rows, {self._choices.how('where', handle, next(filter(None, cells)))}"
        if not self.absent:
            return f"To read {rows}"
        names = ", ".join(list(self.absent)[:8])
        choice = self._choices.how("columns", "NAME", handle)
        return f"To read it, write {choice}, with NAME one of {names}; to read {rows}"
