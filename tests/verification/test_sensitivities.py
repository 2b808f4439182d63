"""Correlated inputs, sensitivities and the flight at the target, against quadrature."""

import numpy as np
import pytest
from scipy.optimize import brentq

from pisa_hpc.case.load import build_case
from pisa_hpc.damage_tolerance.solve import solve
from pisa_hpc.engine.core import Engine
from tests.damage_tolerance.cases import changed, lognormal
from tests.reference import correlated_risk as reference
from tests.reference.correlated_risk import Model

INPUTS = ("initial_size", "rate_factor")
#: Inspections so good that it is mostly the repairs that fail.
RENEWING = ((400, 0.004, 0.5, None), (800, 0.004, 0.5, None))
MIXED = ((400, 0.004, 0.5, None), (800, 0.01, 0.5, (0.008, 0.7)))


def case_of(model, flights, samples=20_000, seed=1, **sections):
    methods = [
        {"at": time, "pod": {"model": "lognormal", "a50": a50, "ln_sd": ln_sd}}
        | ({"repair_size": lognormal(*repair)} if repair else {})
        for time, a50, ln_sd, repair in model.inspections
    ]
    data = changed(
        case={"samples": samples, "seed": seed},
        material={"toughness": 200, "rate_factor": lognormal(1, reference.RATE_LN_SD)},
        crack={
            "initial_size": lognormal(reference.FLAW, reference.FLAW_LN_SD),
            "critical_size": reference.CRITICAL,
        },
        loading={"peak_stress": None},
        output={"flights": flights, "sensitivity": True},
        inspection=methods,
        correlation=[{"between": INPUTS, "rho": model.rho}],
    )
    if model.locations > 1:
        data["locations"] = {"count": model.locations, "shared": INPUTS[1:] * model.shares_rate}
    return changed(data, **sections)


def results_of(model, flights, **keys):
    return solve(build_case(case_of(model, flights, **keys)), Engine()).results


def misses(model, results, k):
    """In standard errors, of every derivative at the k-th output flight; and those errors."""
    rows = [
        (found[kind][k] - exact, found[f"{kind}_se"][k], exact)
        for measure in ("hazard", "ctpof")
        for name, found in results["sensitivity"][measure].items()
        for kind in ("shift", "spread")
        for exact in [model.derivative(measure, results["flights"][k], name, kind)]
    ]
    miss, se, exact = np.array(rows).T
    return miss / np.hypot(se, 0.002 * exact), se


@pytest.mark.parametrize(
    ("model", "flights"),
    [
        (Model(), [500, 2100]),
        (Model(0.6), [500, 1200]),
        (Model(-0.7), [700, 1200]),
        (Model(0.0, RENEWING), [1300]),
        (Model(0.4, MIXED), [1300]),
        pytest.param(Model(0.5, MIXED, 30), [500, 1300], marks=pytest.mark.slow),
        pytest.param(Model(-0.4, RENEWING, 6, False), [700, 1800], marks=pytest.mark.slow),
    ],
    ids=["plain", "positive", "negative", "renewed", "mixed", "shared rate", "own rates"],
)
def test_risks_and_their_derivatives(model, flights):
    results = results_of(model, flights, samples=20_000 if model.locations == 1 else 6000)
    for k, flight in enumerate(flights):
        for measure in ("hazard", "ctpof"):
            exact, se = getattr(model, measure)(flight), results[f"{measure}_se"][k]
            assert abs(results[measure][k] - exact) < 4 * se + 0.003 * exact < 0.4 * exact
        apart, se = misses(model, results, k)
        assert np.abs(apart).max() < 4
        assert np.median(se) < 0.25
    if not model.inspections:
        for name in INPUTS:
            sfpof, ctpof = (results["sensitivity"][m][name]["shift"] for m in ("sfpof", "ctpof"))
            assert sfpof == pytest.approx(ctpof, rel=0.02)


@pytest.mark.parametrize("engine", ["ode", pytest.param("surrogate", marks=pytest.mark.slow)])
def test_other_engines_give_the_same(engine):
    sections = {"growth": {"engine": "ode"}} | ({"surrogate": {}} if engine == "surrogate" else {})
    results = results_of(Model(0.6), [600], samples=6000, **sections)
    assert np.abs(misses(Model(0.6), results, 0)[0]).max() < 4
    assert abs(results["ctpof"][0] - Model(0.6).ctpof(600)) < 4 * results["ctpof_se"][0]


@pytest.mark.parametrize("model", [Model(0.6), Model(0.6, (), 20), Model(0.6, (), 4, False)])
def test_the_typical_failing_part(model):
    typical = results_of(model, [500, 1200], samples=3000)["typical_failing_part"]
    for k, flight in ((1, 1200), (0, 500)):
        exact = model.mean_flaw_deviate(flight), model.mean_rate_deviate(flight)
        for name, mean in zip(INPUTS, exact, strict=True):
            assert abs(typical[name]["deviate"][k] - mean) < 4 * typical[name]["deviate_se"][k] < 1
    flaw = typical["initial_size"]
    assert (flaw["median"], flaw["unit"]) == (pytest.approx(reference.FLAW), "in")
    assert np.log(flaw["value"][0] / flaw["median"]) == pytest.approx(0.8 * exact[0], abs=0.3)


def test_the_flight_at_the_target():
    model = Model(0.3, ((350, 0.02, 0.5, None),))
    output = {"target_risk": 1e-7, "curve_points": 40, "sensitivity": False}
    results = results_of(model, [1200], output=output, risk={"per_flight": "hazard"})
    for found, each in ((results, model), (results["without_inspection"], Model(0.3))):
        exact = brentq(lambda n, each=each: np.log(each.hazard(n) / 1e-7), 360, 1200)
        met, missed = found["threshold_flights_bounds"]
        assert met < exact < missed <= met + 90
        assert found["threshold_flights"] == pytest.approx(exact, abs=15)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("model", [Model(), Model(0.4, MIXED), Model(-0.4, RENEWING, 6, False)])
def test_the_errors_cover(model):
    found = [results_of(model, [1000], samples=4000, seed=seed) for seed in range(100)]
    for measure in ("hazard", "ctpof"):
        for name in INPUTS:
            for kind in ("shift", "spread"):
                value, se = (
                    np.array([each["sensitivity"][measure][name][key][0] for each in found])
                    for key in (kind, f"{kind}_se")
                )
                covered = np.abs(value - model.derivative(measure, 1000, name, kind)) < 1.96 * se
                print(measure, name, kind, covered.sum())
                assert covered.sum() >= 88
