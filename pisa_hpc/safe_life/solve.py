"""The safe-life analysis."""

import math
from itertools import accumulate
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.case.units import STRESS
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Arrays, Tally
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.materials.sn_curves import build_curves
from pisa_hpc.safe_life import sensitivity
from pisa_hpc.safe_life.airplanes import Airplanes
from pisa_hpc.safe_life.case import Case
from pisa_hpc.safe_life.plot_data import plot_data
from pisa_hpc.safe_life.prepare import prepare
from pisa_hpc.safe_life.regions import damage_by_region
from pisa_hpc.safe_life.service.solve import solve_service
from pisa_hpc.safe_life.tasks import LifeTask, SensitivityTask
from pisa_hpc.safe_life.warnings import run_warnings
from pisa_hpc.statistics.bounds import probability
from pisa_hpc.statistics.correlation import variance_from_moments
from pisa_hpc.statistics.fits import fit_distributions
from pisa_hpc.statistics.life import Life

Results = dict[str, Any]


def solve(case: Case, engine: Engine) -> Outcome:
    curves = build_curves(case.sn, case.ssf, case.case.units)
    airplanes = prepare(case, curves)
    studied = min(case.sensitivity.samples, case.case.samples)
    rows = engine.gather(SensitivityTask(airplanes, case.sensitivity.sobol), studied).rows
    units = _stored_columns(case, airplanes)
    with engine.stage("sampling", 0.3 if case.service else 1.0):
        tally = engine.sample(
            _life_task(case, airplanes, rows),
            case.case.samples,
            store=units,
            error=lambda made: _relative_error(case, made),
        )
    for name in ("products", "usage.products"):
        tally.sums[name] = _of_all_columns(tally.sums[name], airplanes.kept_columns)
    results = {
        **{life: _life(tally, rows, life) for life in at.LIVES},
        **_damage(tally.sums["products"], tally.count),
        **_risk(case, tally),
        "usages": [_usage(case, tally, rows, k) for k in range(len(airplanes.usages))],
        "sensitivity": _sensitivity(case, tally, rows),
        "damage_regions": damage_by_region(case, airplanes, curves),
    }
    arrays, array_units = plot_data(case, curves, rows, units)
    warnings = run_warnings(case, curves, results)
    with engine.stage("airplanes in service", samples=2 * case.case.samples):
        fleet = solve_service(case, case.service, curves, engine) if case.service else Outcome({})
    return Outcome(
        fleet.results | results, warnings + fleet.warnings, arrays | fleet.arrays, units=array_units
    )


def _of_all_columns(products: Floats, kept: list[int]) -> Floats:
    """The columns that were not kept are zero for every airplane."""
    *usages, _, sums = products.shape
    whole = np.zeros((*usages, len(at.COLUMNS), sums))
    whole[..., kept, :] = products
    return whole


def _life_task(case: Case, airplanes: Airplanes, rows: Arrays) -> LifeTask:
    limited = rows["hours_to_failure"] < at.LONGEST_LIFE
    hours, flights = (
        float(np.median(rows[n][limited])) if limited.any() else 0.0 for n in at.LIVES
    )
    ages = (*case.output.hours, *accumulate(step.hours for step in case.schedule))
    stored = case.output.store_samples
    return LifeTask(
        airplanes, (hours, flights), ages, case.case.samples if stored == "all" else stored
    )


def _stored_columns(case: Case, airplanes: Airplanes) -> dict[str, str]:
    stress = STRESS.unit(case.case.units)
    units = {at.COLUMNS[k]: "" for k in airplanes.kept_columns} | dict.fromkeys(at.STAGES, "1/h")
    units |= {"duration": "h", "speed": "kt", "sink_rate": "ft/s", "hours_to_failure": "h"}
    units |= {"one_g_stress": stress, "ground_stress": stress}
    if airplanes.schedule:
        return units | {"damage": ""}
    return units if airplanes.averages else units | {"usage": ""}


def _relative_error(case: Case, tally: Tally) -> float:
    """Of the risk at the end of a schedule, else of the life at the target, else of the mean."""
    if case.schedule:
        failures = tally.sums["failures"][-1]
        return math.sqrt(1 / failures - 1 / tally.count) if failures else math.inf
    life = Life(tally, "hours_to_failure")
    if risk := case.output.target_risk:
        low, high = life.quantile_bounds(risk, level=0.6827)
        return (high - low) / (high + low)
    return life.mean_se / life.mean


