"""S-N curves fitted to coupon tests: the line of ASTM E739, and the centred polynomial."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.polynomial import polynomial
from pydantic import BeforeValidator, Field, model_validator

from pisa_hpc.case.model import Model
from pisa_hpc.case.units import STRESS, System, current_system
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.sn import DEVIATE_LIMIT

MAX_CURVES = 100
_UNITS = ("ksi", "MPa", "psi")
#: Illustrative: from a poor joint in aluminium to smooth high-strength steel.
_USUAL_KSI = (5.0, 200.0)
_stress_unit: ContextVar[str | None] = ContextVar("stress_unit", default=None)


def _in_stress_unit(value: Any) -> Any:
    """Plain numbers are in the section's `stress_unit`; one with its own unit is converted."""
    unit = _stress_unit.get()
    if unit is None:
        return STRESS.parse(value, current_system())
    if isinstance(value, str) and value.strip()[-1:].isalpha():
        return STRESS.parse(value, "us") / STRESS.factor(unit, "us")
    if isinstance(value, int | float) and unit != "psi":
        return STRESS.parse(value, "us" if unit == "ksi" else "si")
    return value


CurveStress = Annotated[float, BeforeValidator(_in_stress_unit, json_schema_input_type=float | str)]
Log10Sd = Annotated[float, Field(ge=0, le=2)]


