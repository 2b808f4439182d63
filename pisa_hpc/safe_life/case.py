"""The safe-life case."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pisa_hpc.case import model
from pisa_hpc.case.distributions import constant
from pisa_hpc.case.model import BaseCase, Model
from pisa_hpc.case.problems import Location, refusal, suggestion
from pisa_hpc.case.units import STRESS, Hours, System
from pisa_hpc.loads.usage import Usage, Usages, usage_shares
from pisa_hpc.loads.usage_curves import Multiplier
from pisa_hpc.materials.sn import SnModel
from pisa_hpc.materials.sn_curves import build_curves
from pisa_hpc.materials.ssf import Severity

MAX_STEPS = MAX_AGES = 1000
FlightHours = Annotated[Hours, Field(gt=0, le=1e8)]


class Miner(Model):
    """Miner's rule."""

    index: Multiplier = Field(constant(1.0), description="The damage at which an airplane fails.")

    def doubts(self) -> list[str]:
        found = []
        if self.index.truncated > 1e-5:
            found.append(
                f"cutting the index off at zero removes a share of {self.index.truncated:.2g}. "
                "Indices near zero then set the earliest failures; a Weibull or lognormal index "
                "has no such tail."
            )
        if not 0.05 <= self.index.nominal <= 20:
            found.append(f"an index of {self.index.nominal:g} is far from the usual 1.")
        return found


class ScheduleStep(Model):
    """Hours flown in one usage, after those of the steps before."""

    usage: str = Field(description="The name of a usage.")
    hours: FlightHours = Field(description="The flight hours of this step alone.")


class Sampling(Model):
    """How flights are drawn, and exceedance curves swept."""

    redraw_each_flight: bool = Field(
        False,
        description="Draw usage, duration, speed, weight and sink rate for every flight, so that "
        "they average over a life, and not once an airplane.",
    )
    sweep_steps: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="Load classes between two rows of an exceedance curve; 1 is the hand method. "
        "By default, as many as converge.",
    )


class Sensitivity(Model):
    """The studies that need whole samples, and so use only the first ones."""

    samples: int = Field(
        20_000,
        ge=2,
        le=200_000,
        description="The most samples behind Spearman's coefficients, Sobol indices, the "
        "correlation of stages and the fits of life.",
    )
    sobol: bool = Field(True, description="Whether to compute Sobol indices.")


class Output(model.Output):
    """What to report and keep of a run."""

    hours: tuple[FlightHours, ...] = Field(
        (), max_length=MAX_AGES, description="Ages at which to count the probability of failure."
    )
    target_risk: float | None = Field(
        None, gt=0, lt=1, description="A probability of failure, to find the age that reaches it."
    )


class Case(BaseCase):
    """Fatigue life by Miner's rule, under the loads of one usage or several."""

    output: Output = Field(default_factory=Output, description="What to report and keep.")
    sn: SnModel = Field(description="The S-N curve.")
    ssf: Severity | None = Field(None, description="Scales the S-N curve to a joint.")
    miner: Miner = Field(default_factory=Miner, description="Miner's rule.")
    usage: Usages = Field(min_length=1, description="The ways in which the airplanes are flown.")
    schedule: tuple[ScheduleStep, ...] = Field(
        (), max_length=MAX_STEPS, description="A history that every airplane flies, in order."
    )
    sampling: Sampling = Field(default_factory=Sampling, description="How flights are drawn.")
    sensitivity: Sensitivity = Field(default_factory=Sensitivity, description="Sensitivities.")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        names = [usage.name for usage in self.usage]
        problems: list[tuple[Location, str]] = [
            (("schedule", k, "usage"), f"no usage is named {name!r}; {suggestion(name, names)}")
            for k, step in enumerate(self.schedule)
            if (name := step.usage) not in names
        ]
        try:
            if not self.schedule:
                usage_shares(self.usage)
        except ValueError as error:
            problems.append((("usage",), str(error)))
        try:
            if self.ssf and self.ssf.varies_with_life:
                build_curves(self.sn, self.ssf, self.case.units)
        except ValueError as error:
            problems.append((("ssf",), str(error)))
        if problems:
            raise refusal(problems)
        return self

    def flown_usages(self) -> Usages:
        """The usages that any airplane flies."""
        if self.schedule:
            names = {step.usage for step in self.schedule}
            return tuple(usage for usage in self.usage if usage.name in names)
        return tuple(usage for usage in self.usage if usage.share != 0)

    def warnings(self) -> list[str]:
        found = super().warnings() + self.sn.warnings()
        found += [warning for usage in self.flown_usages() for warning in usage.warnings()]
        if self.schedule and len(self.usage) > 1 and any(u.share for u in self.usage):
            found.append("Every airplane flies the schedule, so the usages' shares have no effect.")
        return found + [
            w for usage in self.flown_usages() for w in _unit_slips(usage, self.case.units)
        ]


def _unit_slips(usage: Usage, units: System) -> list[str]:
    limit = usage.one_g_stress * max(usage.gust_limit[0], usage.maneuver_limit[0])
    ksi = STRESS.convert(limit, units, "us")
    if 5 <= ksi <= 100:
        return []
    doubt = "more than aluminum bears" if ksi > 100 else "very low"
    return [
        f"Usage {usage.name!r} reaches {limit:.3g} {STRESS.unit(units)} at limit load, which is "
        f"{doubt}. Is one_g_stress in {STRESS.unit(units)}?"
    ]
