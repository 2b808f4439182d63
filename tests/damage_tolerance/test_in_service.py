"""A fleet's tables, results and report."""

import json

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import pisa_hpc
from pisa_hpc.case.load import build_case, load_case
from pisa_hpc.cli.main import main
from pisa_hpc.damage_tolerance.airplanes.skips import draw_skips
from pisa_hpc.damage_tolerance.figures import parts
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError, Interrupted
from pisa_hpc.inspection.schedule import Inspection
from tests.damage_tolerance.airplanes import HOLES, QUICK, in_service
from tests.damage_tolerance.cases import changed, lognormal, look, normal, outcome, run, tabled
from tests.launching import answer, pisa

POD = look([], 0.2)["pod"]
METHOD = {"name": "eddy current", "pod": POD, "first": 60, "within": 5, "every": 30}
ONE = in_service(changed(HOLES, case={"samples": 400}, inspection=[METHOD]), [(45, 0, [0.2])])
THREE = {"tail": ["N1", "N2", "N3"], "flights": [50, 20, 200], "flights_per_year": [35, 35, 35]}


def with_service(data=ONE, **keys):
    return changed(data, service=keys)


def findings(**columns):
    return with_service(findings=ONE["service"]["findings"] | columns)


def twice(**columns):
    rows = {"tail": ["N1"] * 2, "flights": [20, 45], "size": [0.2, 0.2]}
    return findings(**rows | columns)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (findings(tail=["N7"]), "row 1 has the tail 'N7', which service.aircraft does not"),
        (findings(flights=[51]), "row 1 is an inspection at 51 flights, but N1 has flown only 50"),
        (findings(method=["eddy curent"]), "row 1: the method 'eddy curent'.*eddy current"),
        (findings(size_ln_sd=None), "give their scatter"),
        (changed(ONE, inspection=None), r"needs an \[\[inspection\]\] table"),
        (changed(ONE, inspection=[METHOD, {"pod": POD}, {"pod": POD}]), "names no one"),
        (twice(location=["L4"] * 2, flights=[45, 45]), "row 2 .* at one location and inspection"),
        (changed(twice(location=["L4"] * 2), risk={"permanent_repair": True}), "permanent repair"),
        (
            changed(
                findings(tail=["N1"] * 3, flights=[45] * 3, size=[0.1] * 3), locations={"count": 2}
            ),
            "row 3: N1 has cracks at more than 2 locations",
        ),
        (with_service(aircraft=THREE | {"tail": ["N1", "N2", "N1"]}), "row 3 repeats the tail N1"),
        (with_service(years=[5, 1]), "service.years"),
        (
            with_service(uncertain={"crack.initial_size": normal(1, 1)}),
            "its numbers: median, ln_sd",
        ),
        (with_service(uncertain={"material.cc": normal(1, 1)}), "the case has no 'cc'"),
        (with_service(uncertain={"case.samples": normal(1, 1)}), "should be a key under"),
        (with_service(uncertain={"material.m": 3.0}), "should be a distribution"),
        (with_service(uncertain={"material.c": normal(-1, 1)}), "at the priors' medians"),
        (changed(ONE, locations={"shared": ["tuffness"]}), "'tuffness' is not an input"),
        (changed(HOLES, locations={"count": 10**4, "shared": []}), "unless they share"),
        (changed(HOLES, inspection=[METHOD]), r"within: is for the airplanes of a \[service\]"),
        (changed(HOLES, inspection=[look([9], persistence=0.5)] * 3), "at most 2 methods"),
        (changed(HOLES, surrogate={"threshold": 0.05}), "surrogate: cannot be used"),
        (changed(HOLES, output={"flights": None}), "output.flights: is required"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_cause(data, message):
    with pytest.raises(InputError, match=message):
        build_case(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (findings(size=[200.0]), "no chance.* to finding a crack of 200 on N1 at 45 flights"),
        (with_service(aircraft=THREE | {"flights": [50, 20, 9000]}), "N3's survival to 9,000"),
    ],
)
def test_a_record_that_the_model_cannot_give_is_an_error(data, message):
    with pytest.raises(InputError, match=message):
        run(data)


