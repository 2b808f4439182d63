"""The damage tolerance analysis, from a case to its results."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.case.units import LENGTH, STRESS, STRESS_INTENSITY
from pisa_hpc.damage_tolerance.bands import LEVELS, States
from pisa_hpc.damage_tolerance.case import Case, Surrogate
from pisa_hpc.damage_tolerance.flaw_integral import with_flaw_integrated
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.population import Population
from pisa_hpc.damage_tolerance.problem import Problem, prepare
from pisa_hpc.damage_tolerance.sampling import Measure, RiskEstimate, estimate, propose, remaining
from pisa_hpc.damage_tolerance.sensitivity.results import (
    not_given,
    sensitivities,
    with_sensitivities,
)
from pisa_hpc.damage_tolerance.threshold import thresholds
from pisa_hpc.damage_tolerance.warnings import (
    model_warnings,
    peak_warnings,
    sampling_warnings,
    unlisted_warnings,
)
from pisa_hpc.engine.core import Engine
from pisa_hpc.inspection.schedule import schedule_warnings
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.jit import Floats

_CURVE_SAMPLES, _BAND_SAMPLES, _BAND_AGES = (3000, 20_000), (200, 1000), 61
#: At most this many inspections are drawn as teeth of the report's curves.
_CURVE_TEETH = 60
#: For the progress display: about the samples that training draws, and those that take as long.
_TRAINING_SAMPLES, _TRAINING_WORK = 30_000, 100_000
_DIMENSIONS = {
    slots.TOUGHNESS: STRESS_INTENSITY,
    slots.YIELD_STRENGTH: STRESS,
    **dict.fromkeys((slots.INITIAL_SIZE, *range(slots.WIDTH, slots.INPUT_COUNT)), LENGTH),
}


def solve(case: Case, engine: Engine) -> Outcome:
    problem = prepare(case, engine.journal)
    if case.service is None:
        return _new_airplane(problem, engine)
    from pisa_hpc.damage_tolerance.service.solve import solve_service

    if case.output.flights:
        with engine.stage("new airplane", 0.2):
            new = _new_airplane(problem, engine)
    else:
        facts = {"growth": _growth(problem, _checks_yield(case)), "loads": problem.loads.results}
        new = Outcome(facts, model_warnings(problem), problem.loads.arrays)
        if case.output.sensitivity:
            new = _joined(new, not_given("it is a new airplane's, at output.flights"))
    samples = case.case.samples * (1.5 + 2 * len(case.service.uncertain))
    with engine.stage("airplanes in service", samples=samples):
        fleet = solve_service(problem, case.service, engine)
    return replace(
        new,
        results=fleet.results | new.results,
        warnings=new.warnings + fleet.warnings,
        arrays=new.arrays | fleet.arrays,
    )


def _joined(outcome: Outcome, more: Outcome) -> Outcome:
    results, warnings = outcome.results | more.results, outcome.warnings + more.warnings
    return replace(outcome, results=results, warnings=warnings)


def _checks_yield(case: Case) -> bool:
    return case.crack.net_section_yield and case.material.yield_strength is not None


def _new_airplane(problem: Problem, engine: Engine) -> Outcome:
    case = problem.case
    risk = problem.risk(case.output.flights)
    warnings = model_warnings(problem) + schedule_warnings(case.inspection, risk.flights[-1])
    if case.surrogate:
        run = _by_surrogate(engine, problem, case.surrogate, risk)
    else:
        run = _directly(engine, problem, risk)
    warnings, arrays = warnings + run.warnings, problem.loads.arrays | _curve_arrays(run.curve)
    if run.population:
        warnings += _risk_warnings(problem, risk, run)
        arrays |= _bands(engine, problem, run.population)
    units = {"crack_size": LENGTH, "residual_strength": STRESS}
    outcome = Outcome(
        _with_thresholds(_results(case, risk, run.found, run.spent), case, risk, run)
        | {"growth": _growth(problem, run.checks_yield), "loads": problem.loads.results}
        | run.results,
        warnings,
        arrays,
        units={name: dimension.unit(case.case.units) for name, dimension in units.items()},
    )
    if case.output.sensitivity:
        return _joined(outcome, sensitivities(problem, run.found, _input_units(case)))
    return outcome


class _Run(NamedTuple):
    #: The risk at the output flights, and along the report's curves.
    found: RiskEstimate
    curve: RiskEstimate
    #: The samples that went into adapting.
    spent: int
    #: The parts, with the engine that grew their cracks; None if no risk is known.
    population: Population | None
    checks_yield: bool
    results: dict[str, Any]
    warnings: list[str]


def _directly(engine: Engine, problem: Problem, risk: Risk) -> _Run:
    case = problem.case
    sampled = with_flaw_integrated if case.risk.method == "importance-sampling" else lambda r: r
    risk = sampled(risk)
    with engine.stage("sampling", _main_share(case), case.case.samples):
        task, spent = propose(engine, risk, case.risk.method, case.case.samples)
        task = with_sensitivities(task, case)
        curve = found = estimate(
            engine, risk, task, remaining(case.case.samples, spent), _stored(problem)
        )
    if case.output.curve_points:
        dense, samples = _curve_risk(problem, risk, found)
        with engine.stage("curves", samples=samples):
            dense = sampled(dense)
            task, adapting = propose(engine, dense, case.risk.method, samples, task.proposal)
            curve = estimate(engine, dense, task, remaining(samples, adapting))
    return _Run(found, curve, spent, problem.population, _checks_yield(case), {}, [])


def _main_share(case: Case) -> float:
    """Of the work, roughly, beside that of the report's curves."""
    curves = _curve_samples(case, case.case.samples) if case.output.curve_points else 0
    return case.case.samples / (case.case.samples + curves)


