import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from pisa_hpc.errors import InputError
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.loads.figures import load_plots
from pisa_hpc.loads.loading import check_usages
from pisa_hpc.loads.prepare import build_spectrum, prepare_loads
from pisa_hpc.loads.spectrum import unmarked
from pisa_hpc.report.images import render
from tests.loads.loadings import USAGE, loaded

CONSTANT = {
    "kind": "constant-amplitude",
    "max_stress": 10.0,
    "stress_ratio": 0.1,
    "cycles_per_flight": 100,
}
ROWS = {"kind": "cycles", "max_stress": [10, 14], "min_stress": [2, -3], "flights": 5}
HISTORY = {"kind": "history", "stress": [0, 9, 2, 5, 0], "flights": 1}
GUMBEL = {"dist": "gumbel", "location": 14.5, "scale": 0.8}


def loads(keys):
    return prepare_loads(loaded(keys).loading)


def one_cycle_flights(peaks):
    n = len(peaks)
    return {
        "kind": "cycles",
        "max_stress": list(peaks),
        "min_stress": [0] * n,
        "flight": list(range(n)),
    }


def test_constant_amplitude_peaks_at_its_maximum_unless_told_otherwise():
    plain, told = loads(CONSTANT), loads(CONSTANT | {"peak_stress": GUMBEL})
    assert (plain.spectrum.min_stress[0], plain.spectrum.cycles_per_flight) == (1, 100)
    assert np.array_equal(plain.peak_stress, pack("constant", [10.0]))
    assert np.array_equal(told.peak_stress, pack("gumbel", [14.5, 0.8]))
    assert plain.warnings == told.warnings == []


def test_a_peak_stress_alone_needs_no_kind():
    assert loads({"peak_stress": GUMBEL}).spectrum is None


@pytest.mark.parametrize("keys", [CONSTANT, ROWS, HISTORY, {"peak_stress": GUMBEL}])
def test_a_loading_survives_its_dump(keys):
    case = loaded(keys)
    assert loaded(case.dump()["loading"]) == case


def test_rows_are_multiplied_and_those_without_a_cycle_dropped():
    rows = {"max_stress": [1, 0.5, 2, 0.8], "min_stress": [0, 0.5, 0, -0.1], "count": [2, 9, 0, 3]}
    keys = {"kind": "cycles", "multiplier": 20, "flight": [7, 7, 3, 3], **rows}
    spectrum = build_spectrum(loaded(keys).loading)
    assert (list(spectrum.max_stress), list(spectrum.min_stress)) == ([20, 16], [0, -2])
    assert (list(spectrum.flight_starts), spectrum.cycles_per_flight) == ([0, 1, 2], 2.5)


def test_a_history_file_may_be_one_bare_column_or_name_its_unit(tmp_path):
    (tmp_path / "bare.txt").write_text("0\n9\n2\n5\n0\n")
    (tmp_path / "psi.csv").write_text("time,Stress (psi)\n0,0\n1,9000\n2,2000\n3,5000\n4,0\n")
    for name in ("bare.txt", "psi.csv"):
        keys = {"kind": "history", "file": name, "flights": 1}
        assert loaded(keys, folder=tmp_path).loading.stress == pytest.approx(HISTORY["stress"])


def test_a_column_that_may_be_the_counts_is_not_passed_over(tmp_path):
    (tmp_path / "rows.csv").write_text("max,min,anzahl\n10,0,500\n12,0,20\n")
    with pytest.raises(InputError, match="none named count"):
        loaded({"kind": "cycles", "file": "rows.csv", "flights": 1}, folder=tmp_path)


def test_a_bounded_fit_warns_that_the_risk_can_be_exactly_zero():
    peaks = stats.genextreme(0.3, 14, 0.8).ppf((np.arange(500) + 0.5) / 500)
    prepared = loads(one_cycle_flights(peaks))
    assert prepared.results["peak_stress"]["shape"] == pytest.approx(-0.3, abs=0.02)
    assert any("exactly zero" in warning for warning in prepared.warnings)
    for plot in load_plots(prepared.results, prepared.arrays, "ksi"):
        assert plot.y.title.encode() in render(plot)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (ROWS, "highest stress, 14 ksi"),
        (one_cycle_flights([10.0, 12.0] * 100), "highest stress, 12 ksi"),
        (CONSTANT | {"peak_stress": 8.0}, "reaches 10 ksi in 1 of its flights"),
        (ROWS | {"count": [90, 1], "peak_stress": 8.0}, "reaches 14 ksi in 0.2 of its flights"),
        (
            one_cycle_flights([10.0] * 6 + [5.0] * 4)
            | {"peak_stress": GUMBEL | {"location": 8.0, "scale": 3.0}},
            "reaches, 10 ksi: the risk may be understated",
        ),
        (CONSTANT | {"peak_stress": 100.0}, "same unit"),
        ({"peak_stress": GUMBEL | {"dist": "gev", "shape": -0.2}}, "never exceeds 18.5"),
        (one_cycle_flights(stats.genextreme(-0.5, 9, 1).ppf(np.arange(1, 99) / 99)), "heavy tail"),
    ],
)
def test_doubtful_peak_stresses_are_named(keys, warning):
    assert warning in " ".join(loads(keys).warnings)


