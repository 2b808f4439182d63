"""The comparisons of safe life. The two runs of each share their airplanes."""

from functools import partial

from tests.crosscheck.compare.common import PAIRED, Comparison, other_units
from tests.crosscheck.estimates import not_above, same
from tests.crosscheck.trial import changed


def engines(trial):
    """The default sweep of the exceedance curves against a fine one."""
    usual, fine = (changed(trial.case, sampling={"sweep_steps": steps}) for steps in (None, 100))
    return same(trial.estimates(usual), trial.estimates(fine), **PAIRED)


def schedule(trial):
    """A schedule of one usage against that usage alone."""
    usage = changed({"u": trial.case["usage"][0]}, u={"share": None})["u"]
    alone = changed(
        trial.case, usage=[usage], schedule=None, service=None, case={"precision": None}
    )
    ends = alone["output"]["hours"]
    steps = [end - start for start, end in zip([0, *ends], ends, strict=False)]
    flown = changed(alone, schedule=[{"usage": usage["name"], "hours": h} for h in steps])
    return same(trial.estimates(alone), {"risk": trial.estimates(flown)["schedule"]})


def _stressed(case, factor):
    stresses = ("one_g_stress", "ground_stress")
    usages = [usage | {key: usage[key] * factor for key in stresses} for usage in case["usage"]]
    return changed(case, usage=usages)


def new_airplane(trial):
    """A new airplane with a severity against the case with its stresses multiplied."""
    if "service" not in trial.case:
        return []
    case = changed(trial.case, schedule=None, service=None, case={"precision": None})
    severity, hours = trial.draws.between(0.95, 1.15), case["output"]["hours"]
    yearly = hours[-1] / 190
    if yearly > 8000:
        return []
    table = {"tail": ["N"], "hours": [0], "hours_per_year": [yearly], "severity": [severity]}
    service = {"years": [age / yearly for age in hours], "aircraft": table}
    in_a_fleet = trial.estimates(changed(case, service=service))["expected failures"]
    return same({"risk": in_a_fleet}, trial.estimates(_stressed(case, severity)), **PAIRED)


def more_stress(trial):
    """Without a fleet: to have survived more stress shows an airplane to be stronger."""
    factor = trial.draws.above_one(1.1)
    case = changed(trial.case, service=None, case={"precision": None})
    milder, harsher = trial.estimates(case), trial.estimates(_stressed(case, factor))
    return not_above(milder, harsher, errors=0.0)


COMPARISONS = {
    "engine against engine": Comparison(engines, 0.15),
    "US against SI": Comparison(partial(other_units, **PAIRED), 0.2),
    "plan against its schedule": Comparison(schedule, 0.15),
    "more stress": Comparison(more_stress, 0.2),
    "a new airplane in a fleet": Comparison(new_airplane, 0.7),
}
