"""A quick slice of the cross-check, and that it can fail."""

import math
import tomllib

import numpy as np
import pytest
from scipy import stats

from pisa_hpc import load_case
from pisa_hpc.statistics.bounds import upper_bound
from tests.crosscheck import invariants
from tests.crosscheck.check import COMPARISONS, EVERY_CASE, check, judge
from tests.crosscheck.estimates import Estimate, NotAbove
from tests.crosscheck.generate.cases import analysis_of, generate
from tests.crosscheck.trial import Trial

SLICE = range(15)
_ONLY_WITH = {
    "surrogate against direct": "surrogate",
    "a new airplane in a fleet": "service",
    "directive against its programme": "service",
    "many locations against one": "locations",
}
_SLOW = ("plan against its schedule", *_ONLY_WITH)
_MARKS = {name: [pytest.mark.slow] for name in _SLOW} | {
    "directive against its programme": [pytest.mark.slow, pytest.mark.thorough]
}
_EVERY_COMPARISON = [
    pytest.param(analysis, name, marks=_MARKS.get(name, []))
    for analysis in COMPARISONS
    for name in COMPARISONS[analysis]
]


@pytest.mark.parametrize("seed", SLICE)
def test_a_generated_case_holds(seed, tmp_path):
    verdicts = check(seed, without=_SLOW)
    reports = [verdict.report(tmp_path) for verdict in verdicts if verdict.complaints]
    assert not reports, "\n".join(reports)


class Faulty(Trial):
    """The last run of a comparison gives half of every figure."""

    def __init__(self, case):
        super().__init__(case)
        self.last_run = None

    def estimates(self, case):
        found = super().estimates(case)
        if len(self.used) == self.last_run:
            return {name: estimate.times(0.5) for name, estimate in found.items()}
        return found


def _caught(seed, name):
    """The verdict with the fault, on a case that passes without it."""
    trial = Faulty(generate(seed))
    claims = COMPARISONS[trial.analysis][name].claims
    if (sound := judge(seed, trial, name, claims)) is None or sound.complaints:
        return None
    trial.last_run = len(trial.used)
    verdict = judge(seed, trial, name, claims)
    return verdict if any(" is above " in line for line in verdict.complaints) else None


@pytest.mark.parametrize(("analysis", "name"), _EVERY_COMPARISON)
def test_a_comparison_catches_a_factor_of_two(analysis, name):
    seeds = [seed for seed in range(1000) if analysis_of(seed) == analysis]
    if section := _ONLY_WITH.get(name):
        seeds = [seed for seed in seeds if section in generate(seed, 20_000)]
    assert any(_caught(seed, name) for seed in seeds[:20])


def test_a_failure_names_its_seed_and_writes_cases_that_run(tmp_path):
    verdict = _caught(3, "US against SI")
    assert "--first 3 " in verdict.report(tmp_path)
    files = sorted(tmp_path.glob("3-*.toml"))
    assert [tomllib.loads(file.read_text()) for file in files] == [run[0] for run in verdict.used]
    assert {load_case(file).case.units for file in files} == {"us", "si"}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_numpy_warning_is_a_failure(monkeypatch):
    monkeypatch.setattr("pisa_hpc.fleet.solve.solve", lambda *_: np.zeros(1) / 0)
    (verdict,) = check(4)
    assert verdict.comparison == EVERY_CASE
    assert "RuntimeWarning" in verdict.complaints[0]


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        ({}, None),
        ({"ctpof": [2e-3, 1e-3]}, "falls with age"),
        ({"sfpof": [1e-3, 4e-3]}, "above its bound"),
        ({"hazard_se": [1e-4, None]}, "lacks a standard error"),
        ({"hazard": [None, 1e-3], "hazard_upper": [None, 3e-3]}, "no probability"),
        ({"hazard": [None, 1e-3], "hazard_upper": [0.0, 3e-3]}, "bound of zero"),
    ],
)
def test_the_invariants_can_be_broken(wrong, complaint):
    sound = {"": [1e-3, 2e-3], "_se": [1e-4, 1e-4], "_upper": [3e-3, 3e-3]}
    results = {name + end: sound[end] for name in ("sfpof", "hazard", "ctpof") for end in sound}
    found = list(invariants.complaints("damage-tolerance", results | wrong, {}))
    assert all(complaint in line for line in found) if complaint else not found
    assert bool(found) == bool(complaint)


@pytest.mark.parametrize("mean", [3, 10, 20, 50, 300, 5000])
def test_a_count_raises_a_false_alarm_under_once_in_a_million(mean):
    counts = np.arange(round(mean + 12 * math.sqrt(mean)), dtype=float)
    upper = np.where(counts > 0, upper_bound(counts, counts**0.5), 3.0)
    counted = Estimate.of(counts, counts**0.5, upper)
    exact = Estimate.of(np.full(counts.size, mean), np.zeros(counts.size))
    for claim in (NotAbove("", exact, counted, 0.0), NotAbove("", counted, exact, 0.0)):
        assert stats.poisson.pmf(counts[claim.broken()], mean).sum() < 1e-6