def test_tables_are_read_as_operators_keep_them(tmp_path):
    (tmp_path / "fleet.csv").write_text("Registration;Hours;Hours per year\n007;100;70\nN2;40;70\n")
    rows = "Tail,Flight hours,Crack length (mm),Location\n007,90,5.08,L4\nN2,30,none,\nN2,36,,\n"
    (tmp_path / "finds.csv").write_text(rows)
    tables = {
        "aircraft": {"file": "fleet.csv"},
        "findings": {"file": "finds.csv", "size_ln_sd": 0.2},
    }
    data = changed(with_service(**tables), loading={"hours_per_flight": 2.0})
    service = build_case(data, tmp_path).service
    assert (service.aircraft.tail, service.aircraft.flights) == (("007", "N2"), (50, 20))
    assert service.aircraft.flights_per_year == (35, 35)
    assert service.findings.flights == (45, 15, 18)
    assert service.findings.size == pytest.approx((0.2, 0, 0))


@pytest.mark.parametrize(
    ("timing", "now", "times"),
    [
        ({"first": 4000, "within": 100, "every": 1500}, 500, [4000, 5500, 7000]),
        ({"first": 4000, "within": 100, "every": 1500}, 3950, [4050, 5550]),
        ({"first": 4000, "every": 1500, "last": 6900}, 5400, [5400, 6900]),
        ({"at": [1000, 2000, 6000]}, 3000, [6000]),
        ({"at": [1000, 2000, 6000], "within": 50}, 3000, [3050, 6000]),
    ],
)
def test_the_programme_begins_at_the_threshold_or_within_the_compliance_time(timing, now, times):
    assert list(Inspection(pod=POD, **timing).times_from(now, 7000)) == times


def warned(data, words):
    return any(words in text for text in build_case(data).warnings() + outcome(data).warnings)


def test_what_may_mislead_is_warned_of():
    late = changed(ONE, inspection=[{"pod": POD, "first": 10, "every": 30}])
    assert warned(late, "past its first time, and are taken as inspected today")
    many = findings(tail=["N1"] * 5, flights=[5] * 5, size=[0.1] * 5)
    assert warned(many, "found 5 cracks where the model expected")
    assert warned(changed(ONE, locations={"shared": ["toughness"]}), "its own stress_scale")
    (short,) = outcome(changed(ONE, case={"samples": 2000})).warnings
    assert "Use at least 20,000 samples" in short


def test_the_fleets_figures_follow_from_its_airplanes():
    data = with_service(
        aircraft=THREE | {"flights": [50, 40, 110]}, retire_at=110, fatal_share=0.25
    )
    service = run(changed(data, loading={"hours_per_flight": 2.0}))["service"]
    pofs = np.array([airplane["pof"] for airplane in service["aircraft"]])
    assert pofs[2].tolist() == service["aircraft"][2]["pof_upper"].tolist() == [0, 0]
    assert service["expected_failures"] == pytest.approx(pofs.sum(axis=0))
    assert service["any_failure"] == pytest.approx(1 - (1 - pofs).prod(axis=0))
    assert service["expected_fatal_events"] == pytest.approx(0.25 * pofs.sum(axis=0))
    ranks = [airplane["rank"] for airplane in service["aircraft"]]
    assert np.all(np.diff(pofs[np.argsort(ranks), -1]) < 0)
    assert service["inspections"].tolist() == [2, 4]
    highest = service["highest"]["hazard"]
    assert highest["flight"] <= 110
    assert highest["per_hour"]["value"] == highest["value"] / 2


@pytest.mark.parametrize("engine", ["master-curve", "ode", "table"])
def test_a_new_airplanes_severity_is_its_stress_scale(engine):
    data = changed(HOLES, loading={"stress_scale": None}, growth={"engine": engine})
    if engine == "table":
        data = tabled([(0, 1e-3), (1500, 0.1), (3000, 3.0)], [(0, 0.0), (3.0, 3.0)])
        data = changed(
            data, growth={"stress_exponent": 3}, locations={"count": 5, "shared": ["toughness"]}
        )
    last, data = 2000 if engine == "table" else 100, changed(data, case={"samples": 2000})
    aircraft = {"tail": ["N1"], "flights": [0], "flights_per_year": [last], "severity": [1.1]}
    service = run(in_service(data, years=[1], aircraft=aircraft))["service"]
    new = run(changed(data, loading={"stress_scale": 1.1}, output={"flights": [last]}))
    error = np.hypot(service["expected_failures_se"], new["ctpof_se"])
    assert abs(service["expected_failures"] - new["ctpof"]) < 4 * error < 0.3 * new["ctpof"]
    hazard = service["highest"]["hazard"]
    assert abs(hazard["value"] - new["hazard"]) < 4 * np.hypot(hazard["se"], new["hazard_se"])


