import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pisa_hpc.case import table_file
from pisa_hpc.case.table_file import read_table
from pisa_hpc.case.units import HOURS, LENGTH, STRESS
from pisa_hpc.errors import InputError

FLIGHTS, SIZES = [0, 1500, 12000.5], [0.001, 0.0125, 1.25]
CLEAN = "flights,crack_size\n0,0.001\n1500,0.0125\n12000.5,1.25\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def growth(table):
    sizes = table.numbers("crack_size", dimension=LENGTH, units="us")
    return table.numbers("flights", units="us").tolist(), sizes.tolist()


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": "flights;crack_size (µm)\n0;25,4\n1\xa0500;317,5\n12000,5;31750".encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs after commas": CLEAN.replace(",", ",\t"),
    "aligning tabs": "flights\tcrack_size\n0\t\t0.001\n1500\t\t0.0125\n12000.5\t1.25",
    "spaces": CLEAN.replace(",", "   "),
    "spaces and commas": CLEAN.replace(",", "  ").replace(".", ","),
    "spaced units": "flights (-)  crack_size [mm]\n0 0.0254\n1500 0.3175\n12000.5 31.75",
    "spaced words": "Flights  Crack size (in)\n0 0.001\n1500 0.0125\n12000.5 1.25",
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "flights;crack_size\n0;0,001\n1.500;0,0125\n12.000,5;1,25",
    "thousands commas": 'flights,crack_size\n0,0.001\n"1,500",0.0125\n"12,000.5",1.25',
    "thousands apostrophes": "flights\tcrack_size\n0\t0.001\n1'500\t0.0125\n12'000.5\t1.25",
    "thousands spaces": "flights\tcrack_size\n0\t0,001\n1 500\t0,0125\n12 000,5\t1,25",
    "fortran": "flights crack_size\n0. 1.0D-3\n1.5d+03 .125E-01\n12000.5 +1.25",
    "titles": "Wing spar, run 12\nExported;2024-05-01\n\nOperator,7\n" + CLEAN,
    "comments": "# A note, with 1,2\n" + CLEAN.replace("\n1500", "\n# 700,0.005\n1500"),
    "resaved comment": '"# A note, quoted",\n' + CLEAN,
    "commented header": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,\n  \n"),
    "empty columns": CLEAN.replace(",", ",,").replace("\n", ",\n"),
    "index column": ",flights,crack_size\n0,0,0.001\n1,1500,0.0125\n2,12000.5,1.25",
    "number column": "#,flights,crack_size\n1,0,0.001\n2,1500,0.0125\n3,12000.5,1.25",
    "header case": CLEAN.replace("flights,crack_size", " FLIGHTS , Crack Size"),
    "header on two lines": CLEAN.replace("crack_size", '"crack size\n(inches)"'),
    "units row": "flights,crack_size\n-,mm\n0,0.0254\n1500,0.3175\n12000.5,31.75",
    "repeated unit": "flights,crack_size (mm)\n-,mm\n0,0.0254\n1500,0.3175\n12000.5,31.75",
    "partial units row": "flights,crack_size\n,mm\n0,0.0254\n1500,0.3175\n12000.5,31.75",
    "unit suffix": "flights,crack_size_mm\n0,0.0254\n1500,0.3175\n12000.5,31.75",
    "unit in words": "flights,crack size in mm\n0,0.0254\n1500,0.3175\n12000.5,31.75",
    "units in cells": "flights,crack_size\n0,1 mil\n1500,0.3175mm\n12000.5,1.25",
    "markdown": "```\n|flights | crack_size|\n|---|---|\n|0|0.001|\n|1500|0.0125|\n|12000.5|1.25|",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "other columns": 'note,crack_size,flights\n"a, b",0.001,0\n,0.0125,1500\nc,1.25,12000.5',
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_dialect_gives_the_same_numbers(read, content):
    flights, sizes = growth(read(content))
    assert flights == FLIGHTS
    assert sizes == pytest.approx(SIZES, rel=1e-14)


