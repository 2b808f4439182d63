"""A fleet case: its inputs, checked against each other."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from pisa_hpc.case.problems import Location, refusal, suggestion
from pisa_hpc.fleet import published
from pisa_hpc.fleet.costs import FIRST_RELEASE_COSTS, cost_warnings
from pisa_hpc.fleet.elements import contradictions, named, rows_by_cause
from pisa_hpc.fleet.input_warnings import input_warnings
from pisa_hpc.fleet.inputs import MAX_REPLICATIONS, Inputs

MAX_CHECKS = 10**6

Problems = Iterator[tuple[Location, str]]


class Case(Inputs):
    """A fleet's structural history. One sample is one whole fleet."""

    def warnings(self) -> list[str]:
        return [*super().warnings(), *input_warnings(self), *cost_warnings(self)]

    @classmethod
    def upgraded(cls, stored: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
        """Release 0.1.0 stored its default `costs` as if the case had given them."""
        inspection = dict(stored.get("inspection", {}))
        by_default = "check_costs" not in inspection and "costs" not in now.get("inspection", {})
        if by_default and tuple(inspection.get("costs", ())) == FIRST_RELEASE_COSTS:
            del inspection["costs"]
        return stored | {"inspection": inspection}

    @model_validator(mode="after")
    def _is_complete_and_consistent(self) -> Self:
        rows = self.elements.resolved()
        problems = [
            *self._missing_keys(),
            *self._missing_columns(rows),
            *self._contradictions(rows),
            *self._programme_problems(),
            *self._event_log_problems(),
        ]
        if self.case.samples > MAX_REPLICATIONS:
            problems.append(
                (("case", "samples"), f"are whole fleets: at most {MAX_REPLICATIONS:,}")
            )
        if problems:
            raise refusal(problems)
        return self

    def _missing_keys(self) -> Problems:
        for (section, key), mechanism in self.mechanisms.needed_keys():
            if getattr(getattr(self, section), key) is None:
                yield (section,), f"{key} is required, unless mechanisms.{mechanism} = false"

    def _missing_columns(self, rows: list[dict[str, Any]]) -> Problems:
        tabulated = next(iter(published.TYPES.values())).defaults()
        for key, mechanism in self.mechanisms.needed_columns().items():
            if lacking := [row for row in rows if key not in row]:
                cause = f"{key} is missing for {named(lacking)}: give it there or in "
                cause += f"[elements.defaults], or set mechanisms.{mechanism} = false"
                if key in tabulated:
                    kind = lacking[0]["type"]
                    cause += f". The report's tables lack the type {kind!r}; "
                    cause += suggestion(kind, published.TYPES)
                yield ("elements",), cause

    def _contradictions(self, rows: list[dict[str, Any]]) -> Problems:
        found = rows_by_cause(rows, lambda row: contradictions(row, self.fleet.service_life))
        for cause, these in found.items():
            yield ("elements",), f"in {named(these)}, {cause}"

    def _programme_problems(self) -> Problems:
        names = []
        for index, programme in enumerate(self.programmes()):
            at = ("programme", index - 1) if index else ("inspection",)
            if programme.name in names:
                yield (*at, "name"), f"{programme.name!r} is the name of another programme"
            names.append(programme.name)
            if (
                programme.intervals
                and self.fleet.service_life > MAX_CHECKS * programme.intervals[0]
            ):
                yield at, f"the intervals give an aircraft over the limit of {MAX_CHECKS:,} checks"

    def _event_log_problems(self) -> Problems:
        if (log := self.output.event_log) is None:
            return
        at = ("output", "event_log")
        counts = {row.name: row.count for row in self.elements.rows}
        names = [programme.name for programme in self.programmes()]
        if log.element not in counts:
            yield (*at, "element"), f"no row is named so; {suggestion(log.element, counts)}"
        elif log.number > counts[log.element]:
            yield (*at, "number"), f"{log.element} has a count of {counts[log.element]}"
        if log.programme is not None and log.programme not in names:
            yield (*at, "programme"), f"none is named so; {suggestion(log.programme, names)}"
