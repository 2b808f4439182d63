"""With NUMBA_DISABLE_JIT=1 every analysis runs as plain Python, and gives the compiled results."""

import ast
import json
import sys
import tomllib

import pytest

import pisa_hpc
from pisa_hpc.registry import ANALYSES
from tests.launching import ROOT, finish

RUN = """
import json, sys, warnings
import pisa_hpc
from pisa_hpc.kernels import jit

assert jit.INTERPRETED
warnings.simplefilter("error", RuntimeWarning)
pisa_hpc.run(pisa_hpc.build_case(json.loads(sys.argv[1])), sys.argv[2], report=False, threads=1)
"""
ARITHMETIC = """
import math
import numpy as np
from pisa_hpc.kernels.bits import bits_to_float, float_to_bits
from pisa_hpc.kernels.jit import inline, kernel

@inline
def mean_of_nothing():
    total = 0.0
    return total / total

@kernel
def edges(zero, word):
    floats = 1 / zero, math.log(zero), math.sqrt(zero - 1), math.exp(1e3), (zero - 8) ** 0.5
    wrapped = bits_to_float(float_to_bits(zero + 1.5) << 2)
    return (*floats, mean_of_nothing(), 10.0 ** (zero + 400), wrapped), word * word

floats, low = edges(0.0, np.uint64(2**63 + 3))
print([float(x) for x in floats], int(low))
"""


def starter(analysis, samples, **sections):
    """The starter case, with the keys of some sections replaced."""
    path = ROOT / "pisa_hpc" / analysis.replace("-", "_") / "starter.toml"
    data = tomllib.loads(path.read_text())
    data["case"]["samples"] = samples
    for name, keys in sections.items():
        data[name] = data.get(name, {}) | keys if isinstance(keys, dict) else keys
    return data


def safe_life(**sections):
    data = starter("safe-life", 30, **sections)
    data["usage"][0]["flights"] = {"hours": [0.5, 1.0], "share": [0.5, 0.5]}
    return data


def crack(engine, method="monte-carlo", samples=8, **sections):
    output = {"flights": [8000, 9000], "curve_points": 0}
    keys = {"output": output, "growth": {"engine": engine}, "risk": {"method": method}}
    data = starter("damage-tolerance", samples, **keys | sections)
    data["crack"]["initial_size"]["median"] = 0.02
    return data


def tabled_crack():
    growth = {"flights": [0, 20_000, 30_000], "crack_size": [1e-4, 0.1, 1.5]}
    data = crack("table", growth=growth)
    data["material"] = {"toughness": data["material"]["toughness"]}
    return data | {"loading": {"peak_stress": data["loading"]["peak_stress"]}}


def counted_crack():
    loading = {"max_stress": 14.0, "cycles_per_flight": 1}
    data = crack("cycle-by-cycle", samples=3, loading=loading, material={"c": 1e-6})
    data["inspection"][0]["at"] = [20]
    return data | {"output": {"flights": [20, 60], "curve_points": 0}}


def recorded_crack():
    loading = {"kind": "history", "stress": [0, 9, 2, 2, 12, 1], "flights": 0.1, "peak_stress": 15}
    return crack("master-curve") | {"loading": loading}


def corner_crack():
    return crack("ode", samples=4, geometry={"model": "corner-crack-at-hole"})


def joint():
    solver = {"rare_event_samples": 0, "tolerance": 0.01}
    return starter("lap-joint", 6, geometry={"holes": 2}, solver=solver)


CASES = {
    "safe-life": safe_life,
    "safe-life, redrawn": lambda: safe_life(
        sampling={"redraw_each_flight": True}, sensitivity={"sobol": False}
    ),
    "damage-tolerance": lambda: crack("master-curve"),
    "damage-tolerance, importance sampling": lambda: crack("master-curve", "importance-sampling"),
    "damage-tolerance, ode": corner_crack,
    "damage-tolerance, cycle by cycle": counted_crack,
    "damage-tolerance, rainflow": recorded_crack,
    "damage-tolerance, table": tabled_crack,
    "lap-joint": joint,
    "fleet": lambda: starter("fleet", 2, fleet={"aircraft": 12}),
}


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in leaves(item, f"{path}.{key}").items()}


def test_every_analysis_has_a_case():
    assert set(ANALYSES) <= set(CASES)


def test_no_kernel_adds_or_subtracts_two_comparisons():
    """Compiled, True + True is 2. With NumPy's truth values it is True."""
    sums = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "kernels").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
        if isinstance(node.left, ast.Compare) and isinstance(node.right, ast.Compare)
    ]
    assert not sums


def test_arithmetic_at_its_edges_is_that_of_compiled_code(tmp_path):
    (script := tmp_path / "edges.py").write_text(ARITHMETIC)
    env = {"PYTHONPATH": str(ROOT), "PISA_HPC_CACHE": str(tmp_path)}
    compiled, plain = (
        finish(
            [sys.executable, "-W", "error::RuntimeWarning", script],
            env=env | {"NUMBA_DISABLE_JIT": off},
        )
        for off in "01"
    )
    assert plain == compiled
    assert plain.startswith("[inf, -inf, nan, inf, nan, nan, inf, -")


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_plain_python_gives_the_compiled_results(name, tmp_path):
    data = CASES[name]()
    compiled = pisa_hpc.run(pisa_hpc.build_case(data), tmp_path / "compiled", report=False)
    words = [sys.executable, "-c", RUN, json.dumps(data), tmp_path / "plain"]
    finish(words, cwd=ROOT, env={"NUMBA_DISABLE_JIT": "1"})
    plain = pisa_hpc.open_results(tmp_path / "plain")
    expected = {
        key: pytest.approx(value, rel=1e-6, abs=1e-12) if isinstance(value, float) else value
        for key, value in leaves(compiled.summary()["results"]).items()
    }
    found = leaves(plain.summary()["results"])
    assert found.keys() == expected.keys()
    assert not {key: (found[key], value) for key, value in expected.items() if found[key] != value}
