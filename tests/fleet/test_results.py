"""Errors, totals and comparisons hold together, however the fleet is cut into items."""

import copy
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pisa_hpc
from pisa_hpc.case.load import load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.ranks import Ranks
from pisa_hpc.fleet import figures, summary
from pisa_hpc.fleet.mechanisms import Mechanisms
from pisa_hpc.fleet.prepare import prepare
from pisa_hpc.fleet.solve import solve
from pisa_hpc.kernels.fleet.counters import COST, CRACKS_FOUND, REPAIR_COST
from tests.fleet.cases import BUSY, PLAIN, Story, blind_but, make, run, step

ROWS = [
    {"name": "stringer", "type": "WNG-STR", "count": 30},
    {"name": "frame", "type": "frame", "count": 3, "predicted_life": 90_000},
    {"name": "short-lived stringer", "type": "wing stringer", "count": 5, "predicted_life": 2e4},
]
MIXED = {"elements__rows": ROWS, "fleet__aircraft": 400, "case__samples": 4}
SWITCHES = [name for name in Mechanisms.model_fields if name != "default"]


def test_standard_errors_are_those_of_whole_fleets():
    case = make(BUSY, **MIXED | {"fleet__aircraft": 20, "case__samples": 150, "elements__rows": [
        {"name": f"part {n}", "predicted_life": 3e4 * (n + 1)} for n in range(4)]})  # fmt: skip
    task = prepare(case)
    assert task.groups == 4
    totals = task.run(0, 150 * 4).rows["cost"].reshape(150, 4).sum(axis=1)
    cost = solve(case, Engine()).results["per_fleet"]["cost"]
    assert cost["mean"] == pytest.approx(totals.mean())
    assert cost["se"] == pytest.approx(totals.std(ddof=1) / math.sqrt(150), rel=0.15)


def test_types_and_rows_add_up_to_the_fleet_on_any_count_of_threads():
    case = make(BUSY, **MIXED)
    assert prepare(case).groups == 4
    results = solve(case, Engine()).results
    assert results == solve(case, Engine(Ranks(threads=2))).results
    assert [kind["elements"] for kind in results["by_type"].values()] == [35, 3]
    for name in ("cost", "cracks_found", "expected_failures"):
        by_type = sum(kind["per_fleet"][name]["mean"] for kind in results["by_type"].values())
        by_row = sum(row[name]["mean"] for row in results["by_element"].values())
        assert [by_type, by_row] == pytest.approx([results["per_fleet"][name]["mean"]] * 2)


def test_a_row_of_like_elements_has_the_error_of_their_sum():
    part = {"service_damage_rate": 1e-5, "count": 50}
    results = run(PLAIN, "service_damage", part, case__samples=40, fleet__aircraft=10)
    p = -math.expm1(-0.2)
    cracks = results["by_element"]["part"]["cracks_initiated"]
    assert cracks["se"] == pytest.approx(math.sqrt(500 * p * (1 - p) / 40), rel=0.07)


def test_an_element_keeps_its_history_among_other_rows():
    alone = run(BUSY, **MIXED | {"elements__rows": ROWS[1:2]})["by_element"]["frame"]
    among = run(BUSY, **MIXED)["by_element"]["frame"]
    assert among["cracks_found"] == alone["cracks_found"]
    hazards = [row["expected_failures"]["mean"] for row in (among, alone)]
    assert hazards[0] == pytest.approx(hazards[1], rel=1e-12)


def test_precision_stops_at_a_whole_replication():
    case = make(BUSY, case__samples=10**6, elements__rows=ROWS[1:])
    results = solve(case, Engine(precision=0.03)).results
    hazard = results["per_fleet"]["expected_failures"]
    assert 30 <= results["replications"] < 1000
    assert hazard["se"] <= 0.03 * hazard["mean"]
    assert results == run(BUSY, case__samples=results["replications"], elements__rows=ROWS[1:])


