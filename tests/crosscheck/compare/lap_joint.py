"""The comparisons of lap joints."""

from tests.crosscheck.compare import plans
from tests.crosscheck.compare.common import (
    ALWAYS_FINDS,
    NEVER_FINDS,
    Comparison,
    another_seed,
    other_units,
    with_pods,
    worse,
)
from tests.crosscheck.estimates import NotAbove, not_above, same
from tests.crosscheck.generate.dependence import has_correlated_flaw
from tests.crosscheck.generate.draws import scaled
from tests.crosscheck.trial import changed

#: The hazard is an average over nearby ages, and how near depends on the samples.
_COMPARED = ("pof", "life")


def _plain(case, samples):
    return changed(case, case={"samples": samples}, solver={"rare_event_samples": 0})


def _is_weighted(case):
    return case.get("solver", {}).get("rare_event_samples") != 0


def engines(trial):
    """The solver's usual steps against fine ones, on the same panels."""
    case = _plain(trial.case, 300)
    fine = changed(case, solver={"tolerance": 1e-5})
    return same(trial.estimates(case), trial.estimates(fine), _COMPARED, errors=2.0)


def sampling(trial):
    if not _is_weighted(trial.case):
        return []
    plain = changed(_plain(trial.case, 5000), case={"seed": trial.case["case"]["seed"] + 1})
    weighted, counted = trial.estimates(trial.case), trial.estimates(plain)
    return same(weighted, counted, _COMPARED) + same(weighted, counted, ["hazard"], tolerance=0.3)


def seeds(trial):
    return another_seed(trial, trial.case, _COMPARED)


def pod_of_zero(trial):
    if "inspection" not in trial.case:
        return []
    blind = trial.estimates(with_pods(trial.case, lambda _: NEVER_FINDS))
    return same(trial.estimates(changed(trial.case, inspection=None)), blind, _COMPARED)


def renewal(trial):
    """A joint fails before its renewal or after it."""
    if has_correlated_flaw(trial.case):
        return []
    case = changed(trial.case, inspection=None)
    cycles = case["output"]["cycles"]
    renewed = changed(
        case,
        inspection=[{"at": cycles[0], "pod": ALWAYS_FINDS}],
        repair={"scope": "joint"},
        output={"cycles": [cycles[0] + age for age in cycles]},
    )
    new, after = trial.estimates(case)["pof"], trial.estimates(renewed)["pof"]
    return [
        NotAbove("a new joint's pof", new, after),
        NotAbove("the renewed joint's pof", after, new.at([0] * len(cycles)).plus(new)),
    ]


def plan(trial):
    if "inspection" not in trial.case or not _is_weighted(trial.case):
        return []
    claims = plans.against_its_schedule(trial, "cycles", "hazard", "pof")
    return [c._replace(tolerance=0.3) if "hazard" in c.name else c for c in claims]


def _not_safer(trial, **sections):
    case = changed(trial.case, inspection=None)
    milder, harsher = trial.estimates(case), trial.estimates(changed(case, **sections))
    return not_above(milder, harsher, ["pof"]) + not_above(harsher, milder, ["life"], errors=0.0)


def more_stress(trial):
    stress = scaled(trial.case["loading"]["max_stress"], trial.draws.above_one(1.05))
    return _not_safer(trial, loading={"max_stress": stress})


def larger_flaws(trial):
    size = scaled(trial.case["crack"]["initial_size"], trial.draws.above_one(1.3))
    return _not_safer(trial, crack={"initial_size": size})


def worse_pod(trial):
    """At one inspection, whose repair leaves a negligible flaw."""
    if "inspection" not in trial.case:
        return []
    method = {"at": trial.case["output"]["cycles"][0], "pod": trial.case["inspection"][0]["pod"]}
    case = changed(trial.case, inspection=[method | {"repair_size": 1e-6}])
    poorer = with_pods(case, lambda pod: worse(trial.draws, pod))
    return not_above(trial.estimates(case), trial.estimates(poorer), ["pof"])


COMPARISONS = {
    "engine against engine": Comparison(engines, 0.1),
    "importance against plain sampling": Comparison(sampling, 0.2),
    "one seed against another": Comparison(seeds, 0.15),
    "US against SI": Comparison(other_units, 0.1),
    "POD of zero against no inspection": Comparison(pod_of_zero, 0.1),
    "renewal against a new part": Comparison(renewal, 0.12),
    "plan against its schedule": Comparison(plan, 0.04),
    "more stress": Comparison(more_stress, 0.06),
    "larger flaws": Comparison(larger_flaws, 0.06),
    "worse POD": Comparison(worse_pod, 0.08),
}
