"""A plan against its own schedule, run as a case."""

import numpy as np

from pisa_hpc.planning.solve import Request
from tests.crosscheck.compare.common import as_planned
from tests.crosscheck.estimates import Estimate, NotAbove, same
from tests.crosscheck.trial import changed


def against_its_schedule(trial, ages_key, per_flight, cumulative):
    """`per_flight` and `cumulative` name the run's estimates; `ages_key` names its output ages."""
    case, draws = trial.case, trial.draws
    life = case["output"][ages_key][-1]
    measure = draws.one_of("per-flight", "per-interval", "cumulative")
    risk = draws.one_of(1e-7, 1e-5) if measure == "per-flight" else draws.one_of(1e-5, 1e-3)
    found = trial.plan(case, Request(risk, measure, life, life // 6))
    plan = found["plans"]["planned"]
    peaks = {per_flight: plan["per_flight"], cumulative: plan["cumulative"]}
    ages = sorted({life, *plan["inspections"], *(peak["age"] or life for peak in peaks.values())})
    other_seed = {"seed": case["case"]["seed"] + 1}
    flown = changed(as_planned(case, plan["inspections"]), output={ages_key: ages}, case=other_seed)
    run = trial.estimates(flown)

    planned = {name: Estimate.of(p["value"], p["se"], p["upper"]) for name, p in peaks.items()}
    at_peak = {name: run[name].at([ages.index(p["age"] or life)]) for name, p in peaks.items()}
    claims = same(planned, at_peak, tolerance=0.05)
    if found["status"] == "met":
        limited = run[per_flight if measure == "per-flight" else cumulative]
        intervals = len(plan["inspections"]) + 1 if measure == "per-interval" else 1
        target = Estimate.of(np.full(len(ages), risk * intervals), np.zeros(len(ages)))
        claims.append(NotAbove("the risk of a plan that meets its target", limited, target, 0.05))
    return claims