REFUSED = {
    "": "is empty",
    "flights,crack_size\n": "no rows",
    "0,0.001\n1500,0.0125": "needs a header row",
    "flights,size\n0,1": "no column crack_size; its header has 'flights', 'size'",
    "flights;crack_size\n1.500;1\n2.250;2": r"line 2: flights '1.500' could be 1.5 or 1500",
    "flights\tcrack_size\n1,500\t1\n2,250\t2": "could be 1.5 or 1500",
    'flights,crack_size\n"1,500",1\n"2,250",2': "could be 1.5 or 1500",
    "flights;crack_size\n0;0,5\n1;0.75": "line 3: crack_size '0.75' does not fit",
    "flights,crack_size\n0,0,001\n1500,0,0125": "line 2: has 3 values",
    "flights crack_size\n0 0.1\n15\n30 0.3": "line 3: has 1 values",
    "flights,crack_size\nO,0.1\n1,0.2\n2,0.3": "line 2: flights 'O' is not a number",
    "flights,crack_size\nn/a,n/a\n1,0.2\n2,0.3": "line 2: crack_size 'n/a'",
    "flights,crack_size\n-,-\n0,0.1\n1,\n2,0.3": "line 4: crack_size is empty",
    "flights,crack_size\n0,0.1\n#N/A,0.2\n2,0.3": "line 3: flights '#N/A'",
    "flights,crack_size\n0,0.1\n#1,0.2\n2,0.3": "line 3: '#1' could start a comment or a row",
    "flights,crack_size\n0,0.1\n1,nan": "'nan' is not a number",
    "flights,crack_size\n0,0.1\n1,1e999": "too large",
    "flights,crack_size\n0,0.1\n1_0,0.2": "'1_0' is not a number",
    "flights,crack_size\n0,0.1\n10²,0.2": "'10²' is not a number",
    "flights,crack_size\n0,0.1\n1,0.2 ksi": "'0.2 ksi' is not a number",
    'flights,crack_size,note\n0,0.1,"open\n1,0.2,x': "line 2: its quotes do not pair",
    "flights;crack_size\n360.000;1.5e-4": "could be 360 or 360000",
    "flights,crack_size (in)\n-,mm\n0,0.1": "is not a unit of length",
    "flights,crack_size (ksi)\n0,0.1": "'ksi' is not a unit of length",
    "flights (dozens),crack_size\n0,0.1": "'dozens' may scale",
    "flights (hours),crack_size\n0,0.1": "'hours' may scale",
    "flights,crack_size (in),crack_size (mm)\n0,1,25.4": "keep one of them",
    "Thickness in mm\nflights,crack_size\n0,0.1": "speaks of mm, but the case is in in",
    "# Units: mm, cm\nflights,crack_size\n0,0.1": "speaks of mm",
    "\0\1\2\3\4\5\6\7\x08\0\0": "not a text file",
    "PK\x03\x04 and no more": "not a readable .xlsx",
}


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_what_cannot_be_read_for_certain_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        growth(read(content))


@pytest.mark.parametrize(("mark", "flights"), [(".", [1.5, 2.25]), (",", [1500, 2250])])
def test_the_decimal_option_settles_an_ambiguity(read, mark, flights):
    assert growth(read("flights;crack_size\n1.500;1\n2.250;2", decimal=mark))[0] == flights


def test_one_column_with_decimal_commas(read):
    assert read("stress\n12,5\n-3\n4,25").numbers(0).tolist() == [12.5, -3, 4.25]
    assert read("stress, psi\n12,5\n4,25").numbers("stress").tolist() == [12.5, 4.25]
    assert read("12,5\n4,25", decimal=",").numbers(0).tolist() == [12.5, 4.25]
    assert read("12,5\n4,25", decimal=".").numbers(1).tolist() == [5, 25]
    with pytest.raises(InputError, match="one number or two"):
        read("12,5\n4,25")


def test_a_mistyped_first_number_is_not_taken_for_a_heading(read):
    with pytest.raises(InputError, match="line 1"):
        read("1O.5\n3.0\n4.0").numbers(0)
    with pytest.raises(InputError, match="line 2: stress 'about 5'"):
        read("stress\nabout 5\n3.0\n4.0").numbers(0)


