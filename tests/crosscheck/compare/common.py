"""What the comparisons of several analyses share."""

from collections.abc import Callable
from typing import NamedTuple

from tests.crosscheck.estimates import same
from tests.crosscheck.trial import changed
from tests.crosscheck.units import in_other_units, pod_times

NEVER_FINDS = {"model": "table", "size": [0.0, 1.0], "probability": [0.0, 0.0]}
ALWAYS_FINDS = {"model": "step", "size": 0.0}
#: For two runs that share their random numbers, and differ only where rounding tips a choice.
PAIRED = {"errors": 1.0}


class Comparison(NamedTuple):
    #: From a `Trial` to its claims; to none, if the comparison does not apply to the case.
    claims: Callable
    #: The share of cases that it is tried on. A costly one has a small share.
    share: float


def other_units(trial, **allowances):
    first, second = trial.estimates(trial.case), trial.estimates(in_other_units(trial.case))
    return same(first, second, **allowances)


def another_seed(trial, case, names=None):
    """The only check of a stated error at risks that plain sampling cannot reach."""
    second = changed(case, case={"seed": case["case"]["seed"] + 1})
    return same(trial.estimates(case), trial.estimates(second), names)


def with_pods(case, pod_of):
    methods = [method | {"pod": pod_of(method["pod"])} for method in case["inspection"]]
    return changed(case, inspection=methods)


def worse(draws, pod):
    """A curve that is nowhere above `pod`."""
    lower = pod | {"maximum": pod.get("maximum", 1.0) * draws.uniform(0.7, 1)}
    return draws.one_of(lower, pod_times(pod, draws.uniform(1, 1.5)))


def untimed(method):
    return changed({"m": method}, m=dict.fromkeys(("at", "first", "every", "last", "within")))["m"]


def as_planned(case, times, number=0):
    """The case under the inspections of a plan, which uses the method of that number."""
    method = untimed(case["inspection"][number])
    return changed(case, inspection=[method | {"at": times}] if times else None)