def _life(tally: Tally, rows: Arrays, name: str) -> Results:
    lives = rows[name] if rows["hours_to_failure"].max() < at.LONGEST_LIFE else np.empty(0)
    fits = {
        kind: {**fit.parameters, "ks": fit.kolmogorov_smirnov, "ad": fit.anderson_darling}
        for kind, fit in fit_distributions(lives).items()
    }
    best = min(fits, key=lambda kind: fits[kind]["ad"], default=None)
    return Life(tally, name).summary() | {"fits": fits, "best_fit": best}


def _mean_and_sd(sums: Floats, squares: Floats, count: int) -> tuple[Floats, Floats]:
    """NaN where the samples are too few to tell."""
    mean, mean_square = sums / (count or math.nan), squares / (count or math.nan)
    unbiased = count / (count - 1) if count > 1 else math.nan
    return mean, np.sqrt(variance_from_moments(mean, mean_square) * unbiased)


def _damage(products: Floats, count: int) -> Results:
    stages = products[at.GUST : at.HOURS]
    mean, sd = _mean_and_sd(stages[:, at.SUM], stages[:, at.SQUARES], count)
    figures = {
        "damage_per_hour": mean,
        "damage_per_hour_se": sd / math.sqrt(count or 1),
        "damage_share": mean / (mean.sum() or math.nan),
    }
    return {key: dict(zip(at.STAGES, values, strict=True)) for key, values in figures.items()}


def _pof(hours: float, failures: int, count: int) -> Results:
    estimate = probability(int(failures), count)
    named = {"pof": estimate["value"], "pof_se": estimate["se"], "pof_bounds": estimate["bounds"]}
    return {"hours": hours, **named, "failures": int(failures)}


def _risk(case: Case, tally: Tally) -> Results:
    """The failures were counted at the hours asked for, and then at the end of each step."""
    failures, count, found = iter(tally.sums["failures"]), tally.count, {}
    if case.output.hours:
        found["risk"] = [_pof(hours, next(failures), count) for hours in case.output.hours]
    if case.schedule:
        ends = accumulate(step.hours for step in case.schedule)
        means, sds = _mean_and_sd(tally.sums["damage"], tally.sums["damage²"], count)
        found["schedule"] = [
            {"usage": step.usage, "mean_damage": mean, "mean_damage_se": sd / math.sqrt(count)}
            | _pof(end, next(failures), count)
            for step, end, mean, sd in zip(case.schedule, ends, means, sds, strict=True)
        ]
    if not (risk := case.output.target_risk):
        return found
    life = Life(tally, "hours_to_failure")
    bounds = life.quantile_bounds(risk)
    hours = life.quantile(risk) if not math.isnan(bounds[0]) else math.nan
    return {**found, "threshold_hours": hours, "threshold_hours_bounds": bounds}


def _usage(case: Case, tally: Tally, rows: Arrays, k: int) -> Results:
    products, count = tally.sums["usage.products"][k], int(tally.sums["usage.counts"][k])
    found = {"name": case.flown_usages()[k].name, "samples": count, **_damage(products, count)}
    if "usage" in rows and not Life(tally, "hours_to_failure").unlimited:
        lives = products[at.HOURS :]
        means, sds = _mean_and_sd(lives[:, at.SUM], lives[:, at.SQUARES], count)
        for life, mean, sd in zip(at.LIVES, means, sds, strict=True):
            found[life] = {"mean": mean, "mean_se": sd / math.sqrt(count or 1), "sd": sd}
    coefficients = (
        sensitivity.pearson(products, count),
        sensitivity.spearman(sensitivity.columns_of(rows, k)),
    )
    return found | dict(zip(("pearson", "spearman"), coefficients, strict=True))


def _sensitivity(case: Case, tally: Tally, rows: Arrays) -> Results:
    return {
        "pearson": sensitivity.pearson(tally.sums["products"], tally.count),
        "samples": rows["hours_to_failure"].size,
        "spearman": sensitivity.spearman(sensitivity.columns_of(rows)),
        "stages": sensitivity.between_stages(rows),
        "sobol": sensitivity.sobol(rows) if case.sensitivity.sobol else None,
    }
