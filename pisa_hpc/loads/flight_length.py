"""How long a case's mean flight lasts, which turns flight hours into flights and back."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field, TypeAdapter

from pisa_hpc.case.flight_hours import flight_length
from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import refusal
from pisa_hpc.case.units import Hours
from pisa_hpc.loads.usage import Usage, Usages, usage_shares

M = TypeVar("M", bound=Model)
HoursPerFlight = Annotated[Hours, Field(ge=0.001, le=24)]


def mean_hours(usages: Sequence[Usage]) -> float:
    each = [np.dot(usage.flights.share, usage.flights.hours) for usage in usages]
    return float(usage_shares(usages) @ each)


def with_flight_hours(data: Any, validate: Callable[[Any], M]) -> M:
    """Validate a model with `loading` and `usage`, whose times may be given in hours."""
    with flight_length(partial(_hours_in, data)) as length:
        built = validate(data)
    scan = getattr(built, "scan", None)
    if length.is_used and scan and _sets_length(scan.key):
        cause = "changes the length of a flight, so give the case's times in flights, not in hours"
        raise refusal([(("scan", "key"), cause)])
    return built


def _hours_in(data: Any) -> float | None:
    """From a case that is not yet validated. Its faults are told when their own turn comes."""
    loading = data.get("loading") if isinstance(data, Mapping) else None
    if not isinstance(loading, Mapping):
        return None
    try:
        if data.get("usage"):
            return mean_hours(TypeAdapter(Usages).validate_python(data["usage"]))
        return float(TypeAdapter(HoursPerFlight).validate_python(loading.get("hours_per_flight")))
    except ValueError:
        return None


def _sets_length(key: str) -> bool:
    section, _, rest = key.partition(".")
    if section.startswith("usage"):
        return rest.partition(".")[0] in ("", "share", "library", "flights")
    return key in ("loading", "loading.hours_per_flight")
