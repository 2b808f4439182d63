"""The flight matrices of a usage (SMART|LD, Tables 4 and 5)."""

import re
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from pisa_hpc.case.model import Probability
from pisa_hpc.case.problems import Location, refusal
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import Table, require_shares
from pisa_hpc.case.units import Hours
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats

MAX_CLASSES = 40
Fractions = tuple[Annotated[float, Field(gt=0, le=2)], ...]
Matrix = tuple[tuple[Probability, ...], ...]


class FlightMatrices(Table):
    """Durations, and the speeds and weights flown at each.

    A file has the columns `hours` and `share`, then one for each fraction: `speed 0.9`, `weight 1`.
    """

    aliases: ClassVar = {"hours": ("duration", "flight_time"), "share": ("shares",)}
    not_columns: ClassVar = ("speed_fractions", "weight_fractions")
    min_rows: ClassVar = 1

    hours: tuple[Annotated[Hours, Field(ge=0.001, le=24)], ...] = Field(
        max_length=MAX_CLASSES, description="The durations of flights."
    )
    share: tuple[Probability, ...] = Field(description="The share of flights of each duration.")
    speed_fractions: Fractions = Field(
        (1.0,), min_length=1, max_length=MAX_CLASSES, description="Speeds, over the design speed."
    )
    speed_matrix: Matrix | None = Field(
        None, description="A row for each duration: the shares of the speeds. Not needed for one."
    )
    weight_fractions: Fractions = Field(
        (1.0,),
        min_length=1,
        max_length=MAX_CLASSES,
        description="Weights, as factors on the one-g and the ground stress.",
    )
    weight_matrix: Matrix | None = Field(
        None, description="A row for each duration: the shares of the weights. Not needed for one."
    )

    @classmethod
    def _columns_of(cls, table: TableFile) -> dict[str, list[Any]]:
        found = super()._columns_of(table)
        for index, name in enumerate(table.names):
            if header := re.fullmatch(r"\s*(speed|weight)[\s_]*(\d*[.,]?\d+)\s*", name.lower()):
                fraction = float(header[2].replace(",", "."))
                found.setdefault(f"{header[1]}_fractions", []).append(fraction)
                matrix = found.setdefault(f"{header[1]}_matrix", [[] for _ in range(len(table))])
                table.label(index, f"{header[1]} {fraction:g}")
                for row, share in zip(matrix, table.numbers(index).tolist(), strict=True):
                    row.append(share)
            elif re.match(r"\s*(speed|weight|[\d.,]+\s*$)", name.lower()):
                raise InputError(
                    f"{table.path}: name the column {name!r} like `speed 0.9` or `weight 0.85`"
                )
        return found

    @model_validator(mode="after")
    def _shares_sum_to_one(self) -> Self:
        require_shares("share", self.share)
        if problems := self._matrix_problems("speed") + self._matrix_problems("weight"):
            raise refusal(problems)
        return self

    def _matrix_problems(self, name: str) -> list[tuple[Location, str]]:
        key, width = f"{name}_matrix", len(getattr(self, f"{name}_fractions"))
        matrix = getattr(self, key)
        if matrix is None:
            return [((key,), f"is required with several {name}_fractions")] if width > 1 else []
        if len(matrix) != len(self.hours):
            return [((key,), f"should have a row for each of the {len(self.hours)} durations")]
        problems: list[tuple[Location, str]] = []
        for index, (row, share) in enumerate(zip(matrix, self.share, strict=True)):
            try:
                if len(row) != width:
                    raise ValueError(
                        f"should have a share for each of the {width} {name}_fractions"
                    )
                if share > 0:
                    require_shares("the row", row)
            except ValueError as error:
                problems.append(((key, index), str(error)))
        return problems

    def shares(self) -> Floats:
        """The share of flights by duration, speed and weight: the last two are independent."""
        alone = [[1.0]] * len(self.hours)
        speed, weight = np.array(self.speed_matrix or alone), np.array(self.weight_matrix or alone)
        joint = np.einsum("d,ds,dw->dsw", self.share, speed, weight)
        return joint / joint.sum()
