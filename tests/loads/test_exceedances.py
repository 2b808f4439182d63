"""Exceedance curves as users hold them: one curve in every unit and layout, and likely slips."""

import copy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.case.load import Source, build_case, load_case, set_key
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.loads import usage_library
from pisa_hpc.loads.exposure import parse_exposure
from pisa_hpc.loads.flights import Flights
from pisa_hpc.loads.usage import Usage
from pisa_hpc.safe_life.solve import solve
from tests.safe_life.cases import JOBS, one_flight, results, rows

FAULTS = Path(__file__).with_name("faults")
#: Flights of 1 and 3 hours, at 100 and 200 knots: 2 hours and 350 miles in the mean, at 175 knots.
FLIGHTS = {
    "hours": [1.0, 3.0],
    "share": [0.5, 0.5],
    "speed_fractions": [0.5, 1.0],
    "speed_matrix": [[1.0, 0.0], [0.0, 1.0]],
}
#: The curve of every test, in 1,000 hours. The limit increments are +2.5 and -2.
COUNTS, UP, DOWN = np.array([3500, 350, 0.7]), np.array([0.5, 1, 2.5]), np.array([-0.4, -0.7, -1.5])


def case(curve, folder=JOBS, **keys):
    data = one_flight(20)
    data["usage"][0] |= {"design_speed": 200, "maneuver_limit": [3.5, -1.0], "flights": FLIGHTS}
    data["usage"][0] |= {"maneuver": curve} | keys
    data["usage"][0] = {key: value for key, value in data["usage"][0].items() if value is not None}
    return build_case(copy.deepcopy(data), folder)


def inline(counts=COUNTS, up=UP, down=DOWN, **keys):
    columns = {"exceedances": counts, "positive": up, "negative": down}
    return {name: np.array(column).tolist() for name, column in columns.items()} | keys


IN_G = inline(measure="increment", per="1000 h")
IN_FRACTIONS = inline(COUNTS / 175_000, UP / 2.5, DOWN / 2)


def assert_is_the_curve(found):
    up, down = found.usage[0].branches("maneuver")
    assert np.array([*up, *down]) == pytest.approx(
        np.array([COUNTS / 175_000, UP, COUNTS / 175_000, DOWN]), rel=1e-6
    )
    assert build_case(found.dump()) == found


def doubts(found):
    return [w for w in found.warnings() if "differ little" not in w and "illustrative" not in w]


@pytest.mark.parametrize(
    "curve",
    [
        IN_FRACTIONS,
        IN_G,
        inline(COUNTS, 1 + UP, 1 + DOWN, measure="load-factor", per="per 1,000 flight hours"),
        inline(COUNTS / 1000, UP / 2.5, DOWN / 2, per="hour"),
        inline(COUNTS / 500, measure="increment", per="flight"),
        inline(measure="increment", per="500 landings"),
        inline(measure="increment", per=175_000),
        inline(measure="increment", per="324100 km"),
        inline(COUNTS / 175_000 * 1609.344 / 1852, measure="increment", per="statute mile"),
        {
            "measure": "load-factor",
            "per": "1e3 h",
            "up": {"fractions": [1.5, 2, 3.5], "exceedances": COUNTS.tolist()},
            "down": {"fractions": [-0.5, 0.3, 0.6], "exceedances": COUNTS[::-1].tolist()},
        },
    ],
)
def test_one_curve_in_every_unit(curve):
    assert_is_the_curve(found := case(curve))
    assert doubts(found) == []


def table(header, *columns, above=""):
    return (
        above
        + header
        + "\n"
        + "".join(",".join(map(str, r)) + "\n" for r in zip(*columns, strict=True))
    )


