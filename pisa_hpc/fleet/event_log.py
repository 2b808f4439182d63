"""The report's long list: every event of one element's history in one replication."""

from typing import Any

import numpy as np

from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.inputs import EventLog
from pisa_hpc.fleet.prepare import element_key
from pisa_hpc.fleet.task import FleetTask
from pisa_hpc.kernels.fleet.long_list import EVENTS, WHOLE_FLEET
from pisa_hpc.kernels.jit import Floats

MAX_EVENTS = 200_000
_READ_AS: dict[str, type] = {
    "average_life": float,
    "test_life": float,
    "length": float,
    "area": float,
    "cost": float,
    "d_interval": float,
    "factor": float,
    "external": bool,
    "retrofit": bool,
    "design": int,
    "aircraft_inspected": int,
    "cracks": int,
}


def event_log(case: Case, task: FleetTask, wanted: EventLog) -> dict[str, Any]:
    """Run that history again, with the same random numbers, and list it."""
    names = [programme.name for programme in case.programmes()]
    programme = wanted.programme or names[0]
    row = [row.name for row in case.elements.rows].index(wanted.element)
    identity = [wanted.replication - 1, row, element_key(wanted.element, wanted.number - 1), 0]
    made = task.histories(names.index(programme), np.array([identity]), MAX_EVENTS)
    return wanted.dump() | {
        "programme": programme,
        "events_left_out": made.events - len(made.log),
        "events": [_event(line, task.deliveries) for line in made.log.tolist()],
    }


def _event(line: list[float], deliveries: Floats) -> dict[str, Any]:
    time, aircraft, code, detail, value = line
    kind = EVENTS[int(code)]
    event: dict[str, Any] = {"time": round(time, 3), "event": kind.name}
    if aircraft != WHOLE_FLEET:
        event["aircraft"] = int(aircraft) + 1
        event["age"] = round(time - float(deliveries[int(aircraft)]), 3)
    if kind.detail:
        event[kind.detail] = kind.choices[int(detail)]
    if kind.value:
        event[kind.value] = _READ_AS[kind.value](value)
    return event
