"""The case of a lap joint: one riveted row, with a flaw on each side of each hole."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from pisa_hpc.case import model
from pisa_hpc.case.correlation import (
    NOT_RANDOM,
    Correlations,
    correlation_problems,
    repair_warnings,
)
from pisa_hpc.case.distributions import (
    RandomFactor,
    RandomLength,
    RandomStress,
    RandomStressIntensity,
)
from pisa_hpc.case.model import MAX_SAMPLES, BaseCase, Model
from pisa_hpc.case.problems import Location, refusal
from pisa_hpc.case.tables import require_order
from pisa_hpc.case.units import (
    GROWTH_RATE,
    LENGTH,
    STRESS,
    STRESS_INTENSITY,
    Length,
    current_system,
)
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Age, Inspection, check_count
from pisa_hpc.lap_joint.geometry import Geometry
from pisa_hpc.materials.growth import MAX_TOUGHNESS

#: In MPa. No sheet is this strong.
_MOST_YIELD = 2500
#: Above this `solver.tolerance`, lives are long enough to lower a small risk by several percent.
_COARSE = 2e-3
#: The rivets' bearing stress, over the yield strength, at which the holes deform.
_MOST_BEARING = 2.0


class Material(Model):
    """The sheet. Its cracks grow by the Paris law, da/dN = c ΔK^m."""

    law: Literal["paris"] = Field("paris", description="The growth law.")
    c: RandomFactor = Field(description="In/cycle with ksi√in, or mm/cycle with MPa√m.")
    c_per: Literal["panel", "crack"] = Field(
        "panel", description="Whether a random `c` is drawn once a panel, or for each crack."
    )
    m: float = Field(ge=1, le=8, description="The exponent of ΔK.")
    toughness: RandomStressIntensity = Field(
        description="The K at which the sheet fractures, drawn once a panel."
    )
    yield_strength: RandomStress = Field(
        description="It sets link-up and net-section yield; drawn once a panel."
    )


class Crack(Model):
    """The flaws."""

    initial_size: RandomLength = Field(
        description="The equivalent initial flaw size, drawn for each side of each hole."
    )
    detectable_size: Length = Field(
        default_factory=lambda: LENGTH.convert(1.27, "si", current_system() or "si"),
        gt=0,
        description="The size behind `cycles_to_detectable`, by default 1.27 mm. POD ignores it.",
    )


class Loading(Model):
    """Cycles of constant amplitude, one a flight."""

    kind: Literal["constant-amplitude"] = Field(
        "constant-amplitude", description="May be left out."
    )
    max_stress: RandomStress = Field(
        description="The gross stress at the top of a cycle, drawn once a panel."
    )
    stress_ratio: float = Field(
        ge=-100, lt=1, description="R, minimum over maximum stress. Compression is ignored."
    )


class Repair(Model):
    """What follows a find."""

    scope: Literal["crack", "joint"] = Field(
        "crack", description="New flaws at the holes of the crack found, or at all the holes."
    )


class Solver(Model):
    """Accuracy and effort."""

    tolerance: float = Field(
        1e-3, ge=1e-8, le=0.01, description="The error allowed in a step, as a share of the age."
    )
    rare_event_samples: int | None = Field(
        None,
        ge=0,
        le=MAX_SAMPLES,
        description="Importance samples for each interval between inspections; 0 for none. By "
        "default `case.samples`, and more where the error is large.",
    )


class Output(model.Output):
    """What to report."""

    cycles: tuple[Age, ...] = Field(
        (), max_length=10_000, description="The ages to give the risk at; by default, a spread."
    )
    crack_cycles: tuple[Age, ...] = Field(
        (), max_length=24, description="The ages to give crack sizes at; by default, four."
    )
    target_risk: float | None = Field(
        None, ge=1e-12, lt=1, description="Find the age at which the probability reaches this."
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        require_order("cycles", self.cycles)
        require_order("crack_cycles", self.crack_cycles)
        return self


class Case(BaseCase):
    """Multi-site damage in a riveted lap joint."""

    geometry: Geometry = Field(description="The row of holes.")
    material: Material = Field(description="Growth rate and strength.")
    crack: Crack = Field(description="The initial flaws.")
    loading: Loading = Field(description="The stress cycle.")
    inspection: tuple[Inspection, ...] = Field((), max_length=100, description="Inspections.")
    correlation: Correlations = ()
    repair: Repair = Field(default_factory=Repair, description="What follows a find.")
    solver: Solver = Field(default_factory=Solver, description="Accuracy and effort.")
    output: Output = Field(default_factory=Output, description="What to report.")

    @property
    def rare_event_samples(self) -> int:
        given = self.solver.rare_event_samples
        return self.case.samples if given is None else given

    @property
    def last_inspection(self) -> int:
        """The age at which inspections end: open-ended ones run to the last of `output.cycles`."""
        ends = [max(m.at, default=m.last or 0) for m in self.inspection]
        return max([0, *ends, *self.output.cycles[-1:]])

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if problems := [
            *self._strength_problems(),
            *self._flaw_problems(),
            *self._method_problems(),
        ]:
            raise refusal(problems)
        try:
            check_count(self.inspection, self.last_inspection)
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def _method_problems(self) -> Iterator[tuple[Location, str]]:
        for k, method in enumerate(self.inspection):
            if method.within is not None:
                yield ("inspection", k, "within"), "is for damage tolerance with [service]"

    @model_validator(mode="after")
    def _can_be_correlated(self) -> Self:
        inputs = {
            "initial_size": self.crack.initial_size,
            "c": self.material.c,
            "toughness": self.material.toughness,
            "yield_strength": self.material.yield_strength,
            "max_stress": self.loading.max_stress,
        }
        random = [name for name, value in inputs.items() if value.is_random]
        barred = dict.fromkeys(inputs, NOT_RANDOM)
        if problems := correlation_problems(self.correlation, random, barred):
            raise refusal(problems)
        return self

    def _strength_problems(self) -> Iterator[tuple[Location, str]]:
        geometry, material = self.geometry, self.material
        net = self.loading.max_stress.nominal / (
            1 - geometry.holes * geometry.hole_diameter / geometry.width
        )
        if net >= material.yield_strength.nominal:
            yield (
                ("loading", "max_stress"),
                f"puts {net:.4g} on the net section, so the uncracked row would yield at once",
            )
        if material.toughness.nominal > MAX_TOUGHNESS:
            slip = 'if it is in other units, name them, as in "2000 MPa√mm"'
            yield ("material", "toughness"), f"is beyond any structural metal; {slip}"
        if not 1e-12 < self._typical_rate < 1:
            yield ("material", "c"), self._rate_remark

    def _flaw_problems(self) -> Iterator[tuple[Location, str]]:
        ligament = self.geometry.ligament
        flaws: list[tuple[Location, RandomLength | None]] = [
            (("crack", "initial_size"), self.crack.initial_size),
            *(
                (("inspection", k, "repair_size"), m.repair_size)
                for k, m in enumerate(self.inspection)
            ),
        ]
        for key, size in flaws:
            if size is not None and 2 * size.nominal >= ligament:
                yield key, f"two flaws of {size.nominal:g} would span a ligament of {ligament:g}"
        for k, method in enumerate(self.inspection):
            if method.every and method.last is None and not self.output.cycles:
                yield ("inspection", k, "last"), "`every` needs an end: `last`, or `output.cycles`"

    @property
    def _typical_rate(self) -> float:
        """In mm/cycle, at ΔK = 10 MPa√m."""
        units, material = self.case.units, self.material
        rate = material.c.nominal * STRESS_INTENSITY.convert(10, "si", units) ** material.m
        return GROWTH_RATE.convert(rate, units, "si")

    @property
    def _rate_remark(self) -> str:
        units = self.case.units
        return (
            f"gives {self._typical_rate:.2g} mm/cycle at ΔK = 10 MPa√m, where metals grow at "
            f"2e-6 to 2e-3; it is read in {GROWTH_RATE.unit(units)} with "
            f"{STRESS_INTENSITY.unit(units)}"
        )

    def warnings(self) -> list[str]:
        return [*self.panel_warnings(), *self._flaw_doubts(), *self._setting_doubts()]

    def panel_warnings(self) -> list[str]:
        """Those that also bear on test specimens, whose flaws are not yet known."""
        return [*super().warnings(), *self._geometry_doubts(), *self._material_doubts()]

    def _geometry_doubts(self) -> Iterator[str]:
        geometry, diameter = self.geometry, self.geometry.hole_diameter
        if (geometry.rows or 0) > 2:
            yield (
                f"geometry.rows gives this row {geometry.share:.0%} of the load. An outer row "
                "carries more, which shortens its life: give `load_transfer` if you know it."
            )
        crowded = geometry.holes > 1 and geometry.pitch < 3 * diameter
        if crowded or geometry.margin < 1.5 * diameter:
            yield (
                "K is verified for a pitch of 3 hole diameters or more, and an edge distance of "
                "1.5 or more; these holes stand closer."
            )
        if not 1 <= LENGTH.convert(diameter, self.case.units, "si") <= 40:
            size = f"{diameter:g} {LENGTH.unit(self.case.units)}"
            yield f"A rivet hole of {size} is unusual: check the units."
        for key in ("pitch", "edge_distance"):
            if (diameters := (getattr(geometry, key) or 0.0) / diameter) > 50:
                yield f"geometry.{key} is {diameters:.0f} hole diameters: check the units."

    def _material_doubts(self) -> Iterator[str]:
        geometry, strength = self.geometry, self.material.yield_strength.nominal
        if not 1e-6 < self._typical_rate < 1e-2:
            yield f"material.c {self._rate_remark}."
        if STRESS.convert(strength, self.case.units, "si") > _MOST_YIELD:
            yield (
                f"material.yield_strength is {strength:g} {STRESS.unit(self.case.units)}, beyond "
                "any sheet, which puts off link-up and net-section yield: check the units."
            )
        if self.loading.stress_ratio < 0:
            yield (
                "loading.stress_ratio is below 0, and counts as 0: compression adds no growth "
                "here. Take material.c from tests at this ratio, with the tensile part as ΔK."
            )
        load = geometry.share * self.loading.max_stress.nominal * geometry.width
        bearing = load / (geometry.holes * geometry.hole_diameter) / strength
        if bearing > _MOST_BEARING:
            yield (
                f"The rivets bear on the sheet at {bearing:.2g} times its yield strength. K is "
                "elastic, and failure in bearing is not checked."
            )

    def _flaw_doubts(self) -> Iterator[str]:
        crack, ligament = self.crack, self.geometry.ligament
        if (flaw := LENGTH.convert(crack.initial_size.nominal, self.case.units, "si")) > 0.5:
            yield f"A median flaw of {flaw:.3g} mm at every hole is large: check the units."
        if crack.detectable_size >= ligament:
            yield (
                f"crack.detectable_size is more than a ligament of {ligament:g}, so "
                "`cycles_to_detectable` is the life to the first link-up."
            )
        for k, method in enumerate(self.inspection):
            if method.repair_size and 0 < method.pod.typical_size < method.repair_size.nominal:
                yield f"inspection[{k}].repair_size is larger than the cracks that it finds."
            if method.repair_size and method.repair_size.nominal < 0.5 * crack.initial_size.nominal:
                yield (
                    f"inspection[{k}].repair_size is less than half of crack.initial_size, so a "
                    "repaired hole outlasts a new one."
                )
            if method.probability == 0:
                yield f"inspection[{k}] has a probability of 0, so it never takes place."

    def _setting_doubts(self) -> Iterator[str]:
        yield from repair_warnings(
            self.correlation, any(not m.repair_size for m in self.inspection)
        )
        if self.material.c_per == "crack" and not self.material.c.is_random:
            yield 'material.c_per = "crack" has no effect, as material.c is not a distribution.'
        if self.repair.scope == "joint" and not self.inspection:
            yield 'repair.scope = "joint" has no effect, as the case has no [[inspection]].'
        if self.solver.tolerance > _COARSE:
            yield (
                f"solver.tolerance is above {_COARSE:g}. That makes lives long and small risks "
                "low, by an error that is in no standard error."
            )
