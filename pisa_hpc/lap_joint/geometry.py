"""The `[geometry]` section of a lap-joint case."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import refusal
from pisa_hpc.case.units import Length

MAX_HOLES = 2000
#: Free sides may add this share to the rivets' load before the case warns of it.
_ADDED_LOAD = 0.05
_FREE_SIDES = {"free": True, "continuous": False}


class Geometry(Model):
    """The critical row of the joint, with its holes centred across a flat panel."""

    holes: int = Field(ge=1, le=MAX_HOLES, description="The number of holes in the row.")
    hole_diameter: Length = Field(ge=1e-3, le=1e3, description="The holes' diameter.")
    pitch: Length = Field(gt=0, le=1e5, description="The distance between the holes' centres.")
    sides: Literal["free", "continuous"] = Field(
        "free", description="A panel with free sides, or a stretch of a long joint that has none."
    )
    edge_distance: Length | None = Field(
        None, gt=0, le=1e6, description="From an end hole's centre to a free side."
    )
    load_transfer: float | None = Field(
        None, ge=0, le=1, description="The share of the load that this row's rivets carry."
    )
    rows: int | None = Field(
        None, ge=1, le=20, description="In place of `load_transfer`: rows that share it equally."
    )

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        problems = []
        if (self.rows is None) == (self.load_transfer is None):
            problems.append(("load_transfer", "give one of `load_transfer` and `rows`"))
        if self.free_sides and self.edge_distance is None:
            problems.append(("edge_distance", 'is needed, unless `sides` is "continuous"'))
        for key, least in (("pitch", 1.2), ("edge_distance", 0.6)):
            if (getattr(self, key) or math.inf) < least * self.hole_diameter:
                cause = f"should be at least {least} hole diameters, {least * self.hole_diameter:g}"
                problems.append((key, cause))
        if problems:
            raise refusal(((key,), cause) for key, cause in problems)
        return self

    @property
    def share(self) -> float:
        """Of the load, carried by this row's rivets."""
        return 1 / (self.rows or 1) if self.load_transfer is None else self.load_transfer

    @property
    def free_sides(self) -> bool:
        return _FREE_SIDES[self.sides]

    @property
    def margin(self) -> float:
        """From an end hole's centre to the side, which in a long joint is midway to the next."""
        return self.edge_distance if self.free_sides and self.edge_distance else self.pitch / 2

    @property
    def width(self) -> float:
        return 2 * self.margin + (self.holes - 1) * self.pitch

    @property
    def ligament(self) -> float:
        """The metal between two holes, or between a lone hole and the edge."""
        alone = self.holes == 1 and self.free_sides
        return self.margin - self.hole_diameter / 2 if alone else self.pitch - self.hole_diameter

    def doubts(self) -> list[str]:
        if not self.free_sides and self.edge_distance is not None:
            return ["edge_distance is not used, as a continuous joint has no sides."]
        load = self.width / (self.holes * self.pitch)
        if self.holes > 1 and self.share > 0 and load > 1 + _ADDED_LOAD:
            return [
                f"the rivets carry the load of the whole width, so this edge_distance gives each "
                f"{load:.3g} times the load that it has in a long joint. For a stretch of a long "
                'joint, give sides = "continuous" in its place.'
            ]
        return []
