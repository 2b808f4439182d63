"""Exceedance curves from recorded load factors, against counts by hand and in closed form."""

import itertools
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.case.load import build_case
from pisa_hpc.fit.load_history import peaks_between_means
from pisa_hpc.fit.peak_counts import PeakCounts
from tests.safe_life.cases import one_flight, results

LEVELS = 0.05 * np.arange(2, 60)


@given(st.lists(st.integers(-12, 12), min_size=1, max_size=40))
def test_each_excursion_from_the_dead_band_has_one_peak(history):
    runs = itertools.groupby(history, lambda x: (x > 2) - (x < -2))
    expected = [max(run, key=abs) for side, run in runs if side]
    assert peaks_between_means(np.array(history, float), 2.0)[0].tolist() == expected


def flown(count=2000, seed=1):
    """Cycles of four samples, whose amplitudes are exponential with a scale of 0.15 g."""
    amplitudes = np.random.default_rng(seed).exponential(0.15, count).round(4)
    return amplitudes, np.outer(amplitudes, [0, 1, 0, -0.5]).ravel()


def curve_of(fragment, side):
    curve = fragment["usage"]["gust"][side]
    return dict(zip(curve["fractions"], curve["exceedances"], strict=True))


def test_a_history_goes_from_file_to_fit_to_run(fit, tmp_path):
    amplitudes, increments = flown()
    taxiing, samples = np.tile([0.0, 3.0], 50), increments.size
    columns = {
        "Time (s)": np.arange(samples + 100) / 5,
        "Altitude": np.arange(samples + 100) // 3,
        "Nz (g)": 1 + np.r_[taxiing, increments],
        "TAS (km/h)": np.r_[np.full(100, 20), np.full(samples, 1.852 * 150)],
    }
    made = fit("exceedances log.csv", log=columns)
    assert (tmp_path / "out.png").stat().st_size > 10_000
    assert "0.4444 hours and 66.66 nautical miles" in " ".join(made.out.split())
    assert "looks like" not in made.err
    assert "is an extrapolation" in " ".join(made.err.split())
    up, down = curve_of(made.fragment, "up"), curve_of(made.fragment, "down")
    for level in (0.1, 0.3, 0.5):
        assert up[level] == np.sum(amplitudes >= level)
    assert down[-0.2] == np.sum(amplitudes >= 0.4)
    # It ends at once in 10 million miles, within 3 standard errors of a tail of 30 peaks.
    assert max(up) == pytest.approx(0.15 * np.log(2000 / 66.66e-7), rel=3 / np.sqrt(30) * 0.8)

    data = one_flight(50)
    usage = {k: v for k, v in data["usage"][0].items() if not k.startswith(("gust", "maneuver"))}
    data["usage"] = [usage | tomllib.loads((tmp_path / "out.toml").read_text())["usage"]]
    cycles = build_case(data).usage[0].cycles("gust")
    assert cycles.count.sum() == pytest.approx(np.sum(amplitudes >= 0.1) / 66.66, rel=1e-4)
    assert results(data)["damage_share"]["gust"] > 0.5


def test_a_history_gives_one_curve_however_it_is_recorded(fit, undrawn):
    _, increments = flown(600)
    half, time = increments.size // 2, np.arange(increments.size) / 4
    expected = fit("exceedances a.csv --rate 4", a={"load_factor": 1 + increments}).fragment
    assert expected["usage"]["gust"]["per"] == "0.1666667 h"
    gap = {"time (min)": (time + 900 * (time > 299.8)) / 60, "nz": 1 + increments}
    for command, tables in [
        ("a.csv --rate 4", {"a": {"Frame": time * 4, "NormAc": increments}}),
        ("a.csv --per 0.16666667h", {"a": {"az (m/s^2)": 9.80665 * (1 + increments)}}),
        ("a.csv", {"a": gap}),
        ("a.csv b.csv --rate 4", {"a": {"g": increments[:half]}, "b": {"g": increments[half:]}}),
        ("a.csv --rate 4 --column load_factor=ch2", {"a": {"ch1": time, "ch2": increments}}),
    ]:
        found = fit(f"exceedances {command}", **tables).fragment
        for side in ("up", "down"):
            counts = [list(curve_of(each, side).values()) for each in (found, expected)]
            assert counts[0] == pytest.approx(counts[1], rel=1e-3)
        assert float(found["usage"]["gust"]["per"][:-2]) == pytest.approx(1 / 6, rel=1e-3)


INCREMENTS = flown(300)[1]


