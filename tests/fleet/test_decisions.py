"""Each decision rule, on either side of its threshold, in histories without chance.

A crack starts at 5,500 hours and grows 1 inch in 1,000. C checks come every 1,000 hours, and D
checks every 4,000. The strength falls from 4 g to the fail-safe 2 g at 10 inches.
"""

import pytest

from tests.fleet.cases import blind_but, step, story

#: A C check finds a crack of 1 inch or more: so at 7,000 hours, when it is 1.5 inches long.
FOUND_AT_C = {"inspection__crack_pod": blind_but(C=step(1))}
BLIND = {"inspection__crack_pod": blind_but()}


def fleet(aircraft, interval=0, life=20_000, **more):
    return {"aircraft": aircraft, "service_life": life, "production_interval": interval} | more


class TestProduction:
    @pytest.mark.parametrize(
        ("after", "deliveries"),
        [(200, [50, 150, 250, 550, 850]), (201, [50, 150, 250, 350, 650])],
    )
    def test_the_second_rate(self, after, deliveries):
        second = {"second_production_interval": 300, "second_production_after": after}
        logged = story(fleet=fleet(5, 100, production_start=50, **second))
        assert logged.times("delivered") == deliveries
        assert logged.times("retired") == [time + 20_000 for time in deliveries]
        assert logged["flight_hours"] == 100_000


class TestFatigueTest:
    def run(self, life, on="", part=None, **settings):
        """The test fails at a tenth of `life`, and a modification takes 1,000 hours more."""
        part = {"actual_life": life, "predicted_life": 1e6} | (part or {})
        settings = {"fleet": fleet(10, 1000), "fatigue_test__acceleration": 10} | BLIND | settings
        return story(f"fatigue fatigue_test inspections {on}", part, **settings)

    @pytest.mark.parametrize(("life", "modifications"), [(39_999, 1), (40_000, 0)])
    def test_a_failure_within_two_service_lives_is_modified(self, life, modifications):
        assert self.run(life)["modifications.fatigue_test"] == modifications

    @pytest.mark.parametrize(("life", "retrofits"), [(19_999, 3), (20_000, 0)])
    def test_a_failure_within_one_service_life_is_retrofitted(self, life, retrofits):
        assert self.run(life)["modifications_installed.retrofit"] == retrofits

    @pytest.mark.parametrize(("lead_time", "built_modified"), [(999, 6), (1000, 5)])
    def test_production_takes_the_modification_after_the_lead_time(self, lead_time, built_modified):
        logged = self.run(30_000, part={"lead_time": lead_time, "production_installation_cost": 7})
        assert logged.times("modification ordered") == [3000]
        assert logged["modifications_installed.production"] == built_modified
        assert logged["cost.modification"] == 1000 + 7 * built_modified

    @pytest.mark.parametrize(("lead_time", "installed"), [(2499, 4000), (2501, 8000)])
    def test_a_retrofit_waits_for_the_lead_time_and_an_overhaul(self, lead_time, installed):
        logged = self.run(15_000, part={"lead_time": lead_time})
        assert logged.times("modification installed", aircraft=1) == [installed]
        assert logged["cracks_initiated"] == 0

    def test_the_start_of_the_test_delays_its_failure(self):
        assert self.run(30_000, fatigue_test__start=700).times("fatigue test failed") == [3700]

    @pytest.mark.parametrize(("fraction", "times"), [(0.05, [3000]), (0.6, [18_000]), (0.67, [])])
    def test_closer_inspection_needs_the_failure_and_the_age(self, fraction, times):
        logged = self.run(30_000, "closer_inspection", fatigue_test__closer_fraction=fraction)
        assert logged.times("closer inspection", aircraft=1) == times

    def test_closer_inspection_lasts_until_the_modification(self):
        """From 2,000 hours the wait for the D check halves; at 5,000 it installs the retrofit."""
        settings = {"fatigue_test__closer_fraction": 0.2, "fleet": fleet(1)}
        logged = self.run(10_000, "closer_inspection", {"lead_time": 2500}, **settings)
        assert logged.times("modification installed") == [5000]
        assert logged["inspections.D"] == len([3000, 5000, 9000, 13_000, 17_000])

    @pytest.mark.parametrize(("start", "cause"), [(6000, "fatigue_test"), (7000, "service")])
    def test_a_failure_after_a_service_modification_orders_no_other(self, start, cause):
        part = {"tooling_cost": 0, "installation_cost": 0, "additional_tooling_cost": 1e9}
        settings = {"fatigue_test__start": start, "fleet": fleet(1)} | FOUND_AT_C
        logged = self.run(5500, "service_modifications", part, **settings)
        assert [event["cause"] for event in logged.events("modification ordered")] == [cause]


