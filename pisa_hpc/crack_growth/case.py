"""The sections of a damage tolerance case that describe the crack and its growth."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pisa_hpc.case.distributions import RandomFactor, RandomLength
from pisa_hpc.case.model import BaseCase, Model
from pisa_hpc.case.problems import MISSING, Location, refusal
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.case.units import LENGTH, Length
from pisa_hpc.crack_growth.geometries import MAX_TABLE_ROWS, AnyGeometry
from pisa_hpc.crack_growth.input_ranges import range_warnings
from pisa_hpc.materials.growth import Material

#: In a part without edges, a crack this long has broken it.
LARGEST_INCHES = 1000.0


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
        True, description="Whether yield of the net section is failure, given a yield strength."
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
    flights: tuple[Annotated[float, Field(ge=0, le=1e15)], ...] | None = Field(
        None, max_length=MAX_TABLE_ROWS, description="A growth table's flights, rising."
    )
    crack_size: tuple[Annotated[Length, Field(ge=0)], ...] | None = Field(
        None, description="The size at those flights: linear between rows, and then held."
    )
    stress_exponent: float | None = Field(
        None, ge=0, le=12, description="A table's growth goes as the stress scale to this power."
    )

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


class GrowthCase(BaseCase):
    """A case with a crack that grows."""

    geometry: AnyGeometry | None = Field(
        None, discriminator="model", description="Where the crack is."
    )
    material: Material = Field(description="The growth law, toughness and yield strength.")
    crack: Crack = Field(description="The initial flaw, and what counts as failure.")
    growth: Growth = Field(default_factory=Growth, description="How growth is computed.")

    def computes_growth(self) -> bool:
        """False where an outside solver stands in for the geometry and the law."""
        return True

    def largest_size(self) -> float:
        return LENGTH.convert(LARGEST_INCHES, "us", self.case.units)

    @model_validator(mode="after")
    def _growth_is_described(self) -> Self:
        if self.computes_growth() and (problems := [*self._gaps(), *self._impossible_sizes()]):
            raise refusal(problems)
        return self

    def _gaps(self) -> Iterator[tuple[Location, str]]:
        material, growth, geometry = self.material, self.growth, self.geometry
        if growth.flights and material.law:
            key = "name" if material.name else "law"
            yield ("material", key), "give a growth law or a growth table, not both"
        if not growth.flights and not material.law:
            yield ("material", "law"), f"{MISSING}, or a library `name`, or a table under [growth]"
        if growth.retardation != "none" and not material.yield_strength:
            yield ("material", "yield_strength"), f"{MISSING} for the plastic zones of retardation"
        if geometry is None:
            yield ("geometry",), MISSING
            return
        if self.crack.aspect_ratio and not geometry.part_through:
            yield ("crack", "aspect_ratio"), "is for a surface or corner crack"
        if growth.flights and geometry.part_through:
            yield ("geometry", "model"), "a growth table has one size, so it needs a through crack"
        for name, dimension in geometry.dimensions().items():
            if growth.flights and dimension.is_random:
                yield ("geometry", name), "cannot be random: a growth table holds for one part"

    def _impossible_sizes(self) -> Iterator[tuple[Location, str]]:
        initial, critical = self.crack.initial_size.nominal, self.crack.critical_size
        room = min(self.geometry.ligament() if self.geometry else float("inf"), self.largest_size())
        unit = LENGTH.unit(self.case.units)
        if initial >= room:
            cause = f"{initial:g} {unit} does not fit: the part has room for {room:g} {unit}"
            yield ("crack", "initial_size"), cause
        if critical and critical > room:
            cause = f"{critical:g} {unit} does not fit: the part has room for {room:g} {unit}"
            yield ("crack", "critical_size"), cause
        if critical and initial >= critical:
            yield ("crack", "initial_size"), f"should be below critical_size, {critical:g} {unit}"
        if self.crack.aspect_ratio and not 0.01 <= self.crack.aspect_ratio.nominal <= 100:
            yield ("crack", "aspect_ratio"), "should be from 0.01 to 100"

    def warnings(self) -> list[str]:
        found = super().warnings() + self.material.warnings()
        return found + range_warnings(self) if self.computes_growth() else found
