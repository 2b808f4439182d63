"""An absurd number gives a finite result or a plain error, never a NaN that reads as no harm."""

import random
from dataclasses import replace

import numpy as np
import pytest

from pisa_hpc.case.load import set_key
from pisa_hpc.errors import PisaError
from pisa_hpc.loads.prepare import prepare_loads
from tests.loads.loadings import loaded
from tests.safe_life.cases import TAXI, airplanes, one_flight, results, with_level_scatter

HUGE, TINY = 1e300, 1e-300
WILD = {"dist": "lognormal", "median": 1e-9, "ln_sd": 7.0}
OF_USAGE = {
    "one_g_stress": [TINY, 5e-324, 599.0],
    "ground_stress": [0.0, TINY, -599.0, 599.0],
    "design_speed": [TINY, 5e-324, 1500],
    "gust_limit": [[1 + 1e-15, 1 - 1e-15], [15, -15]],
    "sink_rate": [0.0, WILD, {"dist": "gev", "location": 1, "scale": 1e-30, "shape": 9}],
    "gust.per": [HUGE, 1e15, 0.006],
    "gust.exceedances[6]": [1e-30],
    "gust.positive[0]": [0.0],
    "gust.level_scatter": [0.0, TINY, 0.3],
    "gust.scatter": [1e-6, 1e12, {"dist": "lognormal", "median": 1, "ln_sd": 4.5}],
    "maneuver.scatter": [{"dist": "weibull", "scale": 1, "shape": 0.12}],
    "taxi.per": [HUGE, 0.01],
    "flights.hours": [[0.001], [24]],
    "flights.weight_fractions": [[TINY], [2]],
    "flights.speed_fractions": [[TINY], [2]],
}
OF_CASE = {f"usage[0].{key}": values for key, values in OF_USAGE.items()} | {
    "sn.a1": [TINY, 100],
    "sn.a2": [-0.1, -50],
    "sn.a3": [TINY, 1],
    "sn.a4": [0, 599],
    "sn.log10_sd": [0, 2],
    "ssf": [{"reference": 100, "value": 0.01}, {"reference": 0.01, "value": 100}],
    "miner.index": [1e-6, 1e12, {"dist": "normal", "mean": 1e-3, "sd": 5}],
    "sampling.redraw_each_flight": [True],
    "schedule": [[{"usage": "instruction", "hours": hours}] for hours in (TINY, 1e8)],
}


def plain_case():
    data = one_flight(40, sensitivity={"sobol": False}, output={"hours": [1e4]})
    data["usage"][0]["taxi"] = dict(TAXI)
    return with_level_scatter(data)


def changed(data, extremes, seed):
    draws = random.Random(seed)
    for key in draws.sample(sorted(extremes), 3):
        set_key(data, key, draws.choice(extremes[key]))
    return data


def test_extreme_inputs_give_finite_damage_or_a_plain_error():
    finished = 0
    for seed in range(40):
        try:
            found = results(changed(plain_case(), OF_CASE, seed))
        except PisaError:
            continue
        life, damage = found["hours_to_failure"], list(found["damage_per_hour"].values())
        assert np.isfinite(damage).all(), seed
        assert life["unlimited"] == 40 or 0 < life["min"] <= life["mean"] * (1 + 1e-9), seed
        finished += 1
    assert finished > 20


def test_extreme_usages_give_a_finite_spectrum_or_a_plain_error():
    finished, loading = 0, {"kind": "flight-by-flight", "flights": 5, "peak_stress": 30.0}
    for seed in range(40):
        try:
            case = loaded(loading, [changed(plain_case()["usage"][0], OF_USAGE, seed)])
            spectrum = prepare_loads(case.loading, case.usage).spectrum
        except PisaError:
            continue
        assert np.isfinite([spectrum.max_stress, spectrum.min_stress]).all(), seed
        finished += 1
    assert finished > 15


def test_an_sn_curve_that_overflows_stops_the_run():
    data = plain_case()
    data["sn"] |= {"a1": 100, "a2": -0.1}
    with pytest.raises(PisaError, match="the S-N curve became infinite or NaN"):
        results(data)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"sampling": {"redraw_each_flight": True}},
        {"schedule": [{"usage": "instruction", "hours": 1000}]},
    ],
)
@pytest.mark.parametrize("table", ["spectra", "landings"])
def test_a_nan_inside_the_kernel_stops_the_run(keys, table):
    sound = airplanes(plain_case() | keys)
    (tables,) = sound.usages
    spoilt = tables._replace(**{table: np.full_like(getattr(tables, table), np.nan)})
    with pytest.raises(PisaError, match="damage or life became infinite or NaN"):
        replace(sound, usages=(spoilt,)).simulate(0, 10, all_columns=False)