def test_a_count_of_flights_overrules_the_marks_with_a_warning():
    loading = loaded(ROWS | {"flight": [1, 2]}).loading
    assert (build_spectrum(loading).flights, build_spectrum(loading).is_marked) == (5, False)
    assert "marks 2 flights" in loading.warnings()[0]


def test_a_normalised_spectrum_is_noticed():
    keys = ROWS | {"max_stress": [1.0, 0.5], "min_stress": [0, 0]}
    assert "multiplier" in loaded(keys).loading.warnings()[0]
    assert loaded(keys | {"multiplier": 20}).loading.warnings() == []


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (CONSTANT | {"stress_ratio": 1.0}, "stress_ratio: should be less than 1"),
        (CONSTANT | {"max_stress": 10_000}, "psi"),
        (CONSTANT | {"kind": "constant"}, "did you mean 'constant-amplitude'"),
        ({"max_stress": 10.0}, "loading.kind: is required"),
        ({}, "loading.peak_stress: is required"),
        (ROWS | {"min_stress": [2, 15]}, "row 2 has max_stress 14 below"),
        (ROWS | {"flights": None}, "loading.flights: is required"),
        (ROWS | {"multiplier": 1000}, "beyond any structural metal"),
        (ROWS | {"count": [0, 0]}, "no crack would grow"),
        (HISTORY | {"stress": [-1, -5, -2]}, "no crack would grow"),
        (HISTORY | {"stress": [3, 3]}, "never changes"),
    ],
)
def test_nonsense_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        loaded(keys)


def test_usages_go_with_generated_flights_alone():
    flown, constant = loaded({"kind": "flight-by-flight"}, [USAGE]), loaded(CONSTANT)
    with pytest.raises(ValidationError, match="is required by"):
        check_usages(flown.loading, ())
    with pytest.raises(ValidationError, match="is used only by"):
        check_usages(constant.loading, flown.usage)


def test_too_many_cycles_are_refused_before_they_are_made():
    busy = USAGE | {"gust": USAGE["gust"] | {"exceedances": [90.0, 1e-9]}}
    case = loaded({"kind": "flight-by-flight", "flights": 100_000}, [busy])
    with pytest.raises(InputError, match="limit"):
        build_spectrum(case.loading, case.usage)


@given(st.integers(0, 2**32), st.integers(1, 300))
def test_the_average_flight_keeps_the_cycles_and_their_ranges_cubed(seed, classes):
    rng = np.random.default_rng(seed)
    top, ranges, count = rng.normal(8, 6, 200), rng.lognormal(1, 1, 200), rng.uniform(0.1, 9, 200)
    mean = unmarked(top, top - ranges, count, 7.0).average_flight(classes)
    assert mean.count.size <= classes
    assert 7 * mean.count.sum() == pytest.approx(count.sum())
    assert 7 * mean.count @ (mean.max_stress - mean.min_stress) ** 3 == pytest.approx(
        count @ ranges**3
    )


SCATTERED = USAGE | {"gust": USAGE["gust"] | {"level_scatter": 0.12}}
MIX = [USAGE | {"share": 0.999}, USAGE | {"name": "rare", "share": 0.001}]


@pytest.mark.parametrize(
    ("keys", "usages", "message"),
    [
        ({}, [USAGE], None),
        ({"flights": 20}, [USAGE], "only 20 flights, and"),
        ({"stress_scale": {"dist": "uniform", "low": 0.9, "high": 1.1}}, MIX, "about 1 of them"),
        ({"stress_scale": {"dist": "uniform", "low": 0.9, "high": 1.1}}, [SCATTERED], None),
        ({}, [SCATTERED], "no airplane is flown harder"),
        ({"peak_tolerance": 0.1}, [USAGE], "peak_tolerance has no effect"),
        ({"stress_scale": 0.1}, [USAGE], "its median is only 0.1"),
    ],
)
def test_what_a_sequence_of_flights_leaves_out_is_warned_of(keys, usages, message):
    case = loaded({"kind": "flight-by-flight", "peak_stress": 25.0} | keys, usages)
    found = [*case.loading.doubts(), *case.loading.warnings()]
    found += prepare_loads(case.loading, case.usage).warnings
    assert [message in warning for warning in found] == [True] * bool(message)
