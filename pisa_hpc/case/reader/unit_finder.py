"""Where a column's unit is looked for, and in which order."""

from collections.abc import Sequence
from functools import cached_property

from pisa_hpc.case.reader import headings
from pisa_hpc.case.reader.choices import Choices
from pisa_hpc.case.reader.column_units import Measure, Unit, given_unit, heading_unit, noted_unit
from pisa_hpc.case.reader.grid import Grid
from pisa_hpc.case.reader.lookup import Found, Lookup
from pisa_hpc.case.reader.notes import Mention, mentions_in
from pisa_hpc.case.reader.numerals import numeral
from pisa_hpc.case.reader.rows import SAMPLE_ROWS
from pisa_hpc.case.reader.usage import Usage
from pisa_hpc.errors import InputError


class UnitFinder:
    """The user's unit comes first, then the heading's, a comment's, the cells' and the case's."""

    def __init__(self, grid: Grid, lookup: Lookup, choices: Choices, usage: Usage) -> None:
        self._grid, self._lookup, self._choices, self._usage = grid, lookup, choices, usage
        #: By position: a unit from a key or an option of the caller's own.
        self.given: dict[int, str] = {}

    def find(self, found: Found, measure: Measure, system: str | None) -> Unit:
        position, heading = found.position, self._grid.names[found.position]
        try:
            if given := self.given_for(position, measure.names):
                return given_unit(measure, given, found.unit)
            unit = heading_unit(measure, heading, found.unit)
            if unit and unit.name and (system or measure.is_count or measure.dimension.us):
                measure.require(unit.name)
            return unit or self._unit_from_elsewhere(position, measure, system)
        except ValueError as error:
            advice = "" if given else f". Give its unit: {self._usage.how_unit(measure.names[0])}"
            advice = "" if "logarithms" in str(error) else advice
            name = heading or self._lookup.shown(position)
            raise InputError(f"{self._grid.path}: {name}: {error}{advice}") from None

    def _unit_from_elsewhere(self, position: int, measure: Measure, system: str | None) -> Unit:
        dimension = measure.dimension
        noted, others = noted_unit(measure, self._grid.names[position], self._mentions)
        if noted:
            return noted
        own = [
            n.unit if (n := numeral(c)) else None for c in self._grid.cells(position, SAMPLE_ROWS)
        ]
        known = [unit for unit in own if unit and dimension.us and dimension.knows(unit)]
        if known and (system is None or len(known) == len(own)):
            return Unit(known[0], "cells")
        assumed = dimension.unit(system) if system else ""
        self._doubt(position, measure, assumed, others)
        return Unit(assumed, "case") if assumed else Unit()

    def _doubt(self, position: int, measure: Measure, assumed: str, said: list[Mention]) -> None:
        """Titles and comments speak of units that may or may not be this column's."""
        unlike = [m for m in said if measure.size(m.unit) != measure.size(assumed)]
        if not unlike or (measure.dimension.us and not assumed):
            return
        cause = f"the text above the table speaks of {unlike[0].unit}"
        if assumed and any(mention.note.binding for mention in unlike):
            raise ValueError(f"{cause}, but the case is in {assumed}")
        self._usage.warnings.append(
            f"{self._lookup.shown(position)} is read {f'in {assumed}' if assumed else 'as written'}"
            f", but {cause}. Give its unit: {self._usage.how_unit(measure.names[0])}."
        )

    def given_for(self, position: int, names: Sequence[str | int]) -> str | None:
        keys = {headings.key(str(name)) for name in (*names, *self._usage.names.get(position, ()))}
        for name, unit in self._choices.units.items():
            if headings.key(name) in keys or self._lookup.candidates(name) == [position]:
                self._usage.units_used.add(name)
                return unit
        return self.given.get(position)

    @cached_property
    def _mentions(self) -> list[Mention]:
        return mentions_in(self._grid.notes)
