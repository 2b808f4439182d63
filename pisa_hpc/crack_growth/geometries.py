"""The `[geometry]` section: where the crack is, and the part's dimensions."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pisa_hpc.case.distributions import Distribution, RandomLength
from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import refusal
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.case.units import Length, RootLength
from pisa_hpc.kernels.crack_growth import geometry as kinds
from pisa_hpc.kernels.crack_growth.geometries import (
    centre_crack,
    corner_crack_at_hole,
    edge_crack,
    surface_crack,
    through_crack_at_hole,
    unbounded,
)
from pisa_hpc.kernels.crack_growth.geometries.common import Range

MAX_TABLE_ROWS = 100_000
DIMENSIONS = ("width", "thickness", "hole_diameter", "hole_offset")


class Shape(Model):
    """What all geometries tell."""

    part_through: ClassVar[bool] = False
    #: Its number in `kernels.crack_growth.geometry`, and where its formulas are valid.
    kind: ClassVar[int]
    range: ClassVar[Range]

    def dimensions(self) -> dict[str, Distribution]:
        """Those of `DIMENSIONS` that are given."""
        return {name: given for name in DIMENSIONS if (given := getattr(self, name, None))}

    def ligament(self) -> float:
        """The crack size that reaches the edge of the median part."""
        return math.inf


class ConstantBeta(Shape):
    """K = β S √(πc) at every size, in a part without edges."""

    kind: ClassVar = kinds.CONSTANT_BETA
    range: ClassVar = unbounded.RANGE

    model: Literal["constant-beta"]
    beta: float = Field(1.0, gt=0, le=100, description="The geometry factor.")


class TableGeometry(Shape, Table):
    """Your own solution: `beta` or `k_over_stress`, linear between rows and held beyond them."""

    aliases: ClassVar = {
        "crack_size": ("size", "a", "c", "crack_length"),
        "k_over_stress": ("k_over_sigma", "k_sigma", "k_stress"),
    }

    kind: ClassVar = kinds.K_TABLE
    range: ClassVar = unbounded.RANGE

    model: Literal["table"]
    crack_size: tuple[Annotated[Length, Field(ge=0)], ...] = Field(
        max_length=MAX_TABLE_ROWS, description="The sizes, rising; a repeated one marks a jump."
    )
    k_over_stress: tuple[Annotated[RootLength, Field(ge=0)], ...] | None = Field(
        None, description="K per unit stress."
    )
    beta: tuple[Annotated[float, Field(gt=0, le=1000)], ...] | None = Field(
        None, description="K / (S √(πc)), in place of `k_over_stress`."
    )

    @model_validator(mode="after")
    def _is_a_solution(self) -> Self:
        if (self.k_over_stress is None) == (self.beta is None):
            raise ValueError("a table takes either `k_over_stress` or `beta`")
        require_order("crack_size", self.crack_size, strictly=False)
        if self.crack_size[0] == self.crack_size[-1]:
            raise ValueError("crack_size should rise")
        for size, k in zip(self.crack_size, self.k_over_stress or (), strict=False):
            if k == 0 and size > 0:
                raise ValueError(f"k_over_stress should be above 0 at a crack size of {size:g}")
        return self


class CentreCrack(Shape):
    """A through crack in the middle of a plate. Its size is half its length."""

    kind: ClassVar = kinds.CENTRE
    range: ClassVar = centre_crack.RANGE

    model: Literal["centre-crack"]
    width: RandomLength = Field(description="The plate's full width.")
    thickness: RandomLength | None = Field(None, description="The thickness; K does not use it.")

    def ligament(self) -> float:
        return self.width.nominal / 2


class EdgeCrack(Shape):
    """A through crack from one edge of a plate whose ends are free to rotate."""

    kind: ClassVar = kinds.EDGE
    range: ClassVar = edge_crack.RANGE

    model: Literal["edge-crack"]
    width: RandomLength = Field(description="The plate's full width.")
    thickness: RandomLength | None = Field(None, description="The thickness; K does not use it.")

    def ligament(self) -> float:
        return self.width.nominal


class SurfaceCrack(Shape):
    """A semi-ellipse in the middle of a plate's face. Its size is half its surface length."""

    part_through: ClassVar = True
    kind: ClassVar = kinds.SURFACE
    range: ClassVar = surface_crack.RANGE

    model: Literal["surface-crack"]
    width: RandomLength = Field(description="The plate's full width.")
    thickness: RandomLength = Field(description="The plate's thickness.")

    def ligament(self) -> float:
        return self.width.nominal / 2


class AtHole(Shape):
    """A plate with a hole. One crack runs toward the nearer edge; a second is as long."""

    hole_diameter: RandomLength = Field(description="The hole's diameter.")
    width: RandomLength | None = Field(
        None, description="The plate's full width; without it the plate has no edges."
    )
    hole_offset: RandomLength | None = Field(
        None, description="From the hole's centre to the nearer edge; by default half the width."
    )
    cracks: int = Field(1, ge=1, le=2, description="One crack, or one on each side of the hole.")
    bearing_ratio: float = Field(
        0.0,
        ge=0,
        le=1000,
        description="The pin's bearing stress, P / (D t), over the remote (bypass) stress.",
    )

    def edge_distance(self) -> float:
        if self.hole_offset:
            return self.hole_offset.nominal
        return self.width.nominal / 2 if self.width else math.inf

    def ligament(self) -> float:
        return self.edge_distance() - self.hole_diameter.nominal / 2

    @model_validator(mode="after")
    def _hole_fits(self) -> Self:
        if self.hole_offset and not self.width:
            raise refusal([(("hole_offset",), "needs the plate's `width`")])
        if self.width and self.edge_distance() > 0.5000001 * self.width.nominal:
            cause = "is from the hole's centre to the nearer edge, so at most half the width"
            raise refusal([(("hole_offset",), cause)])
        if self.ligament() <= 0:
            cause = f"the hole cuts the edge, which is {self.edge_distance():g} from its centre"
            raise refusal([(("hole_diameter",), cause)])
        return self


class ThroughCrackAtHole(AtHole):
    """Through cracks at a hole, as NASGRO's TC03. The size is measured from the hole's edge."""

    kind: ClassVar = kinds.HOLE
    range: ClassVar = through_crack_at_hole.RANGE

    model: Literal["through-crack-at-hole"]
    thickness: RandomLength | None = Field(None, description="The thickness; K does not use it.")


class CornerCrackAtHole(AtHole):
    """Quarter-ellipses at a hole. The size is the length on the face, from the hole's edge."""

    part_through: ClassVar = True
    kind: ClassVar = kinds.CORNER_AT_HOLE
    range: ClassVar = corner_crack_at_hole.RANGE

    model: Literal["corner-crack-at-hole"]
    thickness: RandomLength = Field(description="The plate's thickness.")


AnyGeometry = (
    ConstantBeta
    | CentreCrack
    | EdgeCrack
    | ThroughCrackAtHole
    | SurfaceCrack
    | CornerCrackAtHole
    | TableGeometry
)
