import tomllib

import numpy as np
import pytest

from pisa_hpc.case.table_file import read_table
from pisa_hpc.cli.main import main
from pisa_hpc.errors import InputError
from pisa_hpc.lap_joint.eifs import fit_eifs, initial_sizes
from pisa_hpc.lap_joint.measurements import read_measurements
from tests.lap_joint.cases import case, histories

HEADER = "specimen,hole,side,cycles,size"
AGES = (35_000, 42_000)


def simulated(built, path, specimens):
    """Tests stopped at two ages, with cracks under 0.1 mm unseen; and their true initial flaws."""
    flaws = histories(built, specimens, [0, *AGES])[1]
    lines = [
        f"S{k},{site // 2 + 1},{'LR'[site % 2]},{AGES[k % 2]},{size if size >= 0.1 else ''}"
        for k in range(specimens)
        for site, size in enumerate(flaws[k, 1 + k % 2])
    ]
    path.write_text("\n".join([HEADER, *lines]))
    return read_measurements(read_table(path), built, 0.1), flaws[:, 0].ravel()


def test_each_crack_is_back_extrapolated_to_its_own_flaw(tmp_path):
    built = case({"material.c": 7e-8, "solver.tolerance": 1e-6})
    measured, true = simulated(built, tmp_path / "cracks.csv", 40)
    found, censored = initial_sizes(built, measured), measured.censored
    assert found[~censored] == pytest.approx(true[~censored], rel=0.01)
    assert np.all(found[censored] > 0.99 * true[censored])


@pytest.mark.parametrize(
    ("flaw", "truth"),
    [
        ({"dist": "lognormal", "median": 0.0013, "log10_sd": 0.28456}, (0.0013, 0.28456)),
        ({"dist": "weibull", "scale": 0.002, "shape": 1.5}, (0.002, 1.5)),
    ],
)
def test_a_known_distribution_is_recovered_from_censored_data(tmp_path, flaw, truth):
    built = case({"material.c": 7e-8, "crack.initial_size": flaw})
    measured, _ = simulated(built, tmp_path / "cracks.csv", 300)
    assert measured.censored.mean() > 0.6
    for estimate, true in zip(
        fit_eifs(built, measured, flaw["dist"]).lines[1:3], truth, strict=True
    ):
        se = np.ptp(estimate.bounds) / 3.92
        assert abs(estimate.value - true) < 3 * se < 0.15 * true


def fit(jobs, tmp_path, text, *options):
    (tmp_path / "cracks.csv").write_text(text)
    data, job = tmp_path / "cracks.csv", jobs / "lap_joint_panel.toml"
    words = ["fit", "eifs", data, "--case", job, "-o", tmp_path / "fit.toml", *options]
    return main([str(word) for word in words])


def test_the_command_writes_a_fragment_that_a_case_takes(jobs, tmp_path, capsys):
    text = "cycles,size (in)\n40000,0.02\n40000,0.05\n40000,0.008\n40000,\n50000,0\n50000,0.001\n"
    assert fit(jobs, tmp_path, text, "--limit", "100 µm") == 0
    printed = capsys.readouterr()
    assert "3 measured cracks and 3 sites below" in printed.out
    assert "only one in its row" in printed.err
    fragment = tomllib.loads((tmp_path / "fit.toml").read_text())
    assert 5e-4 < case({"crack": fragment["crack"]}).crack.initial_size.nominal < 5e-3


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,1,left,100,\n", "line 2: no crack was found here"),
        ("A,1,left,100,1\nA,16,left,100,1\n", "line 3: hole should be"),
        ("A,1,up,100,1\n", "side should be left or right"),
        ("A,1,left,100,1\nA,1,left,200,2\n", "each site once"),
        ("A,2,right,100,9\nA,3,left,100,8\n", "spans its ligament"),
        ("A,1,left,100,-1\n", "negative"),
        ("A,1,left,0,1\n", "cycles should be"),
        ("A,1,left,100,1\n", "too few"),
    ],
)
def test_bad_measurements_are_refused(jobs, tmp_path, capsys, rows, words):
    assert fit(jobs, tmp_path, f"{HEADER}\n{rows}") == 2
    assert words in capsys.readouterr().err


def measure(tmp_path, built, text):
    (tmp_path / "cracks.csv").write_text(text)
    return read_measurements(read_table(tmp_path / "cracks.csv"), built, None)


def test_a_low_exponent_comes_back_to_its_flaw_or_to_a_refusal(tmp_path):
    """With m < 2 a crack shrinks to nothing in a finite time, as the unlisted sites do at once."""
    law = {"material.m": 1.5, "material.c": 2e-6, "solver.tolerance": 1e-6, "geometry.holes": 1}
    built = case(law | {"crack.initial_size": 0.05})
    size = histories(built, 1, [20_000])[1][0, 0, 0]
    rows = f"{HEADER}\nA,1,left,20000,{size}\nA,1,right,20000,{size}\nB,1,left,20000,{size}\n"
    both, _, lone = initial_sizes(built, measure(tmp_path, built, rows))
    assert both == pytest.approx(0.05, rel=1e-3)
    assert both < lone < size
    with pytest.raises(InputError, match="from no flaw at all"):
        initial_sizes(built, measure(tmp_path, built, "cycles,size\n200000,1\n"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"material.toughness": 12}, "line 2: this specimen bore a K of"),
        ({"geometry.holes": 2}, "2 of the 2 specimens list fewer than the 4 sites"),
        ({"material.c": 7e-11}, "mm/cycle"),
    ],
)
def test_a_case_that_is_not_the_specimens_is_warned_of(tmp_path, changes, words):
    rows = f"{HEADER}\nA,1,L,40000,1\nA,1,R,40000,2\nB,1,L,40000,0.3\nB,1,R,40000,0.5\n"
    for more, warned in (({}, False), (changes, True)):
        built = case({"geometry.holes": 1} | more)
        warnings = fit_eifs(built, measure(tmp_path, built, rows)).warnings
        assert (words in " ".join(warnings)) == warned
