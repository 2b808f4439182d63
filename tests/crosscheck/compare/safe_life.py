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
    alone = changed(trial.case, usage=[usage], schedule=None, case={"precision": None})
    ends = alone["output"]["hours"]
    steps = [end - start for start, end in zip([0, *ends], ends, strict=False)]
    flown = changed(alone, schedule=[{"usage": usage["name"], "hours": h} for h in steps])
    return same(trial.estimates(alone), {"risk": trial.estimates(flown)["schedule"]})


def more_stress(trial):
    factor, stresses = trial.draws.above_one(1.1), ("one_g_stress", "ground_stress")
    case = changed(trial.case, case={"precision": None})
    usages = [usage | {key: usage[key] * factor for key in stresses} for usage in case["usage"]]
    milder, harsher = trial.estimates(case), trial.estimates(changed(case, usage=usages))
    return not_above(milder, harsher, errors=0.0)


COMPARISONS = {
    "engine against engine": Comparison(engines, 0.3),
    "US against SI": Comparison(partial(other_units, **PAIRED), 0.4),
    "plan against its schedule": Comparison(schedule, 0.25),
    "more stress": Comparison(more_stress, 0.4),
}
