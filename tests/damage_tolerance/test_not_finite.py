"""An absurd number gives probabilities within their bounds, or a plain error."""

import random

import numpy as np
import pytest

from pisa_hpc.case.load import Source, set_key
from pisa_hpc.damage_tolerance.single_crack import grow_single, read_single
from pisa_hpc.errors import PisaError
from tests.damage_tolerance.cases import MEASURES, changed, gumbel, lognormal, look, normal, run

TINY, HUGE = 1e-300, 1e300
EXTREMES = {
    "material.c": [TINY, 1e-30, 1e-3, 1e3, lognormal(1e-9, 8)],
    "material.m": [0.01, 0.5, 8, 12],
    "material.threshold": [TINY, 1, 500],
    "material.rate_factor": [TINY, HUGE, lognormal(1, 6)],
    "material.toughness": [TINY, 0.1, 1e6, HUGE, normal(30, 100), lognormal(30, 5)],
    "material.yield_strength": [TINY, 599, normal(40, 100)],
    "crack.initial_size": [TINY, 1e-12, 0.44, lognormal(1e-3, 9), normal(1e-3, 10)],
    "crack.critical_size": [0.0017, 0.44],
    "loading.max_stress": [TINY, 1e-3, 599],
    "loading.stress_ratio": [-100, 1 - 1e-15],
    "loading.cycles_per_flight": [TINY, 1e9],
    "loading.stress_scale": [TINY, 1e3, lognormal(1, 4), normal(1, 5)],
    "loading.peak_stress": [
        TINY,
        599,
        gumbel(14, TINY),
        gumbel(14, 500),
        gumbel(14, 1) | {"dist": "gev", "shape": 5},
        gumbel(14, 1) | {"dist": "gev", "shape": -5},
    ],
    "inspection[0].pod.a50": [TINY, HUGE],
    "inspection[0].pod.ln_sd": [TINY, 50],
    "inspection[0].probability": [0, TINY],
    "inspection[0].repair_size": [TINY, 0.44, lognormal(1e-3, 9)],
    "inspection[0].at": [[0], [1, 2, 3]],
    "output.flights": [[1], [1, 10**9]],
    "risk.method": ["monte-carlo"],
    "growth.engine": ["ode"],
}
HOLE = {"beta": None, "width": 2.5, "hole_diameter": 0.1, "hole_offset": 0.5}
GEOMETRIES = [
    {},
    {"model": "edge-crack", "beta": None, "width": 0.5},
    HOLE | {"model": "through-crack-at-hole", "hole_diameter": normal(0.1, 0.3)},
    HOLE | {"model": "corner-crack-at-hole", "thickness": lognormal(0.09, 2)},
]


def absurd(seed):
    draws = random.Random(seed)
    data = changed(
        case={"samples": 200}, geometry=draws.choice(GEOMETRIES), inspection=[look([700])]
    )
    for key in draws.sample(sorted(EXTREMES), draws.randint(1, 3)):
        set_key(data, key, draws.choice(EXTREMES[key]))
    return data


def is_sound(seed):
    """False if the case is refused."""
    try:
        results = run(absurd(seed))
    except PisaError:
        return False
    for measure in MEASURES:
        value, se, upper = (results[measure + end] for end in ("", "_se", "_upper"))
        assert np.all((upper >= 0) & (upper <= 1)), seed
        assert np.all(np.isnan(value) | (value >= 0) & (value <= upper) & np.isfinite(se)), seed
    return True


@pytest.mark.parametrize(
    "seeds",
    [range(40), pytest.param(range(40, 1000), marks=[pytest.mark.slow, pytest.mark.thorough])],
)
def test_extreme_inputs_give_bounded_risks_or_a_plain_error(seeds):
    assert sum(map(is_sound, seeds)) > len(seeds) / 2


def test_extreme_inputs_grow_a_finite_crack_or_give_a_plain_error():
    finished = 0
    for seed in range(100):
        try:
            trace = grow_single(read_single(Source(absurd(seed))), None, 1e7).trace
        except PisaError:
            continue
        assert np.isfinite([trace.flights, trace.size, trace.k_per_stress]).all(), seed
        assert np.all(trace.residual_strength >= 0), seed
        finished += 1
    assert finished > 50
