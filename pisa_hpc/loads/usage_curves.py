"""The measured curves of a usage: exceedances of gust, maneuver and taxi loads, and sink rates."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from pisa_hpc.case import units
from pisa_hpc.case.distributions import Distribution, Random, RandomFactor, constant
from pisa_hpc.case.model import Model, NonNegative, Positive
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.exceedance import Branch, Branches

MAX_ROWS = 2000
#: Three times the limit load: a larger fraction was typed as a percentage, or in g.
MAX_FRACTION = 3.0
#: In a mile or in a flight's taxiing. More than this was counted per 1,000 or per hour.
MAX_PER_MILE, MAX_PER_FLIGHT = 100.0, 1e4
#: In ft/s: four times what landing gear is designed for.
MAX_SINK_RATE = 40.0
#: With more, one airplane in 2,000 would meet its largest loads as often as its smallest.
MAX_LEVEL_SCATTER = 0.3

_EXCEEDANCES = ("exceedance", "cumulative_frequency", "frequency", "cumulative_occurrences")
Count = Annotated[float, Field(ge=1e-30)]
Fraction = Annotated[float, Field(ge=-MAX_FRACTION, le=MAX_FRACTION)]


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

    aliases: ClassVar = {
        "fractions": ("fraction", "acceleration_fraction", "positive", "negative"),
        "exceedances": _EXCEEDANCES,
    }

    fractions: tuple[Fraction, ...] = Field(
        max_length=MAX_ROWS, description="Acceleration fractions; for taxi, increments in g."
    )
    exceedances: tuple[Count, ...] = Field(description="How often each is reached or passed.")

    @model_validator(mode="after")
    def _larger_loads_are_rarer(self) -> Self:
        if min(self.fractions) < 0 < max(self.fractions):
            raise ValueError("fractions should all have one sign: `up` and `down` take a side each")
        growing = abs(self.fractions[0]) < abs(self.fractions[-1])
        require_order(
            "the size of the fractions", np.abs(self.fractions).tolist(), falling=not growing
        )
        require_order("exceedances", self.exceedances, falling=growing)
        return self

    def columns_in_order(self) -> tuple[Floats, Floats]:
        return -np.sort(-np.array(self.exceedances)), np.sort(np.abs(self.fractions))


class Exceedances(Sourced, Table):
    """Loads paired at equal exceedance; or `up` and `down`, each on its own grid."""

    aliases: ClassVar = {"exceedances": _EXCEEDANCES}
    most: ClassVar[float] = MAX_PER_MILE
    counted_in: ClassVar[str] = "nautical mile"

    exceedances: tuple[Count, ...] | None = Field(
        None, max_length=MAX_ROWS, description="How often each row's loads are reached, falling."
    )
    positive: tuple[Annotated[Fraction, Field(ge=0)], ...] | None = Field(
        None, description="Upward loads, as fractions of the limit increment; for taxi, in g."
    )
    negative: tuple[Annotated[Fraction, Field(le=0)], ...] | None = Field(
        None,
        description="Downward loads, likewise, below zero. For taxi they default to -positive.",
    )
    up: OneSided | None = Field(None, description="The upward loads on a grid of their own.")
    down: OneSided | None = Field(None, description="The downward loads on a grid of their own.")
    per: Positive = Field(
        1.0, description="The nautical miles (for taxi, the flights) that the counts are for."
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
        require_order("exceedances", self.exceedances or (), falling=True)
        require_order("positive", self.positive or ())
        require_order("negative", self.negative or (), falling=True, strictly=False)
        if self.up and min(self.up.fractions) < 0:
            raise ValueError("the fractions of `up` should not be negative")
        if (count := self.branches(1.0, -1.0).up.exceedances[0]) > self.most:
            raise ValueError(
                f"{count:g} exceedances a {self.counted_in} is beyond any service; if they were "
                f"counted over 1,000 {self.counted_in}s, say so with `per = 1000`"
            )
        return self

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
                f"curves are flat: they reach the last row about once a {self.counted_in}."
            )
        return found

    def branches(self, upward: float, downward: float) -> Branches:
        """The two sides, where a fraction of size 1 is an increment of `upward` or `downward` g."""
        if self.up:
            sides = self.up.columns_in_order(), (self.down or self.up).columns_in_order()
        else:
            counts, positive = np.array(self.exceedances), np.array(self.positive)
            sides = (counts, positive), (counts, np.abs(self.negative or positive))
        (up_counts, up), (down_counts, down) = sides
        return Branches(
            Branch(up_counts / self.per, upward * up),
            Branch(down_counts / self.per, downward * down),
        )


class TaxiExceedances(Exceedances):
    """Increments of load factor on the ground, counted per flight."""

    most: ClassVar[float] = MAX_PER_FLIGHT
    counted_in: ClassVar[str] = "flight"

    def _forms(self) -> list[list[str]]:
        return [*super()._forms(), ["exceedances", "positive"], ["up"]]


class SinkRates(Sourced, Distribution, Table):
    """How many landings reach each sink rate. Between rows the count is log-linear."""

    aliases: ClassVar = {"rates": ("rate", "sink_rate", "sink_speed"), "exceedances": _EXCEEDANCES}

    dist: Literal["exceedances"] = "exceedances"
    rates: tuple[Annotated[units.SinkRate, Field(ge=0)], ...] = Field(
        max_length=MAX_ROWS, description="Sink rates, rising."
    )
    exceedances: tuple[NonNegative, ...] = Field(description="Landings at or above each, falling.")
    per: Positive | None = Field(
        None,
        description="The landings that the counts are for; by default the first count. Those that "
        "the table leaves out land at its first rate.",
    )

    @model_validator(mode="after")
    def _harder_landings_are_rarer(self) -> Self:
        require_order("rates", self.rates)
        require_order("exceedances", self.exceedances, falling=True, strictly=False)
        if not 0 < self.exceedances[0] <= (self.per or self.exceedances[0]):
            raise ValueError("the first of the exceedances should be above 0, and at most `per`")
        return self

    def doubts(self) -> list[str]:
        share = self.exceedances[0] / (self.per or self.exceedances[0])
        if share > 0.5 or self.rates[0] > 1:
            return []
        return [
            f"with per = {self.per:g}, {1 - share:.1%} of all landings are as soft as "
            f"{self.rates[0]:g} ft/s. Are the counts for fewer landings than that?"
        ]

    def _curve(self) -> tuple[Floats, Floats]:
        """Corners of the distribution function. Down to a count of zero it runs straight."""
        rates, counts = np.array(self.rates), np.array(self.exceedances)
        part = np.arange(16) / 16
        before, after = counts[:-1, None], counts[1:, None]
        between = np.where(after > 0, before ** (1 - part) * after**part, before * (1 - part))
        values = np.append(rates[:-1, None] + np.diff(rates)[:, None] * part, [rates[-1]] * 2)
        above = np.minimum.accumulate(np.append(between, [counts[-1], 0.0]))
        return values, 1 - above / (self.per or counts[0])

    def _quantile(self, p: float) -> float:
        values, levels = self._curve()
        return float(np.interp(p, levels, values))

    def packed(self) -> Floats:
        from pisa_hpc.kernels.distributions import pack

        return pack("table", np.concatenate(self._curve()).tolist())


class _SinkRate(Random):
    def validate(self, given: Any) -> Distribution:
        is_table = isinstance(given, Mapping) and given.get("dist", "exceedances") == "exceedances"
        if is_table or isinstance(given, SinkRates):
            distribution: Distribution = SinkRates.model_validate(given)
        else:
            distribution = super().validate(given)
        if (hard := distribution.quantile(0.999)) > MAX_SINK_RATE:
            raise ValueError(
                f"reaches {hard:.3g} ft/s, which no landing gear survives; if it is in ft/min, "
                'write it with its unit, as in "180 ft/min"'
            )
        return distribution


#: A number, a distribution or a table of exceedances.
SinkRate = Annotated[Distribution, _SinkRate(units.SINK_RATE, "non-negative")]
