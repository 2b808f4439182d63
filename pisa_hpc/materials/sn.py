"""The `[sn]` section: an equivalent-stress equation, a table, or curves fitted to coupon tests."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from pisa_hpc.case.hints import in_any_case
from pisa_hpc.case.problems import MISSING, refusal, suggestion
from pisa_hpc.case.tables import Table
from pisa_hpc.case.units import Stress
from pisa_hpc.materials.sn_fitted import E739, CurveStress, InStressUnit, Log10Sd, Polynomial
from pisa_hpc.materials.sn_library import EQUATIONS, Equation

MAX_TABLE_ROWS, MAX_TABLE_MEANS = 10_000, 100


class EquivalentStress(InStressUnit):
    """log10 N = a1 + a2 log10(Smax (1 − R)^a3 − a4). Give the constants, or `material` and `kt`."""

    model: Literal["equivalent-stress"] = Field(description="Selects this model.")
    a1: float | None = Field(None, gt=0, le=100, description="The intercept.")
    a2: float | None = Field(None, le=-0.1, ge=-50, description="The slope, below zero.")
    a3: float | None = Field(None, gt=0, le=1, description="The exponent of 1 − R.")
    a4: CurveStress | None = Field(None, ge=0, description="The endurance limit; by default 0.")
    material: str | None = Field(None, description="Sheet of MIL-HDBK-5J: `2024-T3` or `7075-T6`.")
    kt: float | None = Field(None, description="The notch of that sheet: 1, 1.5, 2, 4 or 5.")
    log10_sd: Log10Sd | None = Field(
        None,
        description="The standard deviation of log10 N between airplanes; by default the "
        "handbook's for a `material`, else 0.",
    )

    @field_validator("material")
    @classmethod
    def _in_any_case(cls, name: str | None) -> str | None:
        return name and in_any_case(name, EQUATIONS)

    @model_validator(mode="after")
    def _constants_or_material(self) -> Self:
        constants = ("a1", "a2", "a3", "a4")
        if self.material is None:
            problems = [(key, MISSING) for key in constants[:3] if getattr(self, key) is None]
            problems += [("kt", "needs a `material`")] if self.kt is not None else []
        elif self.material not in EQUATIONS:
            hint = suggestion(self.material, EQUATIONS)
            problems = [("material", f"{self.material!r} is not known; {hint}")]
        else:
            given = [key for key in constants if getattr(self, key) is not None]
            problems = [(key, "comes from the `material`: give one or the other") for key in given]
            if self.kt not in EQUATIONS[self.material]:
                notches = ", ".join(f"{kt:g}" for kt in EQUATIONS[self.material])
                problems.append(
                    ("kt", f"should be one of {notches}; [ssf] scales to other notches")
                )
        if problems:
            raise refusal(((key,), cause) for key, cause in problems)
        return self

    def equation(self) -> Equation:
        """The constants, in ksi for a `material` and else in `stress_unit`."""
        if self.material is None:
            constants = (self.a1, self.a2, self.a3, self.a4, self.log10_sd)
            return Equation(*(value or 0.0 for value in constants))
        equation = EQUATIONS[self.material][self.kt or 0.0]
        return equation if self.log10_sd is None else equation._replace(log10_sd=self.log10_sd)

    def doubts(self) -> list[str]:
        if self.material and self.stress_unit not in (None, "ksi"):
            return ["stress_unit has no effect: a `material` is converted to the case's units."]
        return []

    def typical_stress(self) -> float | None:
        """That of 100,000 cycles at R = 0."""
        if self.a1 is None or self.a2 is None:
            return None
        return float(10 ** min((5 - self.a1) / self.a2, 30)) + (self.a4 or 0.0)

    def warnings(self) -> list[str]:
        if self.material is None:
            return []
        return [
            f"The S-N constants of {self.material} come from a transcription of MIL-HDBK-5J: check "
            "them against the handbook. They are for bare sheet, and stresses on the net section."
        ]


class SnTable(Table):
    """Lives by mean and alternating stress, as in AC 23-13A: a row a point, in any order."""

    aliases: ClassVar = {
        "mean_stress": ("mean", "sm", "smean"),
        "alternating_stress": ("alternating", "sa", "salt", "amplitude"),
        "cycles": ("life", "n", "cycles_to_failure"),
    }

    model: Literal["table"] = Field(description="Selects this model.")
    mean_stress: tuple[Stress, ...] = Field(
        max_length=MAX_TABLE_ROWS, description="Rows with the same mean stress make a curve."
    )
    alternating_stress: tuple[Annotated[Stress, Field(gt=0)], ...] = Field(
        description="Half the stress range."
    )
    cycles: tuple[Annotated[float, Field(ge=1)], ...] = Field(description="The median life.")
    log10_sd: Log10Sd = Field(
        0.0, description="The standard deviation of log10 N between airplanes."
    )

    @model_validator(mode="after")
    def _life_falls_with_stress(self) -> Self:
        curves = self.curves()
        if len(curves) > MAX_TABLE_MEANS:
            raise ValueError(f"the table should have at most {MAX_TABLE_MEANS} mean stresses")
        for mean, points in curves.items():
            if len(points) < 2:
                raise ValueError(f"mean stress {mean:g} has one row, and a curve needs two or more")
            for (stress, life), (next_stress, next_life) in pairwise(points):
                if next_stress == stress or next_life >= life:
                    raise ValueError(
                        f"at mean stress {mean:g}, life should fall as the alternating stress "
                        f"rises, but {stress:g} gives {life:g} cycles and {next_stress:g} gives "
                        f"{next_life:g}"
                    )
        return self

    def curves(self) -> dict[float, list[tuple[float, float]]]:
        """Alternating stress and life by mean stress, both stresses rising."""
        curves: dict[float, list[tuple[float, float]]] = {}
        rows = zip(self.mean_stress, self.alternating_stress, self.cycles, strict=True)
        for mean, stress, life in sorted(rows):
            curves.setdefault(mean, []).append((stress, life))
        return curves

    def warnings(self) -> list[str]:
        return []


#: The type of the `sn` key of a case.
SnModel = Annotated[EquivalentStress | SnTable | E739 | Polynomial, Field(discriminator="model")]
