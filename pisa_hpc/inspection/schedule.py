"""The `[[inspection]]` tables of a case: one a method, with its times, POD and repair."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr, field_validator, model_validator

from pisa_hpc.case.distributions import RandomLength
from pisa_hpc.case.flight_hours import ROUNDING, WHOLE_FLIGHTS, flights, is_in_hours
from pisa_hpc.case.model import Model, Probability
from pisa_hpc.case.tables import require_order
from pisa_hpc.case.units import LENGTH, System, current_system
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.pod import Pod

if TYPE_CHECKING:
    from pisa_hpc.kernels.inspection import Schedule

MAX_INSPECTIONS = 10_000
# Sizes beyond these may well be millimetres typed as inches, or the other way round.
_USUAL_DETECTED = {"us": (0.004, 1.4), "si": (0.1, 250.0)}
_MOST_REPAIRED = {"us": 0.5, "si": 12.7}
_REGULAR = ("first", "every", "last")
Age = Annotated[int, Field(ge=0, le=10**12)]
Time = Annotated[Age, WHOLE_FLIGHTS]


class Inspection(Model):
    """One method of inspection. Times are flights or flight hours, or a lap joint's cycles; an
    inspection comes after the flight that it names. With no times, it is a method for
    `pisa-hpc plan` to place."""

    name: str | None = Field(None, max_length=200, description="What the results call it.")
    at: tuple[Time, ...] = Field(
        (), max_length=MAX_INSPECTIONS, description="The times; or give `every`."
    )
    first: Time | None = Field(None, description="The first of regular times; by default `every`.")
    every: Annotated[int, Field(ge=1, le=10**12), WHOLE_FLIGHTS] | None = Field(
        None, description="The interval between them."
    )
    last: Time | None = Field(None, description="There is none of them after this time.")
    within: Time | None = Field(
        None,
        description="With `[service]`: an airplane that is past the first time, or nearer to it "
        "than this, has this many flights from now.",
    )
    persistence: Probability = Field(
        0.0,
        description="How much of a miss persists, ρ: 0 makes the inspections of one crack "
        "independent, and at 1 it is found only once it has grown past a size of its own.",
    )
    probability: Probability = Field(1.0, description="The chance that it takes place.")
    pod: Pod = Field(description="The probability of detection.")
    repair_size: RandomLength | None = Field(
        None, description="The flaw left by a repair; by default, that of a new part."
    )
    cost: float | None = Field(
        None,
        gt=0,
        le=1e15,
        description="Of one inspection of one airplane, in any currency. `pisa-hpc plan` chooses "
        "between methods by it.",
    )
    _system: System | None = PrivateAttr(default_factory=current_system)

    @field_validator("at", mode="before", json_schema_input_type=tuple[Time, ...] | Time)
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if type(value) in (int, float, str) else value

    @model_validator(mode="wrap")
    @classmethod
    def _keep_the_last(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        """Hours are rounded up to flights, which must not push the last inspection past `last`."""
        built = validate(data)
        given = [data.get(key) for key in _REGULAR] if isinstance(data, Mapping) else []
        if built.last is None or built.every is None or not any(map(is_in_hours, given)):
            return built
        every, last = (float(flights(time)) for time in given[1:])
        first = every if given[0] is None else float(flights(given[0]))
        intervals = int((last - first) / every + ROUNDING)
        end = built._regular(0).start + intervals * built.every
        return built.model_copy(update={"last": end})

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        require_order("at", self.at)
        if self.at and (self.first, self.every, self.last) != (None, None, None):
            raise ValueError("give `at`, or `first` and `every`, not both")
        if self.every is None and (self.first, self.last) != (None, None):
            raise ValueError("`first` and `last` need `every`; for one inspection, use `at`")
        if self.last is not None and self.last < self._regular(self.last).start:
            raise ValueError(f"last ({self.last}) comes before the first inspection")
        return self

    def doubts(self) -> list[str]:
        if self._system is None:
            return []
        unit = LENGTH.unit(self._system)
        found, size = [], self.pod.typical_size
        least, most = _USUAL_DETECTED[self._system]
        if size > 0 and not least <= size <= most:
            found.append(f"the POD rises near {size:.3g} {unit}; is that the unit meant?")
        if self.repair_size and (left := self.repair_size.nominal) > _MOST_REPAIRED[self._system]:
            found.append(f"repair_size is a flaw of {left:.3g} {unit}; is that the unit meant?")
        return found

    def times(self, horizon: float) -> Sequence[int]:
        """Its times up to and including `horizon`."""
        if self.every is None:
            return [time for time in self.at if time <= horizon]
        return self._regular(int(horizon if self.last is None else min(horizon, self.last)))

    def times_from(self, now: int, horizon: int) -> Sequence[int]:
        """Those of an airplane that has flown `now` flights, up to and including `horizon`."""
        earliest = now + (self.within or 0)
        if self.every is not None:
            regular = self._regular(horizon if self.last is None else min(horizon, self.last))
            return range(max(regular.start, earliest), regular.stop, regular.step)
        due = {max(time, earliest) for time in self.at if time >= now or self.within is not None}
        return [time for time in sorted(due) if time <= horizon]

    def placed_at(self, times: Sequence[int]) -> Self:
        """This method at other times."""
        timing = {"at": tuple(times), "first": None, "every": None, "last": None}
        return self.model_copy(update=timing)

    def _regular(self, end: int) -> range:
        every = self.every or 1
        return range(every if self.first is None else self.first, end + 1, every)


def flatten(
    inspections: Sequence[Inspection], horizon: float, new_size: NDArray[np.float64]
) -> "Schedule":
    """The inspections up to `horizon`, in time order. `new_size` is the packed distribution of a
    new part's flaw, which serves the methods that have no `repair_size`."""
    from pisa_hpc.kernels.inspection import Schedule
    from pisa_hpc.kernels.pod import stack

    check_count(inspections, horizon)
    events = sorted((t, k) for k, method in enumerate(inspections) for t in method.times(horizon))
    times, methods = np.array(events, np.int64).reshape(-1, 2).T.copy()
    repairs = [new_size if m.repair_size is None else m.repair_size.packed() for m in inspections]
    return Schedule(
        times,
        methods,
        probabilities=np.array([method.probability for method in inspections], float)[methods],
        pods=stack([method.pod.packed() for method in inspections]),
        repairs=np.concatenate([np.empty(0), *repairs]),
        repair_starts=np.cumsum([0, *map(len, repairs)]),
    )


def check_count(inspections: Sequence[Inspection], horizon: float) -> None:
    """Refuse more inspections than the limit. A case's validator may call it."""
    count = sum(len(method.times(horizon)) for method in inspections)
    if count > MAX_INSPECTIONS:
        raise InputError(
            f"inspection: {count:,} inspections up to {horizon:,.0f} are more than the limit of "
            f"{MAX_INSPECTIONS:,}"
        )


def schedule_warnings(inspections: Sequence[Inspection], horizon: float) -> list[str]:
    """Name the methods that a run up to `horizon` never uses."""
    return [
        f"inspection[{k}] has no time up to {horizon:,.0f}, so this run does not use it."
        if method.at or method.every
        else f"inspection[{k}] has no times: this run does not use it, but `pisa-hpc plan` would."
        for k, method in enumerate(inspections)
        if not method.times(horizon)
    ]
