"""The `[material]` section of a damage tolerance case: a growth law, toughness and yield."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from pisa_hpc.case.distributions import RandomFactor, RandomStress, RandomStressIntensity, constant
from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import MISSING, refusal
from pisa_hpc.case.units import Length, StressIntensity, current_system
from pisa_hpc.materials import growth_library
from pisa_hpc.materials.coefficient import with_plain_coefficient
from pisa_hpc.materials.rate_curve import RateCurve as RateCurve

MAX_TOUGHNESS = 1000.0  # ksi√in or MPa√m

#: The keys that each law requires, and those that it may have.
_LAW_KEYS = {
    None: ((), ()),
    "paris": (("c", "m"), ("threshold", "gamma_negative")),
    "walker": (("c", "m", "gamma"), ("threshold", "gamma_negative")),
    "forman": (("c", "m", "kf"), ("threshold", "gamma_negative")),
    "nasgro": (
        ("c", "m", "p", "q", "alpha", "smax_over_flow"),
        ("threshold", "dk1", "cth", "cth_negative", "intrinsic_size"),
    ),
    "tabular": (("curve",), ("gamma", "gamma_negative")),
}
_ALL_LAW_KEYS = dict.fromkeys(
    key for groups in _LAW_KEYS.values() for keys in groups for key in keys
)


class Material(Model):
    """How fast a crack grows, and what it can bear. A growth table needs no law."""

    name: str | None = Field(
        None, description="A material of the library, which fills in the keys that are not given."
    )
    law: Literal["paris", "walker", "forman", "nasgro", "tabular"] | None = Field(
        None, description="The growth law."
    )
    c: RandomFactor | None = Field(
        None,
        description="The law's coefficient: in/cycle with ksi√in, or mm/cycle with MPa√m. A "
        'single value may name others, as in "5e-11 m/cycle with MPa√m".',
    )
    m: float | None = Field(None, gt=0, le=12, description="The exponent of ΔK (NASGRO's n).")
    threshold: StressIntensity | None = Field(
        None, ge=0, le=50, description="The ΔK below which a long crack does not grow at R = 0."
    )
    gamma: float | None = Field(
        None, ge=0, le=1, description="Walker's exponent: ΔK counts as Kmax (1 − R)^gamma."
    )
    gamma_negative: float | None = Field(
        None,
        ge=0,
        le=1,
        description="`gamma` for R < 0. The default, 0, ignores compression; 1 counts all of it.",
    )
    kf: StressIntensity | None = Field(
        None, gt=0, le=MAX_TOUGHNESS, description="Forman's fitted K of instability."
    )
    p: float | None = Field(None, ge=0, le=4, description="NASGRO's exponent at the threshold.")
    q: float | None = Field(None, ge=0, le=4, description="NASGRO's exponent at instability.")
    alpha: float | None = Field(
        None, ge=1, le=6, description="Newman's constraint: 1 for plane stress, 3 for plane strain."
    )
    smax_over_flow: float | None = Field(
        None, ge=0, lt=1, description="Newman's ratio of maximum stress to flow stress."
    )
    dk1: StressIntensity | None = Field(
        None, ge=0, le=50, description="NASGRO's threshold as R nears 1, in place of `threshold`."
    )
    cth: float | None = Field(
        None, ge=-1, le=6, description="NASGRO's threshold exponent for R ≥ 0; by default 0."
    )
    cth_negative: float | None = Field(
        None, ge=-1, le=1, description="NASGRO's threshold exponent for R < 0; by default 0.1."
    )
    intrinsic_size: Length | None = Field(
        None, ge=0, description="NASGRO's small-crack length; by default 0.0015 in (0.0381 mm)."
    )
    curve: RateCurve | None = Field(None, description="The points of a `tabular` law.")
    rate_factor: RandomFactor = Field(
        constant(1.0), description="Multiplies the growth rate, once a part."
    )
    toughness: RandomStressIntensity = Field(description="The K at which the part breaks.")
    toughness_from: str | None = Field(
        None, description="A product of the library, whose scatter of KIc stands for `toughness`."
    )
    yield_strength: RandomStress | None = Field(
        None, description="For net-section yield, and for the plastic zones of retardation."
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_from_library(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        units = current_system() or "us"
        filled: dict[str, Any] = {}
        data = dict(data) | growth_library.own_names(data)
        if isinstance(name := data.get("name"), str):
            filled |= growth_library.law_keys(name, data.get("law"), units)
            filled |= growth_library.strength_keys(name, units)
            filled.pop("thickness", None)
            if "threshold" in data:
                filled.pop("dk1", None)
        if isinstance(product := data.get("toughness_from"), str):
            filled["toughness"] = growth_library.toughness_scatter(product, units)
        return with_plain_coefficient(filled | dict(data), units)

    @model_validator(mode="after")
    def _keys_suit_the_law(self) -> Self:
        required, optional = _LAW_KEYS[self.law]
        given = [key for key in _ALL_LAW_KEYS if getattr(self, key) is not None]
        misfit = f"is not a key of the {self.law} law" if self.law else "needs a `law`"
        problems = [
            (key, f"{MISSING} by the {self.law} law") for key in required if key not in given
        ]
        problems += [(key, misfit) for key in given if key not in required + optional]
        if self.threshold is not None and self.dk1 is not None:
            problems.append(("dk1", "give `threshold` or `dk1`, not both"))
        if self.c and self.c.is_random and self.rate_factor.is_random:
            problems.append(("rate_factor", "make `c` or `rate_factor` random, not both"))
        if self.toughness.nominal > MAX_TOUGHNESS:
            slip = 'if it is in other units, name them, as in "30000 psi√in" or "1000 MPa√mm"'
            problems.append(("toughness", f"is beyond any structural metal; {slip}"))
        if problems:
            raise refusal(((key,), cause) for key, cause in problems)
        return self

    def warnings(self) -> list[str]:
        found = []
        if self.name:
            source = growth_library.citation(self.name, self.law)
            found.append(f"The library's constants for {self.name} are from {source}.")
        if self.toughness_from:
            found.append(
                f"The library's toughness of {self.toughness_from} is in plane strain, which "
                f"understates that of sheet. It is from {growth_library.citation()}."
            )
        return found
