"""The reports of one cause, reduced to the inputs of each type of element."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pisa_hpc.fleet.service_reports.defect_life import DefectLife, defects_built_in, fit_life
from pisa_hpc.fleet.service_reports.exposure import FleetAges
from pisa_hpc.fleet.service_reports.initiation import (
    CORROSION,
    PRODUCTION,
    Defects,
    Initiation,
    initiation,
)
from pisa_hpc.fleet.service_reports.rates import Bounded, Rates, constant_rate, rising_rates
from pisa_hpc.fleet.service_reports.reading import Finds
from pisa_hpc.kernels.jit import Floats


class OfType(NamedTuple):
    defects: Defects
    #: By the key of a case, for one element.
    inputs: dict[str, Bounded]
    #: In proportion to the defects that have started by an age, if that was fitted.
    started_by: Callable[[Floats], Floats] | None


@dataclass
class Reduction:
    cause: str
    initiation: Initiation
    #: Whether a delay was too long for the fleet's age, and was cut.
    is_young: bool
    by_type: dict[str, OfType] = field(default_factory=dict)
    life: DefectLife | None = None
    #: The rise with age that the types with a constant rate show together, if any.
    rise: Rates | None = None


def reduce_reports(
    cause: str,
    finds: Finds,
    fleet: FleetAges,
    elements: Mapping[str, int],
    growth_hours: float | None = None,
    damage_factor: float = 1.0,
) -> Reduction:
    """`elements` says how many of each type an aircraft has."""
    made = _reduce(cause, finds, fleet, elements, growth_hours, damage_factor)
    if fewest := made.initiation.fewest_hours:
        _widen(made, _reduce(cause, finds, fleet, elements, fewest, damage_factor))
    return made


def _widen(made: Reduction, other: Reduction) -> None:
    """Postulated growth is too slow, if anything: the bounds take in those of faster growth."""
    for name, of_type in made.by_type.items():
        theirs = other.by_type[name].inputs
        if theirs.keys() == of_type.inputs.keys():
            of_type.inputs.update({k: v.spanning(theirs[k]) for k, v in of_type.inputs.items()})
    if made.life and other.life:
        scale, shape = made.life.scale, made.life.shape
        made.life = replace(
            made.life,
            scale=scale.spanning(other.life.scale),
            shape=shape.spanning(other.life.shape),
        )


def _reduce(
    cause: str,
    finds: Finds,
    fleet: FleetAges,
    elements: Mapping[str, int],
    growth_hours: float | None,
    damage_factor: float,
) -> Reduction:
    started = initiation(cause, finds.hours, finds.inches, growth_hours)
    starts, delays = started.defects
    defects = Defects(starts, np.minimum(delays, fleet.longest_delay))
    like = defects.delays if delays.size else np.zeros(1)
    made = Reduction(cause, started, bool(np.any(delays > fleet.longest_delay)))
    if cause == PRODUCTION:
        made.life = fit_life(fleet, defects) if started.sized else None
    for name, count in elements.items():
        own = defects.only(finds.types == name)
        if cause == PRODUCTION:
            made.by_type[name] = _production(fleet, own, like, count, made.life)
        elif cause == CORROSION:
            made.by_type[name] = _corrosion(fleet, own, like, count)
        else:
            rates = constant_rate(fleet, own.delays, like)
            rate = rates.first.times(damage_factor / count)
            made.by_type[name] = OfType(own, {"service_damage_rate": rate}, rates.started_by)
    if cause != PRODUCTION:
        steady = [name for name, of_type in made.by_type.items() if len(of_type.inputs) == 1]
        made.rise = rising_rates(fleet, defects.only(np.isin(finds.types, steady)))
    return made


def _production(
    fleet: FleetAges, own: Defects, like: Floats, count: int, life: DefectLife | None
) -> OfType:
    number = defects_built_in(fleet, life, own.delays, like)
    probability = Bounded(*(min(each, 1.0) for each in number.times(1 / count)))
    inputs = {"production_defect_probability": probability}
    return OfType(own, inputs, life.started_by if life else None)


def _corrosion(fleet: FleetAges, own: Defects, like: Floats, count: int) -> OfType:
    rates = rising_rates(fleet, own) or constant_rate(fleet, own.delays, like)
    inputs = {"corrosion_rate": rates.first.times(1 / count)}
    if rates.age:
        inputs["second_corrosion_rate"] = rates.second.times(1 / count)
        inputs["second_corrosion_age"] = rates.age
    return OfType(own, inputs, rates.started_by)
