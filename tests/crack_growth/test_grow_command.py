import numpy as np
import pytest

from pisa_hpc.cli.main import main
from pisa_hpc.crack_growth.trace import trace_median
from tests.crack_growth.cases import CORNER, HOLE, PARIS, SHEET, growth_setup

CENTRE = {"model": "centre-crack", "width": 4.0}
YIELDING = PARIS | {"yield_strength": 30}
CASE = """
[case]
units = "us"
[geometry]
model = "constant-beta"
[material]
law = "paris"
c = 1e-8
m = 2
toughness = { dist = "normal", mean = 30, sd = 3 }
[crack]
initial_size = 0.01
[loading]
kind = "constant-amplitude"
max_stress = 10
stress_ratio = 0
cycles_per_flight = 100
[output]
flights = [1]
"""


@pytest.mark.parametrize(
    ("sections", "critical", "failure", "size"),
    [
        ({}, None, "fracture", 16 / np.pi),
        ({}, 0.4, "reaching the critical size", 0.4),
        (
            {"material": SHEET, "initial_size": 0.02, "growth": {"engine": "ode"}},
            None,
            "fracture",
            (74.3 / 15) ** 2 / np.pi,
        ),
        ({"geometry": CENTRE, "material": YIELDING}, None, "net-section yield", 1.0),
        (
            {
                "geometry": CENTRE | {"model": "edge-crack"},
                "material": PARIS | {"yield_strength": 18},
            },
            None,
            "net-section yield",
            4 / 6,
        ),
        (
            {
                "geometry": HOLE | {"cracks": 2, "bearing_ratio": 1.0},
                "material": PARIS | {"yield_strength": 19.5},
            },
            None,
            "net-section yield",
            0.2,
        ),
        (
            {
                "geometry": HOLE,
                "material": YIELDING | {"toughness": 900},
                "net_section_yield": False,
            },
            None,
            "reaching the edge",
            0.99 * 0.45,
        ),
    ],
)
def test_each_way_to_fail(sections, critical, failure, size):
    trace = trace_median(growth_setup(**sections), 15.0, critical, 1e7)
    assert (trace.failure, trace.size[-1]) == (failure, pytest.approx(size, rel=1e-3))


def test_a_corner_crack_takes_its_quarter_ellipse_from_the_section():
    trace = trace_median(growth_setup(geometry=CORNER, material=YIELDING), 15.0, None, 1)
    area = 2.4 * 0.09 - np.pi / 4 * 0.01**2
    assert trace.residual_strength[0] == pytest.approx(30 * area / (2.5 * 0.09))
    assert (trace.failure, trace.flights[-1]) == (None, pytest.approx(1))


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return str(tmp_path / "case.toml")


def test_grow_prints_and_writes_the_closed_form(case_file, tmp_path, capsys):
    output = tmp_path / "curve.csv"
    assert main(["grow", case_file, "-o", str(output), "--stress", "15000 psi"]) == 0
    assert "at 15 ksi the part then fails by fracture" in capsys.readouterr().out
    flights, size, _, strength = np.loadtxt(output, delimiter=",", skiprows=1, encoding="utf-8").T
    assert size == pytest.approx(0.01 * np.exp(1e-4 * np.pi * flights), rel=1e-4)
    assert strength == pytest.approx(30 / np.sqrt(np.pi * size), rel=1e-4)
    assert strength[-1] == pytest.approx(15, rel=1e-3)
    assert output.with_suffix(".png").stat().st_size > 0
    assert main(["grow", case_file, "-o", str(output)]) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--stress", "15000"], "psi"),
        (["--stress", "0"], "above 0"),
        (["--set", "growht.engine=ode"], "did you mean 'growth'"),
        (["--set", "case.analysis=fleet"], "should be damage-tolerance"),
    ],
)
def test_grow_refuses_bad_input(case_file, capsys, arguments, message):
    assert main(["grow", case_file, *arguments]) == 2
    assert message in capsys.readouterr().err