def _by_surrogate(engine: Engine, problem: Problem, settings: Surrogate, risk: Risk) -> _Run:
    from pisa_hpc.damage_tolerance.surrogate import Trainer

    case, trainer = problem.case, Trainer(engine, problem, settings, risk)
    share = _TRAINING_WORK / (_TRAINING_WORK + case.case.samples)
    with engine.stage("training the surrogate", share, _TRAINING_SAMPLES):
        trained = trainer.train(risk)
    trained = replace(trained, task=with_sensitivities(trained.task, case))
    with engine.stage("sampling", _main_share(case)):
        curve = found = trained.estimate(engine, case.case.samples, _stored(problem))
    if case.output.curve_points and trained.converged:
        dense, samples = _curve_risk(problem, risk, found)
        with engine.stage("curves", samples=samples):
            curve = trainer.without_training(dense, samples).estimate(engine, samples)
    return _Run(
        found,
        curve,
        trained.spent,
        trained.risk.population if trained.converged else None,
        trainer.checks.checks_yield,
        {"surrogate": trainer.results(trained)},
        trainer.warnings(trained),
    )


def _risk_warnings(problem: Problem, risk: Risk, run: _Run) -> list[str]:
    settings = problem.case.risk
    warnings = sampling_warnings(run.found, settings.method) if risk.purposes else []
    for measure in dict.fromkeys(["sfpof", settings.per_flight]):
        warnings += peak_warnings(run.found, run.curve, measure)
    return warnings + unlisted_warnings(problem, risk, run.curve)


def _results(case: Case, risk: Risk, found: RiskEstimate, spent: int) -> dict[str, Any]:
    results: dict[str, Any] = {"flights": risk.flights, **_listed(found.inspected)}
    if risk.schedule.times.size:
        results["without_inspection"] = _listed(found.uninspected)
        results["inspections"] = _inspections(case, risk, found.finds)
    if length := case.hours_per_flight:
        results |= _in_hours(results, length)
    results["sampling"] = {
        "method": case.risk.method if risk.purposes else "exact",
        "samples": found.samples + spent,
        "adaptation_samples": spent,
        "effective_samples": {name: m.effective for name, m in found.inspected.items()},
    }
    return results


def _with_thresholds(results: dict[str, Any], case: Case, risk: Risk, run: _Run) -> dict[str, Any]:
    if not (target := case.output.target_risk):
        return results
    measure, times = case.risk.per_flight, risk.schedule.times
    inspected, uninspected = thresholds(run.found, run.curve, measure, target, times)
    if without := results.get("without_inspection"):
        inspected["without_inspection"] = without | uninspected
    return results | inspected