def test_a_name_is_not_mistaken_for_a_name_and_a_unit(read):
    table = read("stress_ratio,stress_min,smax_psi\n0.1,2,7410")
    assert not table.has("stress")
    assert table.numbers("smax", dimension=STRESS, units="us") == pytest.approx([7.41])
    assert table.unit(2) == "psi"


def test_hours_in_thousands_load_factors_in_g_and_a_no_break_space(read):
    table = read("hours;nz (g);part\n4,000;2 g;main\xa0frame\n12,000;3 g;rib\n")
    assert table.numbers("hours", dimension=HOURS, units="us").tolist() == [4000, 12000]
    assert table.bare_numbers(1).tolist() == [2, 3]
    assert table.text("part") == ["main frame", "rib"]


def test_text_columns_and_blank_cells(read):
    table = read("Elements\nname,type,length\nA,spar,\nB,skin,3\nC,skin")
    assert table.text("name") == ["A", "B", "C"]
    np.testing.assert_array_equal(table.numbers("length", blanks=True), [np.nan, 3, np.nan])
    assert read("Elements\nname,type\nA,spar\nB,skin").text("type") == ["spar", "skin"]
    assert table.where(2).endswith("line 5")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook(tmp_path):
    rows = [["Title"], [], [None, "Flights", "Crack size"], [None, 0, 1.125], [None, "1500", 2.375]]
    path = workbook(tmp_path / "a.xlsx", growth=rows)
    assert growth(read_table(path)) == ([0, 1500], [1.125, 2.375])
    workbook(path, growth=rows, other=[["flights", "crack_size"], [1, 2], [3, "=B2*2"]])
    assert growth(read_table(path, sheet="growth"))[0] == [0, 1500]
    with pytest.raises(InputError, match="has the sheets 'growth', 'other'"):
        read_table(path)
    with pytest.raises(InputError, match=r"row 3: .*formula with no saved value"):
        growth(read_table(path, sheet="other"))


@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", "\t,", " .", " ,"])
def test_a_long_table_takes_the_fast_path_to_the_same_numbers(read, separator, mark):
    values = np.random.default_rng(1).normal(0, 10, (1000, 2))
    lines = [separator.join(repr(v).replace(".", mark) for v in row) for row in values.tolist()]
    text = "\n".join([f"a{separator}b", *lines])
    fast, slow = read(text), read(text + "\n# A comment forces the slow path.")
    assert fast.grid.matrix is not None
    assert slow.grid.matrix is None
    assert fast.numbers("b").tolist() == slow.numbers("b").tolist() == values[:, 1].tolist()
    with pytest.raises(InputError, match="line 1002: b 'x'"):
        read(f"{text}\n1{separator}x").numbers("b")


def test_limits(read, monkeypatch):
    monkeypatch.setattr(table_file, "MAX_ROWS", 10)
    with pytest.raises(InputError, match="limit of 10 rows"):
        read("1\n" * 1000)
    monkeypatch.setattr(table_file, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


@given(
    rows=st.lists(st.tuples(*[st.integers(-(10**8), 10**8)] * 2), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t "),
    marks=st.sampled_from([".", ",", ".,", ",."]),
    decimals=st.integers(0, 4),
)
def test_a_table_is_read_rightly_or_refused(tmp_path_factory, rows, separator, marks, decimals):
    assume((separator, marks) != (",", ",."))  # In plain CSV, 1.500 is one and a half.

    def cell(n):
        text = f"{n / 10**decimals:{',' * (len(marks) - 1)}.{decimals}f}"
        text = text.translate(str.maketrans(".,", (marks + "_")[:2]))
        return f'"{text}"' if separator in text else text

    path = tmp_path_factory.getbasetemp() / "property.csv"
    path.write_text("\n".join(map(separator.join, [["a", "b"], *(map(cell, r) for r in rows)])))
    try:
        found = read_table(path).numbers("b").tolist()
    except InputError as error:
        found = "ambiguous" if "could be" in str(error) else error
    assert found in ("ambiguous", [n / 10**decimals for _, n in rows])
