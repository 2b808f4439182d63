"""A plan against its own schedule, run as a case."""

from unittest import mock

import numpy as np

from pisa_hpc.planning.solve import Request
from tests.crosscheck.compare.common import as_planned, untimed
from tests.crosscheck.estimates import Estimate, NotAbove, same
from tests.crosscheck.trial import changed


def against_its_schedule(trial, ages_key, per_flight, cumulative):
    """`per_flight` and `cumulative` name the run's estimates; `ages_key` names its output ages."""
    case, draws = trial.case, trial.draws
    life = case["output"][ages_key][-1]
    measure = draws.one_of("per-flight", "per-interval", "cumulative")
    risk = draws.one_of(1e-7, 1e-5) if measure == "per-flight" else draws.one_of(1e-5, 1e-3)
    form = draws.one_of(None, None, "round")
    found = trial.plan(case, Request(risk, measure, life, life // 6, form=form))
    number = (found.get("directive") or {"number": 0})["number"]
    if form and not found["directive"] and len(case["inspection"]) > 1:
        return []
    plan = found["plans"]["planned"]
    peaks = {per_flight: plan["per_flight"], cumulative: plan["cumulative"]}
    ages = sorted({life, *plan["inspections"], *(peak["age"] or life for peak in peaks.values())})
    other_seed = {"seed": case["case"]["seed"] + 1}
    flown = changed(
        as_planned(case, plan["inspections"], number), output={ages_key: ages}, case=other_seed
    )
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


def against_its_programme(trial):
    """A fleet's directive, for a tenth of the failures that it expects without inspections."""
    case = trial.case
    methods = list(map(untimed, case["inspection"]))
    failures = trial.estimates(changed(case, inspection=methods))["expected failures"].value[-1]
    ahead = case["service"]["years"][-1] * max(case["service"]["aircraft"]["flights_per_year"])
    if failures < 1e-10 or ahead < 20:
        return []
    request = Request(None, "per-flight", None, int(ahead) // 5, fleet_failures=failures / 10)
    # A rule with a hundred inspections takes many minutes, and no rule is compared here.
    with mock.patch("pisa_hpc.planning.rules.MOST_INSPECTIONS", 8):
        found = trial.plan(case, request)
    if not (directive := found["directive"]):
        return []
    times = {"first": directive["first"], "every": directive["every"]}
    times = times if directive["every"] else {"at": [directive["first"]]}
    methods[directive["number"]] |= times | {"within": directive["within"]}
    flown = changed(case, inspection=methods, case={"seed": case["case"]["seed"] + 1})
    run = {"expected failures": trial.estimates(flown)["expected failures"].at([-1])}
    stated = Estimate.of(**found["plans"]["planned"]["expected_failures"])
    return same({"expected failures": stated}, run, tolerance=0.05)
