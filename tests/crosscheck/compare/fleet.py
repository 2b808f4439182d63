"""The comparisons of fleets.

A fleet reacts to what it finds, so harsher inputs can leave it safer. They are compared with those
reactions switched off.
"""

from functools import partial

from tests.crosscheck.compare.common import NEVER_FINDS, PAIRED, Comparison, other_units, worse
from tests.crosscheck.estimates import estimates_of, not_above, same
from tests.crosscheck.generate.inspections import pod
from tests.crosscheck.trial import changed

_LEVELS = ("A", "B", "C", "D", "special")
_REACTIONS = ("interval_extension", "interval_reduction", "special_inspections")
_MODIFICATIONS = ("fatigue_test", "service_modifications")
_RISK = ["expected_failures"]


def _passive(case):
    off = dict.fromkeys((*_REACTIONS, *_MODIFICATIONS), False)
    return changed(case, mechanisms=off, programme=None, output=None, case={"precision": None})


def pod_of_zero(trial):
    """Only a check installs a retrofit, so there is no fatigue test to order one."""
    case = changed(trial.case, programme=None, output=None, case={"precision": None})
    case = changed(case, mechanisms={"fatigue_test": False})
    curves = dict.fromkeys(_LEVELS, NEVER_FINDS)
    blind = changed(case, inspection={"crack_pod": curves, "corrosion_pod": curves})
    unseen = changed(case, mechanisms={"inspections": False})
    names = [*_RISK, "cracks_initiated", "cracks_found", "corrosion_found"]
    return same(trial.estimates(unseen), trial.estimates(blind), names, **PAIRED)


def programme(trial):
    """A programme that is compared with the case's own, against a case that has it as its own."""
    if "programme" not in trial.case:
        return []
    case = changed(trial.case, output=None, case={"precision": None})
    results, other = trial.results(case), case["programme"][0]
    curves = {
        key: case["inspection"].get(key, {}) | other.get(key, {})
        for key in ("crack_pod", "corrosion_pod")
    }
    prices = {"costs": None, "check_costs": None}
    replaced = prices if other.keys() & prices else {}
    own = changed(case, programme=None, inspection=replaced | other | curves)
    compared = estimates_of("fleet", results | results["programmes"][1])
    return same(compared, trial.estimates(own), **PAIRED)


def more_stress(trial):
    case = _passive(trial.case)
    harsher = changed(case, loads={"a": case["loads"]["a"] * trial.draws.above_one(3)})
    return not_above(trial.estimates(case), trial.estimates(harsher), _RISK, **PAIRED)


def worse_pod(trial):
    draws, inch = trial.draws, 25.4 if trial.case["case"]["units"] == "si" else 1.0
    curves = {level: pod(draws, inch * draws.spread(1, 10)) for level in _LEVELS}
    case = changed(_passive(trial.case), inspection={"crack_pod": curves})
    poorer = {level: worse(draws, curve) for level, curve in curves.items()}
    second = changed(case, inspection={"crack_pod": poorer})
    return not_above(trial.estimates(case), trial.estimates(second), _RISK, errors=2.0)


COMPARISONS = {
    "US against SI": Comparison(partial(other_units, **PAIRED), 0.25),
    "POD of zero against no inspection": Comparison(pod_of_zero, 0.2),
    "plan against its schedule": Comparison(programme, 0.6),
    "more stress": Comparison(more_stress, 0.3),
    "worse POD": Comparison(worse_pod, 0.3),
}
