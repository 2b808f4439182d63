"""The `[service]` section: its table, its bounds and its runs."""

import re

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import pisa_hpc
from pisa_hpc import InputError, build_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import Interrupted
from pisa_hpc.safe_life.service.tasks import InfluenceTask
from tests.launching import answer, pisa
from tests.safe_life.cases import fleet, in_service, outcome

TWO = {"hours": [25_000, 30_000], "hours_per_year": [500, 1000]}
SCHEDULE = [{"usage": "personal", "hours": 1000}]


@pytest.mark.parametrize(
    ("table", "service", "words"),
    [
        ({"tail": ["N1", "N1"]}, {}, "row 2 repeats the tail N1"),
        ({"flights": [1, 2]}, {}, "has both hours and flights"),
        ({"flights_per_year": [1, 2]}, {}, "has both hours_per_year and flights_per_year"),
        ({"hours": None}, {}, "needs each airplane's `hours`"),
        ({"hours_per_year": [500, 9000]}, {}, "hours_per_year[1]"),
        ({"usage": ["personal", "personel"]}, {}, "row 2: no usage is named 'personel'"),
        ({"hours": None, "hours_by_usage": {"survey": [1, 2]}}, {}, "no usage is named 'survey'"),
        ({"hours_by_usage": {"personal": [1]}}, {}, "2 tails, but 1 hours of 'personal'"),
        ({"hours_by_usage": {"personal": [25_000, 5]}}, {}, "N2 has 30,000 hours, but those"),
        ({}, {"findings": {"file": "x.csv"}}, "service.findings: is for damage tolerance only"),
        ({}, {"uncertain": {"sn.a1": 9}}, "service.uncertain: is for damage tolerance only"),
        ({}, {"retire_at": "30 years"}, '"20000 h" or "30000 flights"'),
        ({}, {"retire_at": 0}, "should be above 0"),
        ({}, {"years": [5, 1]}, "should rise"),
    ],
)
def test_a_bad_section_is_refused(table, service, words):
    with pytest.raises(InputError, match=re.escape(words)):
        build_case(in_service(TWO | table, **service))


def test_beside_a_schedule_an_airplane_must_name_its_usage():
    with pytest.raises(InputError, match="row 2 does not say how N2 is flown"):
        build_case(in_service(TWO | {"usage": ["personal", ""]}) | {"schedule": SCHEDULE})


def test_a_usage_that_only_the_table_flies_is_checked_and_not_called_idle():
    data = in_service(TWO | {"usage": ["instruction"] * 2}) | {"schedule": SCHEDULE}
    warnings = " ".join(build_case(data).warnings())
    assert "gust of 'instruction'" in warnings
    assert "No step of the schedule" not in warnings


def read(folder, text):
    (folder / "fleet.csv").write_text(text)
    return build_case(in_service({"file": "fleet.csv"}), folder).service.aircraft.dump()


def test_a_file_has_a_column_for_each_usage(tmp_path):
    text = "Registration,Instruction hours,personal (h),Flight hours per year,usage\nN1,5,7,300,\n"
    assert read(tmp_path, text) == {
        "tail": ["N1"],
        "hours_by_usage": {"instruction": [5], "personal": [7]},
        "hours_per_year": [300],
        "usage": [""],
    }


def test_a_usage_is_named_in_any_letter_case(tmp_path):
    assert read(tmp_path, "tail,hours,hours_per_year,usage\nN1,5,300,PERSONAL\n")["usage"] == [
        "personal"
    ]


