"""The points of a tabular growth law: a row a point, or a matrix with a column a stress ratio."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import Table
from pisa_hpc.case.units import GrowthRate, StressIntensity
from pisa_hpc.materials import rate_matrix

MAX_CURVE_ROWS = 2000


class RateCurve(Table):
    """Measured growth rate against ΔK, at one stress ratio or several."""

    aliases: ClassVar = {name: names[1:] for name, names in rate_matrix.NAMES.items()}

    delta_k: tuple[Annotated[StressIntensity, Field(gt=0)], ...] = Field(
        max_length=MAX_CURVE_ROWS, description="The full range, Kmax − Kmin, rising in each curve."
    )
    rate: tuple[Annotated[GrowthRate, Field(gt=0)], ...] = Field(
        description="The growth a cycle, rising in each curve."
    )
    stress_ratio: tuple[Annotated[float, Field(ge=-10, lt=1)], ...] | None = Field(
        None, description="The curve that each row belongs to; by default all are at R = 0."
    )

    @classmethod
    def _open(cls, keys: dict[str, Any]) -> TableFile:
        table = super()._open(keys)
        table.take_numbers_as_header("R", rate_matrix.is_ratio)
        return table

    @classmethod
    def _derived(cls, table: TableFile) -> dict[str, list[Any]]:
        return rate_matrix.points(table)

    @classmethod
    def _review(cls, table: TableFile, columns: Mapping[str, list[Any]]) -> None:
        stated = (rate_matrix.stated_ratio(note.text) for note in table.grid.notes)
        if "stress_ratio" not in columns and (ratio := next(filter(None, stated), None)):
            table.warn(
                f"the curve is put at R = 0, but the text above the table speaks of R = {ratio:g}. "
                "Write `stress_ratio` beside `file`."
            )

    def curves(self) -> dict[float, tuple[list[float], list[float]]]:
        """ΔK and rate, by rising stress ratio."""
        ratios = self.stress_ratio or (0.0,) * len(self.rate)
        found: dict[float, tuple[list[float], list[float]]] = {r: ([], []) for r in sorted(ratios)}
        for ratio, delta_k, rate in zip(ratios, self.delta_k, self.rate, strict=True):
            found[ratio][0].append(delta_k)
            found[ratio][1].append(rate)
        return found

    @model_validator(mode="after")
    def _rises(self) -> Self:
        last: dict[float, int] = {}
        for row, ratio in enumerate(self.stress_ratio or (0.0,) * len(self.rate)):
            for name, column in (("delta_k", self.delta_k), ("rate", self.rate)):
                if ratio in last and column[row] <= column[last[ratio]]:
                    raise ValueError(
                        f"{name} should rise along a curve, but row {row + 1} has "
                        f"{column[row]:g} after {column[last[ratio]]:g}"
                    )
            last[ratio] = row
        for ratio, (_, rates) in self.curves().items():
            if len(rates) < 2:
                raise ValueError(f"the curve at R = {ratio:g} should have at least 2 rows")
        return self