class TestChecks:
    def test_a_higher_check_replaces_the_lower_and_restarts_them(self):
        logged = story(
            "fatigue inspections",
            {"predicted_life": 1, "external_level": "A"},
            inspection__intervals=[300, 700, 1000, 2500],
            inspection__crack_pod=blind_but(A=step(0) | {"maximum": 1e-12}),
            fleet__service_life=3300,
        )
        times = [300, 600, 700, 1000, 1300, 1600, 1700, 2000, 2300, 2500, 2800, 3100, 3200]
        assert logged.times("crack missed") == times
        assert "".join(e["level"] for e in logged.events("crack missed")) == "AABCAABCADAAB"
        assert [logged[f"inspections.{level}"] for level in "ABCD"] == [7, 3, 2, 1]

    @pytest.mark.parametrize(("life", "overhauls"), [(20_000, 4), (20_001, 5)])
    def test_no_check_is_made_at_retirement(self, life, overhauls):
        assert story("inspections", fleet__service_life=life)["inspections.D"] == overhauls

    def test_only_checks_that_cover_the_element_cost_and_a_sample_costs_less(self):
        logged = story("inspections", inspection__costs=[1, 2, 10, 50], inspection__sampling=0.25)
        assert logged["inspections.B"] == 0
        assert logged["cost"] == 15 * 10 + 4 * (0.25 * 50 + 0.75 * 10)

    @pytest.mark.parametrize(("size", "found"), [(1.49, 7000), (1.51, 8000)])
    def test_a_crack_is_found_once_it_is_long_enough(self, size, found):
        logged = story("fatigue inspections", inspection__crack_pod=blind_but(C=step(size)))
        assert logged.times("crack found")[0] == found

    @pytest.mark.parametrize(
        ("on", "fraction", "found"),
        [("breakthrough", 0.149, [7000]), ("breakthrough", 0.151, [8000]), ("", 0.149, [])],
    )
    def test_an_internal_crack_shows_when_it_breaks_through(self, on, fraction, found):
        part = {"internal_crack_probability": 1, "internal_level": "D"}
        logged = story(
            f"fatigue inspections {on}", part, inspection__breakthrough=fraction, **FOUND_AT_C
        )
        assert logged.times("crack found")[:1] == found

    @pytest.mark.parametrize(("length", "failures"), [(1.49, 1), (1.51, 0)])
    def test_an_aircraft_is_lost_if_failure_comes_before_the_find(self, length, failures):
        part = {"fail_safe_length": 1, "failure_length": length}
        logged = story(
            "fatigue inspections failures", part, loads={"a": 1e-30, "b": -1}, **FOUND_AT_C
        )
        assert logged["failures"] == failures
        assert logged["expected_failures"] == pytest.approx(failures)
        assert logged["flight_hours"] == pytest.approx(6990 if failures else 20_000)
        assert logged["repairs"] == (0 if failures else 2)


class TestExtension:
    def run(self, life, **settings):
        settings = {"fleet": fleet(12, 10, 12_000)} | FOUND_AT_C | settings
        return story("fatigue inspections interval_extension", {"predicted_life": life}, **settings)

    @pytest.mark.parametrize(("life", "first"), [(3001, [4090]), (2999, [])])
    def test_a_find_on_a_high_time_aircraft_prevents_it(self, life, first):
        assert self.run(life).times("intervals extended")[:1] == first

    def test_it_waits_for_all_ten_and_stretches_the_wait_for_the_next_check(self):
        assert self.run(1e6).times("intervals extended") == [4090, 10_090]

    @pytest.mark.parametrize(("watched", "first"), [(1, [4000]), (2, [])])
    def test_only_the_high_time_aircraft_count(self, watched, first):
        """This seed gives the second aircraft a production defect, and the first none."""
        logged = story(
            "production_defects inspections interval_extension",
            {"production_defect_probability": 0.5},
            production_defects__life=100,
            fleet=fleet(2, 10, 5000),
            inspection__high_time_aircraft=watched,
            case__seed=2,
            **FOUND_AT_C,
        )
        assert [event["aircraft"] for event in logged.events("crack found")] == [2]
        assert logged.times("intervals extended") == first

    def test_it_stops_at_the_limit(self):
        logged = self.run(1e6, inspection__max_extension=1.25, fleet=fleet(1))
        assert logged["interval_extensions"] == 1
        assert logged["inspections.D"] == len([4000, 9000, 14_000, 19_000])