def test_programmes_share_their_random_numbers():
    programmes = [
        {"name": "same"},
        {"name": "closer", "intervals": [200, 500, 1000, 2500]},
        {"name": "blind", "crack_pod": blind_but(), "costs": [9, 9, 99, 99]},
    ]
    results = run(BUSY, programme=programmes, case__samples=400)
    base, same, closer, _ = results["programmes"]
    assert base["per_fleet"] == same["per_fleet"] == results["per_fleet"]
    assert same["change"]["cost"] == {"mean": 0, "se": 0}
    alone = run(BUSY, inspection__intervals=[200, 500, 1000, 2500], case__samples=400)
    assert closer["failure_rate"] == pytest.approx(alone["failure_rate"], rel=1e-9, abs=0)
    change = closer["change"]["cracks_initiated"]
    unpaired = math.hypot(*(p["per_fleet"]["cracks_initiated"]["se"] for p in (base, closer)))
    assert change["se"] < 0.6 * unpaired
    assert closer["change"]["expected_failures"]["mean"] < 0 < closer["change"]["cost"]["mean"]
    assert [p["dominated"] for p in results["programmes"]] == [False, False, False, True]


def test_the_event_log_is_the_history_that_was_tallied():
    log = {"element": "part", "number": 2, "replication": 7}
    case = make(BUSY, part={"count": 2}, output__event_log=log)
    task = prepare(case)
    counts = task.histories(0, np.array([[6, *task.members[1]]])).counts[0]
    logged = Story(solve(case, Engine()).results)
    assert len(logged.events("crack found")) == counts[CRACKS_FOUND] > 0
    assert (
        sum(event["cost"] for event in logged.events("repaired")) == counts[COST + 1 + REPAIR_COST]
    )
    times = [event["time"] for event in logged.results["event_log"]["events"]]
    assert times == sorted(times)


def test_millimetres_give_the_same_fleet():
    metric = copy.deepcopy(BUSY)
    metric["case"]["units"] = "si"
    given = metric["elements"]["defaults"]
    for key in ("critical_length", "fail_safe_length", "failure_length", "slow_rate", "fast_rate"):
        given[key] = f"{given[key]} {'in/h' if key.endswith('rate') else 'in'}"
    us, si = run(BUSY), run(metric)
    assert si["per_fleet"]["cracks_found"] == us["per_fleet"]["cracks_found"]
    assert si["failure_rate"] == pytest.approx(us["failure_rate"])
    lengths = [results["crack_length_found"]["quantiles"]["0.5"] for results in (us, si)]
    areas = [results["corrosion_size_found"]["mean_area"] for results in (us, si)]
    assert [lengths[1] / lengths[0], areas[1] / areas[0]] == pytest.approx([25.4, 25.4**2])


def test_quantiles_of_the_lengths_found_match_the_log():
    logged = Story(
        run(BUSY, fleet__aircraft=1500, case__samples=1, output__event_log={"element": "part"})
    )
    lengths = [event["length"] for event in logged.events("crack found")]
    found = logged.results["crack_length_found"]
    assert (found["count"], found["largest"]) == (len(lengths), max(lengths))
    assert found["mean"] == pytest.approx(np.mean(lengths))
    assert found["quantiles"]["0.5"] == pytest.approx(np.median(lengths), rel=0.05)


#: What must vanish with each switch.
SILENCED = {
    "fatigue": "cracks_initiated.fatigue",
    "fatigue_test": "modifications.fatigue_test",
    "closer_inspection": "closer_inspections",
    "production_defects": "production_defects",
    "service_damage": "service_damage",
    "corrosion": "corrosion_initiated",
    "failures": "expected_failures",
    "inspections": "inspections",
    "interval_extension": "interval_extensions",
    "interval_reduction": "interval_reductions",
    "special_inspections": "special_inspections",
    "service_modifications": "modifications.service",
}


@pytest.mark.parametrize(("switch", "measure"), SILENCED.items())
def test_each_switch_stops_its_mechanism(switch, measure):
    assert Story(run(BUSY))[measure] > 0
    assert Story(run(BUSY, mechanisms={switch: False}))[measure] == 0