def test_a_risk_that_no_sample_reaches_is_a_bound():
    data = changed(QUICK, crack={"initial_size": 1e-4}, case={"samples": 400})
    data = changed(data, material={"c": 1e-12, "toughness": 35.0})
    service = (found := outcome(in_service(data))).results["service"]
    assert np.isnan(service["expected_failures"]).all()
    assert np.all(service["expected_failures_upper"] > 1e-3)
    assert service["highest"]["sfpof"]["value"] is None
    assert any("No sample reached a risk for N1" in text for text in found.warnings)


def test_two_uncertain_numbers_that_no_record_bears_on_keep_their_priors():
    priors = {
        "inspection[0].pod.a50": lognormal(0.2, 0.3),
        "inspection[0].pod.ln_sd": normal(0.7, 0.05),
    }
    data = with_service(changed(ONE, output={"curve_points": 0}), findings=None, uncertain=priors)
    for posterior in run(data)["service"]["posterior"]:
        prior = posterior["prior"]
        assert (posterior["mean"], posterior["sd"]) == pytest.approx(
            (prior["mean"], prior["sd"]), rel=0.02
        )
        assert posterior["quantiles"] == pytest.approx(prior["quantiles"], rel=0.03)


@given(st.lists(st.sampled_from([0.0, 0.3, 0.9, 0.999, 1.0]), min_size=1, max_size=15))
def test_forced_skips_are_weighted_back_to_their_own_chances(chances):
    random, chances = np.random.default_rng(1), np.array(chances)
    held, weights = draw_skips(
        chances, random.random((4000, chances.size)), random.normal(size=(2, 4000))
    )
    terms = weights[:, None] * np.column_stack([held, np.ones(4000)])
    assert np.all(
        np.abs(terms.mean(axis=0) - [*chances, 1]) <= 4.5 * terms.std(axis=0) / 4000**0.5 + 1e-12
    )


UPDATED = with_service(
    changed(ONE, output={"flights": [80], "curve_points": 3, "target_risk": 1e-7}),
    aircraft=THREE | {"flights": [50, 20, 60]},
    uncertain={"crack.initial_size.median": lognormal(0.03, 0.3)},
)


@pytest.mark.slow
@pytest.mark.launcher
def test_ranks_and_a_resumed_run_give_the_same_bits_and_a_report(tmp_path, monkeypatch):
    (path := tmp_path / "case.toml").write_text(tomli_w.dumps(UPDATED))
    printed = " ".join(pisa(path, "-o", tmp_path / "ranks", "--no-report", ranks=3).split())
    assert "the expected failures among 3 airplanes are" in printed
    gather, calls = Engine.gather, iter(range(10**6))

    def interrupted(engine, task, count):
        if next(calls) == 50:
            engine.checkpoint()
            raise Interrupted("stopped")
        return gather(engine, task, count)

    monkeypatch.setattr(Engine, "gather", interrupted)
    with pytest.raises(Interrupted):
        pisa_hpc.run(load_case(path), tmp_path / "resumed", threads=1)
    pisa_hpc.run(load_case(path), tmp_path / "resumed", threads=1, resume=True)
    assert answer(tmp_path / "resumed")["results"] == answer(tmp_path / "ranks")["results"]
    report = (tmp_path / "resumed" / "report.html").read_text()
    for title in ("The airplanes, ranked", "Prior and posterior", "Cumulative probability"):
        assert title in report


def test_the_starter_agrees_with_its_own_findings_and_reports_its_highest_risks(tmp_path):
    assert main(["new", "in-service", "-o", str(path := tmp_path / "case.toml")]) == 0
    assert main([str(path), "-o", str(tmp_path), "--samples", "6000", "--no-report"]) == 0
    tables = {getattr(part, "name", ""): part for part in parts(pisa_hpc.open_results(tmp_path))}
    highest = tables["highest_risk"]
    assert list(highest.header[1:3]) == ["A flight", "An hour"]
    assert [row[0] for row in highest.rows] == ["SFPOF", "hazard"]
    warnings = json.loads((tmp_path / "summary.json").read_text())["warnings"]
    (warning,) = (text for text in warnings if "Use at least 20,000 samples" not in text)
    assert "illustrative" in warning