class TestRepair:
    def test_a_repaired_crack_starts_a_new_life_and_costs_by_level(self):
        logged = story(
            "fatigue inspections", {"repair_cost_c": 3, "repair_cost_d": 50}, **FOUND_AT_C
        )
        assert logged.times("crack started") == [5500, 12_500, 19_500]
        assert logged.times("repaired", level="C") == [7000, 14_000]
        assert (logged["cost.repair"], logged["cracks_never_found"]) == (6, 1)

    def test_a_crack_still_to_come_keeps_its_time(self):
        logged = story(
            "fatigue production_defects inspections",
            {"production_defect_probability": 1},
            production_defects__life=500,
            fatigue__max_cracks=2,
            **FOUND_AT_C,
        )
        assert logged.times("repaired")[0] == 2000
        assert logged.times("crack started")[:3] == [500, 5500, 7500]

    def test_a_crack_too_small_to_see_goes_with_the_one_found(self):
        logged = story(
            "fatigue production_defects inspections",
            {"production_defect_probability": 1},
            production_defects__life=4500,
            fatigue__max_cracks=2,
            fleet__service_life=9000,
            **FOUND_AT_C,
        )
        assert [logged[f"cracks_{fate}"] for fate in ("found", "removed_unseen")] == [1, 1]

    @pytest.mark.parametrize(
        ("lead_time", "repairs", "installed"), [(1499, 0, 7000), (1501, 1, 8000)]
    )
    def test_a_ready_modification_takes_the_place_of_a_repair(self, lead_time, repairs, installed):
        part = {"actual_life": 5500, "predicted_life": 1e6, "lead_time": lead_time}
        logged = story(
            "fatigue fatigue_test inspections", part, fatigue_test__acceleration=1, **FOUND_AT_C
        )
        assert (logged["repairs"], logged.times("modification installed")) == (repairs, [installed])


class TestCriteria:
    def run(self, part=None, on="interval_reduction special_inspections", **settings):
        """The find of 1.5 inches has lost 0.15 of the fail-safe strength, and would lose 0.25."""
        settings = {"fleet": fleet(1, life=9000)} | FOUND_AT_C | settings
        return story(f"fatigue inspections {on}", part, **settings)

    @pytest.mark.parametrize(("length", "met"), [(1.49, 1), (1.51, 0)])
    def test_a_crack_beyond_the_fail_safe_length(self, length, met):
        others = {"inspection__element_strength_loss": 20, "inspection__fleet_strength_loss": 20}
        logged = self.run({"fail_safe_length": length}, **others)
        assert logged["criteria_met.fail_safe_length"] == met
        assert logged["interval_reductions"] == logged["special_inspections"] == met

    @pytest.mark.parametrize(("length", "met"), [(4.99, 1), (5.01, 0)])
    def test_half_the_fail_safe_strength_lost_by_the_next_check(self, length, met):
        logged = self.run({"fail_safe_length": length}, inspection__fleet_strength_loss=20)
        assert logged["criteria_met.element_strength"] == logged["special_inspections"] == met

    @pytest.mark.parametrize(("length", "met"), [(8.99, 1), (9.01, 0)])
    def test_the_projection_grows_only_the_largest_of_the_cracks(self, length, met):
        """Three cracks of 7/6 inches, and 1 inch of growth."""
        logged = self.run(
            {"fail_safe_length": length, "predicted_life": 7000 - 3500 / 3},
            fatigue__max_cracks=3,
            inspection__fleet_strength_loss=20,
        )
        assert logged["criteria_met.element_strength"] == met

    @pytest.mark.parametrize(("length", "times"), [(7.49, [7030]), (7.51, [])])
    def test_a_fifth_of_the_fail_safe_strength_lost_over_the_fleet(self, length, times):
        logged = self.run({"fail_safe_length": length}, fleet=fleet(4, 10, 9000))
        assert logged.times("criterion met", criterion="fleet_strength") == times
        assert logged.times("special inspection") == times

    @pytest.mark.parametrize(("length", "times"), [(7.49, [13_000]), (7.51, [])])
    def test_aircraft_that_have_retired_stay_in_both_the_sum_and_its_divisor(self, length, times):
        """Each of three loses about a fifth, and two have retired before the last find."""
        logged = self.run({"fail_safe_length": length}, fleet=fleet(3, 3000, 7500))
        assert logged.times("criterion met", criterion="fleet_strength") == times

    def test_after_an_alarm_only_the_aircraft_still_in_service_count(self):
        """Each find adds 0.25: at 7,000 over 3 aircraft, at 10,000 over 4, at 16,000 over 3."""
        logged = self.run(
            {"fail_safe_length": 6},
            "special_inspections",
            fleet=fleet(5, 3000, 7500),
            inspection__fleet_strength_loss=0.08,
        )
        assert logged.times("criterion met", criterion="fleet_strength") == [
            7000,
            13_000,
            16_000,
            19_000,
        ]

    def test_retirements_raise_no_alarm_in_a_fleet_that_has_only_small_cracks(self):
        logged = self.run(
            {"predicted_life": 60_000, "slow_rate": 2e-4, "fail_safe_length": 19},
            "special_inspections",
            fleet=fleet(500, 70, 60_000),
            fatigue={},
            case__samples=10,
        )
        assert logged["cracks_found"] > 100
        assert logged["criteria_met"] == 0

    @pytest.mark.parametrize(("limit", "checks"), [(100, [7500, 8000, 8500]), (1.25, [7800, 8600])])
    def test_the_reduction_shortens_the_c_and_d_intervals(self, limit, checks):
        logged = self.run({"fail_safe_length": 1}, inspection__max_reduction=limit)
        assert logged["inspections.C"] + logged["inspections.D"] == 7 + len(checks)
        assert logged["inspections.D"] == 2

    @pytest.mark.parametrize(
        ("on", "counts"), [("interval_reduction", [1, 0]), ("special_inspections", [0, 1])]
    )
    def test_each_answer_has_its_own_switch(self, on, counts):
        logged = self.run({"fail_safe_length": 1}, on)
        assert [logged["interval_reductions"], logged["special_inspections"]] == counts

    @pytest.mark.parametrize(("interval", "reductions"), [(490, 2), (510, 1)])
    def test_a_special_inspection_may_shorten_them_again(self, interval, reductions):
        """It finds 1.01 or 0.99 inches on the second aircraft, which would grow 0.5 more."""
        logged = self.run(
            {"fail_safe_length": 3, "special_repair_cost": 11, "repair_cost_c": 0},
            fleet=fleet(2, interval, 9000),
            inspection__crack_pod=blind_but(C=step(1), special=step(0)),
            inspection__special_cost=40,
        )
        assert logged.times("crack found", level="special", aircraft=2) == [7000]
        assert logged.times("intervals reduced") == [7000] * reductions
        assert logged["special_inspections"] == 1
        assert (logged["cost.special_inspection"], logged["cost.repair"]) == (80, 11)


