"""Plans in round numbers, on a part and a fleet whose risks have a closed form."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pisa_hpc.planning import directive_summary, summary
from pisa_hpc.planning.directive import FleetPlanner
from pisa_hpc.planning.fleet_goal import Bounded, FleetRisk, Limits
from pisa_hpc.planning.methods import Method
from pisa_hpc.planning.round_search import COARSE, Timing, round_numbers
from pisa_hpc.planning.solve import Request
from pisa_hpc.store.hdf import plain
from tests.planning.test_search import Part, plan

#: The age at which the hazard 1e-10 exp(t / 1000) reaches the search's aim for 1e-7: 6,802.
CROSSING = 1000 * math.log(900)
SI = {"case": {"units": "si"}}


def test_round_numbers_have_two_figures():
    assert round_numbers(1, 13) == list(range(1, 13))
    assert round_numbers(4500, 7000) == [4500, 4600, 4800, 5000, 5500, 6000, 6500]
    assert round_numbers(90, 400, COARSE) == [100, 150, 200, 250, 300]


def test_a_part_gets_the_latest_round_threshold_and_the_longest_round_interval():
    """Inspection k must come by 6,802 + 4,605 (k - 1), and a fourth is not needed."""
    found = plan(Part(), form="round")
    assert (found["directive"]["first"], found["directive"]["every"]) == (6500, 4600)
    assert found["inspections"] == [6500, 11_100, 15_700]
    assert "first at 6,500 flights; then every 4,600 flights" in summary.answer({}, found)
    assert "form" not in plan(Part())


@settings(max_examples=25)
@given(
    st.sampled_from(["per-flight", "per-interval", "cumulative"]),
    st.floats(-8, -3),
    st.floats(0.001, 0.8),
    st.floats(0.4, 1.0),
)
def test_a_round_plan_is_called_met_just_when_it_is(measure, exponent, cut, luck):
    part, target = Part(cut=cut, luck=luck), 10**exponent
    found = plan(part, target, measure, form="round")
    ages = found["plans"]["planned"]["inspections"]
    hazard, failed = part.exact(ages)
    ends = failed[np.array([*ages, 20_000]) - 1]
    worst = {"per-flight": hazard, "per-interval": np.diff(ends, prepend=0), "cumulative": failed}
    assert (worst[measure].max() <= target) == (found["status"] == "met")
    assert len(set(np.diff(ages))) <= 1


def test_a_floor_just_under_the_target_does_not_force_the_densest_schedule():
    found = plan(Part(floor=0.95e-7), form="round")
    assert found["status"] == "met"
    assert len(found["inspections"]) < 10


@pytest.mark.parametrize(
    ("costs", "chosen"), [((None, None), "good"), ((1, 1.5), "good"), ((1, 9), "poor")]
)
def test_the_cheapest_method_that_meets_the_target_is_chosen(costs, chosen):
    costs = [costs[0] and 0.01, *costs]
    names, parts = ("useless", "poor", "good"), [Part(cut=1.0), Part(cut=0.2), Part(cut=0.01)]
    offered = [Method(k, name, costs[k], 5.0) for k, name in enumerate(names)]
    found = Request(1e-7, "per-flight", form="round").compare(offered, parts, "si").results
    assert found["directive"]["method"] == chosen
    assert [offer["status"] for offer in found["methods"]] == ["unreachable", "met", "met"]
    assert "Method useless: cannot meet the limits" in summary.details(SI, found)


@dataclass
class Twofold(Part):
    """Its SFPOF is `ratio` times its hazard."""

    ratio: float = 100.0

    def risk(self, schedule, ages, stream):
        curve = super().risk(schedule, ages, stream)
        sfpof = self.ratio * curve.per_flight
        own, other = (sfpof, curve.per_flight)[:: 1 if self.per_flight == "sfpof" else -1]
        return curve._replace(per_flight=own, other_per_flight=(other, 0 * other))

    def by_other_measure(self):
        return replace(self, per_flight="hazard")


def test_measures_that_are_far_apart_are_both_given():
    found = plain(plan(Twofold(per_flight="sfpof")))
    other = found["other_measure"]
    assert (len(found["inspections"]), other["plan"]["inspections"]) == (4, 3)
    assert other["highest"]["value"] == pytest.approx(0.9e-9, rel=0.01)
    assert "counts each failure once" in " ".join(map(str.strip, summary.details(SI, found)))
    assert "other_measure" not in plan(Twofold(per_flight="sfpof", ratio=2.0))


@dataclass
class Fleet:
    """Airplanes of that part, which fly 10,000 more flights and have survived so far."""

    now: np.ndarray
    cut: float = 0.01
    floor: float = 0.0
    luck: float = 1.0
    per_flight: str = "hazard"
    years: np.ndarray = field(default_factory=lambda: np.array([10.0]))
    findings: dict = field(default_factory=dict)
    warnings: list = field(default_factory=list)

    def __post_init__(self):
        self.now = np.array(self.now)
        self.ends, self.tails = self.now + 10_000, [f"N{age}" for age in self.now]

    def exact(self, timing, share=1.0, until_first=False):
        flights = self.now[:, None] + np.arange(1, 10_001)
        starts = np.maximum(timing.first, self.now + timing.within) if timing else self.ends
        step = (timing and timing.every) or 10**6
        times = [np.arange(start, end, step) for start, end in zip(starts, self.ends, strict=True)]
        done = np.array(list(map(np.searchsorted, times, flights)))
        hazard = share * (self.floor + 1e-10 * np.exp(flights / 1000) * self.cut**done)
        hazard = np.minimum(hazard, 0.999) * (done == 0 if until_first else 1)
        failed = -np.expm1(np.log1p(-hazard).sum(axis=1))
        peak, whole, total = (
            Bounded(v, 0 * v, v) for v in (hazard.max(axis=1), failed, failed.sum(keepdims=True))
        )
        highest = {"sfpof": peak, "hazard": peak, "per-interval": whole, "cumulative": whole}
        return FleetRisk(highest, {"hazard": hazard[:, 0]}, total, times)

    def before_first(self, first, within):
        return self.exact(Timing(first, within, None), self.luck, until_first=True)

    def search(self, method, timing):
        return self.exact(timing, self.luck)

    def check(self, method, timing, stream):
        return self.exact(timing)

    life_from = Part.life_from


def directive(fleet, risk=1e-7, measure="per-flight", failures=None):
    planner = FleetPlanner(fleet, Limits(risk, measure, "hazard", failures), None, 2.0)
    criteria = partial(Request(risk, measure)._criteria, "si")
    return plain(planner.plan([Method(0, "x-ray", 5.0, 2.0)], criteria, "si").results)


def timing_of(plan):
    return Timing(*(plan[key] for key in Timing._fields))


def test_the_oldest_airplane_sets_the_compliance_time():
    fleet = Fleet([1000, 4000, 6450])
    found = directive(fleet)
    assert 300 < CROSSING - 6450 < 400
    assert timing_of(found["directive"]) == (6500, 300, 4600)
    assert [airplane["first_inspection"] for airplane in found["aircraft"]] == [6500, 6500, 6750]
    assert (found["directive"]["within_hours"], found["directive"]["cost"]) == (600, 6 * 5.0)
    assert directive_summary.answer({}, found).startswith(
        "Inspect by x-ray first at 6,500 flights (13,000 h), or within 300 flights (600 h) if"
    )
    rows = found["compliance_times"]
    assert [(row["within"], row["above"]) for row in rows] == [
        (0, []),
        (150, []),
        (300, []),
        (600, ["N6450"]),
        (1200, ["N6450"]),
    ]
    assert rows[-1]["per_flight"]["value"] >= 1e-10 * math.exp(7.65)


def test_a_directive_sets_the_finds_made_beside_those_expected():
    finds = {"inspections": 3, "made": 2, "expected": 0.5, "sd": 0.7}
    found = directive(Fleet([1000], findings={"service": {"past_finds": finds}}))
    lines = " ".join(directive_summary.details({}, found))
    assert "Cracks found in 3 past inspections: 2; the model expected 0.5" in lines


def test_the_rules_are_assessed_on_the_fleet():
    fleet = Fleet([1000, 6450])
    plans = directive(fleet)["plans"]
    assert timing_of(plans["damage_tolerance"]) == (5509, 300, 2063)
    practised = plans["damage_tolerance_as_practised"]
    assert timing_of(practised) == (5509, 300, int(1500 * math.log(25)))
    exact = fleet.exact(timing_of(practised)).failures.value[0]
    assert practised["expected_failures"]["value"] == exact


def test_airplanes_above_the_limit_get_no_compliance_time_and_are_named():
    found = directive(Fleet([1000, 7000, 7500]))
    assert (found["already_above"], found["directive"]["within"]) == (["N7500", "N7000"], 0)
    answer = directive_summary.answer({}, found)
    assert answer.startswith("No compliance time can meet the limit: N7500, N7000 are already")
    assert "before further flight" in answer
    assert [row["meets_target"] for row in found["compliance_times"]] == [True, *[False] * 3]


def test_an_airplane_that_no_inspection_can_help_is_named():
    found = directive(Fleet([1000, 13_000]))
    assert (found["status"], found["directive"]) == ("unreachable", None)
    assert "Above the limit: N13000." in directive_summary.answer({}, found)


@settings(max_examples=12)
@given(
    st.lists(st.integers(0, 9000), min_size=1, max_size=3, unique=True),
    st.sampled_from(
        [
            (1e-7, "per-flight", None),
            (1e-6, "per-flight", 2e-4),
            (1e-4, "cumulative", None),
            (None, "per-flight", 1e-4),
        ]
    ),
    st.floats(0.001, 0.3),
    st.floats(0.5, 1.0),
)
def test_a_directive_is_called_met_just_when_it_holds_every_limit(ages, limits, cut, luck):
    fleet, (risk, measure, failures) = Fleet(ages, cut, luck=luck), limits
    found = directive(fleet, *limits)
    exact = fleet.exact(timing_of(found["plans"]["planned"]))
    own = exact.highest["hazard" if measure == "per-flight" else measure].value.max()
    holds = own <= (risk or 1) and exact.failures.value[0] <= (failures or 9)
    assert holds == (found["status"] == "met")


def test_a_fleets_limit_is_spent_and_tightens_the_plan():
    fleet = Fleet([1000, 4000, 6000])
    alone, both = directive(fleet), directive(fleet, failures=1e-4)
    assert alone["plans"]["planned"]["expected_failures"]["value"] > 2e-4
    assert 0.7e-4 < both["plans"]["planned"]["expected_failures"]["value"] <= 1e-4
