"""Inspection programmes: the case's own, and those compared with it."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from pisa_hpc.case.model import Model
from pisa_hpc.case.units import NUMBER
from pisa_hpc.fleet import published
from pisa_hpc.fleet.quantities import Cost, Duration, Fraction
from pisa_hpc.inspection.pod import Pod


def _nested(intervals: tuple[float, ...]) -> tuple[float, ...]:
    if any(higher < lower for lower, higher in pairwise(intervals)):
        raise ValueError("should be the A, B, C and D intervals, none shorter than the one before")
    return intervals


Intervals = Annotated[
    tuple[Duration, ...], Field(min_length=4, max_length=4), AfterValidator(_nested)
]
Costs = Annotated[tuple[Cost, ...], Field(min_length=4, max_length=4)]
Extension = Annotated[float, NUMBER, Field(ge=1, le=1e6)]
Reduction = Annotated[float, NUMBER, Field(ge=1, le=100)]

_TWO_PRICES = "give check_costs (of a whole check) or costs (of one element), not both"


class Curves(Model):
    """POD curves by level. A level that is not given keeps its curve."""

    A: Pod | None = Field(None, description="Of an A check.")
    B: Pod | None = Field(None, description="Of a B check.")
    C: Pod | None = Field(None, description="Of a C check.")
    D: Pod | None = Field(None, description="Of a D check.")
    special: Pod | None = Field(None, description="Of a special inspection.")


class AreaCurves(Curves):
    """POD curves by level whose sizes are areas, as plain numbers in square inches or square mm."""

    @field_validator("*", mode="before")
    @classmethod
    def _no_lengths(cls, curve: Any) -> Any:
        for key in ("a50", "a90", "sd", "size", "min_size", "rate"):
            given = curve.get(key) if isinstance(curve, dict) else None
            if any(isinstance(v, str) for v in (given if isinstance(given, list) else [given])):
                raise ValueError(f"{key} refers to an area: give a plain number, without a unit")
        return curve


class Inspection(Model):
    """The inspection programme."""

    name: str = Field("baseline", min_length=1, max_length=100, description="In a comparison.")
    intervals: Intervals | None = Field(None, description="The initial A, B, C and D intervals.")
    sampling: Fraction = Field(1.0, description="The fraction of the structure in a D sample.")
    check_costs: Costs = Field(
        published.CHECK_COSTS,
        description="Of an A, B, C and D check of one aircraft. The elements that a check covers "
        "share its cost equally. The default is Table 7.",
    )
    costs: Costs | None = Field(
        None, description="In place of `check_costs`: the cost of each element that a check covers."
    )
    special_cost: Cost | None = Field(
        None, description="Of one element at a special inspection; else as at a D check."
    )
    max_extension: Extension | None = Field(
        None, description="The most that the C and D intervals grow, as a multiple of the initial."
    )
    max_reduction: Reduction = Field(
        100.0, description="The most that they shrink, as a divisor of the initial."
    )
    crack_pod: Curves = Field(
        default_factory=Curves, description="Curves in place of Eqs. 38 to 41 and 46."
    )
    corrosion_pod: AreaCurves = Field(
        default_factory=AreaCurves, description="Curves in place of Eqs. 42 to 45 and 47."
    )
    breakthrough: Annotated[float, NUMBER, Field(ge=0, le=10)] | None = Field(
        None, description="The fraction of its critical length at which a crack shows outside."
    )
    high_time_aircraft: int = Field(
        10, ge=1, le=10**6, description="How many of the oldest aircraft decide an extension."
    )
    element_strength_loss: Annotated[float, NUMBER, Field(gt=0, le=20)] = Field(
        0.5,
        description="The second criterion of 7.1: one element's projected loss of strength, as a "
        "fraction of its fail-safe strength.",
    )
    fleet_strength_loss: Annotated[float, NUMBER, Field(gt=0, le=20)] = Field(
        0.2, description="The third criterion: the same for the losses found, per aircraft."
    )

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.costs and self.check_costs != published.CHECK_COSTS:
            raise ValueError(_TWO_PRICES)
        return self


class Programme(Model):
    """Another programme, run on the same random numbers. What it leaves out is `[inspection]`'s."""

    name: str = Field(min_length=1, max_length=100, description="In the comparison.")
    intervals: Intervals | None = Field(None, description="As in `[inspection]`.")
    sampling: Fraction | None = Field(None, description="As in `[inspection]`.")
    check_costs: Costs | None = Field(None, description="As in `[inspection]`.")
    costs: Costs | None = Field(None, description="As in `[inspection]`.")
    special_cost: Cost | None = Field(None, description="As in `[inspection]`.")
    max_extension: Extension | None = Field(None, description="As in `[inspection]`.")
    max_reduction: Reduction | None = Field(None, description="As in `[inspection]`.")
    crack_pod: Curves = Field(default_factory=Curves, description="As in `[inspection]`.")
    corrosion_pod: AreaCurves = Field(
        default_factory=AreaCurves, description="As in `[inspection]`."
    )

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.costs and self.check_costs:
            raise ValueError(_TWO_PRICES)
        return self

    def over(self, base: Inspection) -> Inspection:
        """The whole programme."""
        changes = _given(self)
        if self.check_costs:
            changes["costs"] = None
        for key in ("crack_pod", "corrosion_pod"):
            changes[key] = getattr(base, key).model_copy(update=_given(changes[key]))
        return base.model_copy(update=changes)


def _given(model: Model) -> dict[str, Any]:
    return {key: value for key, value in model if value is not None}
