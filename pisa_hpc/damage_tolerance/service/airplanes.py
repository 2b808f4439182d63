"""From a case's tables to each airplane's past and future."""

import math
from collections.abc import Sequence

import numpy as np

from pisa_hpc.case.flight_hours import ROUNDING
from pisa_hpc.damage_tolerance.airplanes.layout import Programme
from pisa_hpc.damage_tolerance.airplanes.structure import Record
from pisa_hpc.damage_tolerance.case import MAX_INSPECTIONS, Case
from pisa_hpc.damage_tolerance.service.task import Future
from pisa_hpc.damage_tolerance.service_case import Service
from pisa_hpc.damage_tolerance.service_checks import Find, finds_by_tail
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.jit import Floats


def records_of(case: Case, service: Service) -> tuple[Record, ...]:
    aircraft, findings = service.aircraft, service.findings
    finds = finds_by_tail(findings, case.inspection, case.location_count) if findings else {}
    severities = aircraft.severity or (1.0,) * len(aircraft.tail)
    rows = zip(aircraft.tail, aircraft.flights, severities, strict=True)
    return tuple(_record(round(age), severity, finds.get(tail, [])) for tail, age, severity in rows)


def _record(age: int, severity: float, finds: list[Find]) -> Record:
    def inspection_of(find: Find) -> tuple[int, int]:
        return min(round(find.flights), age), find.method

    inspections = sorted(set(map(inspection_of, finds)))
    locations = list(dict.fromkeys(find.location for find in finds if find.location))
    measured = np.zeros((len(inspections), len(locations)))
    for find in finds:
        if find.location:
            measured[inspections.index(inspection_of(find)), locations.index(find.location)] = (
                find.size
            )
    times, methods = np.array(inspections, np.int64).reshape(-1, 2).T.copy()
    return Record(age, severity, times, methods, measured, in_service=True)


def futures_of(
    service: Service, records: Sequence[Record], methods: Sequence[Inspection], years: Floats
) -> tuple[Future, ...]:
    """`years` rise. A flight's risk is wanted now, at each inspection and at the case's years."""
    futures, asked = [], np.isin(years, service.years)
    for record, rate in zip(records, service.aircraft.flights_per_year, strict=True):
        now = record.flights
        ages = now + np.ceil(years * rate - ROUNDING)
        ages = np.minimum(ages, max(service.retire_at or math.inf, now)).astype(np.int64)
        programme = _programme(methods, now, int(ages[-1]))
        checked = np.unique([now + 1, *programme.times, *ages[asked]])
        futures.append(Future(programme, ages, checked[(checked > now) & (checked <= ages[-1])]))
    return tuple(futures)


def _programme(methods: Sequence[Inspection], now: int, end: int) -> Programme:
    ahead = [method.times_from(now, end - 1) for method in methods]
    if sum(map(len, ahead)) > MAX_INSPECTIONS:
        raise InputError(
            f"inspection: an airplane may have at most {MAX_INSPECTIONS:,} ahead of it"
        )
    events = sorted((time, k) for k, times in enumerate(ahead) for time in times)
    times, numbers = np.array(events, np.int64).reshape(-1, 2).T.copy()
    return Programme(times, numbers, np.array([method.probability for method in methods])[numbers])
