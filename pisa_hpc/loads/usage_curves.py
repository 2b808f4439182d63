"""The exceedance curves of a usage: how often gust, maneuver and taxi loads are reached."""

from collections.abc import Callable, Mapping
from statistics import NormalDist
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from pisa_hpc.case.distributions import Distribution, RandomFactor, constant
from pisa_hpc.case.model import Model, NonNegative
from pisa_hpc.case.problems import refusal
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.exceedance import Branch, Branches
from pisa_hpc.loads.exceedance_files import with_files_read
from pisa_hpc.loads.exceedance_terms import Measure
from pisa_hpc.loads.exposure import Basis, Exposure, exposure_of, parse_per

MAX_ROWS = 2000
#: Three times the limit load: a larger fraction was typed as a percentage, or in g.
MAX_FRACTION = 3.0
#: In g. A larger increment is in another unit.
MAX_INCREMENT = 15.0
#: With more, one airplane in 2,000 would meet its largest loads as often as its smallest.
MAX_LEVEL_SCATTER = 0.3

_IF_TOTALS = '; for total load factors, give measure = "load-factor"'
Count = Annotated[float, Field(ge=1e-30)]


def _within_reason(factor: Distribution) -> Distribution:
    if not 1e-6 <= factor.nominal <= factor.quantile(1 - 1e-9) <= 1e12:
        raise ValueError("should have a median of 1e-6 or more, and stay below 1e12")
    return factor


#: A random factor that is usually near 1.
Multiplier = Annotated[RandomFactor, AfterValidator(_within_reason)]


def _a_fraction(level_scatter: float) -> float:
    if level_scatter > MAX_LEVEL_SCATTER:
        raise ValueError(
            f"should be at most {MAX_LEVEL_SCATTER}, not {level_scatter:g}; write 12% as 0.12"
        )
    return level_scatter


LevelScatter = Annotated[NonNegative, AfterValidator(_a_fraction)]


class Sourced(Model):
    """Where a curve came from. A library entry sets both keys."""

    source: str | None = Field(None, max_length=500, description="Where the curve came from.")
    illustrative: bool = Field(False, description="The curve is made up; the results warn of it.")


class OneSided(Table):
    """The upward or the downward loads on a grid of their own, listed in either order."""

    fractions: tuple[float, ...] = Field(
        max_length=MAX_ROWS, description="The loads, in the curve's `measure`."
    )
    exceedances: tuple[Count, ...] = Field(description="How often each is reached or passed.")

    def larger_loads_are_rarer(self, level_flight: float) -> None:
        loads = np.array(self.fractions) - level_flight
        if loads.min() < 0 < loads.max():
            raise ValueError(
                f"the loads should all lie on one side of {level_flight:g}: `up` and `down` take a "
                f"side each{'' if level_flight else _IF_TOTALS}"
            )
        growing = abs(loads[0]) < abs(loads[-1])
        require_order("the size of the loads", np.abs(loads).tolist(), falling=not growing)
        require_order("exceedances", self.exceedances, falling=growing)

    def columns_in_order(self, level_flight: float) -> tuple[Floats, Floats]:
        sizes = np.abs(np.array(self.fractions) - level_flight)
        return -np.sort(-np.array(self.exceedances)), np.sort(sizes)


