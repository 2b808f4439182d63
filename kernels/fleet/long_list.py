"""The event log of one history, which the report calls its long list."""

from typing import NamedTuple

from pisa_hpc.kernels.fleet.counters import CAUSES, CRITERIA, LEVELS, PLACES, REASONS
from pisa_hpc.kernels.fleet.records import History
from pisa_hpc.kernels.jit import Floats, inline


class Event(NamedTuple):
    """A kind of line in the log: what its value is, and what its detail chooses between."""

    name: str
    value: str = ""
    detail: str = ""
    choices: tuple[str, ...] = ()


EVENTS: list[Event] = []


def _event(name: str, value: str = "", detail: str = "", choices: tuple[str, ...] = ()) -> int:
    EVENTS.append(Event(name, value, detail, choices))
    return len(EVENTS) - 1


DESIGN_RELEASED = _event("design released", "average_life")
TEST_FAILED = _event("fatigue test failed", "test_life")
DELIVERED = _event("delivered", "design")
DEFECT_BUILT_IN = _event("production defect")
DAMAGED = _event("service damage")
CORRODED = _event("corrosion started", "external", "place", PLACES)
CRACKED = _event("crack started", "external", "cause", CAUSES)
CRACK_MISSED = _event("crack missed", "length", "level", LEVELS)
CRACK_SEEN = _event("crack found", "length", "level", LEVELS)
CORROSION_MISSED = _event("corrosion missed", "area", "level", LEVELS)
CORROSION_SEEN = _event("corrosion found", "area", "level", LEVELS)
REPAIRED = _event("repaired", "cost", "level", LEVELS)
MODIFIED = _event("modification installed", "design")
INSPECTED_CLOSER = _event("closer inspection", "d_interval")
CRITERION_MET = _event("criterion met", "", "criterion", CRITERIA)
SHORTENED = _event("intervals reduced", "factor")
EXTENDED = _event("intervals extended", "factor")
FLEET_INSPECTED = _event("special inspection", "aircraft_inspected")
ORDERED = _event("modification ordered", "retrofit", "cause", REASONS)
LOST = _event("failed", "length")
RETIRED = _event("retired", "cracks")

WHOLE_FLEET = -1
#: The columns of the log.
LOG_COLUMNS = 5
TIME, AIRCRAFT, EVENT, DETAIL, VALUE = range(LOG_COLUMNS)


@inline
def log_event(
    history: History, log: Floats, now: float, aircraft: int, event: int, detail: int, value: float
) -> None:
    """Log an event if there is room. `history.logged` counts those left out too."""
    row = history.logged
    history.logged += 1
    if row < log.shape[0]:
        log[row, TIME], log[row, AIRCRAFT], log[row, EVENT] = now, aircraft, event
        log[row, DETAIL], log[row, VALUE] = detail, value
