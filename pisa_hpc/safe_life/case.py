"""The safe-life case."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from pisa_hpc.case import model
from pisa_hpc.case.correlation import Correlations
from pisa_hpc.case.distributions import constant
from pisa_hpc.case.model import BaseCase, Model
from pisa_hpc.case.problems import Location, refusal, suggestion
from pisa_hpc.case.units import Hours
from pisa_hpc.loads.usage import Usages, usage_shares
from pisa_hpc.loads.usage_curves import Exceedances, Multiplier
from pisa_hpc.materials.sn import EquivalentStress, SnModel
from pisa_hpc.materials.sn_curves import SnCurves, build_curves
from pisa_hpc.materials.ssf import Severity
from pisa_hpc.safe_life.service_case import Service, usages_of

MAX_STEPS = MAX_AGES = 1000
#: The least `level_scatter`, and the least standard deviation of ln `scatter`, that pass for the
#: differences between airplanes.
_LEAST_LEVEL_SCATTER, _LEAST_SCATTER = 0.02, 0.2
#: An SSF lies this far from another, or from a Kt, only by a slip.
_UNLIKE = 2.0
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
    service: Service | None = Field(None, description="The airplanes that are flying now.")
    correlation: Correlations = ()
    sampling: Sampling = Field(default_factory=Sampling, description="How flights are drawn.")
    sensitivity: Sensitivity = Field(default_factory=Sensitivity, description="Sensitivities.")

    @model_validator(mode="wrap")
    @classmethod
    def _with_usage_names(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        with usages_of(data):
            return validate(data)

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
        if self.service:
            problems += self.service.problems(names, not self.schedule or len(names) == 1)
        if problems or (problems := self._correlation_problems()):
            raise refusal(problems)
        return self

    def _correlation_problems(self) -> list[tuple[Location, str]]:
        if not self.correlation:
            return []
        from pisa_hpc.safe_life.random_inputs import correlation_faults

        rows = self.random_inputs(build_curves(self.sn, self.ssf, self.case.units))
        return correlation_faults(self.correlation, rows, self.sampling.redraw_each_flight)

    def random_inputs(self, curves: SnCurves) -> tuple[int, ...]:
        from pisa_hpc.safe_life.random_inputs import random_inputs

        miner, redrawn = self.miner.index.is_random, self.sampling.redraw_each_flight
        return random_inputs(self.flown_usages(), curves, miner, redrawn, bool(self.schedule))

    def flown_usages(self) -> Usages:
        """The usages that any airplane flies."""
        if self.schedule:
            names = {step.usage for step in self.schedule}
            return tuple(usage for usage in self.usage if usage.name in names)
        return tuple(usage for usage in self.usage if usage.share != 0)

    def _usages_in_use(self) -> Usages:
        """Those that are flown, and those of the airplanes in service."""
        names = {usage.name for usage in self.flown_usages()}
        names |= self.service.aircraft.named_usages() if self.service else set()
        return tuple(usage for usage in self.usage if usage.name in names)

    def warnings(self) -> list[str]:
        found = super().warnings() + self.sn.warnings()
        found += [warning for usage in self._usages_in_use() for warning in usage.warnings()]
        found += self.service.aircraft.warnings() if self.service else ()
        return [*found, *self._on_load_scatter(), *self._on_schedule(), *self._on_notch()]

    def _on_load_scatter(self) -> Iterator[str]:
        alike = [
            f"{stage} of {usage.name!r}"
            for usage in self._usages_in_use()
            for stage in usage.airborne_stages()
            if _hardly_varies(getattr(usage, stage))
        ]
        if alike:
            yield (
                "These curves differ little or not at all between airplanes: "
                f"{', '.join(alike)}. Unless they hold a margin already, early failure may be "
                "understated by orders of magnitude. The 12% of the SMART|LD papers is best read "
                "as `level_scatter = 0.12`, and not as a `scatter` of 12%."
            )

    def _on_schedule(self) -> Iterator[str]:
        if not self.schedule:
            return
        if len(self.usage) > 1 and any(usage.share for usage in self.usage):
            yield "Every airplane flies the schedule, so the usages' shares have no effect."
        used = [usage.name for usage in self._usages_in_use()]
        if idle := [repr(usage.name) for usage in self.usage if usage.name not in used]:
            yield f"No step of the schedule flies {' or '.join(idle)}, which so has no effect."
        end = sum(step.hours for step in self.schedule)
        if len(self.flown_usages()) > 1 and max(self.output.hours, default=0.0) > end:
            yield (
                f"output.hours goes past the end of the schedule, at {end:,.0f} hours. From there "
                f"every airplane is taken to fly {self.schedule[-1].usage!r} alone."
            )

    def _on_notch(self) -> Iterator[str]:
        if self.ssf is None:
            return
        kt = self.sn.kt if isinstance(self.sn, EquivalentStress) else None
        if kt and not 1 / _UNLIKE < self.ssf.reference / kt < _UNLIKE:
            yield (
                f"ssf.reference is {self.ssf.reference:g}, but the coupons behind the S-N curve "
                f"have a Kt of {kt:g}. It should be the SSF of those coupons."
            )
        if (ratio := self.ssf.ratio(np.linspace(3, 8, 21)).max()) > _UNLIKE:
            yield (
                f"[ssf] makes the joint {ratio:.2g} times as strong as the coupons behind the S-N "
                "curve. Its `value` is the joint's own SSF, and not a ratio to theirs."
            )


def _hardly_varies(curve: Exceedances) -> bool:
    ln_sd = math.log(curve.scatter.quantile(0.8413) / curve.scatter.nominal)
    return curve.level_scatter < _LEAST_LEVEL_SCATTER and ln_sd < _LEAST_SCATTER
