"""A way to fail that importance sampling finds only with enough samples."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from pisa_hpc.case.load import load_case
from pisa_hpc.damage_tolerance.plan import subject
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine

CASE = Path(__file__).parent / "faults" / "narrowly_missed.toml"


def _warned(warnings):
    return any("Use at least 20,000 samples" in warning for warning in warnings)


def _by_quadrature(case, flight):
    """Over the flaw and the toughness. The repair's flaw adds under 1e-15."""
    flaws, toughnesses = np.arange(2.0, 4.5, 0.004), np.arange(-8.0, 1.0, 0.2)
    z = np.array(np.meshgrid(flaws, toughnesses, [0.0])).reshape(3, -1)
    _, rows = prepare(case).risk([flight]).evaluate(z, 0)
    return (rows["ctpof"] * stats.norm.pdf(z[:2]).prod(axis=0)).sum() * 0.004 * 0.2


@pytest.mark.parametrize("seed", range(3))
def test_enough_samples_find_the_cracks_that_an_inspection_only_just_misses(seed):
    case = load_case(CASE, [f"case.seed={seed}"])
    found, right = solve(case, Engine()), _by_quadrature(case, 5920)
    assert abs(found.results["ctpof"][1] - right) < 4 * found.results["ctpof_se"][1] < 0.5 * right
    assert not _warned(found.warnings)


def test_too_few_samples_are_warned_of_in_a_run_and_in_a_plan():
    case = load_case(CASE, ["case.samples=2000"])
    assert _warned(solve(case, Engine()).warnings)
    assert _warned(subject(case, Engine()).warnings)


@pytest.mark.parametrize("setting", ["inspection=[]", 'risk.method="monte-carlo"'])
def test_the_warning_is_for_importance_sampling_with_inspections(setting):
    assert not _warned(solve(load_case(CASE, ["case.samples=2000", setting]), Engine()).warnings)
