"""Data come from Paris's and Walker's laws in closed form, for a crack with K = S √(πa)."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pisa_hpc.case.load import Source
from pisa_hpc.case.units import unit_system
from pisa_hpc.errors import InputError
from pisa_hpc.fit.growth_laws import power_law
from pisa_hpc.fit.growth_regression import Rates, fit_law
from pisa_hpc.kernels.crack_growth.laws import cycle_rates
from pisa_hpc.materials.growth import Material
from pisa_hpc.materials.growth_law import pack_law

pytestmark = pytest.mark.usefixtures("undrawn")

C, M, KSI_ROOT_IN = 6e-8, 3.0, 1.0988434
SIZES = np.geomspace(2, 30, 9)
LOG_FACTORS = np.array([-0.2, -0.05, 0.1, 0.15])
CASE = """
[case]
units = "si"
[geometry]
model = "constant-beta"
[loading]
kind = "constant-amplitude"
max_stress = 100
stress_ratio = 0.2
cycles_per_flight = 7
"""
FIT = "growth data.csv --case panel.toml --toughness 60"
RANGES = np.tile(np.geomspace(4, 16, 6), 3)
RATIOS = np.repeat([0.0, 0.3, 0.6], 6)


@pytest.fixture(autouse=True)
def panel(tmp_path):
    (tmp_path / "panel.toml").write_text(CASE)


def cycles_to(sizes, log_factor, stress_range=80.0):
    rate = C * np.exp(log_factor) * (stress_range * np.sqrt(np.pi / 1000)) ** M
    return 2 * (SIZES[0] ** -0.5 - sizes**-0.5) / rate


def by_rows(**more):
    cycles = np.concatenate([cycles_to(SIZES, f) for f in LOG_FACTORS])
    names = np.repeat(list("ABCD"), SIZES.size)
    return {"specimen": names, "cycles": cycles, "size (mm)": np.tile(SIZES, 4)} | more


def points(rates, **more):
    return {"ΔK (MPa√m)": RANGES, "da/dN (m/cycle)": rates / 1000, "R": RATIOS} | more


def rates_in_a_case(done, delta_k, ratio, units="si"):
    """In mm/cycle, at ΔK in MPa√m, whatever the case's units."""
    k_unit, length = (1.0, 1.0) if units == "si" else (KSI_ROOT_IN, 25.4)
    law = pack_law(Source(done.fragment["material"]).validate(Material, units), units)
    high = np.asarray(delta_k / (1 - ratio) / k_unit, float)
    return length * cycle_rates(law, high, ratio * high, 1.0, 1e3)


@pytest.mark.parametrize("units", ["si", "us"])
def test_the_law_and_its_scatter_reach_a_case_in_either_units(fit, units):
    done = fit(FIT, data=by_rows())
    expected = C * RANGES**M
    assert rates_in_a_case(done, RANGES, 0.2, units) == pytest.approx(expected, rel=2e-4)
    scatter = done.fragment["material"]["rate_factor"]["ln_sd"]
    assert scatter == pytest.approx(LOG_FACTORS.std(ddof=1), rel=1e-4)
    assert "4 specimens fix the scatter poorly" in done.err
    assert "initial_size" not in done.err


def test_every_layout_gives_the_same_law(fit):
    rows = by_rows()
    order = np.random.default_rng(1).permutation(36)
    at = np.linspace(0, 90_000, 7)
    slope = cycles_to(np.inf, LOG_FACTORS) * SIZES[0] ** 0.5
    tables = [
        {name: column[order] for name, column in rows.items()},
        {"kilocycles": rows["cycles"] / 1e3, "a (in)": rows["size (mm)"] / 25.4},
        {"a_mm": SIZES} | {f"N{k}": cycles_to(SIZES, f) for k, f in enumerate(LOG_FACTORS)},
        {"cycles": at} | {f"P{k}": (SIZES[0] ** -0.5 - at / s) ** -2 for k, s in enumerate(slope)},
    ]
    for table in tables:
        done = fit(FIT, data=table)
        assert rates_in_a_case(done, RANGES, 0.2) == pytest.approx(C * RANGES**M, rel=5e-4)
        scatter = done.fragment["material"]["rate_factor"]["ln_sd"]
        assert scatter == pytest.approx(LOG_FACTORS.std(ddof=1), rel=1e-3)


