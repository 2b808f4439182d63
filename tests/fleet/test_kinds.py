"""Every kind of event is dispatched by name, and every random stream keeps its number."""

from types import SimpleNamespace

import numpy as np
import pytest

from pisa_hpc.kernels.fleet import draws, event_queue, history, records
from pisa_hpc.kernels.fleet.long_list import EVENTS
from tests.fleet.cases import BUSY, run

HANDLERS = {
    event_queue.CHECK: ["_periodic_check"],
    event_queue.CRACK_STARTS: ["start_crack"],
    event_queue.DAMAGE_OCCURS: ["apply_service_damage"],
    event_queue.CORROSION_STARTS: ["start_corrosion"],
    event_queue.BECOMES_DETECTABLE: [],
    event_queue.CLOSER_INSPECTION: ["inspect_closer"],
    event_queue.FAILURE: ["lose_aircraft"],
}
BOOKKEEPING = (
    "pass_checks",
    "accumulate_hazard",
    "project_failure",
    "project_detectability",
    "schedule_next_event",
)


def uncompiled(function):
    return getattr(function, "py_func", function)


@pytest.fixture
def dispatch(monkeypatch):
    """Gives the handlers that an aircraft event of some kind reaches."""
    called = []
    for name in BOOKKEEPING:
        monkeypatch.setattr(history, name, lambda *_: None)
    for name in (name for names in HANDLERS.values() for name in names):
        monkeypatch.setattr(history, name, lambda *_, name=name: called.append(name))
    monkeypatch.setattr(history, "_new_defect", uncompiled(history._new_defect))

    def reached(kind):
        state, plane = SimpleNamespace(element=None), SimpleNamespace(next_event=kind)
        uncompiled(history._aircraft_event)(state, plane, 0.0, None, None, None)
        return called

    return reached


@pytest.mark.parametrize("kind", range(event_queue.EVENT_KINDS))
def test_each_kind_of_aircraft_event_reaches_its_own_handler(dispatch, kind):
    assert dispatch(kind) == HANDLERS[kind]


def test_an_unknown_kind_is_an_error(dispatch):
    with pytest.raises(ValueError, match="unknown kind of aircraft event"):
        dispatch(event_queue.EVENT_KINDS)
    nothing_due = SimpleNamespace(review_at=1.0, test_fails_at=1.0, ready_at=1.0)
    with pytest.raises(ValueError, match="unknown kind of fleet decision"):
        uncompiled(history._fleet_decision)(nothing_due, None, None, 0.0, None, None, None)


def test_each_kind_of_logged_event_occurs_and_is_read():
    seen = set()
    for replication in range(1, 31):
        log = {"element": "part", "replication": replication}
        results = run(BUSY, case__samples=1, output__event_log=log)
        seen |= {event["event"] for event in results["event_log"]["events"]}
    assert seen == {kind.name for kind in EVENTS}


def test_the_random_streams_keep_their_numbers():
    purposes = {name: value for name, value in vars(draws).items() if name.isupper()}
    pinned = ["DESIGN", "PART", "PART_DETAIL", "CRACK", "DAMAGE", "CORROSION_PATCH", "REPAIR"]
    assert [purposes[name] for name in pinned] == [0, 1, 2, 3, 4, 5, 6]
    assert len(set(purposes.values())) == len(purposes)
    assert uncompiled(draws.stream_number)(draws.CRACK, 2) == 19


def test_further_purposes_collide_with_no_stream_of_any_design():
    number = uncompiled(draws.stream_number)
    assert len({number(purpose, design) for purpose in range(40) for design in range(50)}) == 2000


@pytest.mark.parametrize("kind", ["Fleet", "Element", "Programme", "Aircraft", "History"])
def test_no_field_is_hidden_by_a_method_of_numpy_when_run_uncompiled(kind):
    assert not set(records.dtype_of(getattr(records, kind)).names) & set(dir(np.record))
