"""Made-up files in the shape of real ones, each of which was once misread or refused."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from pisa_hpc.case.load import load_case
from pisa_hpc.cli.main import main

FAULTS = Path(__file__).parent / "faults"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder of `FAULTS`, with no figure. OUT stands for a file elsewhere."""
    monkeypatch.setattr("pisa_hpc.report.files.save_figure", lambda *_: None)

    def run(folder, command):
        monkeypatch.chdir(FAULTS / folder)
        for old in tmp_path.iterdir():
            old.unlink()
        command += " -o OUT.toml" if command.startswith("fit") else ""
        status = main(command.replace("OUT", str(tmp_path / "out")).split())
        out, err = capsys.readouterr()
        written = "".join(path.read_text() for path in tmp_path.iterdir())
        fragment = tomllib.loads(written) if command.startswith("fit") else None
        err = " ".join(err.split())
        return SimpleNamespace(status=status, out=out, err=err, written=written, fragment=fragment)

    return run


def curve(done):
    assert done.status == 0, done.err
    (only,) = done.fragment["sn"]["curve"]
    return only


def life(done):
    return float(re.search(r"over ([\d,]+) flights", done.out)[1].replace(",", ""))


def test_a_block_table_is_no_history(run):
    command = "fit miner tests.csv --sn sn.toml --dist normal --spectrum "
    refused = run("block_table_read_as_history", command + "block.csv")
    assert refused.status == 2
    assert "has counts, in 'cycles'" in refused.err
    index = run("block_table_read_as_history", command + "right.csv").fragment["miner"]["index"]
    assert index["mean"] == pytest.approx(1.73, abs=0.005)
    mapped = "block.csv --spectrum-key columns.max_stress=1 --spectrum-key min_stress=0"
    assert run("block_table_read_as_history", command + mapped).fragment["miner"]["index"] == index


@pytest.mark.parametrize("column", ["stress_amp", "stress_range"])
def test_a_chosen_column_keeps_its_meaning(run, column):
    done = run("chosen_column_meaning", f"fit sn tests.csv --stress {column} --cycles megacycles")
    assert curve(done)["a"] == pytest.approx(17.61, abs=0.005)
    assert done.fragment["sn"]["stress"] == "alternating"


def test_tests_at_another_ratio_are_not_pooled(run):
    done = run("chosen_column_meaning", "fit sn two_ratios.csv --stress-ratio 0.1")
    assert curve(done)["log10_sd"] == pytest.approx(0.011, abs=0.0005)
    assert "3 failures" in done.out
    assert "Rows left out for a stress ratio other than 0.1: 3" in done.err


def test_counts_are_weights(run):
    grouped = run("count_column_ignored", "fit sn grouped.csv --runouts censor")
    assert curve(grouped) == curve(run("count_column_ignored", "fit sn right.csv --runouts censor"))
    assert curve(grouped)["b"] == pytest.approx(-12.57, abs=0.005)
    assert "count from 'count'" in grouped.written


def test_a_matrix_of_rates():
    case = load_case(FAULTS / "dadn_matrix_refused/case.toml")
    curves = case.material.curve.curves()
    assert list(curves) == [0, 0.3, 0.6]
    assert curves[0.3][0] == [2.0, 3.9, 7.6, 13.5]
    assert curves[0.6][1] == pytest.approx([1e-6, 1e-5, 1e-4, 1e-3])
    assert not any("curve" in warning or "matrix" in warning for warning in case.warnings())


def test_the_ratio_of_a_rate_table(run):
    assert life(run("dadn_ratio_column_ignored", "grow case.toml")) == pytest.approx(30952, abs=5)


@pytest.mark.parametrize("file", ["metres.csv", "root_mm.csv", "right.csv"])
def test_the_units_of_a_rate_table_may_stand_in_a_comment(run, file):
    done = run("dadn_table_wrong_unit", f"grow case.toml --set material.curve.file={file}")
    assert life(done) == pytest.approx(12465, rel=1e-3)
    assert "unusual" not in done.err


