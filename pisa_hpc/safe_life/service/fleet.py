"""From a `[service]` table to the rates that its airplanes need, and their exposure to each."""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.safe_life.service import FLIGHT, HOUR, PAST, YEAR, Exposure
from pisa_hpc.loads.usage import usage_shares
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.safe_life.case import Case, ScheduleStep
from pisa_hpc.safe_life.prepare import prepare
from pisa_hpc.safe_life.service.tasks import Fleet, Flown
from pisa_hpc.safe_life.service_case import Aircraft, Service

#: Where airplanes have many severities, damage is computed at the powers of this ratio, and is
#: linear between them in the severity to the power of a typical S-N slope.
_SEVERITY_RATIO, _SN_SLOPE = 1.02, 4
_HAZARD_CHECKS = 5
_HOURS, _FLIGHTS = range(2)


class History(NamedTuple):
    """By airplane, and by usage with the mix by share last."""

    past: Floats  # in the unit of the table's ages
    #: The shares of the hours ahead, and of the flights.
    hours_ahead: Floats
    flights_ahead: Floats
    #: By usage alone: the mean hours of a flight.
    durations: Floats


def prepare_fleet(case: Case, service: Service, curves: SnCurves, years: Floats) -> Fleet:
    table, history = service.aircraft, _history(case, service.aircraft)
    amounts = _amounts(table, history)
    severities, blends = _severity_grid(np.array(table.severity or [1.0] * len(table.tail)))
    places: dict[tuple[int, int], int] = {}
    starts, rows, terms = [0], [], []
    for own, blend in zip(amounts, blends, strict=True):
        for usage, unit in np.argwhere(own.any(axis=2)).tolist():
            for node in np.flatnonzero(blend).tolist():
                rows.append(2 * places.setdefault((node, usage), len(places)) + unit)
                terms.append(blend[node] * own[usage, unit])
        starts.append(len(rows))
    ways = {
        node: _ways(case, service, curves, severity) for node, severity in enumerate(severities)
    }
    flying = np.minimum(years, _years_to_retirement(service, history)[:, None])
    checks = np.outer(flying[:, -1], np.linspace(0, 1, _HAZARD_CHECKS))
    exposure = Exposure(np.array(starts), np.array(rows), np.array(terms), flying, checks)
    return Fleet(tuple(ways[node][usage] for node, usage in places), exposure)


def _history(case: Case, table: Aircraft) -> History:
    names, count = [usage.name for usage in case.usage], len(table.tail)
    past, ahead = np.zeros((2, count, len(names) + 1))
    for name, hours in (table.hours_by_usage or {}).items():
        past[:, names.index(name)] = hours
    durations = np.array([usage.mean_hours() for usage in case.usage])
    durations = np.append(durations, _mean_duration(case, durations))
    for k, name in enumerate(table.usages_ahead()):
        if past[k].any() and not name:
            ahead[k] = past[k] / past[k].sum()
        else:
            ahead[k, names.index(name) if name else -1] = 1.0
    if not table.hours_by_usage:
        past = ahead * np.array(table.hours or table.flights)[:, None]
    flights = ahead / durations
    return History(past, ahead, flights / flights.sum(axis=1, keepdims=True), durations)


def _mean_duration(case: Case, durations: Floats) -> float:
    """Of the mix by share. With a schedule, that is only ever its one usage."""
    if case.schedule:
        return case.flown_usages()[0].mean_hours()
    return float(np.sum(usage_shares(case.usage) * durations))


def _amounts(table: Aircraft, history: History) -> Floats:
    """By airplane, usage, unit and column of `Exposure.amounts`."""
    amounts = np.zeros((*history.past.shape, 2, 4))
    amounts[:, :, _FLIGHTS if table.flights else _HOURS, PAST] = history.past
    amounts[:, :, _HOURS, HOUR] = history.hours_ahead
    amounts[:, :, _FLIGHTS, FLIGHT] = history.flights_ahead
    unit, each = (_FLIGHTS, FLIGHT) if table.flights_per_year else (_HOURS, HOUR)
    amounts[:, :, unit, YEAR] = amounts[:, :, unit, each] * _per_year(table)[:, None]
    return amounts


def _per_year(table: Aircraft) -> Floats:
    return np.array(table.flights_per_year or table.hours_per_year)


def _years_to_retirement(service: Service, history: History) -> Floats:
    """0 for an airplane that flies no more. Mean durations turn hours into flights, and back."""
    table, (limit, in_flights) = service.aircraft, service.retirement()
    ahead = history.flights_ahead if table.flights_per_year else history.hours_ahead

    def total(amounts: Floats, are_flights: bool) -> Floats:
        return np.sum(amounts * history.durations ** (are_flights - in_flights), axis=1)

    left = np.maximum(limit - total(history.past, bool(table.flights)), 0.0)
    yearly = _per_year(table) * total(ahead, bool(table.flights_per_year))
    return np.divide(left, yearly, out=np.zeros(left.size), where=yearly > 0)


def _severity_grid(severities: Floats) -> tuple[Floats, Floats]:
    """The severities at which damage is computed, and each airplane's weight on each."""
    steps = np.floor(np.log(severities) / np.log(_SEVERITY_RATIO))
    nodes = min(np.unique(severities), _SEVERITY_RATIO ** np.union1d(steps, steps + 1), key=len)
    weights = [
        np.interp(severities**_SN_SLOPE, nodes**_SN_SLOPE, one) for one in np.eye(nodes.size)
    ]
    return nodes, np.array(weights).T


def at_severity(case: Case, severity: float) -> Case:
    stresses = ("one_g_stress", "ground_stress")
    usages = tuple(
        usage.model_copy(update={key: severity * getattr(usage, key) for key in stresses})
        for usage in case.usage
    )
    return case.model_copy(update={"usage": usages})


def in_named_usages(case: Case, service: Service) -> Case:
    """The usages that the table names are drawn as those of a schedule are."""
    steps = [
        ScheduleStep(usage=name, hours=1.0) for name in sorted(service.aircraft.named_usages())
    ]
    return case.model_copy(update={"schedule": tuple(steps)})


def _ways(case: Case, service: Service, curves: SnCurves, severity: float) -> dict[int, Flown]:
    """By the place of a usage in a `History`."""
    case, named, ways = at_severity(case, severity), service.aircraft.named_usages(), {}
    if named:
        airplanes = prepare(in_named_usages(case, service), curves)
        places = [k for k, usage in enumerate(case.usage) if usage.name in named]
        ways = {place: Flown(airplanes, k) for k, place in enumerate(places)}
    if any(service.aircraft.by_shares()):
        ways[len(case.usage)] = Flown(prepare(case, curves), None)
    return ways
