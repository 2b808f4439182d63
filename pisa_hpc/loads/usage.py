"""A `[[usage]]`: how an airplane is flown, and the stress cycles of each stage of its flights."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from pisa_hpc.case.distributions import Distribution, constant
from pisa_hpc.case.model import Model, Probability
from pisa_hpc.case.problems import MISSING, Location, refusal
from pisa_hpc.case.tables import require_shares
from pisa_hpc.case.units import Speed, Stress, System, current_system
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.landing import REBOUND, landing_maximum, landing_minimum
from pisa_hpc.loads import usage_checks as checks
from pisa_hpc.loads.exceedance import Branch, Branches, Cycles, sweep
from pisa_hpc.loads.level_scatter import peak_intervals
from pisa_hpc.loads.sink_rates import SinkRate
from pisa_hpc.loads.usage_curves import Exceedances, GustExceedances, TaxiExceedances
from pisa_hpc.loads.usage_flights import FlightMatrices
from pisa_hpc.loads.usage_library import PARTS, with_library_curves

MAX_USAGES = 32
#: The stages that have an exceedance curve.
Swept = Literal["gust", "maneuver", "taxi"]
SWEPT: tuple[Swept, ...] = ("gust", "maneuver", "taxi")
# The limit load factors at which a fraction of 1 is an increment of 1 g.
_IN_G = (2.0, 0.0)
# For the checks of a curve in g that is given no limit.
_USUAL_LIMIT = 3.8
# In place of a curve that the usage does not have. Its count must have a logarithm.
_NO_LOADS = Branch(np.array([1e-300]), np.zeros(1))


def _spans_one_g(limits: tuple[float, float]) -> tuple[float, float]:
    if not -15 <= limits[1] < 1 < limits[0] <= 15:
        raise ValueError(
            "should be the upward and then the downward limit as total load factors, such as "
            f"[3.8, -1.52], not [{limits[0]:g}, {limits[1]:g}]"
        )
    return limits


Limits = Annotated[tuple[float, float], AfterValidator(_spans_one_g)]


class Usage(Model):
    """A way of flying. A curve may be given as the name of the library entry that holds it."""

    name: str = Field(min_length=1, max_length=100, description="Names the usage in the results.")
    share: Probability | None = Field(
        None, description="Its weight among several usages. A schedule needs none."
    )
    library: str | None = Field(
        None, description="A library entry, by name or path, for the curves not given here."
    )
    one_g_stress: Stress = Field(gt=0, description="The stress in level flight, at full weight.")
    ground_stress: Stress = Field(description="The stress at rest on the ground, at full weight.")
    design_speed: Speed = Field(ge=1e-3, le=1500, description="What the speed fractions multiply.")
    gust_limit: Limits | None = Field(
        None,
        description="The upward and downward limit load factors, as totals. A curve in fractions "
        "needs them; a curve in g is only checked against them.",
    )
    maneuver_limit: Limits | None = Field(None, description="The same for maneuvers.")
    sink_rate: SinkRate = Field(
        description="At touchdown. Also a table of `rates` and `exceedances`, or a library name."
    )
    gust: GustExceedances = Field(description="Gust loads.")
    maneuver: Exceedances | None = Field(
        None, description="Maneuver loads. Required, unless `gust` is `with_maneuvers`."
    )
    taxi: TaxiExceedances | None = Field(None, description="Taxi loads; else none.")
    flights: FlightMatrices = Field(description="Durations, speeds and weights.")
    _system: System | None = PrivateAttr(default_factory=current_system)

    @model_validator(mode="before")
    @classmethod
    def _look_up_names(cls, data: Any) -> Any:
        return with_library_curves(data) if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _curves_are_whole(self) -> Self:
        problems: list[tuple[Location, str]] = [
            ((f"{stage}_limit",), f"{MISSING}, as the {stage} loads are fractions of it")
            for stage in self.airborne_stages()
            if getattr(self, stage).is_in_fractions and getattr(self, f"{stage}_limit") is None
        ]
        if self.maneuver is None and not self.gust.with_maneuvers:
            problems.append((("maneuver",), f"{MISSING}, unless gust.with_maneuvers = true"))
        elif self.maneuver and self.gust.with_maneuvers:
            problems.append((("maneuver",), "would count twice, as `gust` is `with_maneuvers`"))
        if problems:
            raise refusal(problems)
        return self

    def airborne_stages(self) -> tuple[Swept, ...]:
        """Those that have a curve of their own."""
        return ("gust", "maneuver") if self.maneuver else ("gust",)

    def mean_hours(self) -> float:
        """Of a flight."""
        return float(self.flights.shares().sum(axis=(1, 2)) @ self.flights.hours)

    def mean_miles(self) -> float:
        """Of a flight."""
        return float(np.sum(self.flights.shares().sum(axis=2) * self.miles()))

    def mean_speed(self) -> float:
        """In knots, over the hours of all flights."""
        return self.mean_miles() / self.mean_hours()

    def speeds(self) -> Floats:
        """In knots, one for each speed fraction."""
        return self.design_speed * np.array(self.flights.speed_fractions)

    def miles(self) -> Floats:
        """The length of a flight, by duration and speed."""
        return np.outer(self.flights.hours, self.speeds())

    def branches(self, stage: Swept) -> Branches:
        """A stage's upward and downward loads in g, per nautical mile (for taxi, per flight)."""
        if (curve := getattr(self, stage)) is None:
            return Branches(_NO_LOADS, _NO_LOADS)
        up, down = getattr(self, f"{stage}_limit", None) or _IN_G
        miles = {"nmi": 1.0, "h": self.mean_speed(), "flight": self.mean_miles()}
        return curve.branches(up - 1, down - 1, miles[curve.exposure.basis] / miles[curve.basis])

    def cycles(self, stage: Swept, weight: float = 1.0, steps: int | None = None) -> Cycles:
        """The stress cycles of a nautical mile (for taxi, of a flight), without any scatter.

        `steps` is the count of classes between two rows of the curve; by default it is converged.
        """
        if getattr(self, stage) is None:
            return Cycles(np.empty(0), np.empty(0), np.empty(0))
        up, down, count = sweep(*self.branches(stage), steps)
        stress = weight * (self.ground_stress if stage == "taxi" else self.one_g_stress)
        return Cycles.between(stress * up, stress * down, count)

    def scatter(self, stage: Swept) -> Distribution:
        """That of a stage's curve; 1 if the usage has no such curve."""
        curve = getattr(self, stage)
        return curve.scatter if curve else constant(1.0)

    def level_scatter(self, stage: Swept) -> float:
        """That of a stage's curve; 0 if the usage has no such curve."""
        curve = getattr(self, stage)
        return curve.level_scatter if curve else 0.0

    def peak_intervals(self) -> Floats | None:
        """What the once-a-flight load is found from, if gusts or maneuvers have level scatter."""
        if not (self.level_scatter("gust") or self.level_scatter("maneuver")):
            return None
        return peak_intervals(self.branches("gust").up, self.branches("maneuver").up)

    def landing_cycles(self, weight: Floats, sink_rate: Floats) -> Cycles:
        """The impacts of some landings, followed by their rebounds."""
        lift = landing_maximum(self.one_g_stress * weight)
        impact = landing_minimum(self.ground_stress * weight, sink_rate)
        return Cycles.between(
            np.append(lift, REBOUND * lift),
            np.append(impact, REBOUND * impact),
            np.ones(2 * lift.size),
        )

    def doubts(self) -> list[str]:
        stages, speed = self.airborne_stages(), self.mean_speed()
        weight = self.flights.shares().sum(axis=(0, 1)) @ self.flights.weight_fractions
        limit_stress = self.one_g_stress * max(map(self._upward_limit, stages))
        found = [
            *checks.on_limits("gust_limit", self.gust_limit),
            *checks.on_limits("maneuver_limit", self.maneuver_limit),
            *checks.on_ground_stress(self.ground_stress, self.taxi is not None),
            *checks.on_limit_stress(limit_stress, self._system),
            *checks.on_mean_flight(self.mean_hours(), speed, float(weight)),
        ]
        for stage in stages:
            per_mile, increments = self.branches(stage).up
            hourly = Branch(speed * per_mile, increments)
            found += checks.on_curve(stage, getattr(self, stage), hourly, self._upward_limit(stage))
        return found

    def _upward_limit(self, stage: Swept) -> float:
        """What a curve is checked against. One `with_maneuvers` has the higher of the two."""
        both = [self.gust_limit, self.maneuver_limit]
        limits = [getattr(self, f"{stage}_limit")] if self.maneuver else both
        return max((limit[0] for limit in limits if limit), default=_USUAL_LIMIT)

    def warnings(self) -> list[str]:
        made_up = [part for part in PARTS if getattr(getattr(self, part), "illustrative", False)]
        if not made_up:
            return []
        return [
            f"Usage {self.name!r} rests on illustrative curves, not on FAA or measured data: "
            f"{', '.join(made_up)}."
        ]


def _named_apart(usages: tuple[Usage, ...]) -> tuple[Usage, ...]:
    for name, count in Counter(usage.name for usage in usages).items():
        if count > 1:
            raise ValueError(f"{count} usages are named {name!r}; each needs a name of its own")
    return usages


#: The type of the `usage` key of a case.
Usages = Annotated[tuple[Usage, ...], Field(max_length=MAX_USAGES), AfterValidator(_named_apart)]


def usage_shares(usages: Sequence[Usage]) -> Floats:
    """The weights of a mix. A ValueError says why there are none; a lone usage needs no share."""
    if len(usages) == 1 and usages[0].share is None:
        return np.ones(1)
    if missing := [repr(usage.name) for usage in usages if usage.share is None]:
        raise ValueError(
            f"each of several usages needs a `share`, but {', '.join(missing)} has none"
        )
    shares = np.array([usage.share for usage in usages])
    require_shares("the usages' shares", shares.tolist())
    return shares / shares.sum()
