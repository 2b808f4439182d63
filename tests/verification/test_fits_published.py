"""The fits against the worked examples of ASTM E739 and MIL-HDBK-1823A, and real lives."""

import json
import re

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.cli.main import main

#: One kind of cycle, at ±26 ksi once a mile, 1,000 times a flight. The rest does next to no damage.
COUPON = """
[case]
analysis = "safe-life"
units = "us"
samples = 20_000

[miner]
index = 1.0

[[usage]]
name = "test machine"
one_g_stress = 2.0
ground_stress = -0.1
design_speed = 1000
gust_limit = [13.0, -13.0]
maneuver_limit = [1.1, 0.9]
sink_rate = 0.0
gust = { exceedances = [1.0, 0.999999], positive = [0.999999, 1], negative = [-0.999999, -1] }
maneuver = { exceedances = [1e-8, 1e-9], positive = [0.1, 1], negative = [-0.1, -1] }
flights = { hours = [1.0], share = [1.0] }
"""


@pytest.fixture
def printed(tmp_path, monkeypatch, capsys, shared):
    monkeypatch.chdir(tmp_path)

    def run(kind, name, *options):
        assert main(["fit", kind, str(shared / "data" / name), *options]) == 0
        out = capsys.readouterr().out
        return {
            label: float(v) for label, v in re.findall(r"^  (\S.*?)  +([-\d.]+)", out, re.M)
        }, out

    return run


def test_the_example_of_astm_e739(printed):
    values, out = printed("sn", "astm_e739_example1.csv")
    assert values["A"] == pytest.approx(-0.24474, abs=5e-6)
    assert values["B"] == pytest.approx(-1.45144, abs=5e-6)
    assert values["s, of log10 N"] == pytest.approx(0.1058, abs=5e-5)
    assert "Linearity is not rejected" in out


def test_example_3_of_mil_hdbk_1823a(printed):
    values, _ = printed("pod", "mh1823_example3_hit_miss.csv")
    found = [values[key] for key in ("a50", "a90", "a90/95", "intercept b0")]
    assert found == pytest.approx([0.1156, 0.1709, 0.1974, -4.5974], abs=5e-5)
    assert values["slope b1"] == pytest.approx(39.765, abs=5e-4)


def test_example_1_of_mil_hdbk_1823a(printed):
    levels = ["--threshold", "200", "--floor", "50", "--saturation", "1375"]
    values, _ = printed("pod", "mh1823_example1_signal.csv", "--signal", "Test B", *levels)
    found = [values[key] for key in ("a50", "a90", "a90/95")]
    assert found == pytest.approx([8.8, 12.69, 13.68], abs=5e-3)


def test_ntiac_data_call_for_a_ceiling(printed):
    values, out = printed("pod", "ntiac_A1003CL_hit_miss.csv")
    assert values["ceiling"] == pytest.approx(0.976, abs=5e-4)
    assert "lowers the deviance from 182.7 to 168.9" in out


def test_virklers_cracks_from_file_to_fit_to_run(printed, tmp_path, shared, jobs):
    """The run's panels break when his did, within the error of 68 tests."""
    name, panel = "virkler_2024T3_a_N.csv", jobs / "data" / "panel.toml"
    values, _ = printed("growth", name, "--case", str(panel), "--toughness", "80", "-o", "law.toml")
    (tmp_path / "case.toml").write_bytes(panel.read_bytes() + (tmp_path / "law.toml").read_bytes())
    assert main(["case.toml", "-o", "run", "--threads", "1", "--no-report"]) == 0
    results = json.loads((tmp_path / "run/summary.json").read_text())["results"]
    lives = np.array((shared / "data" / name).read_text().split()[-1].split(",")[1:], float)
    cycles, logs = 1000 * np.array(results["flights"]), np.log(lives)
    assert values["ln_sd between specimens"] == pytest.approx(logs.std(ddof=1), rel=1e-4)
    lognormal = stats.norm.cdf(np.log(cycles), logs.mean(), logs.std(ddof=1))
    assert np.all(abs(results["ctpof"] - lognormal) < 4 * np.array(results["ctpof_se"]))
    broken = np.mean(lives <= cycles[:, None], axis=1)
    assert results["ctpof"] == pytest.approx(broken, abs=stats.kstwo.isf(0.05, lives.size))


def test_birnbaum_and_saunders_lives_from_file_to_fit_to_run(printed, tmp_path, shared):
    """An airplane that flies their middle test lives as long as their coupons did."""
    name = "birnbaum_saunders_6061T6_lives.csv"
    values, _ = printed("sn", name, "--stress-ratio", "-1", "-o", "sn.toml")
    (tmp_path / "case.toml").write_text(COUPON + (tmp_path / "sn.toml").read_text())
    assert main(["case.toml", "-o", "run", "--threads", "1", "--no-report"]) == 0
    life = json.loads((tmp_path / "run/summary.json").read_text())["results"]["flights_to_failure"]
    low, median = np.log10([life["quantiles"][p] for p in ("0.1", "0.5")])
    rows = [line.split(",") for line in (shared / "data" / name).read_text().splitlines()]
    kilocycles = np.log10([float(row[1]) for row in rows if row[0] == "26"])
    s = values["s, of log10 N"]
    assert median == pytest.approx(values["A"] + values["B"] * np.log10(26) - 3, abs=0.003)
    assert median - low == pytest.approx(1.2816 * s, abs=0.004)
    assert median == pytest.approx(kilocycles.mean(), abs=3 * s / np.sqrt(kilocycles.size))