class Exceedances(Sourced, Table):
    """Loads paired at equal exceedance; or `up` and `down`, each on its own grid."""

    #: What a plain number for `per` counts, and what `level_scatter` takes the exceedances in.
    basis: ClassVar[Basis] = "nmi"
    #: More loads than this were counted over more than is said.
    most: ClassVar[dict[Basis, float]] = {"nmi": 100.0, "h": 2e4, "flight": 1e5}

    exceedances: tuple[Count, ...] | None = Field(
        None, max_length=MAX_ROWS, description="How often each row's loads are reached, falling."
    )
    positive: tuple[NonNegative, ...] | None = Field(None, description="Upward loads, rising.")
    negative: tuple[float, ...] | None = Field(
        None, description="Downward loads, falling. For taxi they may mirror the upward ones."
    )
    up: OneSided | None = Field(None, description="The upward loads on a grid of their own.")
    down: OneSided | None = Field(None, description="The downward loads on a grid of their own.")
    measure: Measure | None = Field(
        None,
        description="What the loads are: fractions of the limit increment, increments in g, or "
        "total load factors. By default what a file says; else fractions (for taxi, increments).",
    )
    per: float | str = Field(
        1.0,
        description='What the counts are for, such as "1000 h", "flight" or "100 km". A plain '
        "number is nautical miles (for taxi, flights). By default what a file says.",
    )
    scatter: Multiplier = Field(
        constant(1.0),
        description="Multiplies the exceedances. Each airplane has its own value; in a "
        "flight-by-flight spectrum, each flight.",
    )
    level_scatter: LevelScatter = Field(
        0.0,
        description="The coefficient of variation v of ln f at each load level: the exceedances f "
        "in a nautical mile (for taxi, in a flight) become f^(1 + v z), with one standard normal z "
        "for each airplane (in a flight-by-flight spectrum, for each flight).",
    )

    @model_validator(mode="wrap")
    @classmethod
    def _read_files(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(data, Mapping):
            return validate(data)
        return with_files_read(data, cls.basis, validate)

    @field_validator("per", mode="before")
    @classmethod
    def _number_or_exposure(cls, given: Any) -> float | str:
        return parse_per(given)

    @property
    def exposure(self) -> Exposure:
        """What the counts are for."""
        return exposure_of(self.per, self.basis)

    @property
    def is_in_fractions(self) -> bool:
        return self.measure in (None, "fraction")

    @property
    def _level_flight(self) -> float:
        """The load, as it is written, at 1 g."""
        return 1.0 if self.measure == "load-factor" else 0.0

    def _forms(self) -> list[list[str]]:
        return [["exceedances", "positive", "negative"], ["up", "down"]]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        keys = ("exceedances", "positive", "negative", "up", "down")
        given = [key for key in keys if getattr(self, key) is not None]
        if given not in self._forms():
            raise ValueError(
                "give exceedances with positive and negative, or a `file` of them, or `up` and "
                f"`down`; this curve has {', '.join(given) or 'none of them'}"
            )
        self._check_sides()
        self._check_order()
        self._check_sizes()
        return self

    def _check_sides(self) -> None:
        level = self._level_flight
        if (lowest := min(self.up.fractions if self.up else self.positive or ())) < level:
            cause = (
                f"be below 1, as {lowest:g} is; are they increments?" if level else "be negative"
            )
            raise ValueError(f"the loads of `{'up' if self.up else 'positive'}` should not {cause}")
        downward = self.negative or (self.down.fractions if self.down and level else ())
        if (highest := max(downward, default=0.0)) > level:
            hint = _IF_TOTALS if lowest >= 1 > highest else ""
            raise ValueError(
                f"the downward loads should be less than or equal to {level:g}, not "
                f"{highest:g}{hint}"
            )

    def _check_order(self) -> None:
        require_order("exceedances", self.exceedances or (), falling=True)
        require_order("positive", self.positive or ())
        require_order("negative", self.negative or (), falling=True, strictly=False)
        for key, side in (("up", self.up), ("down", self.down)):
            try:
                if side:
                    side.larger_loads_are_rarer(self._level_flight)
            except ValueError as error:
                raise refusal([((key,), str(error))]) from None

    def _check_sizes(self) -> None:
        up, down = self.branches(1.0, -1.0)
        largest = max(up.increments[-1], -down.increments[-1])
        if self.is_in_fractions and largest > MAX_FRACTION:
            raise ValueError(
                f"the loads should be less than or equal to {MAX_FRACTION:g} in size, not "
                f"{largest:g}; write 50% as 0.5, and for loads in g give measure = "
                '"increment" or "load-factor"'
            )
        if largest > MAX_INCREMENT:
            raise ValueError(
                f"an increment of {largest:g} g is beyond any airplane; are the loads in m/s², "
                "or percentages?"
            )
        basis = self.exposure.basis
        if (count := max(up.exceedances[0], down.exceedances[0])) > self.most[basis]:
            raise ValueError(
                f"{count:g} exceedances {Exposure(1, basis)} is beyond any service; say what they "
                'were counted over, as in `per = 1000` or `per = "1000 h"`'
            )

    def doubts(self) -> list[str]:
        found = []
        if not 0.35 <= (median := self.scatter.nominal) <= 5:
            found.append(
                f"scatter multiplies the exceedances, but its median is {median:g}. For a scatter "
                "of 12%, write level_scatter = 0.12."
            )
        if self.level_scatter and (flat := NormalDist().cdf(-1 / self.level_scatter)) > 1e-5:
            found.append(
                f"with a level_scatter of {self.level_scatter:g}, a share of {flat:.1g} of the "
                f"curves are flat: they reach the last row about once {Exposure(1, self.basis)}."
            )
        return found

    def branches(self, upward: float, downward: float, unit: float = 1.0) -> Branches:
        """The two sides, where a fraction of size 1 is an increment of `upward` or `downward` g.

        One mile, hour or flight of the curve's `exposure` is `unit` of those that are counted in.
        """
        level = self._level_flight
        if self.up:
            sides = self.up.columns_in_order(level), (self.down or self.up).columns_in_order(level)
        else:
            counts = np.array(self.exceedances)
            loads = np.abs(np.array([self.positive, self.negative or self.positive]) - level)
            sides = (counts, loads[0]), (counts, loads[1])
        (up_counts, up), (down_counts, down) = sides
        per = self.exposure.amount * unit
        upward, downward = (upward, downward) if self.is_in_fractions else (1.0, -1.0)
        return Branches(
            Branch(up_counts / per, upward * up), Branch(down_counts / per, downward * down)
        )


class GustExceedances(Exceedances):
    """Loads paired at equal exceedance; or `up` and `down`, each on its own grid."""

    with_maneuvers: bool | None = Field(
        None,
        description="The curve holds the maneuvers too, as a recorder counts them. The usage then "
        "has no `maneuver`.",
    )


class TaxiExceedances(Exceedances):
    """Increments of load factor on the ground, counted per flight."""

    basis: ClassVar[Basis] = "flight"
    most: ClassVar[dict[Basis, float]] = {"nmi": 1e3, "h": 1e5, "flight": 1e4}

    def _forms(self) -> list[list[str]]:
        return [*super()._forms(), ["exceedances", "positive"], ["up"]]