@pytest.mark.parametrize(
    ("file", "slip"),
    [("metres.csv", "rate is in m/cycle"), ("root_mm.csv", "delta_k is in MPa√mm")],
)
def test_without_the_comment_the_likely_slip_is_named(tmp_path, file, slip):
    folder = FAULTS / "dadn_table_wrong_unit"
    (tmp_path / file).write_text((folder / file).read_text().split("\n", 1)[1])
    case = load_case(folder / "case.toml", [f"material.curve.file={tmp_path / file}"])
    assert any(f"If {slip}," in warning for warning in case.warnings())


def test_a_dash_is_the_unit_of_a_count(run):
    done = run("dash_unit_on_cycles", "fit sn tests.csv --stress-ratio -1")
    stress, cycles = np.loadtxt("tests.csv", delimiter=",", skiprows=1, unpack=True)
    assert curve(done)["b"] == pytest.approx(np.polyfit(np.log10(stress), np.log10(cycles), 1)[0])


def test_a_terminal_that_is_not_utf_8():
    done = subprocess.run(
        [sys.executable, "-m", "pisa_hpc", "grow", "case.toml"],
        cwd=FAULTS / "grow_crashes_on_legacy_encoding",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0
    assert b"MPa sqrt m" in done.stdout


def test_rows_that_are_not_asked_for_are_not_checked(run):
    done = run("one_compression_ratio_blocks_all", "fit sn tests.csv --stress-ratio 0.1")
    assert curve(done)["specimens"] == 4
    assert "--stress-ratio" in run("one_compression_ratio_blocks_all", "fit sn tests.csv").err


@pytest.mark.parametrize("file", ["censor", "event", "words", "right"])
def test_run_outs_in_either_sense(run, file):
    done = run("runout_flags_ignored", f"fit sn {file}.csv --runouts censor")
    assert curve(done)["b"] == pytest.approx(-8.78, abs=0.005)
    assert "7 failures; run-outs censored: 4" in done.out
    assert ("have the longest lives" in done.err) == (file in ("censor", "event"))


def test_scratch_cells_beside_a_table(run):
    done = run("side_cells_in_workbook", "fit sn tests.xlsx")
    assert curve(done)["b"] < 0
    assert "Left out: column F" in done.err


@pytest.mark.parametrize(
    ("settings", "rows"),
    [
        ("", [[100, 10, 5], [80, 20, 50]]),
        ("file=stress_max.csv", [[100, 10, 5], [80, 20, 50]]),
        ("file=wing.sp3 multiplier=100", [[100, 10, 5], [80, 20, 50]]),
        ("kind=history file=time_value.txt", [[50, 0, 0.5], [50, -10, 0.5], [70, -10, 0.5]]),
        ("kind=history file=channels.csv column=3", [[31, 0, 0.5], [31, -4, 0.5], [44, -4, 0.5]]),
    ],
)
def test_layouts_of_a_spectrum(run, settings, rows):
    options = "".join(f" --set loading.{setting}" for setting in settings.split())
    done = run("spectrum_layouts_refused", f"spectrum case.toml -o OUT.csv{options}")
    assert done.status == 0, done.err
    written = np.loadtxt(done.written.splitlines(), delimiter=",", skiprows=1)
    assert sorted(written[:, -3:].tolist()) == sorted(rows)
    assert done.err.startswith("Read ")


def test_one_of_several_channels_must_be_chosen(run):
    options = "--set loading.kind=history --set loading.file=channels.csv"
    done = run("spectrum_layouts_refused", f"spectrum case.toml -o OUT.csv {options}")
    assert done.status == 2
    assert 'column = "Gauge 1 (MPa)"' in done.err


def test_spellings_of_units(run):
    assert life(run("unit_spellings", "grow case.toml")) == pytest.approx(12465, rel=1e-3)
    for file, unit, least, most in (("mils", "mil", 15, 40), ("unit_in_cell", "mm", 0.4, 1)):
        done = run("unit_spellings", f"fit pod {file}.csv --model lognormal")
        size, said = re.search(r'a50 = "([\d.]+) (\w+)"', done.written).groups()
        assert said == unit
        assert least < float(size) < most
