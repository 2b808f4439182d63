"""What checks and modifications cost, and which year's dollars that is in."""

import pytest

from pisa_hpc.case.load import load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.fleet import summary
from pisa_hpc.fleet.costs import cost_basis
from pisa_hpc.fleet.solve import solve
from tests.fleet.cases import BUSY, PLAIN, Story, blind_but, make, run, step, story

#: Man-hours at $15, plus NDI.
TABLE_7 = {"A": 24 * 15, "B": 470 * 15, "C": 861 * 15 + 648, "D": 1250 * 15 + 941}
#: Intervals that give one check of a level in a life of 150 hours, and no other.
ONE_CHECK = {
    level: [100 if n <= "ABCD".index(level) else 1000 for n in range(4)] for level in "ABCD"
}


@pytest.mark.parametrize("level", "ABCD")
def test_a_check_of_the_narrow_body_aircraft_costs_what_table_7_says(jobs, level):
    settings = [
        "mechanisms={default = false, inspections = true}",
        "fleet={aircraft = 1, service_life = 150}",
        f"inspection={{intervals = {ONE_CHECK[level]}}}",
        "case.samples=1",
    ]
    results = solve(load_case(jobs / "fleet_narrow_body.toml", settings), Engine()).results
    assert results["per_fleet"]["cost"]["mean"] == pytest.approx(TABLE_7[level])


def checked(**settings):
    rows = [
        {"name": "seen at A", "count": 3, "external_level": "A"},
        {"name": "seen at C", "count": 7, "internal_level": "C", "external_level": "none"},
        {"name": "seen at D", "count": 10, "external_level": "D"},
        {"name": "unseen", "count": 5, "internal_level": "none", "external_level": "none"},
    ]
    return run(PLAIN, "inspections", elements__rows=rows, fleet__service_life=4001, **settings)


def test_the_covered_elements_share_a_check_equally():
    """32 A checks, 4 B, 3 C and one D, of which three quarters is a C check."""
    results = checked(inspection__check_costs=[3, 30, 100, 2000], inspection__sampling=0.25)
    costs = [row["cost"]["mean"] for row in results["by_element"].values()]
    assert costs == pytest.approx([96 + 120 + 3 * 62.5, 7 * 62.5, 10 * 25, 0])
    assert sum(costs) == pytest.approx(32 * 3 + 4 * 30 + 3.75 * 100 + 0.25 * 2000)


def test_a_programme_may_price_checks_the_other_way():
    whole, each = {"check_costs": [0, 0, 0, 100]}, {"costs": [0, 0, 0, 100]}
    for base, other, expected in ((whole, each, [100, 2000]), (each, whole, [2000, 100])):
        inspection = PLAIN["inspection"] | base
        results = checked(inspection=inspection, programme=[{"name": "other"} | other])
        assert [p["per_fleet"]["cost"]["mean"] for p in results["programmes"]] == expected


def test_two_prices_for_one_check_are_refused():
    both = {"check_costs": [1, 2, 3, 4], "costs": [1, 2, 3, 4]}
    for settings in ({"inspection": both}, {"programme": [{"name": "other"} | both]}):
        with pytest.raises(InputError, match="not both"):
            make(PLAIN, **settings)


@pytest.mark.parametrize("price", [None, 0, 1300])
def test_aircraft_built_modified_do_not_pay_for_a_retrofit(price):
    """The redesign is ready before the first of 100 aircraft is built."""
    part = {"actual_life": 30_000, "tooling_cost": 50_000, "production_installation_cost": price}
    fleet = {"aircraft": 100, "service_life": 20_000, "production_start": 20_000}
    case = make(PLAIN, "fatigue fatigue_test", part, fleet=fleet, fatigue_test__acceleration=10)
    outcome = solve(case, Engine())
    assert Story(outcome.results)["modifications_installed.production"] == 100
    assert Story(outcome.results)["cost"] == 50_000 + 100 * (price or 0)
    assert any("production_installation_cost" in w for w in outcome.warnings) == (price is None)


@pytest.mark.parametrize(
    ("lead_time", "bill"), [(499, 300 + 2 * 20), (500, 2 * 300 + 20), (8000, 3 * 300)]
)
@pytest.mark.parametrize(("excess", "ordered"), [(-1, True), (1, False)])
def test_the_decision_prices_each_aircraft_as_it_will_be_modified(lead_time, bill, excess, ordered):
    """At 7,000 hours a repair for 700 is worth 5,300. Two aircraft come at 7,500 and 15,000."""
    part = {"repair_cost_c": 700, "installation_cost": 300, "production_installation_cost": 20}
    logged = story(
        "fatigue inspections service_modifications",
        part | {"lead_time": lead_time, "tooling_cost": 5300 - bill + excess},
        fleet={"aircraft": 3, "service_life": 20_000, "production_interval": 7500},
        inspection__crack_pod=blind_but(C=step(1)),
    )
    assert (7000 in logged.times("modification ordered")) == ordered


OWN_REPAIRS = {f"repair_cost_{level}": 100 for level in "abcd"}


@pytest.mark.parametrize(
    ("part", "fleet", "unit", "year", "warned"),
    [
        ({}, {"cost_year": 1968}, "dollars of 1968", 1968, False),
        ({}, {}, "dollars of a year not stated, mixed with dollars of 1968", None, False),
        ({}, {"cost_year": 2025}, "dollars of 2025, mixed with dollars of 1968", None, True),
        ({}, {"currency": "euros", "cost_year": 1968}, "euros of 1968, mixed", None, True),
        (OWN_REPAIRS, {"currency": "euros", "cost_year": 2025}, "euros of 2025", 2025, False),
        (OWN_REPAIRS, {}, "dollars of a year not stated", None, False),
    ],
)
def test_a_cost_says_which_year_it_is_of(part, fleet, unit, year, warned):
    case = make(BUSY, part=part, fleet=BUSY["fleet"] | fleet, case__samples=1)
    results = solve(case, Engine()).results
    assert results["cost_basis"]["year"] == year
    assert unit in summary.answer(case.dump(), results)
    assert ("mixed" in results["cost_basis"]["unit"]) == ("mixed" in unit)
    assert any("not converted" in warning for warning in case.warnings()) == warned


def test_table_7_alone_is_in_dollars_of_1968_whatever_the_case_calls_them():
    case = make(PLAIN, "inspections", {"tooling_cost": None}, fleet__currency="euros")
    assert cost_basis(case)["unit"] == "dollars of 1968"
    assert any("not converted" in warning for warning in case.warnings())


@pytest.mark.parametrize(("count", "warned"), [(10, True), (1000, False)])
def test_a_few_elements_that_bear_whole_checks_are_warned_of(count, warned):
    warnings = make(BUSY, part={"count": count}, inspection__costs=None).warnings()
    assert any("whole aircraft of 1,010" in warning for warning in warnings) == warned
