"""With everything on, the kernel agrees with a plain event model written from the report."""

import random

import numpy as np
import pytest

from pisa_hpc.fleet.prepare import prepare
from pisa_hpc.kernels.fleet.counters import FAILURES, HAZARD, MEASURES
from tests.fleet.cases import BUSY, make
from tests.reference.fleet import FleetHistory

VARIANTS = {
    "busy": {},
    "tested modifications, close inspection": {
        "modification_tested": True,
        "internal_level": "C",
        "external_level": "B",
        "critical_length": 4.5,
        "slow_rate": 3e-4,
        "predicted_life": 24_000,
        "tooling_cost": 9000,
    },
}


def kernel_counts(case, fleets):
    task = prepare(case)
    identities = np.column_stack([np.arange(fleets), np.repeat(task.members, fleets, axis=0)])
    return task.histories(0, identities).counts


def compare(part, fleets):
    case = make(BUSY, part=part, inspection__costs=None, inspection__check_costs=[0.4, 7, 13, 20])
    (row,), generator = case.elements.resolved(), random.Random(1)
    histories = [FleetHistory(case, row, generator).run() for _ in range(fleets)]
    names = [name.replace("expected_", "") for name in MEASURES]
    plain = np.array([[history[name] for name in names] for history in histories])
    fast = kernel_counts(case, 20_000)
    error = np.sqrt(np.maximum(fast.var(axis=0), plain.var(axis=0)) * (1 / fleets + 1 / len(fast)))
    difference = np.abs(fast.mean(axis=0) - plain.mean(axis=0))
    assert [MEASURES[n] for n in np.flatnonzero(difference > 4 * error)] == []
    return plain


def test_every_count_agrees_with_the_plain_model():
    assert compare({}, 300).any(axis=0).all(), "the case should bring about every event"


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("part", VARIANTS.values(), ids=VARIANTS)
def test_every_count_agrees_closely(part):
    compare(part, 1500)


@pytest.mark.parametrize("part", VARIANTS.values(), ids=VARIANTS)
def test_the_hazard_with_its_replays_is_unbiased_while_finds_change_the_policy(part):
    counts = kernel_counts(make(BUSY, part=part), 40_000)
    excess = counts[:, HAZARD] - counts[:, FAILURES]
    assert abs(excess.mean()) < 4 * excess.std() / 200
    assert excess.std() / 200 < 0.1 * counts[:, FAILURES].mean()
