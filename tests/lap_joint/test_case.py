import pytest

from pisa_hpc.case.load import build_case
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.lap_joint.state import MOST_HOLES
from tests.lap_joint.cases import EDDY_CURRENT, LONG_JOINT, case


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geometry.pitch": 4.0}, "geometry.pitch.*hole diameters"),
        ({"geometry.edge_distance": 2.0}, "geometry.edge_distance"),
        ({"geometry.holes": MOST_HOLES + 1}, "geometry.holes"),
        ({"geometry": LONG_JOINT | {"sides": "free"}}, "edge_distance.*is needed"),
        ({"geometry.rows": 2}, "one of `load_transfer` and `rows`"),
        ({"loading.stress_ratio": 1.0}, "loading.stress_ratio"),
        ({"loading.max_stress": 300}, "loading.max_stress.*yield"),
        ({"material.c": -7e-8}, "material.c"),
        ({"material.c": 7e-18}, "material.c.*mm/cycle"),
        ({"material.toughness": 2200}, "material.toughness.*units"),
        ({"crack.initial_size": 9.0}, "crack.initial_size.*ligament"),
        ({"inspection": [{"every": 100, "pod": EDDY_CURRENT}]}, "needs an end"),
        ({"inspection": [{"every": 1, "last": 10**6, "pod": EDDY_CURRENT}]}, "limit of 10,000"),
        ({"inspection": [{"pod": EDDY_CURRENT, "repair_size": 8.5}]}, "repair_size"),
        ({"output.cycles": [2, 1]}, "cycles"),
    ],
)
def test_nonsense_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        case(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"material.c": 7e-11}, "mm/cycle"),
        ({"crack.initial_size": 1.3}, "check the units"),
        ({"geometry.pitch": 10.0}, "stand closer"),
        ({"geometry.pitch": 20_000.0}, "check the units"),
        ({"geometry.edge_distance": 40.0}, "1.6 times the load that it has in a long joint. For a"),
        ({"geometry.sides": "continuous"}, "edge_distance is not used"),
        ({"geometry.load_transfer": 1.0, "loading.max_stress": 150}, "failure in bearing"),
        ({"material.yield_strength": 2600}, "beyond any sheet"),
        ({"material.c": 7e-8, "material.c_per": "crack"}, "no effect"),
        ({"loading.stress_ratio": -1.0}, "counts as 0"),
        ({"crack.detectable_size": 20.0}, "first link-up"),
        ({"repair.scope": "joint"}, "no effect"),
        ({"solver.tolerance": 0.01}, "no standard error"),
        ({"inspection": [{"pod": EDDY_CURRENT, "repair_size": 2.0}]}, "larger than the cracks"),
        ({"inspection": [{"pod": EDDY_CURRENT, "repair_size": 1e-4}]}, "outlasts a new one"),
        ({"inspection": [{"pod": EDDY_CURRENT, "probability": 0}]}, "never takes place"),
    ],
)
def test_likely_slips_draw_a_warning(changes, words):
    assert case().warnings() == []
    assert words in " ".join(case(changes).warnings())


def test_rows_share_the_load_equally():
    geometry = {"holes": 5, "hole_diameter": 4, "pitch": 20, "edge_distance": 10, "rows": 4}
    built = case({"geometry": geometry})
    assert built.geometry.share == 0.25
    assert "outer row" in built.warnings()[0]


def test_a_case_survives_its_dump():
    built = case({"inspection": [{"at": [5], "pod": EDDY_CURRENT}], "geometry.holes": MOST_HOLES})
    assert build_case(built.dump()) == built
