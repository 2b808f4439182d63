"""The sink rate at touchdown: a number, a distribution, or a table of exceedances."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pisa_hpc.case import units
from pisa_hpc.case.distributions import Distribution, Random
from pisa_hpc.case.model import NonNegative, Positive
from pisa_hpc.case.tables import Table, require_order
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.exceedance_columns import COUNT_NAMES
from pisa_hpc.loads.usage_curves import MAX_ROWS, Sourced

#: In ft/s: four times what landing gear is designed for.
MAX_SINK_RATE = 40.0


class SinkRates(Sourced, Distribution, Table):
    """How many landings reach each sink rate. Between rows the count is log-linear."""

    aliases: ClassVar = {"rates": ("rate", "sink_rate", "sink_speed"), "exceedances": COUNT_NAMES}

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
