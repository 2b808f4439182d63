"""`pisa-hpc fit rates`, from its tables to a fleet case."""

from pathlib import Path

import numpy as np
import pytest

from pisa_hpc.case.load import load_case
from pisa_hpc.fleet.prepare import prepare

CASE = """
[case]
analysis = "fleet"
units = "us"
samples = 1
[fleet]
aircraft = 10
service_life = 20_000
[elements]
rows = [
    { name = "WNG-SPR-1", count = 4 },
    { name = "Aft spar", type = "wing spar", count = 6 },
    { name = "Strut", count = 2 },
]
"""
FLEET = {"hours": [20_000], "count": [50]}
REPORTS = {
    "type": ["wing spar", "WNG-SPR-7", "aft spar", "strut"],
    "cause": ["corrosion"] * 4,
    "hours": [9000, 12_000, 15_000, 15_000],
    "depth": [0.0218] * 4,
}


@pytest.fixture
def rates(fit, undrawn):
    def run(options="", fleet=FLEET, reports=REPORTS, **changes):
        Path("case.toml").write_text(CASE)
        columns = {name: cells for name, cells in (reports | changes).items() if cells is not None}
        command = f"rates reports.csv --fleet fleet.csv --case case.toml {options}"
        return fit(command, reports=columns, fleet=fleet)

    return run


def written(made, name="wing spar", key="corrosion_rate"):
    return made.fragment["elements"]["types"][name][key]


def test_the_sample_reports_complete_the_sample_case(fit, jobs):
    data = jobs / "data"
    made = fit(
        f"rates {data}/illustrative_service_reports.csv --case {data}/fleet.toml "
        f"--fleet {data}/illustrative_fleet_hours.csv"
    )
    assert "warning" not in made.err
    assert Path("out.png").read_bytes()[:4] == b"\x89PNG"
    fragment = Path("out.toml").read_text()
    assert "length from 'length (in)'" in fragment
    Path("case.toml").write_text((data / "fleet.toml").read_text() + fragment)
    case = load_case("case.toml")
    assert len(case.warnings()) == 1
    assert case.production_defects.life.dist == "weibull"
    types = made.fragment["elements"]["types"].values()
    assert ["second_corrosion_age" in values for values in types] == [True, False]
    for element, values in zip(prepare(case).elements, types, strict=True):
        assert {key: element[key] for key in values} == values


def test_reports_go_to_their_types_and_are_shared_among_its_elements(rates):
    """Each took 2,000 hours to be found, which leaves 18,000 of an aircraft's hours."""
    made = rates()
    assert written(made) == pytest.approx(3 / (10 * 50 * 18_000))
    assert written(made, "Strut") == pytest.approx(1 / (2 * 50 * 18_000))
    assert written(made, key="second_corrosion_rate") == written(made)
    assert "95% bounds" in made.out
    assert "warning" not in made.err


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ("--set case.units=si", {"depth": [0.55372] * 4}),
        ("", {"depth": None, "Corrosion depth (mm)": [0.55372] * 4}),
        ("--column-unit depth=mil", {"depth": [21.8] * 4}),
        ("--column depth=pit", {"depth": None, "pit": [0.0218] * 4}),
        ("--cause corrosion", {"cause": None}),
        ("--corrosion-growth 0.000508mm/h", {"depth": [0.04] * 4}),
        ("--fleet-column hours=TSN", {"fleet": {"TSN": [20_000] * 50}}),
        (
            "--fleet-where model=a",
            {"fleet": {"hours": [20_000] * 60, "model": "a" * 50 + "b" * 10}},
        ),
        ("", {"count": [2, 1, 0, 1]}),
    ],
)
def test_the_same_reports_in_another_form_give_the_same_rate(rates, options, changes):
    assert written(rates(options, **changes)) == pytest.approx(3 / (10 * 50 * 18_000))


@pytest.mark.parametrize(
    ("options", "factor", "delay"),
    [("", 2, 1430), ("--damage-factor 1 --damage-growth 900", 1, 900)],
)
def test_service_damage_is_doubled_unless_the_user_knows_better(rates, options, factor, delay):
    made = rates(options, cause=["Service damage"] * 4, depth=None, length=[1] * 4)
    rate = written(made, key="service_damage_rate")
    assert rate == pytest.approx(factor * 3 / (10 * 50 * (20_000 - delay)))