BOTH_SIDES = np.r_[DOWN[::-1], UP], np.r_[COUNTS[::-1], COUNTS]
HOURLY = BOTH_SIDES[0], BOTH_SIDES[1] / 1000
FILES = {
    "totals": table("Nz up (g),Nz down (g),exceedances per 1000 hours", 1 + UP, 1 + DOWN, COUNTS),
    "increments": table("+g,-g,Cum. freq. / hr", UP, DOWN, COUNTS / 1000),
    "sizes": table("Δn up,Δn down,Exceedances (per flight)", UP, -DOWN, COUNTS / 500),
    "bottom up": table("nz_max,nz_min,exc_per_1000h", 1 + UP[::-1], 1 + DOWN[::-1], COUNTS[::-1]),
    "percent": table(
        "up (% of limit),down (% of limit),exceedances/nm", UP * 40, DOWN * 50, COUNTS / 175e3
    ),
    "thousands": table("positive (g),negative (g),Exceedances/10^3 FH", UP, DOWN, COUNTS),
    "unit row": table("positive,negative,exceedances\n(g),(g),(per 1000 h)", UP, DOWN, COUNTS),
    "a total": table("peak g,valley g,cumulative count in 2000 hrs", 1 + UP, 1 + DOWN, 2 * COUNTS),
    "comments": table(
        "positive,negative,exceedances",
        UP,
        DOWN,
        COUNTS,
        above="# Cruise at 320 km/h, 2 hours per flight\n"
        "# Increments in g; counts per 1,000 flying hours\n",
    ),
    "title": table(
        "positive,negative,exceedances",
        UP / 2.5,
        DOWN / 2,
        COUNTS,
        above="Maneuvers per 500 flights\n# limit load factor 3.5 g\n",
    ),
    "one column": table(
        "Incremental load factor (g),Cumulative occurrences per 1000 hours", *BOTH_SIDES
    ),
    "one column of totals": table(
        "Nz,Exceedances per 500 flights", 1 + BOTH_SIDES[0], BOTH_SIDES[1]
    ),
    "shuffled": table("Nz,Exceedances per hour", *(x[[0, 3, 1, 4, 2, 5]] for x in HOURLY)),
    "side by side": table(
        "up (g),up exceedances per hour,down (g),down exceedances per hour",
        UP,
        COUNTS / 1000,
        DOWN,
        COUNTS / 1000,
    ),
    "zeros and repeats": table(
        "positive (g),negative (g),exceedances per 1000 h",
        [0.4, *UP, 3],
        [-0.3, *DOWN, -2],
        [3500, *COUNTS, 0],
    ),
    "semicolons": "Δn+;Δn-;exceedances per 1000 h\n0,5;-0,4;3500\n1;-0,7;350\n2,5;-1,5;0,7\n",
}


def from_file(folder, text, **keys):
    (folder / "loads.csv").write_text(text)
    return case({"file": "loads.csv"} | keys, folder)


@pytest.mark.parametrize("name", FILES)
def test_one_curve_in_every_layout(name, tmp_path):
    assert_is_the_curve(found := from_file(tmp_path, FILES[name]))
    assert doubts(found) == []
    assert "and the counts are per" in found.table_records()[0].text()


@pytest.mark.parametrize(
    ("above", "header"),
    [
        ("# From data/flights/2019/h/gust.csv", "positive,negative"),
        ("# Limit load factors in g: 3.5 and -1", "positive,negative"),
        ("# Δn divided by the limit increment, in g", "positive,negative"),
        ("# About 1.5 hours per flight, at 160 nm/h", "positive,negative"),
        ("# Counts per nautical mile; fuel per hour was not recorded", "positive,negative"),
        ("", "up (an/anLLF),down (an/anLLF)"),
    ],
)
def test_words_on_other_things_leave_fractions_per_mile_as_they_are(above, header, tmp_path):
    text = table(f"{above}\n{header},exceedances", UP / 2.5, DOWN / 2, COUNTS / 175_000)
    assert_is_the_curve(found := from_file(tmp_path, text))
    assert doubts(found) == []


def test_each_side_may_have_a_file_that_says_its_units(tmp_path):
    (tmp_path / "up.csv").write_text(table("Nz (g),exceedances per 1000 hours", 1 + UP, COUNTS))
    (tmp_path / "down.csv").write_text(table("Nz (g),exceedances", 1 + DOWN, COUNTS))
    sides = {"up": {"file": "up.csv"}, "down": {"file": "down.csv"}}
    assert_is_the_curve(case(sides | {"per": 1000}, tmp_path))
    (tmp_path / "down.csv").write_text(table("Nz (g),exceedances per flight", 1 + DOWN, COUNTS))
    with pytest.raises(InputError, match=r"down\.csv: its counts are per flight"):
        case(sides, tmp_path)