def test_specimens_may_have_loads_of_their_own(fit):
    stress, ratio = np.array([90, 110, 100, 120]), np.array([0.0, 0.0, 0.5, 0.5])
    factors = [0.1, -0.1, 0.1, -0.1]
    walker = stress * (1 - ratio) ** 0.6
    cycles = np.concatenate([cycles_to(SIZES, *each) for each in zip(factors, walker, strict=True)])
    loads = {"max_stress": np.repeat(stress, 9), "R": np.repeat(ratio, 9)}
    material = fit(FIT, data=by_rows(cycles=cycles, **loads)).fragment["material"]
    assert [material["m"], material["gamma"]] == pytest.approx([M, 0.6], rel=1e-3)
    assert material["rate_factor"]["ln_sd"] == pytest.approx(np.sqrt(0.04 / 2), rel=1e-3)


def test_noisy_readings_that_fall_back_do_not_bias_the_law(fit):
    rng, sizes = np.random.default_rng(1), np.linspace(2, 30, 1500)
    data = {"cycles": cycles_to(sizes, 0.0), "size (mm)": sizes + 0.02 * rng.standard_normal(1500)}
    done = fit(FIT, data=data)
    assert rates_in_a_case(done, RANGES[3:], 0.2) == pytest.approx(C * RANGES[3:] ** M, rel=0.05)
    assert "rate_factor" not in done.fragment["material"]
    assert "has no rate_factor" in done.err


@pytest.mark.parametrize(
    ("law", "rates"),
    [
        ("walker", C * (RANGES * (1 - RATIOS) ** -0.4) ** M),
        ("forman", 40 * C * RANGES**M / ((1 - RATIOS) * 50 - RANGES)),
        ("tabular", C * RANGES ** (3 + RATIOS)),
    ],
)
def test_a_case_has_the_rates_of_the_points(fit, law, rates):
    done = fit(f"growth data.csv --law {law} --toughness 60", data=points(rates))
    for units in ("si", "us"):
        assert rates_in_a_case(done, RANGES, RATIOS, units) == pytest.approx(rates, rel=1e-3)


def test_compression_gets_an_exponent_of_its_own(fit):
    ratios = np.repeat([-1.0, 0.0, 0.5], 6)
    rates = C * (RANGES * (1 - ratios) ** np.where(ratios < 0, 0.2 - 1, 0.6 - 1)) ** M
    done = fit("growth data.csv --toughness 60", data=points(rates, R=ratios))
    assert rates_in_a_case(done, RANGES, ratios) == pytest.approx(rates, rel=1e-3)
    assert "full range" in done.err


def test_a_table_sets_no_threshold_where_the_tests_began(fit):
    done = fit(f"{FIT} --law tabular", data=by_rows())
    assert rates_in_a_case(done, np.array([0.5]), 0.2) == pytest.approx(C * 0.5**M, rel=0.01)


def test_without_a_case_only_the_scatter_is_fitted(fit):
    done = fit("growth data.csv", data=by_rows())
    (scatter,) = done.fragment["material"].values()
    assert scatter["ln_sd"] == pytest.approx(LOG_FACTORS.std(ddof=1), rel=1e-4)
    assert "no law is fitted" in done.err


@pytest.mark.parametrize(
    ("options", "data", "doubt"),
    [
        ("", points(C * RANGES**M / 1000), "unusual for a metal"),
        ("--law paris", points(C * (RANGES / (1 - RATIOS)) ** M), "R = 0.6, the measured rates"),
        ("", {"dK (MPa√m)": RANGES, "dadN (mm/cycle)": C * RANGES**M}, "R = 0 is assumed"),
        ("--case panel.toml", by_rows(specimen=["E", *by_rows()["specimen"][1:]]), "no growth"),
    ],
)
def test_doubtful_data_draw_a_warning(fit, options, data, doubt):
    assert doubt in fit(f"growth data.csv {options}", data=data).err