class TestServiceModification:
    """A repair for 700 after 7,000 hours is worth 1,300 over the 13,000 that are left."""

    def run(self, on="", costs=(0, 0, 0, 0), **part):
        part = {"repair_cost_c": 700, "repair_cost_d": 700, "installation_cost": 300} | part
        on = f"fatigue inspections service_modifications {on}"
        return story(on, part, inspection__costs=costs, **FOUND_AT_C)

    @pytest.mark.parametrize(("tooling", "times"), [(999, [7000]), (1001, [])])
    def test_it_is_ordered_when_cheaper_than_repairs(self, tooling, times):
        logged = self.run(tooling_cost=tooling, lead_time=500)
        assert logged.times("modification ordered") == times
        assert logged.times("modification installed") == [8000] * len(times)

    @pytest.mark.parametrize(("tooling", "times"), [(1649, [7000]), (1651, [])])
    def test_added_inspections_count_too(self, tooling, times):
        """Halving the intervals adds 200 in 4,000 hours: 650 over what is left."""
        logged = self.run(
            "interval_reduction", (0, 0, 40, 80), tooling_cost=tooling, fail_safe_length=1
        )
        assert [time for time in logged.times("modification ordered") if time == 7000] == times

    def test_the_modification_restores_the_intervals(self):
        part = {"actual_life": 5500, "predicted_life": 1e6, "fail_safe_length": 1, "lead_time": 100}
        logged = self.run("interval_reduction", tooling_cost=0, **part)
        assert logged.times("modification installed") == [7500]
        assert logged["inspections.D"] == len([4000, 7500, 11_500, 15_500, 19_500])

    @pytest.mark.parametrize(("tooling", "times"), [(366, [7000, 15_000]), (367, [7000])])
    def test_an_additional_one_has_its_own_costs_and_experience(self, tooling, times):
        """A repair for 700 in the 7,500 hours since the first is worth 466.7 over 5,000."""
        later = {"additional_tooling_cost": tooling, "additional_installation_cost": 100}
        logged = self.run(tooling_cost=0, lead_time=500, **later)
        assert logged.times("modification ordered") == times

    def test_none_is_ordered_while_one_is_under_way(self):
        logged = self.run(tooling_cost=0, installation_cost=0, lead_time=9000)
        assert logged.times("repaired") == [7000, 14_000]
        assert logged.times("modification ordered") == [7000]