def test_a_file_that_says_nothing_new_gives_the_case_that_it_always_gave(tmp_path):
    """A checkpoint holds that case, with its rows and signs as they stand in the file."""
    down = {"fractions": [0.75, 0.35, 0.2], "exceedances": [4e-3, 2.0, 20.0]}
    up = {"fractions": [0.2, 0.4, 1.0], "exceedances": [20.0, 2.0, 4e-3]}
    for name, side in (("up", up), ("down", down)):
        (tmp_path / name).write_text(table("fraction,exceedances per 1000 nmi", *side.values()))
    from_files = case({"up": {"file": "up"}, "down": {"file": "down"}, "per": 1000}, tmp_path)
    assert from_files.dump() == case({"up": up, "down": down, "per": 1000}).dump()


def test_the_user_may_name_any_column_and_its_unit(tmp_path):
    text = table("A,B,C,remark", UP, DOWN, COUNTS, "xyz")
    columns = {"positive": "A", "negative": 2, "exceedances": "C"}
    assert_is_the_curve(
        from_file(tmp_path, text, columns=columns, measure="increment", per="1000 h")
    )
    units = {"positive": "g", "negative": "g", "C": "1000 hours"}
    assert_is_the_curve(from_file(tmp_path, text, columns=columns, units=units))
    assert_is_the_curve(from_file(tmp_path, FILES["totals"], per=175_000))


PLAIN = "positive (g),negative (g),"


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (FILES["totals"], {"per": "100 h"}, "per 1000 hours, but `per` is"),
        (FILES["totals"], {"per": 1}, "per 1000 hours, but `per` is 1"),
        (FILES["totals"], {"measure": "fraction"}, "contradicts measure"),
        (FILES["totals"], {"measure": "increment"}, "line 2: .* wrong side of 0"),
        (FILES["sizes"], {"measure": "load-factor"}, "contradicts measure"),
        (FILES["totals"], {"per": "fortnight"}, "per: 'fortnight' should say what"),
        (FILES["totals"], {"units": {"speed": "kt"}}, "has no effect"),
        (table(PLAIN + "exceedances per lifetime", UP, DOWN, COUNTS), {}, "cannot tell"),
        (table(PLAIN + "log exceedances", UP, DOWN, [3, 2, 1]), {}, "logarithms"),
        (table(PLAIN + "exceedances per hour x 10^-3", UP, DOWN, COUNTS), {}, "scaled counts"),
        (table(PLAIN + "exceedances", UP + 1, DOWN, COUNTS), {}, "increments or total load"),
        (table(PLAIN + "count per hour", UP, DOWN, [3, 5, 1]), {}, "line 3: .*Sum counts by class"),
        (table(PLAIN + "exceedances per h", [0.5, 0.5], [-1, -1], [2, 1]), {}, "stands twice"),
        (table(PLAIN + "exceedances per h", UP, DOWN, [3, 0, 0]), {}, "two or more different"),
        (table(PLAIN + "exceedances", UP, DOWN, COUNTS), {}, 'per = "1000 h"'),
        (table(PLAIN + "cum. per h,cum. per nm", UP, DOWN, COUNTS, COUNTS), {}, "could each be"),
        ("# per flight, or per 2 hours\n" + FILES["comments"], {}, "speaks of counts"),
        (table("positive (ksi),negative (ksi),exceedances", UP, DOWN, COUNTS), {}, "not in ksi"),
        (table("accel up (m/s2),accel down,exceedances", UP, DOWN, COUNTS), {}, "not in m/s2"),
        (FILES["totals"], {"units": {"positive": "MPa"}}, "not in MPa"),
        (table("a,b,exceedances", UP, DOWN, COUNTS), {}, "has no column positive"),
    ],
)
def test_a_file_that_is_unclear_or_contradicted_is_refused(text, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_file(tmp_path, text, **keys)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (table(PLAIN + "peaks per 1000 h", UP, DOWN, COUNTS), {}, "is read as cumulative"),
        (table(PLAIN + "exceedances per mile", UP, DOWN, COUNTS / 2e5), {}, "statute miles"),
        (FILES["comments"], {"per": "900 h"}, "the file says 'per 1,000 flying hours'"),
        ("# in 1000 hours\n" + table(PLAIN + "frequency", UP, DOWN, COUNTS), {"per": 1e5}, "above"),
    ],
)
def test_a_file_that_leaves_doubt_is_warned_of(text, keys, message, tmp_path):
    (found,) = doubts(from_file(tmp_path, text, **keys))
    assert message in found