@pytest.mark.parametrize(
    ("options", "data", "cause"),
    [
        ("", {"dK": RANGES, "dadN": C * RANGES**M}, "rate has no unit"),
        ("", points(C * RANGES**-M), "does not rise"),
        ("", points(C * (RANGES - 4) ** M), "line 2: a rate should be above 0"),
        ("", points(C * RANGES**M) | {"ΔK (MPa√m)": [9] * 18}, "nearly one ΔK"),
        ("--law forman", points(C * RANGES**M / (1 - RATIOS)), "no upturn"),
        ("--stress-ratio 0.1", points(C * RANGES**M), "has a column of stress ratios"),
        ("--law paris", by_rows(), "--law needs the specimens' geometry"),
        ("--case panel.toml --law walker", by_rows(), "two stress ratios"),
        ("--case panel.toml", by_rows(specimen=["A"] * 36), "does each specimen have its own"),
        ("--case panel.toml", by_rows(max_stress=np.arange(80, 116)), "its load changes"),
        ("--case panel.toml", {"cycles": [0, 5], "size": [2, 3]}, "too few"),
        ("--case panel.toml", {"x": [0, 5], "y": [2, 3]}, "needs columns size and cycles"),
        (
            "--case panel.toml --set geometry.model=centre-crack --set geometry.width=50",
            by_rows(),
            "half the length",
        ),
    ],
)
def test_bad_data_are_refused_with_the_cause(fit, options, data, cause):
    done = fit(f"growth data.csv {options}", data=data)
    assert done.status == 2
    assert cause in done.err


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(1, 8), st.sampled_from(["si", "us"]))
def test_a_coefficient_with_units_gives_one_rate_in_either_system(m, units):
    with unit_system(units):
        material = Material(law="paris", c="2e-11 m/cycle with MPa√mm", m=m, toughness=50)
    k_unit, length = (1000**0.5, 1e-3) if units == "si" else (KSI_ROOT_IN * 1000**0.5, 0.0254)
    assert material.c.nominal * (3 / k_unit) ** m * length == pytest.approx(2e-11 * 3**m, rel=1e-5)


@pytest.mark.parametrize("c", ["2e-11 m/cycle", "2e-11 with MPa√m", "2e-11 m/cycle with MPa"])
def test_a_coefficient_needs_both_its_units(c):
    with pytest.raises(InputError, match=r"c: .*unit"):
        Source({"law": "paris", "c": c, "m": 3, "toughness": 50}).validate(Material, "si")


def coverage(trials, specimens):
    """Each specimen has its own range of ΔK, and noise that is correlated along its crack."""
    rng, held = np.random.default_rng(2), []
    specimen = np.repeat(np.arange(specimens), 15)
    for _ in range(trials):
        delta_k = np.outer(rng.uniform(5, 8, specimens), np.geomspace(1, 3, 15)).reshape(-1, 1)
        noise = rng.standard_normal((specimens, 17))
        noise = 0.1 * (noise[:, 2:] + noise[:, 1:-1] + noise[:, :-2]).ravel() / np.sqrt(3)
        logs = 0.2 * rng.standard_normal(specimens)[specimen] + noise
        rates = Rates(C * delta_k[:, 0] ** M * np.exp(logs), delta_k, 0.0 * specimen, specimen)
        form = power_law(None, delta_k, rates.ratio, None)
        fitted = fit_law(rates, form)
        bounds = [
            fitted.bounds(lambda values: values[1]),
            np.exp(fitted.bounds(form.log_c)),
            [fitted.ln_sd_bound(0.025), fitted.ln_sd_bound(0.975)],
        ]
        held.append([low < x < high for x, (low, high) in zip((M, C, 0.2), bounds, strict=True)])
    return np.mean(held, axis=0)


@pytest.mark.parametrize(
    "trials", [100, pytest.param(1000, marks=[pytest.mark.slow, pytest.mark.thorough])]
)
def test_the_bounds_cover(trials):
    print(held := coverage(trials, 8))
    assert held == pytest.approx([0.95] * 3, abs=max(3 * np.sqrt(0.0475 / trials), 0.025))
