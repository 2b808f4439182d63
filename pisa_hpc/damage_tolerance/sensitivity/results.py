"""From the sums of `SensitivityTask` to the sensitivities and the typical failing part."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.damage_tolerance.population import Population
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.sampling import FEW_SAMPLES, RiskEstimate, choose_width
from pisa_hpc.damage_tolerance.sensitivity.scores import DEVIATE, SHIFT, SPREAD
from pisa_hpc.damage_tolerance.sensitivity.task import SensitivityTask
from pisa_hpc.engine.task import Tally
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.risk.repair_chain import FAILED, FAILING, SINGLE_FLIGHT, SURVIVED
from pisa_hpc.sampling.importance import Estimates, ImportanceTask
from pisa_hpc.statistics.scrambles import scramble_deviations


class _Ratios(NamedTuple):
    """(flights, ..., kinds, inputs); NaN where too few samples lie behind one."""

    value: Floats
    se: Floats


def with_sensitivities(task: ImportanceTask, case: Case) -> ImportanceTask:
    """The task, with the sums for sensitivities if the case asks for them."""
    if not case.output.sensitivity or not task.integrand.purposes:
        return task
    given = {field.name: getattr(task, field.name) for field in fields(ImportanceTask)}
    return SensitivityTask(**given, renewing=case.renewing_methods)


def not_given(reason: str) -> Outcome:
    warning = f"output.sensitivity gives nothing, because {reason}."
    return Outcome({"sensitivity": None, "typical_failing_part": None}, [warning])


def sensitivities(problem: Problem, found: RiskEstimate, units: Mapping[int, str]) -> Outcome:
    """`units` are those of the inputs, by slot."""
    if not problem.population.variables:
        return not_given("none of the part's inputs is random")
    if found.tally is None:
        return not_given("the risk is not known")
    measures = _measures(found, found.tally)
    results = {
        name: {
            variable.name: {
                f"{key}{end}": figures[:, kind, place]
                for key, kind in (("shift", SHIFT), ("spread", SPREAD))
                for end, figures in zip(("", "_se"), ratios, strict=True)
            }
            for place, variable in enumerate(problem.population.variables)
        }
        for name, ratios in measures.items()
    }
    typical = _typical(problem.population, measures["ctpof"], units)
    warnings = list(_warnings(problem.case, found, measures))
    return Outcome({"sensitivity": results, "typical_failing_part": typical}, warnings)


def _ratios(tally: Tally) -> _Ratios:
    """Σ d / Σ v, with the error of the delta method."""
    v, vv = (tally.sums[name][..., None, None] for name in ("v", "vv"))
    v = np.where((vv > 0) & (v * v >= FEW_SAMPLES * vv), v, np.nan)
    if (d := tally.sums.get("d by scramble")) is not None:
        ratio = d.sum(axis=0) / v
        residuals = d - ratio * tally.sums["v by scramble"][..., None, None]
        scatter = (scramble_deviations(residuals, tally.count) ** 2).sum(axis=0)
        return _Ratios(ratio, np.sqrt(scatter) * tally.count / v)
    ratio = tally.sums["d"] / v
    scatter = tally.sums["dd"] - 2 * ratio * tally.sums["dv"] + ratio**2 * vv
    return _Ratios(ratio, np.sqrt(np.maximum(scatter, 0.0)) / v)


def _measures(found: RiskEstimate, tally: Tally) -> dict[str, _Ratios]:
    value, se = ratios = _ratios(tally)
    return {
        "sfpof": _Ratios(value[:, SINGLE_FLIGHT], se[:, SINGLE_FLIGHT]),
        "hazard": _of_hazard(found, tally, ratios),
        "ctpof": _Ratios(value[:, FAILED], se[:, FAILED]),
    }


def _of_hazard(found: RiskEstimate, tally: Tally, ratios: _Ratios) -> _Ratios:
    """h = f / (f + S), so d ln h = (1 − h)(d ln f − d ln S). The two errors are added outright."""
    mean, square = (tally.sums[name].ravel() / tally.count for name in ("v", "vv"))
    variance, none = np.maximum(square - mean**2, 0.0) / tally.count, np.zeros(0)
    if (sums := tally.sums.get("v by scramble")) is not None:
        variance = (scramble_deviations(sums, tally.count) ** 2).sum(axis=0).ravel()
    columns = np.arange(mean.size).reshape(tally.sums["v"].shape)[:, FAILING:]
    width, _ = choose_width(Estimates(mean, variance, none, none, 0.0), columns)
    failing = np.array(ratios)[:, np.arange(width.size), FAILING + width]

    hazard, failed = (found.inspected[name].value[:, None, None] for name in ("hazard", "ctpof"))
    odds = failed / np.maximum(1 - failed, 0.5)
    early = np.nan_to_num([-ratios.value[:, FAILED] * odds, ratios.se[:, FAILED] * odds])
    surviving = np.where(failed > 0.5, np.array(ratios)[:, :, SURVIVED], early)
    scale = np.where(hazard > 0, 1 - hazard, np.nan)
    return _Ratios(scale * (failing[0] - surviving[0]), scale * (failing[1] + surviving[1]))


def _typical(population: Population, ctpof: _Ratios, units: Mapping[int, str]) -> dict[str, Any]:
    """Each input at the mean of its standard normal over the parts that have failed."""
    typical = {}
    for place, variable in enumerate(population.variables):
        deviate, se = np.array(ctpof)[:, :, DEVIATE, place]
        value = population.values(variable, np.nan_to_num(deviate))
        typical[variable.name] = {
            "value": np.where(np.isnan(deviate), np.nan, value),
            "median": population.nominal[variable.slot],
            "unit": units.get(variable.slot, ""),
            "deviate": deviate,
            "deviate_se": se,
        }
    return typical


def _warnings(case: Case, found: RiskEstimate, measures: dict[str, _Ratios]) -> Iterator[str]:
    unknown = {name: np.isnan(ratios.value[:, SHIFT, 0]) for name, ratios in measures.items()}
    if names := [name for name, flights in unknown.items() if flights.any()]:
        flights = found.flights[np.any(list(unknown.values()), axis=0)]
        more = f" and {flights.size - 1:,} more" * (flights.size > 1)
        yield (
            f"Too few samples lie behind the sensitivities of {', '.join(names)} at flight "
            f"{flights[0]:,}{more}, so they are left null."
        )
    if case.surrogate:
        yield "The sensitivities are those of the surrogate, whose own error is not in theirs."