@pytest.mark.parametrize(
    ("curve", "keys", "message"),
    [
        (inline(COUNTS, 1 + UP, 1 + DOWN, per="1000 h"), {}, 'measure = "load-factor"'),
        (inline(COUNTS, UP * 40, DOWN * 50, per="1000 h"), {}, "write 50% as 0.5"),
        (IN_G | {"measure": "load-factor"}, {}, "are they increments"),
        (inline(COUNTS, 9.81 * UP, 9.81 * DOWN, measure="increment", per="1000 h"), {}, "m/s²"),
        (IN_G | {"per": "0 h"}, {}, "should be above 0"),
        (IN_FRACTIONS, {"maneuver_limit": None}, "maneuver_limit: is required"),
        (None, {}, "maneuver: is required, unless"),
        (IN_G, {"gust": IN_G | {"with_maneuvers": True}}, "would count twice"),
    ],
)
def test_an_impossible_curve_is_refused(curve, keys, message):
    with pytest.raises(InputError, match=message):
        case(curve, **keys)


@pytest.mark.parametrize(
    ("curve", "keys", "message"),
    [
        (IN_G | {"per": 1000}, {}, "read per 1,000 nautical miles; if they are for something else"),
        (inline(per="1000 h"), {}, 'increments in g, write measure = "increment"'),
        (IN_FRACTIONS | {"per": 1000}, {}, "is `per` too large"),
        (
            inline(COUNTS[:2], UP[:2], DOWN[:2], measure="increment", per="1000 h"),
            {},
            "ends at 2 g",
        ),
        (IN_G | {"positive": [1.0, 1.3, 2.5]}, {}, "begins at 2 g"),
        (IN_G, {"design_speed": 0.8}, "Mach number"),
        (IN_G, {"flights": FLIGHTS | {"weight_fractions": [0.3]}}, "fractions of the payload"),
        (IN_G, {"flights": FLIGHTS | {"hours": [15, 20]}}, "minutes"),
    ],
)
def test_a_likely_slip_is_named(curve, keys, message):
    assert any(message in warning for warning in doubts(case(curve, **keys)))


def test_no_built_in_curve_or_job_draws_a_doubt():
    for path in sorted(JOBS.glob("safe_life*.toml")):
        assert [doubt for doubt in load_case(path).keyed_doubts("us") if "usage" in doubt] == []
    usage = load_case(JOBS / "safe_life_executive.toml").usage[0].dump()
    for name in usage_library.names():
        limits = {"maneuver_limit": [6.0, -3.0]} if "aerobatic" in name else {}
        keys = usage | usage_library.read_entry(name) | limits
        assert Source(keys).validate(Usage, "us").keyed_doubts("us") == [], name


@given(st.floats(1e-3, 1e9), st.sampled_from(["h", "flights", "nmi"]))
def test_an_exposure_reads_back_from_its_key(amount, unit):
    exposure = parse_exposure(f"{amount!r} {unit}")
    assert parse_exposure(exposure.as_key) == (pytest.approx(amount, rel=1e-14), exposure.basis)


