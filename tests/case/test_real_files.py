"""Public data files, read as their owners' comments and headings describe them."""

import numpy as np
import pytest

from pisa_hpc.case.load import Source
from pisa_hpc.case.table_file import read_table
from pisa_hpc.fit.coupons import Reading, read_coupons
from pisa_hpc.inspection.pod import TabulatedPod
from pisa_hpc.materials.rate_curve import RateCurve


def rows_of(path):
    return [line for line in path.read_text().splitlines() if line and line[0] != "#"][1:]


def test_no_file_loses_a_row(shared):
    for path in (shared / "data").glob("*.csv"):
        assert len(read_table(path)) == len(rows_of(path)), path.name


def test_lives_in_thousands_by_heading_and_comment_are_multiplied_once(shared):
    path = shared / "data/birnbaum_saunders_6061T6_lives.csv"
    (coupons,) = read_coupons(read_table(path), Reading())
    assert coupons.unit == "ksi"
    assert (
        coupons.cycles.tolist() == (1000 * np.loadtxt(rows_of(path), delimiter=",")[:, 1]).tolist()
    )


def test_a_comment_on_the_source_units_does_not_override_the_heading(shared):
    path = shared / "data/dstg_7050T7451_dadn.csv"
    curve = Source({"file": str(path)}).validate(RateCurve, "si")
    assert curve.rate == pytest.approx(np.loadtxt(rows_of(path), delimiter=",")[:, 2])


def test_one_of_several_curves_is_chosen_by_a_column(shared):
    path = shared / "data/faa_ac3314_pod_curves.csv"
    chosen = [row.split(",") for row in rows_of(path) if ",length" in row]
    sizes = [float(row[3]) for row in chosen if row[0] == chosen[0][0]]
    keys = {"model": "table", "file": str(path), "where": {"curve": chosen[0][0]}}
    pod = Source(keys | {"units": {"size": "mils"}}).validate(TabulatedPod, "us")
    assert pod.size == pytest.approx(np.divide(sizes, 1000))
