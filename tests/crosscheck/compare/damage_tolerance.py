"""The comparisons of damage tolerance.

More stress or a larger flaw can be safer under inspection, since the crack is found sooner, so
those are compared without it.
"""

import numpy as np

from pisa_hpc.damage_tolerance.warnings import SAMPLES_WITH_INSPECTIONS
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

_UNINSPECTED = ("uninspected sfpof", "uninspected ctpof")
#: Engines agree on a life to a few tenths of a percent, which a steep risk magnifies.
_NUMERICAL = {"tolerance": 0.1}
#: An engine that averages over the spectrum may be out by one pass of it, in flights.
_LIFE_TOLERANCE, _LONGEST_SPECTRUM = 0.01, 30


def _engine(trial):
    return trial.results(trial.case)["growth"]["engine"]


def _is_quick(trial):
    return _engine(trial) != "cycle-by-cycle"


def _is_airplane(case):
    persists = any("persistence" in method for method in case.get("inspection", []))
    return persists or "locations" in case or "service" in case


def _is_costly(trial):
    return _engine(trial) == "ode" or _is_airplane(trial.case)


def _other_engine(trial):
    """None where only one engine can grow the crack."""
    growth = trial.case.get("growth", {})
    if _engine(trial) == "table" or growth.get("retardation") == "willenborg":
        return None
    return "auto" if growth.get("engine") in ("ode", "cycle-by-cycle") else "ode"


def engines(trial):
    if not (other := _other_engine(trial)) or not _is_quick(trial):
        return []
    second = changed(trial.case, growth={"engine": other})
    return same(trial.estimates(trial.case), trial.estimates(second), **_NUMERICAL)


def engines_on_the_same_parts(trial):
    """What one engine breaks by some flight, the other has broken a little later."""
    if not (other := _other_engine(trial)):
        return []
    if _is_quick(trial) and trial.draws.chance(0.25) and "locations" not in trial.case:
        other = "cycle-by-cycle"
    early = trial.case["output"]["flights"]
    late = [round(flight * (1 + _LIFE_TOLERANCE)) + _LONGEST_SPECTRUM for flight in early]
    flights = sorted({*early, *late})
    case = changed(
        trial.case,
        case={"samples": 100, "precision": None},
        risk={"method": "monte-carlo"},
        output={"flights": flights, "curve_points": 0},
        inspection=None,
        service=None,
    )
    runs = [trial.estimates(c)["ctpof"] for c in (case, changed(case, growth={"engine": other}))]
    early, late = np.searchsorted(flights, early), np.searchsorted(flights, late)
    return [
        NotAbove(f"{name} run's ctpof", one.at(early), two.at(late), errors=0.0, **_NUMERICAL)
        for name, (one, two) in (("first", runs), ("second", runs[::-1]))
    ]


def sampling(trial):
    if not _is_quick(trial):
        return []
    weighted = changed(trial.case, risk={"method": "importance-sampling"})
    count = 3000 if _is_costly(trial) else 20_000
    plain = changed(trial.case, risk={"method": "monte-carlo"}, case={"samples": count})
    return same(trial.estimates(_same_run(trial, weighted)), trial.estimates(plain), tolerance=0.03)


def seeds(trial):
    """With inspections, it takes as many samples as a run asks for in its warning."""
    if not _is_quick(trial):
        return []
    if "inspection" not in trial.case:
        return another_seed(trial, trial.case)
    if _is_costly(trial):
        return another_seed(trial, changed(trial.case, inspection=None, service=None))
    return another_seed(trial, changed(trial.case, case={"samples": SAMPLES_WITH_INSPECTIONS}))


def _same_run(trial, case):
    """The trial's own case, which has been run already, if `case` only spells out its default."""
    return case if "method" in trial.case.get("risk", {}) else trial.case


def surrogate(trial):
    if trial.surrogate is None:
        return []
    emulated = changed(trial.case, surrogate=trial.surrogate)
    return same(trial.estimates(trial.case), trial.estimates(emulated), tolerance=0.02)


def units(trial):
    return other_units(trial, tolerance=0.02)


def pod_of_zero(trial):
    if "inspection" not in trial.case:
        return []
    blind = trial.estimates(with_pods(_new(trial.case), lambda _: NEVER_FINDS))
    own = trial.estimates(trial.case)
    unseen = trial.estimates(changed(trial.case, inspection=None, service=None))
    return same(unseen, blind) + same(unseen, own, [*_UNINSPECTED, "uninspected hazard"])


