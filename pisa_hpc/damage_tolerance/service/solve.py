"""The results of a fleet in service."""

from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.sampling import FEW_SAMPLES
from pisa_hpc.damage_tolerance.service import updating
from pisa_hpc.damage_tolerance.service.estimates import Estimate, any_of
from pisa_hpc.damage_tolerance.service.fleet import Fleet
from pisa_hpc.damage_tolerance.service.risks import Risks, bounded
from pisa_hpc.damage_tolerance.service_case import Service
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.jit import Ints

#: The most points that are added to the case's years for the report's curves.
_CURVE_YEARS = 8
#: With a `precision`, the samples start at the whole budget over the first of these.
_BUDGET_SHARES = (64, 16, 4, 1)
_ROUGH = 0.3


def solve_service(problem: Problem, service: Service, engine: Engine) -> Outcome:
    fleet, case = Fleet(problem, service, engine), problem.case
    points = min(case.output.curve_points, _CURVE_YEARS)
    years = np.union1d(service.years, np.linspace(0, service.years[-1], points + 1)[1:-1])
    for share in _BUDGET_SHARES[-1 if case.case.precision is None else 0 :]:
        found = fleet.assess(case.inspection, years, case.case.samples // share, case.case.seed)
        total = found.mean(lambda node: node.given_record("failed").total())
        error = float(total.se[0, -1] / max(total.value[0, -1], 1e-300))
        if error <= (case.case.precision or 0.0):
            break
    risks = Risks(fleet, found)
    updated = updating.outcome(fleet, found)
    warnings = updated.warnings + sampling_warnings(risks)
    if case.case.precision and error > case.case.precision:
        warnings.append(
            f"The requested precision of {case.case.precision:.2g} was not reached: the expected "
            f"failures have a relative standard error of {error:.2g}."
        )
    results = fleet_results(risks, np.searchsorted(years, service.years)) | updated.results
    curves = {
        "service/years": years,
        "service/failures": total.value,
        "service/failures_se": total.se,
    }
    return Outcome({"service": results}, warnings, curves | updated.arrays)


def fleet_results(risks: Risks, asked: Ints) -> dict[str, Any]:
    """`asked` picks the case's own years from those that were assessed."""
    fleet, found, service = risks.fleet, risks.found, risks.fleet.service
    any_failure = found.mean(lambda node: any_of(node.given_record("failed")))

    def totals(scenario: int) -> dict[str, Any]:
        failures, at_least_one = (
            Estimate(e.value[scenario, asked], e.se[scenario, asked])
            for e in (risks.failures, any_failure)
        )
        unseen = risks.unseen_failures[scenario, asked]
        listed = bounded("expected_failures", failures, unseen)
        if service.fatal_share is not None:
            listed |= {
                key.replace("failures", "fatal_events"): service.fatal_share * value
                for key, value in listed.items()
            }
        return listed | bounded("any_failure", at_least_one, unseen, most=1.0)

    finds = found.mean(lambda node: node.given_record("future_finds").total())
    ahead = [future.programme.times[:, None] < future.ages for future in found.futures]
    length = fleet.case.hours_per_flight
    return {
        "years": service.years,
        **totals(0),
        "without_inspection": totals(1),
        "inspections": np.sum([each.sum(axis=0) for each in ahead], axis=0)[asked],
        "expected_finds": finds.value[asked],
        "expected_finds_se": finds.se[asked],
        "highest": {measure: risks.highest(measure) for measure in risks.per_flight},
        **({"hours_per_flight": length} if length else {}),
        "aircraft": _aircraft(risks, asked),
        "samples": {"per_airplane": found.samples, "nodes": len(found.nodes)},
    }


def _aircraft(risks: Risks, asked: Ints) -> list[dict[str, Any]]:
    fleet, pof = risks.fleet, risks.pof
    ranks = np.argsort(np.argsort(-pof.value[:, 0, -1], kind="stable"), kind="stable") + 1
    inputs = risks.found.mean(lambda node: node.given_record("inputs")).value
    names = [variable.name for variable in fleet.problem.structure.common]

    def listed(k: int, scenario: int) -> dict[str, Any]:
        own = Estimate(pof.value[k, scenario, asked], pof.se[k, scenario, asked])
        return bounded("pof", own, risks.unseen_pof[k, scenario, asked], most=1.0)

    return [
        {
            "tail": tail,
            "rank": ranks[k],
            **listed(k, 0),
            "without_inspection": listed(k, 1),
            "highest": {measure: risks.highest_of(k, measure) for measure in risks.per_flight},
            "next_inspection": min(risks.found.futures[k].programme.times, default=None),
            "inputs": dict(zip(names, inputs[k], strict=True)),
        }
        for k, tail in enumerate(fleet.service.aircraft.tail)
    ]


def sampling_warnings(risks: Risks) -> list[str]:
    tails, found, warnings = np.array(risks.fleet.service.aircraft.tail), risks.found, []
    if (few := risks.effective < FEW_SAMPLES).any():
        warnings.append(
            f"Fewer than {FEW_SAMPLES} effective samples agree with the record of "
            f"{_named(tails[few])}, so that risk and its error are unsure: use more samples."
        )
    value, se = risks.pof.value[:, 0, -1], risks.pof.se[:, 0, -1]
    if (unseen := risks.unseen_pof[:, 0, -1] > 0).any():
        warnings.append(
            f"No sample reached a risk for {_named(tails[unseen])}: only its upper bound is known."
        )
    if (rough := se > _ROUGH * value).any():
        warnings.append(
            f"The risk of {_named(tails[rough])} has a standard error above {_ROUGH:.0%}, and such "
            "an estimate is often too low: use more samples."
        )
    if hidden := list(risks.hidden_peaks):
        warnings.append(
            f"The hazard of {_named(tails[hidden])} peaks between the flights at which it was "
            "computed. The figure given is its mean over a stretch of flights, and the peak may be "
            "as high as the upper bound. To find the peak, add years to service.years."
        )
    if risks.fleet.case.risk.method == "monte-carlo":
        warnings.append(
            "Plain Monte Carlo may miss the airplanes that matter, and understate both a small "
            "risk and its error: rely on the upper bounds, or use importance sampling."
        )
    if not found.is_resolved:
        warnings.append(
            "The posterior of service.uncertain is too irregular for its grid, so the errors may "
            "be understated. Use fewer uncertain numbers, or narrower priors."
        )
    return warnings


def _named(tails: Any) -> str:
    more = f" and {tails.size - 4:,} more airplanes" if tails.size > 4 else ""
    return ", ".join(tails[:4]) + more
