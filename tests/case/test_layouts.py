"""Each layout of a table gives what its plain form does, and nothing is left out unsaid."""

import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.case.load import Source, load_case
from pisa_hpc.case.reader import workbook
from pisa_hpc.case.reader.record import reading_log
from pisa_hpc.case.table_file import read_table
from pisa_hpc.cli.main import main
from pisa_hpc.crack_growth.sections import Growth
from pisa_hpc.errors import InputError
from pisa_hpc.loads.loading import CycleRows, History
from pisa_hpc.materials.rate_curve import RateCurve

FAULTS = Path(__file__).parent / "faults"

OWN_KEYS = {
    CycleRows: {"kind": "cycles", "flights": 1},
    History: {"kind": "history", "flights": 1},
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(model, text, **keys):
        (folder / "t.csv").write_text(text)
        keys |= {"file": "t.csv"} | OWN_KEYS.get(model, {})
        with reading_log() as log:
            table = Source(keys, folder).validate(model, "si")
        (record,) = log.records()
        return table, record

    return read


MATRICES = {
    "numbers across": "dadn,0,0.5\n1e-6,3,2\n1e-5,6,4\n1e-4,12,8\n",
    "empty corner": "Alloy X\n;0;0,5\n1e-6;3;2\n1e-5;6;4\n1e-4;12;8\n",
    "named ratios": "da/dN (m/cycle),R = 0,R = 0.5\n1e-9,3,2\n1e-8,6,4\n1e-7,12,8\n",
    "in brackets": "rate,dK (R=0),dK (R=0.5)\n1e-6,3,2\n1e-5,6,4\n1e-4,12,8\n",
    "two rows": "da/dN (m/cycle),ΔK (MPa√m),\n,0,0.5\n1e-9,3,2\n1e-8,6,4\n1e-7,12,8\n",
    "pairs": "R=0,,R=0.5,\ndK,da/dN,dK,da/dN\n3,1e-6,2,1e-6\n6,1e-5,4,1e-5\n12,1e-4,8,1e-4\n",
    "exponents": "dadn,0.0E+00,5.0E-01\n1e-6,3,2\n1e-5,6,4\n1e-4,12,8\n",
    "capitals": "# UNITS: DADN (M)\ndadn,0,0.5\n1e-9,3,2\n1e-8,6,4\n1e-7,12,8\n",
    "spaced": "da/dN  0.0  0.5\n1e-6 3 2\n1e-5 6 4\n1e-4 12 8\n",
    "rates in the cells": "dK,R=0,R=0.5\n2,,1e-6\n3,1e-6,-\n4,,1e-5\n6,1e-5,\n8,,1e-4\n12,1e-4,\n",
}


@pytest.mark.parametrize("text", MATRICES.values(), ids=MATRICES)
def test_a_matrix_of_rates(read, text):
    curve, record = read(RateCurve, text)
    assert (curve.stress_ratio, curve.delta_k) == ((0, 0, 0, 0.5, 0.5, 0.5), (3, 6, 12, 2, 4, 8))
    assert curve.rate == pytest.approx([1e-6, 1e-5, 1e-4] * 2)
    assert record.warnings == []


def test_a_fault_in_a_matrix_is_told_by_its_line(read):
    with pytest.raises(InputError, match="line 4: delta_k should rise"):
        read(RateCurve, MATRICES["numbers across"].replace(",8", ",3"))
    with pytest.raises(InputError, match="line 2: dk 'abc' is not a number"):
        read(RateCurve, "dk,rate\nabc,0.001\n3,0.002\n4,0.003\n5,0.004")


def test_a_ratio_in_the_title_is_not_passed_over(read):
    text = "Tests at R = 0.5\ndk,rate\n3,1e-6\n6,1e-5\n"
    assert "R = 0.5" in read(RateCurve, text)[1].warnings[0]
    assert read(RateCurve, text, stress_ratio=0.5)[1].warnings == []


PAIRS = [
    *(("Range", "Mean"), ("amplitude", "mean"), ("To", "From"), ("Smax", "R")),
    *(("Smax", "Range"), ("Range", "R"), ("amplitude", "R"), ("Smax", "Mean")),
]


@given(st.sampled_from(PAIRS), st.integers(20, 300), st.integers(-100, 19))
def test_any_two_columns_fix_a_cycle(read, pair, top, low):
    of = {"smax": top, "range": top - low, "amplitude": (top - low) / 2, "r": low / top}
    of |= {"mean": (top + low) / 2, "from": low, "to": top}
    row = ",".join(repr(of[name.lower()]) for name in pair)
    cycles, _ = read(CycleRows, f"{','.join(pair)},count\n{row},7\n")
    assert (*cycles.max_stress, *cycles.min_stress, *cycles.count) == pytest.approx((top, low, 7))


@pytest.mark.parametrize(
    ("heading", "cells", "kind"),
    [("ok", "1011", "a flag"), ("x", "7291", "a count"), ("Scale", "1111", "a ratio or a factor")],
)
def test_a_column_that_may_change_the_meaning_is_warned_of(read, heading, cells, kind):
    rows = "".join(f"{100 * k},{k * k + 1},{cell}\n" for k, cell in enumerate(cells))
    text = f"flights,size,{heading}\n{rows}"
    (warning,) = read(Growth, text)[1].warnings
    assert f"looks like {kind}" in warning
    _, record = read(Growth, text, ignore=[heading])
    assert (record.warnings, record.left_out) == ([], [repr(heading)])


def test_a_row_of_units_is_no_header(read):
    history, _ = read(History, "Time,Temperature,Gauge\ns,°C,psi\n0,20,0\n1,20,5000\n2,20,-1000\n")
    assert history.stress == pytest.approx((0, 34.4738, -6.89476), rel=1e-5)
    assert read(History, "t,Gauge (MPa)\ns,-\n0,0\n1,50\n2,-10\n")[0].stress == (0, 50, -10)


def test_a_channel_that_may_be_no_stress_is_warned_of(read):
    assert "'strain' is read as" in read(History, "t,strain\n0,0\n1,50\n2,-10\n")[1].warnings[0]
    assert "never falls" in read(History, "t\n0\n1\n2\n3\n")[1].warnings[0]


@pytest.mark.parametrize("counts", ['"20,000" "4,500"', "20.000 150"])
def test_whole_counts_show_that_their_thousands_are_grouped(read, counts):
    first, second = counts.split()
    cycles, _ = read(CycleRows, f"max;min;cycles\n80;0;{first}\n90;0;{second}\n")
    assert cycles.count[0] == 20000


def test_a_missing_column_of_two_is_named(read):
    with pytest.raises(InputError, match=r'has .N., .a.. Name it: columns = { flights = "HEADING"'):
        read(Growth, "N,a\n0,1\n5,2\n")


def test_semicolons_inside_cells_do_not_part_them(read):
    growth, _ = read(Growth, "note,flights,size\na;b,0,1\nc;d;e,5,2\n")
    assert growth.flights == (0, 5)


def test_the_user_maps_columns_units_and_rows(read):
    text = "Flüge,Riss,Ort\n0,10,A\n0,20,B\n500,40,A\n500,90,B\n"
    keys = {"columns": {"flights": "Flüge", "crack_size": 2}, "units": {"crack_size": "mils"}}
    growth, record = read(Growth, text, where={"Ort": "B"}, **keys)
    assert growth.crack_size == pytest.approx([0.508, 2.286])
    assert "crack_size from 'Riss' in mils, as given" in record.text()
    with pytest.raises(InputError, match="has no effect"):
        read(Growth, "flights,size\n0,1\n5,2\n", units={"depth": "mm"})


@pytest.mark.parametrize("geometry", ["centre-crack", "surface-crack"])
def test_what_grow_writes_is_a_growth_table(tmp_path, monkeypatch, geometry):
    monkeypatch.setattr("pisa_hpc.report.files.save_figure", lambda *_: None)
    case, written = FAULTS / "unit_spellings/case.toml", tmp_path / "curve.csv"
    settings = ["--set", f"geometry.model={geometry}", "--set", "geometry.thickness=3"]
    settings += ["--set", "loading.hours_per_flight=1.5"]
    assert main(["grow", str(case), "-o", str(written), *settings]) == 0
    flights, sizes = np.loadtxt(written, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
    with reading_log() as log:
        growth = Source({"file": str(written)}).validate(Growth, "us")
    assert growth.flights == tuple(flights)
    assert growth.crack_size == pytest.approx(sizes / 25.4)
    assert log.records()[0].warnings == []


def test_the_results_keep_the_record(tmp_path):
    case = FAULTS / "dadn_table_wrong_unit/case.toml"
    assert main([str(case), "-o", str(tmp_path), "--samples", "50", "--no-report"]) == 0
    (table,) = json.loads((tmp_path / "summary.json").read_text())["run"]["tables"]
    assert [(c["name"], c["unit"], c["unit_from"]) for c in table["columns"]] == [
        ("delta_k", "MPa m^0.5", "comment"),
        ("rate", "m", "comment"),
    ]
    assert load_case(case).table_records()[0].plain() == table


def test_a_long_workbook_is_refused_before_a_cell_is_parsed(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.create_sheet("Small").append([3, 4])
    book.save(tmp_path / "short.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "short.xlsx") as short,
        zipfile.ZipFile(tmp_path / "long.xlsx", "w") as long,
    ):
        for name in short.namelist():
            rows = b"<row><c><v>1</v></c></row>" * 200_000 * name.endswith("sheet1.xml")
            long.writestr(name, short.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    assert read_table(tmp_path / "long.xlsx", sheet="Small").numbers(1).tolist() == [4]
    keys = {"file": "long.xlsx", "sheet": "Sheet"} | OWN_KEYS[CycleRows]
    parsed = []
    monkeypatch.setattr(workbook, "_text", lambda cell, _: parsed.append(cell) or "1")
    with pytest.raises(InputError, match="has no column max_stress"):
        Source(keys, tmp_path).validate(CycleRows, "si")
    assert len(parsed) < 2000  # A spectrum may be this long, and is tried on its first rows.
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="'Sheet' has more than the limit of 100,000 rows"):
        read_table(tmp_path / "long.xlsx")