def _in_hours(results: dict[str, Any], length: float) -> dict[str, Any]:
    """The same results for flights that last `length` hours on average."""
    per_flight = (measure + end for measure in ("sfpof", "hazard") for end in ("", "_se", "_upper"))
    found = {
        "hours_per_flight": length,
        "hours": results["flights"] * length,
        "per_hour": {key: results[key] / length for key in per_flight},
    }
    if looks := results.get("inspections"):
        found["inspections"] = [look | {"hours": look["at"] * length} for look in looks]
    return found


def _growth(problem: Problem, checks_yield: bool) -> dict[str, Any]:
    case, setup = problem.case, problem.setup
    checked = {
        "fracture": True,
        "net-section yield": checks_yield,
        "critical size": case.crack.critical_size,
    }
    return {
        "engine": setup.engine if setup else "function",
        "reason": setup.reason if setup else "surrogate.function is given",
        "failure_criteria": [name for name, is_checked in checked.items() if is_checked],
    }


def _input_units(case: Case) -> dict[int, str]:
    return {slot: unit.unit(case.case.units) for slot, unit in _DIMENSIONS.items()}


def _stored(problem: Problem) -> dict[str, str]:
    units = _input_units(problem.case)
    integrated = problem.structure.flaw if problem.case.is_airplane else None
    inputs = {
        v.name: units.get(v.slot, "") for v in problem.population.variables if v is not integrated
    }
    return inputs | {"weight": "", "ctpof": ""}


def _listed(measures: dict[str, Measure]) -> dict[str, Floats]:
    """Where no sample reached a risk, only its upper bound is known."""
    listed = {}
    for name, measure in measures.items():
        unknown = (measure.value == 0) & (measure.upper > 0)
        listed[name] = np.where(unknown, np.nan, measure.value)
        listed[f"{name}_se"] = np.where(unknown, np.nan, measure.se)
        listed[f"{name}_upper"] = measure.upper
    return listed


def _inspections(case: Case, risk: Risk, finds: Measure) -> list[dict[str, Any]]:
    listed = _listed({"find_probability": finds})
    return [
        {"at": time, "method": case.inspection[method].name or f"Method {method + 1}"}
        | {key: values[k] for key, values in listed.items()}
        for k, (time, method) in enumerate(
            zip(risk.schedule.times, risk.schedule.methods, strict=True)
        )
    ]


def _curve_risk(problem: Problem, risk: Risk, found: RiskEstimate) -> tuple[Risk, int]:
    """The report's risk, at evenly spaced flights and on either side of each inspection, and the
    samples to spend on it."""
    case, last, teeth = problem.case, int(risk.flights[-1]), risk.schedule.times[:_CURVE_TEETH]
    even = np.linspace(0, last, case.output.curve_points + 1).round().astype(int)
    dense = problem.risk(np.unique(np.clip(np.concatenate([even[1:], teeth, teeth + 1]), 1, last)))
    return dense, _curve_samples(case, found.samples)


def _curve_samples(case: Case, drawn: int) -> int:
    return min(int(np.clip(drawn // 20, *_CURVE_SAMPLES)), case.case.samples)


def _curve_arrays(curve: RiskEstimate) -> dict[str, Floats]:
    folders = {"curve": curve.inspected, "curve/without_inspection": curve.uninspected}
    return {"curve/flights": curve.flights.astype(float)} | {
        f"{folder}/{key}": values
        for folder, measures in folders.items()
        for key, values in _listed(measures).items()
    }


def _bands(engine: Engine, problem: Problem, population: Population) -> dict[str, Floats]:
    case = problem.case
    ages = np.linspace(0.0, case.output.flights[-1], _BAND_AGES)
    count = int(np.clip(case.case.samples // 20, *_BAND_SAMPLES)) if population.variables else 1
    rows = engine.gather(States(population, problem.peak, ages, case.case.seed), count).rows
    places = np.minimum(np.array(LEVELS) * count, count - 1).astype(int)
    return {
        "band_flights": ages,
        "band_levels": np.array(LEVELS),
        "crack_size": np.sort(rows["size"], axis=0)[places],
        "residual_strength": np.sort(rows["strength"], axis=0)[places],
    }