def test_taxi_counts_per_hour_become_counts_per_flight():
    taxi = {"exceedances": [50, 1], "positive": [1.1, 1.5], "measure": "load-factor", "per": "h"}
    maximum, minimum, count = case(IN_G, taxi=taxi).usage[0].cycles("taxi")
    assert (count.sum(), maximum[-1], minimum[-1]) == pytest.approx((100, -4.52 / 2, -4.52 * 1.5))


def test_generated_flights_have_the_counts_per_hour_that_were_given():
    gust = IN_G | {"with_maneuvers": True}
    found = case(None, gust=gust, gust_limit=None, maneuver_limit=None, sink_rate=0.0)
    spectrum = Flights(found.usage, 1).spectrum(2000)  # 4,000 hours
    in_the_air = spectrum.max_stress[spectrum.min_stress > -5]
    assert np.sum(in_the_air > 7.41 * 1.5) == pytest.approx(4 * 3500, rel=0.003)
    assert np.sum(in_the_air > 7.41 * 2) == pytest.approx(4 * 350, rel=0.03)


@pytest.mark.parametrize("redraw", [False, True])
@pytest.mark.parametrize("level_scatter", [0, 0.12])
def test_one_curve_for_gusts_and_maneuvers_acts_as_two_halves_of_it(redraw, level_scatter):
    """With level scatter the second is next to nothing, since each curve has its own deviate."""
    curve = IN_G | {"level_scatter": level_scatter}
    whole = case(None, gust=curve | {"with_maneuvers": True}).dump()
    pers = ("1000 h", "1e14 h") if level_scatter else ("2000 h", "2000 h")
    halves = case(IN_G | {"per": pers[1]}, gust=curve | {"per": pers[0]}).dump()
    for data in (whole, halves):
        set_key(data, "sampling.redraw_each_flight", redraw)
    lives = [rows(data)["hours_to_failure"] for data in (whole, halves)]
    assert lives[0] == pytest.approx(lives[1], rel=2e-4)
    assert results(whole)["damage_share"]["maneuver"] == 0


def median_life(found):
    return solve(found, Engine()).results["hours_to_failure"]["quantiles"]["0.5"]


def test_counts_that_a_comment_says_are_per_1000_hours_are_read_so():
    """Read per 1,000 miles they gave 1,326 hours. The 50,092 take an hour to be 153 miles."""
    found = load_case(FAULTS / "per1000.toml")
    assert "the counts are per 1,000 hours" in found.table_records()[-1].text()
    assert median_life(found) == pytest.approx(50_092, rel=0.01)
    by_hand = load_case(FAULTS / "per1000.toml", ["usage[0].maneuver.per=153000"])
    assert median_life(by_hand) == pytest.approx(50_092, rel=1e-4)


def test_increments_typed_as_fractions_are_named():
    (warning,) = doubts(load_case(FAULTS / "dg.toml"))
    assert 'If its loads are increments in g, write measure = "increment"' in warning
    mended = load_case(FAULTS / "dg.toml", ['usage[0].maneuver.measure="increment"'])
    assert doubts(mended) == []
    assert median_life(mended) == pytest.approx(50_092, rel=1e-4)


def test_total_load_factors_per_1000_hours_are_read_from_the_headings_alone():
    held = load_case(FAULTS / "dg.toml", ['usage[0].maneuver={file="vgh.csv"}'])
    assert doubts(held) == []
    assert median_life(held) == pytest.approx(
        median_life(load_case(FAULTS / "per1000.toml")), rel=1e-3
    )


def test_recorded_counts_are_read_with_the_miles_that_they_were_made_over(shared):
    curve = {"file": "ngafid_trainer_exceedances.csv", "with_maneuvers": True}
    found = case(None, shared / "data", gust=curve | {"where": {"airplane": "c172"}})
    up, down = found.usage[0].branches("gust")
    assert (up.exceedances[0], up.increments[0]) == pytest.approx((2709 / 1322, 0.1))
    assert (down.exceedances[-1], down.increments[-1]) == pytest.approx((1 / 1322, -1.1))
    assert ["ends at 2.05 g" in warning for warning in doubts(found)] == [True]
    with pytest.raises(InputError, match="of several curves, choose one: where"):
        case(None, shared / "data", gust=curve)
