"""The `[crack]` and `[growth]` sections of a case."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pisa_hpc.case.distributions import RandomFactor, RandomLength
from pisa_hpc.case.flight_hours import FLIGHTS, hours_per_flight
from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import refusal
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.case.units import HOURS, Length
from pisa_hpc.crack_growth.geometries import MAX_TABLE_ROWS
from pisa_hpc.errors import InputError

_IN_HOURS = ("hours", "flight_hours", "time", "hrs", "fh")


class Crack(Model):
    """The flaw that every part starts with. Sizes are lengths on the surface, c."""

    initial_size: RandomLength = Field(description="The size before the first flight.")
    aspect_ratio: RandomFactor | None = Field(
        None, description="Depth over size, a/c, of a new part-through crack; by default 1."
    )
    critical_size: Length | None = Field(
        None, gt=0, description="The size at which the part has failed, whatever the load."
    )
    net_section_yield: bool = Field(
        True, description="Whether yield of the net section is failure. It needs a yield strength."
    )


class Growth(Table):
    """How growth is computed; or, as in PROF, a table of crack size against flights."""

    aliases: ClassVar = {"flights": ("flight",), "crack_size": ("size", "a", "c", "crack_length")}

    engine: Literal["auto", "master-curve", "ode", "cycle-by-cycle", "table"] = Field(
        "auto", description="`auto` picks the fastest engine that is valid for the case."
    )
    retardation: Literal["none", "willenborg"] = Field(
        "none", description="Whether an overload slows the cycles after it."
    )
    shutoff_ratio: float | None = Field(
        None, gt=1, le=100, description="The overload ratio that stops a crack; by default 3."
    )
    plastic_zone: Literal["plane-stress", "plane-strain"] | None = Field(
        None, description="An overload's zone: (K / yield)² over 2π (the default), or over 6π."
    )
    flights: tuple[Annotated[float, Field(ge=0, le=1e15), FLIGHTS], ...] | None = Field(
        None, max_length=MAX_TABLE_ROWS, description="A growth table's flights, rising."
    )
    crack_size: tuple[Annotated[Length, Field(ge=0)], ...] | None = Field(
        None, description="The size at those flights: linear between rows, and then held."
    )
    stress_exponent: float | None = Field(
        None, ge=0, le=12, description="A table's growth goes as the stress scale to this power."
    )

    @classmethod
    def _columns_of(cls, table: TableFile) -> dict[str, list[Any]]:
        """A table may be against flight hours. One that has flights too is read by those."""
        if not table.has(*_IN_HOURS) or table.has("flights"):
            return super()._columns_of(table)
        try:
            length = hours_per_flight()
        except ValueError as error:
            raise InputError(f"{table.path}: {error}") from None
        hours = table.numbers(*_IN_HOURS, dimension=HOURS, units="us")
        return {
            "flights": (hours / length).tolist(),
            "crack_size": cls._column(table, "crack_size"),
        }

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.flights is None) != (self.crack_size is None):
            raise ValueError("a growth table takes both `flights` and `crack_size`")
        if self.flights and self.crack_size:
            require_order("flights", self.flights)
            require_order("crack_size", self.crack_size, strictly=False)
            if self.crack_size[0] == self.crack_size[-1]:
                raise ValueError("crack_size should rise")
        if problems := list(self._misfits()):
            raise refusal(((key,), cause) for key, cause in problems)
        return self

    def _misfits(self) -> Iterator[tuple[str, str]]:
        if self.retardation == "none":
            for key in ("shutoff_ratio", "plastic_zone"):
                if getattr(self, key) is not None:
                    yield key, 'needs retardation = "willenborg"'
        elif self.flights or self.engine not in ("auto", "cycle-by-cycle"):
            yield "retardation", "needs a growth law and the cycle-by-cycle engine"
        if self.flights and self.engine not in ("auto", "table"):
            yield "engine", "should be auto or table, since a growth table is given"
        if not self.flights and self.engine == "table":
            yield "engine", "needs a growth table: `file`, or `flights` and `crack_size`"
        if not self.flights and self.stress_exponent is not None:
            yield "stress_exponent", "is for a growth table; a law has its own"
