"""The `[ssf]` section: the stress severity factor of a joint, which scales the S-N curve."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from pisa_hpc.case.model import Model, Positive, Probability
from pisa_hpc.case.problems import MISSING, refusal
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.case.units import Length
from pisa_hpc.kernels.jit import Floats

Factor = Annotated[float, Field(ge=0.01, le=100)]


class ByLife(Table):
    """A factor that is linear in log life between rows, and holds its end values."""

    aliases: ClassVar = {"cycles": ("life", "n"), "values": ("value", "beta", "theta")}

    cycles: tuple[Positive, ...] = Field(max_length=10_000, description="Lives, rising.")
    values: tuple[Factor, ...] = Field(description="The factor at each.")

    @model_validator(mode="after")
    def _lives_rise(self) -> Self:
        require_order("cycles", self.cycles)
        return self


def _form(given: Any) -> str:
    return "ByLife" if isinstance(given, Mapping | ByLife) else "Number"


NumberOrByLife = Annotated[
    Annotated[Factor, Tag("Number")] | Annotated[ByLife, Tag("ByLife")], Discriminator(_form)
]


def _at(factor: float | ByLife | None, log10_life: Floats) -> Floats:
    if isinstance(factor, ByLife):
        return np.interp(log10_life, np.log10(factor.cycles), factor.values)
    return np.full(np.shape(log10_life), factor or 1.0)


class Severity(Model):
    """Give the joint's `value`, or what Eq. 28 of SMART|LD computes it from:

    SSF = alpha beta (kt_bearing theta LT width / diameter + kt_gross (1 − LT)).
    """

    reference: Factor = Field(
        description="The SSF of the coupons behind the S-N curve; about 3 for open holes."
    )
    value: Factor | None = Field(None, description="The SSF of the joint, where it is known.")
    kt_gross: Factor | None = Field(None, description="Stress concentration of the bypass load.")
    kt_bearing: Factor | None = Field(None, description="Stress concentration of the bearing load.")
    load_transfer: Probability | None = Field(
        None, description="LT, the share of the load that the fastener takes; by default none."
    )
    width: Length | None = Field(None, gt=0, description="The width of sheet to a fastener.")
    diameter: Length | None = Field(None, gt=0, description="The diameter of the fastener.")
    alpha: Factor | None = Field(None, description="Hole quality: 1 (default), or 0.9 if reamed.")
    beta: NumberOrByLife | None = Field(
        None, description="Hole filling, a number or a table by life; by default 1, an open hole."
    )
    theta: NumberOrByLife | None = Field(
        None, description="Bearing distribution, a number or a table by life; by default 1."
    )

    @model_validator(mode="after")
    def _value_or_joint(self) -> Self:
        joint = [
            key for key, given in self if given is not None and key not in ("reference", "value")
        ]
        if self.value is not None:
            problems = [
                (key, "has no effect beside `value`: give one or the other") for key in joint
            ]
        else:
            bearing = ("kt_bearing", "width", "diameter")
            needed = ["kt_gross", *(bearing if self.load_transfer else ())]
            problems = [(key, MISSING) for key in needed if key not in joint]
            if self.load_transfer is None and {"theta", *bearing} & {*joint}:
                problems.append(("load_transfer", MISSING))
        if self.width and self.diameter and self.diameter >= self.width:
            problems.append(("diameter", f"should be less than the width, {self.width:g}"))
        if problems:
            raise refusal(((key,), cause) for key, cause in problems)
        return self

    @property
    def varies_with_life(self) -> bool:
        return isinstance(self.beta, ByLife) or isinstance(self.theta, ByLife)

    def corner_lives(self) -> Floats:
        """The log10 lives at which the SSF changes its slope."""
        tables = [factor for factor in (self.beta, self.theta) if isinstance(factor, ByLife)]
        return np.log10([cycles for table in tables for cycles in table.cycles])

    def factor(self, log10_life: Floats) -> Floats:
        """The joint's SSF at each life (Eq. 28)."""
        if self.value is not None:
            return _at(self.value, log10_life)
        transfer = self.load_transfer or 0.0
        bypass = (self.kt_gross or 0.0) * (1 - transfer)
        bearing = (self.kt_bearing or 0.0) * transfer * (self.width or 0.0) / (self.diameter or 1.0)
        quality = (self.alpha or 1.0) * _at(self.beta, log10_life)
        return quality * (bearing * _at(self.theta, log10_life) + bypass)

    def ratio(self, log10_life: Floats) -> Floats:
        """What the curve's stress at each life is multiplied by (Eqs. 30 and 31)."""
        return self.reference / self.factor(log10_life)
