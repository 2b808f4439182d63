import numpy as np
import pytest

from pisa_hpc.case.load import Source, set_key
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.distributions import probabilities
from pisa_hpc.loads import usage_library
from pisa_hpc.loads.usage import Usage
from tests.safe_life.cases import two_usages

UP = {"fractions": [0.1, 0.2, 0.5], "exceedances": [1, 0.1, 1e-4]}
DOWN = {"fractions": [-0.45, -0.1], "exceedances": [1e-4, 1]}


def usage(folder=None, without=(), **changes):
    data = {key: value for key, value in two_usages()["usage"][0].items() if key not in without}
    for key, value in changes.items():
        set_key(data, key, value)
    return (Source(data, folder) if folder else Source(data)).validate(Usage, "us")


def test_a_sweep_counts_every_load_once_and_ends_at_the_last_row():
    maximum, minimum, count = usage().cycles("maneuver", weight=0.5)
    assert count.sum() == pytest.approx(0.3)
    assert (maximum[-1], count[-1]) == pytest.approx((0.5 * 7.41 * 3.8, 1e-6))
    assert minimum[-1] == pytest.approx(0.5 * 7.41 * (1 - 0.6 * 2.52))
    assert count[maximum > 0.5 * 7.41 * (1 + 0.38 * 2.8)].sum() == pytest.approx(5e-3)


def test_separate_grids_pair_at_equal_exceedance():
    paired = {
        "exceedances": [1, 0.1, 1e-4],
        "positive": UP["fractions"],
        "negative": [-0.1, -0.1875, -0.45],
    }
    expected = usage(gust=paired).cycles("gust")
    assert np.allclose(usage(gust={"up": UP, "down": DOWN}).cycles("gust"), expected)


def test_taxi_counts_are_per_flight_and_mirrored():
    taxi = {"per": 1000, "exceedances": [2000, 10], "positive": [0.1, 0.5]}
    maximum, minimum, count = usage(taxi=taxi).cycles("taxi")
    assert count.sum() == pytest.approx(2)
    assert (maximum[-1], minimum[-1]) == pytest.approx((-4.52 * 0.5, -4.52 * 1.5))
    assert usage().cycles("taxi").count.size == 0


def test_a_sink_rate_table_becomes_its_distribution():
    table = {"rates": [1, 3, 5], "exceedances": [8000, 80, 0], "per": 10_000}
    packed = usage(sink_rate=table).sink_rate.packed()
    above = probabilities(packed, np.array([0.9, 1, 2, 3, 4, 5]))[1]
    assert above == pytest.approx([1, 0.8, 0.08, 0.008, 0.004, 0])
    assert usage(sink_rate="180 ft/min").sink_rate.nominal == pytest.approx(3)


def test_flight_matrices_come_from_a_file(tmp_path):
    (tmp_path / "flights.csv").write_text(
        "Hours,Share,Speed 0.8,Speed 0.9,Speed 1.0,Weight 0.85,Weight 1\n"
        "0.5,0.3,0.6,0.3,0.1,0.7,0.3\n1,0.5,0.2,0.5,0.3,0.4,0.6\n1.5,0.2,0,0.4,0.6,0.1,0.9\n"
    )
    assert usage(tmp_path, flights={"file": "flights.csv"}) == usage()


def test_every_built_in_entry_is_marked_illustrative():
    parts = {name: usage_library.read_entry(name) for name in usage_library.names()}
    assert sum({"gust", "maneuver"} <= entry.keys() for entry in parts.values()) == 8
    for name, entry in parts.items():
        assert name.startswith("illustrative-")
        named = usage(**dict.fromkeys(entry, name))
        assert all(part in named.warnings()[0] for part in entry)


def test_a_library_entry_fills_in_what_the_usage_leaves_open():
    named = usage(without=["maneuver"], library="illustrative-pressurized", gust={"scatter": 2})
    assert named.gust.exceedances[0] == pytest.approx(0.114)
    assert named.gust.scatter.nominal == 2
    assert (named.gust.level_scatter, named.maneuver.level_scatter) == (0, 0.12)
    assert Source(named.dump()).validate(Usage, "us") == named


def test_a_users_own_folder_is_found_by_path_or_by_name(tmp_path, monkeypatch):
    (folder := tmp_path / "faa").mkdir()
    (folder / "up.csv").write_text("fraction,exceedances\n0.1,1\n0.2,0.1\n0.5,1e-4\n")
    (folder / "down.csv").write_text("fraction,exceedances\n-0.45,1e-4\n-0.1,1\n")
    (folder / "own.toml").write_text('[gust]\nup.file = "up.csv"\ndown.file = "down.csv"\n')
    by_path = usage(tmp_path, gust="faa/own")
    monkeypatch.setenv("PISA_HPC_LIBRARY", str(folder))
    for found in (by_path, usage(gust="own")):
        assert np.allclose(
            found.cycles("gust"), usage(gust={"up": UP, "down": DOWN}).cycles("gust")
        )
        assert not found.warnings()
    (folder / "up.csv").write_text("fraction,exceedances\n0.1,1\n0.2,2\n")
    with pytest.raises(InputError, match=r"own\.toml.*up\.csv.*should fall"):
        usage(gust="own")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("gust.exceedances[2]", 0.2, "exceedances should fall"),
        ("gust.positive[6]", 100, "less than or equal to 3"),
        ("gust.negative[0]", 0.09, "less than or equal to 0"),
        ("gust.exceedances[0]", 570, "per = 1000"),
        ("gust.level_scatter", 12, "write 12% as 0.12"),
        ("gust", {"up": UP}, "this curve has up"),
        ("gust", {"up": DOWN, "down": UP}, "`up` should not be negative"),
        ("gust", "illustrative-presurized", "did you mean 'illustrative-pressurized'"),
        ("gust", "illustrative-taxi", "has no gust curve"),
        ("library", "illustrative-pressurized", "would have no effect"),
        ("gust_limit", [-1.5, 3.8], "total load factors"),
        ("sink_rate", 180, "ft/min"),
        ("sink_rate", {"rates": [1, 2], "exceedances": [5, 9]}, "should not rise"),
        ("flights.share", [30, 50, 20], "less than or equal to 1"),
        ("flights.speed_matrix[1]", [0.2, 0.5, 0.2], r"speed_matrix\[1\]: the row should sum to 1"),
        ("flights.weight_matrix", [[1.0, 0.0]], "a row for each of the 3 durations"),
    ],
)
def test_nonsense_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        usage(**{key: value})