def renewal(trial):
    """The SFPOF starts afresh. A part fails before its renewal or after it."""
    if has_correlated_flaw(trial.case):
        return []
    case = changed(_new(trial.case), risk={"permanent_repair": None})
    flights = case["output"]["flights"]
    first = trial.draws.randrange(len(flights))
    age = flights[first]
    renewed = changed(
        case,
        inspection=[{"at": age, "pod": ALWAYS_FINDS}],
        output={"flights": [age + flight for flight in flights]},
    )
    new, after = trial.estimates(trial.case), trial.estimates(renewed)
    failed = new["uninspected ctpof"]
    before = failed.at([first] * len(flights))
    return [
        *same({"sfpof": new["uninspected sfpof"]}, after, tolerance=0.03),
        NotAbove("a new part's ctpof", failed, after["ctpof"], 0.03),
        NotAbove("the ctpof before the renewal", before, after["ctpof"], 0.03),
        NotAbove("the renewed part's ctpof", after["ctpof"], before.plus(failed), 0.03),
    ]


def plan(trial):
    if "inspection" not in trial.case or "service" in trial.case or not _is_quick(trial):
        return []
    per_flight = trial.case.get("risk", {}).get("per_flight", "sfpof")
    return plans.against_its_schedule(trial, "flights", per_flight, "ctpof")


def directive(trial):
    if "inspection" not in trial.case or "service" not in trial.case or not _is_quick(trial):
        return []
    return plans.against_its_programme(trial)


def _k_falls(geometry):
    """Then a larger crack can be the stronger."""
    sizes = np.array(geometry.get("crack_size", []))
    k = geometry.get("k_over_stress") or np.sqrt(sizes) * geometry.get("beta", 1.0)
    return (np.diff(k) < 0).any()


def _not_safer(trial, case):
    if _k_falls(case["geometry"]):
        return []
    milder = trial.estimates(trial.case)
    harsher = trial.estimates(changed(case, inspection=None, service=None))
    return not_above(milder, harsher, _UNINSPECTED, tolerance=0.02)


def more_stress(trial):
    scale = scaled(trial.case["loading"].get("stress_scale", 1.0), trial.draws.above_one(1.1))
    return _not_safer(trial, changed(trial.case, loading={"stress_scale": scale}))


def larger_flaws(trial):
    size = scaled(trial.case["crack"]["initial_size"], trial.draws.above_one(1.5))
    return _not_safer(trial, changed(trial.case, crack={"initial_size": size}))


def worse_pod(trial):
    """With permanent repairs: otherwise a find may leave a larger flaw than it took away."""
    if "inspection" not in trial.case:
        return []
    methods = [changed({"m": m}, m={"repair_size": None})["m"] for m in trial.case["inspection"]]
    case = changed(trial.case, inspection=methods, risk={"permanent_repair": True})
    better = trial.estimates(case := _new(case))
    poorer = trial.estimates(with_pods(case, lambda pod: worse(trial.draws, pod)))
    uninspected = {name: better[f"uninspected {name}"] for name in ("sfpof", "ctpof")}
    return not_above(better, poorer, ["sfpof", "ctpof"]) + not_above(better, uninspected)


def in_service(trial):
    """A new airplane in the fleet has the risk of the case's own."""
    service = trial.case.get("service")
    if service is None or "uncertain" in service:
        return []
    alone, fleet = trial.estimates(_new(trial.case)), trial.estimates(trial.case)
    own = {"new airplane's pof": alone["ctpof"].at([-1])}
    return same(own, fleet, tolerance=0.03)


def more_locations(trial):
    """An airplane is no safer than one of its locations, and no worse than all of them apart."""
    if "locations" not in trial.case:
        return []
    count, case = trial.case["locations"]["count"], _new(trial.case)
    one, many = trial.estimates(changed(case, locations=None)), trial.estimates(case)
    apart = {name: estimate.times(count) for name, estimate in one.items()}
    names = ["sfpof", "ctpof"]
    return not_above(one, many, names, tolerance=0.02) + not_above(
        many, apart, names, tolerance=0.02
    )


def _new(case):
    """Without the fleet, for a comparison that changes what its findings or its plan rest on."""
    methods = [changed({"m": m}, m={"within": None})["m"] for m in case.get("inspection", [])]
    return changed(case, service=None, inspection=methods or None)


COMPARISONS = {
    "a new airplane in a fleet": Comparison(in_service, 1.0),
    "many locations against one": Comparison(more_locations, 1.0),
    "engine against engine": Comparison(engines, 0.2),
    "engines on the same parts": Comparison(engines_on_the_same_parts, 0.3),
    "one seed against another": Comparison(seeds, 0.3),
    "importance against plain sampling": Comparison(sampling, 0.2),
    "surrogate against direct": Comparison(surrogate, 1.0),
    "US against SI": Comparison(units, 0.1),
    "POD of zero against no inspection": Comparison(pod_of_zero, 0.1),
    "renewal against a new part": Comparison(renewal, 0.15),
    "plan against its schedule": Comparison(plan, 0.03),
    "directive against its programme": Comparison(directive, 0.3),
    "more stress": Comparison(more_stress, 0.1),
    "larger flaws": Comparison(larger_flaws, 0.1),
    "worse POD": Comparison(worse_pod, 0.08),
}
