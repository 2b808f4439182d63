"""Times that are counted in flights, but may be given in flight hours, such as "5000 h"."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import BeforeValidator

from pisa_hpc.case.units import HOURS

_WITH_UNIT = re.compile(r"\s*([-+.\d][-+.\deE_]*)\s*([a-zA-Z].*)")
_PER_HOUR = re.compile(r"\s*([-+.\d][-+.\deE]*)\s*(?:/|per\b)\s*(.*)")
#: A time this close to a whole flight is that flight.
ROUNDING = 1e-6


@dataclass
class FlightLength:
    """The hours of a mean flight, which are looked for only once a time needs them."""

    find: Callable[[], float | None]
    is_used: bool = False

    @cached_property
    def hours(self) -> float | None:
        self.is_used = True
        return self.find()


_length: ContextVar[FlightLength | None] = ContextVar("flight_length", default=None)


@contextmanager
def flight_length(find: Callable[[], float | None]) -> Iterator[FlightLength]:
    """Inside, hours become flights of the length that `find` returns."""
    token = _length.set(length := FlightLength(find))
    try:
        yield length
    finally:
        _length.reset(token)


def hours_per_flight() -> float:
    """That of the case being validated."""
    if (length := _length.get()) is None:
        raise ValueError("only a damage-tolerance case takes flight hours here")
    if length.hours is None:
        raise ValueError(
            "is in flight hours, which need a valid loading.hours_per_flight or [[usage]] tables"
        )
    return length.hours


def is_in_hours(value: Any) -> bool:
    match = isinstance(value, str) and _WITH_UNIT.fullmatch(value)
    return bool(match and HOURS.knows(match[2].strip()))


def flights(value: Any) -> Any:
    """A time in hours as flights. Anything else passes through."""
    return (
        HOURS.parse(value.replace("_", ""), "us") / hours_per_flight()
        if is_in_hours(value)
        else value
    )


def whole_flights(value: Any) -> Any:
    """Rounded up, so that no inspection is earlier, and no service life shorter, than was given."""
    if not is_in_hours(value):
        return value
    exact = flights(value)
    return math.ceil(exact - ROUNDING) if 0 <= exact < math.inf else exact


def risk_per_flight(value: Any) -> Any:
    """A risk such as "1e-7 per hour" as that of a flight. Anything else passes through."""
    match = isinstance(value, str) and _PER_HOUR.fullmatch(value)
    if not match or not HOURS.knows(unit := match[2].strip()):
        return value
    return float(match[1]) * hours_per_flight() / HOURS.factor(unit, "us")


class _OrText(BeforeValidator):
    """A number that may be given as text with a unit, as its JSON schema then says."""

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        form = handler(schema)
        return form | {"type": [form["type"], "string"], "x-hours": True}


#: Annotations for a key in flights, one in whole flights, and a risk per flight.
FLIGHTS, WHOLE_FLIGHTS, PER_FLIGHT = map(_OrText, (flights, whole_flights, risk_per_flight))