@given(
    switches=st.fixed_dictionaries(dict.fromkeys(SWITCHES, st.sampled_from([True, True, False]))),
    intervals=st.lists(st.floats(50, 30_000), min_size=4, max_size=4).map(sorted),
    life=st.floats(500, 1e5),
    scatter=st.sampled_from([0, 0.2, 2]),
    lead_time=st.sampled_from([0, 1300]),
    seed=st.integers(0, 2**63 - 1),
)
def test_every_crack_and_hour_is_accounted_for(switches, intervals, life, scatter, lead_time, seed):
    counts = Story(
        run(
            BUSY,
            part={"predicted_life": life, "lead_time": lead_time},
            mechanisms=switches,
            inspection__intervals=intervals,
            fatigue__log10_sd=scatter,
            case={"analysis": "fleet", "units": "us", "samples": 1, "seed": seed},
            output__event_log={"element": "part"},
        )
    )
    fates = ("cracks_found", "cracks_removed_unseen", "cracks_never_found")
    assert counts["cracks_initiated"] == sum(counts[fate] for fate in fates)
    exits = counts.events("retired") + counts.events("failed")
    assert sorted(event["aircraft"] for event in exits) == list(range(1, 17))
    assert counts["flight_hours"] == pytest.approx(sum(event["age"] for event in exits), abs=0.1)
    assert counts["expected_failures"] >= 0


@given(
    intervals=st.lists(st.integers(20, 9000), min_size=4, max_size=4).map(sorted),
    life=st.integers(1000, 20_000),
)
def test_checks_counted_in_closed_form_are_those_that_a_visit_meets(intervals, life):
    settings = {
        "inspection__intervals": [interval / 3 for interval in intervals],
        "inspection__crack_pod": blind_but(A=step(0) | {"maximum": 1e-12}),
        "fleet__service_life": life / 3,
        "output__event_log": {"element": "part"},
    }
    part = {"predicted_life": 1, "external_level": "A"}
    counted = Story(run(PLAIN, "inspections", part, **settings))
    visited = Story(run(PLAIN, "fatigue inspections", part, **settings))
    for level in "ABCD":
        assert counted[f"inspections.{level}"] == len(visited.events("crack missed", level=level))


def test_no_crack_gives_a_bound_and_not_zero_risk():
    case = make(PLAIN, "fatigue failures", {"predicted_life": 1e6}, loads={"a": 1, "b": -1})
    results = solve(case, Engine()).results
    assert results["failure_rate"] == {
        "mean": None,
        "se": None,
        "upper": pytest.approx(1.5e-4, rel=0.01),
        "upper_bound": pytest.approx(1.5e-4, rel=0.01),
    }
    assert "below 1.5e-04 per flight hour" in summary.answer(case.dump(), results)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"case__samples": 1}, "One replication gives no standard errors"),
        ({"case__samples": 3}, "only 3 replications"),
        ({"part": {"count": 2}, "mechanisms__inspections": False}, "lost more than once"),
        ({"case__samples": 10, "fleet__aircraft": 1}, "rest on rare events"),
    ],
)
def test_weak_results_say_so(settings, warning):
    assert any(warning in text for text in solve(make(BUSY, **settings), Engine()).warnings)


@pytest.mark.parametrize("base", [BUSY, PLAIN], ids=["everything on", "everything off"])
def test_the_report_has_what_there_is_to_show(base, tmp_path):
    case = make(base, programme=[{"name": "other"}], output__event_log={"element": "part"})
    results = pisa_hpc.run(case, tmp_path / "out", report=False)
    names = {getattr(part, "name", None) for part in figures.parts(results)}
    assert {"programmes", "cost", "cracks_found", "event_log"} <= names
    assert ({"cost_against_risk", "failure_rate", "length_found"} <= names) == (base is BUSY)
    assert "other: cost 0" in "\n".join(summary.details(results.case, results.results))
    assert summary.key_figures(results.case, results.results)[0].label == (
        "Failure rate" if base is BUSY else "Cost"
    )


def test_the_narrow_body_job_is_table_1_in_many_items(jobs):
    case = load_case(jobs / "fleet_narrow_body.toml")
    task = prepare(case)
    assert (len(task.members), task.types, task.deliveries.size) == (1010, 14, 500)
    assert 2 * task.groups / task.block_size >= 96
    assert "illustrative" in case.warnings()[0]
