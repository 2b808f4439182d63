"""A case with a crack that grows, and the checks that span its sections."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from pisa_hpc.case.model import BaseCase
from pisa_hpc.case.problems import MISSING, Location, refusal
from pisa_hpc.case.units import LENGTH
from pisa_hpc.crack_growth.geometries import AnyGeometry
from pisa_hpc.crack_growth.input_ranges import Sections, range_warnings
from pisa_hpc.crack_growth.sections import Crack, Growth
from pisa_hpc.materials.growth import Material

#: In a part without edges, a crack this long has broken it.
LARGEST_INCHES = 1000.0


class GrowthCase(BaseCase):
    """A case with a crack that grows."""

    geometry: AnyGeometry | None = Field(
        None, discriminator="model", description="Where the crack is."
    )
    material: Material = Field(description="The growth law, toughness and yield strength.")
    crack: Crack = Field(description="The initial flaw, and what counts as failure.")
    growth: Growth = Field(default_factory=Growth, description="How growth is computed.")

    def computes_growth(self) -> bool:
        """False where an external solver stands in for the geometry and the law."""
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
        if self.asks_for_net_section() and not material.yield_strength:
            cause = (
                "cannot be checked without material.yield_strength; give that, or set this false"
            )
            yield ("crack", "net_section_yield"), cause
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

    def asks_for_net_section(self) -> bool:
        """Whether the user wrote the key. A stored case, which states its format, has them all."""
        written = "net_section_yield" in self.crack.model_fields_set
        return (
            self.crack.net_section_yield and written and "format" not in self.case.model_fields_set
        )

    def _net_section_warnings(self) -> Iterator[str]:
        has_width = self.geometry is not None and "width" in self.geometry.dimensions()
        if has_width and self.crack.net_section_yield and not self.material.yield_strength:
            yield (
                "Net-section yield is not checked, since no material.yield_strength is given. A "
                "narrow or tough part yields before it fractures, so the risk may be far "
                "understated. Give the yield strength, or set crack.net_section_yield = false."
            )
        if self.asks_for_net_section() and not has_width:
            yield (
                "The geometry has no width, so net-section yield is checked against the remote "
                "stress alone. Set crack.critical_size to the size at which the section yields."
            )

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
        sections = Sections(self.geometry, self.material, self.crack, self.growth, self.case.units)
        if self.computes_growth():
            found += [*self._net_section_warnings(), *range_warnings(sections)]
        return found