def test_a_severity_like_a_factor_on_damage_is_warned_of():
    warnings = build_case(in_service(TWO | {"severity": [1.0, 0.5]})).warnings()
    assert any("the severity of N2, 0.5, is outside" in text for text in warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tail,personal,survey,hours_per_year\nN1,5,7,300\n", "'survey' may hold hours"),
        ("tail,hours,personel,hours_per_year\nN1,5,5,300\n", "did you mean 'personal'"),
        ("tail,hours,personal,survey,hours_per_year\nN1,90,20,70,300\n", "add up to 20"),
        ("tail,personal,hours_per_year\nN1,-5,300\n", "hours of 'personal' are negative"),
    ],
)
def test_no_hours_of_a_file_are_lost(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_an_age_that_no_sample_survives_is_refused():
    with pytest.raises(InputError, match="none of 2,000 samples survives what N2 has flown"):
        fleet(in_service(TWO | {"hours": [100, 10**6]}))


def test_where_no_sample_fails_there_is_only_a_bound():
    found = outcome(in_service({"hours": [10, 500], "hours_per_year": [100, 100]}, fatal_share=0.5))
    service, bound = found.results["service"], 1 - 0.05 ** (1 / 2000)
    assert np.isnan([service[key] for key in ("expected_failures", "any_failure_se")]).all()
    assert service["aircraft"][0]["pof_upper"] == pytest.approx([bound] * 2)
    assert service["expected_failures_upper"] == pytest.approx([2 * bound] * 2)
    assert service["expected_fatal_events_upper"] == pytest.approx([bound] * 2)
    assert np.isnan(service["highest"]["hazard"]["value"])
    assert service["highest"]["hazard"]["upper"] == pytest.approx(bound)
    assert [airplane["rank"] for airplane in service["aircraft"]] == [2, 1]
    assert any("No sample failed for N1, N2" in warning for warning in found.warnings)


@pytest.mark.parametrize("age", [27_000, "27000 h", f"{27_000 / 1.45} flights"])
def test_an_airplane_adds_no_risk_after_it_retires(age):
    table = TWO | {"usage": ["personal"] * 2, "severity": [1.2] * 2}
    retiring = fleet(in_service(table, retire_at=age))
    flying, retired = retiring["aircraft"]
    until_then = fleet(in_service(table, years=[2, 4]))["aircraft"][0]
    assert flying["pof"] == pytest.approx(until_then["pof"])
    assert flying["pof"][0] > 0
    assert (retired["pof_upper"] == 0).all()
    assert retired["highest"]["hazard"] is None
    assert retiring["expected_failures"] == pytest.approx(flying["pof"])


def test_a_precision_stops_the_sampling():
    data = in_service(TWO, 10**6)
    data["case"]["precision"] = 0.05
    found = fleet(data)
    assert found["samples"]["per_airplane"] < 10**5
    assert found["expected_failures_se"][-1] < 0.05 * found["expected_failures"][-1]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(0, 40_000), st.floats(0, 3000)), min_size=1, max_size=6),
    st.floats(1000, 80_000),
)
def test_a_fleet_is_the_sum_of_its_airplanes_in_any_order(rows, retire_at):
    def solved(rows):
        hours, yearly = zip(*rows, strict=True)
        return fleet(in_service({"hours": hours, "hours_per_year": yearly}, retire_at=retire_at))

    found, backwards = solved(rows), solved(rows[::-1])
    pof = np.nan_to_num([airplane["pof"] for airplane in found["aircraft"]])
    assert np.nan_to_num(found["expected_failures"]) == pytest.approx(pof.sum(axis=0))
    assert np.all(pof[:, 0] <= pof[:, 1])
    assert np.all(found["expected_failures_upper"] >= pof.sum(axis=0))
    for key in ("expected_failures_se", "any_failure", "any_failure_upper"):
        assert found[key] == pytest.approx(backwards[key], nan_ok=True, abs=1e-7)


def test_a_resumed_run_on_two_ranks_gives_the_same_bits(tmp_path, monkeypatch):
    table = {"hours_by_usage": {"personal": [30_000, 0, 9], "instruction": [5000, 0, 9]}}
    table |= {"hours_per_year": [500, 3000, 0], "severity": [1.1, 1, 1]}
    data, sample = in_service(table, 50_000, fatal_share=0.3, retire_at=60_000), Engine.sample
    pisa_hpc.run(build_case(data), tmp_path / "unbroken", threads=1)
    report = (tmp_path / "unbroken" / "report.html").read_text()
    assert "The airplanes, ranked" in report
    assert "the expected failures among 3 airplanes" in report

    def interrupt(engine, task, *arguments, **options):
        if isinstance(task, InfluenceTask):
            engine.checkpoint()
            raise Interrupted("stopped")
        return sample(engine, task, *arguments, **options)

    monkeypatch.setattr(Engine, "sample", interrupt)
    with pytest.raises(Interrupted):
        pisa_hpc.run(build_case(data), tmp_path / "resumed", threads=2)
    (tmp_path / "case.toml").write_text(tomli_w.dumps(data))
    pisa(tmp_path / "case.toml", "-o", tmp_path / "resumed", "--resume", "--no-report", ranks=2)
    assert answer(tmp_path / "resumed") == answer(tmp_path / "unbroken")