class InStressUnit(Model):
    """A model whose constants hold for one unit of stress."""

    stress_unit: Literal["ksi", "MPa", "psi"] | None = Field(
        None, description="The unit of the constants and stresses here; by default the case's."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _in_own_unit(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        unit = data.get("stress_unit") if isinstance(data, Mapping) else None
        token = _stress_unit.set(unit if unit in _UNITS else None)
        try:
            return validate(data)
        finally:
            _stress_unit.reset(token)

    def typical_stress(self) -> float | None:
        """One at which a coupon fails in fatigue, in `stress_unit`; None for a library's curve."""
        raise NotImplementedError

    def unit_doubts(self, units: System) -> Iterator[tuple[str, str]]:
        unit, stress = self.stress_unit or STRESS.unit(units), self.typical_stress()
        low, high = _USUAL_KSI
        if stress is None or low <= stress * STRESS.factor(unit, "us") <= high:
            return
        likely = [other for other in _UNITS if low <= stress * STRESS.factor(other, "us") <= high]
        advice = f'write stress_unit = "{likely[0]}" if that is theirs' if likely else "check them"
        yield (
            "stress_unit",
            f"the curve's stresses lie near {stress:.3g} {unit}, which is unusual for a metal in "
            f"fatigue. Its constants hold for one unit only: {advice}.",
        )


class FittedCurve(Model):
    """The tests at one mean stress, or at one stress ratio."""

    mean_stress: CurveStress | None = Field(None, description="The mean stress of the tests.")
    stress_ratio: float | None = Field(
        None, lt=1, ge=-100, description="Their Smin / Smax instead, for a lone curve."
    )
    tested: tuple[CurveStress, CurveStress] = Field(
        description="The lowest and the highest stress tested."
    )
    log10_sd: Log10Sd = Field(description="The standard deviation of log10 N about the curve.")

    @model_validator(mode="after")
    def _one_kind_of_test(self) -> Self:
        if (self.mean_stress is None) == (self.stress_ratio is None):
            raise ValueError("give either the `mean_stress` or the `stress_ratio` of the tests")
        if not 0 < self.tested[0] < self.tested[1]:
            raise ValueError("tested should be the lowest and then the highest stress, above 0")
        return self


class Line(FittedCurve):
    """log10 N = a + b log10 S (SMART|LD, Eq. 14). The last three keys are for the band."""

    a: float = Field(ge=-100, le=300, description="The intercept.")
    b: float = Field(ge=-100, le=-0.1, description="The slope, below zero.")
    specimens: int | None = Field(None, ge=3, description="How many lives were fitted.")
    log_stress_mean: float | None = Field(None, description="Their mean log10 S.")
    log_stress_sum_squares: float | None = Field(
        None, ge=1e-12, description="Their sum of squares of log10 S about that mean."
    )

    @model_validator(mode="after")
    def _mean_among_the_tests(self) -> Self:
        low, high = np.log10(self.tested)
        if self.log_stress_mean is not None and not low - 0.3 < self.log_stress_mean < high + 0.3:
            raise ValueError(
                f"log_stress_mean should lie among the tested stresses, from {low:.3g} to "
                f"{high:.3g} in log10; is it for another unit?"
            )
        return self

    def log10_life(self, log10_stress: Floats) -> Floats:
        return self.a + self.b * log10_stress

    def leverage(self, log10_stress: Floats) -> Floats:
        """The variance of the fitted median over that of a specimen: the bracket of Eq. 18."""
        assert self.specimens and self.log_stress_sum_squares  # noqa: PT018
        distance = log10_stress - (self.log_stress_mean or 0.0)
        return 1 / self.specimens + distance**2 / self.log_stress_sum_squares


class CentredPolynomial(FittedCurve):
    """log10 N as a polynomial in log10 S − centre (SMART|LD, Eq. 20)."""

    centre: float = Field(ge=-10, le=10, description="The mean log10 S of the tests.")
    coefficients: tuple[Annotated[float, Field(ge=-1e12, le=1e12)], ...] = Field(
        min_length=2, max_length=5, description="In rising powers, from the intercept."
    )

    @model_validator(mode="after")
    def _falls_overall(self) -> Self:
        if self._chord() > -0.1:
            raise ValueError("life should fall from the lowest tested stress to the highest")
        return self

    def _ends(self) -> Floats:
        return np.log10(self.tested) - self.centre

    def _chord(self) -> float:
        lives = polynomial.polyval(self._ends(), self.coefficients)
        return float((lives[1] - lives[0]) / np.ptp(self._ends()))

    def _slope(self, centred: Floats) -> Floats:
        return np.asarray(polynomial.polyval(centred, polynomial.polyder(self.coefficients)), float)

    def log10_life(self, log10_stress: Floats) -> Floats:
        """Past the tested stresses it runs straight on, so that it never turns back.

        It follows its tangent there, or the chord of the tested range where the tangent has less
        than half the chord's slope: a polynomial that flattens at an end is about to turn.
        """
        centred, ends, chord = log10_stress - self.centre, self._ends(), self._chord()
        low, high = (slope if slope < chord / 2 else chord for slope in self._slope(ends))
        inside = np.clip(centred, *ends)
        beyond = (centred - inside) * np.where(centred < inside, low, high)
        return polynomial.polyval(inside, self.coefficients) + beyond

    def rises_within_tests(self) -> bool:
        low, high = self._ends()
        return bool((self._slope(np.linspace(low, high, 1000)) > 0).any())


class Fitted(InStressUnit):
    """Curves at one mean stress or several."""

    stress: Literal["maximum", "alternating"] = Field(
        "maximum", description="The stress of a cycle that the curves call S."
    )

    def _check(self, curves: Sequence[FittedCurve]) -> None:
        means = [curve.mean_stress for curve in curves]
        if len(means) > 1 and (None in means or len(set(means)) < len(means)):
            raise ValueError("each of several curves needs a `mean_stress` of its own")
        for curve in curves:
            if self.stress == "maximum" and curve.tested[0] <= (curve.mean_stress or 0.0):
                raise ValueError(
                    f"a maximum stress of {curve.tested[0]:g} is not above its mean stress of "
                    f'{curve.mean_stress:g}; if S is the amplitude, set stress = "alternating"'
                )


class E739(Fitted):
    """Straight lines in logarithms, after ASTM E739."""

    model: Literal["e739"] = Field(description="Selects this model.")
    scatter: Literal["specimen", "band", "both", "none"] = Field(
        "specimen",
        description="What an airplane's curve is drawn from: the scatter of specimens, the "
        "confidence band of the median curve (Eq. 18), the two together, or neither.",
    )
    curve: tuple[Line, ...] = Field(
        min_length=1, max_length=MAX_CURVES, description="One for each mean stress."
    )

    @model_validator(mode="after")
    def _curves_agree(self) -> Self:
        self._check(self.curve)
        needed = [(c.specimens, c.log_stress_mean, c.log_stress_sum_squares) for c in self.curve]
        if self.scatter in ("band", "both") and any(None in keys for keys in needed):
            raise ValueError(
                f'scatter = "{self.scatter}" needs the specimens, log_stress_mean and '
                "log_stress_sum_squares of every curve"
            )
        return self

    def typical_stress(self) -> float:
        return max(curve.tested[1] for curve in self.curve)

    def band_freedom(self) -> int:
        """The degrees of freedom of the band, from the smallest test; 0 if it is not drawn from."""
        return min(c.specimens or 0 for c in self.curve) - 2 if self.scatter == "band" else 0

    def warnings(self) -> list[str]:
        if not (freedom := self.band_freedom()):
            return []
        found = [
            'With scatter = "band", S-N curves are drawn from the confidence band of the median '
            "curve. That leaves out the scatter between specimens, and understates early failure."
        ]
        if (held := (1 + DEVIATE_LIMIT**2 / freedom) ** (-freedom / 2)) > 1e-5:
            found.append(
                f"With only {freedom + 2} specimens the band has long tails: a share of {held:.1g} "
                f"of the curves is held at {DEVIATE_LIMIT:g} standard errors from the median."
            )
        return found


class Polynomial(Fitted):
    """Centred polynomials in logarithms, to the fourth order."""

    model: Literal["polynomial"] = Field(description="Selects this model.")
    scatter: Literal["specimen", "none"] = Field(
        "specimen", description="Whether an airplane's curve has the specimens' scatter (Eq. 21)."
    )
    curve: tuple[CentredPolynomial, ...] = Field(
        min_length=1, max_length=MAX_CURVES, description="One for each mean stress."
    )

    @model_validator(mode="after")
    def _curves_agree(self) -> Self:
        self._check(self.curve)
        return self

    def typical_stress(self) -> float:
        return max(curve.tested[1] for curve in self.curve)

    def warnings(self) -> list[str]:
        return [
            f"On sn.curve[{index}], life rises with stress somewhere between the tested stresses. "
            "Fit a lower order."
            for index, curve in enumerate(self.curve)
            if curve.rises_within_tests()
        ]