def test_a_type_without_a_report_gets_its_upper_bound_and_not_zero(rates):
    made = rates(count=[1, 1, 1, 0], hours=[9000, 12_000, 15_000, ""])
    assert written(made, "Strut") == pytest.approx(-np.log(0.025) / (2 * 50 * 18_000))
    assert "the fragment has the upper bound" in made.err


def cracks(cause, hours):
    same = {"type": "Strut", "cause": cause, "length": 0.1}
    return {
        "reports": {name: [cell] * len(hours) for name, cell in same.items()} | {"hours": hours}
    }


@pytest.mark.parametrize(
    ("options", "changes", "warning"),
    [
        ("", {"type": ["wing spar"] * 3 + ["strutt"]}, "type 'strutt' (1)"),
        ("", {"type": ["wing spar"] * 4}, "do not name Strut"),
        ("", {"cause": ["corrosion"] * 3 + ["fatigue"]}, "left out of plain fatigue"),
        ("", {"depth": None}, "the results are too low"),
        ("", {"depth": [0.12] * 4}, "of 1 report started before delivery"),
        ("", {"depth": [20] * 4}, "--column-unit depth=UNIT"),
        ("", {"depth": [0.218] * 4, "hours": [20_000] * 4}, "may be far too low"),
        ("", {"fleet": FLEET | {"qty": [3]}}, "--fleet-ignore qty"),
        ("--set fleet.service_life=60000", {}, "A rate that rises so late"),
        ("--set elements.rows[2].corrosion_rate=0", {}, "Take them out of the rows"),
        ("", cracks("production", [3000, 5000]), "No production_defects.life"),
        ("", cracks("production", range(11_000, 20_000, 1000)), "no upper bound on the life"),
        ("", cracks("damage", range(15_000, 20_000, 500)), "more frequent from 15,000"),
        ("", {"hours": [14_000, 15_000, 16_000, 14_000], "count": [1, 1, 1, 3]}, "taken together"),
    ],
)
def test_what_may_make_a_rate_too_low_is_said_and_kept(rates, options, changes, warning):
    made = rates(options, **changes)
    assert warning in " ".join(made.err.split())
    assert warning in " ".join(Path("out.toml").read_text().replace("#", "").split())


@pytest.mark.parametrize(
    ("options", "changes", "error"),
    [
        ("", {"hours": [9000, 21_000, 1, 1]}, "line 3: no aircraft of --fleet has flown so long"),
        ("", {"hours": [9000, "", 1, 1]}, "line 3: hours should be"),
        ("", {"depth": [1, 0, 1, 1]}, "line 3: depth should be"),
        ("", {"count": [1, 0.5, 1, 1]}, "line 3: count should be"),
        ("", {"count": [10**6] * 4}, "limit of 100,000"),
        ("", {"cause": ["corrosion", "rust"] * 2}, "line 3: the cause 'rust'"),
        ("", {"cause": ["fatigue"] * 4}, "no report is left"),
        ("", {"cause": None}, "has no column cause"),
        ("", {"type": ["rib"] * 4}, "its types are wing spar, Strut"),
        ("", {"type": ["strut", ""] * 2}, "line 3: the type is missing"),
        ("", {"fleet": {"hours": [0]}}, "no aircraft that has flown"),
        ("", {"fleet": {"age": [5]}}, "--fleet-column hours=HEADING"),
        ("--cause damage", {}, "leave out --cause"),
        ("--damage-factor 1", {}, "--damage-factor has no effect"),
        ("--corrosion-growth 0", {}, "above 0"),
        ("--corrosion-growth 1ksi", {}, "not a unit"),
        ("--set case.analysis=safe-life", {}, 'should be "fleet"'),
    ],
)
def test_bad_input_is_refused_with_its_place(rates, options, changes, error):
    made = rates(options, **changes)
    assert (made.status, made.fragment) == (2, None)
    assert error in made.err