@pytest.mark.parametrize(
    ("options", "columns", "status", "message"),
    [
        ("", {"nz": 1 + INCREMENTS}, 2, "give the samples a second as --rate"),
        ("--rate 8", {"nz": 9.81 * (1 + INCREMENTS)}, 2, "Is it in m/s²?"),
        ("--rate 8", {"nz": -1 - INCREMENTS}, 2, "Is its sign reversed?"),
        ("--rate 8 --measure increment", {"nz": 1 + INCREMENTS}, 2, "median load factor is 1"),
        ("--rate 8", {"nz": np.r_[INCREMENTS, -999]}, 2, "line 1202: -999 g is beyond"),
        ("--rate 8", {"nz": INCREMENTS / 100}, 2, "10 or more peaks on each side"),
        ("--rate 8", {"nz": INCREMENTS, "speed": INCREMENTS}, 2, "no sample reaches 45 knots"),
        ("", {"nz": INCREMENTS, "time": 0 * INCREMENTS}, 2, "never advances"),
        ("--rate 1", {"nz": INCREMENTS}, 0, "misses the tops of gusts"),
        ("--rate 8", {"nz": INCREMENTS}, 0, "every sample is taken to be in the air"),
        ("--rate 8", {"nz": 0.9 + INCREMENTS}, 0, "an offset of the accelerometer"),
        ("--rate 8", {"nz": np.r_[INCREMENTS, 0, 5]}, 0, "+5 g lies far beyond"),
        ("", {"Δn": [0.1, 0.2], "cum up": [90, 9], "cum down": [50, 5]}, 2, "counted over"),
        ("--per h", {"Δn": [0.1, 0.2], "cum up": [9, 0.9], "cum down": [5, 1]}, 2, "holds rates"),
    ],
)
def test_a_slip_in_a_record_is_named(options, columns, status, message, fit, undrawn):
    made = fit(f"exceedances a.csv {options}", a=columns)
    assert made.status == status
    assert message in " ".join(made.err.split())


def test_one_set_of_counts_has_the_bounds_of_poisson_and_the_geometric_tail():
    """The exact limits for 10 and 0 events. Of 53 peaks that meet a step, 13 pass it."""
    counts = PeakCounts(LEVELS[:4], np.array([[40.0, 10, 3, 0]]), np.ones(1))
    low, high = counts.bounds()
    assert (low[1], high[1], low[3], high[3]) == pytest.approx(
        (4.7954, 18.3904, 0, 3.6889), abs=1e-4
    )
    assert counts.tail.scale == pytest.approx(0.05 / np.log(53 / 13), rel=1e-4)


def test_the_bounds_cover_where_flights_differ_in_turbulence():
    """Each of 20 flights has a gamma-distributed mean of 200 peaks. Poisson's bounds alone fail."""
    random, trials = np.random.default_rng(7), 200
    expected, covered = 4000 * np.exp(-LEVELS / 0.15), np.zeros(4)
    for _ in range(trials):
        peaks = [random.exponential(0.15, n) for n in random.poisson(random.gamma(2, 100, 20))]
        by_flight = np.array([np.sum(each[:, None] >= LEVELS, axis=0) for each in peaks], float)
        counts = PeakCounts(LEVELS, by_flight, np.full(20, 0.05))
        pooled = PeakCounts(LEVELS, counts.counts[None], np.ones(1))
        (low, high), (pooled_low, pooled_high) = counts.bounds(), pooled.bounds()
        covered[:2] += ((low < expected) & (expected < high))[[0, 14]]
        covered[2] += counts.tail.scale_bounds[0] < 0.15 < counts.tail.scale_bounds[1]
        covered[3] += pooled_low[0] < expected[0] < pooled_high[0]
    assert (covered[:3] / trials > 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)).all()
    assert covered[3] / trials < 0.5


@given(st.lists(st.integers(0, 60), min_size=3, max_size=12), st.floats(1e-9, 1.0))
def test_the_written_curve_falls_and_never_lies_below_the_record(by_class, least):
    recorded = np.cumsum([0, 1, *by_class, 20])[::-1].astype(float)
    levels, counts = PeakCounts(LEVELS[: recorded.size], recorded[None], np.ones(1)).curve(
        least, 15
    )
    assert (np.diff(levels) > 0).all()
    assert (np.diff(counts) < 0).all()
    written = np.exp(np.interp(LEVELS[: recorded.size], levels, np.log(counts)))
    assert (written >= recorded * (1 - 1e-4)).all()


@pytest.mark.parametrize("airplane", ["c172", "pa28", "pa44"])
def test_recorded_trainers_give_a_curve_that_draws_no_doubt(airplane, fit, undrawn, shared):
    made = fit(
        f"exceedances {shared}/data/ngafid_trainer_exceedances.csv --where airplane={airplane}"
    )
    data = one_flight(1)
    del data["usage"][0]["maneuver"]
    data["usage"][0] |= made.fragment["usage"]
    assert build_case(data).keyed_doubts("us") == []
    if airplane == "c172":
        assert made.fragment["usage"]["gust"]["per"] == "1322 nmi"
        assert curve_of(made.fragment, "up")[0.3] == 292
